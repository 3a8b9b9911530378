"""A table's cells as text, from a workbook of Excel 97 to 2003."""

import io
from collections.abc import Iterable, Iterator
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

from brakewatch.files.grid import Grid, Line
from brakewatch.files.header import Known
from brakewatch.files.pages import Merged, Page, best_grid, cell_text

_FIRST_DATE_DAYS = 61  # Excel's calendar is wrong before March 1900, so less is a span of time


def xls_grid(content: bytes, path: Path, known: Known) -> Grid:
    """The first visible sheet that has a header."""
    return best_grid(_pages(content), path, known)


def _pages(content: bytes) -> Iterator[Page]:
    import olefile
    import xlrd

    # xlrd would follow a damaged container's chain of sectors round in a ring for ever.
    with olefile.OleFileIO(io.BytesIO(content)) as container:
        stream = container.openstream("Workbook" if container.exists("Workbook") else "Book").read()
    book = xlrd.open_workbook(
        file_contents=stream, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
    )
    for sheet in book.sheets():
        if not sheet.visibility:
            yield Page(sheet.name, _lines(sheet), partial(_read, sheet))


def _read(sheet: Any) -> tuple[Iterable[Line], Merged]:
    merged = [(left + 1, top + 1, right, bottom) for top, bottom, left, right in sheet.merged_cells]
    return _lines(sheet), merged


def _lines(sheet: Any) -> Iterator[Line]:
    return enumerate(([_text(cell, sheet.book) for cell in row] for row in sheet.get_rows()), 1)


def _text(cell: Any, book: Any) -> str:
    import xlrd

    value = cell.value
    match cell.ctype:
        case xlrd.XL_CELL_NUMBER:
            shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            whole = int(value) if value.is_integer() else value
            return cell_text(whole, shown.format_str or "" if shown else "")
        case xlrd.XL_CELL_DATE if value < _FIRST_DATE_DAYS:
            value = timedelta(days=value)
        case xlrd.XL_CELL_DATE:
            value = xlrd.xldate_as_datetime(value, book.datemode)
        case xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        case xlrd.XL_CELL_ERROR:
            value = xlrd.error_text_from_code[value]
    return cell_text(value)
