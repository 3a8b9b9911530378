"""The figures in each row of a route's table, in our units, before the rows become sections."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise

from brakewatch.errors import InputError, warn
from brakewatch.files.routes import words
from brakewatch.files.routes.distances import Distances, ends_of, sum_of_parts
from brakewatch.files.routes.gradients import lacks_unit, read_gradients
from brakewatch.files.routes.titles import Column
from brakewatch.files.row import Row
from brakewatch.files.values import POSITION_M, Range

_LENGTH_M = Range(0, POSITION_M.high, "It is the section's own length, which has no sign.")
_HEIGHT_M = Range(-5000, 6000, "It is a height in metres.")
_GRID_M = Range(-1e8, 1e8)
_ALLOWED = {
    "length": _LENGTH_M,
    "height": _HEIGHT_M,
    "change": _HEIGHT_M,
    "x": _GRID_M,
    "y": _GRID_M,
}


@dataclass
class Entry:
    row: Row
    length_m: float | None = None
    grade_permille: float | None = None
    change_m: float | None = None  # of height, over the section
    signed: bool = True  # if not, the gradient may be only a size
    # By the edge of the section that they belong to: `start`, `end`, or "" where nothing says.
    at_m: dict[str, float] = field(default_factory=dict)
    height_m: dict[str, float] = field(default_factory=dict)


class _Reader:
    """Reads columns of distances, and remembers those whose unit it had to assume."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.rows, self.assumed = rows, list[str]()

    def values(self, column: Column) -> list[float | None]:
        return [each[0] for each in self.stretches(column, split=False)]

    def heights(self, column: Column) -> list[float | None]:
        figures = self.values(column)
        if not column.title.sense:
            return figures
        for row in (row for row, each in zip(self.rows, figures, strict=True) if (each or 0) < 0):
            raise InputError(
                f"{row.place}: {column.key} has a minus. If a lower figure is a lower place, write "
                "Height in its title; if not, measure each depth from the highest point."
            )
        return [each and -each for each in figures]

    def stretches(self, column: Column, *, split: bool = True) -> list[list[float | None]]:
        reader = Distances(self.rows, column, _ALLOWED.get(column.title.quantity, POSITION_M))
        cells = ((row, row.text(column.key)) for row in self.rows)
        read = [
            [reader.read(row, each) for each in (ends_of(cell) if split else [cell])]
            for row, cell in cells
        ]
        if reader.assumed and column.key not in self.assumed:
            self.assumed.append(column.key)
        return read


def read_entries(rows: Sequence[Row], columns: Sequence[Column], path: str) -> list[Entry]:
    entries, reader = [Entry(row) for row in rows], _Reader(rows)
    columns = [_settled(each, columns, reader, path) for each in columns]

    def of(quantity: str) -> list[Column]:
        return [each for each in columns if each.title.quantity == quantity]

    for column in of("length"):
        for entry, length_m in zip(entries, reader.values(column), strict=True):
            entry.length_m = length_m
    for column in of("height"):
        for entry, height_m in zip(entries, reader.heights(column), strict=True):
            entry.height_m |= {} if height_m is None else {column.title.edge: height_m}
    for column in of("change"):
        _add_changes(entries, column, reader.values(column))
    for edge in ("", "start", "end"):
        _add_chainage(entries, [each for each in of("chainage") if each.title.edge == edge], reader)
    if not (of("length") or of("chainage")) and of("x") and of("y"):
        _add_chainage_by_grid(entries, *(reader.values(of(axis)[0]) for axis in "xy"))
    _add_gradients(entries, of("gradient"), of("sign"), bool(of("height")), path)
    _tell_assumed(reader.assumed, columns, path)
    return entries


def read_heights(rows: Sequence[Row], columns: Sequence[Column], path: str) -> list[float | None]:
    """Alone, as in a receiver's log."""
    column = next((each for each in columns if each.title.quantity == "height"), None)
    reader = _Reader(rows)
    heights_m = reader.heights(column) if column else []
    _tell_assumed(reader.assumed, columns, path)
    return heights_m or [None] * len(rows)


def _settled(column: Column, columns: Sequence[Column], reader: _Reader, path: str) -> Column:
    """`Distance` may be each section's own, or counted along the line."""
    if column.title.quantity != "distance":
        return column
    figures = [each for each in reader.values(column) if each is not None]
    steps = {math.copysign(1, b - a) if a != b else 0 for a, b in pairwise(figures)}
    one_way, held = steps in ({1}, {-1}), {each.title.quantity for each in columns}
    cause = f"{path}: {column.key} may be each section's length, or count along the line."
    cure = "In its title, write Length or Chainage in place of that word."
    if "length" in held or ("chainage" not in held and one_way and 0 in (figures[0], figures[-1])):
        quantity = "number" if held >= {"length", "chainage"} else "chainage"
    elif "chainage" in held or not one_way:
        quantity = "length"
    else:
        raise InputError(f"{cause} {cure}")
    if not held & {"length", "chainage"}:
        warn(f"{cause} It is read as the {quantity}. {cure}")
    return replace(column, title=replace(column.title, quantity=quantity))


def _add_changes(entries: list[Entry], column: Column, changes_m: list[float | None]) -> None:
    for entry, change_m in zip(entries, changes_m, strict=True):
        if change_m is None:
            continue
        if (change_m < 0 and column.title.sense == "fall") or (change_m and entry.change_m):
            raise InputError(
                f"{entry.row.place}: it is not clear whether it rises or falls. Keep one column, "
                "named 'Height difference' with its unit, in which each fall has a minus."
            )
        entry.change_m = entry.change_m or (-change_m if column.title.sense == "fall" else change_m)


def _add_chainage(entries: list[Entry], columns: list[Column], reader: _Reader) -> None:
    """It may be spread over columns: miles and chains, or a picket and the metres beyond it."""
    if len(columns) == 1:
        for entry, ends_m in zip(entries, reader.stretches(columns[0]), strict=True):
            edges = ["start", "end"] if len(ends_m) > 1 else [columns[0].title.edge]
            entry.at_m |= {e: at for e, at in zip(edges, ends_m, strict=True) if at is not None}
        return
    columns.sort(key=lambda each: -words.METRES[each.title.unit or "m"])
    sizes_m, figures = (
        [words.METRES[each.title.unit or "m"] for each in columns],
        [0.0] * len(columns),
    )
    for entry in entries:
        given = [entry.row.number(each.key, Range(0, 999)) for each in columns]
        if (first := next((n for n, each in enumerate(given) if each is not None), None)) is None:
            continue
        figures[first:] = [each or 0.0 for each in given[first:]]  # the larger stay as above
        at_m = sum_of_parts(figures, sizes_m) if all(c.title.unit for c in columns) else None
        if at_m is None:
            raise InputError(
                f"{entry.row.place}: {' and '.join(each.key for each in columns)} do not add up to "
                "one chainage. Give each its unit in full; if they say the same, keep one."
            )
        entry.at_m[columns[0].title.edge] = POSITION_M.check(at_m, f"{entry.row.place}: chainage")


def _add_chainage_by_grid(
    entries: list[Entry], xs_m: list[float | None], ys_m: list[float | None]
) -> None:
    points = []
    for entry, x_m, y_m in zip(entries, xs_m, ys_m, strict=True):
        if x_m is None or y_m is None:
            raise InputError(f"{entry.row.place}: a coordinate is empty. Give both.")
        points.append((x_m, y_m))
    steps_m = (math.dist(*pair) for pair in pairwise(points))
    for entry, at_m in zip(entries, accumulate(steps_m, initial=0.0), strict=True):
        entry.at_m[""] = at_m


def _add_gradients(
    entries: list[Entry], columns: list[Column], signs: list[Column], has_heights: bool, path: str
) -> None:
    rows = [entry.row for entry in entries]
    for column in [each for each in columns if has_heights and lacks_unit(rows, each)]:
        warn(f"{path}: {column.key} has no unit, so the gradients are taken from the heights.")
        columns.remove(column)
    grades, signed = read_gradients(rows, columns, signs[0] if signs else None, path)
    for entry, grade in zip(entries, grades, strict=True):
        entry.grade_permille, entry.signed = grade, signed
    cells = (row.text(each.key) for row in rows for each in columns)
    ratios = any(each.title.unit == "one_in" for each in columns) or any(map(_is_ratio, cells))
    if ratios and not signed and not has_heights:
        warn(f"{path}: no gradient has a sign, so all are read as climbs. Give each fall a minus.")


def _is_ratio(cell: str) -> bool:
    return any(mark in cell.lower() for mark in ("in", ":", "/"))


def _tell_assumed(keys: list[str], columns: Sequence[Column], path: str) -> None:
    if not keys:
        return
    cause = f"{path}: no unit is given for {' and '.join(keys)}"
    if any(each.title.unit in words.IMPERIAL_M for each in columns) or "mileage" in cause.lower():
        raise InputError(
            f"{cause}, in a table with British units. Add it to the title: m, km, ft, yards, "
            "chains, miles, or miles.chains."
        )
    warn(f"{cause}, so metres are assumed. Add the true unit to the title.")
