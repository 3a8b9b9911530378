"""What the parsers hand on."""

from advisor.compat import Record, micropython
from advisor.layout import UNKNOWN

ABSURD_MDEG = 360_000  # out of range, whatever the sensor's zero
ABSURD_KPA = 1000  # out of range, with either sign
_STEEPEST_MDEG = 22_000  # 400 ‰: the steepest gradient plus the hardest braking
_KEYS = 16_777_213  # a prime, whose product in `name_key` stays below 2**30
_MOST_ANGLES = 1024  # more than a tick can bring; it keeps their sum small


class Readings(Record):
    """What the sensors have said in this tick. The latest word counts, but the tilt is a mean."""

    speed_mkmh = UNKNOWN  # only a radar's has a sign
    no_fix = False
    angle_mdeg = UNKNOWN  # the mean of all since `clear`; ABSURD_MDEG if one of them was absurd
    latitude = UNKNOWN  # in 0.0001 of a minute of arc, as is the longitude
    longitude = 0
    marker_mm = UNKNOWN  # counted from MIN_AT_MM
    marker_facing = 0  # 1 up the route, -1 down it, 0 not stated
    marker_is_tag = False  # else it is a command
    marker_line = 0  # the `name_key` of its line
    pipe_kpa = UNKNOWN  # the brake pipe's gauge pressure, in range or not
    axle_pulses = UNKNOWN  # one channel's running count, positive head first, & AXLE_MASK
    axle_us = 0  # when the last of them came, modulo 2**30
    axle_lone = 0  # at the pins: the edges of one channel since the other's last, up to a cap
    # Of a fix, and only for the recorder. They are negative if not known, and `clear` leaves them.
    utc = -1  # hhmmss, times ten
    date = -1  # ddmmyy
    garbled = 0  # a bit for each line that brought a damaged message
    # These hold only while there is an angle.
    angles = 0  # how many it is the mean of
    angle_sum_mdeg = 0
    lowest_mdeg = 0
    highest_mdeg = 0


def clear(readings: Readings) -> None:
    readings.speed_mkmh = readings.angle_mdeg = readings.latitude = readings.marker_mm = UNKNOWN
    readings.pipe_kpa = readings.axle_pulses = UNKNOWN
    readings.no_fix = False


def name_key(text: "bytes | bytearray", at: int, end: int) -> int:
    """The same in either letter case, and 0 only for no name."""
    key = 0
    while at < end:
        key = (key * 61 + (text[at] | 0x20)) % _KEYS + 1
        at += 1
    return key


@micropython.viper
def add_angle(readings: Readings, angle_mdeg: int) -> None:
    """An angle that no train has, far from the rest, would pass for a steep tilt in their mean."""
    low = high = total = angle_mdeg = max(-ABSURD_MDEG, min(angle_mdeg, ABSURD_MDEG))
    count = 1
    if readings.angle_mdeg != UNKNOWN:
        low = min(low, readings.lowest_mdeg)
        high = max(high, readings.highest_mdeg)
        total += readings.angle_sum_mdeg
        count += readings.angles
        if count > _MOST_ANGLES:
            total -= total // count
            count -= 1
        angle_mdeg = (total + (count >> 1)) // count
        if high - low > _STEEPEST_MDEG and (high > _STEEPEST_MDEG or low < -_STEEPEST_MDEG):
            angle_mdeg = ABSURD_MDEG
    readings.angle_mdeg = angle_mdeg
    readings.angles = count
    readings.angle_sum_mdeg = total
    readings.lowest_mdeg = low
    readings.highest_mdeg = high


class Parser:
    """Takes a line's bytes in any pieces, finds its place again after damage, never allocates.

    A damaged message changes no reading.
    """

    # How many whole messages the last `feed` met, with a reading in them or not.
    sound = 0
    # How far one proves the baud rate: 1 with no checksum, 2 with a weak one, and 3 for certain.
    worth = 1
    may_fall_silent = False  # its sensor, while all is well

    def feed(self, data: bytearray, count: int) -> int:
        """Returns how many damaged messages were among them."""
        raise NotImplementedError
