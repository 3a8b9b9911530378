"""The status as one NMEA-style line a tick. docs/formats.md lists its fields."""

from advisor import layout
from advisor.compat import micropython, ptr8, ptr32
from advisor.formats.image import zeros
from advisor.formats.status import HEALTH_NAMES, MODE_NAMES, STRETCH_NAMES, Status
from advisor.layout import UNKNOWN

_LINE_BYTES = 601  # 33 numbers of at most 13 bytes, 156 of words, and the frame
_NAMES_BYTES = 596  # at most
_PIECE_BYTES = 64  # the console pads a line to these
# For each field, its number of decimals; `w` for a text; or a capital for the words that it is the
# number of one of.
_FORMS = "w03LwL33333T333NW330333030M0HH3S333wAB300H00R0H100wwww"
_TEXT, _WORDS = 4, 5  # as `_write` knows the last two; from _WORDS on, a place in the book


@micropython.viper
def _write(line: ptr8, at: int, fields: object, forms: ptr32, book: ptr8) -> int:
    """Returns where the fields end, and leaves their checksum there.

    It is one call for the whole line, as a call takes longer than a field.
    """
    count = 0
    for field in fields:  # type: ignore[attr-defined]
        if forms[count] == _TEXT:
            for letter in field:
                line[at] = int(letter)
                at += 1
        elif forms[count] >= _WORDS:
            first = forms[count] - _WORDS
            value = int(field)
            while value:
                first += book[first] + 1
                value -= 1
            last = first + book[first]
            while first < last:
                first += 1
                line[at] = book[first]
                at += 1
        elif (value := int(field)) != UNKNOWN:
            if value < 0:
                line[at] = 0x2D
                at += 1
                value = 0 - value
            # The digits come out last first, and are then turned round.
            first = at
            point = at + forms[count]
            while value or at <= point:
                if at == point and at > first:
                    line[at] = 0x2E
                    at += 1
                # Division is a call. This is the same, as far as its product fits in 31 bits.
                size = value * 52_429 >> 19 if value < 40_960 else value // 10
                line[at] = 0x30 + value - size * 10
                at += 1
                value = size
            last = at - 1
            while first < last:
                value = line[first]
                line[first] = line[last]
                line[last] = value
                first += 1
                last -= 1
        line[at] = 0x2C
        at += 1
        count += 1  # noqa: SIM113  (enumerate allocates)
    at -= 1
    value = 0
    first = 1
    while first < at:
        value ^= line[first]
        first += 1
    line[at] = value
    return at


class Telemetry:
    def __init__(self, names_bytes: int = _NAMES_BYTES) -> None:
        """`names_bytes` is the most that a line's names of trains and lines can take together."""
        self.line = bytearray(b"$" * (_LINE_BYTES + names_bytes + _PIECE_BYTES - 1 & -_PIECE_BYTES))
        self._fields: list[int | bytes] = [layout.TELEMETRY_VERSION] * len(_FORMS)
        self._fields[0] = layout.TELEMETRY_ADDRESS
        # Each word's length, and then its letters. Apart, they would take four times the heap.
        self._book = b""
        forms = {"w": _TEXT}
        for letter, words in (
            ("L", layout.LEVEL_NAMES),
            ("T", layout.TARGET_NAMES),
            ("N", layout.NOTICE_NAMES),
            ("W", layout.LOAD_NAMES),
            ("M", MODE_NAMES),
            ("H", HEALTH_NAMES),
            ("S", STRETCH_NAMES),
            ("A", layout.ADVICE_NAMES),
            ("B", layout.APPLICATION_NAMES),
            ("R", layout.ROLLAWAY_NAMES),
        ):
            forms[letter] = _WORDS + len(self._book)
            for word in words:
                self._book += bytes([len(word)]) + word
        self._forms = zeros(len(_FORMS))
        for at, letter in enumerate(_FORMS):
            self._forms[at] = int(letter) if letter.isdigit() else forms[letter]

    def compose(self, now_ms: int, status: Status, rejected: int) -> int:
        """Write the line, and return its length."""
        line, fields = self.line, self._fields
        fields[2] = now_ms
        fields[3] = status.level
        fields[4] = layout.CAUSE_NAMES[status.cause]
        fields[5] = status.alarm
        fields[6] = status.speed_mkmh
        fields[7] = status.grade_ppm
        fields[8] = status.stop_mm
        fields[9] = status.limit_mm
        fields[10] = status.permitted_mkmh
        fields[11] = status.target
        fields[12] = status.target_mm
        fields[13] = status.target_mkmh
        fields[14] = status.brake_in_ms
        fields[15] = status.notice
        fields[16] = status.load
        fields[17] = status.at_mm
        fields[18] = status.at_error_mm
        fields[19] = status.direction
        fields[20] = status.used_speed_mkmh
        fields[21] = status.used_grade_ppm
        fields[22] = status.used_at_mm
        fields[23] = status.used_tables
        fields[24] = status.braking_ms
        fields[25] = rejected
        fields[26] = status.mode
        fields[27] = status.brake_percent
        fields[28] = status.speed_health
        fields[29] = status.tilt_health
        fields[30] = status.lead_mm
        fields[31] = status.stretch
        fields[32] = status.from_mm
        fields[33] = status.to_mm
        fields[34] = status.stretch_value
        fields[35] = status.train
        fields[36] = status.advice
        fields[37] = status.application
        fields[38] = status.pipe_kpa
        fields[39] = status.reserve_percent
        fields[40] = status.recharge_s
        fields[41] = status.pipe_health
        fields[42] = status.used_percent
        fields[43] = status.rated_percent
        fields[44] = status.rollaway
        fields[45] = status.urgent
        fields[46] = status.axle_health
        fields[47] = status.wear_ppt
        fields[48] = status.consist
        fields[49] = status.offer
        fields[50] = status.offer_name
        names = status.line_names
        fields[51] = names[status.line]
        fields[52] = names[status.other_line]
        fields[53] = names[status.branch]
        return _close(line, _write(line, 1, fields, self._forms, self._book))


def _close(line: bytearray, end: int) -> int:
    """Spells out the checksum that lies at its end, and returns its whole length."""
    checksum = line[end]
    line[end] = 0x2A
    line[end + 1] = b"0123456789ABCDEF"[checksum >> 4]
    line[end + 2] = b"0123456789ABCDEF"[checksum & 15]
    line[end + 3] = 0x0D
    line[end + 4] = 0x0A
    return end + 5
