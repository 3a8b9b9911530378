import pytest
from hypothesis import given
from hypothesis import strategies as st

from advisor.formats.readings import Readings
from advisor.formats.setup import Setup
from advisor.layout import NMEA, NO_SENSOR, PINS, UNKNOWN
from advisor.port import Port
from advisor.sensors.lines import Lines
from advisor.sensors.nmea import NmeaParser
from support.builders import sentence


def parse(body, axle=True):
    readings, text = Readings(), sentence(body)
    damaged = NmeaParser(readings, axle=axle).feed(bytearray(text), len(text))
    return readings.axle_pulses, readings.axle_us, damaged


@given(st.integers(-(2**40), 2**40), st.integers(0, 2**40))
def test_a_count_and_its_time_are_kept_as_remainders(count, time_us):
    assert parse(f"PBWW,{count},{time_us}") == (count % 2**20, time_us % 2**30, 0)


@pytest.mark.parametrize("fields", ["", ",5", ",5,", ",,9", ",-,9", ",5.5,9", ",5,-9", ",5,9x"])
def test_a_damaged_sentence_changes_nothing(fields):
    assert parse("PBWW" + fields) == (UNKNOWN, 0, 1)


def test_a_count_is_taken_only_if_the_set_up_asks_for_it():
    assert parse("PBWW,5,9", axle=False) == (UNKNOWN, 0, 0)


class Cab(Port):
    """Its counter speaks once on the second line, and its pins have counted 7."""

    waiting = sentence("PBWW,5,9")

    def read(self, line, buffer):
        if line != 1:
            return 0
        text, self.waiting = self.waiting, b""
        buffer[: len(text)] = text
        return len(text)

    def count_axle(self, readings):
        readings.axle_pulses = 7


@pytest.mark.parametrize(
    ("sensor", "sign", "counts"),
    [
        (NMEA, 1, [5, UNKNOWN]),
        (NMEA, -1, [2**20 - 5, UNKNOWN]),
        (PINS, -1, [2**20 - 7, 2**20 - 7]),
        (NO_SENSOR, 1, [UNKNOWN, UNKNOWN]),
    ],
)
def test_a_tick_has_the_count_that_was_heard_in_it_head_first(sensor, sign, counts):
    setup = Setup()
    setup.axle_sensor, setup.axle_sign = sensor, sign
    lines = Lines(Cab(), setup)
    for count in counts:
        lines.read()
        assert lines.readings.axle_pulses == count
