"""The serial lines, each with the parser that the set-up chooses for it, and the other inputs."""

from advisor import layout
from advisor.formats.readings import Parser, Readings, clear
from advisor.formats.setup import Setup
from advisor.layout import AXLE_MASK, LINE_BYTES_PER_TICK, LINES, NMEA, UNKNOWN
from advisor.port import Port
from advisor.sensors.baud_hunt import begin_hunt, judge, move_on
from advisor.sensors.nmea import NmeaParser
from advisor.sensors.transmitter import pressure_kpa

_BUFFER_BYTES = 576
_MOST_BYTES = 2 * LINE_BYTES_PER_TICK  # a whole number of buffers


class Lines:
    """An NMEA sentence counts on any line that speaks NMEA, so sensors may share one."""

    def __init__(self, port: Port, setup: Setup) -> None:
        self._port = port
        self._buffer = bytearray(_BUFFER_BYTES)
        self.readings = readings = Readings()
        nmea_speed, nmea_tilt = setup.speed_sensor == NMEA, setup.tilt_sensor == NMEA
        nmea_pipe, nmea_axle = setup.pipe_sensor == NMEA, setup.axle_sensor == NMEA
        parsers: list[Parser] = [
            NmeaParser(readings, nmea_speed, nmea_tilt, setup.tilt_roll, nmea_pipe, nmea_axle)
            for _ in range(LINES)
        ]
        # A parser's code takes heap only if the train has its sensor.
        if setup.speed_sensor == layout.OPS243:
            from advisor.sensors.radar import RadarParser

            parsers[layout.SPEED_LINE] = RadarParser(readings, setup.speed_scale)
        if setup.tilt_sensor == layout.WITMOTION:
            from advisor.sensors.witmotion import WitMotionParser

            parsers[layout.TILT_LINE] = WitMotionParser(readings, setup.tilt_roll)
        self._lines = [
            (line, parsers[line], begin_hunt(line, parsers[line], port.bauds))
            for line in range(port.line_count)
        ]
        self._range_kpa = setup.pipe_range_kpa if setup.pipe_sensor == layout.ANALOGUE else 0
        self._axle_at_pins = setup.axle_sensor == layout.PINS
        self._axle_swapped = setup.axle_sign < 0
        self._handed_on = True
        self._behind = False
        self.rejected = 0
        port.read_ahead = self._gather

    def read(self) -> bool:
        """Take this tick's bytes. Returns whether more are waiting, and growing old."""
        self._gather()
        self._handed_on = True
        for line, _, hunt in self._lines:
            if judge(hunt, self.readings) and len(bauds := self._port.bauds[line]) > 1:
                self._port.set_baud(line, move_on(hunt, bauds))
        if self._range_kpa:
            self.readings.pipe_kpa = pressure_kpa(self._port.pipe_ua(), self._range_kpa)
        if self._axle_at_pins:
            self._port.count_axle(self.readings)
        if self._axle_swapped and self.readings.axle_pulses != UNKNOWN:
            self.readings.axle_pulses = -self.readings.axle_pulses & AXLE_MASK
        return self._behind

    def _gather(self) -> None:
        """Parse what has come so far, towards the next `read`."""
        port, buffer, readings = self._port, self._buffer, self.readings
        if self._handed_on:
            self._handed_on = self._behind = False
            clear(readings)
            readings.garbled = 0
        for line, parser, hunt in self._lines:
            while hunt.taken < _MOST_BYTES:
                count = port.read(line, buffer)
                if count:
                    if damaged := parser.feed(buffer, count):
                        hunt.damaged += damaged
                        self.rejected = (self.rejected + damaged) & 0xFFFF
                        readings.garbled |= 1 << line
                    hunt.sound += parser.sound
                    hunt.taken += count
                if count < _BUFFER_BYTES:
                    break
            else:
                self._behind = True
