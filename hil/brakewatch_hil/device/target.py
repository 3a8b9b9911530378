"""The firmware's port on the bench: a line for each sensor, and one for telemetry.

    target.py lockstep|realtime|recording FIRST_MS CONSOLE SENSOR...

A line is a pseudo-terminal's descriptor, or under CPython a port on the loopback.

The bench sends frames on the console line: the switches; for each sensor line the number of bytes
that it has just sent there (16 bits, low byte first); the axle's bytes; and the pipe sensor's µA
(16 bits). In lock-step each frame releases one tick. The heap is locked from the first tick on, so
any allocation ends the run. `recording` is lock-step with a board's event recorder.
"""

import json
import sys

from axle_bytes import AXLE_BYTES, take_axle
from runtime import lock_heap, open_line, sleep_ms, ticks_ms, unlock_heap

from advisor.formats.image import Image
from advisor.formats.readings import Readings
from advisor.formats.status import Status
from advisor.layout import CLOCK_MASK, LINES, TICK_MS
from advisor.loop import run
from advisor.port import Port
from advisor.records.consists import Consists
from advisor.records.recorder import Recorder
from advisor.records.store import Store

_STILL_MKMH = 500
_LAST_FRAME = 0xFF  # for the switches: save what is still in memory


class _Change(Exception):
    """The driver has confirmed another consist."""


class _BenchPort(Port):
    _lines_wait = True

    def __init__(self, descriptors: list[int]) -> None:
        self._console = open_line(descriptors[0], self._lines_wait)
        self._lines = [open_line(each, self._lines_wait) for each in descriptors[1:]]
        self._frame = bytearray(3 + 2 * len(self._lines) + AXLE_BYTES)
        self._locked = False

    def _between_ticks(self) -> None:
        if self.consists and self.consists.chosen >= 0:
            self._locked = False
            unlock_heap()
            if self.consists.save():
                raise _Change
        if not self._locked:
            self._locked = True
            lock_heap()

    def start(self, changed: bool) -> None:
        """As a board does, with the chosen consist's image if there are several."""
        try:
            with open("consists.json") as file:
                consists = self.consists = Consists(Store("."), json.load(file), 0)
        except OSError:
            return
        consists.recall(False, changed)
        self.image_path, self.powered_up = f"image{consists.running}.bin", not changed

    def _take_frame(self) -> bool:
        count = self._console.readinto(self._frame, len(self._frame))
        if count == 0:
            raise OSError("the bench has gone")
        return count is not None

    def switches(self) -> int:
        return self._frame[0]

    def pipe_ua(self) -> int:
        return self._frame[-2] | self._frame[-1] << 8

    def count_axle(self, readings: Readings) -> None:
        take_axle(self._frame, 1 + 2 * LINES, readings)

    def send(self, buffer: bytearray, length: int) -> None:
        self._console.write(buffer, length)


class _LockstepPort(_BenchPort):
    def __init__(self, descriptors: list[int], first_ms: int) -> None:
        super().__init__(descriptors)
        self._now_ms = first_ms
        self._waiting = [0] * LINES

    def start(self, changed: bool) -> None:
        super().start(changed)
        self._now_ms = (self._now_ms + TICK_MS * changed) & CLOCK_MASK

    def now_ms(self) -> int:
        return self._now_ms

    def wait_until(self, due_ms: int) -> None:
        self._between_ticks()
        self._take_frame()
        for line in range(LINES):
            self._waiting[line] += self._frame[1 + 2 * line] | self._frame[2 + 2 * line] << 8
        self._now_ms = due_ms

    def read(self, line: int, buffer: bytearray) -> int:
        count = min(self._waiting[line], len(buffer))
        if count:
            self._lines[line].readinto(buffer, count)
            self._waiting[line] -= count
        return count


class _RecordingPort(_LockstepPort):
    def __init__(self, descriptors: list[int], first_ms: int) -> None:
        super().__init__(descriptors, first_ms)
        self._recorder = Recorder(Store("."), _STILL_MKMH)

    def start(self, changed: bool) -> None:
        while changed and self._recorder.save():  # under the name of the train that they are of
            pass
        super().start(changed)
        self._recorder.has_traction = Image(self.image_path).setup.traction_contacts

    def show(self, status: Status) -> None:
        recorder, last = self._recorder, self._frame[0] == _LAST_FRAME
        if not last:
            recorder.record(self._now_ms, status, self._frame[0], int(self.pressed()), True)
        if last or (recorder.may_write() and recorder.has_news()):
            unlock_heap()
            while recorder.save() and last:
                pass
            lock_heap()


class _RealtimePort(_BenchPort):
    _lines_wait = False

    def now_ms(self) -> int:
        now_ms: int = ticks_ms()
        return now_ms & CLOCK_MASK

    def wait_until(self, due_ms: int) -> None:
        self._between_ticks()
        left_ms = (due_ms - self.now_ms()) & CLOCK_MASK
        if left_ms < CLOCK_MASK >> 1:
            sleep_ms(left_ms)
        while self._take_frame():
            pass

    def read(self, line: int, buffer: bytearray) -> int:
        return self._lines[line].readinto(buffer, len(buffer)) or 0


def open_port() -> _BenchPort:
    port = _port_of_kind()
    port.start(False)
    return port


def _port_of_kind() -> _BenchPort:
    descriptors = [int(word) for word in sys.argv[3:]]
    if sys.argv[1] == "lockstep":
        return _LockstepPort(descriptors, int(sys.argv[2]))
    if sys.argv[1] == "recording":
        return _RecordingPort(descriptors, int(sys.argv[2]))
    return _RealtimePort(descriptors)


if __name__ == "__main__":
    bench = open_port()
    while True:
        try:
            run(bench)
        except _Change:
            bench.start(True)
