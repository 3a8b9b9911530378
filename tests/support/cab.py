"""The firmware on its serial lines, as a test drives it."""

from contextlib import contextmanager
from itertools import groupby

from brakewatch.image.setup import Setup

from brakewatch.image.compiler import compile_image
from brakewatch_hil.targets.wire import connect
from support.builders import vtg


@contextmanager
def cab(target, train, route=None, *, first_ms=0, **setup):
    image = compile_image(train, route, Setup(**setup)).content
    with connect(target, image, first_ms=first_ms) as wire:
        yield wire


def at_speeds(wire, speeds_kmh, **inputs):
    return [wire.tick(vtg(speed_kmh), **inputs) for speed_kmh in speeds_kmh]


def ramp(from_kmh, to_kmh, kmh_per_s):
    ticks = round(abs(to_kmh - from_kmh) / kmh_per_s * 10)
    return [from_kmh + (to_kmh - from_kmh) * tick / ticks for tick in range(ticks + 1)]


def levels(ticks):
    return [level for level, _ in groupby(tick.level for tick in ticks)]
