"""A tree of lines as the firmware sees it: tracks between switches, over one range of positions.

Those are the first line's, carried on through every switch. See advisor/formats/tree.py.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

from advisor.formats.tree_words import MOST_LINES
from advisor.layout import MIN_AT_MM
from brakewatch.errors import InputError
from brakewatch.image.units import position_mm
from brakewatch.model.path import Path
from brakewatch.model.route import Line, Route, Section

# A train has room beyond both, and the firmware's sum of the two stays below 2**30 mm.
_LOWEST_M, _HIGHEST_M = -40_000, 400_000
_MOST_KM = 150  # assumed: a tick searches each track from its start, so long ones slow it

Node = tuple[int, int]  # a switch or an end: the number of a line, and the position


@dataclass(frozen=True, eq=False)
class LaidLine:
    line: Line
    number: int
    sign: int  # 1 if its own positions rise with the tree's, else -1
    start_mm: int
    root: Node  # its start, as a place on the first line that has it

    def at_mm(self, own_m: float) -> int:
        return self.start_mm + self.sign * (position_mm(own_m) - position_mm(self.line.start_m))

    def node(self, at_mm: int) -> Node:
        return self.root if at_mm == self.start_mm else (self.number, at_mm)

    @cached_property
    def edges_mm(self) -> list[int]:
        """In the line's own order."""
        return [self.at_mm(edge_m) for edge_m in self.line.edges_m]


@dataclass(frozen=True, eq=False)
class Track:
    laid: LaidLine
    low_mm: int
    high_mm: int

    @property
    def nodes(self) -> tuple[Node, Node]:
        return self.laid.node(self.low_mm), self.laid.node(self.high_mm)

    @cached_property
    def sections(self) -> list[tuple[int, Section]]:
        """Each with its lowest position on this track, in that order."""
        ends = map(sorted, pairwise(self.laid.edges_mm))
        return [
            (max(low_mm, self.low_mm), section)
            for (low_mm, high_mm), section in zip(ends, self.laid.line.sections, strict=True)
            if max(low_mm, self.low_mm) < min(high_mm, self.high_mm)
        ][:: self.laid.sign]


@dataclass(frozen=True, eq=False)
class Layout:
    route: Route
    lines: list[LaidLine]
    tracks: list[Track]  # each after all that lie below it

    @classmethod
    def of(cls, route: Route) -> Self:
        km = sum(line.end_m - line.start_m for line in route.lines) / 1000
        if route.branches and (len(route.lines) > MOST_LINES or km > _MOST_KM):
            raise InputError(
                f"route '{route.name}' has {len(route.lines)} lines and {km:,.0f} km of track, and "
                f"the limit for a tree on a board is {MOST_LINES} lines and {_MOST_KM} km. Leave "
                "out what this train never runs on."
            )
        start_mm = position_mm(route.start_m)
        lines = {route.first_line: LaidLine(route.lines[0], 0, 1, start_mm, (0, start_mm))}
        for number, line in enumerate(route.branches, 1):
            parent = lines[line.parent or route.first_line]
            sign = parent.sign if line.parent_way == "up" else -parent.sign
            start_mm = parent.at_mm(line.parent_at_m)
            lines[line.name] = LaidLine(line, number, sign, start_mm, parent.node(start_mm))
        tracks = []
        for laid in lines.values():
            switches_mm = {each.start_mm for each in lines.values() if each.root[0] == laid.number}
            cuts_mm = sorted({laid.start_mm, laid.edges_mm[-1], *switches_mm})
            tracks += [Track(laid, *ends) for ends in pairwise(cuts_mm)]
        laid_out = cls(route, list(lines.values()), sorted(tracks, key=lambda each: each.low_mm))
        fits = position_mm(_LOWEST_M) <= laid_out.low_mm and laid_out.high_mm <= position_mm(
            _HIGHEST_M
        )
        if route.branches and not fits:
            raise InputError(
                f"route '{route.name}' is too long for a board: counted along its first line, a "
                f"tree must lie between {_LOWEST_M // 1000} and {_HIGHEST_M // 1000} km."
            )
        return laid_out

    @property
    def low_mm(self) -> int:
        return self.tracks[0].low_mm

    @property
    def high_mm(self) -> int:
        return max(track.high_mm for track in self.tracks)

    def line(self, name: str) -> LaidLine:
        line = self.route.line(name)
        return next(each for each in self.lines if each.line is line)

    def course_of(self, path: Path) -> tuple[bool, Route]:
        """Whether it runs down the tree's positions, and its route by those along that course."""
        first = path.stretches[0]
        line = self.line(first.line)
        down, at_mm = first.down != (line.sign < 0), line.at_mm(first.from_m)
        along_mm = self.low_mm + self.high_mm - at_mm if down else at_mm
        return down, replace(path.route, start_m=(along_mm + MIN_AT_MM) / 1000)

    def beyond(self, track: Track, side: int) -> list[Track]:
        """Those that a train can run on to from its lower end (0) or its upper end (1)."""
        return [each for each in self.tracks if each.nodes[1 - side] == track.nodes[side]]

    def paths(self) -> Iterator[list[Track]]:
        """From each end of the tree to each that a train can reach from it, upwards."""
        above = {track: self.beyond(track, 1) for track in self.tracks}
        begun = [[track] for track in self.tracks if not self.beyond(track, 0)]
        while begun:
            path = begun.pop()
            begun += ([*path, track] for track in above[path[-1]])
            if not above[path[-1]]:
                yield path

    @property
    def sharpest_break_permille(self) -> float:
        def grades(track: Track) -> list[float]:
            return [track.laid.sign * section.grade_permille for _, section in track.sections]

        pairs = [pair for track in self.tracks for pair in pairwise(grades(track))]
        pairs += [(grades(a)[-1], grades(b)[0]) for a in self.tracks for b in self.beyond(a, 1)]
        return max((abs(after - before) for before, after in pairs), default=0.0)
