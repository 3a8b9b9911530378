"""Gradients in ‰, negative downhill: from `-4 %`, `1 in 25 F`, `40 спуск`, `Level`."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from brakewatch.errors import InputError, warn
from brakewatch.files.routes import words
from brakewatch.files.routes.titles import Column
from brakewatch.files.row import Row, is_number
from brakewatch.files.values import GRADE_PERMILLE, Range

_CELL = words.pattern(
    r"(?P<before>[^\d\s+-]*+)\.? ?(?P<sign>[+-]?) ?(?P<one>1 ?(?:in|:|/|к) ?(?P<late>[+-]?))?"
    r"(?P<figure>\d++(?:[ .,]\d++)*+|[.,]\d++) ?(?P<unit>‰|%[o0]{0,2}|°)?"
    r",? ?\(?(?P<after>\D*?)\.?\)?"
)
_LONGEST = 40
_SIGNS = {"rise": 1, "fall": -1, "level": 0, "+": 1, "-": -1}
_FACTORS = {"permille": 1, "percent": 10, "ratio": 1000}
_RANGES = {"one_in": Range(-1e6, 1e6), "degree": Range(-9, 9)}
_ANY_UNIT = "A gradient in %, or as 1 in N, keeps that unit in its cell or in the column's title."
_ALLOWED = Range(GRADE_PERMILLE.low, GRADE_PERMILLE.high, f"{GRADE_PERMILLE.hint} {_ANY_UNIT}")
# Assumed: pit lines are no steeper than 6 %, and no track at all is steeper than 15 %.
_STEEPEST_PIT_PERCENT, _STEEPEST_PERCENT = 6, 15


@dataclass(frozen=True)
class _Cell:
    figure: float  # with any minus
    unit: str  # if the cell gives one
    sense: int | None  # by a word or a plus
    worded: bool = False


def read_gradients(
    rows: Sequence[Row], columns: Sequence[Column], signs: Column | None, path: str
) -> tuple[list[float | None], bool]:
    """One for each row; and whether they have signs, or may all be sizes alone."""
    senses = {each.title.sense for each in columns}
    if senses == {"", "rise"}:
        raise InputError(
            f"{path}: of {' and '.join(each.key for each in columns)}, one holds rises. If the "
            "other holds falls, name it 'Fall' or 'Спуск', with its unit; if not, keep only that."
        )
    read = [_column(rows, each, signs, path) for each in columns]
    signed = [grades for grades, has_signs in read if has_signs]
    grades = [
        _agreed(row, [each[n] for each, _ in read], [each[n] for each in signed], len(senses) > 1)
        for n, row in enumerate(rows)
    ]
    return grades, bool(signed)


def lacks_unit(rows: Sequence[Row], column: Column) -> bool:
    cells = (_cell(row, column) for row in rows)
    return not column.title.unit and any(each and each.figure and not each.unit for each in cells)


def _column(
    rows: Sequence[Row], column: Column, signs: Column | None, path: str
) -> tuple[list[float | None], bool]:
    cells = [_cell(row, column) for row in rows]
    given = [each for each in cells if each and each.figure]
    unit = _unit(given, column, path)
    minus = any(each.figure < 0 for each in given)
    worded = not minus and (signs or any(each.worded for each in given))
    grades: list[float | None] = []
    for row, cell in zip(rows, cells, strict=True):
        told = {cell and cell.sense, _sign(row, signs)} - {None}
        if cell is None or not cell.figure:
            grades.append(0.0 if cell or told == {0} else None)
            continue
        if column.title.sense == "fall":  # a minus there may only repeat the title, or undo it
            told |= {-1} if cell.figure > 0 else {-1, 1}
        elif cell.figure < 0 or column.title.sense or (minus and cell.sense is None):
            told.add(1 if cell.figure > 0 else -1)
        if len(told) > 1 or told == {0} or (worded and not told):
            raise InputError(
                f"{row.place}: {column.key} is {row.text(column.key)!r}, and it is not clear "
                "whether that rises or falls. Keep one column of gradients, named 'Gradient' "
                "with its unit, in which each fall has a minus and no word."
            )
        size = _permille(abs(cell.figure), cell.unit or unit)
        grade = round(size * (told.pop() or 1 if told else 1), 9)
        grades.append(_ALLOWED.check(grade, f"{row.place}: {column.key}"))
    has_signs = minus or worded or column.title.sense or any(each.sense for each in given)
    return grades, bool(has_signs)


def _unit(cells: list[_Cell], column: Column, path: str) -> str:
    """Of the cells that give none."""
    unit, place = column.title.unit, f"{path}: {column.key}"
    steepest = max((abs(each.figure) for each in cells if not each.unit), default=0)
    others = {each.unit for each in cells} - {"", unit}
    # On the railways that write in Cyrillic, a figure too large for % can only be ‰.
    if not (unit or others) and steepest > _STEEPEST_PERCENT and re.search("[а-я]{4}", column.key):
        return "permille"
    if steepest and (others or not unit):
        raise InputError(
            f"{place} has figures that may be in ‰, in % or 1 in N. Write their unit in "
            f"{'each cell' if others else 'its title, such as: Gradient, %'}."
        )
    if unit and "percent" in others:
        warn(f"{place} has cells in %, which are read so: -4 % is -40 ‰.")
    elif unit in ("permille", "percent") and 0 < steepest <= _STEEPEST_PERCENT / 100:
        warn(
            f"{place} is nowhere steeper than {steepest:g}. If it is a ratio of rise to length, "
            f"multiply it by {1000 // _FACTORS[unit]:,}."
        )
    elif unit == "permille" and 0 < steepest <= _STEEPEST_PIT_PERCENT:
        warn(
            f"{path}: its steepest gradient is only {steepest:g} ‰. If {column.key} is in %, "
            "multiply it by 10."
        )
    return unit


def _cell(row: Row, column: Column) -> _Cell | None:
    if not (text := row.text(column.key)):
        return None
    plain = " ".join(words.folded(text[:_LONGEST]).replace("–", "-").split())
    if is_number(text) and "inf" not in plain:
        figure = row.figure(text, column.key, _range(column.title.unit))
        return _Cell(figure, "", 1 if text[0] == "+" else None)
    if words.SENSES["level"].fullmatch(plain.rstrip(".")) and plain[:3] != "inf":
        return _Cell(0.0, "", 0)
    parts = _CELL.fullmatch(plain) if len(text) <= _LONGEST else None
    said = [word for word in (parts["before"].rstrip("."), parts["after"]) if word] if parts else []
    sense = words.meaning(said[0], words.SENSES) if len(said) == 1 else None
    if not parts or (said and not sense) or (parts["one"] and parts["unit"]):
        raise row.no_number(text, column.key, f"Write a fall with a minus. {_ANY_UNIT}")
    unit = "one_in" if parts["one"] else words.meaning(parts["unit"] or "", words.UNITS) or ""
    figure = row.figure(parts["figure"], column.key, _range(unit or column.title.unit))
    sign = parts["sign"] + (parts["late"] or "")
    return _Cell(
        -figure if "-" in sign else figure, unit, _SIGNS.get(sense or sign.strip("-")), bool(sense)
    )


def _range(unit: str) -> Range:
    most = GRADE_PERMILLE.high / _FACTORS.get(unit, 1)
    return _RANGES.get(unit, Range(-most, most))


def _sign(row: Row, signs: Column | None) -> int | None:
    if not (cell := words.folded(row.cells[signs.key]).rstrip(".") if signs else ""):
        return None
    return _SIGNS.get(words.meaning(cell, words.SENSES) or cell.replace("–", "-"))


def _permille(size: float, unit: str) -> float:
    if unit == "one_in":
        return 1000 / size
    return (
        1000 * math.tan(math.radians(min(size, 89))) if unit == "degree" else size * _FACTORS[unit]
    )


def _agreed(
    row: Row, grades: list[float | None], signed: list[float | None], one_way: bool
) -> float | None:
    """Of a row's gradients in several units, or of its rise and its fall, the steepest."""
    given = [each for each in grades if each is not None]
    if len(given) < 2:
        return given[0] if given else None
    sizes = [abs(each) for each in given if each or not one_way] or [0.0]
    signs = {math.copysign(1, each) for each in signed if each}
    if len(signs) > 1 or max(sizes) > 1.05 * min(sizes) + 0.5:
        told = " and ".join(f"{each:.3g} ‰" for each in given)
        raise InputError(f"{row.place}: its gradients differ: {told}. Correct the wrong one.")
    return max(sizes) * (signs.pop() if signs else 1)
