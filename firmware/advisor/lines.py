"""The serial lines, each with the parser that the set-up chooses for it."""

from advisor import layout
from advisor.layout import LINE_BYTES_PER_TICK, LINES, NMEA
from advisor.nmea import NmeaParser
from advisor.port import Port
from advisor.radar import RadarParser
from advisor.readings import Parser, Readings
from advisor.setup import Setup
from advisor.witmotion import WitMotionParser


class Lines:
    """An NMEA sentence counts on any line that speaks NMEA, so sensors may share one."""

    def __init__(self, port: Port, setup: Setup) -> None:
        self._port = port
        self._buffer = bytearray(2 * LINE_BYTES_PER_TICK)
        self.readings = readings = Readings()
        speed, tilt = setup.speed_sensor == NMEA, setup.tilt_sensor == NMEA
        parsers: list[Parser] = [
            NmeaParser(readings, speed, tilt, setup.tilt_roll) for _ in range(LINES)
        ]
        if setup.speed_sensor == layout.OPS243:
            parsers[layout.SPEED_LINE] = RadarParser(readings, setup.speed_scale)
        if setup.tilt_sensor == layout.WITMOTION:
            parsers[layout.TILT_LINE] = WitMotionParser(readings, setup.tilt_roll)
        self._parsers = parsers
        self.rejected = 0
        self.garbled = [False] * LINES  # in this tick

    def read(self) -> bool:
        """Take this tick's bytes. Returns whether more are waiting, and growing old."""
        buffer, behind = self._buffer, False
        self.readings.clear()
        for line in range(LINES):
            count = self._port.read(line, buffer)
            damaged = 0
            if count:
                behind = behind or count == len(buffer)
                parser = self._parsers[line]
                before = parser.rejected()
                parser.feed(buffer, count)
                damaged = (parser.rejected() - before) & 0xFFFF
                self.rejected = (self.rejected + damaged) & 0xFFFF
            self.garbled[line] = damaged > 0
        return behind
