"""On MicroPython the bench locks the heap, so each run here also shows that nothing allocates."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from advisor import nmea
from brakewatch_hil.checked import load_checked
from brakewatch_hil.targets.base import sources
from support.builders import rmc, sentence, vtg, xdr
from support.cab import cab, levels

FIELDS = st.sampled_from(["", "A", "V", "D", "N", "K", "PTCH", "-", ".", "9" * 30, "-0.0"]) | (
    st.floats(-200, 200).map("{:.4f}".format)
)
SENTENCES = st.builds(
    lambda kind, fields: sentence(",".join([kind, *fields])),
    st.sampled_from(["GPRMC", "GPVTG", "IIXDR", "GPGGA", ""]),
    st.lists(FIELDS, max_size=16),
)
PIECES = st.one_of(
    st.binary(max_size=60),
    SENTENCES,
    st.floats(0, 600).map(vtg),
    st.floats(-90, 90).map(xdr),
    st.sampled_from([b"$" * 300, b"$" + b"," * 300, b"$GPRMC" + b"," * 194 + b"*", b"\x03\x04"]),
)
LINE = st.lists(PIECES, max_size=4).map(b"".join)


@pytest.fixture(scope="module")
def running(target, ore_train):
    with cab(target, ore_train) as wire:
        yield wire


@settings(max_examples=150)
@given(st.lists(st.tuples(LINE, LINE, st.booleans(), st.integers(1, 12)), max_size=6))
def test_no_bytes_stop_the_firmware_and_it_recovers_on_good_ones(running, script):
    for speed_line, pitch_line, brake, repeats in script:
        for _ in range(repeats):
            tick = running.tick(speed_line, pitch_line, brake)
            assert (tick.level == "FAULT") == bool(tick.cause)
            assert tick.level not in ("OK", "CAUTION") or tick.stop_m <= tick.limit_m
    running.tick(b"\r\n", b"\r\n")
    assert [running.tick(rmc(10), xdr(0)) for _ in range(60)][-1].level == "OK"


@pytest.fixture(scope="module")
def checked_nmea():
    return load_checked(sources()["advisor/nmea.py"].decode())


@given(LINE)
def test_the_parser_stays_within_its_buffers_and_32_bits(checked_nmea, line):
    results = []
    for names in (checked_nmea, vars(nmea)):
        readings = names["Readings"]()
        parser = names["NmeaParser"](readings)
        parser.feed(bytearray(line), len(line))
        results.append((vars(readings), parser.rejected()))
    assert results[0] == results[1]


@pytest.mark.parametrize("on_route", [False, True])
def test_10000_ticks_run_with_the_heap_locked(micropython, ore_train, pit_ramp, on_route):
    ticks = []
    with cab(micropython, ore_train, pit_ramp if on_route else None) as wire:
        for tick in range(10_000):
            speed_kmh = 35 - 35 * math.cos(tick / 300)
            speed_line = rmc(f"{speed_kmh / 1.852:.3f}") if tick % 3000 < 2990 else b"\xb5b$junk"
            ticks.append(wire.tick(speed_line, xdr(-2.3), brake=tick % 2000 > 1500))
    assert set(levels(ticks)) == {"OK", "CAUTION", "WARNING", "RUNAWAY", "FAULT"}
