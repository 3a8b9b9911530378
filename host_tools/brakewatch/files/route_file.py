"""Route files: a table with a section a row, TTOBench JSON or railtoolkit YAML."""

import logging
from pathlib import Path
from typing import Any

from brakewatch.errors import InputError, warn
from brakewatch.files.examples import locate
from brakewatch.files.route_formats import SPEED_LIMIT_KMH, read_railtoolkit, read_ttobench
from brakewatch.files.route_tree import TREE_COLUMNS, as_tree
from brakewatch.files.routes.overview import in_words
from brakewatch.files.row import YES_OR_NO, Row
from brakewatch.files.table import Columns, read_any_table
from brakewatch.files.values import GRADE_PERMILLE, LAT_AND_LON, POSITION_M, Range, curvature_per_m
from brakewatch.model.route import Route, Section

_LENGTH_M = Range(0.001, POSITION_M.high, "It is the section's own length, in metres.")
_OPTIONAL_NUMBERS = {
    "speed_limit_kmh": SPEED_LIMIT_KMH,
    **LAT_AND_LON,
    "resistance_permille": Range(0, 200),
    "retarder_m": Range(0, 20, "It is an energy height in metres."),
}
_WORDS = {"track": {"fixed": False, "movable": True}, "stop": YES_OR_NO, "switch": YES_OR_NO}
MAX_SECTIONS = 100_000
ROUTE = Columns(
    ("length_m", "grade_permille"),
    ("radius_m", *_WORDS, *_OPTIONAL_NUMBERS, *TREE_COLUMNS),
    most_rows=MAX_SECTIONS,
)
# Assumed: pit lines are no steeper than 6 %, and no route or radius is shorter than one wagon.
_STEEPEST_PERCENT = 6
_SHORTEST_M = 10


def load_route(name: str | Path) -> Route:
    """Read a route, and log its length, rise and steepest gradient, which every command shows."""
    route = read_route(name)
    logging.getLogger(__name__).info(in_words(route))
    return route


def read_route(name: str | Path) -> Route:
    """A route file, or a shipped example by its name."""
    path = locate(name, "route")
    readers = {".json": read_ttobench, ".yaml": read_railtoolkit, ".yml": read_railtoolkit}
    route = readers.get(path.suffix.lower(), _read_sections)(path)
    if len(route.sections) > MAX_SECTIONS:
        raise InputError(f"{path}: over {MAX_SECTIONS:,} sections. Keep only the part in use.")
    for line in route.lines:
        POSITION_M.check(line.end_m, f"{path}: the route's end")
    return route


def _read_sections(path: Path) -> Route:
    rows = read_any_table(path, [ROUTE])[1]
    route = Route(name=path.stem, sections=tuple(map(_section, rows)))
    if 0 < (steepest := max(abs(s.grade_permille) for s in route.sections)) <= _STEEPEST_PERCENT:
        warn(
            f"{path}: its steepest gradient is only {steepest:g} ‰. If grade_permille is in %, "
            "multiply it by 10."
        )
    if route.end_m < _SHORTEST_M:
        warn(f"{path}: it is only {route.end_m:g} m long. If length_m is in km, multiply by 1000.")
    return as_tree(route, rows)


def _section(row: Row) -> Section:
    curvature = curvature_per_m(row.number("radius_m"), f"{row.place}: radius_m")
    if abs(curvature) > 1 / _SHORTEST_M:
        warn(f"{row.place}: radius_m is under {_SHORTEST_M} m. Has a decimal comma split a cell?")
    numbers: dict[str, Any] = {
        name: row.optional(name, allowed) for name, allowed in _OPTIONAL_NUMBERS.items()
    }
    if (numbers["lat"] is None) != (numbers["lon"] is None):
        raise InputError(f"{row.place}: only one of lat and lon. Give both, or neither.")
    return Section(
        length_m=row.required("length_m", _LENGTH_M),
        grade_permille=row.required("grade_permille", GRADE_PERMILLE),
        curvature_per_m=(curvature, curvature),
        movable=bool(row.word("track", _WORDS["track"])),
        stop=bool(row.word("stop", YES_OR_NO)),
        switch=bool(row.word("switch", YES_OR_NO)),
        **numbers,
    )
