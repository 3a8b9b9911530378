"""A train's way from one place of a route to another, as the moves between its reversals."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise
from typing import Self

from brakewatch.errors import InputError
from brakewatch.model.course import Course
from brakewatch.model.path import SAME_M, Path, Place, Stretch, paths
from brakewatch.model.route import Line, Route
from brakewatch.model.train import Train

# Assumed: where the stub has room, the whole train draws this far past a switch before it reverses.
CLEARANCE_M = 5.0


@dataclass(frozen=True)
class Move:
    """Positions are those of the train's leading end, along the path."""

    path: Path  # from end to end, so with the track under the train and ahead of it
    from_m: float
    to_m: float
    tail_first: bool = False
    empty: bool = False
    halts: bool = True  # at `to_m`
    stub_m: float | None = None  # if it ends in a reversal: the track beyond that switch

    @classmethod
    def over(cls, route: Route, course: Course) -> Self:
        """Onto a single line at one end, and off it at the other."""
        path = paths(route)[course.down]
        return cls(path, route.start_m, route.end_m, course.tail_first, halts=False)

    @property
    def span_m(self) -> tuple[float, float] | None:
        """None for the whole path."""
        return (self.from_m, self.to_m) if self.halts else None

    @property
    def length_m(self) -> float:
        return self.to_m - self.from_m

    @property
    def run(self) -> Path:
        """The track that the leading end runs over."""
        return self.path.between(self.from_m, self.to_m)

    def train(self, train: Train) -> Train:
        """As it runs: with or without its load, and with its leading end for a head."""
        return Course(tail_first=self.tail_first).train(train.emptied() if self.empty else train)

    def passes(self, place: Place, train: Train) -> bool:
        """Whether the head does."""
        head_m = self.path.along_m(place)
        if head_m is None:
            return False
        lead_m = head_m + train.length_m * self.tail_first
        return self.from_m - SAME_M <= lead_m <= self.to_m + SAME_M

    def switches_faced(self) -> list[tuple[float, list[Path]]]:
        """Each one's position, and every path that may lie ahead of a train that comes to it."""
        lines, ways = (
            self.path.lines,
            self.path.between(self.path.joints_m[0], self.from_m).onward(),
        )

        def parts_m(way: Path) -> float:
            if way.lines == lines:
                return math.inf
            shared = next(n for n in count(1) if way.lines[: n + 1] != lines[: n + 1])
            return min(way.joints_m[shared], self.path.joints_m[shared])

        parting = [(parts_m(way), way) for way in ways]
        switches_m = sorted({at_m for at_m, _ in parting} - {math.inf})
        return [(at_m, [way for its_m, way in parting if its_m >= at_m]) for at_m in switches_m]


def journey(
    tree: Route, train: Train, origin: Place, destination: Place, *, tail_first: bool = False
) -> list[Move]:
    """From rest to rest. The head stands at each place, or as near as the track's ends allow.

    `tail_first` is how it sets out. To reverse, it keeps to the line that it is on, unless only a
    branch of that has room.
    """
    legs, length_m = _legs(tree, origin, destination), train.length_m
    moves: list[Move] = []
    cleared_m = 0.0
    for number, leg in enumerate(legs):
        backwards, last = tail_first != bool(number % 2), number == len(legs) - 1
        ahead_of_head_m = length_m * backwards
        behind = _with_room(leg.reversed(), length_m if number else length_m - ahead_of_head_m)
        path = _with_room(behind.reversed(), ahead_of_head_m if last else length_m)
        start_m, end_m = path.joints_m[0], path.joints_m[-1]
        leaves_m = start_m + behind.length_m - leg.length_m
        reaches_m = start_m + behind.length_m
        if number:
            from_m = leaves_m - cleared_m
        else:
            from_m = min(max(leaves_m + ahead_of_head_m, start_m + length_m), end_m)
        if last:
            stub_m, to_m = None, min(max(reaches_m + ahead_of_head_m, start_m + length_m), end_m)
        else:
            stub_m = end_m - reaches_m
            _check_stub(stub_m, train, leg)
            cleared_m = min(CLEARANCE_M, stub_m - length_m)
            to_m = reaches_m + length_m + cleared_m
        if to_m - from_m <= SAME_M or path.length_m < length_m:
            raise InputError(
                f"train '{train.name}' is {length_m:,.0f} m long, and has no room to move between "
                "those places. Choose them further apart, or check the route's lengths."
            )
        moves.append(Move(path, from_m, to_m, backwards, stub_m=stub_m))
    return moves


def way_back(moves: Sequence[Move], train: Train) -> list[Move]:
    """Over the same track to where the train stood: empty if it came loaded, and else loaded."""
    back = []
    for move, stub_m in zip(moves, (None, *(each.stub_m for each in moves)), strict=False):
        mirror_m = move.path.joints_m[0] + move.path.joints_m[-1] + train.length_m
        ends_m = mirror_m - move.to_m, mirror_m - move.from_m
        turned = (not move.tail_first, not move.empty)
        back.append(Move(move.path.reversed(), *ends_m, *turned, stub_m=stub_m))
    return back[::-1]


def unrolled(moves: Sequence[Move]) -> Route:
    """The track that the leading end runs over in all the moves, by the distance run."""
    sections = tuple(section for move in moves for section in move.run.route.sections)
    return Route(name=moves[0].path.tree.name, sections=sections)


def _check_stub(stub_m: float, train: Train, leg: Path) -> None:
    if stub_m < train.length_m - SAME_M:
        switch = leg.stretches[-1]
        raise InputError(
            f"train '{train.name}' is {train.length_m:,.1f} m long, and cannot reverse at "
            f"{switch.to_m:,.10g} m on {switch.line}: the stub beyond that switch is too short, at "
            f"{stub_m:,.1f} m. Shorten the train, or lengthen the stub."
        )


def _with_room(path: Path, room_m: float) -> Path:
    """Carried on to an end of the track that is this far away, or else to the furthest."""
    ways = path.onward()
    roomy = (way for way in ways if way.length_m - path.length_m >= room_m - SAME_M)
    return next(roomy, None) or max(ways, key=lambda way: way.length_m)


def _legs(tree: Route, origin: Place, destination: Place) -> list[Path]:
    """The one way through the tree for a train with no length, parted where that reverses."""
    legs: list[list[Stretch]] = [[]]
    for stretch in _walk(tree, origin, destination):
        last = legs[-1][-1] if legs[-1] else None
        if last is None or last.line != stretch.line:
            legs[-1].append(stretch)
        elif last.down == stretch.down:
            legs[-1][-1] = replace(last, to_m=stretch.to_m)
        else:
            legs.append([stretch])
    return [Path(tree, tuple(leg)) for leg in legs]


def _walk(tree: Route, origin: Place, destination: Place) -> Iterator[Stretch]:
    """On each line: a point where it comes on, the track between, and a point where it leaves."""
    out, into = _ancestry(tree, origin.line), _ancestry(tree, destination.line)
    while len(out) > 1 and len(into) > 1 and out[-2] is into[-2]:
        del out[-1], into[-1]
    lines = [*out, *into[-2::-1]]
    points: list[Stretch | None] = [None]
    for line, following in pairwise(lines):
        points += _crossing(line, following)
    points.append(None)
    for line, comes, leaves in zip(lines, points[::2], points[1::2], strict=True):
        from_m = comes.from_m if comes else origin.at_m
        to_m = leaves.to_m if leaves else destination.at_m
        if comes:
            yield comes
        if abs(to_m - from_m) > SAME_M or len(lines) == 1:
            yield Stretch(line.name, from_m, to_m, to_m < from_m)
        if leaves:
            yield leaves


def _crossing(line: Line, following: Line) -> tuple[Stretch, Stretch]:
    """Their switch as a point on each, with the way that a train runs there."""
    if line.parent == following.name:
        on_parent, on_branch = _crossing(following, line)
        return on_branch.reversed(), on_parent.reversed()
    at_m, start_m = following.parent_at_m, following.start_m
    return (
        Stretch(line.name, at_m, at_m, following.parent_way == "down"),
        Stretch(following.name, start_m, start_m, False),
    )


def _ancestry(tree: Route, name: str) -> list[Line]:
    """That line, its parent, and so on to the first."""
    lines = [tree.line(name)]
    while lines[-1].parent is not None:
        lines.append(tree.line(lines[-1].parent))
    return lines
