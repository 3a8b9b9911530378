"""Speed and position (RMC, VTG), tilt (XDR) and markers (PBWM) from NMEA 0183.

The receiver's clock is never read, so neither midnight nor a step in it can matter.
"""

from advisor.compat import micropython, ptr8
from advisor.layout import MIN_AT_MM, UNKNOWN
from advisor.readings import Parser, Readings
from advisor.sentence import TEXT_BYTES, WHOLE, Sentence, number, take, word

_RMC, _VTG, _XDR = 0x524D43, 0x565447, 0x584452
_A, _D, _E, _F = int("A", 36), int("D", 36), int("E", 36), int("F", 36)
_N, _P, _R, _S, _W = int("N", 36), int("P", 36), int("R", 36), int("S", 36), int("W", 36)
_PTCH, _PITCH, _ROLL = int("PTCH", 36), int("PITCH", 36), int("ROLL", 36)
_PBWM, _TAG, _SET = int("PBWM", 36), int("TAG", 36), int("SET", 36)
_UP, _DOWN = int("UP", 36), int("DOWN", 36)
# No mode, autonomous, differential, precise and the two RTK modes. The rest are no measurement.
_MEASURED_MODES = (0, _A, _D, _P, _R, _F)
_FAR_TOO_FAST = 500_000  # thousandths of a knot: it keeps the product below small


class NmeaParser(Parser):
    """`speed` and `tilt` say whether the set-up takes those from NMEA."""

    def __init__(
        self, readings: Readings, speed: bool = True, tilt: bool = True, roll: int = 0
    ) -> None:
        self._readings = readings
        self._sentence = Sentence()
        self._text = bytearray(TEXT_BYTES)
        self._takes_speed = speed
        self._axis = (_ROLL if roll else _PITCH) if tilt else 0
        self._void = False  # the last RMC had no fix

    def feed(self, data: bytearray, count: int) -> int:
        sentence, text, readings = self._sentence, self._text, self._readings
        at = sentence.damaged = 0
        while at < count:
            at = take(sentence, text, data, at, count)
            if sentence.phase != WHOLE:
                break
            kind = sentence.kind
            if kind == _RMC:
                void = self._void = (
                    word(sentence, text, 2) != _A or word(sentence, text, 12) not in _MEASURED_MODES
                )
                self._take_speed(void, UNKNOWN if void else _rmc(sentence, text, readings))
            elif kind == _VTG:
                # An old receiver's has no mode, and says 0.0 while its RMC says that it has no fix.
                void = self._void or word(sentence, text, 9) not in _MEASURED_MODES
                self._take_speed(void, UNKNOWN if void else _vtg(sentence, text))
            elif kind == _XDR and self._axis:
                _xdr(sentence, text, readings, self._axis)
            elif not kind and word(sentence, text, 0) == _PBWM:
                _marker(sentence, text, readings)
        return sentence.damaged

    def _take_speed(self, void: bool, speed_mkmh: int) -> None:
        if self._takes_speed and (void or speed_mkmh >= 0):
            self._readings.no_fix = void
            self._readings.speed_mkmh = speed_mkmh


def _rmc(sentence: Sentence, text: bytearray, readings: Readings) -> int:
    """Takes the place, and returns the speed."""
    latitude, longitude = _arc(sentence, text, 3, _N, _S), _arc(sentence, text, 5, _E, _W)
    if latitude != UNKNOWN and longitude != UNKNOWN:
        readings.latitude = latitude
        readings.longitude = longitude
    return _knots(sentence, text, 7)


def _vtg(sentence: Sentence, text: bytearray) -> int:
    if sentence.fields == 5:  # four bare numbers
        return max(_knots(sentence, text, 3), number(sentence, text, 4, 3))
    if sentence.fields > 8:
        return max(_knots(sentence, text, 5), number(sentence, text, 7, 3))
    return UNKNOWN


@micropython.viper
def _xdr(sentence: Sentence, text: ptr8, readings: Readings, axis: int) -> None:
    field = 1
    while field + 3 < sentence.fields:
        name = int(word(sentence, text, field + 3))
        if (
            (_PITCH if name == _PTCH else name) == axis
            and int(word(sentence, text, field)) == _A
            and int(word(sentence, text, field + 2)) == _D
        ):
            angle_mdeg = int(number(sentence, text, field + 1, 3))
            if angle_mdeg != UNKNOWN:
                readings.angle_mdeg = angle_mdeg
        field += 4


def _marker(sentence: Sentence, text: bytearray, readings: Readings) -> None:
    verb, way = word(sentence, text, 1), word(sentence, text, 3)
    if verb not in (_TAG, _SET) or way not in (0, _UP, _DOWN) or not word(sentence, text, 2):
        sentence.damaged += 1
        return
    at_mm = number(sentence, text, 2, 3)
    if at_mm != UNKNOWN:
        readings.marker_mm = at_mm - MIN_AT_MM
        readings.marker_facing = (way == _UP) - (way == _DOWN)
        readings.marker_is_tag = verb == _TAG


def _knots(sentence: Sentence, text: bytearray, field: int) -> int:
    """The field in knots, as mkmh rounded up."""
    knots = min(number(sentence, text, field, 3), _FAR_TOO_FAST)
    return (knots * 1852 + 999) // 1000 if knots >= 0 else UNKNOWN


@micropython.viper
def _arc(sentence: Sentence, text: ptr8, field: int, plus: int, minus: int) -> int:
    """Degrees and minutes with their hemisphere, in 0.0001 of a minute."""
    value = int(number(sentence, text, field, 4))
    side = int(word(sentence, text, field + 1))
    if value < 0 or value > 180_000_000 or (side != plus and side != minus):
        return UNKNOWN
    value -= value // 1_000_000 * 400_000
    return value if side == plus else -value
