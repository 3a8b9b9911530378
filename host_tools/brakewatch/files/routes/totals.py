"""Totals and subtotals, with a label or without, which must never be taken for sections."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import accumulate

from brakewatch.errors import InputError, warn
from brakewatch.files.routes import words
from brakewatch.files.routes.entries import Entry

_LABEL = words.pattern(rf"({words.TOTAL.pattern})(?![\w-]).*|.* (total|итого?|всего|підсумок)\W*")
_BARE_LABEL = words.pattern(rf"({words.TOTAL.pattern})\W*")
_MOST_DOUBTS = 3
_CURE = "If it is a total, remove it. If it is a section,"


@dataclass(frozen=True)
class _Sum:
    count: int
    length_m: float
    rise_mm: float

    def with_row(self, entry: Entry) -> "_Sum":
        length_m = _length_m(entry) or 0.0
        rise_mm = length_m * (entry.grade_permille or 0.0)
        return _Sum(self.count + 1, self.length_m + length_m, self.rise_mm + rise_mm)

    def __sub__(self, other: "_Sum") -> "_Sum":
        return _Sum(
            self.count - other.count, self.length_m - other.length_m, self.rise_mm - other.rise_mm
        )


def is_label(cell: str, *, among_remarks: bool = False) -> bool:
    """A remark such as `total renewal` is no label."""
    return bool((_BARE_LABEL if among_remarks else _LABEL).fullmatch(words.folded(cell[:100])))


def leave_out(place: str) -> None:
    warn(f"{place}: this is a row of totals, and is left out.")


def without_totals(entries: Sequence[Entry], labelled: Collection[str]) -> list[Entry]:
    """`labelled` are the places of rows that call themselves totals."""
    lengths_m = (_length_m(each) or 0.0 for each in entries if each.row.place not in labelled)
    edges_m = {round(each) for each in accumulate(lengths_m, initial=0.0)}
    kept: list[Entry] = []
    sums = [_Sum(0, 0.0, 0.0)]  # of the first so many rows that are kept
    by_length, group, doubts = {0: sums[0]}, sums[0], list[str]()
    for entry in entries:
        if entry.row.place in labelled:
            _check_adds_up(entry, sums[-1].length_m, edges_m)
        else:
            since = by_length.get(round(sums[-1].length_m - (entry.length_m or 0)), sums[-1])
            whole = since in (sums[0], group)
            if not _is_total(entry, sums[-1] - since, whole, kept[-1:], doubts):
                group = sums[-1] if entry.row.text("parent") else group
                kept.append(entry)
                sums.append(sums[-1].with_row(entry))
                by_length[round(sums[-1].length_m)] = sums[-1]
                continue
        leave_out(entry.row.place)
        group = sums[-1]
    if kept and kept[0].grade_permille is not None:  # a total may stand above its rows
        _is_total(kept[0], sums[-1] - sums[1], False, kept[1:2], doubts)
    for doubt in doubts[:_MOST_DOUBTS]:
        warn(doubt)
    return kept


def _check_adds_up(entry: Entry, above_m: float, edges_m: Collection[int]) -> None:
    length_m = _length_m(entry) or 0.0
    ends_m = (round(above_m + way * length_m) + slip for way in (-1, 1) for slip in (-1, 0, 1))
    if not any(each in edges_m for each in ends_m):
        raise InputError(
            f"{entry.row.place}: this reads as a row of totals, but the rows beside it do not add "
            f"up to its {length_m:,.10g} m. Check that none is missing. {_CURE} give it another "
            "name."
        )


def _is_total(entry: Entry, run: _Sum, whole: bool, beside: list[Entry], doubts: list[str]) -> bool:
    """Of a row with no label. A `whole` run begins at the top, at a line or after a total.

    Where the row may as well be a section, it is refused or doubted, by how likely that is.
    """
    length_m, grade, row = entry.length_m or 0.0, entry.grade_permille, entry.row
    placed = entry.at_m or entry.height_m or row.text("lat") or row.text("parent")
    if placed or run.count < 2 or not run.length_m or abs(length_m - run.length_m) > 0.5:
        return False
    if grade is None and entry.change_m is None:
        return whole
    rounding = 0.051 if (grade or 0) % 1 else 0.51
    mean = grade is not None and abs(grade - run.rise_mm / run.length_m) <= rounding
    telling = mean and grade != beside[0].grade_permille  # on an even gradient it tells nothing
    cause = f"{row.place}: its {length_m:,.10g} m are the sum of {run.count} rows beside it"
    if whole and telling:
        raise InputError(f"{cause}, as in a row of totals. {_CURE} split it into two rows.")
    if whole or telling:
        doubts.append(f"{cause}. It is read as a section; if it is a total, remove it.")
    return False


def _length_m(entry: Entry) -> float | None:
    if entry.length_m is None and entry.at_m.keys() >= {"start", "end"}:
        return abs(entry.at_m["end"] - entry.at_m["start"])
    return entry.length_m
