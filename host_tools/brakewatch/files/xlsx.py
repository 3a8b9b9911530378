"""A table's cells as text, from an Excel workbook."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from brakewatch.errors import InputError
from brakewatch.files.archive import unzip
from brakewatch.files.grid import MAX_ROWS, Grid, Line, too_many_rows
from brakewatch.files.header import TITLE_ROWS, Known
from brakewatch.files.kinds import kind_of
from brakewatch.files.markup import check_plain
from brakewatch.files.pages import (
    MAX_CELLS,
    SAVE_AS_CSV,
    Merged,
    Page,
    best_grid,
    cell_text,
    too_many_cells,
)

MAX_UNPACKED_BYTES = 200_000_000
_EXCELS_ROWS, _EXCELS_COLUMNS = 2**20, 2**14
# The most tags in each part that openpyxl reads whole, by its name. Excel allows 65,490 styles.
_MOST_TAGS = {
    "styles": 200_000,
    "sharedstrings": 4 * MAX_ROWS + 1000,
    r"workbook|content_types|docprops|chartsheets|\.rels": 20_000,
}
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_VALUED_ROW = re.compile(rb"c></(?:\w+:)?row>")
_FAR_CELL = re.compile(rb""" r=["'][B-X][A-Z]{2}\d""")  # each is padded out from column A


def is_workbook(content: bytes, path: Path) -> bool:
    """Of any kind."""
    return kind_of(content, path) in ("xlsx", "xls", "ods")


def xlsx_grid(content: bytes, path: Path, known: Known) -> Grid:
    """The first visible sheet that has a header."""
    return best_grid(_pages(content, path), path, known)


def _pages(content: bytes, path: Path) -> Iterator[Page]:
    parts, checked = unzip(content, path, MAX_UNPACKED_BYTES, SAVE_AS_CSV), io.BytesIO()
    with zipfile.ZipFile(checked, "w") as archive:  # so that openpyxl unpacks nothing itself
        for name, part in parts.items():
            _check_part(name, part, path)
            archive.writestr(name, part)
    from openpyxl import load_workbook

    load = partial(load_workbook, checked, read_only=True, keep_links=False)

    def read(sheet: Any) -> tuple[Iterable[Line], Merged]:
        from openpyxl.utils import range_boundaries

        source = parts[sheet._worksheet_path]  # a sheet that is streamed tells of no merges
        if len(_VALUED_ROW.findall(source)) > MAX_ROWS + TITLE_ROWS:
            raise too_many_rows(path, MAX_ROWS)
        if len(_FAR_CELL.findall(source)) * _EXCELS_COLUMNS > MAX_CELLS:
            raise too_many_cells(path)
        merged: Any = [range_boundaries(each.decode()) for each in _MERGED.findall(source)]
        if _FORMULA.search(source):
            return _with_unsaved_formulas(sheet, load()[sheet.title]), merged
        return _lines(sheet), merged

    for sheet in load(data_only=True).worksheets:
        if sheet.sheet_state == "visible":
            yield Page(sheet.title, _lines(sheet), partial(read, sheet))


def _check_part(name: str, part: bytes, path: Path) -> None:
    check_plain(part, path)
    most = next((most for form, most in _MOST_TAGS.items() if re.search(form, name, re.I)), None)
    if most and part.count(b"<") > most:
        raise InputError(
            f"{path}: its part {name[:60]!r} swells to over {most:,} tags. {SAVE_AS_CSV}"
        )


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
    return "" if cell.value is None else cell_text(cell.value, cell.number_format)
