"""The one way in for tables, from CSV or a workbook."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from brakewatch.errors import InputError, warn
from brakewatch.files.grid import MAX_ROWS, Grid, Line, csv_grid, too_many_rows
from brakewatch.files.header import Known, check_header, column_name, count_named
from brakewatch.files.kinds import kind_of, no_table
from brakewatch.files.ods import ods_grid
from brakewatch.files.row import Row, decimal_marks, is_number
from brakewatch.files.text import read_bytes
from brakewatch.files.xls import xls_grid
from brakewatch.files.xlsx import xlsx_grid

__all__ = ["Columns", "Row", "checked_body", "read_any_table", "read_grid", "read_table"]

_GRIDS = {"csv": csv_grid, "xlsx": xlsx_grid, "xls": xls_grid, "ods": ods_grid}
_TOTAL = re.compile(r"(total|sum|итого|всего|разом|[ву]сього):?", re.I)
_DECIMAL_COMMAS = "With decimal commas, separate the cells by semicolons."


@dataclass(frozen=True)
class Columns:
    """A kind of table."""

    required: Collection[str]
    optional: Collection[str] = ()
    among_others: bool = False  # a logger has columns of its own, which deserve no warning
    most_rows: int = MAX_ROWS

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
    ours = {column_name(theirs): name for theirs, name in (renamed or {}).items()}
    names = {*ours, *(name for kind in kinds for name in kind.known)}
    grid = read_grid(path, names)
    top, titles = grid.header
    header = [ours.get(name, name) for name in map(column_name, titles)]
    kind = max(kinds, key=lambda k: count_named(header, k.required) / max(len(k.required), 1))
    place = f"{path}, row {top}"
    _check_renamed(renamed or {}, kinds, set(kind.known) - set(header), path)
    ignored = check_header(header, titles, kind.required, kind.known, place)

    columns = {name: index for index, name in enumerate(header) if name in kind.known}
    body = checked_body(grid, columns, kind.required, kind.most_rows, path)
    if any(map(_TOTAL.fullmatch, body[-1][1])):
        raise InputError(f"{path}, row {body[-1][0]}: this is a row of totals. Remove it.")
    named = [
        (number, {name: cells[at] if at < len(cells) else "" for name, at in columns.items()})
        for number, cells in body
    ]
    marks = decimal_marks((cell for _, row in named for cell in row.values()), grid.delimiter)
    for title in () if kind.among_others else ignored:
        warn(f"{path}: column {title[:40]!r} is not used. The columns are {', '.join(kind.known)}.")
    return kind, [Row(f"{path}, row {number}", row, marks) for number, row in named]


def read_grid(path: Path, known: Known) -> Grid:
    content = read_bytes(path)
    if (kind := kind_of(content, path)) not in _GRIDS:
        raise no_table(kind, path)
    return _GRIDS[kind](content, path, known)


def checked_body(
    grid: Grid, columns: Mapping[str, int], required: Collection[str], most_rows: int, path: Path
) -> list[Line]:
    """The rows of data, once each figure is known to stand in its own row and column."""
    if len(grid.body) > most_rows:
        raise too_many_rows(path, most_rows)
    _check_above(grid, [columns[name] for name in required], f"{path}, row {grid.header[0]}")
    _check_merged(grid, columns, path)
    _check_widths(grid, path)
    return _only_data(grid.body, path)


def _check_renamed(
    renamed: Mapping[str, str], kinds: Sequence[Columns], absent: Collection[str], path: Path
) -> None:
    known = list(dict.fromkeys(name for kind in kinds for name in kind.known))
    for theirs, name in renamed.items():
        if name not in known:
            raise InputError(f"{path}: no column is read as {name!r}. Ours are {', '.join(known)}.")
        if name in absent:
            warn(f"{path}: there is no column {theirs!r} to read as {name}. Check its spelling.")


def _numbers_the_columns(cells: list[str]) -> bool:
    """As the row 1, 2, 3… by the header of a table that is set out to a standard."""
    given = [cell for cell in cells if cell]
    return len(given) > 2 and given == [str(n) for n in range(1, len(given) + 1)]


def _check_above(grid: Grid, required: list[int], place: str) -> None:
    """Sorting a sheet can move its header down among the rows."""
    for cells in grid.above:
        figures = sum(is_number(cells[index]) for index in required if index < len(cells))
        if figures >= 2 and not _numbers_the_columns(cells):
            raise InputError(f"{place}: there are figures above this header. Move it over them.")


def _check_merged(grid: Grid, columns: Mapping[str, int], path: Path) -> None:
    """A merged cell shows its value in every row, but holds it only in the first."""
    for left, top, right, bottom in grid.merged:
        spans_data = grid.header[0] < top < bottom and grid.body and top <= grid.body[-1][0]
        for name, index in columns.items() if spans_data else ():
            if left <= index + 1 <= right:
                raise InputError(
                    f"{path}, row {top}: {name} is merged down to row {bottom}. Unmerge it, and "
                    "give each row its own value."
                )


def _check_widths(grid: Grid, path: Path) -> None:
    """Between commas, a decimal comma makes two cells, and pushes the rest along."""
    titles = grid.header[1]
    untitled = [index for index, title in enumerate(titles) if not title]
    narrowest = min((len(cells) for _, cells in grid.body), default=0)
    doubt = ""
    for number, cells in grid.body:
        if len(cells) <= len(titles) and not untitled:
            continue
        place, spilt = f"{path}, row {number}", any(cells[len(titles) :])
        split = grid.delimiter == "," and any(
            whole.lstrip("+-").isdigit() and part.isdigit() for whole, part in pairwise(cells)
        )
        cure = _DECIMAL_COMMAS if split else "Check its cells, and name every column."
        too_wide = f"{place}: more cells than the header has columns. {cure}"
        if (spilt and grid.delimiter) or (split and len(cells) > max(narrowest, len(titles))):
            raise InputError(too_wide)
        if spilt or any(cells[index] for index in untitled if index < len(cells)):
            doubt = doubt or f"{place}: a cell is not used, as its column has no name. {cure}"
        elif split and len(cells) > len(titles):
            doubt = doubt or too_wide
    if doubt:
        warn(doubt)


def _only_data(body: list[Line], path: Path) -> list[Line]:
    if body and _numbers_the_columns(body[0][1]):
        warn(f"{path}, row {body[0][0]} is passed over, as it only numbers the columns.")
        body = body[1:]
    if not body:
        raise InputError(f"{path}: there are no rows under the header. Add at least one.")
    return body
