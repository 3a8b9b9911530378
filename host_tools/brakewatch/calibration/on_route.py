"""A log with the gradients of a route in place of its own."""

from functools import cache

import numpy as np

from brakewatch.errors import InputError
from brakewatch.files.measurements import Log
from brakewatch.model.constants import Floats
from brakewatch.model.course import Course
from brakewatch.model.path import Path, paths
from brakewatch.model.profile import Profile
from brakewatch.model.route import Route
from brakewatch.model.train import Train

_ALIKE_PERMILLE = 0.1  # assumed: paths that differ by less need not be told apart


def with_route(
    log: Log, train: Train, route: Route, *, tail_first: bool = False, line: str | None = None
) -> Log:
    """The means under the train, with curves and movable track. Unknown where the position is.

    In a tree they are also unknown where they depend on how a switch under the train lies. `line`
    serves a log that does not name its own.
    """
    at_m, lines = log["at_m"], _lines(log, route, line)
    on_it = np.zeros(len(at_m), bool)
    for number, each in enumerate(route.lines):
        on_it |= (lines == number) & (at_m >= each.start_m) & (at_m <= each.end_m)
    if on_it.sum() < 2:
        its = route.line(line or "")
        whose = f"whose line {its.name}" if route.branches else "which"
        raise InputError(
            f"{log.name}: no at_m on route '{route.name}', {whose} runs from "
            f"{its.start_m:g} to {its.end_m:g} m. Give the head's position in that column, or "
            "leave out --route."
        )
    down = log["direction"] < 0
    if not log.has("direction"):
        down[on_it] = np.gradient(at_m[on_it]) < 0
    lowest, highest, factors = np.full((3, len(at_m)), np.nan)
    for path, profile in _profiles(train, route, tail_first):
        lead_m = _along_m(path, lines, at_m, down) + train.length_m * tail_first
        chosen = on_it & np.isfinite(lead_m)
        grades = profile.grade_permille(lead_m[chosen])
        lowest[chosen] = np.fmin(lowest[chosen], grades)
        highest[chosen] = np.fmax(highest[chosen], grades)
        factors[chosen] = profile.track_factor(lead_m[chosen])
    in_doubt = highest - lowest > _ALIKE_PERMILLE
    lowest[in_doubt] = factors[in_doubt] = np.nan
    return Log(log.name, {**log.columns, "grade_permille": lowest, "track": factors})


def _lines(log: Log, route: Route, name: str | None) -> Floats:
    """Each row's, by its number in the route."""
    if log.has("line"):
        return log["line"]
    if name is None and route.branches:
        raise InputError(
            f"{log.name}: route '{route.name}' is a tree, and no column `line` says which of its "
            "lines at_m is on. Add one, or name the line with --line."
        )
    return np.full(len(log["at_m"]), route.lines.index(route.line(name or "")))


def _along_m(path: Path, lines: Floats, at_m: Floats, down: Floats) -> Floats:
    """NaN in the rows that are not on this path, or that run against it."""
    along_m, names = np.full(len(at_m), np.nan), [line.name for line in path.tree.lines]
    for stretch, start_m in zip(path.stretches, path.joints_m, strict=False):
        past_m = (at_m - stretch.from_m) * (-1) ** stretch.down
        chosen = (lines == names.index(stretch.line)) & (down == stretch.down)
        chosen &= (past_m >= 0) & (past_m <= stretch.length_m)
        along_m[chosen] = start_m + past_m[chosen]
    return along_m


@cache
def _profiles(train: Train, route: Route, tail_first: bool) -> list[tuple[Path, Profile]]:
    leading = Course(tail_first=tail_first).train(train)
    return [(path, Profile.of(leading, path.route)) for path in paths(route)]
