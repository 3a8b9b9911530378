"""Times predictions and whole ticks on the target, as job.json asks, and prints JSON."""

import gc
import json
from io import BytesIO

import spreadsheet
from runtime import allocated_bytes, ticks_diff, ticks_us

from advisor.compat import TYPE_CHECKING
from advisor.image import Image
from advisor.layout import TICK_MS
from advisor.loop import Advisor
from advisor.port import Port
from advisor.predict import Predictor

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class _RecordedPort(Port):
    def __init__(self, image_path: str) -> None:
        self.image_path = image_path
        self.clock_ms = 0
        self.brake = False
        self.lines = [BytesIO(b""), BytesIO(b"")]

    def now_ms(self) -> int:
        return self.clock_ms

    def read(self, line: int, buffer: bytearray) -> int:
        return self.lines[line].readinto(buffer)

    def brake_applied(self) -> bool:
        return self.brake

    def send(self, buffer: bytearray, length: int) -> None:
        """The line is composed in full, but there is no UART to time."""


def _time_us(work: "Callable[[], Any]", repeats: int) -> "list[Any]":
    """The mean time of a call, and its result."""
    gc.collect()
    started = ticks_us()
    for _ in range(repeats):
        result = work()
    return [ticks_diff(ticks_us(), started) / repeats, result]


def _time_predictions(job: "Any") -> "Any":
    predictor = Predictor(Image("example.bin"))
    speed, grade, at_mm, repeats = job["speed_mkmh"], job["grade_ppm"], job["at_mm"], job["repeats"]
    return {
        "spreadsheet": _time_us(lambda: spreadsheet.stop_m(speed / 1000, grade / 1000), repeats),
        "grade": _time_us(lambda: predictor.stop_mm(speed, False, grade), repeats),
        "route": _time_us(lambda: predictor.stop_mm(speed, True, at_mm), repeats),
    }


def _time_ticks(name: str) -> "Any":
    gc.collect()
    port = _RecordedPort(name + ".bin")
    advisor = Advisor(port)
    times_us, allocated, levels = [], 0, set()
    with open(name + ".txt", "rb") as file:
        for row in file:
            brake, speed, pitch = row.split()
            port.brake = brake == b"1"
            port.lines = [BytesIO(speed + b"\r\n"), BytesIO(pitch + b"\r\n")]
            before = allocated_bytes()
            started = ticks_us()
            advisor.tick()
            took_us = ticks_diff(ticks_us(), started)
            if before is not None:
                allocated += abs(allocated_bytes() - before)
            times_us.append(took_us)
            levels.add(advisor.status.level)
            port.clock_ms += TICK_MS
    return {
        "ticks": len(times_us),
        "worst_us": max(times_us),
        "total_us": sum(times_us),
        "allocated": None if allocated_bytes() is None else allocated,
        "levels": sorted(levels),
    }


def main() -> None:
    with open("job.json") as file:
        job = json.load(file)
    result = _time_predictions(job)
    result["runs"] = [_time_ticks(name) for name in job["runs"]]
    print(json.dumps(result))
