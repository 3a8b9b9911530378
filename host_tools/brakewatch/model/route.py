"""Routes, as data."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Literal

from brakewatch.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Section:
    length_m: float
    grade_permille: float
    # 1 / radius at the section's start and end. It varies linearly between them.
    curvature_per_m: tuple[float, float] = (0.0, 0.0)
    movable: bool = False
    # The rest has no part in a braking distance.
    speed_limit_kmh: float | None = None
    stop: bool = False  # at the section's end
    lat: float | None = None  # at its start
    lon: float | None = None
    resistance_permille: float | None = None
    retarder_m: float | None = None
    switch: bool = False
    name: str = field(default="", compare=False)  # of the place


@dataclass(frozen=True, kw_only=True)
class Route:
    """One line, or a tree of them. A tree has no positions of its own: see `lines` and `Path`."""

    name: str
    sections: tuple[Section, ...]  # of the first line
    start_m: float = 0.0
    first_line: str = ""  # its name, if it has one
    branches: tuple["Line", ...] = ()  # the other lines, each after its parent

    @cached_property
    def lines(self) -> tuple["Line", ...]:
        first = Line(name=self.first_line, sections=self.sections, start_m=self.start_m)
        return (first, *self.branches)

    def line(self, name: str) -> "Line":
        """No name means the first."""
        for line in self.lines:
            if name in ("", line.name):
                return line
        names = ", ".join(line.name for line in self.lines)
        cure = f"Its lines are {names}." if names else "Its one line has no name."
        raise InputError(f"route '{self.name}' has no line {name[:40]!r}. {cure}")

    def require_one_line(self) -> None:
        """So that nothing takes a tree for its first line."""
        if self.branches:
            raise InputError(
                f"route '{self.name}' is a tree of {len(self.lines)} lines, and this needs a "
                "single line. Give it one path through the tree."
            )

    @property
    def edges_m(self) -> list[float]:
        """Where each section starts, and the last one ends."""
        self.require_one_line()
        return list(accumulate((each.length_m for each in self.sections), initial=self.start_m))

    @property
    def heights_m(self) -> list[float]:
        """At each of `edges_m`, above the start."""
        self.require_one_line()
        rises_m = (each.length_m * each.grade_permille / 1000 for each in self.sections)
        return list(accumulate(rises_m, initial=0.0))

    @property
    def end_m(self) -> float:
        self.require_one_line()
        return self.start_m + sum(section.length_m for section in self.sections)


@dataclass(frozen=True, kw_only=True)
class Line(Route):
    """One line of a tree, and a plain route itself. Its positions run away from its switch."""

    parent: str | None = None  # the line that it leaves; the first line has none
    parent_at_m: float = 0.0
    parent_way: Literal["up", "down"] = "up"  # how a train runs on the parent to turn into it
