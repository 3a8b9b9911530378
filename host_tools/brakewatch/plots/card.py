"""The cab's card: speeds in large figures, on as many A4 pages as it needs, each to be signed."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from brakewatch.plots.figure import A4_INCHES, BLACK, GREY, PALE_RED, text_width, wrapped
from brakewatch.plots.language import Words

# In points, from the top left corner.
_WIDTH, _HEIGHT = (72 * inches for inches in A4_INCHES)
_MARGIN = 40
_ROOM, _LOWEST = _WIDTH - 2 * _MARGIN, _HEIGHT - 85
_LABELS_WIDE, _PLACE_HIGH, _SPEED_HIGH, _GAP = 72, 20, 34, 9
_MOST_COLUMNS = 10
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Card:
    heads: Sequence[str]  # on every page
    subtitle: str
    labels: Sequence[str]  # of the table's rows
    # A column is a gradient, or a stretch's line and ends; and km/h, of which the first is large.
    speeds: Sequence[tuple[Sequence[float | str], Sequence[float | None]]]
    rule: str
    parts: Sequence[tuple[str, Sequence[str]]]  # headings, with their paragraphs
    date: datetime.date


def plot_card(card: Card, say: Words) -> list[Figure]:
    pages = _Pages(card, say)
    pages.paragraph(card.subtitle, 12)
    pages.table()
    pages.paragraph(card.rule, 10, "bold")
    for heading, paragraphs in card.parts:
        pages.make_room(50)
        pages.down += _GAP
        pages.paragraph(heading, 12, "bold")
        for paragraph in paragraphs:
            pages.paragraph(paragraph, 9.5)
    for number, page in enumerate(pages.figures, 1):
        words = say("Page {} of {}", number, len(pages.figures))
        _write(page, _WIDTH - _MARGIN, _MARGIN + 6, f"Brakewatch · {words}", 9, ha="right")
    return pages.figures


class _Pages:
    def __init__(self, card: Card, say: Words) -> None:
        self._card, self._say = card, say
        self.figures: list[Figure] = []
        self._begin_page()

    def make_room(self, high: float) -> None:
        if self.down + high > _LOWEST:
            self._begin_page()

    def paragraph(self, text: str, size: float, weight: str = "normal") -> None:
        for line in wrapped(text, _ROOM, size, weight):
            self.make_room(1.3 * size)
            _write(self.figures[-1], _MARGIN, self.down + 0.65 * size, line, size, weight=weight)
            self.down += 1.3 * size
        self.down += 0.25 * size

    def table(self) -> None:
        labels, large = self._card.labels, len(self._card.speeds[0][0])
        columns = [
            [*map(_place_words, places), *map(_speed_words, kmh)]
            for places, kmh in self._card.speeds
        ]
        widest = max(text_width(text, 11) for text in {t for each in columns for t in each[:large]})
        count = min(max(int((_ROOM - _LABELS_WIDE) / (widest + 8)), 1), _MOST_COLUMNS)
        wide = (_ROOM - _LABELS_WIDE) / count
        highs = [_SPEED_HIGH if row == large else _PLACE_HIGH for row in range(len(labels))]
        self.down += _GAP
        for first in range(0, len(columns), count):
            self.make_room(sum(highs))
            for row, high in enumerate(highs):
                self._cell(_MARGIN, _LABELS_WIDE, high, labels[row], 10)
                for number, column in enumerate(columns[first : first + count]):
                    left = _MARGIN + _LABELS_WIDE + number * wide
                    self._cell(left, wide, high, column[row], 18 if high == _SPEED_HIGH else 11)
                self.down += high
            self.down += _GAP

    def _cell(self, left: float, wide: float, high: float, text: str, size: float) -> None:
        page, weight = self.figures[-1], "bold" if size > 12 else "normal"
        corner = (left / _WIDTH, 1 - (self.down + high) / _HEIGHT)
        colour = PALE_RED if text == "×" else "white"
        page.add_artist(Rectangle(corner, wide / _WIDTH, high / _HEIGHT, fc=colour, ec=BLACK))
        _write(page, left + wide / 2, self.down + high / 2, text, size, ha="center", weight=weight)

    def _begin_page(self) -> None:
        page, say, foot = Figure(figsize=A4_INCHES), self._say, _HEIGHT - _MARGIN
        self.figures.append(page)
        _write(page, _MARGIN, foot - 8, say("Date: {:%Y-%m-%d}", self._card.date), 11)
        for left, label in ((190, say("Name")), (385, say("Signature"))):
            ends = (left / _WIDTH, (left + 170) / _WIDTH)
            page.add_artist(Line2D(ends, [1 - (foot - 4) / _HEIGHT] * 2, color=BLACK, lw=0.8))
            _write(page, left, foot + 4, label, 8, color=GREY)
        _write(page, _MARGIN, _MARGIN + 6, say("Speed card"), 20, weight="bold")
        self.down: float = _MARGIN + 24
        for head in self._card.heads:
            self.paragraph(head, 14, "bold")


def _place_words(place: float | str) -> str:
    return place if isinstance(place, str) else f"{round(place, 3):.10g}".replace("-", "−")


def _speed_words(speed_kmh: float | None) -> str:
    """In whole km/h, rounded down."""
    return str(int(speed_kmh)) if speed_kmh and speed_kmh >= 1 else "×"


def shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[:_LONGEST_NAME] + "…"


def _write(page: Figure, left: float, down: float, text: str, size: float, **style: str) -> None:
    place = (left / _WIDTH, 1 - down / _HEIGHT)
    page.text(*place, text, {"size": size, "va": "center_baseline", **style}, parse_math=False)
