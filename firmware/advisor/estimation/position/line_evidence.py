"""Marking the tracks of a tree that a fix, or the inclinometer, does not exclude."""

from advisor.compat import micropython, ptr32
from advisor.estimation.gradient.inclinometer import Incline
from advisor.estimation.position.locator import Position
from advisor.estimation.position.map_matching import Match, continue_match
from advisor.estimation.position.route_check import (
    RouteCheck,
    bears_out,
    follow_sensor,
    give_notice,
    run_over,
)
from advisor.estimation.speed.speedometer import Speed
from advisor.formats.setup import Setup
from advisor.formats.tree import end_of
from advisor.formats.tree_words import (
    CHARTED_MM,
    CHORDS,
    FAR_MM,
    KIND_BITS,
    LATITUDES,
    LONGITUDES,
    MARKED,
    POSSIBLE,
    REACH_MM,
    ROWS,
    SECTION_WORDS,
    TRACK_WORDS,
)
from advisor.layout import MAP_WORDS, UNKNOWN


@micropython.viper
def mark_by_fix(
    match: Match, tracks: ptr32, chords: ptr32, low_mm: int, high_mm: int, error_mm: int
) -> int:
    """Leaves in `match` the stretch that spans every chord that it lies on.

    Returns whether it may also lie on track that has no coordinates.
    """
    uncharted = 0
    lowest_mm = highest_mm = UNKNOWN
    track = end_of(tracks)
    while track > 1:
        track -= TRACK_WORDS
        tracks[track + MARKED] = 0
        from_mm = max(tracks[track + REACH_MM], low_mm)
        to_mm = min(tracks[track + REACH_MM + 1], high_mm)
        if from_mm > to_mm or not tracks[track + POSSIBLE]:
            continue
        if from_mm < tracks[track + CHARTED_MM] or to_mm > tracks[track + CHARTED_MM + 1]:
            north = match.latitude - tracks[track + LATITUDES]
            east = match.longitude - tracks[track + LONGITUDES]
            south = tracks[track + LATITUDES + 1] - match.latitude
            if north | east | south | tracks[track + LONGITUDES + 1] - match.longitude >= 0:
                tracks[track + MARKED] = uncharted = 1
        row = tracks[track + CHORDS]
        if not row:
            continue
        last = tracks[track + CHORDS + 1]
        while row < last and chords[row + MAP_WORDS] <= from_mm:
            row += MAP_WORDS
        match.row = row
        match.until_mm = min(to_mm, chords[last])
        match.low_mm = match.high_mm = UNKNOWN
        match.busy = True
        while match.busy:
            continue_match(match, chords, error_mm)
        # A chord may run on past a switch, where it is another track's.
        if (
            match.high_mm >= max(tracks[track + REACH_MM], 0)
            and match.low_mm <= tracks[track + REACH_MM + 1]
        ):
            tracks[track + MARKED] = 1
            lowest_mm = match.low_mm if lowest_mm == UNKNOWN else min(lowest_mm, match.low_mm)
            highest_mm = max(highest_mm, match.high_mm)
    match.low_mm = lowest_mm
    match.high_mm = highest_mm
    return uncharted


@micropython.viper
def mark_by_tilt(
    check: RouteCheck,
    position: Position,
    incline: Incline,
    setup: Setup,
    speed: Speed,
    tracks: ptr32,
    sections: ptr32,
    elapsed_ms: int,
) -> int:
    """It is also `check_route` for a tree. Returns how many tracks it has marked.

    Only a track that holds all that the reading may be a mean of can be excluded by it.
    """
    follow_sensor(check, position, incline, setup, speed.moved_mm, elapsed_ms)
    if position.head_mm == UNKNOWN or incline.grade_ppm == UNKNOWN:
        return 0
    low_mm, high_mm = run_over(check, position, setup)
    late_mm = abs(speed.pace_mkmh) // 36 * (incline.delay_ms + speed.late_ms) // 100
    if position.facing * speed.pace_mkmh > 0:
        low_mm -= late_mm
    else:
        high_mm += late_mm
    count = 0
    all_lowest = FAR_MM
    all_highest = 0 - FAR_MM
    track = end_of(tracks)
    while track > 1:
        track -= TRACK_WORDS
        tracks[track + MARKED] = 0
        from_mm = tracks[track + REACH_MM]
        to_mm = tracks[track + REACH_MM + 1]
        if from_mm > high_mm or to_mm <= low_mm or not tracks[track + POSSIBLE]:
            continue
        row = tracks[track + ROWS]
        while sections[row + SECTION_WORDS] <= low_mm:
            row += SECTION_WORDS
        lowest = highest = sections[row + 1] >> KIND_BITS
        while row < tracks[track + ROWS + 1] and sections[row + SECTION_WORDS] <= high_mm:
            row += SECTION_WORDS
            lowest = min(lowest, sections[row + 1] >> KIND_BITS)
            highest = max(highest, sections[row + 1] >> KIND_BITS)
        agrees = bears_out(position, incline, setup, lowest, highest)
        if agrees or from_mm > low_mm or to_mm <= high_mm:
            tracks[track + MARKED] = 1
            count += 1
        all_lowest = min(all_lowest, lowest)
        all_highest = max(all_highest, highest)
    agrees = bears_out(position, incline, setup, all_lowest, all_highest)
    give_notice(check, position, agrees if count else 0, elapsed_ms)
    return count
