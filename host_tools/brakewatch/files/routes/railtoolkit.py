"""A route from a railtoolkit running path, of schema 2022.05 or 2024.07."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from brakewatch.errors import InputError, warn
from brakewatch.files.documents import read_yaml
from brakewatch.files.routes.geometry import falling_note
from brakewatch.files.values import GRADE_PERMILLE, POSITION_M, SPEED_LIMIT_KMH, check_keys
from brakewatch.model.route import Route, Section

_KEYS = ("position", "speed", "resistance")
_LABELS = ("id", "section_id", "track", "name", "description")


def read_railtoolkit(path: Path) -> Route:
    return railtoolkit_route(read_yaml(path), path)


def railtoolkit_route(document: Any, path: Path) -> Route:
    """Each row holds from its position to the next one's. The train stops at the last."""
    paths = document.get("paths", [document.get("path")]) if isinstance(document, dict) else None
    if not (isinstance(paths, list) and paths and isinstance(paths[0], dict)):
        raise InputError(f"{path}: no 'paths'. A YAML route must be a railtoolkit running path.")
    if len(paths) > 1:
        raise InputError(f"{path}: it holds {len(paths)} paths. Keep only the one to use.")
    given = paths[0].get("characteristic_sections")
    if not isinstance(given, list) or len(given) < 2:
        raise InputError(f"{path}: 'characteristic_sections' must list a start and an end.")
    places = [f"{path}: characteristic_sections, row {n}" for n in range(1, len(given) + 1)]
    rows = list(map(_row, given, places))
    falling = rows[1]["position"] < rows[0]["position"]
    sections, held = [], dict[str, Any]()
    for (row, after), (place, next_place) in zip(pairwise(rows), pairwise(places), strict=True):
        length_m = (after["position"] - row["position"]) * (-1 if falling else 1)
        if length_m <= 0:
            raise InputError(
                f"{next_place}: positions must increase all along, or fall all along. Correct "
                "this one, or move its row to its place."
            )
        held |= row  # a row may leave out what does not change
        sections.append(_section(length_m, held, place))
    sections[-1] = replace(sections[-1], stop=True)
    if falling:
        warn(falling_note(path, rows[0]["position"]))
    start_m = 0.0 if falling else rows[0]["position"]
    return Route(name=path.stem, sections=tuple(sections), start_m=start_m)


def _row(row: Any, place: str) -> dict[str, Any]:
    if isinstance(row, list) and len(row) == len(_KEYS):
        row = dict(zip(_KEYS, row, strict=True))
    if not isinstance(row, dict):
        raise InputError(f"{place} must be a list of 3 values, or name its {', '.join(_KEYS)}.")
    check_keys(map(str, row), (*_KEYS, *_LABELS), place)
    return row | {"position": POSITION_M.check(row.get("position"), f"{place}: the position")}


def _section(length_m: float, row: dict[str, Any], place: str) -> Section:
    if "resistance" not in row:
        raise InputError(
            f"{place}: no resistance. Give the first gradient in ‰, negative downhill."
        )
    limit = row.get("speed")
    return Section(
        length_m=length_m,
        grade_permille=GRADE_PERMILLE.check(row["resistance"], f"{place}: the gradient"),
        speed_limit_kmh=None if limit is None else SPEED_LIMIT_KMH.check(limit, f"{place}: speed"),
    )
