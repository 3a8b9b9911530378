import math

import pytest

from advisor.estimation.axle.pulses import Pulses, measure
from advisor.formats.readings import Readings
from advisor.layout import AXLE_MASK, CLOCK_MASK, UNKNOWN
from support.records import put

PULSE_UM = 100_000  # so a pulse each second is 360 mkmh


def told(messages, pulses=None, pulse_um=PULSE_UM):
    """Each is a tick's count and time in ms, or None for silence."""
    pulses, speeds = pulses or Pulses(), []
    for each in messages:
        readings = Readings()
        if each:
            us = round(each[1] * 1000) & CLOCK_MASK
            put(readings, axle_pulses=each[0] & AXLE_MASK, axle_us=us)
        speeds.append(measure(pulses, readings, pulse_um, 100))
    return speeds


def running(at_m, time_s, ticks, every=1):
    """From where the wheel is at a time, and when it was at a place."""
    counts = (math.floor(at_m(tick / 10) * 10) for tick in range(ticks))
    return [None if n % every else (c, 1000 * time_s(c / 10)) for n, c in enumerate(counts)]


@pytest.mark.parametrize("every", [1, 10, 20])
@pytest.mark.parametrize("mkmh", [700, 5000, 61_234, 150_000])
def test_a_steady_speed_is_exact_either_way_and_over_both_wraps(mkmh, every):
    messages = running(lambda s: s * mkmh / 3600, lambda m: m * 3600 / mkmh, 61, every)
    for way in (1, -1):
        moved = [each and (way * (each[0] - 9), each[1] + 2**30 / 1000 - 3000) for each in messages]
        assert told(moved)[-1] == pytest.approx(way * mkmh, rel=2e-4, abs=1)


@pytest.mark.parametrize("every", [1, 10])
def test_a_slow_wheel_is_carried_on_to_a_tick_ago(every):
    """At 0.1 m/s², which is 360 mkmh a second."""
    speeds = told(running(lambda s: s * s / 20, lambda m: math.sqrt(20 * m), 81, every))
    for tick in range(40, 81, every):
        assert speeds[tick] == pytest.approx(36 * (tick - 1), abs=25 if every == 1 else 100)


def test_with_no_pulse_the_speed_falls_as_it_must_and_is_zero_at_0_2_km_h():
    speeds = told([(n, 100 * n) for n in range(5)] + [(4, 400)] * 20)
    assert speeds[:2] == [UNKNOWN] * 2
    assert speeds[4:] == [3600] + [3600 // n for n in range(1, 19)] + [0, 0]


def test_a_wheel_that_slows_to_nothing_stands_only_after_that_time():
    messages = running(
        lambda s: min(s, 2) - min(s, 2) ** 2 / 4 - 0.01, lambda m: 2 - 2 * math.sqrt(0.99 - m), 40
    )
    speeds = told(messages[1:])
    assert (speeds[24], speeds[-1]) == (1, 0)


@pytest.mark.parametrize(("count", "mkmh"), [(1, 360), (-3, -1080)])
def test_the_first_pulses_after_a_standstill_are_taken_to_have_needed_a_second(count, mkmh):
    assert told([(0, 0)] * 99 + [(count, 9900)])[-1] == mkmh


def test_a_wheel_that_turns_back_counts_first_where_it_counted_last():
    forward = [(n, 100 * n) for n in range(5)]
    assert told([*forward, (3, 500)])[-1] == -1
    assert told([*forward, (1, 500)])[-1] == -7200
    assert told([*forward, (4, 450), (6, 550)])[-1] == 3600


@pytest.mark.parametrize(
    ("messages", "known"),
    [
        ([None] * 58 + [(9, 6000)], True),
        ([None] * 59 + [(9, 6000)], False),
        ([(2501, 200)], True),
        ([(2502, 200)], False),
        ([(-2500, 200)], False),
    ],
)
def test_after_a_long_silence_or_a_leap_it_begins_again(messages, known):
    pulses = Pulses()
    speeds = told([(0, 0), (1, 100), *messages], pulses)
    assert (speeds[-1] != UNKNOWN, pulses.run != 0) == (known, known)
    assert abs(speeds[-1]) <= 300_000 or not known


def test_no_time_between_two_counts_is_out_of_range_and_no_crash():
    assert told([(0, 5), (1, 5), (2, 5)])[-1] > 150_000
