"""The speed from an axle sensor, alone or beside a receiver or a radar."""

import numpy as np
import pytest

from advisor.layout import BRAKE
from brakewatch_hil.peripherals.axle import Pulses
from support.builders import block, route_of, sentence
from support.cab import changes, direct, image_of
from support.journey import tilt
from support.rolling import AXLE

LINE = route_of((5000, -20))


def on_line(rolling, seconds=3, **keys):
    train = rolling(LINE, axle=True, grade=-20, **keys)
    train.start_m = 100 - train.kmh / 36
    train.hold(seconds, marker=sentence("PBWM,TAG,100,UP"))
    return train


def safe(train, since=30):
    """The speed used is never below the true one, and the place is within its bounds."""
    for tick, (kmh, at_m) in list(zip(train.ticks, train.truth, strict=True))[since:]:
        assert tick.level == "FAULT" or tick.used_speed_kmh >= abs(kmh), tick
        assert tick.at_m is None or abs(tick.at_m - train.start_m - at_m) <= tick.at_error_m, tick


def slip(train, to_kmh, seconds, kmh_per_tick=2):
    """The wheel leaves the train's speed for another, and comes back."""
    ticks = np.arange(10 * seconds)
    away = np.minimum(kmh_per_tick * np.minimum(ticks, ticks[::-1]), abs(to_kmh - train.kmh))
    return train.hold(seconds, wheel_kmh=train.kmh + np.sign(to_kmh - train.kmh) * away)


@pytest.mark.parametrize("kmh", [1, -3.3, 60])
@pytest.mark.parametrize("every", [1, 10])
def test_alone_it_gives_the_speed_and_the_direction(rolling, kmh, every):
    last = rolling(axle=True, receiver=None, kmh=kmh, grade=-20, every=every).hold(6)[-1]
    assert (last.level, last.notice, last.speed_sensor, last.axle_sensor) == ("OK", "", "OK", "OK")
    assert last.speed_kmh == pytest.approx(abs(kmh), abs=0.02)
    assert -1.5 < last.grade_permille + 20 * np.sign(kmh) < 0.5


@pytest.mark.parametrize("size", [1, 0.93])
@pytest.mark.parametrize("every", [1, 10])
def test_until_the_wear_is_known_the_place_allows_for_any(rolling, size, every):
    train = on_line(rolling, 8, receiver=None, kmh=50, size=size, every=every)
    safe(train)
    assert train.ticks[-1].wear_percent is None
    # 3.5 % for the wear, 1.5 % for creep and odometry; a marker's metre, and two ticks' run.
    assert train.ticks[-1].at_error_m == pytest.approx(0.05 * 111 / size + 4.3, abs=0.5)


@pytest.mark.parametrize("receiver", ["vtg", "radar"])
@pytest.mark.parametrize("size", [0.97, 1.02])
def test_the_wear_is_learnt_and_losing_the_other_speed_is_only_a_notice(rolling, receiver, size):
    train = on_line(rolling, receiver=receiver, kmh=30, size=size)
    train.receiver = None
    ticks = train.hold(10)
    assert (changes(ticks), changes(ticks, "notice")) == (["OK"], ["", "AXLE_ONLY"])
    assert ticks[-1].wear_percent == pytest.approx(100 * (1 - size), abs=0.11)
    assert abs(ticks[-1].speed_kmh - 30) < abs(30 / size - 30) - 0.25
    assert ticks[-1].at_error_m < 0.03 * 108 + 1.5 + 2 * 0.9
    safe(train)


def test_so_is_losing_the_axle(rolling):
    train = on_line(rolling, kmh=30)
    train.axle = False
    ticks = train.to(35, 1)
    train.axle = True
    ticks += train.to(39, 1)
    assert (changes(ticks), changes(ticks, "notice")) == (["OK"], ["", "NO_AXLE", ""])
    assert changes(ticks, "axle_sensor") == ["OK", "SILENT", "OK"]
    safe(train)


def test_losing_both_is_a_fault(rolling):
    train = on_line(rolling, kmh=30)
    train.axle, train.receiver = False, None
    assert train.hold(0.6)[-1].cause == "NO_SPEED"


def test_off_a_route_the_gradient_is_held_while_the_other_sensor_takes_over(rolling):
    train = rolling(axle=True, kmh=30, grade=-20, every=10)
    train.hold(5)
    train.switches |= BRAKE
    ticks = slip(train, 0, 5) + train.hold(5)
    assert "FAULT" not in changes(ticks)
    assert all(-28 < tick.used_grade_permille < -20 for tick in ticks)


@pytest.mark.parametrize("receiver", ["vtg", None])
@pytest.mark.parametrize("to_kmh", [0, 20])
def test_a_sliding_wheel_never_reads_as_slowing(rolling, receiver, to_kmh):
    train = on_line(rolling, kmh=30, receiver=receiver)
    train.switches |= BRAKE
    ticks = slip(train, to_kmh, 4) + train.hold(3)
    assert (changes(ticks), changes(ticks, "notice")) == (["OK"], ["", "WHEEL_SLIP", ""])
    assert changes(ticks, "axle_sensor") == ["OK", "SLIDING", "OK"]
    assert ticks[-1].speed_kmh == pytest.approx(30, abs=0.1)
    assert ticks[-1].brake_percent is None
    safe(train)


def test_a_locked_wheel_is_a_fault_and_no_standstill_until_it_turns_again(rolling):
    train = on_line(rolling, kmh=12, receiver=None)
    train.switches |= BRAKE
    ticks = train.to(0, 1, wheel_kmh=[0] * 120)
    assert changes(ticks, "cause") == ["", "SPEED_DROP"]
    assert min(tick.speed_kmh for tick in ticks[3:50]) >= 12
    train.switches = 0
    assert train.hold(5)[-1].cause == "SPEED_DROP"
    assert train.to(3, 0.6)[-1].cause == ""


def test_the_tilt_bears_witness_against_a_slide_that_brakes_could_explain(rolling, ore_train):
    train = rolling(train=ore_train, axle=True, kmh=30, receiver=None, grade=-30)
    train.hold(3)
    ticks = train.hold(2, wheel_kmh=np.linspace(30, 27, 20)) + train.hold(1, wheel_kmh=[27] * 10)
    assert ticks[19].used_speed_kmh > 29.5
    assert ticks[19].used_grade_permille < -20
    train.switches |= BRAKE
    assert train.hold(4, wheel_kmh=np.linspace(27, 17, 40))[-1].axle_sensor == "SLIDING"


def test_wheels_that_spin_from_rest_do_not_tell_which_way_the_train_goes(rolling):
    train = rolling(axle=True, grade=40)
    train.hold(3)
    ticks = train.to(-13, 1, wheel_kmh=np.minimum(np.arange(130) * 1.5, 11))
    assert {(t.notice, t.grade_permille < -35) for t in ticks[50:]} == {("DIRECTION_DOUBT", True)}


def test_a_first_count_whose_time_was_no_pulses_does_no_harm(rolling):
    train = rolling(axle=True, kmh=30, receiver=None)
    train.hold(0.1)
    train._pulses += 0.9
    assert changes(train.hold(3), "axle_sensor") == ["OK"]


def test_a_fixed_climb_is_a_descent_for_a_train_that_runs_back(rolling):
    gradient = {"sensor": "none", "fixed_permille": 40}
    train = rolling(axle=True, kmh=3, kind=None, gradient=gradient)
    assert changes(train.to(-3, 1.3)[10:], "grade_permille") == [40, -40]


def test_a_marker_is_not_kept_for_a_speed_that_never_comes(rolling):
    train = rolling(LINE, axle=True, receiver=None, grade=-20)
    train.hold(0.1, marker=sentence("PBWM,SET,100,UP"))
    train.axle = False
    train.hold(6)
    train.axle = True
    assert train.hold(3)[-1].notice == "NO_POSITION"


def test_with_no_brake_on_it_may_be_a_cut_cable_under_a_train_that_pulls(rolling):
    train = rolling(axle=True, kmh=30, receiver=None)
    train.hold(3)
    assert changes(train.to(33, 0.45, wheel_kmh=[0] * 70), "cause") == ["", "SPEED_DROP"]
    safe(train)


@pytest.mark.parametrize("steps", [[(13, 2), (9, 20)], [(0, 4)]])
def test_the_end_of_a_surge_or_a_hard_stop_from_a_low_speed_is_no_fault(rolling, ore_train, steps):
    train = rolling(train=ore_train, axle=True, kmh=10, receiver=None, kind="compensated")
    train.hold(2)
    ticks = [tick for step in steps for tick in train.to(*step)] + train.hold(5)
    assert (changes(ticks), changes(ticks, "axle_sensor")) == (["OK"], ["OK", "SLIDING", "OK"])


def test_a_wheel_that_stays_at_a_lower_speed_is_believed_only_after_30_s(rolling):
    train = on_line(rolling, kmh=30, receiver=None)
    ticks = train.hold(33, wheel_kmh=[20] * 330)
    assert (ticks[295].cause, ticks[-1].cause) == ("SPEED_DROP", "")


@pytest.mark.parametrize("receiver", ["vtg", None])
def test_a_spinning_wheel_errs_long_and_does_not_carry_the_train_on(rolling, receiver):
    train = on_line(rolling, kmh=8, receiver=receiver)
    ticks = slip(train, 40, 6) + train.hold(3)
    assert changes(ticks, "axle_sensor") == ["OK", "SPINNING", "OK"]
    assert ticks[30].used_speed_kmh > 40
    safe(train)


def test_a_slow_slide_is_found_by_the_other_speed(rolling):
    train = on_line(rolling, kmh=30)
    train.switches |= BRAKE
    ticks = train.hold(6, wheel_kmh=np.linspace(30, 18, 60))
    assert (ticks[-1].axle_sensor, ticks[-1].speed_kmh) == ("SLIDING", 30)


@pytest.mark.parametrize(("reads_kmh", "shown_kmh"), [(36, 36), (24, 30)])
def test_when_they_disagree_the_higher_counts_and_the_place_covers_both(
    rolling, reads_kmh, shown_kmh
):
    train = on_line(rolling, kmh=30)
    reads = np.interp(range(50), [0, 10], [30, reads_kmh])
    last = train.hold(5, reads_kmh=reads)[-1]
    assert (last.level, last.notice) == ("OK", "SPEEDS_DIFFER")
    assert last.speed_kmh == pytest.approx(shown_kmh, abs=0.1)
    assert last.at_error_m > 4 * 6 / 3.6
    assert train.hold(5, reads_kmh=reads[::-1])[-1].notice == "SPEEDS_DIFFER"
    assert train.hold(2)[-1].notice == ""


def test_a_radar_that_tells_the_other_direction_gives_the_worse_of_the_two(rolling):
    train = rolling(axle=True, receiver="radar", kmh=20, grade=30)
    last = train.hold(3, reads_kmh=[-20] * 30)[-1]
    assert (last.notice, round(last.grade_permille)) == ("DIRECTION_DOUBT", -30)


def test_a_wheel_that_never_turns_under_a_moving_train_is_not_fallen_back_on(rolling):
    train = rolling(axle=True)
    train.hold(2)
    last = train.to(12, 1.5, wheel_kmh=[0] * 80)[-1]
    assert (last.level, last.notice, last.axle_sensor) == ("OK", "NO_AXLE", "STUCK")
    train.receiver = None
    assert train.hold(1, wheel_kmh=[0] * 10)[-1].level == "FAULT"


def test_the_receiver_goes_on_in_the_direction_that_the_wheel_had(rolling):
    train = rolling(axle=True, kmh=-20, grade=30)
    train.hold(3)
    train.axle = False
    assert train.hold(4)[-1].grade_permille == pytest.approx(-30, abs=1)


def test_and_finds_its_own_when_it_is_alone(rolling):
    train = rolling(axle=True, kmh=5, grade=40, every=10)
    train.hold(2)
    train.axle = False
    train.hold(6)
    assert train.to(-12, 1.3)[-1].grade_permille == pytest.approx(-40, abs=3)


def test_a_counter_that_starts_again_from_zero_gives_no_wild_speed(rolling):
    train = rolling(axle=True, receiver=None, kmh=30, _pulses=400_000.5)
    train.hold(3)
    train._pulses -= 400_000
    assert {round(tick.speed_kmh) for tick in train.hold(1)} == {30}


def test_a_speed_that_no_train_has_is_not_used(rolling):
    train = rolling(axle=True, receiver=None, kmh=30)
    train.hold(3)
    assert train.hold(1, wheel_kmh=[200] * 10)[-1].cause == "SPEED_RANGE"


def test_after_a_flood_both_speeds_start_afresh(rolling):
    train = rolling(axle=True, kmh=30)
    train.hold(3)
    train.flooded = True
    assert train.hold(0.1)[-1].speed_kmh is None
    train.flooded = False
    assert changes(train.hold(3), "cause") == ["OVERRUN", ""]


def at_the_pins(counts):
    """From (count, time, lone edges) for each tick."""
    setup = {"speed": {"sensor": "none"}, "axle": AXLE | {"counter": "pins"}}
    with direct(image_of(block(100), **setup)) as wire:
        return [
            wire.tick(b"", tilt(0), axle=Pulses(net=n, time_us=us, lone=lone))
            for n, us, lone in counts
        ]


def test_a_dead_channel_is_found_and_its_return_too():
    running = [(n, n * 100_000, 0) for n in range(100)]
    dead = [(30, 3_000_000, 2 * n) for n in range(20)]
    ticks = at_the_pins(running[:30] + dead + running[50:])
    assert changes(ticks[20:], "axle_sensor") == ["OK", "STUCK", "OK"]
    assert (ticks[49].level, ticks[-1].level) == ("FAULT", "OK")


@pytest.mark.parametrize("counts", [[0, 1], [0]])
def test_a_wheel_that_rocks_over_an_edge_has_no_speed(counts):
    ticks = at_the_pins([(counts[n % len(counts)], n * 100_000, 1) for n in range(50)])
    assert {(tick.level, round(tick.speed_kmh, 1)) for tick in ticks[30:]} == {("OK", 0)}
