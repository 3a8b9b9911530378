"""A route from a TTOBench track."""

from bisect import bisect_right
from itertools import pairwise
from pathlib import Path
from typing import Any

from brakewatch.errors import InputError
from brakewatch.files.documents import read_json
from brakewatch.files.values import (
    GRADE_PERMILLE,
    POSITION_M,
    SPEED_LIMIT_KMH,
    check_keys,
    curvature_per_m,
)
from brakewatch.model.route import Route, Section

_TTOBENCH_KEYS = ("metadata", "altitude", "stops", "speed limits", "gradients", "curvatures")
_TTOBENCH_UNITS = {"velocity": "km/h", "slope": "permil"}  # all the others are metres


def read_ttobench(path: Path) -> Route:
    return ttobench_route(read_json(path), path)


def ttobench_route(track: Any, path: Path) -> Route:
    """Each list gives the starts of its own sections; the last stop is the route's end."""
    if not isinstance(track, dict) or "stops" not in track:
        raise InputError(
            f"{path}: no 'stops', 'paths' or 'type'. A JSON route must be a TTOBench track, a "
            "railtoolkit running path or GeoJSON."
        )
    check_keys(track, _TTOBENCH_KEYS, str(path))
    stops = [[stop] for stop in _values(track, "stops", path)]
    stops_m = _positions(stops, 1, f"{path}: stops")
    if len(stops_m) < 2:
        raise InputError(f"{path}: 'stops' must hold at least the route's start and its end.")
    start_m, end_m = stops_m[0], stops_m[-1]

    def listed(key: str, absent: list[Any]) -> tuple[list[float], list[Any]]:
        rows = _values(track, key, path) if key in track else [[start_m, *absent]]
        starts_m = _positions(rows, 1 + len(absent), f"{path}: {key}")
        if starts_m[0] > start_m:
            raise InputError(
                f"{path}: {key} must begin at the first stop, {start_m:g} m. Add a row for it."
            )
        return starts_m, rows

    grade_starts_m, grades = listed("gradients", [0.0])
    limit_starts_m, limits = listed("speed limits", [None])
    curve_starts_m, curves = listed("curvatures", [None, None])
    curve_ends_m = [*curve_starts_m[1:], end_m]
    edges_m = sorted({*stops_m, *grade_starts_m, *limit_starts_m, *curve_starts_m})

    sections, stopping_m = [], set(stops_m)
    for from_m, to_m in pairwise(edge for edge in edges_m if start_m <= edge <= end_m):
        place = f"{path}, at {from_m:g} m"
        limit = limits[bisect_right(limit_starts_m, from_m) - 1][1]
        grade = grades[bisect_right(grade_starts_m, from_m) - 1][1]
        curve = bisect_right(curve_starts_m, from_m) - 1
        first, last = (
            curvature_per_m(None if radius == "infinity" else radius, f"{place}: the radius")
            for radius in curves[curve][1:]
        )
        change_per_m = (last - first) / (curve_ends_m[curve] - curve_starts_m[curve])
        at_start = first + change_per_m * (from_m - curve_starts_m[curve])
        at_end = last - change_per_m * (curve_ends_m[curve] - to_m)
        sections.append(
            Section(
                length_m=to_m - from_m,
                grade_permille=GRADE_PERMILLE.check(grade, f"{place}: the gradient"),
                curvature_per_m=(at_start, at_end),
                speed_limit_kmh=_speed_limit(limit, place),
                stop=to_m in stopping_m,
            )
        )
    return Route(name=path.stem, sections=tuple(sections), start_m=start_m)


def _speed_limit(value: Any, place: str) -> float | None:
    return None if value is None else SPEED_LIMIT_KMH.check(value, f"{place}: the speed limit")


def _values(track: dict[str, Any], key: str, path: Path) -> list[Any]:
    field = track[key]
    if not (isinstance(field, dict) and isinstance(field.get("values"), list) and field["values"]):
        raise InputError(f"{path}: '{key}' has no list of 'values'. Add one, as in TTOBench.")
    check_keys(field, ("unit", "units", "values"), f"{path}: {key}")
    units = field.get("units", {"position": field.get("unit", "m")})
    for quantity, unit in units.items() if isinstance(units, dict) else [("position", units)]:
        expected = _TTOBENCH_UNITS.get(quantity, "m")
        if unit != expected:
            raise InputError(
                f"{path}: {key}: {quantity} is in {unit!r}. Convert it to {expected}: each of its "
                "values, and then the unit."
            )
    return list(field["values"])


def _positions(rows: list[Any], width: int, place: str) -> list[float]:
    """The first value of each row, which must increase."""
    positions_m: list[float] = []
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list) or len(row) != width:
            raise InputError(f"{place}, row {number} must be a list of {width} values.")
        positions_m.append(POSITION_M.check(row[0], f"{place}, row {number}: the position"))
        if number > 1 and positions_m[-1] <= positions_m[-2]:
            raise InputError(
                f"{place}, row {number}: positions must increase. Correct this one. If they all "
                "fall, count them from the first stop, and leave the rows in their order."
            )
    return positions_m
