"""What the parsers hand on."""

from advisor.compat import Record
from advisor.layout import UNKNOWN


class Readings(Record):
    """What the sensors have said in this tick. The latest word counts."""

    speed_mkmh = UNKNOWN  # only a radar's has a sign
    no_fix = False
    angle_mdeg = UNKNOWN
    latitude = UNKNOWN  # in 0.0001 of a minute of arc, as is the longitude
    longitude = 0
    marker_mm = UNKNOWN  # counted from MIN_AT_MM
    marker_facing = 0  # 1 up the route, -1 down it, 0 not stated
    marker_is_tag = False  # else it is a command
    garbled = 0  # a bit for each line that brought a damaged message


def clear(readings: Readings) -> None:
    readings.speed_mkmh = readings.angle_mdeg = readings.latitude = readings.marker_mm = UNKNOWN
    readings.no_fix = False


class Parser:
    """Takes a line's bytes in any pieces, finds its place again after damage, never allocates."""

    def feed(self, data: bytearray, count: int) -> int:
        """Returns how many damaged messages were among them."""
        raise NotImplementedError
