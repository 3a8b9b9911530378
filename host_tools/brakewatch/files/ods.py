"""A table's cells as text, from an OpenDocument sheet.

The libraries for it either expand repeated cells without limit, or lose merges and per cents.
"""

import re
from collections.abc import Iterable, Iterator
from datetime import timedelta
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

from brakewatch.files.archive import unzip
from brakewatch.files.grid import MAX_COLUMNS, MAX_ROWS, Grid, Line, too_many_rows
from brakewatch.files.header import Known
from brakewatch.files.markup import parse_xml
from brakewatch.files.pages import (
    LONGEST_CELL,
    MAX_CELLS,
    SAVE_AS_CSV,
    Merged,
    Page,
    best_grid,
    cell_text,
    too_many_cells,
)

_MAX_UNPACKED_BYTES = 100_000_000
_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")
_CHAINAGE = re.compile(r"\d\+(\d{2,3})(?!\d)")


def ods_grid(content: bytes, path: Path, known: Known) -> Grid:
    """The first visible sheet that has a header."""
    return best_grid(_pages(content, path), path, known)


def _pages(content: bytes, path: Path) -> Iterator[Page]:
    if content.startswith(b"PK"):  # else it is the flat kind
        content = unzip(content, path, _MAX_UNPACKED_BYTES, SAVE_AS_CSV)["content.xml"]
    document = parse_xml(content, path)
    hidden = {
        style.get(f"{_STYLE}name")
        for style in document.iter(f"{_STYLE}style")
        if any(each.get(f"{_TABLE}display") == "false" for each in style)
    }
    for table in document.iterfind(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table"):
        if table.get(f"{_TABLE}style-name", "") not in hidden:
            name = table.get(f"{_TABLE}name", "")
            yield Page(name, _lines(table, [], path), partial(_read, table, path))


def _read(table: Element, path: Path) -> tuple[Iterable[Line], Merged]:
    merged: list[tuple[int, int, int, int]] = []  # it fills as the lines are read
    return _lines(table, merged, path), merged


def _lines(table: Element, merged: list[tuple[int, int, int, int]], path: Path) -> Iterator[Line]:
    """Empty rows and cells come in runs of a million, which are counted and never made."""
    number = 1
    for row in table.iter(f"{_TABLE}table-row"):
        cells: list[str] = []
        column = 0
        for cell in row:
            repeats = _count(cell, "columns-repeated")
            if cell.tag == f"{_TABLE}table-cell" and (text := _text(cell)):
                column = min(column, MAX_COLUMNS)  # one beyond is enough to be refused
                cells += [""] * (column - len(cells))
                cells += [text] * min(repeats, MAX_COLUMNS + 1 - column)
                wide, high = _count(cell, "columns-spanned"), _count(cell, "rows-spanned")
                if wide * high > 1:
                    merged.append((column + 1, number, column + wide, number + high - 1))
                del cells[MAX_COLUMNS + 1 :]
            column += repeats
        repeats = _count(row, "rows-repeated")
        if cells and repeats > MAX_ROWS:
            raise too_many_rows(path, MAX_ROWS)
        if len(cells) * repeats > MAX_CELLS:
            raise too_many_cells(path)
        yield from ((number + n, cells) for n in range(repeats if cells else 0))
        number += repeats


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _text(cell: Element) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    shown = "\n".join(map(_paragraph, cell.iterfind(f"{_TEXT}p")))[:LONGEST_CELL]
    if kind in ("float", "percentage", "currency") and not shown.startswith(("#", "Err:")):
        value, after = float(cell.attrib[f"{_OFFICE}value"]), _CHAINAGE.search(shown)
        form = "0%" if kind == "percentage" else f"0+{'0' * len(after[1])}" if after else ""
        return cell_text(int(value) if value.is_integer() else value, form)
    if time := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
        hours, minutes, seconds = map(float, time.groups())
        return cell_text(timedelta(hours=hours, minutes=minutes, seconds=seconds))
    unsaved = "=?" if kind is None and not len(cell) and cell.get(f"{_TABLE}formula") else ""
    return cell_text(cell.get(f"{_OFFICE}{kind}-value") or shown or unsaved)


def _paragraph(element: Element) -> str:
    """A run of spaces, a tab and a line break are elements with no text."""
    inner = ((_paragraph(each) or " ") + (each.tail or "") for each in element)
    return (element.text or "") + "".join(inner)
