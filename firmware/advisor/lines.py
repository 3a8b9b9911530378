"""The serial lines, each with the parser that the set-up chooses for it."""

from advisor import layout
from advisor.layout import LINE_BYTES_PER_TICK, LINES, NMEA
from advisor.nmea import NmeaParser
from advisor.port import Port
from advisor.readings import Parser, Readings, clear
from advisor.setup import Setup

_BUFFER_BYTES = 256
_MOST_BYTES = 2 * LINE_BYTES_PER_TICK  # a whole number of buffers


class Lines:
    """An NMEA sentence counts on any line that speaks NMEA, so sensors may share one."""

    def __init__(self, port: Port, setup: Setup) -> None:
        self._port = port
        self._buffer = bytearray(_BUFFER_BYTES)
        self.readings = readings = Readings()
        nmea_speed, nmea_tilt = setup.speed_sensor == NMEA, setup.tilt_sensor == NMEA
        parsers: list[Parser] = [
            NmeaParser(readings, nmea_speed, nmea_tilt, setup.tilt_roll) for _ in range(LINES)
        ]
        # A parser's code takes heap only if the train has its sensor.
        if setup.speed_sensor == layout.OPS243:
            from advisor.radar import RadarParser

            parsers[layout.SPEED_LINE] = RadarParser(readings, setup.speed_scale)
        if setup.tilt_sensor == layout.WITMOTION:
            from advisor.witmotion import WitMotionParser

            parsers[layout.TILT_LINE] = WitMotionParser(readings, setup.tilt_roll)
        self._parsers = parsers
        self.rejected = 0

    def read(self) -> bool:
        """Take this tick's bytes. Returns whether more are waiting, and growing old."""
        buffer, readings, behind = self._buffer, self.readings, False
        clear(readings)
        readings.garbled = 0
        for line in range(LINES):
            count, left = _BUFFER_BYTES, _MOST_BYTES
            while count == _BUFFER_BYTES and left:
                count = self._port.read(line, buffer)
                left -= count
                damaged = count and self._parsers[line].feed(buffer, count)
                if damaged:
                    self.rejected = (self.rejected + damaged) & 0xFFFF
                    readings.garbled |= 1 << line
            behind = behind or not left
        return behind
