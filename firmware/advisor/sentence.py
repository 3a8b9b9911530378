"""NMEA 0183 framing: from bytes to the fields of a sentence whose checksum holds."""

from array import array

from advisor.compat import const, micropython, ptr8, ptr32
from advisor.digits import scaled
from advisor.layout import UNKNOWN

_LINE_BYTES = const(200)  # the standard allows 82, but real receivers pass 100

# The words of the framer's state, and its phases.
_PHASE = const(0)
_LENGTH = const(1)
_CHECKSUM = const(2)
_FIELDS = const(3)
_REJECTED = const(4)
_IDLE = const(0)
_BODY = const(1)
_HIGH_DIGIT = const(2)
_LOW_DIGIT = const(3)
_COMPLETE = const(4)


@micropython.viper
def _frame(data: ptr8, state: ptr32, line: ptr8, ends: ptr8, at: int, count: int) -> int:
    """Take bytes from `at` until a sentence is complete. Returns where to go on.

    `ends[n]` is where field n ends in `line`. Any `$` starts afresh, and any byte that is not
    text ends a sentence, so binary frames in between cost nothing.
    """
    phase = state[_PHASE] & 3
    length = state[_LENGTH]
    checksum = state[_CHECKSUM]
    while at < count and phase != _COMPLETE:
        byte = data[at]
        at += 1
        if (
            phase == _BODY
            and byte >= 0x20
            and byte < 0x7F
            and byte != 0x24
            and length < _LINE_BYTES
        ):
            if byte == 0x2C or byte == 0x2A:
                ends[state[_FIELDS]] = length
                state[_FIELDS] += 1
            line[length] = byte
            length += 1
            if byte == 0x2A:
                phase = _HIGH_DIGIT
            else:
                checksum ^= byte
            continue
        if phase > _BODY:
            digit = 256
            if byte >= 0x30 and byte <= 0x39:
                digit = byte - 0x30
            elif byte | 0x20 >= 0x61 and byte | 0x20 <= 0x66:
                digit = (byte | 0x20) - 0x57
            if digit == (checksum >> 4 if phase == _HIGH_DIGIT else checksum & 15):
                phase += 1
                continue
        if phase != _IDLE and length > 5:  # less than an address is a `$` in binary data
            state[_REJECTED] = (state[_REJECTED] + 1) & 0xFFFF
        phase = _IDLE
        if byte == 0x24:
            phase = _BODY
            length = 0
            checksum = 0
            state[_FIELDS] = 0
    state[_PHASE] = phase
    state[_LENGTH] = length
    state[_CHECKSUM] = checksum
    return at


class Sentence:
    """Field 0 is the address. A field that is absent reads as an empty one."""

    def __init__(self) -> None:
        self._state = array("I", (0, 0, 0, 0, 0))
        self.line = bytearray(_LINE_BYTES)
        self._ends = bytearray(_LINE_BYTES)
        self.fields = 0  # none until the sentence is whole

    def take(self, data: bytearray, at: int, count: int) -> int:
        """Take bytes from `at` until a sentence is whole. Returns where to go on."""
        state = self._state
        after: int = _frame(data, state, self.line, self._ends, at, count)
        self.fields = state[_FIELDS] if state[_PHASE] == _COMPLETE else 0
        return after

    def rejected(self) -> int:
        return self._state[_REJECTED]

    def reject(self) -> None:
        self._state[_REJECTED] = (self._state[_REJECTED] + 1) & 0xFFFF

    def size(self, field: int) -> int:
        if field >= self.fields:
            return 0
        return self._ends[field] - (self._ends[field - 1] + 1 if field else 0)

    def letter(self, field: int) -> int:
        """Its byte, or 0 unless it has just one."""
        return self.line[self._ends[field] - 1] if self.size(field) == 1 else 0

    def equals(self, field: int, word: bytes) -> bool:
        left = len(word)
        if self.size(field) != left:
            return False
        start = self._ends[field] - left
        while left and self.line[start + left - 1] & 0xDF == word[left - 1]:  # in either case
            left -= 1
        return left == 0

    def number(self, field: int, places: int) -> int:
        """Times 10**places. UNKNOWN if it is empty, or if it is no number, which is counted."""
        if self.size(field) == 0:
            return UNKNOWN
        value: int = scaled(self.line, self._ends[field - 1] + 1, self._ends[field], places)
        if value == UNKNOWN:
            self.reject()
        return value
