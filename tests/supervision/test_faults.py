from functools import partial

import pytest

from advisor import layout
from support.builders import block, rmc, route_of, vtg, xdr
from support.cab import changes, direct, first, image_of, ramp
from support.journey import Journey, exact

LEVEL = exact(gradient={"fixed_permille": 0})
FIGURES = ("stop_m", "permitted_kmh", "grade_permille", "brake_in_s", "used_speed_kmh", "target_m")


@pytest.fixture
def level(journey):
    """Its brakes slow it by 3.3 km/h each second, and it is believed up to 7."""
    return journey(block(100), **LEVEL)


def test_the_board_starts_in_fault_with_no_figures(level):
    ticks = level.go([None] * 10)
    assert changes(ticks) == ["FAULT"]
    assert [tick.cause for tick in ticks] == ["STARTING"] * 5 + ["NO_SPEED"] * 5
    assert {getattr(tick, name) for tick in ticks for name in FIGURES} == {None}


def test_silence_is_a_fault_in_half_a_second_and_the_alarm_goes_on(level):
    level.go([90] * 20)
    silent = level.go([None] * 20)
    assert [tick.level for tick in silent] == ["WARNING"] * 4 + ["FAULT"] * 16
    assert (silent[-1].cause, silent[-1].alarm, silent[-1].limit_m) == ("NO_SPEED", "WARNING", 300)
    assert {getattr(silent[4], name) for name in (*FIGURES, "speed_kmh")} == {None}
    again = level.go([80] * 20)
    assert [(tick.level, tick.cause) for tick in again[4:6]] == [
        ("FAULT", "NO_SPEED"),
        ("WARNING", ""),
    ]
    assert first(again, "OK").t_s - again[5].t_s == pytest.approx(1)


def test_a_fault_starts_the_wait_for_a_lower_level_afresh(level):
    level.go(ramp(86, 83.3, 1) + [None] * 8)
    assert (level.ticks[-5].level, level.ticks[-5].stop_m < 290) == ("WARNING", True)
    again = level.go([80] * 20)
    assert first(again, "OK").t_s - first(again, "WARNING").t_s == pytest.approx(1)


def test_no_permitted_speed_from_before_a_fault_is_shown_after_it(journey):
    train = journey(block(100), **exact(gradient={"sensor": "xdr", "kind": "compensated"}))
    train.go([20] * 20, tilt=xdr(0))
    train.go([20] * 10)
    ticks = train.go([20] * 10, tilt=xdr(-4))
    assert first(ticks, "OK").permitted_kmh is None
    assert ticks[-1].permitted_kmh < 47


def test_a_missed_reading_is_allowed_for_at_the_present_acceleration(journey):
    setup = exact(gradient={"fixed_permille": 0}, speed={"rate_hz": 1, "delay_s": 0.3})
    train = journey(block(100), **setup)
    ticks = train.go([speed if n % 10 == 0 else None for n, speed in enumerate(ramp(10, 20, 2))])
    ticks += train.go([None] * 30)
    assert first(ticks, "OK").t_s == 1
    assert (ticks[-2].used_speed_kmh, ticks[-1].level) == (pytest.approx(20 + 2 * 3.3), "FAULT")


def test_a_lost_fix_is_not_read_as_standing_still(level):
    level.go([20] * 20)
    ticks = [level.wire.tick(rmc("0.0", status="V")) for _ in range(5)]
    assert [tick.speed_kmh for tick in ticks] == [20] * 4 + [None]
    assert (ticks[-1].level, ticks[-1].cause) == ("FAULT", "NO_FIX")


def test_an_old_complaint_is_not_the_cause_of_a_later_silence(level):
    level.go([20] * 10)
    level.wire.tick(rmc("0.0", status="V"))
    level.wire.tick(rmc("10.8"))
    assert level.go([None] * 5)[-1].cause == "NO_SPEED"


@pytest.mark.parametrize("spike_kmh", [0, 17, 60, 151])
def test_one_wild_reading_is_passed_over(level, spike_kmh):
    ticks = level.go([20] * 10 + [spike_kmh] + [20] * 20)
    assert changes(ticks) == ["FAULT", "OK"]
    assert {tick.speed_kmh for tick in ticks} == {20}


def test_so_is_one_while_standing(level):
    assert changes(level.go([0] * 10 + [40] + [0] * 20)) == ["FAULT", "OK"]


@pytest.mark.parametrize(("change_kmh", "believed"), [(2.9, 1), (2.901, 0), (-2.9, 1), (-2.901, 0)])
def test_a_change_is_believed_up_to_what_any_train_could_do(journey, change_kmh, believed):
    # 10 km/h a second for two ticks, a jolt of 0.5 km/h, and the errors of two readings.
    train = journey(block(100), **exact(gradient={"fixed_permille": 0}, speed={"error_kmh": 0.2}))
    last = train.go([20] * 10 + [20 + change_kmh] * 2)[-1]  # the first may be a spike
    assert last.speed_kmh == pytest.approx(20 + change_kmh * believed)


@pytest.mark.parametrize(("from_kmh", "believed"), [(1.9, True), (1.901, False)])
def test_a_drop_to_zero_is_believed_up_to_what_this_trains_brakes_could_do(
    level, from_kmh, believed
):
    assert (level.go([from_kmh] * 10 + [0] * 10)[-1].cause == "SPEED_DROP") != believed


def test_zeros_after_a_drop_are_never_believed_but_a_moving_train_is(level):
    level.go([20] * 10)
    assert changes(level.go([0] * 400 + [0.999] * 20)[4:], "cause") == ["SPEED_DROP"]
    assert changes(level.go([1.2] * 40 + [0] * 100), "cause") == ["SPEED_DROP"]  # clutter
    moving = level.go([1] * 60)
    assert first(moving, "OK").t_s - moving[0].t_s == pytest.approx(5.4)


def test_an_echo_that_returns_at_another_speed_is_believed_once_steady(level):
    level.go([20] * 10 + [0] * 50)
    back = level.go([10] * 60)
    assert (first(back, "OK").t_s - back[0].t_s, back[0].cause) == (
        pytest.approx(5.5),
        "SPEED_DROP",
    )
    assert changes(level.go([10, 4] + [10] * 20)) == ["OK"]


def test_a_jump_down_is_distrusted_until_it_jumps_back(level):
    level.go([40] * 10)
    assert changes(level.go(ramp(20, 30, 0.5))[4:], "cause") == ["SPEED_JUMP"]
    back = level.go([50] * 10)
    assert (back[0].speed_kmh, back[5].level) == (50, "OK")


def test_or_until_it_has_been_steady_for_30_s(level):
    level.go([40] * 10)
    low = level.go([20] * 320)
    assert first(low[4:], "OK").t_s - low[0].t_s == pytest.approx(30.5)
    assert changes(level.go([20, 10] + [20] * 20)) == ["OK"]


def test_a_jump_up_is_a_fault_and_then_believed_for_it_errs_long(level):
    level.go([40] * 10)
    high = level.go([90] * 20)
    assert changes(high, "cause") == ["", "SPEED_JUMP", ""]
    assert first(high, "WARNING").t_s - high[0].t_s == pytest.approx(1)
    back = level.go([40] * 12)
    assert (changes(back, "cause"), back[-1].speed_kmh) == (["", "SPEED_JUMP", ""], 40)


def test_a_drop_to_zero_is_not_taken_for_the_end_of_an_old_jump(level):
    level.go([0] * 10 + [20] * 20)
    assert level.go([0] * 10)[-1].cause == "SPEED_DROP"


def test_after_a_silence_any_speed_within_reach_is_believed(level):
    level.go([40] * 10 + [None] * 400)
    assert level.go([0] * 6)[-1].level == "OK"


def test_but_not_a_radars_zero(journey):
    wire = journey(
        block(100), **exact(gradient={"fixed_permille": 0}, speed={"sensor": "ops243"})
    ).wire
    ticks = [wire.tick(line) for line in [b"8\n"] * 10 + [b""] * 100 + [b"0\n"] * 100]
    assert changes(ticks, "cause") == ["STARTING", "", "NO_SPEED", "SPEED_DROP"]


@pytest.mark.parametrize(("speed_kmh", "cause"), [(150, ""), (150.001, "SPEED_RANGE")])
def test_a_speed_beyond_the_range_is_a_fault(level, speed_kmh, cause):
    assert level.go([speed_kmh] * 10)[-1].cause == cause


def test_so_is_a_speed_or_a_gradient_whose_allowance_takes_it_beyond(journey):
    fast = journey(block(100), **exact(gradient={"fixed_permille": 0}, speed={"error_kmh": 1}))
    assert fast.go([149.5] * 10)[-1].cause == "OUT_OF_RANGE"
    steep = journey(block(100), **exact(gradient={"sensor": "xdr"}))
    assert steep.go([20] * 20, tilt=xdr(-8.51))[-1].cause == "OUT_OF_RANGE"


def test_with_no_gradient_there_is_no_prediction(journey, ore_train):
    last = journey(ore_train).go([20] * 30)[-1]
    assert (last.level, last.cause, last.speed_kmh, last.stop_m) == ("FAULT", "NO_GRADE", 20, None)


def test_a_jump_in_the_tilt_is_distrusted_whichever_way_it_goes(journey):
    for degrees in (-15, 15):
        train = journey(block(100), **exact(gradient={"sensor": "xdr"}))
        train.go([20] * 20, tilt=xdr(0))
        assert changes(train.go([20] * 100, tilt=xdr(degrees))[4:], "cause") == ["GRADE_JUMP"]


def test_with_neither_a_place_on_the_route_nor_an_inclinometer_it_cannot_tell(journey):
    last = journey(block(100), route_of((1000, 0)), **exact()).go([20] * 10)[-1]
    assert (last.level, last.cause, last.notice) == ("FAULT", "NO_POSITION", "NO_POSITION")


def test_a_flood_is_a_fault_until_a_tick_after_its_end(level):
    level.go([20] * 10)
    flood = (vtg(0) * 100)[: 2 * layout.LINE_BYTES_PER_TICK]
    ticks = [level.wire.tick(flood), *level.go([20] * 8)]
    assert [tick.cause for tick in ticks] == ["OVERRUN"] * 7 + [""] * 2
    assert [tick.speed_kmh for tick in ticks[:3]] == [None, None, 20]


@pytest.mark.parametrize(("stall_ms", "cause"), [(400, ""), (401, "OVERRUN")])
def test_a_stalled_loop_trusts_neither_old_bytes_nor_its_odometer(stall_ms, cause):
    with direct(image_of(block(100), route_of((3000, 0)), **exact())) as wire:
        train = Journey(wire)
        train.start(500, 36)
        wire.clock_ms += stall_ms
        last = train.go([36])[-1]
    assert (last.cause, last.at_m) == (cause, None if cause else pytest.approx(505, abs=0.01))


@pytest.mark.parametrize("table", [b"ROU3", b"LIM3", b"STO3"])
def test_an_image_that_changes_on_the_flash_is_found_out_on_turning(monkeypatch, table):
    # CPython's buffer would hold all of so small an image.
    monkeypatch.setattr("advisor.formats.image.open", partial(open, buffering=0), raising=False)
    image = image_of(block(100), route_of((3000, 0)), **exact())
    with direct(image) as wire:
        train = Journey(wire)
        train.start(500, 0)
        with open(wire.image_path, "r+b") as file:
            file.seek(image.index(table) + (21 if table == b"ROU3" else 12))
            file.write(b"\x07")
        train.switches = layout.REVERSER
        ticks = train.go([0] * 10)
    assert {(tick.level, tick.cause, tick.speed_kmh) for tick in ticks} == {
        ("FAULT", "BAD_IMAGE", None)
    }
