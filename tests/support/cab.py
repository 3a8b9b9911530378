"""The firmware as a test drives it: in this process, or on a target over its serial lines."""

import tempfile
from contextlib import contextmanager
from functools import cache
from itertools import groupby
from pathlib import Path

from advisor import layout
from advisor.loop import Advisor
from advisor.port import Port
from brakewatch.files.setup_file import Setup
from brakewatch.image.compiler import compile_image
from brakewatch.telemetry import parse_telemetry

_image = cache(lambda train, route, setup: compile_image(train, route, setup).content)


def image_of(train, route=None, **setup):
    return _image(train, route, Setup.parse(setup, "the test's set-up"))


class DirectWire(Port):
    """Like the bench's Wire, but the firmware runs here, where coverage can see it."""

    def __init__(self, image_path, first_ms, advisor):
        self.image_path = image_path
        self.clock_ms = first_ms
        self._advisor = advisor(self)

    def tick(self, *contents, switches=0, pipe_ma=0.0, axle=None):
        self._pipe_ma, self._axle = pipe_ma, axle
        self._lines = dict(enumerate(contents))
        self._switches = switches
        self._advisor.tick()
        self.clock_ms += layout.TICK_MS
        return self._said

    def now_ms(self):
        return self.clock_ms & layout.CLOCK_MASK

    def read(self, line, buffer):
        content = self._lines.get(line, b"")[: len(buffer)]
        self._lines[line] = self._lines.get(line, b"")[len(buffer) :]
        buffer[: len(content)] = content
        return len(content)

    def switches(self):
        return self._switches

    def pipe_ua(self):
        return round(self._pipe_ma * 1000)

    def count_axle(self, readings):
        if axle := self._axle:
            readings.axle_pulses = axle.net & layout.AXLE_MASK
            readings.axle_us, readings.axle_lone = axle.time_us, axle.lone

    def send(self, buffer, length):
        self._said = parse_telemetry(bytes(buffer[:length]))


@contextmanager
def direct(image, first_ms=0, advisor=Advisor):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "image.bin").write_bytes(image)
        yield DirectWire(str(Path(folder, "image.bin")), first_ms, advisor)


def ramp(from_kmh, to_kmh, kmh_per_s):
    ticks = round(abs(to_kmh - from_kmh) / kmh_per_s * 10)
    return [from_kmh + (to_kmh - from_kmh) * tick / ticks for tick in range(ticks + 1)]


def changes(ticks, field="level"):
    return [value for value, _ in groupby(getattr(tick, field) for tick in ticks)]


def first(ticks, level):
    return next(tick for tick in ticks if tick.level == level)
