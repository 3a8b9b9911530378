"""The OPS243 radar's output: a bare signed speed in m/s to a line, with no checksum."""

from array import array

from advisor.compat import micropython, ptr8, ptr32
from advisor.digits import scaled
from advisor.layout import UNKNOWN
from advisor.readings import Parser, Readings

_LINE_BYTES = 16
_FAR_TOO_FAST = 100_000  # mm/s: it keeps the product below small

# The words of the framer's state.
_LENGTH = 0
_ENDED = 1


@micropython.viper
def _frame(data: ptr8, state: ptr32, line: ptr8, at: int, count: int) -> int:
    """Take bytes from `at` until a line ends. Returns where to go on."""
    length = 0 if state[_ENDED] else state[_LENGTH]
    ended = 0
    while at < count and ended == 0:
        byte = data[at]
        at += 1
        if byte == 0x0A or byte == 0x0D:
            ended = 1
        elif length < _LINE_BYTES and (length or byte != 0x20):
            line[length] = byte
            length += 1
    state[_LENGTH] = length
    state[_ENDED] = ended
    return at


class RadarParser(Parser):
    def __init__(self, readings: Readings, mkmh_per_m_s: int) -> None:
        self._readings = readings
        self._mkmh_per_m_s = mkmh_per_m_s
        self._state = array("I", (0, 0))
        self._line = bytearray(_LINE_BYTES)
        self._in_step = False  # the first line may be the tail of a larger number

    def feed(self, data: bytearray, count: int) -> int:
        state, at, damaged = self._state, 0, 0
        while at < count:
            at = _frame(data, state, self._line, at, count)
            if state[_ENDED]:
                if self._in_step and state[_LENGTH] and self._line[0] != 0x7B:  # JSON is a reply
                    damaged += not self._take(state[_LENGTH])
                self._in_step = True
        return damaged

    def _take(self, length: int) -> bool:
        mm_s = scaled(self._line, 0, length, 3) if length < _LINE_BYTES else UNKNOWN
        if mm_s == UNKNOWN:
            return False
        mm_s = max(-_FAR_TOO_FAST, min(mm_s, _FAR_TOO_FAST))
        self._readings.speed_mkmh = mm_s * self._mkmh_per_m_s // 1000
        return True
