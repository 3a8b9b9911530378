"""On MicroPython the bench locks the heap, so each run here also shows that nothing allocates."""

import math
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from advisor import layout
from brakewatch.files.route_file import load_route
from brakewatch_hil.checks.arithmetic import checked_module
from brakewatch_hil.peripherals.sensors import radar_line, speed_sentence, witmotion_packets
from brakewatch_hil.scenario.file import load_scenario
from brakewatch_hil.scenario.runner import World, image_for
from brakewatch_hil.targets.wire import connect
from support.builders import rmc, sentence, vtg, xdr
from support.cab import changes, direct, image_of

FIELDS = st.sampled_from(
    ["", "A", "V", "D", "N", "S", "E", "K", "PTCH", "TAG", "UP", "-", ".", "9" * 30, "-" + "9" * 12]
) | st.floats(-200, 200).map("{:.4f}".format)
SENTENCES = st.builds(
    lambda kind, fields: sentence(",".join([kind, *fields])),
    st.sampled_from(["GPRMC", "GPVTG", "IIXDR", "PBWM", "GPGGA", ""]),
    st.lists(FIELDS, max_size=16),
)
HUGE = st.sampled_from([1e9, -1e9])
PIECES = st.one_of(
    st.binary(max_size=60),
    SENTENCES,
    (st.floats(0, 200) | HUGE).map(vtg),
    (st.floats(-200, 200) | HUGE).map(radar_line),
    (st.floats(-30, 30) | HUGE).map(xdr),
    st.floats(-179, 179).map(lambda degrees: witmotion_packets(0, degrees)),
    st.builds(
        speed_sentence,
        st.just(0),
        st.floats(0, 160),
        st.tuples(st.floats(47.8, 48), st.floats(33.3, 33.5)),
    ),
    (st.floats(-100, 3400) | HUGE).map(lambda at_m: sentence(f"PBWM,TAG,{at_m:.1f},UP")),
    st.sampled_from([b"$" * 300, b"$" + b"," * 300, b"$GPRMC" + b"," * 194 + b"*", b"U" * 300]),
)
LINE = st.lists(PIECES, max_size=3).map(b"".join)
SCRIPT = st.lists(st.tuples(LINE, LINE, LINE, st.integers(0, 15), st.integers(1, 15)), max_size=5)
SENSORS = {
    "nmea": ({}, (rmc(5), xdr(0))),
    "radar": (
        {"speed": {"sensor": "ops243"}, "gradient": {"sensor": "witmotion"}},
        (radar_line(9), witmotion_packets(0, 0)),
    ),
}


@pytest.fixture(scope="module", params=SENSORS)
def equipped(request, ore_train):
    setup, good_lines = SENSORS[request.param]
    return image_of(ore_train, load_route("pit-line"), load_switch=True, **setup), good_lines


def play(wire, script):
    for *lines, switches, repeats in script:
        for _ in range(repeats):
            tick = wire.tick(*lines, switches=switches)
            assert (tick.level == "FAULT") == bool(tick.cause)
            assert tick.level not in ("OK", "CAUTION") or tick.stop_m <= tick.limit_m
            yield tick


@pytest.fixture(scope="module")
def running(target, equipped):
    with connect(target, equipped[0]) as wire:
        yield wire


@settings(max_examples=60)
@given(SCRIPT)
def test_no_bytes_stop_the_firmware_and_it_recovers_on_good_ones(running, equipped, script):
    list(play(running, script))
    # The script may have left the train running tail first, and then the reverser must say so.
    switches = [0] * 400 + [layout.REVERSER]
    assert any(running.tick(*equipped[1], switches=each).level != "FAULT" for each in switches)


@settings(max_examples=60)
@given(SCRIPT)
def test_no_bytes_take_it_past_a_buffer_or_a_32_bit_boards_integers(equipped, script):
    script = [(*equipped[1], sentence("PBWM,TAG,1700,UP"), 0, 12), *script]
    runs = []
    for advisor in ({"advisor": checked_module("advisor.loop").Advisor}, {}):
        with direct(equipped[0], **advisor) as wire:
            runs.append(list(play(wire, script)))
    assert runs[0] == runs[1]


@pytest.mark.parametrize(
    "name",
    ["descent-1hz", "descent-radar", "found-by-gnss", "receiver-faults", "restriction", "clocks"],
)
def test_micropython_says_what_the_firmware_says_under_32_bit_checks(target, name):
    scenario = load_scenario(name)
    image, world, said = image_for(scenario), World(scenario), None
    first_ms = round(scenario.start.board_clock_s * 1000)
    with (
        connect(target, image, first_ms=first_ms) as wire,
        direct(image, first_ms, checked_module("advisor.loop").Advisor) as checked,
    ):
        while world.time_s < min(scenario.duration_s, 45):
            lines, switches = world.next_tick(said)
            said = wire.tick(*lines, switches=switches)
            assert checked.tick(*lines, switches=switches) == said


def test_the_far_ends_of_every_range_fit_a_32_bit_board(ore_train):
    route = load_route("pit-line")
    route = replace(route, start_m=900_000 - (route.end_m - route.start_m))
    setup = {
        "reaction_s": 10,
        "creep_kmh": 15,
        "speed": {"rate_hz": 0.5, "delay_s": 1, "error_kmh": 3, "error_percent": 10},
        "gradient": {"rate_hz": 0.5, "delay_s": 1},
        "position": {"max_error_m": 500, "odometry_percent": 10, "open_end": True},
    }
    train = replace(ore_train, limit_m=5000, brake_efficiency=2)
    ticks = []
    with direct(image_of(train, route, **setup), 0, checked_module("advisor.loop").Advisor) as wire:
        for facing in ("UP", "DOWN"):
            for tick in range(700):
                sent = tick % 59 == 0 and tick < 350
                lines = (vtg(min(tick * 0.9, 110)), xdr(tick % 7 - 3)) if sent else (b"", b"")
                marker = sentence(f"PBWM,TAG,899990,{facing}") if tick % 100 == 0 else b""
                ticks.append(wire.tick(*lines, marker))
    assert {tick.direction for tick in ticks if tick.level != "FAULT"} >= {1, -1}


def test_so_does_any_wheel_beside_any_receiver(ore_train):
    """Both leap, stop and fall silent at random, over all their range and in both directions."""
    axle = {"pulses": 390, "wheel_m": 1.25}
    image = image_of(ore_train, load_route("pit-line"), axle=axle, reverser_contacts=2)
    rng, count, ticks = random.Random(0), 0.0, []
    with direct(image, 0, checked_module("advisor.loop").Advisor) as wire:
        for _ in range(24):
            kmh, quiet = (
                rng.choice([0, 3, 30, 149, -149, 9999]),
                rng.choice(["", "", "a", "ag", "g"]),
            )
            switches, degrees = rng.randrange(128), rng.choice([0, 2, -8, 8])
            for tick in range(rng.choice([3, 25, 59])):
                count += kmh / 36 * 390 / math.pi / 1.25
                counted = sentence(f"PBWW,{int(count)},{100_000 * len(ticks)}") * ("a" not in quiet)
                marker = sentence("PBWM,TAG,1700,UP") * (tick == 20)
                lines = vtg(abs(kmh)) * ("g" not in quiet), xdr(degrees) + counted, marker
                ticks.append(wire.tick(*lines, switches=switches))
    assert {tick.axle_sensor for tick in ticks} >= {"OK", "SILENT", "SLIDING", "SPINNING"}


@pytest.mark.parametrize("on_route", [False, True])
def test_10000_ticks_run_with_the_heap_locked(micropython, ore_train, pit_ramp, on_route):
    ticks = []
    with connect(micropython, image_of(ore_train, pit_ramp if on_route else None)) as wire:
        for tick in range(10_000):
            speed_kmh = 50 - 50 * math.cos(tick / 300)
            speed_line = rmc(f"{speed_kmh / 1.852:.3f}") if tick % 3000 < 2990 else b"\xb5b$junk"
            marker = sentence("PBWM,TAG,400,UP") if tick % 500 == 0 else b""
            switches = layout.BRAKE * (tick % 2000 > 1500) + layout.REVERSER * (tick > 5000)
            ticks.append(wire.tick(speed_line, xdr(-2.3), marker, switches=switches))
    assert set(changes(ticks)) == {"OK", "CAUTION", "WARNING", "RUNAWAY", "FAULT"}


@pytest.mark.parametrize(
    "damage", [lambda c: c[:999] + bytes([c[999] ^ 1]) + c[1000:], lambda _: b""]
)
def test_a_bad_image_is_a_fault_whatever_the_sensors_say(target, ore_image, damage):
    with connect(target, damage(ore_image.content)) as wire:
        ticks = [wire.tick(vtg(0) * 30) for _ in range(20)]
    assert {(t.level, t.cause, t.limit_m) for t in ticks} == {("FAULT", "BAD_IMAGE", None)}
