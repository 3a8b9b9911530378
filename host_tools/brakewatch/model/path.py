"""Places in a tree of lines, and the paths that a train can take through it without reversing.

A single line is a tree of one, with a path each way. Where a branch leaves the very end of its
parent, the track goes on: the parent has no end there.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise

from brakewatch.model.route import Line, Route, Section

# Positions closer than this are one position that rounding has split.
SAME_M = 1e-6


@dataclass(frozen=True)
class Place:
    line: str  # no name means the first
    at_m: float


@dataclass(frozen=True)
class Stretch:
    """A part of one line, as a train meets it. Between two switches at one place, it is a point."""

    line: str
    from_m: float
    to_m: float
    down: bool  # towards the line's lower positions

    @property
    def length_m(self) -> float:
        return abs(self.to_m - self.from_m)

    def reversed(self) -> "Stretch":
        return Stretch(self.line, self.to_m, self.from_m, not self.down)

    def past_m(self, at_m: float) -> float:
        """How far a position on the line lies beyond the stretch's start."""
        return self.from_m - at_m if self.down else at_m - self.from_m

    def holds(self, at_m: float) -> bool:
        return -SAME_M <= self.past_m(at_m) <= self.length_m + SAME_M


@dataclass(frozen=True)
class Path:
    """Its own positions begin at the tree's `start_m`, and rise the way that the train runs."""

    tree: Route
    stretches: tuple[Stretch, ...]

    @cached_property
    def joints_m(self) -> list[float]:
        """Where each stretch starts, and the last one ends."""
        lengths_m = (stretch.length_m for stretch in self.stretches)
        return list(accumulate(lengths_m, initial=self.tree.start_m))

    @property
    def length_m(self) -> float:
        return self.joints_m[-1] - self.joints_m[0]

    @property
    def lines(self) -> tuple[str, ...]:
        return tuple(stretch.line for stretch in self.stretches)

    @cached_property
    def route(self) -> Route:
        """As a plain route, with its restrictions, stop points and coordinates."""
        first = self.tree.lines[0]
        if not self.tree.branches and self.stretches == (_whole(first),):
            return self.tree
        sections: list[Section] = []
        for stretch in self.stretches:
            line = self.tree.line(stretch.line)
            if sections and _stops_at(line, stretch.from_m):
                sections[-1] = replace(sections[-1], stop=True)
            sections += _sections(line, stretch)
        return Route(name=self.tree.name, sections=tuple(sections), start_m=self.tree.start_m)

    def reversed(self) -> "Path":
        return Path(self.tree, tuple(stretch.reversed() for stretch in self.stretches[::-1]))

    def between(self, from_m: float, to_m: float) -> "Path":
        """The part between two of its positions. Its own begin anew."""
        from_m, to_m = (min(max(at, self.joints_m[0]), self.joints_m[-1]) for at in (from_m, to_m))
        stretches = list(self.stretches[self._index(from_m) : self._index(to_m) + 1])
        stretches[0] = replace(stretches[0], from_m=self.place(from_m).at_m)
        stretches[-1] = replace(stretches[-1], to_m=self.place(to_m).at_m)
        return Path(self.tree, tuple(stretches))

    def onward(self) -> list["Path"]:
        """Every way in which it can go on to an end of the track, as in `paths_ahead`."""
        *before, last = self.stretches
        ways = _onward(self.tree, self.tree.line(last.line), last.to_m, last.down)
        return [
            Path(self.tree, (*before, replace(last, to_m=first.to_m), *after))
            for first, *after in ways
        ]

    def along_m(self, place: Place) -> float | None:
        """A place as a position on `route`, or None if the path does not pass it."""
        name = self.tree.line(place.line).name
        for stretch, start_m in zip(self.stretches, self.joints_m, strict=False):
            if stretch.line == name and stretch.holds(place.at_m):
                return start_m + stretch.past_m(place.at_m)
        return None

    def stretch_at(self, along_m: float) -> Stretch:
        """At a switch, the one before it. The first and the last go on past the path's ends."""
        return self.stretches[self._index(along_m)]

    def place(self, along_m: float) -> Place:
        index = self._index(along_m)
        stretch, past_m = self.stretches[index], along_m - self.joints_m[index]
        return Place(stretch.line, stretch.from_m + (-past_m if stretch.down else past_m))

    def _index(self, along_m: float) -> int:
        return bisect_left(self.joints_m, along_m, 1, len(self.stretches)) - 1


def paths(tree: Route) -> list[Path]:
    """Every path from one end of the track to another, once each way; on one line, up first."""
    return [path for end, down in ends(tree) for path in paths_ahead(tree, end, down=not down)]


def ends(tree: Route) -> list[tuple[Place, bool]]:
    """Each end of the track, and whether a train runs down its line to meet it."""
    return [
        (Place(line.name, at_m), down)
        for line in tree.lines
        for at_m, down in ((line.start_m, True), (line.end_m, False))
        if _is_end(tree, line, down)
    ]


def paths_ahead(tree: Route, place: Place, *, down: bool = False) -> list[Path]:
    """From a place to each end that lies ahead. The first turns off only where it must."""
    return [Path(tree, each) for each in _onward(tree, tree.line(place.line), place.at_m, down)]


def paths_through(tree: Route, place: Place, *, down: bool = False) -> list[Path]:
    """Every path from end to end that passes a place this way along its line."""
    behind = paths_ahead(tree, place, down=not down)
    return [path for each in behind for path in each.reversed().onward()]


def _whole(line: Line) -> Stretch:
    return Stretch(line.name, line.start_m, line.end_m, False)


def _onward(tree: Route, line: Line, from_m: float, down: bool) -> Iterator[tuple[Stretch, ...]]:
    whole = Stretch(line.name, from_m, line.start_m if down else line.end_m, down)
    if _is_end(tree, line, down):
        yield (whole,)
    elif down and line.parent is not None:
        parent = tree.line(line.parent)
        for rest in _onward(tree, parent, line.parent_at_m, line.parent_way == "up"):
            yield (whole, *rest)
    for branch in sorted(_facing(tree, line, down), key=lambda b: -whole.past_m(b.parent_at_m)):
        if whole.holds(branch.parent_at_m):
            for rest in _onward(tree, branch, branch.start_m, False):
                yield (replace(whole, to_m=branch.parent_at_m), *rest)


def _facing(tree: Route, line: Line, down: bool) -> list[Line]:
    """The branches that a train can turn into, running this way."""
    way = "down" if down else "up"
    return [each for each in tree.branches if (each.parent, each.parent_way) == (line.name, way)]


def _is_end(tree: Route, line: Line, down: bool) -> bool:
    if down and line.parent is not None:
        return False
    end_m = line.start_m if down else line.end_m
    return all(abs(each.parent_at_m - end_m) > SAME_M for each in _facing(tree, line, down))


def _stops_at(line: Line, at_m: float) -> bool:
    ends_m = zip(line.edges_m[1:], line.sections, strict=True)
    return any(section.stop and abs(end_m - at_m) <= SAME_M for end_m, section in ends_m)


def _sections(line: Line, stretch: Stretch) -> list[Section]:
    if stretch.length_m <= SAME_M:
        return []
    edges_m = line.edges_m
    low_m, high_m = sorted((stretch.from_m, stretch.to_m))
    first = bisect_right(edges_m, low_m + SAME_M) - 1
    cuts_m = [low_m, *edges_m[first + 1 : bisect_left(edges_m, high_m - SAME_M)], high_m]
    # What stands at an edge: a stop point ends a section, and coordinates begin one.
    stops = [False, *(section.stop for section in line.sections)]
    points = [*((section.lat, section.lon) for section in line.sections), (None, None)]
    sections = []
    for index, (from_m, to_m) in enumerate(pairwise(cuts_m), first):
        section, entry, exit_ = line.sections[index], index, index + 1
        if stretch.down:
            from_m, to_m, entry, exit_ = to_m, from_m, exit_, entry
        lat, lon = points[entry] if abs(from_m - edges_m[entry]) <= SAME_M else (None, None)
        sections.append(
            replace(
                _part(section, from_m - edges_m[index], to_m - edges_m[index]),
                stop=stops[exit_] and abs(to_m - edges_m[exit_]) <= SAME_M,
                lat=lat,
                lon=lon,
            )
        )
    return sections[::-1] if stretch.down else sections


def _part(section: Section, from_m: float, to_m: float) -> Section:
    """Between two distances from its start, either way."""
    grade = section.grade_permille if to_m > from_m else -section.grade_permille
    first, last = section.curvature_per_m
    if abs(to_m - from_m) > section.length_m - SAME_M:
        curvature = (first, last) if to_m > from_m else (last, first)
        return replace(section, grade_permille=grade, curvature_per_m=curvature)
    change_per_m = (last - first) / section.length_m
    return replace(
        section,
        length_m=abs(to_m - from_m),
        grade_permille=grade,
        curvature_per_m=(first + change_per_m * from_m, first + change_per_m * to_m),
    )
