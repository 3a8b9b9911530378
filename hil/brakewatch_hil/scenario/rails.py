"""The rails that lie before and behind a simulated train, as the switches of its route lie."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from brakewatch.model.path import Path, Place, paths_ahead
from brakewatch.model.route import Route


@dataclass(frozen=True, eq=False)
class Rails:
    """From one end of the track to another.

    Their positions are those of the line on which the train began, carried on over each switch. So
    they never leap, and a single line keeps its own.
    """

    path: Path
    shift_m: float  # from the path's positions to these

    @classmethod
    def through(cls, tree: Route, place: Place, turn_into: Collection[str]) -> Self:
        behind = _as_they_lie(paths_ahead(tree, place, down=True), turn_into).reversed()
        path = _as_they_lie(behind.onward(), turn_into)
        return cls(path, place.at_m - behind.joints_m[-1])

    def beyond(self, at_m: float, down: bool, turn_into: Collection[str]) -> Self:
        """The same up to a position, and from there on as the switches lie now."""
        path, along_m = self.path, at_m - self.shift_m
        start_m, end_m = path.joints_m[0], path.joints_m[-1]
        kept = path.between(along_m, end_m).reversed() if down else path.between(start_m, along_m)
        new = _as_they_lie(kept.onward(), turn_into)
        new = new.reversed() if down else new
        if new.lines == path.lines:
            return self
        return replace(self, path=new, shift_m=self.shift_m + down * (path.length_m - new.length_m))

    @cached_property
    def route(self) -> Route:
        if not self.path.tree.branches:
            return self.path.tree
        return replace(self.path.route, start_m=self.path.route.start_m + self.shift_m)

    def place(self, at_m: float) -> Place:
        if not self.path.tree.branches:
            return Place(self.path.tree.first_line, at_m)
        return self.path.place(at_m - self.shift_m)

    def at_m(self, place: Place) -> float | None:
        """None if the rails do not lead there."""
        along_m = self.path.along_m(place) if self.path.tree.branches else place.at_m
        return None if along_m is None else along_m + self.shift_m

    def sign(self, at_m: float) -> int:
        """1 where the line's own positions rise with these, else -1."""
        return -1 if self.path.stretch_at(at_m - self.shift_m).down else 1


def _as_they_lie(ways: list[Path], turn_into: Collection[str]) -> Path:
    """Of the ways on from one place. A switch lies for its branch only if that is named."""
    tree, count = ways[0].tree, 0
    while len(ways) > 1:
        count += 1
        turning = (
            way
            for way in ways
            for name in way.lines[count : count + 1]
            if name in turn_into and tree.line(name).parent == way.lines[count - 1]
        )
        taken = min(turning, key=lambda way: way.joints_m[count], default=ways[0])
        ways = [way for way in ways if way.lines[: count + 1] == taken.lines[: count + 1]]
    return ways[0]
