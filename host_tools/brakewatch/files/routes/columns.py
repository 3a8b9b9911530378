"""Which column of a route's table holds what: by its title, or failing that by its cells."""

import re
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

from brakewatch.errors import InputError, warn
from brakewatch.files.grid import Grid
from brakewatch.files.header import check_header, column_name, count_named, weigh
from brakewatch.files.route_tree import TREE_COLUMNS
from brakewatch.files.routes import words
from brakewatch.files.routes.distances import is_chainage, is_distance
from brakewatch.files.routes.titles import WHOLE, Column, Title, title_of, weight
from brakewatch.files.table import Columns

MAX_SECTIONS = 100_000
# Our own names, which win over any other column for the same thing.
ROUTE = Columns(
    WHOLE,
    (
        *("radius_m", "track", "stop", "switch", "speed_limit_kmh", "lat", "lon"),
        *("resistance_permille", "retarder_m", *TREE_COLUMNS),
    ),
    most_rows=MAX_SECTIONS,
)
_SAMPLE_ROWS = 500
_MAY_REPEAT = ("chainage", "gradient", "change", "name", "number")
_NEEDS = (
    "A route needs length_m or chainage_m, and grade_permille (negative downhill) or height_m, "
    "parted by commas, semicolons or tabs. Figures in another unit keep it in their title, as in "
    "'Length, km', 'Gradient, %' or 'Gradient, 1 in N'."
)


def with_whole_header(grid: Grid) -> Grid:
    """A header may take two rows: `Height` over `from` and `to`, or units under the names."""
    number, titles = grid.header
    if grid.body and _continues(titles, grid.body[0][1]):
        header = (grid.body[0][0], _joined(titles, grid.body[0][1]))
        return replace(grid, header=header, body=grid.body[1:])
    if (
        grid.above
        and count_named(grid.above[-1], weight) > 1
        and _continues(grid.above[-1], titles)
    ):
        return replace(grid, header=(number, _joined(grid.above[-1], titles)))
    return grid


def _continues(upper: list[str], lower: list[str]) -> bool:
    given = [words.folded(cell).strip("()[]") for cell in lower if cell]
    if all(words.meaning(cell, words.UNITS) for cell in given):
        return True
    figures = any(is_distance(cell) for cell in given if not weight(cell))
    apart = max(weigh(upper, weight), weigh(lower, weight))
    return not figures and weigh(_joined(upper, lower), weight) > apart


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    titles, above = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        above = top or (above if bottom else "")  # a merged cell spans those to its right
        whole = f"{above} {bottom}".strip()
        titles.append(whole if top or title_of(whole) else bottom)
    return titles


def find_columns(grid: Grid, path: Path, *, only_ours: bool = False) -> list[Column]:
    """Those that are read."""
    place, titles = f"{path}, row {grid.header[0]}", grid.header[1]
    columns: list[Column] = []
    sample = [cells for _, cells in grid.body[:: len(grid.body) // _SAMPLE_ROWS + 1]]
    for index, text in enumerate(titles):
        if only_ours and column_name(text) not in ROUTE.known:
            continue
        cells = [row[index] for row in sample if index < len(row) and row[index]]
        if title := _by_cells(text, cells, f"{path}: column {text[:40]!r}"):
            key = column_name(text)
            key = key if key in ROUTE.known else repr(" ".join(text.split())[:60] or index + 1)
            columns.append(Column(index, key, title))
    columns = _without_doubles(columns, place)
    _check_enough(columns, grid, place)
    _check_slips(columns, titles, place)
    return _without_part_curves(columns, place)


def _without_part_curves(columns: list[Column], place: str) -> list[Column]:
    """A curve holds a train back, so one that is read as longer than it is shortens the stop."""
    if not {"curve", "radius"} <= {each.title.quantity for each in columns}:
        return [each for each in columns if each.title.quantity != "curve"]
    warn(
        f"{place}: a curve has a length of its own, but a radius holds for its whole row, and "
        "is read only if named radius_m. Give each curve a row of its own, and then remove the "
        "column of their lengths."
    )
    left_out = ("curve", "radius")
    return [
        each for each in columns if each.title.quantity not in left_out or each.key in ROUTE.known
    ]


def _by_cells(text: str, cells: list[str], place: str) -> Title | None:
    title = title_of(text)
    quantity = title.quantity if title else ""
    filled = [words.folded(cell) for cell in cells if cell not in "-–—"]
    if quantity in ("", "name", "gradient", "change") and filled:
        senses = {
            cell.rstrip("."): words.meaning(cell.rstrip("."), words.SENSES) for cell in filled
        }
        # L and R alone are more likely a curve's hand.
        if all(senses.values()) and set(senses) - {"l", "r"} and set(senses.values()) != {"level"}:
            return Title("sign")
    if not title:
        return None
    if quantity == "track" and filled and not any(words.meaning(c, words.TRACKS) for c in filled):
        return title if column_name(text) == "track" else Title("name")
    most = len(filled) / 2
    if quantity == "chainage" and not title.unit and sum(map(is_distance, filled)) < most:
        return Title("name")
    if quantity in ("length", "distance") and sum(map(is_chainage, filled)) > most:
        ends = quantity == "length" and re.search("[1-9]", filled[0])  # none ends at 0
        if ends:
            warn(f"{place} holds chainage, and is read as where each section ends.")
        return replace(title, quantity="chainage", edge="end" if ends else "")
    return title


def _without_doubles(columns: list[Column], place: str) -> list[Column]:
    ours = {each.title.quantity for each in columns if each.key in ROUTE.known}
    kept: dict[object, Column] = {}
    for column in columns:
        quantity, edge = column.title.quantity, column.title.edge
        if quantity in ours and column.key not in ROUTE.known and edge != "end":
            continue
        role = column.key if quantity in _MAY_REPEAT else (quantity, edge)
        if (first := kept.setdefault(role, column)) is not column and quantity != "number":
            name = column.key.strip("'")
            twice = first.key == column.key
            cause = (
                f"column '{name}' comes twice" if twice else f"{first.key} and '{name}' are alike"
            )
            raise InputError(
                f"{place}: {cause}. Keep the one that is right for the track, in the order of the "
                "rows; or add 'from' and 'to' to their titles."
            )
    return list(kept.values())


def _check_enough(columns: list[Column], grid: Grid, place: str) -> None:
    held = {each.title.quantity for each in columns}
    along = (
        held & {"length", "chainage", "distance"} or held >= {"x", "y"} or held >= {"lat", "lon"}
    )
    if along and held & {"gradient", "height", "change"}:
        return
    side = [cells[0] for _, cells in [grid.header, *grid.body][:20] if cells]
    if count_named([*(cells[0] for cells in grid.above if cells), *side], weight) > 1 >= len(held):
        raise InputError(
            f"{place}: the table lies on its side. Copy it, and paste it transposed, so that its "
            "titles stand in one row."
        )
    read = {each.index for each in columns}
    unknown = [repr(text[:40]) for n, text in enumerate(grid.header[1]) if text and n not in read]
    seen = f" Not understood: {', '.join(unknown[:6])}." if unknown else ""
    missing = "grade_permille" if along else "length_m"
    raise InputError(f"{place}: no column '{missing}', nor one in its place.{seen} {_NEEDS}")


def _check_slips(columns: list[Column], titles: list[str], place: str) -> None:
    """A misspelt restriction or stop must not be lost among the remarks."""
    held, read = {each.title.quantity for each in columns}, {each.index for each in columns}
    absent = [name for name in ROUTE.optional if (title_of(name) or Title("")).quantity not in held]
    if all(name in absent for name in TREE_COLUMNS):  # then `lane` or `part` is only a remark
        absent = [name for name in absent if name not in TREE_COLUMNS]
    others = [text for index, text in enumerate(titles) if index not in read]
    if others:  # padded, for one title alone is taken for a header that was never parted
        check_header([*map(column_name, others), ""], [*others, ""], (), absent, place)
