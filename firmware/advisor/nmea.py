"""A streaming NMEA 0183 parser for speed (RMC, VTG) and pitch (XDR). It never allocates."""

from array import array

from advisor.compat import const, micropython, ptr8, ptr32
from advisor.layout import UNKNOWN

_LINE_BYTES = const(200)  # the standard allows 82, but real receivers pass 100
_NOT_A_NUMBER = const(-0x3FFFFFFF)
_HUGE = const(500_000)  # thousandths: larger numbers saturate, and stay out of range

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

_RMC = const(0x524D43)
_VTG = const(0x565447)
_XDR = const(0x584452)
# Autonomous, differential, precise and the two RTK modes. The rest are no measurement.
_MEASURED_MODES = (0x41, 0x44, 0x50, 0x52, 0x46)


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


@micropython.viper
def _thousandths(line: ptr8, at: int, end: int) -> int:
    """A signed decimal. Digits past the third round away from zero."""
    sign = 1
    if at < end and (line[at] == 0x2D or line[at] == 0x2B):
        sign = 0x2C - line[at]
        at += 1
    value = 0
    digits = 0
    decimals = -1
    beyond = 0
    while at < end:
        digit = line[at] - 0x30
        at += 1
        if digit == -2 and decimals < 0:
            decimals = 0
            continue
        if digit < 0 or digit > 9:
            return _NOT_A_NUMBER
        digits += 1
        if decimals < 0:
            value = value * 10 + digit * 1000 if value < _HUGE else value
        else:
            decimals += 1
            if decimals <= 3:
                value += digit * (100 if decimals == 1 else 10 if decimals == 2 else 1)
            elif digit:
                beyond = 1
    if digits == 0:
        return _NOT_A_NUMBER
    return sign * (value + beyond if value < _HUGE else _HUGE)


class Readings:
    """What the sensors have said in this tick. The latest word counts."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.speed_mkmh = UNKNOWN
        self.pitch_mdeg = UNKNOWN
        self.no_fix = False


class NmeaParser:
    def __init__(self, readings: Readings) -> None:
        self._readings = readings
        self._state = array("I", (0, 0, 0, 0, 0))
        self._line = bytearray(_LINE_BYTES)
        self._ends = bytearray(_LINE_BYTES)
        self._void = False  # the last RMC had no fix

    def rejected(self) -> int:
        """Sentences that were cut short, failed their checksum or held no number; modulo 65536."""
        return self._state[_REJECTED]

    def feed(self, data: bytearray, count: int) -> None:
        state, line, ends = self._state, self._line, self._ends
        at = 0
        while at < count:
            at = _frame(data, state, line, ends, at, count)
            # An address that begins with P is a maker's own: Garmin's PGRMC is no RMC.
            if state[_PHASE] == _COMPLETE and ends[0] == 5 and line[0] != 0x50:
                kind = line[2] << 16 | line[3] << 8 | line[4]
                if kind == _RMC:
                    self._rmc()
                elif kind == _VTG:
                    self._vtg()
                elif kind == _XDR:
                    self._xdr()

    def _rmc(self) -> None:
        self._void = self._letter(2) != 0x41 or not self._measured(12)
        if self._void:
            self._lose_fix()
        else:
            self._take_speed(self._knots(7))

    def _vtg(self) -> None:
        # An old receiver's VTG has no mode, and says 0.0 while its RMC says that it has no fix.
        if self._void or not self._measured(9):
            self._lose_fix()
        elif self._state[_FIELDS] == 5:  # four bare numbers
            self._take_speed(max(self._knots(3), self._number(4)))
        elif self._state[_FIELDS] > 8:
            self._take_speed(max(self._knots(5), self._number(7)))

    def _xdr(self) -> None:
        field = 1
        while field + 3 < self._state[_FIELDS]:
            named = self._equals(field + 3, b"PTCH") or self._equals(field + 3, b"PITCH")
            if named and self._letter(field) == 0x41 and self._letter(field + 2) == 0x44:
                pitch_mdeg = self._number(field + 1)
                if pitch_mdeg != UNKNOWN:
                    self._readings.pitch_mdeg = pitch_mdeg
            field += 4

    def _lose_fix(self) -> None:
        self._readings.no_fix = True
        self._readings.speed_mkmh = UNKNOWN

    def _take_speed(self, speed_mkmh: int) -> None:
        if speed_mkmh >= 0:
            self._readings.no_fix = False
            self._readings.speed_mkmh = speed_mkmh

    def _size(self, field: int) -> int:
        if field >= self._state[_FIELDS]:
            return 0
        return self._ends[field] - self._ends[field - 1] - 1

    def _letter(self, field: int) -> int:
        return self._line[self._ends[field] - 1] if self._size(field) == 1 else 0

    def _measured(self, mode_field: int) -> bool:
        return self._size(mode_field) == 0 or self._letter(mode_field) in _MEASURED_MODES

    def _equals(self, field: int, word: bytes) -> bool:
        left = len(word)
        if self._size(field) != left:
            return False
        start = self._ends[field] - left
        while left and self._line[start + left - 1] & 0xDF == word[left - 1]:  # in either case
            left -= 1
        return left == 0

    def _number(self, field: int) -> int:
        if self._size(field) == 0:
            return UNKNOWN
        value: int = _thousandths(self._line, self._ends[field - 1] + 1, self._ends[field])
        if value == UNKNOWN:
            self._state[_REJECTED] = (self._state[_REJECTED] + 1) & 0xFFFF
        return value

    def _knots(self, field: int) -> int:
        """The field in knots, as mkmh rounded up."""
        knots = self._number(field)
        return (knots * 1852 + 999) // 1000 if knots >= 0 else UNKNOWN
