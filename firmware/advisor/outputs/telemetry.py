"""The status as one NMEA-style line a tick. docs/formats.md lists its fields."""

from advisor import layout
from advisor.compat import micropython, ptr8
from advisor.formats.status import HEALTH_NAMES, MODE_NAMES, STRETCH_NAMES, Status
from advisor.layout import UNKNOWN

_LINE_BYTES = 1197  # 33 numbers of at most 13 bytes, 156 of words, 596 of names, and the frame
_WORD = 0x77
# For each field, `w` for a word or else its number of decimals.
_FORMS = b"w03www33333w333ww330333030w0ww3w333www300w00w0w100wwww"


@micropython.viper
def _write(line: ptr8, at: int, fields: object, forms: ptr8) -> int:
    """Returns where the fields end, and leaves their checksum there.

    It is one call for the whole line, as a call takes longer than a field.
    """
    count = 0
    for field in fields:  # type: ignore[attr-defined]
        if forms[count] == _WORD:
            letters = ptr8(field)
            size = int(len(field))  # noqa: RUF046  (to viper, a length is an object)
            first = 0
            while first < size:
                line[at] = letters[first]
                at += 1
                first += 1
        elif (value := int(field)) != UNKNOWN:
            if value < 0:
                line[at] = 0x2D
                at += 1
                value = 0 - value
            # The digits come out last first, and are then turned round.
            first = at
            point = at + forms[count] - 0x30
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
    def __init__(self) -> None:
        self.line = bytearray(b"$" * _LINE_BYTES)
        self._fields: list[int | bytes] = [layout.TELEMETRY_VERSION] * len(_FORMS)
        self._fields[0] = layout.TELEMETRY_ADDRESS

    def compose(self, now_ms: int, status: Status, rejected: int) -> int:
        """Write the line, and return its length."""
        line, fields = self.line, self._fields
        fields[2] = now_ms
        fields[3] = layout.LEVEL_NAMES[status.level]
        fields[4] = layout.CAUSE_NAMES[status.cause]
        fields[5] = layout.LEVEL_NAMES[status.alarm]
        fields[6] = status.speed_mkmh
        fields[7] = status.grade_ppm
        fields[8] = status.stop_mm
        fields[9] = status.limit_mm
        fields[10] = status.permitted_mkmh
        fields[11] = layout.TARGET_NAMES[status.target]
        fields[12] = status.target_mm
        fields[13] = status.target_mkmh
        fields[14] = status.brake_in_ms
        fields[15] = layout.NOTICE_NAMES[status.notice]
        fields[16] = layout.LOAD_NAMES[status.load]
        fields[17] = status.at_mm
        fields[18] = status.at_error_mm
        fields[19] = status.direction
        fields[20] = status.used_speed_mkmh
        fields[21] = status.used_grade_ppm
        fields[22] = status.used_at_mm
        fields[23] = status.used_tables
        fields[24] = status.braking_ms
        fields[25] = rejected
        fields[26] = MODE_NAMES[status.mode]
        fields[27] = status.brake_percent
        fields[28] = HEALTH_NAMES[status.speed_health]
        fields[29] = HEALTH_NAMES[status.tilt_health]
        fields[30] = status.lead_mm
        fields[31] = STRETCH_NAMES[status.stretch]
        fields[32] = status.from_mm
        fields[33] = status.to_mm
        fields[34] = status.stretch_value
        fields[35] = status.train
        fields[36] = layout.ADVICE_NAMES[status.advice]
        fields[37] = layout.APPLICATION_NAMES[status.application]
        fields[38] = status.pipe_kpa
        fields[39] = status.reserve_percent
        fields[40] = status.recharge_s
        fields[41] = HEALTH_NAMES[status.pipe_health]
        fields[42] = status.used_percent
        fields[43] = status.rated_percent
        fields[44] = layout.ROLLAWAY_NAMES[status.rollaway]
        fields[45] = status.urgent
        fields[46] = HEALTH_NAMES[status.axle_health]
        fields[47] = status.wear_ppt
        fields[48] = status.consist
        fields[49] = status.offer
        fields[50] = status.offer_name
        names = status.line_names
        fields[51] = names[status.line]
        fields[52] = names[status.other_line]
        fields[53] = names[status.branch]
        return _close(line, _write(line, 1, fields, _FORMS))


def _close(line: bytearray, end: int) -> int:
    """Spells out the checksum that lies at its end, and returns its whole length."""
    checksum = line[end]
    line[end] = 0x2A
    line[end + 1] = b"0123456789ABCDEF"[checksum >> 4]
    line[end + 2] = b"0123456789ABCDEF"[checksum & 15]
    line[end + 3] = 0x0D
    line[end + 4] = 0x0A
    return end + 5
