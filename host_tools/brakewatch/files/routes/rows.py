"""Which rows under a route's header hold track, and which are headings, signatures or totals."""

import re
from collections.abc import Sequence
from pathlib import Path

from brakewatch.errors import InputError, warn
from brakewatch.files.grid import Grid, Line
from brakewatch.files.header import count_named
from brakewatch.files.route_tree import TREE_COLUMNS
from brakewatch.files.routes import totals
from brakewatch.files.routes.columns import MAX_SECTIONS
from brakewatch.files.routes.distances import is_distance
from brakewatch.files.routes.titles import Column, weight
from brakewatch.files.row import Row, decimal_marks
from brakewatch.files.sheets import without_apostrophe
from brakewatch.files.table import checked_body

_ALONG = ("length", "chainage", "distance", "x", "y")
_MEASURED = (*_ALONG, "gradient", "height", "change")
_WORDS = ("name", "number")
_FIGURE = re.compile(r"\d[\d.,]*")


def track_rows(grid: Grid, columns: Sequence[Column], path: Path) -> tuple[list[Row], set[str]]:
    """Also the places of those that call themselves totals, and have figures to be checked by."""
    used = {each.key: each.index for each in columns if each.title.quantity not in _WORDS}
    measured = {each.key: each.index for each in columns if each.title.quantity in _MEASURED}
    names = {each.index for each in columns if each.title.quantity in _WORDS}
    tree = {each.index for each in columns if each.key in TREE_COLUMNS}
    lines: list[Line] = []
    labelled = set()
    for number, cells in checked_body(grid, used, measured, MAX_SECTIONS, path):
        place, cells = f"{path}, row {number}", cells + [""] * (len(grid.header[1]) - len(cells))
        cells = list(map(without_apostrophe, cells)) if grid.delimiter else cells
        first = next(n for n, cell in enumerate(cells) if cell)
        labels = {
            n
            for n, cell in enumerate(cells)
            if cell[:1] not in "-0123456789"
            and n not in tree
            and totals.is_label(cell, among_remarks=n != first and n not in names)
        }
        if labels & {*measured.values()}:
            totals.leave_out(place)
        elif not _is_heading(cells, list(used.values()), grid.header[1], place):
            lines.append((number, cells))
            labelled |= {place} if labels else set()
    if not lines:
        raise InputError(f"{path}: there are no rows of track under the header. Add at least one.")
    cells_read = (cells[index][:40] for _, cells in lines for index in used.values())
    figures = (each for cell in cells_read if "." in cell or "," in cell for each in _figures(cell))
    marks = decimal_marks(figures, grid.delimiter)
    rows = [
        Row(f"{path}, row {number}", {each.key: cells[each.index] for each in columns}, marks)
        for number, cells in lines
    ]
    return rows, labelled


def _figures(cell: str) -> list[str]:
    return [each.rstrip(".,") for each in _FIGURE.findall(cell)]


def _is_heading(cells: list[str], used: list[int], titles: list[str], place: str) -> bool:
    given = [cells[index] for index in used if cells[index] not in ("", "-", "–", "—")]
    if any(map(is_distance, given)):
        return False
    if all(cell in title for cell, title in zip(cells, titles, strict=False)) and len(given) > 1:
        return True  # the header again, on a new page
    if count_named(given, weight) > 1:
        raise InputError(f"{place}: another table begins here. Give each a file of its own.")
    text = next(cell for cell in cells if cell)
    if given not in ([], [text]) or (given and text[0] in "+-0123456789"):
        return False  # a row of track with a slip in it, which is refused when it is read
    warn(f"{place}: {text[:40]!r} has no figures of the track, and is passed over.")
    return True
