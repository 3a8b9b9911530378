"""The screen of a release with several consists: which one is running, and the list to pick from.

Each has a card of five rows of 16 letters, which the host has set as one text: its number, two
rows of name, and two of facts. The open list covers all below the banner.
"""

from advisor.compat import TYPE_CHECKING
from advisor.formats.status import Status
from advisor.layout import CHOOSE_CONSIST, FAULT, LIMIT, OK
from advisor.outputs.screen import (
    ASKING,
    BADGE,
    BANNER,
    BEAT,
    INVERSE,
    LABEL,
    NOTE,
    NOTE_NUMBER,
    NUMERALS,
    TURN_TICKS,
    Screen,
)

if TYPE_CHECKING:
    from advisor.outputs.screen import Write

# Above any other value of a figure. Then the consist's number times four, and the beat or a row.
_LIST, _NAME = 1 << 28, 1 << 27
_ROW_DOTS, _ROW_LETTERS = 128, 16
_HINT_ROW = 5


def _has_room(status: Status) -> bool:
    """The name takes a turn in the last row, but none from what a moving train must heed."""
    heeded = status.target > LIMIT or status.notice
    return status.level == OK and (status.still or not heeded)


class ConsistScreen(Screen):
    def __init__(self, write: "Write", sh1106: bool, cards: list[str]) -> None:
        Screen.__init__(self, write, sh1106)
        self._cards = cards
        self._two_rows = [card[2 * _ROW_LETTERS] != " " for card in cards]

    def show(self, status: Status) -> None:
        Screen.show(self, status)
        figures, consist = self._figures, status.consist
        figures[BADGE] = max(consist, 0)
        if figures[BANNER] == FAULT and status.cause == CHOOSE_CONSIST:
            figures[BANNER] |= ASKING << 3
        if status.offer > 0:
            beat = figures[BEAT]
            for figure in range(BANNER + 1, INVERSE):
                figures[figure] = _LIST | status.offer << 2
            figures[LABEL] |= beat
        elif consist > 0 and self._ticks // TURN_TICKS == 1 and _has_room(status):
            second = self._two_rows[consist - 1] and self._ticks >= TURN_TICKS * 3 // 2
            figures[NOTE] = figures[NOTE_NUMBER] = _NAME | consist << 2 | 1 + second

    def _draw(self, figure: int, value: int, x: int, y: int) -> None:
        tile = self._tile
        if value >= _NAME:
            row = value & 3 if value < _LIST else -y // 8 - 2
            tile.fill(0)
            if row == _HINT_ROW:
                tile.text("TAP:NEXT HOLD:OK", x, 1)
            else:
                card = self._cards[(value >> 2 & 31) - 1]
                tile.text(card, x - _ROW_DOTS * row, 0 if row else 1)  # small letters hang lower
            if figure == LABEL:
                tile.fill_rect(x + 123, 2, 4, 4, value & 1)
        elif figure == BADGE:
            tile.fill(0)
            if value:
                tile.text("#", 0, y + (24 if value > 9 else 32))
                tile.text("1" if value > 9 else "", 0, y + 32)
                tile.text(NUMERALS[value % 10], 8, y + 32)
        else:
            Screen._draw(self, figure, value, x, y)
