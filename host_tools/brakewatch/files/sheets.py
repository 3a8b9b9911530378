"""Tables of results, as CSV and as xlsx."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

_FORMULA = re.compile(r"'*([=@]|[+-](?![\d.]*$))")


@dataclass(frozen=True)
class Sheet:
    """A cell is a number, text, or None where there is no figure."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]

    @classmethod
    def of_columns(cls, title: str, **columns: Any) -> Self:
        """From numpy arrays, in which NaN stands for no figure."""
        lists = ([None if math.isnan(v) else v for v in each.tolist()] for each in columns.values())
        return cls(title, list(columns), list(zip(*lists, strict=True)))

    @classmethod
    def of_records(cls, title: str, records: Sequence[dict[str, Any]]) -> Self:
        return cls(title, list(records[0]) if records else [], [[*r.values()] for r in records])

    @property
    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]


def as_csv(sheet: Sheet) -> bytes:
    """Text that a spreadsheet would take for a formula gets an apostrophe before it."""
    text = io.StringIO()
    rows = ([*map(_no_formula, row)] for row in sheet.rows)
    csv.writer(text, lineterminator="\n").writerows([sheet.columns, *rows])
    return text.getvalue().encode()


def without_apostrophe(cell: str) -> str:
    """The text that `as_csv` was given."""
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell


def _no_formula(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def as_xlsx(sheets: Iterable[Sheet]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for sheet in sheets:
        page = book.create_sheet(sheet.title)
        page.freeze_panes = "A2"
        for n, column in enumerate(zip(sheet.columns, *sheet.rows[:50], strict=True), 1):
            widest = max(len(cell) for cell in column if isinstance(cell, str))
            page.column_dimensions[get_column_letter(n)].width = min(max(widest + 2, 12), 60)
        header = [text_cell(page, name) for name in sheet.columns]
        for cell in header:
            cell.font = bold()
        page.append(header)
        for row in sheet.rows:
            page.append([text_cell(page, v) if isinstance(v, str) else v for v in row])
    return saved(book)


def text_cell(page: Any, text: str) -> Any:
    """A cell that stays text whatever it begins with, even when someone edits it."""
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(page, printable(text))
    cell.data_type = "s"
    cell.quotePrefix = not text[:1].isalnum()
    return cell


def bold(size: int = 11) -> Any:
    from openpyxl.styles import Font

    return Font(name="Calibri", size=size, bold=True)


def printable(text: str) -> str:
    """A file's name may hold what XML cannot."""
    return "".join(each if each.isprintable() else "?" for each in text)


def saved(book: Any) -> bytes:
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
