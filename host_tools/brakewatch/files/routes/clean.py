"""A route as a plain table, which reads back as the same route."""

from itertools import pairwise
from typing import Any

from brakewatch.files.sheets import Sheet
from brakewatch.model.route import Line, Route, Section

_ALWAYS = ("from_m", "to_m", "length_m", "grade_permille", "speed_limit_kmh", "stop")


def clean_table(route: Route) -> Sheet:
    """With only the columns that it uses, and those that an engineer is likely to fill in."""
    records = [
        _line_cells(line, first=n == 0) | _section_cells(section, *ends_m)
        for line in route.lines
        for n, (section, ends_m) in enumerate(
            zip(line.sections, pairwise(line.edges_m), strict=True)
        )
    ]
    columns = [c for c in records[0] if c in _ALWAYS or any(r[c] is not None for r in records)]
    if route.start_m:  # beside length_m, positions would count from 0
        columns.remove("length_m")
    return Sheet("Route", columns, [[record[each] for each in columns] for record in records])


def _line_cells(line: Line, first: bool) -> dict[str, Any]:
    switch = first and line.parent is not None
    return {
        "line": line.name if first and line.name else None,
        "parent": line.parent if switch else None,
        "parent_at_m": _figure(line.parent_at_m) if switch else None,
        "parent_way": line.parent_way if switch else None,
    }


def _section_cells(section: Section, from_m: float, to_m: float) -> dict[str, Any]:
    first, last = (_figure(1 / each) if each else 0 for each in section.curvature_per_m)
    return {
        "name": section.name or None,
        "from_m": _figure(from_m),
        "to_m": _figure(to_m),
        "length_m": _figure(section.length_m),
        "grade_permille": _figure(section.grade_permille),
        "radius_m": first or None,
        "end_radius_m": None if last == first else last,
        "track": "movable" if section.movable else None,
        "speed_limit_kmh": _figure(section.speed_limit_kmh),
        "stop": "yes" if section.stop else None,
        "lat": section.lat,
        "lon": section.lon,
        "resistance_permille": _figure(section.resistance_permille),
        "retarder_m": _figure(section.retarder_m),
        "switch": "yes" if section.switch else None,
    }


def _figure(value: float | None) -> float | None:
    if value is None:
        return None
    rounded = float(f"{value:.13g}")  # without the dust that sums leave
    return int(rounded) if rounded.is_integer() else rounded
