import math

import pytest

from advisor.estimation.axle.slip import Slip, reckon, runs_true, watch_wheel
from advisor.formats.setup import Setup
from advisor.formats.status import SLIDING, SOUND, SPINNING
from advisor.layout import UNKNOWN
from support.records import fields, put

# A speed may leave its course by 2.5 km/h a second, and by 0.7 km/h at once.
SETUP = put(Setup(), onset_mkmh_s=1000, braking_mkmh_s=6000)


def watched(speeds, braked=True, slip=None, gain_mkmh_s=0):
    slip = slip or Slip()
    for mkmh in speeds:
        watch_wheel(slip, SETUP, mkmh, 100, braked)
        if slip.state != SOUND:
            reckon(slip, SETUP, gain_mkmh_s, 100)
    return slip


def line(from_mkmh, step, ticks):
    return [from_mkmh + step * n for n in range(1, ticks + 1)]


@pytest.mark.parametrize(
    ("before", "after", "state"),
    [
        (30_000, 29_050, SOUND),
        (30_000, 29_049, SLIDING),
        (30_000, 30_950, SOUND),
        (30_000, 30_951, SPINNING),
        (5000, 0, SOUND),
        (5001, 0, SLIDING),
        (0, 5000, SOUND),
        (0, 5001, SPINNING),
    ],
)
def test_a_step_beyond_a_jolt_is_a_slip_above_5_km_h(before, after, state):
    assert watched([before, after]).state == state


@pytest.mark.parametrize(("step", "state"), [(-300, SLIDING), (300, SPINNING)])
def test_a_gentle_slip_adds_up_and_is_reckoned_from_where_it_began(step, state):
    assert watched([30_000, *line(30_000, step, 14)]).state == SOUND
    slip = watched([30_000, *line(30_000, step, 15)])
    assert (slip.state, slip.most_mkmh) == (state, max(30_000, 30_000 + 15 * step))


@pytest.mark.parametrize("sign", [1, -1])
def test_an_acceleration_that_builds_up_is_the_trains_and_may_end_at_once(sign):
    speeds = [60_000, *line(60_000, 200 * sign, 60)]
    speeds += line(speeds[-1], 400 * sign, 30)
    speeds += line(speeds[-1], -200 * sign, 30)
    assert watched(speeds).state == SOUND


def test_the_usual_acceleration_is_a_mean_over_2_s_and_a_surge_fades_in_8_s():
    slip = watched([10_000, *line(10_000, 100, 20)])
    assert slip.usual_mkmh_s == pytest.approx(1000 * (1 - math.exp(-1)), rel=0.04)
    assert slip.surge_mkmh == pytest.approx(8000 * (1 - math.exp(-1 / 4)), rel=0.02)


@pytest.mark.parametrize("speeds", [[10_000, 5000], [10_000, 20_000]])
def test_a_sliding_wheel_that_leaps_either_way_is_not_calm(speeds):
    assert watched([30_000] + [10_000] * 5 + [11_000] * 5 + speeds).calm_ms == 0


def test_but_no_fall_is_faster_than_the_brakes_can_be():
    speeds = [140_000]
    for step in (200, 400, 550):
        speeds += line(speeds[-1], -step, 60)
    assert watched(speeds).state == SOUND
    assert watched(speeds + line(speeds[-1], -650, 15)).state == SLIDING


def test_through_a_slide_the_train_may_roll_on_or_brake_its_hardest():
    slip = watched([30_000] + [0] * 20, gain_mkmh_s=1000)
    assert fields(slip, "least_mkmh most_mkmh away_ms") == (29_750 - 12_000, 32_000, 2000)
    slip = watched([0] * 2000, slip=slip, gain_mkmh_s=1000)
    assert fields(slip, "least_mkmh most_mkmh away_ms") == (0, 150_000, 30_000)
    assert not runs_true(slip, 0, 0)


def test_through_a_spin_it_is_no_faster_than_the_wheel_and_may_have_slowed():
    slip = watched([6000] + [20_000] * 10)
    assert fields(slip, "least_mkmh most_mkmh") == (4500, 20_000)
    assert fields(watched([1000], slip=slip), "least_mkmh most_mkmh") == (1000, 1000)
    assert watched([1000] * 20, slip=slip).least_mkmh == 0


@pytest.mark.parametrize(("away", "accels"), [(10_000, (1700, 1701)), (40_000, (-1500, -1501))])
def test_a_wheel_that_has_come_back_must_run_steadily_for_a_second(away, accels):
    slip = watched([30_000] + [away] * 20 + [30_000] * 10)
    assert not runs_true(slip, 1000, 0)
    watched([30_000], slip=slip)
    assert [runs_true(slip, 1000, accel) for accel in accels] == [True, False]
    assert not runs_true(watched([away] * 20, slip=slip), 1000, 0)


@pytest.mark.parametrize(("rise", "true"), [(700, False), (701, True)])
def test_a_locked_wheel_that_only_jolts_has_not_come_back(rise, true):
    slip = watched([20_000] + [0] * 40 + [rise] * 11)
    assert runs_true(slip, 0, 0) == true


@pytest.mark.parametrize(
    ("braked", "to_mkmh", "true"), [(False, 9000, True), (False, 3000, False), (True, 9000, False)]
)
def test_a_fall_that_only_undoes_a_surge_is_over_once_it_is_steady(braked, to_mkmh, true):
    slip = watched([10_000, *line(10_000, 200, 15)] + [to_mkmh] * 11, braked)
    assert (slip.state, runs_true(slip, 0, 0), runs_true(slip, 0, -1501)) == (SLIDING, true, False)


@pytest.mark.parametrize(
    ("sagged", "to_mkmh", "true"),
    [(True, 30_000, True), (True, 34_000, False), (False, 30_000, False)],
)
def test_so_is_a_rise_that_undoes_a_sag(sagged, to_mkmh, true):
    before = [30_000, *line(30_000, -200, 15)] if sagged else [27_000]
    slip = watched(before + [to_mkmh] * 11, False)
    assert (slip.state, runs_true(slip, 0, 0)) == (SPINNING, true)


def test_what_the_gradient_gives_is_no_surge():
    slip = watched(
        [10_000, *line(10_000, 200, 15)] + [10_000] * 11, False, put(Slip(), rolling_mkmh_s=2000)
    )
    assert (slip.state, runs_true(slip, 0, 0)) == (SLIDING, False)


@pytest.mark.parametrize(
    ("from_mkmh", "step", "true"),
    [(15_999, -350, True), (16_000, -350, False), (15_999, -500, False)],
)
def test_a_slow_train_may_really_have_stopped_as_hard_as_its_brakes_can(from_mkmh, step, true):
    slip = watched([from_mkmh] + [max(mkmh, 0) for mkmh in line(from_mkmh, step, 85)])
    assert (slip.state, runs_true(slip, 0, 0)) == (SLIDING, true)


def test_nor_is_a_speed_that_the_train_cannot_have_fallen_to():
    assert not runs_true(watched([60_000, 0] + [20_000] * 20), 0, 0)


@pytest.mark.parametrize(("away", "step"), [(50_000, -100), (10_000, 100)])
def test_nor_is_the_trains_own_change_of_speed_until_it_is_half_the_way(away, step):
    slip = watched([30_000, away, *line(away, step, 100)])
    assert not slip.back
    assert watched([away + 101 * step], slip=slip).back


@pytest.mark.parametrize(("felt_mkmh_s", "state"), [(0, SLIDING), (-500, SOUND), (UNKNOWN, SOUND)])
def test_what_the_brakes_may_add_must_show_in_the_tilt(felt_mkmh_s, state):
    slip = watched([30_000] * 2, slip=put(Slip(), felt_mkmh_s=0))
    put(slip, felt_mkmh_s=felt_mkmh_s, low_mkmh=30_001)
    assert watched(line(30_000, -251, 10), slip=slip).state == state


@pytest.mark.parametrize(("mkmh", "true"), [(5001, True), (5000, False)])
def test_a_wheel_that_runs_on_at_another_speed_is_believed_after_30_s(mkmh, true):
    slip = watched([30_000] + [mkmh] * 300)
    assert not runs_true(slip, 0, 0)
    assert runs_true(watched([mkmh], slip=slip), 0, 0) == true
