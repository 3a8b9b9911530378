"""Sheets whose formulas name their cells, and how they look."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from openpyxl.styles import Alignment, PatternFill
from openpyxl.utils import get_column_letter

from brakewatch.files.sheets import bold, text_cell

_INPUT = PatternFill("solid", fgColor="FFF6CC")
_HEADER = PatternFill("solid", fgColor="E4E9F0")


class Formula(str):
    """Only these become formulas. Any other string is text."""


@dataclass(frozen=True)
class Input:
    """A value that the engineer may change."""

    value: float | str


def append(page: Any, values: Iterable[Any], digits: Iterable[str] = ()) -> None:
    cells = []
    for value in values:
        given = value.value if isinstance(value, Input) else value
        cell = text_cell(page, given if isinstance(given, str) else "")
        if isinstance(given, Formula):
            cell.value, cell.quotePrefix = f"={given}", False
        elif not isinstance(given, str):
            cell.value, cell.quotePrefix = given, False
        if isinstance(value, Input):
            cell.fill = _INPUT
        cells.append(cell)
    for cell, pattern in zip(cells, digits, strict=False):
        cell.number_format = pattern
    page.append(cells)


def add_header(page: Any, titles: Iterable[str]) -> None:
    append(page, titles)
    for cell in page[1]:
        cell.font, cell.fill = bold(), _HEADER
        cell.alignment = Alignment(wrap_text=True, vertical="top")
        page.column_dimensions[cell.column_letter].width = 13
    page.row_dimensions[1].height = 62
    page.freeze_panes = "B2"


def letters(names: Iterable[str]) -> dict[str, str]:
    """The column of each name, from A on."""
    return {name: get_column_letter(n) for n, name in enumerate(names, 1)}
