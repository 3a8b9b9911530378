"""Speed and position (RMC, VTG), tilt (XDR) and markers (PBWM) from NMEA 0183.

The receiver's clock is never read, so neither midnight nor a step in it can matter.
"""

from advisor.compat import const
from advisor.layout import MIN_AT_MM, UNKNOWN
from advisor.readings import Parser, Readings
from advisor.sentence import Sentence

_RMC = const(0x524D43)
_VTG = const(0x565447)
_XDR = const(0x584452)
# Autonomous, differential, precise and the two RTK modes. The rest are no measurement.
_MEASURED_MODES = (0x41, 0x44, 0x50, 0x52, 0x46)
_FAR_TOO_FAST = const(500_000)  # thousandths of a knot: it keeps the product below small


class NmeaParser(Parser):
    """`speed` and `tilt` say whether the set-up takes those from NMEA."""

    def __init__(
        self, readings: Readings, speed: bool = True, tilt: bool = True, roll: int = 0
    ) -> None:
        self._readings = readings
        self._sentence = Sentence()
        self._speed = speed
        self._tilt = tilt
        self._axis = (b"ROLL", b"ROLL") if roll else (b"PTCH", b"PITCH")
        self._void = False  # the last RMC had no fix

    def rejected(self) -> int:
        return self._sentence.rejected()

    def feed(self, data: bytearray, count: int) -> None:
        sentence, at = self._sentence, 0
        line = sentence.line
        while at < count:
            at = sentence.take(data, at, count)
            # An address that begins with P is a maker's own: Garmin's PGRMC is no RMC.
            if sentence.size(0) == 5 and line[0] != 0x50:
                kind = line[2] << 16 | line[3] << 8 | line[4]
                if kind == _RMC:
                    self._rmc(sentence)
                elif kind == _VTG:
                    self._vtg(sentence)
                elif kind == _XDR and self._tilt:
                    self._xdr(sentence)
            elif sentence.equals(0, b"PBWM"):
                self._marker(sentence)

    def _rmc(self, sentence: Sentence) -> None:
        self._void = sentence.letter(2) != 0x41 or not _measured(sentence, 12)
        if self._void:
            self._lose_fix()
            return
        self._take_speed(_knots(sentence, 7))
        latitude, longitude = _arc(sentence, 3, 0x4E, 0x53), _arc(sentence, 5, 0x45, 0x57)
        if latitude != UNKNOWN and longitude != UNKNOWN:
            self._readings.latitude = latitude
            self._readings.longitude = longitude

    def _vtg(self, sentence: Sentence) -> None:
        # An old receiver's VTG has no mode, and says 0.0 while its RMC says that it has no fix.
        if self._void or not _measured(sentence, 9):
            self._lose_fix()
        elif sentence.fields == 5:  # four bare numbers
            self._take_speed(max(_knots(sentence, 3), sentence.number(4, 3)))
        elif sentence.fields > 8:
            self._take_speed(max(_knots(sentence, 5), sentence.number(7, 3)))

    def _xdr(self, sentence: Sentence) -> None:
        short, long = self._axis
        field = 1
        while field + 3 < sentence.fields:
            named = sentence.equals(field + 3, short) or sentence.equals(field + 3, long)
            if named and sentence.letter(field) == 0x41 and sentence.letter(field + 2) == 0x44:
                angle_mdeg = sentence.number(field + 1, 3)
                if angle_mdeg != UNKNOWN:
                    self._readings.angle_mdeg = angle_mdeg
            field += 4

    def _marker(self, sentence: Sentence) -> None:
        is_tag = sentence.equals(1, b"TAG")
        facing = 1 if sentence.equals(3, b"UP") else -1 if sentence.equals(3, b"DOWN") else 0
        sound = (is_tag or sentence.equals(1, b"SET")) and (facing or not sentence.size(3))
        if not (sound and sentence.size(2)):
            sentence.reject()
            return
        at_mm = sentence.number(2, 3)
        if at_mm != UNKNOWN:
            self._readings.marker_mm = at_mm - MIN_AT_MM
            self._readings.marker_facing = facing
            self._readings.marker_is_tag = is_tag

    def _lose_fix(self) -> None:
        if self._speed:
            self._readings.no_fix = True
            self._readings.speed_mkmh = UNKNOWN

    def _take_speed(self, speed_mkmh: int) -> None:
        if self._speed and speed_mkmh >= 0:
            self._readings.no_fix = False
            self._readings.speed_mkmh = speed_mkmh


def _measured(sentence: Sentence, mode_field: int) -> bool:
    return sentence.size(mode_field) == 0 or sentence.letter(mode_field) in _MEASURED_MODES


def _knots(sentence: Sentence, field: int) -> int:
    """The field in knots, as mkmh rounded up."""
    knots = min(sentence.number(field, 3), _FAR_TOO_FAST)
    return (knots * 1852 + 999) // 1000 if knots >= 0 else UNKNOWN


def _arc(sentence: Sentence, field: int, plus: int, minus: int) -> int:
    """Degrees and minutes with their hemisphere, in 0.0001 of a minute."""
    value, side = sentence.number(field, 4), sentence.letter(field + 1)
    if not 0 <= value <= 180_000_000 or (side != plus and side != minus):
        return UNKNOWN
    value -= value // 1_000_000 * 400_000
    return value if side == plus else -value
