"""A column of lengths, heights or chainage, in metres: `1+500`, `ПК12+50`, `12m 34ch`, `0,5 km`."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from statistics import median

from brakewatch.errors import InputError
from brakewatch.files.routes import words
from brakewatch.files.routes.titles import Column
from brakewatch.files.routes.words import METRES
from brakewatch.files.row import Row, is_number
from brakewatch.files.values import Range

_NUMBER = r"(?:\d{1,3}(?: \d{3})++|\d++)(?:[.,]\d++)?+(?![.,]\d)"
_TERM = words.pattern(
    rf" ?(?:(?P<before>km|пк|pk|\+)\.? ?(?P<first>{_NUMBER})(?: ?m\b(?! ?\d))?"
    rf"|(?P<second>{_NUMBER}) ?(?P<after>[^\W\d]*)\.?)"
)
_LABEL = words.pattern(r"^(chainage|ch|sta|r)(?![^\W\d])[.:= ]*")
_LONGEST = 40
_PLUS = "+"
_MOST_PICKETS = 20  # assumed: rows further apart than this, as a rule, count metres

_Term = tuple[str, str]  # a figure as it is written; and its unit, _PLUS or nothing


def is_distance(cell: str) -> bool:
    return all(_terms(each) for each in ends_of(cell))


def is_chainage(cell: str) -> bool:
    """Written as only a chainage is."""
    terms = _terms(cell)
    return any(unit in (_PLUS, "picket") for _, unit in terms) and not is_number(cell)


def ends_of(cell: str) -> list[str]:
    """Two, if it is a stretch such as `ПК0 – ПК5`."""
    return [
        each.strip() for each in re.split(r"(?<=[\w. ])(?:[-–—…]|\.\.+| to )", cell, maxsplit=1)
    ]


class Distances:
    """The column as a whole tells how to read each cell: `1+50` by the digits of the others."""

    def __init__(self, rows: Sequence[Row], column: Column, allowed: Range) -> None:
        self._column, self._allowed, self._title = column, allowed, column.title
        cells = [_terms(each) for row in rows for each in ends_of(row.text(column.key))]
        compound = [terms for terms in cells if len(terms) > 1]
        self._marked = {unit for terms in cells for _, unit in terms}
        self._m_is_mile = self._title.unit == "mile" or any(
            (one, two) in (("m", "chain"), ("m", "yd"))
            for terms in compound
            for (_, one), (_, two) in pairwise(terms)
        )
        pluses = [text for terms in compound for text, unit in terms if unit == _PLUS]
        self._step_m = self._step([len(re.split("[.,]", each)[0]) for each in pluses])
        self._post_m: float | None = None  # the last whole picket, for a `+40` below it
        self.assumed = ""  # the unit, once a cell has been read that neither it nor the title gave
        if self._title.unit == "picket" and self._marked == {""}:
            self._check_pickets(
                [float(t[0][0].replace(",", ".").replace(" ", "")) for t in cells if t]
            )

    def _step(self, digits: list[int]) -> float | None:
        """What the figure before a plus counts."""
        unit, most = self._title.unit, max(digits, default=2)
        if not digits and "picket" not in (unit, *self._marked):
            return None
        if unit == "ft":
            return float(10**most * METRES["ft"])
        if "picket" in self._marked or (unit == "picket" and min(digits, default=2) < 3):
            return METRES["picket"]
        return METRES["km" if most > 2 or unit == "km" else "picket"]

    def _check_pickets(self, figures: list[float]) -> None:
        if median([abs(b - a) for a, b in pairwise(figures)] or [0]) >= _MOST_PICKETS:
            self.assumed = "?"

    def read(self, row: Row, cell: str | None = None) -> float | None:
        key = self._column.key
        cell = row.text(key) if cell is None else cell
        if not cell:
            return None
        terms = _terms(cell)
        if self._title.quantity == "chainage" and cell[0] == _PLUS and self._post_m is not None:
            metres = self._post_m + row.figure(cell[1:].strip(), key, Range(0, 99))
        elif len(terms) > 1:
            metres = self._compound(row, cell, terms)
        else:
            metres = self._single(row, *(terms[0] if terms else (cell, "")))
        if self._step_m:
            self._post_m = metres // self._step_m * self._step_m
        return self._allowed.check(round(metres, 6), f"{row.place}: {key}")

    def _single(self, row: Row, text: str, unit: str) -> float:
        title, key = self._title, self._column.key
        size_m = self._size_m(unit or title.unit or "m")
        allowed = Range(self._allowed.low / size_m, self._allowed.high / size_m)
        if title.decimals and not unit:
            return self._miles_and_more(row, text)
        figure = row.figure(text, key, allowed)
        if unit or not figure:
            return figure * size_m
        plain = self._marked <= {""}
        fits = title.unit and "picket" not in self._marked and size_m in (1, self._step_m or size_m)
        if self.assumed == "?" or not (plain or fits or self._marked == {"", "m"}):
            raise InputError(
                f"{row.place}: {key} is {text!r}, which may count metres or something larger. "
                "Write each cell with its unit, as in ПК12+50, 1+250 or 1250 m."
            )
        if not title.unit:
            self.assumed = "metres"
        return figure * size_m

    def _miles_and_more(self, row: Row, text: str) -> float:
        """12.34 is 12 miles and 34 chains, and 12.0748 is 12 miles and 748 yards."""
        miles, rest = divmod(row.figure(text, self._column.key, Range(0, 999)), 1)
        rest_m = round(rest * (100 if self._title.decimals == "chain" else 10_000), 6)
        rest_m *= METRES[self._title.decimals]
        if rest_m >= METRES["mile"]:
            raise self._unclear(row, text)
        return miles * METRES["mile"] + rest_m

    def _compound(self, row: Row, cell: str, terms: list[_Term]) -> float:
        first_m = (
            self._step_m if terms[1][1] == _PLUS else METRES["mile"] * bool(self._title.decimals)
        )
        small_m = METRES[self._title.decimals or ("ft" if self._title.unit == "ft" else "m")]
        sizes_m = [
            self._size_m(unit) if unit in METRES else small_m if n else first_m or 0.0
            for n, (_, unit) in enumerate(terms)
        ]
        figures = [row.figure(text, self._column.key, Range(0, 999)) for text, _ in terms]
        imperial = self._title.unit in ("mile", "chain", "yd") and _PLUS in self._marked
        if imperial or not sizes_m[0] or (metres := sum_of_parts(figures, sizes_m)) is None:
            raise self._unclear(row, cell)
        return metres

    def _size_m(self, unit: str) -> float:
        return METRES["mile" if unit == "m" and self._m_is_mile else "m" if unit == _PLUS else unit]

    def _unclear(self, row: Row, cell: str) -> InputError:
        return InputError(
            f"{row.place}: {self._column.key} is {cell!r}, whose parts do not fit together. Write "
            "the true distance along the track, as in 1250, 1+250, ПК12+50 or 12m 34ch."
        )


def sum_of_parts(figures: Sequence[float], sizes_m: Sequence[float]) -> float | None:
    """None unless each part is whole, and no more than one of the larger unit before it."""
    parts = list(zip(figures, sizes_m, strict=True))
    for (whole, large_m), (rest, small_m) in pairwise(parts):
        if whole % 1 or small_m >= large_m or not 0 <= rest * small_m <= large_m:
            return None
    return sum(figure * size_m for figure, size_m in parts)


@lru_cache(maxsize=1024)
def _terms(cell: str) -> list[_Term]:
    """Empty if the cell is no distance."""
    if is_number(cell):
        return [(cell, "")]
    text = _LABEL.sub("", words.folded(cell)) if len(cell) <= _LONGEST else ""
    sign, text = ("-", text[1:]) if text[:1] in ("-", "–") else ("", text)
    terms: list[_Term] = []
    while term := _TERM.match(text):
        label = term["before"] or term["after"]
        unit = label if label in ("", _PLUS) else words.meaning(label, words.UNITS)
        if unit not in ("", _PLUS, *METRES) or (sign and terms):
            return []
        terms.append((sign + (term["first"] or term["second"]), unit))
        text = text[term.end() :]
    return [] if text else terms
