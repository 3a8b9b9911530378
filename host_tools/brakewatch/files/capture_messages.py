"""A capture's bytes, sorted by the serial line that they came on, and read as the firmware does.

Only the sorting is done here. Whether a message is sound, and what it says, is for the firmware's
own parsers.
"""

import math
import mmap
import re
from collections.abc import Iterator
from typing import NamedTuple

from advisor.formats.readings import Parser, Readings, clear
from advisor.layout import MARKER_LINE, SPEED_LINE, TILT_LINE, UNKNOWN
from advisor.sensors.nmea import NmeaParser
from advisor.sensors.radar import RadarParser
from advisor.sensors.witmotion import WitMotionParser
from brakewatch.files.capture_clock import Content
from brakewatch.files.setup_file import Setup
from brakewatch.model.constants import KMH_PER_MS

_SENTENCE = rb"(?P<sentence>\$\w{4}[^$*\r\n]{0,255}(?:\*\w\w)?[\r\n]{0,2})"
_PACKET = rb"(?P<packet>\x55[\x50-\x5f].{9})"
# A radar's reply or line; or any other bytes, up to where a sentence or a packet may begin.
_OTHER = rb"\{[ -#%-~]{0,255}|.[^$\x55\r\n]{0,255}[\r\n]{0,2}"
_FORGET_BYTES = 2**20
_ARC_UNITS_PER_DEG = 600_000


class Said(NamedTuple):
    """What one message told the firmware."""

    speed_kmh: float | None  # a radar's is negative tail first
    no_fix: bool
    tilt_deg: float | None  # as the sensor gives it, before the set-up's zero and sign
    place: tuple[float, float] | None  # latitude and longitude


class Sorter:
    """Bytes that are no sentence and no packet are the speed sensor's, damaged or not."""

    def __init__(self, content: Content, setup: Setup) -> None:
        self._content = content
        self._forgotten_at = 0
        packets = [_PACKET] * (setup.gradient.sensor == "witmotion")
        self._pattern = re.compile(b"|".join([_SENTENCE, *packets, _OTHER]), re.DOTALL)
        self._lines = {"sentence": _nmea_line(setup), "packet": TILT_LINE, None: SPEED_LINE}

    def messages(self, at: int, end: int) -> Iterator[tuple[int, int, bytes]]:
        """Of each between these places: where it starts, its line, and its bytes."""
        while match := self._pattern.match(self._content, at, end):
            if abs(at - self._forgotten_at) > _FORGET_BYTES:
                self._forget(at)
            yield at, self._lines[match.lastgroup], match[0]
            at = match.end()

    def _forget(self, at: int) -> None:
        """Or all that was read of a mapped file would stay in memory."""
        self._forgotten_at = at
        if isinstance(self._content, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
            self._content.madvise(mmap.MADV_DONTNEED)


class Listener:
    """The parsers that a board with this set-up has. They must hear the messages in order."""

    def __init__(self, setup: Setup) -> None:
        speed, gradient, roll = setup.speed, setup.gradient, int(setup.gradient.axis == "roll")
        self._readings = readings = Readings()
        scale = 1000 * KMH_PER_MS * speed.sign / math.cos(math.radians(speed.angle_deg))
        pipe = setup.pipe.sensor != "none"  # a capture holds any pipe sensor's pressure as XDR
        nmea_speed, nmea_tilt = speed.sensor == "nmea", gradient.sensor == "xdr"
        nmea = NmeaParser(readings, nmea_speed, nmea_tilt, roll, pipe, axle=True)
        self._parsers: dict[int, Parser] = {
            SPEED_LINE: RadarParser(readings, round(scale)),
            TILT_LINE: WitMotionParser(readings, roll),
        }
        self._parsers[_nmea_line(setup)] = nmea

    @property
    def heard_pipe(self) -> bool:
        """Whether the last message gave the brake pipe's pressure."""
        return self._readings.pipe_kpa != UNKNOWN

    @property
    def heard_axle(self) -> bool:
        """Whether the last message gave an axle's count, whatever the set-up."""
        return self._readings.axle_pulses != UNKNOWN

    def hear(self, line: int, message: bytes) -> Said:
        readings = self._readings
        clear(readings)
        self._parsers[line].feed(bytearray(message), len(message))
        place = readings.latitude / _ARC_UNITS_PER_DEG, readings.longitude / _ARC_UNITS_PER_DEG
        return Said(
            None if readings.speed_mkmh == UNKNOWN else readings.speed_mkmh / 1000,
            bool(readings.no_fix),
            None if readings.angle_mdeg == UNKNOWN else readings.angle_mdeg / 1000,
            None if readings.latitude == UNKNOWN else place,
        )


def _nmea_line(setup: Setup) -> int:
    """A sentence counts on any line that speaks NMEA, so one line takes them all."""
    if setup.speed.sensor != "ops243":
        return SPEED_LINE
    return TILT_LINE if setup.gradient.sensor == "xdr" else MARKER_LINE
