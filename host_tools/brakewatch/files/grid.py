"""A table's cells as text, from CSV."""

import csv
import io
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from brakewatch.errors import InputError
from brakewatch.files.header import TITLE_ROWS, Known, weigh
from brakewatch.files.row import is_number
from brakewatch.files.text import decode

MAX_ROWS = 500_000  # 14 hours at 10 Hz
MAX_COLUMNS = 1000
_HEADER_LINES = 10  # a header's cells may hold line breaks
_LONGEST_HEADER = 20_000

Line = tuple[int, list[str]]  # a row's number, and its cells


@dataclass(frozen=True)
class Grid:
    """Only the rows that are not empty."""

    above: list[list[str]]
    header: Line
    body: list[Line]
    delimiter: str = ""  # none in a workbook
    merged: Collection[tuple[int, int, int, int]] = ()  # left, top, right and bottom, from 1


def filled(rows: Iterable[Line], path: Path) -> list[Line]:
    """The rows that are not empty, within the limits."""
    kept: list[Line] = []
    for number, cells in rows:
        if any(cells[MAX_COLUMNS:]):
            raise InputError(f"{path}, row {number}: over {MAX_COLUMNS:,} columns. Keep fewer.")
        if any(cells):
            kept.append((number, cells[:MAX_COLUMNS]))
        if len(kept) > MAX_ROWS + TITLE_ROWS:
            raise too_many_rows(path, MAX_ROWS)
    return kept


def too_many_rows(path: Path, most: int) -> InputError:
    return InputError(f"{path}: over {most:,} rows. Split it, or keep only the part in use.")


def csv_grid(content: bytes, path: Path, known: Known) -> Grid:
    """The delimiter and the first line are whichever make the most of a header."""
    lines = decode(content, path).split("\n", TITLE_ROWS + _HEADER_LINES)
    head = [line[:_LONGEST_HEADER] + "\n" for line in lines]
    starts = [(top, each) for top in range(min(len(head), TITLE_ROWS)) for each in ",;\t"]
    top, delimiter = max(starts, key=lambda at: weigh(_first(head[at[0] :], at[1]), known))
    text = io.StringIO("\n".join(lines[top:]))
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True, strict=True)
    numbered = enumerate(reader, top + 1)
    try:
        rows = filled(((n, list(map(str.strip, row))) for n, row in numbered if row), path)
    except csv.Error as error:
        raise InputError(
            f"{path}, row {top + reader.line_num}: {error}. Check its quotes."
        ) from None
    above = [_first([line], delimiter) for line in head[:top]]
    grid = Grid(above, rows[0] if rows else (1, []), rows[1:], delimiter)
    if b'"' in content:
        _check_quotes(grid, path)
    return grid


def _first(lines: list[str], delimiter: str) -> list[str]:
    """The first row, whatever a title does with quotes."""
    with suppress(csv.Error):
        row = next(csv.reader(lines[:_HEADER_LINES], delimiter=delimiter, skipinitialspace=True))
        return [cell.strip() for cell in row[:MAX_COLUMNS]]
    return []


def _check_quotes(grid: Grid, path: Path) -> None:
    """Two stray quotes, such as ditto marks, make one cell of all the rows between them."""
    least = len(grid.header[1]) - 1
    for number, cells in grid.body:
        for line in (line for cell in cells if "\n" in cell for line in cell.split("\n")[1:]):
            parts = line.split(grid.delimiter)
            if len(parts) >= least and any(is_number(part.strip()) for part in parts):
                raise InputError(
                    f"{path}, row {number}: a quote takes the next row into a cell. Remove it."
                )
