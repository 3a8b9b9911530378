"""The example train on -40 ‰ stops in just 300 m from 26.66 km/h."""

import pytest

from advisor.layout import CLOCK_MASK
from brakewatch.telemetry import parse_telemetry
from brakewatch_hil.targets.wire import connect
from support.builders import rmc, vtg
from support.cab import at_speeds, cab, levels, ramp


@pytest.fixture
def descent(target, ore_train):
    with cab(target, ore_train, fixed_grade_permille=-40, speed_error_kmh=0) as wire:
        yield wire


def first(ticks, level):
    return next(tick for tick in ticks if tick.level == level)


def test_the_board_starts_in_fault_with_no_figures(descent):
    ticks = [descent.tick() for _ in range(10)]
    assert levels(ticks) == ["FAULT"]
    assert (ticks[0].cause, ticks[-1].cause) == ("STARTING", "NO_SPEED")
    assert {(tick.stop_m, tick.speed_kmh, tick.permitted_kmh) for tick in ticks} == {(None,) * 3}


def test_gathering_speed_passes_through_every_level_in_order(descent):
    ticks = at_speeds(descent, ramp(15, 110, 1))[15:]
    assert levels(ticks) == ["OK", "CAUTION", "WARNING", "RUNAWAY"]
    warning = first(ticks, "WARNING")
    assert 26.5 <= warning.speed_kmh <= 26.7
    assert warning.t_s - first(ticks, "CAUTION").t_s == pytest.approx(5, abs=0.11)
    assert first(ticks, "RUNAWAY").stop_m is None


def test_a_steady_speed_under_the_limit_is_no_caution(descent):
    ticks = at_speeds(descent, [26.5] * 50)[15:]
    assert levels(ticks) == ["OK"]
    assert ticks[-1].permitted_kmh == 26.6


def test_a_speed_that_wavers_at_the_limit_holds_the_warning(descent):
    assert levels(at_speeds(descent, [26.7, 26.5] * 40)[15:]) == ["WARNING"]


def test_a_warning_ends_a_second_after_the_stop_is_3_percent_clear(descent):
    ticks = at_speeds(descent, [28] * 20 + ramp(28, 24, 1))
    clear = next(tick for tick in ticks[20:] if tick.stop_m <= 300 * (1 - 1 / 32))
    assert first(ticks[20:], "OK").t_s - clear.t_s == pytest.approx(1)


def test_silence_is_a_fault_in_half_a_second_and_the_alarm_goes_on(descent):
    at_speeds(descent, [30] * 20)
    silent = [descent.tick() for _ in range(8)]
    assert [tick.level for tick in silent] == ["WARNING"] * 4 + ["FAULT"] * 4
    assert (silent[-1].cause, silent[-1].alarm, silent[-1].stop_m) == ("NO_SPEED", "WARNING", None)
    assert at_speeds(descent, [30] * 15)[-1].level == "WARNING"


def test_a_lost_fix_is_not_read_as_standing_still(descent):
    at_speeds(descent, [20] * 20)
    ticks = [descent.tick(rmc("0.0", status="V")) for _ in range(5)]
    assert 0 not in [tick.speed_kmh for tick in ticks]
    assert (ticks[-1].level, ticks[-1].cause) == ("FAULT", "NO_FIX")


def test_with_no_gradient_there_is_no_prediction(target, ore_train):
    with cab(target, ore_train) as wire:
        last = at_speeds(wire, [20] * 30)[-1]
    assert (last.level, last.cause, last.speed_kmh, last.stop_m) == ("FAULT", "NO_GRADE", 20, None)


def test_under_the_brake_the_stop_is_what_remains_of_it(descent):
    before = at_speeds(descent, [20] * 20)[-1]
    braking = at_speeds(descent, [20] * 100, brake=True)[-1]
    released = at_speeds(descent, [20])[-1]
    assert braking.braking_s == 9.9
    assert braking.stop_m < 0.7 * before.stop_m
    assert released.stop_m == before.stop_m


def test_the_clocks_wrap_changes_nothing_but_the_time(target, ore_train):
    runs = []
    for first_ms in (0, CLOCK_MASK - 4321):
        with cab(target, ore_train, first_ms=first_ms, fixed_grade_permille=-40) as wire:
            ticks = at_speeds(wire, ramp(20, 29, 1)) + [wire.tick() for _ in range(9)]
        runs.append([(tick.level, tick.stop_m) for tick in ticks])
    assert ticks[-1].t_s < ticks[0].t_s
    assert runs[0] == runs[1]


@pytest.mark.parametrize("damage", [lambda c: c[:999] + b"\xff" + c[1000:], lambda _: b""])
def test_a_bad_image_is_a_fault_whatever_the_sensors_say(target, ore_image, damage):
    with connect(target, damage(ore_image.content)) as wire:
        ticks = [wire.tick(vtg(0)) for _ in range(20)]
    assert {(tick.level, tick.cause, tick.limit_m) for tick in ticks} == {
        ("FAULT", "BAD_IMAGE", None)
    }


@pytest.mark.parametrize("line", [b"", b"$PBWA,1,0.1,OK*00", rmc("1.0"), b"\xff\xfe"])
def test_the_host_takes_nothing_but_whole_telemetry(line):
    with pytest.raises(ValueError, match=r"checksum|not telemetry|decode"):
        parse_telemetry(line)
