"""Whether the inclinometer bears out the route."""

from advisor.compat import Record, inline, micropython, ptr32
from advisor.estimation.gradient.inclinometer import Incline
from advisor.estimation.position.locator import Position
from advisor.formats.lookup import row_at
from advisor.formats.setup import Setup
from advisor.layout import NO_NOTICE, NO_POSITION, ROUTE_MISMATCH, UNKNOWN

# Assumed: a survey is good to this, and a bogie pitches for less than this time.
_SURVEY_PPM = 5000
_MISMATCH_MS = 2000


class RouteCheck(Record):
    # The reading is a mean over the track that the sensor has lately run over: this far towards
    # the train's tail, and this far towards its head.
    aft_mm = 0
    fore_mm = 0
    mismatch_ms = 0
    notice = NO_NOTICE


@micropython.viper
def check_route(
    check: RouteCheck,
    position: Position,
    incline: Incline,
    setup: Setup,
    rail: ptr32,
    moved_mm: int,
    elapsed_ms: int,
) -> int:
    """The notice. A mismatch stands until the two agree, and a marker or a fix confirms it."""
    follow_sensor(check, position, incline, setup, moved_mm, elapsed_ms)
    if position.head_mm == UNKNOWN:
        return NO_POSITION
    if incline.grade_ppm == UNKNOWN:
        return check.notice
    low_mm, high_mm = run_over(check, position, setup)
    row = int(row_at(rail, 1, 2, low_mm))
    lowest = highest = rail[row + 1]
    while rail[row + 2] <= high_mm:
        row += 2
        lowest = min(lowest, rail[row + 1])
        highest = max(highest, rail[row + 1])
    agrees = bears_out(position, incline, setup, lowest, highest)
    give_notice(check, position, agrees, elapsed_ms)
    return check.notice


@inline
def follow_sensor(
    check: RouteCheck,
    position: Position,
    incline: Incline,
    setup: Setup,
    moved_mm: int,
    elapsed_ms: int,
) -> None:
    ticks = (incline.span_ms + setup.tilt_timeout_ms) // max(elapsed_ms, 1)
    check.aft_mm = max(check.aft_mm - check.aft_mm // ticks + moved_mm, 0)
    check.fore_mm = max(check.fore_mm - check.fore_mm // ticks - moved_mm, 0)
    if position.head_mm == UNKNOWN:
        check.mismatch_ms = 0
        check.notice = NO_NOTICE


@inline
def run_over(check: RouteCheck, position: Position, setup: Setup) -> tuple[int, int]:
    """The stretch that the reading may be a mean of."""
    aft_mm = position.head_mm - position.facing * (setup.tilt_offset_mm + check.aft_mm)
    fore_mm = aft_mm + position.facing * (check.aft_mm + check.fore_mm)
    return min(aft_mm, fore_mm) - position.error_mm, max(aft_mm, fore_mm) + position.error_mm


@inline
def bears_out(position: Position, incline: Incline, setup: Setup, lowest: int, highest: int) -> int:
    """Whether the reading may be of a gradient in this range."""
    grade_ppm = position.facing * incline.grade_ppm
    slack_ppm = _SURVEY_PPM + setup.grade_error_ppm + incline.spread_ppm + abs(incline.change_ppm)
    return 1 if lowest - slack_ppm <= grade_ppm and grade_ppm <= highest + slack_ppm else 0


@inline
def give_notice(check: RouteCheck, position: Position, agrees: int, elapsed_ms: int) -> None:
    against_ms = check.mismatch_ms + (-elapsed_ms if agrees else elapsed_ms)
    check.mismatch_ms = max(0, min(against_ms, _MISMATCH_MS))
    if check.mismatch_ms == _MISMATCH_MS:
        check.notice = ROUTE_MISMATCH
    elif check.mismatch_ms == 0 and position.fixed:
        check.notice = NO_NOTICE
