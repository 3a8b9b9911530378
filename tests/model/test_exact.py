import numpy as np
import pytest

from brakewatch.model.exact import stops_on_grade, stops_on_route
from brakewatch.model.forces import Forces
from brakewatch.model.profile import Profile
from brakewatch.model.stop import stop_on_grade, stop_on_route
from brakewatch_hil.sweep.fleet import random_train
from support import oracle
from support.builders import block, block_stop_m, route_of


def assert_same(stops, expected):
    distances_m, times_s = np.array([each or (np.nan, np.nan) for each in expected]).T
    assert np.isfinite(distances_m).any()
    assert stops.distance_m == pytest.approx(distances_m, abs=1e-3, rel=1e-6, nan_ok=True)
    assert stops.time_s == pytest.approx(times_s, abs=1e-3, nan_ok=True)


@pytest.mark.parametrize("seed", range(8))
def test_exact_agrees_with_an_adaptive_integrator_on_gradients(seed):
    rng = np.random.default_rng(seed)
    train = random_train(rng)
    speeds, grades = rng.uniform(0, 100, 8), rng.uniform(-60, 40, 8)
    braking_s = rng.choice([0, 0, 3.3, 40], 8)
    assert_same(
        stops_on_grade(Forces.of(train), speeds, grades, braking_s=braking_s),
        [oracle.stop(train, v, g, 0, t) for v, g, t in zip(speeds, grades, braking_s, strict=True)],
    )


def test_exact_agrees_with_an_adaptive_integrator_along_a_route(ore_train, pit_ramp):
    starts = [(30, -80), (20, 60), (27, 550), (25, 800), (40, 1200), (0, 500), (50, 1650)]
    speeds, places = np.array(starts, float).T
    assert_same(
        stops_on_route(Forces.of(ore_train), Profile.of(ore_train, pit_ramp), speeds, places),
        [oracle.stop(ore_train, speed, pit_ramp, at_m) for speed, at_m in starts],
    )


def test_a_constant_force_gives_the_closed_form():
    stop = stop_on_grade(block(100), 36, -40)
    assert (stop.distance_m, stop.time_s) == pytest.approx((block_stop_m(36, 60), 18))


def test_a_curve_acts_as_700_over_its_radius():
    assert stop_on_grade(block(50), 36, 0, radius_m=-70).distance_m == pytest.approx(
        block_stop_m(36, 60)
    )


@pytest.mark.parametrize(("speed_kmh", "stops"), [(19.9, True), (20.1, False)])
def test_a_train_still_moving_after_600_s_has_no_stop(speed_kmh, stops):
    for method in ("exact", "norm"):
        stop = stop_on_grade(block(41), speed_kmh, -40, method=method)
        assert (stop.distance_m is not None) == stops


@pytest.mark.parametrize("method", ["exact", "norm"])
def test_a_train_standing_on_the_level_or_a_climb_stays(ore_train, method):
    assert [stop_on_grade(ore_train, 0, g, method=method).distance_m for g in (0, 20)] == [0, 0]


def test_a_runaway_is_caught_by_the_level_track_below(ore_train):
    route = route_of((500, -60), (100, 0))
    expected_m, _ = oracle.stop(ore_train, 30, route, 200)
    assert stop_on_route(ore_train, 30, route, 200).distance_m == pytest.approx(
        expected_m, abs=1e-3
    )


def test_the_step_table_has_each_second_and_then_the_stop():
    steps = stop_on_grade(block(100), 35, -40).steps
    assert [step.time_s for step in steps] == pytest.approx([*range(18), 17.5])
    assert [step.speed_kmh for step in steps] == pytest.approx([*range(35, 0, -2), 0])
    assert steps[-1].distance_m == pytest.approx(block_stop_m(35, 60))


def test_a_batch_larger_than_its_blocks_keeps_its_order():
    speeds = np.linspace(1, 60, 40_000)
    stops = stops_on_grade(Forces.of(block(100)), speeds, -20)
    np.testing.assert_allclose(stops.distance_m, block_stop_m(speeds, 80), atol=1e-6)
