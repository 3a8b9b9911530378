"""Mine trains, against Novytskyi, Taran and Zhanbirov. What was fitted is no validation."""

import math
from dataclasses import replace

import numpy as np
import pytest

from brakewatch.errors import InputError
from brakewatch.files.train_file import load_train
from brakewatch.model.forces import Forces
from brakewatch.model.limits import permitted_speeds
from brakewatch.model.mass import allowable_trailing_t
from brakewatch.model.mine import with_loader, with_torque
from brakewatch.model.slip import Dynamics, slip_stop
from brakewatch.model.stop import stop_on_grade

PLAIN, LOADER = load_train("mine-arp10"), load_train("mine-arp10-loader")
SPEED_KMH, GRADE = 10.8, -35


def closed_form_m(force_n, mass_t, grade, speed_ms=3.0):
    """A force that grows evenly for 2 s, against 7 ‰ of resistance."""
    per_permille = 1 / 30 / 3.6
    gaining, braking = -(grade + 7) * per_permille, force_n / 9.80665 / mass_t * per_permille
    after_ms = speed_ms + 2 * gaining - braking
    return 2 * speed_ms + 2 * gaining - braking * 2 / 3 + after_ms**2 / 2 / (braking - gaining)


def test_the_examples_are_the_papers_train():
    assert (PLAIN.mass_t, PLAIN.limit_m) == (pytest.approx(58), 40)
    assert with_loader(PLAIN, True).vehicles == LOADER.vehicles


def test_without_the_loader_the_wheels_lock_and_the_train_runs_away():
    stop = slip_stop(PLAIN, SPEED_KMH, GRADE)
    assert stop.load_n[-1] == pytest.approx(25_000, rel=0.001)
    assert stop.force_n.max() == pytest.approx(4450, rel=0.001)
    assert stop.times_s[stop.force_n.argmax()] == pytest.approx(2, abs=0.05)
    assert 2 < stop.locked_s < 2.5
    assert (stop.slip[-1], stop.force_n[-1]) == (1, pytest.approx(1640, rel=0.001))
    assert stop.distance_m is stop_on_grade(PLAIN, SPEED_KMH, GRADE).distance_m is None
    assert stop.run_m[-1] > 40
    assert stop.speed_ms[-1] > 3


def test_with_the_loader_the_wheels_turn_and_the_train_stops_in_30_m():
    stop = slip_stop(LOADER, SPEED_KMH, GRADE)
    assert stop.locked_s is None
    assert stop.load_n[-1] == pytest.approx(29_000, rel=0.001)
    assert round(np.median(stop.slip), 3) == 0.008
    assert round(stop.distance_m) == 30
    # The paper's "about 4200 N" is not reproduced: a torque that passes 4450 N cannot give it.
    assert np.median(stop.force_n) / 4200 == pytest.approx(1.056, abs=0.002)


def test_the_loader_raises_the_safe_torque_by_what_it_adds_to_the_load():
    plain, loader = (train.wheels[0].safe_torque_nm for train in (PLAIN, LOADER))
    assert plain == pytest.approx(4450 * 0.257, rel=0.001)
    assert loader / plain == pytest.approx(29 / 25, abs=0.001)  # the paper says 15 %


@pytest.mark.parametrize("train", [PLAIN, LOADER], ids=["plain", "loader"])
def test_the_wheels_themselves_lock_where_the_safe_torque_says(train):
    safe_nm = train.wheels[0].safe_torque_nm
    assert slip_stop(with_torque(train, safe_nm * 0.99), 8, -25).locked_s is None
    assert slip_stop(with_torque(train, safe_nm * 1.02), 8, -25).locked_s is not None


@pytest.mark.parametrize(("torque_nm", "grade"), [(900, -20), (1300, -35), (1500, -20), (3000, 5)])
def test_stop_is_close_to_the_dynamic_model_and_not_shorter(torque_nm, grade):
    train = with_torque(LOADER, torque_nm)
    dynamic_m = slip_stop(train, SPEED_KMH, grade).distance_m
    assert dynamic_m <= stop_on_grade(train, SPEED_KMH, grade).distance_m < 1.04 * dynamic_m


def test_the_stop_hardly_depends_on_what_the_paper_leaves_out():
    other = Dynamics(peak_slip=0.03, fading_slip=0.2, coupler_n_per_m=2e6, damping_ratio=0.1)
    assert slip_stop(LOADER, SPEED_KMH, GRADE, other).distance_m == pytest.approx(29.92, abs=0.1)


def test_the_coupler_carries_what_the_rake_needs_to_slow_down():
    stop = slip_stop(LOADER, SPEED_KMH, GRADE)
    slowing_ms2 = -np.diff(np.interp([8, 9], stop.times_s, stop.speed_ms))[0]
    needed_n = 47_800 * (1.059 * slowing_ms2 + 9.80665 * (35 - 7) / 1000)
    assert np.median(stop.coupler_n) == pytest.approx(needed_n, rel=0.001)


def test_a_locomotive_alone_and_a_standing_train_are_modelled_but_a_pit_train_is_refused(ore_train):
    alone = replace(PLAIN, vehicles=with_torque(PLAIN, 500).vehicles[:1])
    expected_m = closed_form_m(4 * 500 / 0.257, 10.2, 0)
    assert slip_stop(alone, SPEED_KMH, 0).distance_m == pytest.approx(expected_m, abs=0.02)
    assert slip_stop(PLAIN, 0, 0).distance_m == 0
    with pytest.raises(InputError, match="no motor brakes"):
        slip_stop(ore_train, SPEED_KMH, 0)


def test_stop_and_limits_give_the_closed_form():
    force_n = 4 * 1147 / 0.257 + 10_200
    assert stop_on_grade(LOADER, SPEED_KMH, GRADE).distance_m == pytest.approx(
        closed_form_m(force_n, 58, GRADE), abs=0.001
    )
    [row] = permitted_speeds(LOADER, [GRADE])
    assert closed_form_m(force_n, 58, GRADE, row.speed_kmh / 3.6) == pytest.approx(40, abs=0.01)
    assert permitted_speeds(PLAIN, [GRADE])[0].bound == "no safe speed"


def test_a_margin_weakens_the_force_and_never_unlocks_the_wheels():
    locomotive, cars = PLAIN.vehicles
    for weaker in (PLAIN.weakened(0.8), replace(PLAIN, vehicles=(locomotive.adjusted(0.8), cars))):
        force_n = Forces.of(weaker).brake_permille(5.0, 10.0) * 58 * 9.80665
        assert force_n == pytest.approx(0.8 * 4 * 1640, rel=0.001)


@pytest.mark.parametrize("limit_m", [40, 20])
def test_the_allowable_mass_stops_at_the_limit_with_all_the_adhesion(limit_m):
    trailing_t = allowable_trailing_t(PLAIN, SPEED_KMH, -30, limit_m=limit_m)
    distance_m = closed_form_m(0.178 * 10_200 * 9.80665, 10.2 + trailing_t, -30)
    assert limit_m - 0.03 < distance_m <= limit_m


def test_a_mass_cannot_be_found_for_a_train_with_no_cars():
    with pytest.raises(InputError, match="a car for the rake"):
        allowable_trailing_t(replace(PLAIN, vehicles=PLAIN.vehicles[:1]), SPEED_KMH, -10)


def test_no_mass_and_any_mass_are_told_apart():
    assert allowable_trailing_t(PLAIN, 40, -30) is None
    assert allowable_trailing_t(PLAIN, SPEED_KMH, 20) == math.inf


@pytest.mark.parametrize(
    ("grade", "papers_t", "by_load_t", "with_drag_t"),
    [(-10, 22, 17.7, 81.2), (-30, 10, 7.6, 34.9), (-40, 7, 5.9, 27.2)],
)
def test_the_papers_mass_gains_lie_between_the_loaders_load_alone_and_its_drag_too(
    grade, papers_t, by_load_t, with_drag_t
):
    """They are not reproduced. These are the figures that docs/papers.md reports."""
    locomotive, cars = LOADER.vehicles
    no_drag = replace(locomotive, motor_brake=replace(locomotive.motor_brake, loader_drag_n=0))
    plain_t, *loaded_t = (
        allowable_trailing_t(train, SPEED_KMH, grade)
        for train in (PLAIN, replace(LOADER, vehicles=(no_drag, cars)), LOADER)
    )
    gains_t = [each - plain_t for each in loaded_t]
    assert gains_t[0] < papers_t < gains_t[1]
    assert gains_t == pytest.approx([by_load_t, with_drag_t], abs=0.06)
