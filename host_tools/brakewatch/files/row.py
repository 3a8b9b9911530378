"""A table's row, and its cells as numbers, words and times."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import TypeVar

from brakewatch.errors import InputError
from brakewatch.files.values import Range

Meaning = TypeVar("Meaning")

# With the words that Excel saves for TRUE and FALSE in Russian and Ukrainian.
_YES = ("yes", "true", "1", "on", "да", "так", "истина", "істина")
_NO = ("no", "false", "0", "off", "нет", "ні", "ложь", "хибність", "хибне")
YES_OR_NO = {"yes": True, "no": False} | dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)

_DASHES = ("-", "–", "—")
_NUMBER = re.compile(r"[+-]?((\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?|inf|infinity)", re.I | re.A)
_THOUSANDS_SPACE = re.compile(r"(?<=\d) (?=\d{3}(\D|$))")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_TIME = re.compile(
    r"(?:(?P<iso>\d{4}[-/]\d\d[-/]\d\d)[T ]|(?P<dotted>\d\d?\.\d\d?\.\d{4}) +)?"
    r"(?P<h>\d{1,2}):(?P<m>[0-5]\d):(?P<s>[0-6]\d(?:[.,]\d+)?) ?(?:Z|[+-]\d\d(?::?\d\d)?)?",
    re.A,
)
_CURES = (
    (r".*%", "A gradient in % is ten times as much in ‰: write -4 % as -40."),
    (
        r"\d{4}-\d\d-\d\d.*|\d\d?\.\d\d?\.\d{4}|\d\d?[.-][^\W\d]{3,4}|[^\W\d]{3,4}[.-]\d\d",
        "Excel has made a date of it. Format the column as numbers, and type it again.",
    ),
    (r"=.*", "The formula has no saved result. Open the file in a spreadsheet, and save it."),
    (r"[-+\d ]*[.,]\d*[.,][\d.,]*", "Write it with no thousands separator."),
    (r"\d\d?:\d\d:[\d.]+( [AP]M)?", "Excel has made a time of it. Type 1:25 again as 1 in 25."),
)
_ONE_FIGURE = "Write one figure, converted to the column's unit and with its sign."


@dataclass(frozen=True)
class Row:
    place: str  # file and row, for messages
    cells: dict[str, str]
    decimal_marks: str  # those that the table is known to use

    def text(self, column: str) -> str:
        """A lone dash is an empty cell."""
        cell = self.cells.get(column, "")
        return "" if cell in _DASHES else cell

    def number(self, column: str, allowed: Range | None = None) -> float | None:
        """The cell's number, or None if it is empty. `allowed` only helps to read `1,250`."""
        cell = self.text(column)
        return self.figure(cell, column, allowed) if cell else None

    def figure(self, cell: str, column: str, allowed: Range | None = None) -> float:
        """The same, of a part of a cell."""
        digits = _digits(cell)
        if not _NUMBER.fullmatch(digits):
            raise self.no_number(cell, column)
        value = _value(digits)
        grouped = _GROUPED.fullmatch(cell.replace("–", "-"))
        in_doubt = grouped and grouped[1] not in self.decimal_marks
        if in_doubt and (allowed is None or allowed.low <= 1000 * value <= allowed.high):
            raise InputError(
                f"{self.place}: {column} is {cell!r}, which may be a decimal or thousands. "
                "Write it with no thousands separator, or add a zero to its decimals."
            )
        return value

    def no_number(self, cell: str, column: str, otherwise: str = _ONE_FIGURE) -> InputError:
        cures = (cure for form, cure in _CURES if re.fullmatch(form, cell[:40], re.S))
        cause = f"{column} must be a plain number, not {cell[:40]!r}"
        return InputError(f"{self.place}: {cause}. {next(cures, otherwise)}")

    def optional(self, column: str, allowed: Range) -> float | None:
        value = self.number(column, allowed)
        return None if value is None else allowed.check(value, f"{self.place}: {column}")

    def required(self, column: str, allowed: Range) -> float:
        value = self.optional(column, allowed)
        if value is None:
            raise InputError(f"{self.place}: {column} is empty. Give a number.")
        return value

    def word(self, column: str, meanings: Mapping[str, Meaning]) -> Meaning | None:
        """What the cell means, or None if it is empty. A message offers the first two words."""
        word = self.text(column).lower()
        if word and word not in meanings and is_number(word):  # 1 may come as 1,00
            word = f"{_value(word):g}"
        if word and word not in meanings:
            raise InputError(
                f"{self.place}: {column} is {word[:40]!r}. Write {' or '.join(list(meanings)[:2])}."
            )
        return meanings.get(word)

    def seconds(self, column: str) -> float | None:
        """Seconds, a time of day, or a date and time."""
        cell = self.text(column)
        if ":" not in cell:
            return self.number(column)
        try:
            return _seconds(cell)
        except ValueError:
            raise InputError(
                f"{self.place}: {column} is {cell[:40]!r}. Write seconds, or a time with hours, "
                "minutes and seconds, such as 14:05:09.5 or 2026-03-01 14:05:09."
            ) from None


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_digits(cell)))


def decimal_marks(cells: Iterable[str], delimiter: str) -> str:
    """Which of point and comma can be trusted to be a decimal mark in `1.250` or `1,250`."""
    seen = ""
    for cell in cells:
        for mark in ".,":
            if mark in cell and mark not in seen and _is_surely_decimal(cell):
                seen += mark
    if len(seen) == 2:
        return ""
    return seen or {",": ".", ";": ","}.get(delimiter, "")


def _is_surely_decimal(cell: str) -> bool:
    return is_number(cell) and not _GROUPED.fullmatch(cell.replace("–", "-"))


def _digits(cell: str) -> str:
    digits = cell.replace("–", "-")
    return _THOUSANDS_SPACE.sub("", digits) if " " in digits else digits


def _seconds(cell: str) -> float:
    """`05:09.5` is no time: Excel means minutes and seconds by it, and ISO hours and minutes."""
    time = _TIME.fullmatch(cell)
    if not time:
        raise ValueError
    date = re.findall(r"\d+", time["iso"] or time["dotted"] or "")[:: -1 if time["dotted"] else 1]
    year, month, day = map(int, date or (1, 1, 1))
    midnight_s = (datetime(year, month, day) - datetime.min).total_seconds() % 1e9
    return midnight_s + 3600 * int(time["h"]) + 60 * int(time["m"]) + _value(time["s"])


def _value(cell: str) -> float:
    return float(_digits(cell).replace(",", "."))
