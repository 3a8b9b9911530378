"""Seeded trees of lines, so small that a trip meets a switch and an end within a minute."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.random import Generator

from brakewatch.image.map_table import metres_per_degree
from brakewatch.model.path import Place, paths_ahead
from brakewatch.model.route import Line, Route, Section

STEEPEST_PERMILLE = 40.0
_FIRST_M, _BRANCH_M, _SECTION_M = (500, 900), (80, 450), (25, 160)
_BRANCHES = (2, 7)
_TURN_OUT = (0.15, 0.35)  # radians, over a branch's first section
_TWINS = 0.25  # of branches: beside their parent and as steep, so that only a marker tells them
_FORKS, _SHARED = 0.1, 0.1  # of switches: at their parent's end, and at another switch


@dataclass(frozen=True)
class _Point:
    lat: float
    lon: float
    bearing: float

    def after(self, length_m: float, curvature_per_m: float) -> "_Point":
        north_m, east_m = metres_per_degree(self.lat)
        turn = curvature_per_m * length_m
        chord_m, middle = length_m * float(np.sinc(turn / 2 / math.pi)), self.bearing + turn / 2
        lat = self.lat + chord_m * math.cos(middle) / north_m
        return _Point(lat, self.lon + chord_m * math.sin(middle) / east_m, self.bearing + turn)


def random_tree(rng: Generator, *, mapped: bool) -> Route:
    """With switchbacks, sidings, forks, stop points and restrictions; if `mapped`, coordinates."""
    first = _sections(rng, rng.uniform(*_FIRST_M), rng.uniform(-30, 30))
    tree = Route(name="Seeded", first_line="main", sections=first)
    for number in range(rng.integers(*_BRANCHES)):
        tree = replace(tree, branches=(*tree.branches, _branch(rng, tree, f"b{number + 1}")))
    origin = _Point(rng.uniform(-60, 60), rng.uniform(-170, 170), rng.uniform(0, 2 * math.pi))
    return _mapped(tree, origin) if mapped else tree


def _sections(rng: Generator, length_m: float, grade: float) -> tuple[Section, ...]:
    sections: list[Section] = []
    while length_m > 0:
        grade = float(np.clip(grade + rng.normal(0, 15), -STEEPEST_PERMILLE, STEEPEST_PERMILLE))
        curvature = float(rng.choice([0, 0, 1, -1])) / rng.uniform(150, 800)
        sections.append(
            Section(
                length_m=min(rng.uniform(*_SECTION_M), length_m + 1),
                grade_permille=grade,
                curvature_per_m=(curvature, curvature),
                movable=rng.random() < 0.2,
                speed_limit_kmh=float(rng.choice([25, 40])) if rng.random() < 0.06 else None,
                stop=rng.random() < 0.08,
            )
        )
        length_m -= sections[-1].length_m
    # Coordinates are of a section's start, so this one takes them to the end of the track.
    return (*sections, Section(length_m=1, grade_permille=grade))


def _branch(rng: Generator, tree: Route, name: str) -> Line:
    parent = tree.lines[rng.integers(len(tree.lines))]
    way: Literal["up", "down"] = "up" if rng.random() < 0.5 else "down"
    at_m, length_m = rng.uniform(0.1, 0.9) * parent.end_m, rng.uniform(*_BRANCH_M)
    kind, others = rng.random(), [each for each in tree.branches if each.parent == parent.name]
    if kind < _FORKS:
        at_m, way = parent.edges_m[-1], "up"
    elif kind < _FORKS + _SHARED and others and others[-1].parent_at_m < parent.edges_m[-1]:
        at_m = others[-1].parent_at_m
    beside = paths_ahead(tree, Place(parent.name, at_m), down=way == "down")[0]
    if rng.random() < _TWINS and beside.length_m > _BRANCH_M[0]:
        bend = -1 if way == "down" else 1  # a left-hand curve is a right-hand one on the way back
        sections = tuple(
            replace(each, stop=False, curvature_per_m=(bend * each.curvature_per_m[0],) * 2)
            for each in beside.between(0, length_m).route.sections
        )
    else:
        first, *rest = _sections(rng, length_m, rng.uniform(-STEEPEST_PERMILLE, STEEPEST_PERMILLE))
        turn = float(rng.choice([1, -1])) * rng.uniform(*_TURN_OUT) / first.length_m
        sections = (replace(first, curvature_per_m=(turn, turn)), *rest)
    return Line(name=name, sections=sections, parent=parent.name, parent_at_m=at_m, parent_way=way)


def _mapped(tree: Route, origin: _Point) -> Route:
    starts, lines = {tree.first_line: origin}, []
    for line in tree.lines:
        point, sections = starts[line.name], []
        for from_m, section in zip(line.edges_m, line.sections, strict=False):
            sections.append(replace(section, lat=point.lat, lon=point.lon))
            for branch in tree.branches:
                if branch.parent == line.name and branch.parent_at_m >= from_m:
                    switch = point.after(branch.parent_at_m - from_m, section.curvature_per_m[0])
                    back = math.pi * (branch.parent_way == "down")
                    starts[branch.name] = replace(switch, bearing=switch.bearing + back)
            point = point.after(section.length_m, section.curvature_per_m[0])
        lines.append(replace(line, sections=tuple(sections)))
    return replace(tree, sections=lines[0].sections, branches=tuple(lines[1:]))
