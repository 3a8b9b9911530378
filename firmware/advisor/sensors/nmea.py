"""Speed (RMC, VTG), position (RMC, GGA), tilt and pipe (XDR) and markers (PBWM) from NMEA 0183.

Each sentence is checked to its end before any of it is used. The receiver's clock serves only
the recorder, so neither midnight nor a step in it can matter.
"""

from advisor.compat import Record, micropython, ptr8
from advisor.formats.digits import scaled
from advisor.formats.readings import ABSURD_KPA, Parser, Readings, add_angle, name_key
from advisor.layout import MIN_AT_MM, UNKNOWN
from advisor.sensors.sentence import ENDS, TEXT_BYTES, WHOLE, Sentence, number, take, word

_RMC, _VTG, _GGA, _XDR = 0x524D43, 0x565447, 0x474741, 0x584452
_DEGREES, _BAR, _PASCALS = 0x6164, 0x7062, 0x7070  # a group's type and unit: ad, pb and pp
_A, _D, _F, _K = int("A", 36), int("D", 36), int("F", 36), int("K", 36)
_N, _P, _R = int("N", 36), int("P", 36), int("R", 36)
_PTCH, _PITCH, _ROLL = int("PTCH", 36), int("PITCH", 36), int("ROLL", 36)
_PBWM, _TAG, _SET = int("PBWM", 36), int("TAG", 36), int("SET", 36)
_PBWW = int("PBWW", 36)
_UP, _DOWN, _PIPE = int("UP", 36), int("DOWN", 36), int("PIPE", 36)
# A bit for no mode, autonomous, differential, precise and the two RTK modes. The rest, and a GGA's
# qualities above this one, are no measurement.
_MEASURED_MODES = 1 | 1 << _A | 1 << _D | 1 << _P | 1 << _R | 1 << _F
_LAST_MEASURED_QUALITY = 5
_RMC_FIELDS, _VTG_FIELDS, _BARE_VTG_FIELDS, _GGA_FIELDS = 10, 9, 5, 7  # with fewer, it was cut
_FAR_TOO_FAST = 500_000  # thousandths of a knot: it keeps the product below small


class Talker(Record):
    """A receiver tells of one measurement in several sentences, which may come ticks apart."""

    gives_speed = False  # to the advisor
    gives_pipe = False
    axis = 0  # the name of the angle that it gives, if any
    rmc_void = False  # the last RMC had no fix
    gga_void = False
    # An RMC has told these, so the next VTG and the next GGA only repeat them.
    speed_told = False
    place_told = False
    # Of the sentence in hand.
    latitude = UNKNOWN
    longitude = 0


class NmeaParser(Parser):
    """`speed`, `tilt`, `pipe` and `axle` say whether the set-up takes those from NMEA."""

    worth = 3

    def __init__(
        self,
        readings: Readings,
        speed: bool = True,
        tilt: bool = True,
        roll: int = 0,
        pipe: bool = False,
        axle: bool = False,
    ) -> None:
        self._readings = readings
        self._sentence = Sentence()
        self._text = bytearray(TEXT_BYTES)
        self._talker = talker = Talker()
        talker.gives_speed = speed
        talker.axis = (_ROLL if roll else _PITCH) if tilt else 0
        talker.gives_pipe = pipe
        self.sound = 0
        self._take_count = None
        if axle:  # its code takes heap only then
            from advisor.sensors.axle_counter import take_count

            self._take_count = take_count

    def feed(self, data: bytearray, count: int) -> int:
        sentence, text, readings = self._sentence, self._text, self._readings
        at = sentence.damaged = sentence.sound = 0
        while at < count:
            at = take(sentence, text, data, at, count)
            if sentence.phase != WHOLE:
                break
            kind, before, formed = sentence.kind, sentence.damaged, 1
            if kind == _XDR:
                formed = _xdr(sentence, text, self._talker, readings)
            elif kind == _RMC:
                formed = _rmc(sentence, text, self._talker, readings)
            elif kind == _VTG:
                formed = _vtg(sentence, text, self._talker, readings)
            elif kind == _GGA:
                formed = _gga(sentence, text, self._talker, readings)
            elif not kind:
                address = word(sentence, text, 0)
                if address == _PBWM:
                    formed = _marker(sentence, text, readings)
                elif address == _PBWW and (count_from := self._take_count):
                    formed = count_from(sentence, text, readings)
            if not formed:
                sentence.damaged = before + 1  # however many of its fields are bad
        self.sound = sentence.sound
        return sentence.damaged


@micropython.viper
def _rmc(sentence: Sentence, text: ptr8, talker: Talker, readings: Readings) -> int:
    """Like the others below, it returns whether the sentence was well formed."""
    mode = int(word(sentence, text, 12))
    void = int(word(sentence, text, 2)) != _A or mode < 0 or mode > _R
    void = void or _MEASURED_MODES >> mode & 1 == 0
    speed_mkmh = talker.latitude = UNKNOWN
    if not void:
        if sentence.fields < _RMC_FIELDS or not int(_place(text, talker, 3)):
            return 0
        if text[ENDS + 6] + 1 < text[ENDS + 7]:
            knots = int(scaled(text, text[ENDS + 6] + 1, text[ENDS + 7], 3))
            if knots < 0:
                return 0
            speed_mkmh = (min(knots, _FAR_TOO_FAST) * 1852 + 999) // 1000
        readings.utc = int(scaled(text, text[ENDS] + 1, text[ENDS + 1], 1))
        readings.date = int(scaled(text, text[ENDS + 8] + 1, text[ENDS + 9], 0))
    talker.rmc_void = void
    talker.speed_told = speed_mkmh != UNKNOWN
    talker.place_told = void or talker.latitude != UNKNOWN
    if talker.latitude != UNKNOWN:
        readings.latitude = talker.latitude
        readings.longitude = talker.longitude
    if talker.gives_speed and (void or speed_mkmh != UNKNOWN):
        readings.no_fix = void
        readings.speed_mkmh = speed_mkmh
    return 1


def _vtg(sentence: Sentence, text: bytearray, talker: Talker, readings: Readings) -> bool:
    before = sentence.damaged
    if sentence.fields == _BARE_VTG_FIELDS:
        # Two courses and two speeds. A newer one, cut short, has letters in their places.
        number(sentence, text, 1, 0)
        number(sentence, text, 2, 0)
        knots, mkmh = number(sentence, text, 3, 3), number(sentence, text, 4, 3)
    elif (
        sentence.fields >= _VTG_FIELDS
        and word(sentence, text, 6) in (_N, 0)
        and word(sentence, text, 8) in (_K, 0)
    ):
        knots, mkmh = number(sentence, text, 5, 3), number(sentence, text, 7, 3)
    else:
        return False
    if sentence.damaged != before or UNKNOWN < knots < 0 or UNKNOWN < mkmh < 0:
        return False
    repeated, talker.speed_told = talker.speed_told, False
    if not talker.gives_speed:
        return True
    # An old receiver's has no mode, and says 0.0 while its RMC or GGA says that it has no fix.
    mode = word(sentence, text, 9)
    measured = 0 < mode <= _R and _MEASURED_MODES >> mode & 1 if mode else not talker.gga_void
    if talker.rmc_void or not measured:
        readings.no_fix = True
        readings.speed_mkmh = UNKNOWN
    elif not repeated and (knots >= 0 or mkmh >= 0):
        readings.no_fix = False
        readings.speed_mkmh = max((max(0, min(knots, _FAR_TOO_FAST)) * 1852 + 999) // 1000, mkmh)
    return True


def _gga(sentence: Sentence, text: bytearray, talker: Talker, readings: Readings) -> bool:
    before = sentence.damaged
    void = not 0 < number(sentence, text, 6, 0) <= _LAST_MEASURED_QUALITY
    if sentence.fields < _GGA_FIELDS or sentence.damaged != before:
        return False
    if not (void or talker.place_told):
        if not _place(text, talker, 2):
            return False
        if talker.latitude != UNKNOWN:
            readings.latitude = talker.latitude
            readings.longitude = talker.longitude
    if not void and readings.date < 0:  # else an RMC tells the time, with its date
        readings.utc = scaled(text, text[ENDS] + 1, text[ENDS + 1], 1)
    talker.gga_void = void
    talker.place_told = False
    return True


@micropython.viper
def _place(text: ptr8, talker: Talker, field: int) -> int:
    """Four fields into the talker, in 0.0001 of a minute. Both numbers may be empty, not one."""
    talker.latitude = UNKNOWN
    ends = ENDS + field
    if text[ends - 1] + 1 == text[ends]:
        return int(text[ends + 1] + 1 == text[ends + 2])
    most = 90_000_000
    plus = 0x6E  # n
    minus = 0x73  # s
    while True:
        end = text[ends]
        arc = int(scaled(text, text[ends - 1] + 1, end, 4))
        side = text[end + 1] | 0x20
        if arc < 0 or arc > most or text[ends + 1] != end + 2 or (side != plus and side != minus):
            return 0
        degrees = arc // 1_000_000
        if arc - degrees * 1_000_000 > 600_000:  # 60 minutes, to which the last digit may round
            return 0
        arc -= degrees * 400_000
        if side == minus:
            arc = -arc
        if talker.latitude != UNKNOWN:
            talker.longitude = arc
            return 1
        talker.latitude = arc
        most = 180_000_000
        plus = 0x65  # e
        minus = 0x77  # w
        ends += 2


@micropython.viper
def _xdr(sentence: Sentence, text: ptr8, talker: Talker, readings: Readings) -> int:
    """Groups of type, value, unit and name. The last may lack its name, or be only commas."""
    if not (talker.axis or talker.gives_pipe):
        return 1
    angle_mdeg = pipe_kpa = UNKNOWN
    field = 1
    while field + 2 < sentence.fields:
        at = text[ENDS + field] + 1
        end = text[ENDS + field + 1]
        if at < end:
            value = int(scaled(text, at, end, 3))
            if value == UNKNOWN:
                return 0
            if text[at - 3] == 0x2C and text[end + 2] == 0x2C:  # type and unit are a letter each
                letters = text[at - 2] << 8 | text[end + 1] | 0x2020
                name = int(word(sentence, text, field + 3))
                if (
                    letters == _DEGREES
                    and name
                    and (_PITCH if name == _PTCH else name) == talker.axis
                ):
                    angle_mdeg = value
                elif name == _PIPE and (letters == _BAR or letters == _PASCALS):  # noqa: SIM109
                    per_kpa = 10 if letters == _BAR else 1_000_000
                    pipe_kpa = (value + (per_kpa >> 1)) // per_kpa
        field += 4
    left = sentence.fields - field
    if left > 0 and sentence.length - 1 - text[ENDS + field - 1] != left:
        return 0
    if angle_mdeg != UNKNOWN:
        add_angle(readings, angle_mdeg)
    if pipe_kpa != UNKNOWN and talker.gives_pipe:
        readings.pipe_kpa = max(-ABSURD_KPA, min(pipe_kpa, ABSURD_KPA))
    return 1


def _marker(sentence: Sentence, text: bytearray, readings: Readings) -> bool:
    verb, way = word(sentence, text, 1), word(sentence, text, 3)
    at_mm = number(sentence, text, 2, 3)
    if verb not in (_TAG, _SET) or way not in (0, _UP, _DOWN) or at_mm == UNKNOWN:
        return False
    readings.marker_mm = at_mm - MIN_AT_MM
    readings.marker_facing = (way == _UP) - (way == _DOWN)
    readings.marker_is_tag = verb == _TAG
    named = sentence.fields > 4
    readings.marker_line = name_key(text, text[ENDS + 3] + 1, text[ENDS + 4]) if named else 0
    return True
