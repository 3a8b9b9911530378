"""Times predictions and whole ticks on the target, as job.json asks, and prints JSON."""

import gc
import json

import spreadsheet
from axle_bytes import AXLE_BYTES, take_axle
from runtime import allocated_bytes, lock_heap, open_bytes, ticks_diff, ticks_us, unlock_heap

from advisor.compat import TYPE_CHECKING
from advisor.formats.image import Image, zeros
from advisor.formats.readings import Readings
from advisor.layout import MIN_AT_MM, NO_STOP, REPORT_WORDS, TICK_MS
from advisor.loop import Advisor
from advisor.port import Port
from advisor.prediction.kernel import stop_mm
from advisor.prediction.predictor import Predictor

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class _RecordedPort(Port):
    """Plays a recording from memory: a tick's switches, axle, and lines with their lengths."""

    works_while_waiting = True

    def __init__(self, name: str) -> None:
        self.image_path = name + ".bin"
        with open(name + ".rec", "rb") as file:
            self._recording = open_bytes(file.read())
        self._byte = bytearray(1)
        self._axle = bytearray(AXLE_BYTES)
        self._clock_ms = 0
        self._switches = 0

    def next_tick(self) -> bool:
        self._clock_ms += TICK_MS
        more: bool = self._recording.readinto(self._byte, 1) == 1
        self._switches = self._byte[0]
        self._recording.readinto(self._axle, AXLE_BYTES)
        return more

    def now_ms(self) -> int:
        return self._clock_ms

    def read(self, line: int, buffer: bytearray) -> int:
        self._recording.readinto(self._byte, 1)
        count: int = self._recording.readinto(buffer, self._byte[0])
        return count

    def switches(self) -> int:
        return self._switches

    def count_axle(self, readings: Readings) -> None:
        take_axle(self._axle, 0, readings)

    def send(self, buffer: bytearray, length: int) -> None:
        """The line is composed in full, but there is no UART to time."""


def _time_us(work: "Callable[..., Any]", arguments: "Any", repeats: int) -> "list[Any]":
    """The mean time of a call, and its result."""
    gc.collect()
    started = ticks_us()
    for _ in range(repeats):
        result = work(*arguments)
    return [ticks_diff(ticks_us(), started) / repeats, result]


def _time_predictions(job: "Any") -> "Any":
    """The kernel is called as the firmware calls it, with its tables in place."""
    report = zeros(REPORT_WORDS)
    predictor = Predictor(Image("example.bin"), report)
    speed, grade, at_mm, repeats = job["speed_mkmh"], job["grade_ppm"], job["at_mm"], job["repeats"]
    predictor.window.move(0, at_mm - MIN_AT_MM)
    start = predictor.tables + (report, speed)
    return {
        "spreadsheet": _time_us(spreadsheet.stop_m, (speed / 1000, grade / 1000), repeats),
        "grade": _time_us(stop_mm, start + (False, grade, 0, NO_STOP), repeats),
        "route": _time_us(stop_mm, start + (True, at_mm, 0, NO_STOP), repeats),
    }


def _time_ticks(name: str) -> "Any":
    gc.collect()
    port = _RecordedPort(name)
    advisor = Advisor(port)
    ticks = worst_us = total_us = levels = 0
    gc.disable()  # a collection would hide what was allocated
    before = allocated_bytes()
    # As on a port. Unlocked, MicroPython searches the heap for the frame of each larger call.
    lock_heap()
    while port.next_tick():
        started = ticks_us()
        advisor.tick()
        took_us = ticks_diff(ticks_us(), started)
        ticks += 1
        total_us += took_us
        worst_us = max(worst_us, took_us)
        levels |= 1 << advisor.status.level
        while port.work_ahead():
            pass
    unlock_heap()
    allocated = None if before is None else allocated_bytes() - before
    gc.enable()
    return [ticks, worst_us, total_us, levels, allocated]


def main() -> None:
    with open("job.json") as file:
        job = json.load(file)
    result = _time_predictions(job)
    result["runs"] = [_time_ticks(name) for name in job["runs"]]
    print(json.dumps(result))
