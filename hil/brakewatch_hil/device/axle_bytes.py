"""An axle sensor at the pins, as the bench tells of it: in eight bytes, low ones first."""

from advisor.formats.readings import Readings

AXLE_BYTES = 8


def take_axle(frame: bytearray, at: int, readings: Readings) -> None:
    readings.axle_lone = frame[at]
    readings.axle_pulses = frame[at + 1] | frame[at + 2] << 8 | frame[at + 3] << 16
    at += 4
    readings.axle_us = frame[at] | frame[at + 1] << 8 | frame[at + 2] << 16 | frame[at + 3] << 24
