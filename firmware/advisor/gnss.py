"""From a GNSS fix to the stretch of the route on which the antenna can be."""

from advisor.compat import const
from advisor.image import Image
from advisor.layout import MAP, MAP_BITS, MAP_REACH, MAP_WORDS, UNKNOWN
from advisor.lookup import row_at

_ROWS_PER_TICK = const(16)  # so that a tick's time does not grow with the route

# The words of a row, which is a chord between two points with coordinates.
_LATITUDE = const(1)
_LONGITUDE = const(2)
_NORTH = const(3)  # dm along the chord for a unit of latitude, and then of longitude
_EAST = const(4)
_NORTH_ASIDE = const(5)
_EAST_ASIDE = const(6)
_SLACK_MM = const(7)  # how far the track can be from its chord: along it, and then beside it
_BULGE_MM = const(8)


class Matcher:
    """The stretch spans every match. Where the route passes near itself, it is wide and useless."""

    def __init__(self, image: Image) -> None:
        self._rows = image.table(MAP)
        self._error_mm = image.setup.gnss_error_mm
        self._row = 0
        self._until_mm = 0
        self._latitude = self._longitude = 0
        self.busy = False
        self.low_mm = self.high_mm = UNKNOWN

    def covers(self, low_mm: int, high_mm: int) -> bool:
        """Whether all of this stretch has coordinates."""
        return self._rows[1] <= low_mm and high_mm <= self._rows[-2]

    def begin(self, latitude: int, longitude: int, low_mm: int, high_mm: int) -> None:
        """Look for the fix on this stretch."""
        if self._rows[0]:
            self._latitude, self._longitude = latitude, longitude
            self._row = row_at(self._rows, MAP_WORDS, low_mm)
            self._until_mm = high_mm
            self.low_mm = self.high_mm = UNKNOWN
            self.busy = True

    def work(self) -> None:
        rows = self._rows
        for _ in range(_ROWS_PER_TICK):
            # After the last row come the end of its chord, and LAST_ENTRY.
            if self._row == len(rows) - 2 or rows[self._row] > self._until_mm:
                self.busy = False
                return
            self._match(self._row)
            self._row += MAP_WORDS

    def _match(self, row: int) -> None:
        rows = self._rows
        north = self._latitude - rows[row + _LATITUDE]
        east = self._longitude - rows[row + _LONGITUDE]
        if abs(north) > MAP_REACH or abs(east) > MAP_REACH:
            return
        aside_dm = (north * rows[row + _NORTH_ASIDE] + east * rows[row + _EAST_ASIDE]) >> MAP_BITS
        if abs(aside_dm) * 100 > rows[row + _BULGE_MM] + self._error_mm:
            return
        along_dm = (north * rows[row + _NORTH] + east * rows[row + _EAST]) >> MAP_BITS
        at_mm, error_mm = rows[row] + along_dm * 100, self._error_mm + rows[row + _SLACK_MM]
        low_mm, high_mm = at_mm - error_mm, at_mm + error_mm
        if high_mm >= rows[row] and low_mm <= rows[row + MAP_WORDS]:
            self.low_mm = low_mm if self.low_mm == UNKNOWN else min(self.low_mm, low_mm)
            self.high_mm = max(self.high_mm, high_mm)
