"""The one way in for tables, from CSV or xlsx."""

import csv
import io
import re
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from brakewatch.errors import InputError, warn
from brakewatch.files.text import read_bytes, read_text
from brakewatch.files.values import Range, closest

_Cells = list[list[str]]
_TITLE_ROWS = 20  # how far down the header may be
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.I | re.A)
_THOUSANDS_SPACE = re.compile(r"(?<=\d)\s(?=\d{3}(\D|$))")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


@dataclass(frozen=True)
class Row:
    place: str  # file and row, for messages
    cells: dict[str, str]
    decimal_marks: str  # those that the table is known to use

    def text(self, column: str) -> str:
        return self.cells.get(column, "")

    def number(self, column: str) -> float | None:
        """The cell's number, or None if it is empty."""
        cell = self.text(column)
        if not cell:
            return None
        plain = _plain(cell)
        grouped = _GROUPED.fullmatch(plain)
        if grouped and grouped[1] not in self.decimal_marks:
            raise InputError(
                f"{self.place}: {column} is {cell!r}, which may be a decimal or thousands. "
                "Write it with no thousands separator, or add a zero to its decimals."
            )
        plain = plain.replace(",", ".")
        if not _NUMBER.fullmatch(plain):
            raise InputError(f"{self.place}: {column} must be a plain number, not {cell[:40]!r}.")
        return float(plain)

    def optional(self, column: str, allowed: Range) -> float | None:
        value = self.number(column)
        return None if value is None else allowed.check(value, f"{self.place}: {column}")

    def required(self, column: str, allowed: Range) -> float:
        value = self.optional(column, allowed)
        if value is None:
            raise InputError(f"{self.place}: {column} is empty. Give a number.")
        return value


@dataclass(frozen=True)
class Columns:
    """A kind of table."""

    required: Collection[str]
    optional: Collection[str] = ()
    among_others: bool = False  # a logger has columns of its own, which deserve no warning

    @property
    def known(self) -> list[str]:
        return [*self.required, *self.optional]


def read_table(path: Path, required: Collection[str], optional: Collection[str]) -> list[Row]:
    """The rows under the header that names the `required` columns. Empty rows are passed over."""
    return read_any_table(path, [Columns(required, optional)])[1]


def read_any_table(
    path: Path, kinds: Sequence[Columns], renamed: Mapping[str, str] | None = None
) -> tuple[Columns, list[Row]]:
    """The kind that the header fits best, and its rows. `renamed` has our names by the file's."""
    ours = {_column_name(theirs): name for theirs, name in (renamed or {}).items()}
    names = {*ours, *(name for kind in kinds for name in kind.known)}
    if path.suffix.lower() == ".xlsx":
        delimiter, cells = ",", _read_workbook(path)
    else:
        delimiter, cells = _read_csv(path, names)
    top = max(range(min(len(cells), _TITLE_ROWS)), key=lambda n: _named(cells[n], names), default=0)
    header = [ours.get(name, name) for name in map(_column_name, cells[top] if cells else [])]
    kind = max(kinds, key=lambda each: _named(header, each.required) / max(len(each.required), 1))
    known = kind.known
    ignored = _check_header(header, kind.required, known, f"{path}, row {top + 1}")

    body = [(number, row) for number, row in enumerate(cells[top + 1 :], top + 2) if any(row)]
    if not body:
        raise InputError(f"{path}: there are no rows under the header. Add at least one.")
    for number, row in body:
        if any(row[len(header) :]):
            raise InputError(
                f"{path}, row {number}: more cells than the header has columns. "
                "With decimal commas, separate the cells by semicolons."
            )
    named = [
        (number, {name: cell for name, cell in zip(header, row, strict=False) if name in known})
        for number, row in body
    ]
    marks = _decimal_marks([cell for _, row in named for cell in row.values()], delimiter)
    for name in () if kind.among_others else ignored:
        warn(f"{path}: column {name!r} is not used. The columns are {', '.join(known)}.")
    return kind, [Row(f"{path}, row {number}", row, marks) for number, row in named]


def _plain(cell: str) -> str:
    return _THOUSANDS_SPACE.sub("", cell.replace("−", "-").replace("–", "-"))


def _decimal_marks(cells: list[str], delimiter: str) -> str:
    """Which of point and comma can be trusted to be a decimal mark in `1.250` or `1,250`."""
    plain = [cell for cell in map(_plain, cells) if not _GROUPED.fullmatch(cell)]
    seen = "".join(mark for mark in ".," if any(mark in cell for cell in plain))
    if len(seen) == 2:
        return ""
    return seen or {",": ".", ";": ","}.get(delimiter, "")


def _column_name(cell: str) -> str:
    return re.sub(r"[\s_-]+", "_", cell.lower())


def _named(row: list[str], known: Collection[str]) -> int:
    return sum(_column_name(cell) in known for cell in row)


def _check_header(
    header: list[str], required: Collection[str], known: Collection[str], place: str
) -> list[str]:
    """Refuse a doubled, misspelt or missing column. Returns the columns that are not ours."""
    absent = [name for name in known if name not in header]
    others = [name for name in header if name and name not in known]
    for name in known:
        if header.count(name) > 1:
            raise InputError(f"{place}: column '{name}' comes twice. Keep one.")
    for name in others:
        if guess := closest(name, absent, cutoff=0.75):
            raise InputError(f"{place}: unknown column {name!r}. Did you mean '{guess}'?")
    for name in required:
        if name in absent:
            raise InputError(
                f"{place}: no column '{name}'. The header must name {' and '.join(required)}."
            )
    return others


def _read_csv(path: Path, known: Collection[str]) -> tuple[str, _Cells]:
    """The delimiter is whichever one makes the most of a header."""
    text = read_text(path)
    head = text.split("\n", _TITLE_ROWS)[:_TITLE_ROWS]

    def columns_found(delimiter: str) -> int:
        rows = ([cell.strip(' "') for cell in line.split(delimiter)] for line in head)
        return max(_named(row, known) for row in rows)

    delimiter = max(",;\t", key=columns_found)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return delimiter, [[cell.strip() for cell in row] for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}. Check its quotes.") from None


def _read_workbook(path: Path) -> _Cells:
    """The first sheet. A formula with no saved result stays a formula, and so is no number."""
    import openpyxl

    content = read_bytes(path)

    def sheet(results: bool) -> list[tuple[object, ...]]:
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=results)
        first = book.worksheets[0]
        first.reset_dimensions()  # some writers state too few rows
        return list(first.iter_rows(values_only=True))

    try:
        with warnings.catch_warnings(action="ignore"):
            rows = list(zip(sheet(results=True), sheet(results=False), strict=True))
    except Exception:  # openpyxl raises whatever its zip and XML readers do
        raise InputError(f"{path}: not a readable workbook. Save it as xlsx or CSV.") from None
    return [
        [
            _cell_text(formula if value is None else value)
            for value, formula in zip(*row, strict=True)
        ]
        for row in rows
    ]


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.17e}"  # never mistaken for a grouped number
    return "" if value is None else str(value).strip()
