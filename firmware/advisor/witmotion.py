"""WitMotion's binary packets: 0x55, a type, 8 bytes, and the low byte of their sum."""

from array import array

from advisor.compat import micropython, ptr8, ptr32
from advisor.readings import Parser, Readings

_PACKET_BYTES = 11
_ANGLES = 0x53
_NO_ANGLE = 0x10000

# The words of the framer's state.
_HELD = 0
_REJECTED = 1


@micropython.viper
def _last_angle(data: ptr8, count: int, state: ptr32, held: ptr8, field: int) -> int:
    """The 16 bits at `field` of the last sound packet of angles, or _NO_ANGLE."""
    angle = _NO_ANGLE
    length = state[_HELD]
    at = 0
    while at < count:
        held[length] = data[at]
        at += 1
        if length or held[0] == 0x55:
            length += 1
        if length < _PACKET_BYTES:
            continue
        total = 0
        index = 0
        while index < _PACKET_BYTES - 1:
            total += held[index]
            index += 1
        length = 0
        if held[1] >> 4 == 5 and total & 0xFF == held[_PACKET_BYTES - 1]:
            if held[1] == _ANGLES:
                angle = held[field] | held[field + 1] << 8
            continue
        # The real start may be among these bytes, so drop only up to the next 0x55.
        state[_REJECTED] += 1
        index = 1
        while index < _PACKET_BYTES:
            if length or held[index] == 0x55:
                held[length] = held[index]
                length += 1
            index += 1
    state[_HELD] = length
    return angle


class WitMotionParser(Parser):
    def __init__(self, readings: Readings, roll: int) -> None:
        self._readings = readings
        self._field = 2 if roll else 4
        self._state = array("I", (0, 0))
        self._held = bytearray(_PACKET_BYTES)

    def feed(self, data: bytearray, count: int) -> int:
        self._state[_REJECTED] = 0
        angle = _last_angle(data, count, self._state, self._held, self._field)
        if angle != _NO_ANGLE:
            # Signed, in units of 180° / 32768.
            self._readings.angle_mdeg = (((angle ^ 0x8000) - 0x8000) * 5625 + 512) >> 10
        return self._state[_REJECTED]
