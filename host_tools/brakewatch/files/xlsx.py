"""A table's cells as text, from a workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from brakewatch.errors import InputError, warn
from brakewatch.files.grid import MAX_ROWS, Grid, Line, filled, too_many_rows
from brakewatch.files.header import TITLE_ROWS, count_named
from brakewatch.files.text import plain

MAX_UNPACKED_BYTES = 200_000_000
_EXCELS_ROWS = 2**20
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_VALUED_ROW = re.compile(rb"c></(?:\w+:)?row>")
_PERCENT = re.compile(r'(?:[^"\\%]|"[^"]*"|\\.)*%')  # not a quoted one, which scales nothing


def is_workbook(content: bytes, path: Path) -> bool:
    """Of any kind, so that xls and ods are refused with their cure."""
    return path.suffix.lower() == ".xlsx" or content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0"))


def xlsx_grid(content: bytes, path: Path, known: Collection[str]) -> Grid:
    """The visible sheet that has the most of a header."""
    try:
        with warnings.catch_warnings(action="ignore"):
            grid, titles = _read(content, path, known)
    except InputError:
        raise
    except Exception:  # openpyxl raises whatever its zip and XML readers do
        raise InputError(
            f"{path}: not a readable workbook. Save it as xlsx or CSV, with no password."
        ) from None
    if len(titles) > 1:
        warn(
            f"{path}: only sheet {titles[0]!r} is read, and not {titles[1]!r}. "
            "Give each table a file of its own."
        )
    return grid


def _read(content: bytes, path: Path, known: Collection[str]) -> tuple[Grid, list[str]]:
    """Also the titles of the sheets that hold such a table, with the one that is read first."""
    from openpyxl import load_workbook
    from openpyxl.utils import range_boundaries

    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(each.file_size for each in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path}: over {MAX_UNPACKED_BYTES // 10**6} MB unpacked. Save the table alone, as CSV."
        )
    book: Any = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    scores = {
        sheet.title: max(
            (count_named(cells, known) for _, cells in islice(_lines(sheet), TITLE_ROWS)), default=0
        )
        for sheet in book.worksheets
        if sheet.sheet_state == "visible"
    }
    titles = [title for title, score in scores.items() if score >= 2]
    titles = titles or [max(scores, key=scores.__getitem__)]
    sheet = book[titles[0]]
    source = archive.read(sheet._worksheet_path)  # a sheet that is streamed tells of no merges
    if len(_VALUED_ROW.findall(source)) > MAX_ROWS + TITLE_ROWS:
        raise too_many_rows(path, MAX_ROWS)
    lines = _lines(sheet)
    if _FORMULA.search(source):
        formulas = load_workbook(io.BytesIO(content), read_only=True)[sheet.title]
        lines = _with_unsaved_formulas(sheet, formulas)
    rows = filled(lines, path) or [(1, [])]
    top = max(range(min(len(rows), TITLE_ROWS)), key=lambda n: count_named(rows[n][1], known))
    merged: Any = [range_boundaries(each.decode()) for each in _MERGED.findall(source)]
    return Grid([row for _, row in rows[:top]], rows[top], rows[top + 1 :], "", merged), titles


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some writers state too few rows
    return islice(sheet.iter_rows(), _EXCELS_ROWS)


def _lines(sheet: Any) -> Iterator[Line]:
    return enumerate((list(map(_text, row)) for row in _rows(sheet)), 1)


def _with_unsaved_formulas(results: Any, formulas: Any) -> Iterator[Line]:
    """A formula with no saved result stays a formula. One that gave "" is an empty cell."""
    for number, rows in enumerate(zip(_rows(results), _rows(formulas), strict=True), 1):
        cells = (
            formula if result.value is None and result.data_type == "n" else result
            for result, formula in zip(*rows, strict=True)
        )
        yield number, list(map(_text, cells))


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, timedelta):
        value = value.total_seconds()
    if type(value) in (int, float) and _PERCENT.match(cell.number_format):
        return f"{100 * value:g}%"  # as it is shown: -4% is kept as -0.04
    if isinstance(value, float):
        return repr(value) + "0" * bool(re.search(r"\.\d{3}$", repr(value)))  # never thousands
    return "" if value is None else plain(str(value)).strip()
