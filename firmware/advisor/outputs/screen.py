"""The cab's SSD1306 or SH1106 screen of 128 x 64 dots. docs/display.md shows it.

No picture of the whole screen is kept. It is 8 pages of 8 tiles, each 16 dots wide and 8 high, and
a tile belongs to one figure. When a figure changes, its tiles are drawn and sent one by one.

    pages 0-1   banner: the level, or the advice
    pages 2-5   speed (tens, units) | label, over the heartbeat and the permitted speed
    page  6     bar (five tiles)    | stop
    page  7     note, or the pipe   | its number
"""

from framebuf import MONO_VLSB, FrameBuffer

from advisor.compat import TYPE_CHECKING
from advisor.formats.status import SOUND, Status
from advisor.layout import CAUSE_NAMES, KEEP_BRAKING, RECHARGING, SECURE

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    Write = Callable[[bytes | bytearray], object]

_UNKNOWN = -0x3FFFFFFF
_CAUTION = 1
_WARNING = 2
_FAULT = 4
_LIMIT = 1
_STOP = 3

# The figures, in the order in which they are sent.
BANNER = 0
_TENS = 1
_PERMITTED = 3
_BAR = 6
_STOP_M = 11
NOTE = 12
NOTE_NUMBER = 13
LABEL = 14
BEAT = 15
BADGE = 16  # above it, and blank with only one consist
INVERSE = 17  # a command, which also lights the screen once all before it is drawn
# Each one's first and last tile, as page and column in octal.
_FIRST = b"\00\20\22\35\36\37\60\61\62\63\64\65\70\75\24\54\34"
_LAST = b"\17\51\53\55\56\57\60\61\62\63\64\67\74\77\27\54\44"

# The values of micropython-lib's ssd1306 driver, but for page addressing. First the clock, 64 rows,
# no offset, charge pump, addressing and orientation; then the rows' wiring, contrast, precharge,
# deselect level, current reference, and "show the memory".
_SET_UP = (
    b"\0\xd5\x80\xa8\x3f\xd3\0\x40\x8d\x14\x20\2\xa1\xc8"
    b"\xda\x12\x81\xff\xd9\xf1\xdb\x30\xad\x30\xa4"
)  # fmt: skip
# The same for an SH1106, which has only page addressing and its own command for the charge pump.
# Its precharge and deselect level are those of its reset.
_SH1106_SET_UP = (
    b"\0\xd5\x80\xa8\x3f\xd3\0\x40\xad\x8b\xa1\xc8"
    b"\xda\x12\x81\xff\xd9\x22\xdb\x35\xa4"
)  # fmt: skip
_SH1106_MARGIN = 2  # the glass shows the middle 128 of its 132 columns
_DOTS = 7  # where they start in a message, after its page and column
_RETRY_TICKS = 20
_RENEW_TICKS = 600  # a dip in its supply can blank a screen without failing a write

# A board keeps the short words of a list with its names, in less heap than those of a tuple.
# The banner by level; in place of OK on the bench; and by advice, in narrower letters.
_BANNERS = [
    "OK", "CAUTION", "BRAKE NOW", "RUNAWAY", "FAULT", "BENCH", "ROLL-AWAY",
    "KEEP BRAKING", "MAY RELEASE", "RECHARGING      ", "SECURE TRAIN", "SET CONSIST",
]  # fmt: skip
ASKING = 7  # in place of an advice, for the last of them
_BENCH = 5
_ROLLAWAY = 6  # and after it the advice
# The note by target, then by notice; then in a fault, for weak brakes, and for the air.
_NOTES = [
    "LIMIT", "LIMIT", "SLOW IN", "STOP IN", "END IN", "NO POSITION", "ROUTE MISMATCH",
    "POOR SPEED", "POOR GRADE", "NO PIPE SIGNAL", "BAD BRAKE SWITCH", "NO AXLE SIGNAL", "AXLE ONLY",
    "SPEEDS DIFFER", "WHEEL SLIP", "WHICH WAY?", "FAULT: NO ADVICE", "MAY BE TOO FAST", "BRAKE NOW",
    "WEAK BRAKE", "-.--MPa AIR", "0.  MPa AIR", "ON", "ON?", "VIA",
]  # fmt: skip
_NOTICES = 4  # and the notice's number
_POOR = 7  # from here they may stand for hours, beside a target that is still supervised
_NO_ADVICE = 16  # and after it the same when it is urgent
_BRAKE_NOW = 18
_WEAK = 19  # from here the number is a percentage
_NO_PIPE = 20
_PIPE = 21
_ON = 22  # from here a name follows: of the train's line, the same in doubt, and of the branch
_VIA = 24
TURN_TICKS = 20
NUMERALS = ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9"]
# Five rows of a letter as eight of the banner: half of one row, then each twice.
_TALL = (
    b"\x00\x01\x06\x07\x18\x19\x1e\x1f\x60\x61\x66\x67\x78\x79\x7e\x7f"
    b"\x80\x81\x86\x87\x98\x99\x9e\x9f\xe0\xe1\xe6\xe7\xf8\xf9\xfe\xff"
)
_SEGMENTS = b"\x3f\x06\x5b\x4f\x66\x6d\x7d\x07\x7f\x6f\x40\0"  # of 0 to 9, a dash, and nothing
_DASH = 10
_BLANK = 11
_LIMIT_DOTS = 64  # along the bar, which goes on to 80


class Screen:
    """`write` sends one I2C message. It may fail in any way, and the advisor goes on."""

    def __init__(self, write: "Write", sh1106: bool = False) -> None:
        self.sh1106 = sh1106
        self._message = bytearray(b"\x80\0\x80\0\x80\0\x40" + bytes(16))
        self._message[3] = _SH1106_MARGIN if sh1106 else 0
        self._set_up = _SH1106_SET_UP if sh1106 else _SET_UP
        self._tile = FrameBuffer(memoryview(self._message)[_DOTS:], 16, 8, MONO_VLSB)
        self._figures = [0] * (INVERSE + 1)
        self._ticks = 0
        self._names = [b""]
        self._left_ticks = 1  # until it starts afresh; so nothing is sent before the first status
        self._steps = self._work(write, [None] * (INVERSE + 1))

    def show(self, status: Status) -> None:
        """Once a tick. It sends nothing."""
        figures, level, stop_mm = self._figures, status.level, status.stop_mm
        ticks = self._ticks = (self._ticks + 1) % (4 * TURN_TICKS)
        self._left_ticks = max(self._left_ticks - 1, 0)
        alarmed = status.alarm >= _WARNING
        # Its figure has the level in three bits, the advice in three, and then a recharge's time.
        banner, advice = status.alarm if alarmed else level, status.advice
        if status.rollaway and banner == _WARNING:
            banner = _ROLLAWAY
        elif advice and (not banner or (banner == _CAUTION and advice in (KEEP_BRAKING, SECURE))):
            banner |= advice << 3 | min(max(status.recharge_s, 0), 999) << 6
        figures[BANNER] = banner or _BENCH * status.mode
        figures[LABEL] = status.mode
        figures[BEAT] = beat = ticks // 5 & 1
        figures[INVERSE] = beat if alarmed else 0

        speed = (status.speed_mkmh + 500) // 1000
        figures[_TENS] = _DASH + 100 if speed < 0 else speed // 10
        figures[_TENS + 1] = _DASH if speed < 0 else speed % 10
        speed = status.permitted_mkmh // 1000
        figures[_PERMITTED] = 1 if speed > 99 else _BLANK
        figures[_PERMITTED + 1] = _DASH if speed < 0 else speed // 10 % 10 if speed > 9 else _BLANK
        figures[_PERMITTED + 2] = _DASH if speed < 0 else speed % 10

        note, room_mm = status.target, status.limit_mm
        number = (status.target_mm if note > _LIMIT else room_mm) // 1000
        if note >= _STOP:
            room_mm = min(status.target_mm, room_mm)
        notice = _NO_ADVICE + status.urgent if level == _FAULT else _NOTICES + status.notice
        poor, turn = _POOR <= notice < _NO_ADVICE, ticks // TURN_TICKS
        # The odd turns are the target's. Weak brakes and a poor signal share the even ones.
        if status.rollaway:
            note, number = _BRAKE_NOW, -1
        elif status.brake_percent != _UNKNOWN and (turn == 0 or (turn == 2 and not poor)):
            note, number = _WEAK, status.brake_percent
        elif notice > _NOTICES and not (poor and turn & 1):
            note, number = notice, -1
        elif status.reserve_percent != _UNKNOWN and (note <= _LIMIT or turn == 3):
            note, number = _NO_PIPE + (status.pipe_health == SOUND), status.reserve_percent
        figures[NOTE] = max(status.pipe_kpa + 5, 0) // 10 << 5 | note if note == _PIPE else note
        figures[NOTE_NUMBER] = min(number, 99_999) << 5 | note if number >= 0 else note - 32
        if turn == 2 and (note <= _LIMIT or note == _PIPE or (status.still and note <= _NOTICES)):
            self._name_line(status)

        # With no stop, its row gives the reason, as a negative figure.
        reason = ~status.cause if stop_mm == _UNKNOWN else 0
        dots = min(stop_mm >> 6, 0xFFFFF) * _LIMIT_DOTS // (room_mm >> 6 | 1) if not reason else 0
        for tile in range(5):
            figures[_BAR + tile] = reason or (0 if dots < 0 else dots if dots < 16 else 16)
            dots -= 16
        figures[_STOP_M] = reason or min((stop_mm + 999) // 1000, 99_999)

    def _name_line(self, status: Status) -> None:
        """In the last row. The screen has only ASCII letters, and any other is encoded."""
        line, note = status.line, _ON + (status.other_line >= 0)
        if status.branch >= 0 and status.branch != line:
            line, note = status.branch, _VIA
        self._names = names = status.line_names
        if names[line] and b"%" not in names[line]:
            self._figures[NOTE] = self._figures[NOTE_NUMBER] = line << 5 | note

    def step(self) -> bool:
        """Draw or send one tile. False if there was nothing to do."""
        return next(self._steps)

    def _work(self, write: "Write", sent: "list[int | None]") -> "Iterator[bool]":
        figures, message = self._figures, self._message
        while True:
            while self._left_ticks:
                yield False
            try:
                write(self._set_up)
                yield True
                self._left_ticks = _RENEW_TICKS
                for figure in range(INVERSE + 1):
                    sent[figure] = None
                while self._left_ticks:
                    if sent == figures:
                        yield False
                        continue
                    figure = 0
                    while sent[figure] == figures[figure]:
                        figure += 1
                    value = sent[figure] = figures[figure]
                    yield True
                    if figure == INVERSE:
                        write(b"\0\xa7\xaf" if value else b"\0\xa6\xaf")
                        yield True
                        continue
                    first, last = _FIRST[figure], _LAST[figure]
                    for tile in range(first, last + 1):
                        if first & 7 <= tile & 7 <= last & 7:
                            message[1] = 0xB0 + (tile >> 3)
                            message[5] = 0x10 + (tile & 7)
                            self._draw(figure, value, -16 * (tile & 7), -8 * (tile >> 3))
                            yield True
                            write(message)
                            yield True
            except Exception:
                self._left_ticks = _RETRY_TICKS

    def _draw(self, figure: int, value: int, x: int, y: int) -> None:
        """The screen's corner is at `x` and `y`, as seen from the tile's."""
        tile = self._tile
        tile.fill(0)
        if figure == BANNER:
            self._banner(value, x, y)
        elif figure == _TENS:
            if 9 < value < 100:
                tile.fill_rect(x, y + 18, 4, 28, 1)  # no speed reaches 200
            if value:
                self._digit(_DASH if value > 99 else value % 10, x + 9, y + 18, 15, 12, 4)
        elif figure < _PERMITTED:
            self._digit(value, x + 33, y + 18, 15, 12, 4)
        elif figure < _BAR:
            self._digit(value, 3, y + 27, 9, 8, 3)
        elif figure <= _STOP_M and value < 0:
            tile.text(CAUSE_NAMES[~value] or "CANNOT STOP", x, 1)  # type: ignore[arg-type]
        elif figure < _STOP_M:
            if x > -_LIMIT_DOTS:
                tile.rect(x, 1, _LIMIT_DOTS + 1, 6, 1)
            else:
                tile.vline(0, 0, 8, 1)
            tile.fill_rect(0, 1, value, 6, 1)
        elif figure == _STOP_M:
            self._number(value, "m", x, 1)
        elif figure <= NOTE_NUMBER:
            note = value & 31
            tile.text(_NOTES[note], x, 1)
            if note >= _ON:
                tile.text(self._names[value >> 5], x + 32, 0)  # type: ignore[arg-type]
            elif figure == NOTE_NUMBER and value >= 0:
                self._number(value >> 5, "%" if note >= _WEAK else "m", x, 1)
            elif note == _PIPE:
                tile.text(NUMERALS[value // 320 % 10], x + 16, 1)
                tile.text(NUMERALS[(value >> 5) % 10], x + 24, 1)
        elif figure == LABEL:
            tile.fill(value)
            tile.text(" BENCH" if value else "MAX km/h", x + 64 + 4 * value, 1, 1 - value)
        else:
            tile.fill_rect(4, 2, 4, 4, value)

    def _banner(self, value: int, x: int, y: int) -> None:
        """The built-in letters, enlarged in place: twice as high, and wider too for a level."""
        message, level, advice = self._message, value & 7, value >> 3 & 7
        words = _BANNERS[-1 if advice == ASKING else _ROLLAWAY + advice if advice else level]
        halves = 2 if advice else 3  # of a dot, for each of a letter's
        y = 1 + (y >> 1)
        self._tile.text(words, 129 // halves - 4 * len(words) - -2 * x // halves, y)
        if advice == RECHARGING:
            self._number(value >> 6, "s", x, y)
        edge = x == 0 or x == -112
        ground = 0xFF if level & 2 or (edge and level == 1) else 0
        if edge and level == _FAULT:
            ground = 0x33
        tall, phase = _TALL, -2 * x % halves + (halves - 2) * _DOTS
        for dot in range(_DOTS + 15, _DOTS - 1, -1):
            message[dot] = tall[message[(phase + dot + dot) // halves] & 31] ^ ground

    def _digit(self, digit: int, x: int, y: int, across: int, down: int, stroke: int) -> None:
        """In seven segments, clockwise from the top and then the middle."""
        lit, tile = _SEGMENTS[digit], self._tile
        for segment in range(7):
            if lit >> segment & 1:
                top = y + down * b"\0\0\1\2\1\0\1"[segment]
                if segment % 3:
                    tile.fill_rect(x + across if segment < 3 else x, top, stroke, down + stroke, 1)
                else:
                    tile.fill_rect(x, top, across + stroke, stroke, 1)

    def _number(self, value: int, unit: str, x: int, y: int) -> None:
        """Against the right edge."""
        tile = self._tile
        x += 120
        tile.text(unit, x, y)
        while True:
            x -= 8
            tile.text(NUMERALS[value % 10], x, y)
            value //= 10
            if not value:
                return
