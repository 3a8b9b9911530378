"""A stop along a path, and the stop points and the end of the track that it does not keep to."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from brakewatch.model.journey import Move
from brakewatch.model.path import Path
from brakewatch.model.stop import Method, Stop, stop_on_route
from brakewatch.model.train import Train


@dataclass(frozen=True)
class Overrun:
    target: Literal["stop", "end"]
    line: str
    at_m: float
    by_m: float | None  # None if the train does not stop


@dataclass(frozen=True)
class StopOnPath:
    move: Move  # it brakes at `from_m`
    stop: Stop
    lines: tuple[str, ...]  # under the train and ahead of it, as far as it runs
    overruns: tuple[Overrun, ...]

    @property
    def reach_m(self) -> float:
        return math.inf if self.stop.distance_m is None else self.stop.distance_m


def stops_on_paths(
    train: Train, speed_kmh: float, moves: Iterable[Move], *, method: Method = "exact"
) -> list[StopOnPath]:
    """The longest first. Paths that part only beyond the stop, or behind the train, count once."""
    found: list[StopOnPath] = []

    def lines(move: Move, reach_m: float) -> tuple[str, ...]:
        return move.path.between(move.from_m - train.length_m, move.from_m + reach_m).lines

    def repeats(move: Move, known: StopOnPath) -> bool:
        starts = (
            (each.tail_first, each.path.stretch_at(each.from_m).down) for each in (move, known.move)
        )
        return len(set(starts)) == 1 and lines(move, known.reach_m) == known.lines

    for move in moves:
        if not any(repeats(move, known) for known in found):
            route = move.path.route
            stop = stop_on_route(move.train(train), speed_kmh, route, move.from_m, method=method)
            reach_m = math.inf if stop.distance_m is None else stop.distance_m
            overruns = _overruns(move.path, move.from_m, move.from_m + reach_m)
            found.append(StopOnPath(move, stop, lines(move, reach_m), overruns))
    return sorted(found, key=lambda each: -each.reach_m)


def _overruns(path: Path, from_m: float, to_m: float) -> tuple[Overrun, ...]:
    route = path.route
    ends_m = zip(route.edges_m[1:], route.sections, strict=True)
    targets: list[tuple[Literal["stop", "end"], float]]
    targets = [("stop", at_m) for at_m, section in ends_m if section.stop and at_m >= from_m]
    return tuple(
        Overrun(target, place.line, round(place.at_m, 6), to_m - at_m if to_m < math.inf else None)
        for target, at_m in (*targets, ("end", route.end_m))
        if at_m < to_m
        for place in [path.place(at_m)]
    )
