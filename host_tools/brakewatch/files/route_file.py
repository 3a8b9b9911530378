"""Route files: a table with a section a row, TTOBench JSON or railtoolkit YAML."""

from pathlib import Path

from brakewatch.errors import InputError
from brakewatch.files.examples import locate
from brakewatch.files.route_formats import SPEED_LIMIT_KMH, read_railtoolkit, read_ttobench
from brakewatch.files.table import Row, read_table
from brakewatch.files.values import GRADE_PERMILLE, POSITION_M, Range, curvature_per_m
from brakewatch.model.route import Route, Section

_LENGTH_M = Range(0.001, POSITION_M.high, "It is the section's own length, in metres.")
_OPTIONAL_NUMBERS = {
    "speed_limit_kmh": SPEED_LIMIT_KMH,
    "lat": Range(-90, 90, "It is in decimal degrees."),
    "lon": Range(-180, 180, "It is in decimal degrees."),
    "resistance_permille": Range(0, 200),
    "retarder_m": Range(0, 20, "It is an energy height in metres."),
}
_YES_OR_NO = {"yes": True, "no": False, "true": True, "false": False, "1": True, "0": False}
_WORDS = {"track": {"fixed": False, "movable": True}, "stop": _YES_OR_NO, "switch": _YES_OR_NO}


def load_route(name: str | Path) -> Route:
    """Read a route file, or a shipped example by its name. The suffix tells the format."""
    path = locate(name, "route")
    readers = {".json": read_ttobench, ".yaml": read_railtoolkit, ".yml": read_railtoolkit}
    route = readers.get(path.suffix.lower(), _read_sections)(path)
    POSITION_M.check(route.end_m, f"{path}: the route's end")
    return route


def _read_sections(path: Path) -> Route:
    rows = read_table(
        path, ("length_m", "grade_permille"), ("radius_m", *_WORDS, *_OPTIONAL_NUMBERS)
    )
    return Route(name=path.stem, sections=tuple(map(_section, rows)))


def _section(row: Row) -> Section:
    curvature = curvature_per_m(row.number("radius_m"), f"{row.place}: radius_m")
    numbers = {name: row.optional(name, allowed) for name, allowed in _OPTIONAL_NUMBERS.items()}
    if (numbers["lat"] is None) != (numbers["lon"] is None):
        raise InputError(f"{row.place}: only one of lat and lon. Give both, or neither.")
    return Section(
        length_m=row.required("length_m", _LENGTH_M),
        grade_permille=row.required("grade_permille", GRADE_PERMILLE),
        curvature_per_m=(curvature, curvature),
        movable=_word(row, "track"),
        stop=_word(row, "stop"),
        switch=_word(row, "switch"),
        **numbers,
    )


def _word(row: Row, column: str) -> bool:
    word, meanings = row.text(column).lower(), _WORDS[column]
    if word and word not in meanings:
        raise InputError(
            f"{row.place}: {column} is {word[:40]!r}. Write {' or '.join(list(meanings)[:2])}."
        )
    return meanings.get(word, False)
