"""What the parsers hand on."""

from advisor.layout import UNKNOWN


class Readings:
    """What the sensors have said in this tick. The latest word counts."""

    def __init__(self) -> None:
        self.longitude = 0
        self.marker_facing = 0  # 1 up the route, -1 down it, 0 not stated
        self.marker_is_tag = False  # else it is a command
        self.clear()

    def clear(self) -> None:
        self.speed_mkmh = UNKNOWN  # only a radar's has a sign
        self.no_fix = False
        self.angle_mdeg = UNKNOWN
        self.latitude = UNKNOWN  # in 0.0001 of a minute of arc, as is the longitude
        self.marker_mm = UNKNOWN  # counted from MIN_AT_MM


class Parser:
    """Takes a line's bytes in any pieces, finds its place again after damage, never allocates."""

    def feed(self, data: bytearray, count: int) -> None:
        raise NotImplementedError

    def rejected(self) -> int:
        """How many damaged messages have come, modulo 65536."""
        raise NotImplementedError
