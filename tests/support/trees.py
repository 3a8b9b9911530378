"""Small trees of lines, and a train that a test drives along their paths."""

import math
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from advisor import layout
from advisor.estimation.position.tree_locator import TreeLocator
from advisor.estimation.speed.speedometer import Speed
from advisor.formats.image import Image
from advisor.formats.readings import Readings, name_key
from advisor.formats.tree import shared_tree
from advisor.layout import UNKNOWN
from brakewatch.image.units import position_mm
from brakewatch.model.route import Line, Route, Section
from brakewatch_hil.peripherals.sensors import speed_sentence
from support.builders import block, route_of, sentence
from support.cab import image_of
from support.journey import tilt
from support.records import put

# Near 45°, by WGS 84.
NORTH_M, EAST_M = 111_132, 78_847


def branch(name, parent, at_m, way, *sections):
    sections = route_of(*sections).sections
    return Line(name=name, sections=sections, parent=parent, parent_at_m=at_m, parent_way=way)


def tree_of(sections, *branches):
    return replace(route_of(*sections), first_line="main", branches=branches)


def point(north_m, east_m):
    return {"lat": 45 + north_m / NORTH_M, "lon": 10 + east_m / EAST_M}


def seeded_tree(seed, lines=6, longest_m=400):
    """With curves, movable track, restrictions, stop points, forks and switches at one place."""
    rng = np.random.default_rng(seed)

    def sections():
        return tuple(
            Section(
                length_m=rng.uniform(5, longest_m),
                grade_permille=rng.uniform(-45, 45),
                curvature_per_m=(rng.choice([0, 0, 1 / 200, -1 / 700]),) * 2,
                movable=bool(seed % 2 and rng.random() < 0.3),
                speed_limit_kmh=rng.choice([None, 15, 25, 40]),
                stop=rng.random() < 0.15,
            )
            for _ in range(rng.integers(1, 8))
        )

    tree = Route(name="Seeded", sections=sections(), first_line="line0")
    for number in range(1, lines):
        parent = tree.lines[rng.integers(number)]
        at_m = rng.choice([rng.uniform(0, parent.end_m), rng.choice(parent.edges_m[1:])])
        way = rng.choice(["up", "down"])
        line = Line(
            name=f"line{number}",
            sections=sections(),
            parent=parent.name,
            parent_at_m=float(at_m),
            parent_way=str(way),
        )
        tree = replace(tree, branches=(*tree.branches, line))
    return tree


def loaded(train, tree, **setup):
    """Its image, as far as a locator reads it."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "image.bin").write_bytes(image_of(train, tree, **setup))
        image = Image(str(Path(folder, "image.bin")))
        image.tree, chords = shared_tree(image), image.table(layout.MAP)
        image.close()
    image.table = {layout.MAP: chords}.get
    return image


def tracks_of(tree):
    image = loaded(block(100), tree)
    image.tree.chords = image.table(layout.MAP)
    return image.tree


class Trip:
    """The head stands at `at_m` on whichever path it is given, and points along it."""

    def __init__(self, journey, at_m):
        self.journey, self.at_m, self.speed_kmh = journey, at_m, 0.0

    def stand(self, ticks=15, marker="", **sensors):
        said = [self._tick(0.0, ticks < 4, marker, **sensors)]
        return said + [self._tick(0.0, left < 3, **sensors) for left in range(ticks - 1)[::-1]]

    def run(self, to_m, speed_kmh=36, *, halt=False, **sensors):
        """Either way, gaining or losing 3.6 km/h a second."""
        way, said = math.copysign(1, to_m - self.at_m), []
        self.journey.switches = layout.REVERSER if way < 0 else 0
        if not self.speed_kmh:
            said = self.stand(1, **sensors)
        while (left_m := way * (to_m - self.at_m)) > 0.05:
            most_kmh = 3.6 * math.sqrt(2 * left_m) if halt else speed_kmh
            now_kmh = min(abs(self.speed_kmh) + 0.36, speed_kmh, most_kmh)
            said.append(self._tick(way * now_kmh, left_m < now_kmh / 12, **sensors))
        return said + (self.stand(**sensors) if halt else [])

    def _tick(self, speed_kmh, searching, marker="", grade=None, place=None):
        """`grade` and `place` give the inclinometer and the receiver their truth by position.

        On CPython the searches would take most of the time, so only the last ticks have them.
        """
        self.journey.wire.works_while_waiting = not searching
        self.at_m += (speed_kmh + self.speed_kmh) / 72
        accel_kmh_s, self.speed_kmh = 10 * (speed_kmh - self.speed_kmh), speed_kmh
        where = place and tuple(point(*place(self.at_m)).values())
        return self.journey.wire.tick(
            speed_sentence(0, abs(speed_kmh), where),
            tilt(grade(self.at_m), accel_kmh_s) if grade else b"",
            sentence(f"PBWM,{marker}") if marker else b"",
            switches=self.journey.switches,
        )


SIDINGS = tree_of(
    [(2000, 0)],
    branch("join", "main", 200, "down", (500, 0)),
    branch("stub", "main", 600, "up", (30, 0)),
)
MAIN, JOIN, STUB = range(3)


class Located:
    """A locator alone in SIDINGS, on a speed that the test makes up."""

    def __init__(self, length_m=50):
        image = loaded(block(100, length_m=length_m), SIDINGS)
        self.speed, self.view = put(Speed(), mkmh=0, still=True), image.tree.view
        self.locator = TreeLocator(image, self.speed)

    def tick(self, moved_m=0, at_m=None, line=b"", facing=1, **speed):
        flags = {"still": not moved_m, "turned": False, "broken": False} | speed
        put(self.speed, moved_mm=round(moved_m * 1000), **flags)
        readings = put(Readings(), marker_facing=facing, marker_line=name_key(line, 0, len(line)))
        readings.marker_mm = UNKNOWN if at_m is None else position_mm(at_m)
        self.locator.locate(readings, 100)
        return self.view.line, self.view.other_line
