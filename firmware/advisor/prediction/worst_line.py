"""The possible tracks of a tree, laid over each other as one line that is nowhere better than any.

At each position it has the lowest gradient and the lowest restriction. It has every stop point, and
the nearest end. So a stop on it is as long as on the worst path, however many there are, and takes
the time of one. Where only one track is possible, it is that track.
"""

from advisor.compat import inline, micropython, ptr8, ptr32
from advisor.formats.setup import Setup
from advisor.formats.tree import (
    CURVED,
    GRADE,
    GRADE_LINE,
    LIMIT,
    LIMIT_LINE,
    MOVABLE,
    SPREAD,
    WORST_WORDS,
    Tree,
    View,
    along_mm,
    end_of,
)
from advisor.formats.tree_words import (
    BEHIND_MM,
    CURSOR,
    FAR_MM,
    KIND_BITS,
    KIND_CURVE,
    KIND_LIMIT,
    KIND_MASK,
    LINE,
    MARKED,
    POSSIBLE,
    RAILS_MM,
    REACH_MM,
    ROWS,
    SECTION_WORDS,
    STEP_MM,
    STOP_LINE,
    STOP_TRACK,
    STOP_WORDS,
    TRACK_WORDS,
    Sizes,
)
from advisor.layout import DOWN, LAST_ENTRY, NO_LINE, SPAN_MM, SPAN_PLAY_MM


def lay_over(tree: Tree, setup: Setup, course: int, at_mm: int) -> None:
    """Its gradients and restrictions, for a leading end at this place and for a span beyond."""
    view = tree.view
    sizes = tree.sizes
    view.laid_course = course
    view.way = -1 if course & DOWN else 1
    view.origin_mm = setup.route_start_mm + setup.route_end_mm if course & DOWN else 0
    view.laid_from_mm, view.laid_to_mm = at_mm - SPAN_PLAY_MM, at_mm + SPAN_MM
    view.first_mm = at_mm - BEHIND_MM
    view.last_mm = view.laid_to_mm + sizes.ahead_mm + STEP_MM
    _lay_rows(view, sizes, tree.tracks, tree.sections, tree.worst, view.first_mm - setup.length_mm)
    _list_limits(tree.worst, tree.limits, setup.length_mm)


@micropython.viper
def _lay_rows(
    view: View, sizes: Sizes, tracks: ptr32, sections: ptr32, worst: ptr32, at_mm: int
) -> None:
    """The view ends sooner if the table is full. The row after the last is where one is tried."""
    down = int(view.way < 0)
    # The tracks in view are linked by their marks, for most of a pit is not.
    first = 0
    track = end_of(tracks)
    while track > 1:
        track -= TRACK_WORDS
        entry_mm = along_mm(view, tracks[track + REACH_MM + down])
        exit_mm = along_mm(view, tracks[track + REACH_MM + 1 - down])
        if tracks[track + POSSIBLE] and entry_mm < view.last_mm and at_mm < exit_mm:
            tracks[track + CURSOR] = tracks[track + ROWS + down]
            tracks[track + MARKED] = first
            first = track
    count = 0
    row = 1
    while at_mm < view.last_mm and count < sizes.worst_rows - 1:
        worst[row] = at_mm
        at_mm = _worst_at(view, sizes, tracks, sections, worst, row, first, down)
        column = CURVED
        while count and column < WORST_WORDS:
            if worst[row + column] != worst[row - WORST_WORDS + column]:
                break
            column += 1
        if column < WORST_WORDS:
            count += 1
            row += WORST_WORDS
        elif worst[row + SPREAD] > worst[row - WORST_WORDS + SPREAD]:
            worst[row - WORST_WORDS + SPREAD] = worst[row + SPREAD]
    view.last_mm = min(view.last_mm, at_mm)
    worst[0] = count
    worst[row] = LAST_ENTRY


@inline
def _worst_at(
    view: View,
    sizes: Sizes,
    tracks: ptr32,
    sections: ptr32,
    worst: ptr32,
    row: int,
    first: int,
    down: int,
) -> int:
    """Fills in the row that has just its position. Returns where some track next changes."""
    at_mm = worst[row]
    next_mm = lowest = limit = grade = FAR_MM
    highest = 0 - FAR_MM
    movable = 1
    track = first
    while track:
        entry_mm = along_mm(view, tracks[track + REACH_MM + down])
        if entry_mm <= at_mm and at_mm < along_mm(view, tracks[track + REACH_MM + 1 - down]):
            section = tracks[track + CURSOR]
            while True:
                end_mm = along_mm(view, sections[section if down else section + SECTION_WORDS])
                if end_mm > at_mm:
                    break
                section += view.way * SECTION_WORDS
            tracks[track + CURSOR] = section
            next_mm = min(next_mm, end_mm)
            kind = sections[section + 1] & KIND_MASK
            curved = view.way * (sections[section + 1] >> KIND_BITS)
            grade = min(grade, curved)
            curved += sections[kind + KIND_CURVE] >> 1
            movable &= sections[kind + KIND_CURVE]
            highest = max(highest, curved)
            if curved < lowest:
                lowest = curved
                worst[row + GRADE_LINE] = tracks[track + LINE]
            if sections[kind + KIND_LIMIT] < limit:
                limit = sections[kind + KIND_LIMIT]
                worst[row + LIMIT_LINE] = tracks[track + LINE]
        track = tracks[track + MARKED]
    worst[row + SPREAD] = highest - lowest
    worst[row + CURVED] = lowest
    worst[row + MOVABLE] = movable * sizes.movable_ppm
    worst[row + LIMIT] = limit
    worst[row + GRADE] = grade
    if highest == lowest:
        worst[row + GRADE_LINE] = NO_LINE
    return next_mm


@micropython.viper
def _list_limits(worst: ptr32, limits: ptr32, length_mm: int) -> None:
    """The lowest restriction under the train, by the position of its leading end."""
    at_mm = count = 0
    tail = 1
    while at_mm < LAST_ENTRY:
        while worst[tail + WORST_WORDS] <= at_mm - length_mm:
            tail += WORST_WORDS
        lowest = worst[tail + LIMIT]
        row = tail + WORST_WORDS
        while worst[row] <= at_mm:
            lowest = min(lowest, worst[row + LIMIT])
            row += WORST_WORDS
        if not count or lowest != limits[2 * count]:
            count += 1
            limits[2 * count - 1] = at_mm
            limits[2 * count] = lowest
        at_mm = min(worst[row], worst[tail + WORST_WORDS] + length_mm)
    limits[0] = count
    limits[2 * count + 1] = LAST_ENTRY


@micropython.viper
def list_stops(view: View, tracks: ptr32, points: ptr32, stops: ptr32, lines: ptr8) -> None:
    """The stop points before the nearest end, then that end; and beside them, their lines."""
    down = int(view.way < 0)
    end_mm = LAST_ENTRY
    end_line = 0
    track = end_of(tracks)
    while track > 1:
        track -= TRACK_WORDS
        rails_mm = tracks[track + RAILS_MM + 1 - down]
        ends = rails_mm != tracks[track + REACH_MM + 1 - down]
        if ends and tracks[track + POSSIBLE] and along_mm(view, rails_mm) < end_mm:
            end_mm = along_mm(view, rails_mm)
            end_line = tracks[track + LINE]
    count = 0
    left = points[0]
    while left:
        left -= 1
        point = 1 + STOP_WORDS * (left if down else points[0] - 1 - left)
        at_mm = along_mm(view, points[point])
        if count and at_mm == stops[count]:
            continue
        if at_mm < end_mm and tracks[points[point + STOP_TRACK] + POSSIBLE]:
            count += 1
            stops[count] = at_mm
            lines[count] = points[point + STOP_LINE]
    stops[0] = count + 1
    stops[count + 1] = end_mm
    lines[count + 1] = end_line
    stops[count + 2] = LAST_ENTRY
