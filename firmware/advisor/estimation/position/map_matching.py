"""From a GNSS fix to the stretch of the route on which the antenna can be."""

from advisor.compat import Record, micropython, ptr32
from advisor.formats.lookup import row_at
from advisor.layout import MAP_BITS, MAP_REACH, MAP_WORDS, UNKNOWN

_ROWS_PER_TICK = 16  # so that a tick's time does not grow with the route

# The words of a row, which is a chord between two points with coordinates.
_LATITUDE, _LONGITUDE = 1, 2
_NORTH, _EAST = 3, 4  # dm along the chord for a unit of latitude, and then of longitude
_NORTH_ASIDE, _EAST_ASIDE = 5, 6
_SLACK_MM, _BULGE_MM = 7, 8  # how far the track can be from its chord: along it, and beside it


class Match(Record):
    """The stretch spans every match. Where the route passes near itself, it is wide and useless."""

    latitude = 0
    longitude = 0
    row = 0
    until_mm = 0
    busy = False
    low_mm = UNKNOWN
    high_mm = UNKNOWN
    # The way up the track there, as a vector about 240 long; zero where it winds.
    north = 0
    east = 0


def covers(rows: ptr32, low_mm: int, high_mm: int) -> bool:
    """Whether all of this stretch has coordinates."""
    return bool(rows[1] <= low_mm and high_mm <= rows[-2])


def begin_match(match: Match, rows: ptr32, low_mm: int, high_mm: int) -> None:
    """Look for its fix on this stretch."""
    match.row = row_at(rows, 1, MAP_WORDS, low_mm)
    match.until_mm = high_mm
    match.low_mm = match.high_mm = UNKNOWN
    match.busy = True


@micropython.viper
def continue_match(match: Match, rows: ptr32, fix_error_mm: int) -> None:
    left = _ROWS_PER_TICK
    while left:
        left -= 1
        row = match.row
        # After the last row come the end of its chord, and LAST_ENTRY.
        if row > rows[0] * MAP_WORDS or rows[row] > match.until_mm:
            match.busy = False
            return
        match.row += MAP_WORDS
        north = match.latitude - rows[row + _LATITUDE]
        east = match.longitude - rows[row + _LONGITUDE]
        if abs(north) > MAP_REACH or abs(east) > MAP_REACH:
            continue
        aside_dm = (north * rows[row + _NORTH_ASIDE] + east * rows[row + _EAST_ASIDE]) >> MAP_BITS
        if abs(aside_dm) * 100 > rows[row + _BULGE_MM] + fix_error_mm:
            continue
        along_dm = (north * rows[row + _NORTH] + east * rows[row + _EAST]) >> MAP_BITS
        low_mm = rows[row] + along_dm * 100 - fix_error_mm - rows[row + _SLACK_MM]
        high_mm = low_mm + 2 * (fix_error_mm + rows[row + _SLACK_MM])
        if high_mm >= rows[row] and low_mm <= rows[row + MAP_WORDS]:
            if match.low_mm == UNKNOWN or low_mm < match.low_mm:
                match.low_mm = low_mm
            match.high_mm = max(match.high_mm, high_mm)
            straight = 1 if rows[row + _BULGE_MM] < rows[row + MAP_WORDS] - rows[row] >> 2 else 0
            match.north = straight * rows[row + _NORTH] >> 4
            match.east = -straight * rows[row + _NORTH_ASIDE] >> 4
