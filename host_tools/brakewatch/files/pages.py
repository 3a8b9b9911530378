"""What workbooks of every kind share: a cell as text, and the choice of a sheet."""

import re
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from brakewatch.errors import InputError, warn
from brakewatch.files.grid import Grid, Line, filled
from brakewatch.files.header import TITLE_ROWS, Known, count_named, weigh
from brakewatch.files.text import plain

SAVE_AS_CSV = "Save the table alone, as CSV."
MAX_CELLS = 20_000_000  # with the empty ones between them, which cost a file nothing
LONGEST_CELL = 1000
_PERCENT = re.compile(r'(?:[^"\\%]|"[^"]*"|\\.)*%')  # not a quoted one, which scales nothing
_CHAINAGE = re.compile(r'[0#]["\\]*\+["\\]*(0{2,3})(?!0)')

Merged = Collection[tuple[int, int, int, int]]  # as in a Grid


@dataclass(frozen=True)
class Page:
    """A visible sheet."""

    title: str
    top: Iterable[Line]  # enough of it to hold a header
    read: Callable[[], tuple[Iterable[Line], Merged]]


def best_grid(pages: Iterator[Page], path: Path, known: Known) -> Grid:
    """Of the first sheet with a header. `pages` does its reading only when it is asked."""
    try:
        with warnings.catch_warnings(action="ignore"):
            scored = [(page, _most_named(page, known)) for page in pages]
            tables = [page for page, named in scored if named >= 2]
            page = tables[0] if tables else max(scored, key=lambda each: each[1])[0]
            lines, merged = page.read()
            rows = filled(_counted(lines, path), path) or [(1, [])]
    except InputError:
        raise
    except Exception:  # the libraries raise whatever their zip and XML readers do
        raise InputError(
            f"{path}: not a readable workbook. Save it as xlsx or CSV, with no password."
        ) from None
    if len(tables) > 1:
        warn(
            f"{path}: only sheet {page.title!r} is read, and not {tables[1].title!r}. "
            "Give each table a file of its own."
        )
    top = max(range(min(len(rows), TITLE_ROWS)), key=lambda n: weigh(rows[n][1], known))
    return Grid([row for _, row in rows[:top]], rows[top], rows[top + 1 :], "", merged)


def cell_text(value: Any, number_format: str = "") -> str:
    """As the cell is shown, wherever that means another thing than the figure in it."""
    if value is None:
        return ""
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        if 0 <= minutes < 6000:  # so that a gradient of 1:25 is never 5,100
            return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
        value = value.total_seconds()
    if type(value) not in (int, float):
        return plain(str(value)[:LONGEST_CELL]).strip()
    if "%" in number_format and _PERCENT.match(number_format):
        return f"{100 * value:g}%"  # -4% is kept as -0.04
    if "+" in number_format and value >= 0 and (after := _CHAINAGE.search(number_format)):
        whole, rest = divmod(value, 10 ** len(after[1]))
        return f"{whole:.0f}+{rest:0{len(after[1]) + 5}.4f}"
    text = repr(value)
    return text + "0" * (text[-4:-3] == ".")  # never thousands


def too_many_cells(path: Path) -> InputError:
    return InputError(f"{path}: a sheet swells to over {MAX_CELLS:,} cells. {SAVE_AS_CSV}")


def _most_named(page: Page, known: Known) -> int:
    return max((count_named(cells, known) for _, cells in islice(page.top, TITLE_ROWS)), default=0)


def _counted(lines: Iterable[Line], path: Path) -> Iterator[Line]:
    cells = 0
    for line in lines:
        if (cells := cells + len(line[1])) > MAX_CELLS:
            raise too_many_cells(path)
        yield line
