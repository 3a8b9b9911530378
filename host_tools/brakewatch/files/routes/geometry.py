"""One line's rows, as lengths and gradients.

A lone chainage or height may belong to the start of its row's section, or to its end. Both
readings are tried. One is taken only if the table's own figures rule the other out, or agree.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from brakewatch.errors import InputError
from brakewatch.files.routes.entries import Entry
from brakewatch.files.values import GRADE_PERMILLE

# All assumed: what rounding may put between two figures that say the same.
_SAME_PLACE_M, _SAME_HEIGHT_M = 0.5, 0.05
_LENGTH_SLIP_M, _LENGTH_SHARE = 1.0, 0.005
_RISE_SLIP_M, _RISE_SHARE, _GRADE_SLIP = 0.15, 0.03, 0.5
_SHORTEST_M = 0.001
_WHICH_WAY = (
    "If each gradient runs on from its row's chainage, put 'From' in that column's title, and "
    "end with a row that has only a chainage. If it runs up to it, put 'To' there."
)
_BREAK = (
    "Add any row that is missing, remove any total, or correct the wrong figure. If the chainage "
    "itself jumps here, give each section's length in its place."
)


@dataclass(frozen=True)
class Piece:
    entry: Entry  # the row of the section
    length_m: float
    grade_permille: float
    start: Entry  # the rows that tell of its two ends
    end: Entry


@dataclass
class Reading:
    edge: str
    pieces: list[Piece] = field(default_factory=list)
    first_m: float | None = None  # the chainage of the line's start
    falling: bool = False
    heights_m: list[float | None] = field(default_factory=list)  # at the pieces' edges, as given
    spare: list[Entry] = field(default_factory=list)  # rows that only mark an end
    doubts: list[str] = field(default_factory=list)


class _MisfitError(InputError):
    def __init__(self, entries: Sequence[Entry], index: int, cause: str) -> None:
        super().__init__(f"{entries[index].row.place}: {cause}")
        self.index = index


def falling_note(path: object, first_m: float, *, by_heights: bool = False) -> str:
    """Heights hold whichever way they are read, so they get no advice about signs."""
    signs = (
        ", and a minus is read as a fall in that order. If the signs are for rising chainage, "
        "change every one"
    )
    return (
        f"{path}: its chainage falls from {first_m:,.10g} m. The route runs in the order of the "
        f"rows, with position 0 at the first{'' if by_heights else signs}."
    )


def lay_out(entries: Sequence[Entry], is_dressed: Callable[[Entry], bool]) -> Reading:
    """`is_dressed` tells whether a row gives something that holds along a section, as a curve."""
    titled = {edge for each in entries for edge in each.at_m}
    unsaid = "" in titled or any("" in each.height_m for each in entries)
    edges = ["start", "end"] if unsaid else ["start"]
    readings, misfits = [], []
    for edge in titled if titled in ({"start"}, {"end"}) else edges:
        try:
            readings.append(_read(entries, edge, stated="" not in titled))
        except _MisfitError as error:
            misfits.append(error)
    if not readings:  # the reading that got further is the one that was meant
        raise InputError(str(max(misfits, key=lambda error: error.index)))
    costs = [(len(each.doubts), any(map(is_dressed, each.spare))) for each in readings]
    if len(readings) == 1 or costs[0] != costs[1]:
        return readings[costs.index(min(costs))]
    return _one_of_two(entries, readings[0], readings[1], any(map(is_dressed, entries)))


def _one_of_two(entries: Sequence[Entry], start: Reading, end: Reading, dressed: bool) -> Reading:
    place = entries[0].row.place
    if len({tuple((p.length_m, p.grade_permille) for p in r.pieces) for r in (start, end)}) > 1:
        raise InputError(f"{place}: the table can be read in two ways. {_WHICH_WAY}")
    if end.first_m == 0 != start.first_m:
        return end
    if (start.first_m and start.first_m != end.first_m) or (dressed and start.spare):
        start.doubts.append(
            f"{place}: each row is taken to hold from its chainage onwards. If it holds up to "
            "it, put 'To' in that column's title."
        )
    return start


def _read(entries: Sequence[Entry], edge: str, stated: bool) -> Reading:
    reading, last = Reading(edge), len(entries) - 1
    at_m = _edges(entries, [each.at_m for each in entries], edge, _SAME_PLACE_M, "chainage")
    heights_m = _edges(entries, [each.height_m for each in entries], edge, _SAME_HEIGHT_M, "height")
    reading.falling = _is_falling(entries, at_m, edge)
    head = entries[0]
    unbegun = not any(each.length_m or "start" in each.at_m for each in entries)
    unbegun = unbegun and at_m[0] is None and head.grade_permille is not None
    if stated and unbegun and (at_m[1] or 0) > 0 and not reading.falling:
        at_m[0] = 0.0
        reading.doubts.append(f"{head.row.place}: this first section is taken to begin at 0.")
    for n, entry in enumerate(entries):
        length_m = _length_m(entries, n, at_m[n], at_m[n + 1])
        if length_m is None and last and n == (last if edge == "start" else 0):
            reading.spare.append(entry)
            zero = at_m[edge == "end"] == 0 or heights_m[edge == "end"] is not None
            reading.doubts += _as_a_mark(entries, n, sure=stated or zero)
        elif length_m is None:
            other = min(max(n + (1 if edge == "start" else -1), 0), last)
            blank = other if entry.at_m and not entries[other].at_m else n
            raise _MisfitError(entries, blank, _no_length(entries[blank]))
        else:
            grade = _grade(entries, n, length_m, heights_m[n], heights_m[n + 1])
            reading.pieces.append(Piece(entry, length_m, grade, entry, entry))
    _check_signs(entries, reading, heights_m)
    first = int(edge == "end" and bool(reading.spare))
    reading.heights_m = heights_m[first : first + len(reading.pieces) + 1]
    known_m = at_m[first] if at_m[first] is not None else at_m[first + 1]
    back_m = reading.pieces[0].length_m * (at_m[first] is None) * (1 if reading.falling else -1)
    reading.first_m = None if known_m is None else known_m + back_m
    if reading.spare:  # then each row is a point, and a section lies between two
        reading.pieces = [
            Piece(piece.entry, piece.length_m, piece.grade_permille, *ends)
            for piece, ends in zip(reading.pieces, pairwise(entries), strict=True)
        ]
    return reading


def _edges(
    entries: Sequence[Entry], given: list[dict[str, float]], edge: str, same: float, what: str
) -> list[float | None]:
    """The figure at each section's start, and at the last one's end."""
    figures: list[float | None] = [None] * (len(entries) + 1)
    for n, by_edge in enumerate(given):
        for said, figure in by_edge.items():
            at = n + ((said or edge) == "end")
            if (known := figures[at]) is not None and abs(known - figure) > same:
                cause = f"it begins at the {what} {figure:,.10g} m, but follows on {known:,.10g} m."
                raise _MisfitError(entries, n, f"{cause} {_BREAK}")
            figures[at] = figure
    return figures


def _is_falling(entries: Sequence[Entry], at_m: list[float | None], edge: str) -> bool:
    known = [(n, each) for n, each in enumerate(at_m) if each is not None]
    falling = len(known) > 1 and known[1][1] < known[0][1]
    for (_, before_m), (n, after_m) in pairwise(known):
        if abs(after_m - before_m) < _SHORTEST_M or (after_m < before_m) != falling:
            row = (
                n
                if n < len(entries) and edge == "start" and "end" not in entries[n].at_m
                else n - 1
            )
            cause = f"the chainage must {'fall' if falling else 'rise'}, but {after_m:,.10g} m"
            raise _MisfitError(entries, row, f"{cause} comes after {before_m:,.10g} m. {_BREAK}")
    return falling


def _length_m(
    entries: Sequence[Entry], n: int, from_m: float | None, to_m: float | None
) -> float | None:
    length_m = entries[n].length_m
    if from_m is None or to_m is None:
        return length_m if (length_m or 0) >= _SHORTEST_M else None
    span_m = round(abs(to_m - from_m), 6)
    if length_m is not None and abs(length_m - span_m) > _LENGTH_SLIP_M + _LENGTH_SHARE * span_m:
        cause = f"it is {length_m:,.10g} m long, but {span_m:,.10g} m by the chainage."
        raise _MisfitError(entries, n, f"{cause} {_BREAK}")
    return length_m or span_m


def _no_length(entry: Entry) -> str:
    if entry.length_m is not None:
        return (
            f"its length is {entry.length_m:g}. If the column counts along the line, name it "
            "Chainage, with its unit; if not, give the section's own length."
        )
    return "its length or chainage is empty. Give it."


def _as_a_mark(entries: Sequence[Entry], n: int, sure: bool) -> list[str]:
    """Some fill such a row's gradient with 0, or with that of the row beside it."""
    entry, beside = entries[n], entries[n - 1 if n else 1]
    if entry.grade_permille is None and not entry.change_m:
        return []
    if not entry.at_m:
        raise _MisfitError(entries, n, _no_length(entry))
    if not sure or entry.change_m or entry.grade_permille not in (0, beside.grade_permille):
        lacks = "ends" if n else "begins"
        raise _MisfitError(entries, n, f"nothing says where its gradient {lacks}. {_WHICH_WAY}")
    way = ("end", "on from") if n else ("start", "up to")
    return [
        f"{entry.row.place} only marks the {way[0]}, and each gradient is taken to run {way[1]} "
        f"its row's chainage. {_WHICH_WAY}"
    ]


def _grade(
    entries: Sequence[Entry], n: int, length_m: float, from_m: float | None, to_m: float | None
) -> float:
    entry, grade = entries[n], entries[n].grade_permille
    rise_m = entry.change_m if from_m is None or to_m is None else to_m - from_m
    if rise_m is not None and grade is not None:
        grade = grade if entry.signed else math.copysign(grade, rise_m)
        slip_m = _RISE_SLIP_M + _RISE_SHARE * abs(rise_m) + _GRADE_SLIP * length_m / 1000
        if abs(grade * length_m / 1000 - rise_m) > slip_m:
            by_heights = 1000 * rise_m / length_m
            cause = f"its gradient is {grade:.3g} ‰, but {by_heights:.3g} ‰ by the heights."
            raise _MisfitError(entries, n, f"{cause} Correct whichever is wrong, sign and all.")
    if grade is not None:
        return grade + 0.0
    if rise_m is None:
        if any(each.height_m for each in entries):
            cause = "the height at one of its ends is not given. Each needs a row or a column."
        else:
            cause = "grade_permille is empty. Give the section's own; empty does not mean level."
        raise _MisfitError(entries, n, cause)
    grade = round(1000 * rise_m / length_m, 9) + 0.0
    if not GRADE_PERMILLE.low <= grade <= GRADE_PERMILLE.high:
        cause = f"it {'rises' if rise_m > 0 else 'falls'} {abs(rise_m):.4g} m in {length_m:,.10g} m"
        cure = "Check the figures, and the units in the header."
        raise _MisfitError(entries, n, f"{cause}, and no track is so steep. {cure}")
    return grade


def _check_signs(entries: Sequence[Entry], reading: Reading, heights_m: list[float | None]) -> None:
    """Where the heights show that falls have no minus, each gradient needs its heights."""
    if entries[0].signed or all(piece.grade_permille >= 0 for piece in reading.pieces):
        return
    for n, entry in enumerate(entries):
        unproved = None in heights_m[n : n + 2] and entry.change_m is None
        if entry.grade_permille and unproved and entry not in reading.spare:
            cause = "its gradient has no sign, nor a height at both ends to tell it."
            raise _MisfitError(entries, n, f"{cause} Give every fall in the table a minus.")
