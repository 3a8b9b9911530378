"""The 10 Hz loop. Everything is allocated before the first tick."""

from advisor.compat import const
from advisor.estimation.gradient.mounting_check import recall_finding
from advisor.estimation.motion import Motion
from advisor.formats.image import Image
from advisor.formats.readings import clear
from advisor.formats.status import Status
from advisor.layout import (
    BAD_IMAGE,
    CLOCK_MASK,
    CRASH,
    KEPT_BRAKES,
    KEPT_MOUNTING_SHIFT,
    LINE_BYTES_PER_TICK,
    LINES,
    SELF_TEST,
    TICK_MS,
    UNKNOWN,
)
from advisor.outputs.line_ahead import LineAhead
from advisor.outputs.telemetry import Telemetry
from advisor.port import Port
from advisor.sensors.lines import Lines
from advisor.supervision.brake_check import BrakeCheck
from advisor.supervision.supervisor import Supervisor

# After a longer stall, bytes that waited in a buffer would pass for fresh readings.
_STALL_MS = const(500)
_LASTING = (BAD_IMAGE, SELF_TEST, CRASH)  # only a restart ends these
_WASTE_BYTES = 96


class Advisor:
    def __init__(self, port: Port) -> None:
        self._port = port
        self._waste = bytearray(_WASTE_BYTES)
        self._last_ms = UNKNOWN
        self._behind = self._row_due = False
        self._rejected = 0
        self.status = Status()
        port.work_ahead = self._work_ahead
        try:
            image = Image(port.image_path)
            if not port.powered_up:
                image.setup.start_mm, image.setup.charged = UNKNOWN, False
            self._lines = Lines(port, image.setup)
            self._motion = Motion(image)
            self._supervisor = Supervisor(image, self._motion, self.status)
            kept = port.kept = port.kept  # a first assignment allocates, so not in a tick
            weaken, air = self._supervisor.weaken, self._motion.air
            self._brakes = BrakeCheck(image, self.status, weaken, kept & KEPT_BRAKES, air)
            if image.setup.tilt_sensor:
                recall_finding(self._motion.mounting, kept >> KEPT_MOUNTING_SHIFT & 3)
            self._line_ahead = _line_ahead_for(image, self.status)
            if port.consists:
                from advisor.supervision.chooser import Chooser

                self._chooser = Chooser(port.consists, self.status, self._motion, self._supervisor)
        except (OSError, ValueError, MemoryError):
            self.status.fault(BAD_IMAGE)
        else:
            image.forget_places()
        self._telemetry = Telemetry(_names_bytes(self.status, port))

    def tick(self) -> None:
        port, telemetry = self._port, self._telemetry
        now_ms = port.now_ms()
        elapsed_ms = 0 if self._last_ms == UNKNOWN else (now_ms - self._last_ms) & CLOCK_MASK
        self._last_ms = now_ms
        if self.status.cause in _LASTING:
            for turn in range(LINES * LINE_BYTES_PER_TICK // _WASTE_BYTES):
                port.read(turn % LINES, self._waste)
        else:
            self._advise(elapsed_ms)
        port.show(self.status)
        port.send(telemetry.line, telemetry.compose(now_ms, self.status, self._rejected))
        while not port.works_while_waiting and self._work_ahead():
            pass

    def _work_ahead(self) -> bool:
        if self.status.cause:
            return False
        if self._row_due:
            self._row_due = False
            self._line_ahead.read_row()
            return True
        return self._supervisor.work_ahead()

    def _advise(self, elapsed_ms: int) -> None:
        lines, motion = self._lines, self._motion
        stalled = elapsed_ms > _STALL_MS
        elapsed_ms = min(elapsed_ms, _STALL_MS)
        behind = lines.read() or stalled
        stale = behind or self._behind  # the tick after a backlog still reads its tail
        self._behind = behind
        self._rejected = lines.rejected
        readings = lines.readings
        if readings.utc >= 0:
            status = self.status
            status.utc, status.date, status.utc_ms = readings.utc, readings.date, self._last_ms
            readings.utc = -1
        if stale:
            clear(lines.readings)
        motion.estimate(lines.readings, self._port.switches(), elapsed_ms)
        if stale:
            motion.overrun(stalled)
        self._brakes.check()
        mounting = motion.mounting
        self._port.kept = self._brakes.saved | mounting.finding << KEPT_MOUNTING_SHIFT
        self._supervisor.judge(elapsed_ms)
        if self._port.consists:
            self._chooser.follow(self._port.pressed(), elapsed_ms)
        self._row_due = self._line_ahead.follow()


def _names_bytes(status: Status, port: Port) -> int:
    """Telemetry names the train, the consist on offer, and three lines."""
    offers = port.consists.names if port.consists else [b""]
    return len(status.train) + max(map(len, offers)) + 3 * max(map(len, status.line_names))


def _line_ahead_for(image: Image, status: Status) -> LineAhead:
    if image.setup.is_tree:  # its code takes heap only then
        from advisor.outputs.tree_ahead import TreeAhead

        return TreeAhead(image, status)
    return LineAhead(image, status)


def run(port: Port) -> None:
    repeat(Advisor(port), port)


def repeat(advisor: Advisor, port: Port) -> None:
    due_ms = port.now_ms()
    while True:
        port.wait_until(due_ms)
        advisor.tick()
        # Keep to the beat; but after a late tick, take up a new one and do not rush to catch up.
        now_ms = port.now_ms()
        if (now_ms - due_ms) & CLOCK_MASK > TICK_MS:
            due_ms = now_ms
        due_ms = (due_ms - CLOCK_MASK - 1 + TICK_MS) & CLOCK_MASK  # never past 2**30 on the way
