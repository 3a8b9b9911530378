"""The 10 Hz loop. Everything is allocated before the first tick."""

from advisor.compat import const
from advisor.image import Image
from advisor.layout import BAD_IMAGE, CLOCK_MASK, LINE_BYTES_PER_TICK, TICK_MS, UNKNOWN
from advisor.motion import Motion
from advisor.nmea import NmeaParser, Readings
from advisor.port import Port
from advisor.status import Status
from advisor.supervise import Supervisor
from advisor.telemetry import Telemetry

# After a longer stall, bytes that waited in a buffer would pass for fresh readings.
_STALL_MS = const(500)
_LONG_BRAKING_MS = const(600_000)


class Advisor:
    def __init__(self, port: Port) -> None:
        self._port = port
        self._buffer = bytearray(2 * LINE_BYTES_PER_TICK)
        self._readings = Readings()
        self._parsers = [NmeaParser(self._readings) for _ in range(port.sensor_lines)]
        self._telemetry = Telemetry()
        self._last_ms = UNKNOWN
        self._braking_ms = UNKNOWN
        self._behind = False
        self.status = Status()
        try:
            image = Image(port.image_path)
        except (OSError, ValueError, MemoryError):
            self.status.fault(BAD_IMAGE)
        else:
            self._motion = Motion(image)
            self._supervisor = Supervisor(image, self.status)

    def tick(self) -> None:
        port, readings = self._port, self._readings
        now_ms = port.now_ms()
        elapsed_ms = 0 if self._last_ms == UNKNOWN else (now_ms - self._last_ms) & CLOCK_MASK
        self._last_ms = now_ms

        readings.clear()
        behind = elapsed_ms > _STALL_MS
        rejected = 0
        for line in range(len(self._parsers)):
            count = port.read(line, self._buffer)
            behind = behind or count == len(self._buffer)  # more is waiting, and growing old
            self._parsers[line].feed(self._buffer, count)
            rejected += self._parsers[line].rejected()

        if self.status.cause != BAD_IMAGE:
            elapsed_ms = min(elapsed_ms, _STALL_MS)
            if behind or self._behind:  # the tick after a backlog still reads its tail
                self._motion.overrun()
            else:
                self._motion.update(readings, elapsed_ms)
            self._time_brake(elapsed_ms)
            self._supervisor.update(self._motion, self._braking_ms, elapsed_ms)
        self._behind = behind
        port.send(self._telemetry.line, self._telemetry.compose(now_ms, self.status, rejected))

    def _time_brake(self, elapsed_ms: int) -> None:
        """From the first tick that sees it on, which errs towards emptier cylinders."""
        if not self._port.brake_applied():
            self._braking_ms = UNKNOWN
        elif self._braking_ms == UNKNOWN:
            self._braking_ms = 0
        else:
            self._braking_ms = min(self._braking_ms + elapsed_ms, _LONG_BRAKING_MS)


def run(port: Port) -> None:
    advisor = Advisor(port)
    due_ms = port.now_ms()
    while True:
        port.wait_until(due_ms)
        advisor.tick()
        # Keep to the beat; but after a late tick, take up a new one and do not rush to catch up.
        now_ms = port.now_ms()
        if (now_ms - due_ms) & CLOCK_MASK > TICK_MS:
            due_ms = now_ms
        due_ms = (due_ms - CLOCK_MASK - 1 + TICK_MS) & CLOCK_MASK  # never past 2**30 on the way
