"""Totals and subtotals, with a label or without, which must never be taken for sections."""

from collections.abc import Collection, Sequence
from itertools import accumulate

from brakewatch.errors import InputError, warn
from brakewatch.files.routes import words
from brakewatch.files.routes.entries import Entry

_LABEL = words.pattern(rf"({words.TOTAL.pattern})(?![\w-]).*|.* (total|итого?|всего|підсумок)\W*")
_BARE_LABEL = words.pattern(rf"({words.TOTAL.pattern})\W*")
_CURE = "If it is a total, remove it. If it is a section,"


def is_label(cell: str, *, among_remarks: bool = False) -> bool:
    """A remark such as `total renewal` is no label."""
    return bool((_BARE_LABEL if among_remarks else _LABEL).fullmatch(words.folded(cell[:100])))


def leave_out(place: str) -> None:
    warn(f"{place}: this is a row of totals, and is left out.")


def without_totals(entries: Sequence[Entry], labelled: Collection[str]) -> list[Entry]:
    """`labelled` are the places of rows that call themselves totals."""
    plain = [each for each in entries if each.row.place not in labelled]
    lengths_m = (_length_m(each) or 0.0 for each in plain)
    edges_m = {round(each) for each in accumulate(lengths_m, initial=0.0)} if labelled else set()
    kept: list[Entry] = []
    whole, group = _Run(), _Run()  # from the top; and from the last total, or the line's start
    for entry in entries:
        length_m = _length_m(entry)
        if entry.row.place in labelled:
            ends_m = [whole.length_m + way * (length_m or 0) for way in (-1, 1)]
            if not any(round(end_m) + slip in edges_m for end_m in ends_m for slip in (-1, 0, 1)):
                raise InputError(
                    f"{entry.row.place}: this reads as a row of totals, but the rows beside it do "
                    f"not add up to its {length_m:,.10g} m. Check that none is missing. {_CURE} "
                    "give it another name."
                )
        elif not any(run.is_total(entry, entry is entries[-1]) for run in {whole, group}):
            if entry.row.text("parent"):
                group = _Run()
            kept.append(entry)
            whole.add(entry)
            group.add(entry)
            continue
        leave_out(entry.row.place)
        group = _Run()
    below = _Run()
    for entry in kept[1:]:
        below.add(entry)
    if kept and kept[0].grade_permille is not None:
        below.is_total(kept[0], last=False)
    return kept


class _Run:
    """Rows that a total might sum up."""

    def __init__(self) -> None:
        self.length_m = self._rise_mm = self._sum = 0.0
        self._count, self._grades = 0, set[float]()

    def add(self, entry: Entry) -> None:
        length_m, grade = _length_m(entry) or 0.0, entry.grade_permille or 0.0
        self.length_m += length_m
        self._rise_mm += length_m * grade
        self._sum += grade
        self._count += bool(length_m)
        self._grades.add(grade)

    def is_total(self, entry: Entry, last: bool) -> bool:
        """Where it may as well be a section, it is refused or warned of, by how likely that is."""
        length_m, grade, row = entry.length_m, entry.grade_permille, entry.row
        placed = entry.at_m or entry.height_m or row.text("lat") or row.text("parent")
        if placed or self._count < 2 or not length_m or abs(length_m - self.length_m) > 0.5:
            return False
        if grade is None and entry.change_m is None:
            return True
        cause = f"{row.place}: its {length_m:,.10g} m are the sum of {self._count} rows beside it"
        rounding = 0.051 if (grade or 0) % 1 else 0.51

        def is_near(figure: float) -> bool:
            return grade is not None and abs(grade - figure) <= rounding

        mean = is_near(self._rise_mm / self.length_m)
        if grade is None or (mean and len(self._grades) > 1):
            raise InputError(f"{cause}, as in a row of totals. {_CURE} split it into two rows.")
        if mean or last or is_near(self._sum) or is_near(self._sum / self._count):
            warn(f"{cause}. It is read as a section; if it is a total, remove it.")
        return False


def _length_m(entry: Entry) -> float | None:
    if entry.length_m is None and entry.at_m.keys() >= {"start", "end"}:
        return abs(entry.at_m["end"] - entry.at_m["start"])
    return entry.length_m
