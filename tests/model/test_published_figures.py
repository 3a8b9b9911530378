"""Romanenko and Romanenko's example, and the same train with their corrections."""

from dataclasses import replace

import pytest

from brakewatch.model.stop import stop_on_grade


def papers_inputs(train):
    locomotive, dumpcar = train.vehicles
    vehicles = (
        replace(locomotive, resistance=(2.9, 0.08, 0)),
        replace(dumpcar, load_t=1095 / 7 - 47),
    )
    return replace(train, vehicles=vehicles)


def with_rail_brake(train):
    return replace(train, rail_brake=True)


@pytest.mark.parametrize(
    ("change", "movable", "speed_kmh", "grade", "norm_m", "exact_m"),
    [
        (papers_inputs, False, 26.8, -40, 299.79, 314.51),
        (replace, False, 26.8, -40, 289.44, 303.73),
        (replace, True, 26.8, -40, 268.81, 281.78),
        (with_rail_brake, False, 26.8, -40, 193.92, 204.47),
        (replace, False, 55, 0, 319.07, 324.19),
        (replace, False, 0, -40, 3.97, 6.01),
        (replace, False, 30, -60, None, None),
    ],
)
def test_both_methods_give_the_checked_figures(
    ore_train, change, movable, speed_kmh, grade, norm_m, exact_m
):
    for method, expected_m in (("norm", norm_m), ("exact", exact_m)):
        stop = stop_on_grade(change(ore_train), speed_kmh, grade, method=method, movable=movable)
        assert stop.distance_m == pytest.approx(expected_m, abs=0.02)
