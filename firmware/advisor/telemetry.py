"""The status as one NMEA-style line a tick. docs/formats.md lists its fields."""

from advisor.compat import const, micropython, ptr8
from advisor.layout import (
    CAUSE_NAMES,
    LEVEL_NAMES,
    LOAD_NAMES,
    NOTICE_NAMES,
    TARGET_NAMES,
    TELEMETRY_ADDRESS,
    TELEMETRY_VERSION,
)
from advisor.status import MODE_NAMES, Status

_UNKNOWN = const(-0x3FFFFFFF)
_LINE_BYTES = const(380)  # 20 numbers of at most 13 bytes, 7 words of 15, and the frame


@micropython.viper
def _put_letters(line: ptr8, at: int, word: ptr8, size: int) -> int:
    line[at] = 0x2C
    index = 0
    while index < size:
        line[at + 1 + index] = word[index]
        index += 1
    return at + 1 + size


def _put_word(line: bytearray, at: int, word: bytes) -> int:
    after: int = _put_letters(line, at, word, len(word))
    return after


@micropython.viper
def _put_number(line: ptr8, at: int, value: int, decimals: int) -> int:
    line[at] = 0x2C
    at += 1
    if value == _UNKNOWN:
        return at
    if value < 0:
        line[at] = 0x2D
        at += 1
        value = 0 - value
    # The digits come out last first, and are then turned round.
    first = at
    while value or at - first <= decimals:
        if decimals and at - first == decimals:
            line[at] = 0x2E
            at += 1
        rest = value // 10
        line[at] = 0x30 + value - rest * 10
        at += 1
        value = rest
    last = at - 1
    while first < last:
        rest = line[first]
        line[first] = line[last]
        line[last] = rest
        first += 1
        last -= 1
    return at


@micropython.viper
def _put_checksum(line: ptr8, at: int) -> int:
    checksum = 0
    index = 1
    while index < at:
        checksum ^= line[index]
        index += 1
    high = checksum >> 4
    low = checksum & 15
    line[at] = 0x2A
    line[at + 1] = high + (0x30 if high < 10 else 0x37)
    line[at + 2] = low + (0x30 if low < 10 else 0x37)
    line[at + 3] = 0x0D
    line[at + 4] = 0x0A
    return at + 5


class Telemetry:
    def __init__(self) -> None:
        self.line = bytearray(b"$" + TELEMETRY_ADDRESS + bytes(_LINE_BYTES))
        self._start: int = _put_number(self.line, 1 + len(TELEMETRY_ADDRESS), TELEMETRY_VERSION, 0)

    def compose(self, now_ms: int, status: Status, rejected: int) -> int:
        """Write the line, and return its length."""
        line, number, word = self.line, _put_number, _put_word
        at = number(line, self._start, now_ms, 3)
        at = word(line, at, LEVEL_NAMES[status.level])
        at = word(line, at, CAUSE_NAMES[status.cause])
        at = word(line, at, LEVEL_NAMES[status.alarm])
        at = number(line, at, status.speed_mkmh, 3)
        at = number(line, at, status.grade_ppm, 3)
        at = number(line, at, status.stop_mm, 3)
        at = number(line, at, status.limit_mm, 3)
        at = number(line, at, status.permitted_mkmh, 3)
        at = word(line, at, TARGET_NAMES[status.target])
        at = number(line, at, status.target_mm, 3)
        at = number(line, at, status.target_mkmh, 3)
        at = number(line, at, status.brake_in_ms, 3)
        at = word(line, at, NOTICE_NAMES[status.notice])
        at = word(line, at, LOAD_NAMES[status.load])
        at = number(line, at, status.at_mm, 3)
        at = number(line, at, status.at_error_mm, 3)
        at = number(line, at, status.direction, 0)
        at = number(line, at, status.used_speed_mkmh, 3)
        at = number(line, at, status.used_grade_ppm, 3)
        at = number(line, at, status.used_at_mm, 3)
        at = number(line, at, status.used_tables, 0)
        at = number(line, at, status.braking_ms, 3)
        at = number(line, at, rejected, 0)
        at = word(line, at, MODE_NAMES[status.mode])
        at = number(line, at, status.brake_percent, 0)
        length: int = _put_checksum(line, at)
        return length
