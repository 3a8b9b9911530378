"""Permitted speeds, against Safronov and others, closed forms and an independent integrator."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, least_squares

from brakewatch.model.limits import Permitted, fit_cubic, permitted_speeds
from brakewatch.model.stop import stop_on_grade
from support import oracle
from support.builders import block, block_stop_m

# The paper's table 1.
GRADES = np.arange(-36.0, 17, 2)
SPEEDS_KMH = np.array([
    5.11, 8.30, 11.27, 14.04, 16.63, 19.07, 21.37, 23.55, 25.63, 27.62, 29.53, 31.36, 33.12, 34.83,
    36.48, 38.08, 39.63, 41.14, 42.62, 44.04, 45.44, 46.81, 48.15, 49.47, 50.75, 52.00, 53.23,
])  # fmt: skip
TIMES_S = [
    146, 121, 105, 94, 85, 79, 73, 69, 65, 62, 59, 56, 54, 52,
    50, 49, 47, 46, 45, 43, 42, 41, 40, 40, 39, 38, 37,
]  # fmt: skip


def test_norm_gives_the_standards_own_speed(ore_train):
    locomotive, dumpcar = ore_train.vehicles
    vehicles = replace(locomotive, resistance=(2.9, 0.08, 0)), replace(dumpcar, load_t=766 / 7)
    train = replace(ore_train, vehicles=vehicles)
    [row] = permitted_speeds(train, [-40], method="norm")
    assert round(row.speed_kmh, 1) == 26.8
    assert 299.99 <= stop_on_grade(train, row.speed_kmh, -40, method="norm").distance_m <= 300


def test_three_figures_fitted_on_every_fourth_row_give_the_papers_whole_table(ore_train):
    locomotive, dumpcar = ore_train.vehicles
    dumpcar = replace(dumpcar, count=11, load_t=1660 / 11 - 47, payload_t=None)

    def table(fitted, grades):
        head, rake, rate = fitted
        vehicles = locomotive.adjusted(head, rate), dumpcar.adjusted(rake, rate)
        return permitted_speeds(replace(ore_train, vehicles=vehicles), grades, method="norm")

    def misses(fitted):
        return (
            np.array([row.speed_kmh or 0 for row in table(fitted, GRADES[::4])]) - SPEEDS_KMH[::4]
        )

    fitted = least_squares(misses, [0.7, 0.5, 1.0], diff_step=0.01, max_nfev=12).x
    rows = table(fitted, GRADES)
    assert [row.speed_kmh for row in rows] == pytest.approx(SPEEDS_KMH, abs=0.02)
    assert [row.time_s for row in rows] == pytest.approx(TIMES_S, abs=1)


def test_our_cubic_fits_the_papers_table_more_closely_than_its_own():
    rows = [Permitted(g, v, 0, 300, "limit", 0) for g, v in zip(GRADES, SPEEDS_KMH, strict=True)]
    cubic = fit_cubic(rows)
    ours_kmh = np.polyval(cubic.coefficients, GRADES) - SPEEDS_KMH
    papers_kmh = np.polyval((0.00010, -0.00534, 0.70923, 42.69671), GRADES) - SPEEDS_KMH
    assert cubic.coefficients == pytest.approx(np.polyfit(GRADES, SPEEDS_KMH, 3))
    assert np.abs(ours_kmh).max() < np.abs(papers_kmh).max() < 0.5
    assert cubic.r_squared == pytest.approx(
        np.corrcoef(ours_kmh + SPEEDS_KMH, SPEEDS_KMH)[0, 1] ** 2
    )
    assert cubic.r_squared > 0.99992
    assert cubic.most_above_kmh == pytest.approx(ours_kmh.max())
    assert fit_cubic(rows[:3]) is None


@pytest.mark.parametrize("method", ["exact", "norm"])
def test_ordinary_gradients_take_at_most_five_rounds(ore_train, method):
    rows = permitted_speeds(ore_train, GRADES, method=method)
    assert all(299.99 <= row.distance_m <= 300 and row.rounds <= 5 for row in rows)


def test_an_independent_integrator_stops_at_the_limit_from_each_speed(ore_train):
    for row in permitted_speeds(ore_train, [-66, -40, 0, 30], limit_m=250):
        distance_m, time_s = oracle.stop(ore_train, row.speed_kmh, row.grade_permille)
        assert 249.989 <= distance_m <= 250.001
        assert row.time_s == pytest.approx(time_s, abs=0.001)


@pytest.mark.parametrize("method", ["exact", "norm"])
def test_the_search_converges_up_to_the_edge_of_runaway(ore_train, method):
    def beyond_m(grade):
        return (stop_on_grade(ore_train, 0, grade, method=method).distance_m or 1e4) - 300

    edge = brentq(beyond_m, -72, -60, xtol=1e-5)
    *safe, unsafe = permitted_speeds(
        ore_train, edge + np.array([1, 0.1, 0.01, 0.001, -0.001]), method=method
    )
    assert all(299.99 <= row.distance_m <= 300 for row in safe)
    assert 0 <= safe[-1].speed_kmh < 0.01
    assert (unsafe.speed_kmh, unsafe.time_s, unsafe.bound) == (None, None, "no safe speed")


def test_a_constant_force_gives_the_closed_form_on_any_track():
    [row] = permitted_speeds(block(60), [-27], radius_m=100, movable=True)
    assert block_stop_m(row.speed_kmh, 60 - 27 + 7) == pytest.approx(300, abs=0.01)


def test_a_row_says_when_something_other_than_the_limit_bounds_it():
    [crawl] = permitted_speeds(block(60), [-59.99], method="norm")
    [fast] = permitted_speeds(block(400), [0])
    assert (crawl.bound, crawl.speed_kmh) == ("runaway", pytest.approx(0.01 / 30 * 600, abs=1e-4))
    assert (fast.bound, fast.speed_kmh) == ("top speed", 150)
