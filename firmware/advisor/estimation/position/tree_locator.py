"""Where the train is in a tree: its position as on a single line, and the tracks that are possible.

A wrong line is the one way to be short here. So a line is dropped only when it is excluded within
all the error bounds, while another is borne out.
"""

from advisor.estimation.gradient.inclinometer import Incline
from advisor.estimation.gradient.mounting_check import Mounting
from advisor.estimation.position.line_evidence import mark_by_fix, mark_by_tilt
from advisor.estimation.position.locator import Locator, lose
from advisor.estimation.position.route_check import RouteCheck
from advisor.estimation.position.switches import (
    PROOF_MS,
    copy,
    fill,
    line_at,
    mark,
    open_ahead,
    weigh,
    weigh_afresh,
)
from advisor.estimation.speed.speedometer import Speed
from advisor.formats.image import Image, zeros
from advisor.formats.readings import Readings
from advisor.formats.tree import shared_tree
from advisor.formats.tree_words import (
    FIX_MS,
    KEYS,
    LINE_WORDS,
    ORIGIN_MM,
    OWN_MM,
    POSSIBLE,
    SIGN,
    STOOD_POSSIBLE,
    SURE_MS,
    TILT_MS,
)
from advisor.layout import LAST_ENTRY, NO_LINE, NO_POSITION, UNKNOWN

_FIRST_FIX_ERRORS = 4  # assumed: one fix alone may be this much further out than its bound
_MOST_PER_FIX_MS = 1000  # so that no fewer than three fixes decide


class TreeLocator(Locator):
    def __init__(self, image: Image, speed: Speed) -> None:
        super().__init__(image, speed)
        tree = shared_tree(image)
        self._view = tree.view
        self._lines, self._tracks, self._sections = tree.lines, tree.tracks, tree.sections
        self._nodes = zeros(tree.tracks[0] + 1)
        self._since_fix_ms = 0
        # How far back each end of the train may have been since it last led.
        self._upper_mm, self._lower_mm = LAST_ENTRY, 0
        setup = self._setup
        if setup.start_mm != UNKNOWN:
            sizes = tree.sizes
            self._find_on(sizes.start_line, setup.start_mm, setup.marker_error_mm)

    def locate(self, readings: Readings, elapsed_ms: int) -> None:
        self._since_fix_ms = min(self._since_fix_ms + elapsed_ms, _MOST_PER_FIX_MS)
        speed = self._speed
        if speed.turned and speed.broken:  # it ran the other way, so it has excluded nothing since
            copy(self._tracks, STOOD_POSSIBLE, POSSIBLE, 1)
            self._change()
        super().locate(readings, elapsed_ms)
        self._follow_switches()
        if speed.still:
            copy(self._tracks, POSSIBLE, STOOD_POSSIBLE, 0)

    def check_lines(
        self, check: RouteCheck, incline: Incline, mounting: Mounting, elapsed_ms: int
    ) -> int:
        """In place of `check_route`. Returns the notice."""
        position, view, tracks = self.position, self._view, self._tracks
        marked = mark_by_tilt(
            check, position, incline, self._setup, self._speed, tracks, self._sections, elapsed_ms
        )
        if position.head_mm == UNKNOWN:
            return NO_POSITION
        if view.other_line != NO_LINE:
            # With a wrong sign, one line of a switchback would pass for the other.
            trusted = not (check.mismatch_ms or check.notice or mounting.evidence)
            self._weigh(marked and trusted, TILT_MS, elapsed_ms)
        return check.notice

    def place(self) -> list[int]:
        place, view = super().place(), self._view
        if not place or line_at(self._tracks, place[0], view.line) != NO_LINE:
            return []
        return place + [view.line]

    def resume(self, place: list[int], slack_mm: int) -> None:
        position = self.position
        if position.head_mm == UNKNOWN:
            super().resume(place, slack_mm)
            self._find_on(place[3], place[0], place[1] + slack_mm)
            self._follow_switches()

    def _follow_switches(self) -> None:
        position, view, tracks = self.position, self._view, self._tracks
        head_mm, error_mm, length_mm = position.head_mm, position.error_mm, self._setup.length_mm
        if head_mm == UNKNOWN:
            return
        upper_mm = head_mm if position.facing > 0 else head_mm + length_mm
        lower_mm = upper_mm - length_mm
        down = (position.facing < 0) != self._speed.tail_first
        self._upper_mm = min(self._upper_mm, upper_mm - error_mm)
        self._lower_mm = max(self._lower_mm, lower_mm + error_mm)
        if down:
            lead_mm, from_mm, self._lower_mm = lower_mm, self._lower_mm, 0
        else:
            lead_mm, from_mm, self._upper_mm = upper_mm, self._upper_mm, LAST_ENTRY
        if open_ahead(tracks, self._nodes, down, from_mm):
            self._change()
        # No train is on a line whose end it has passed.
        if view.other_line != NO_LINE or view.changed:
            marked = mark(tracks, NO_LINE, lead_mm - error_mm, lead_mm + error_mm)
            self._weigh(marked, SURE_MS, PROOF_MS)
        self._name_lines(head_mm, lower_mm - error_mm, upper_mm + error_mm)
        # Only the first line may go on past its ends, and it is named if it is possible.
        lines, at = self._lines, view.line * LINE_WORDS
        own_mm = lines[at + ORIGIN_MM] + lines[at + SIGN] * head_mm
        outside_mm = max(lines[at + OWN_MM] - own_mm, own_mm - lines[at + OWN_MM + 1])
        if outside_mm > length_mm + error_mm:
            lose(position)

    def _name_lines(self, head_mm: int, low_mm: int, high_mm: int) -> None:
        """Two paths that differ under the train differ at one of its ends."""
        view, tracks = self._view, self._tracks
        view.line = line_at(tracks, head_mm, NO_LINE)
        view.other_line = self._rival_at(high_mm)
        if view.other_line == NO_LINE:
            view.other_line = self._rival_at(low_mm)

    def _rival_at(self, at_mm: int) -> int:
        rival: int = line_at(self._tracks, at_mm, self._view.line)
        return NO_LINE if line_at(self._tracks, at_mm, rival) == NO_LINE else rival

    def _take_marker(self, readings: Readings, tick_mm: int) -> None:
        position, lines, key = self.position, self._lines, readings.marker_line
        at = 0
        while key and at < len(lines) and key != lines[at + KEYS] and key != lines[at + KEYS + 1]:
            at += LINE_WORDS
        own_mm = readings.marker_mm
        if at == len(lines) or not lines[at + OWN_MM] <= own_mm <= lines[at + OWN_MM + 1]:
            lose(position)  # it is on some other route
            return
        line, sign = at // LINE_WORDS, lines[at + SIGN]
        at_mm, facing = sign * (own_mm - lines[at + ORIGIN_MM]), sign * readings.marker_facing
        error_mm = self._setup.marker_error_mm + tick_mm
        expected = mark(self._tracks, line, at_mm - error_mm, at_mm + error_mm)
        if position.head_mm != UNKNOWN and not expected:
            lose(position)
        self._sight_marker(at_mm, facing, readings.marker_is_tag, error_mm)
        if position.leapt:
            self._find_on(line, at_mm, error_mm)
        elif position.fixed:
            self._weigh(True, SURE_MS, PROOF_MS)

    def _take_fix(self, readings: Readings, tick_mm: int) -> None:
        if readings.latitude == UNKNOWN:
            return
        position, match, view = self.position, self._match, self._view
        tracks, error_mm = self._tracks, self._setup.gnss_error_mm
        lost = position.head_mm == UNKNOWN
        if lost:
            fill(tracks, POSSIBLE, 1)
        self._aim(readings, tick_mm)
        low_mm, high_mm = match.low_mm, match.high_mm
        uncharted = mark_by_fix(match, tracks, self._map, low_mm, high_mm, error_mm)
        if not lost and view.other_line != NO_LINE:
            self._weigh(match.low_mm != UNKNOWN, FIX_MS, self._since_fix_ms)
        self._since_fix_ms = 0
        if uncharted and not lost:
            position.conflict_ms = UNKNOWN  # it tells nothing of the position
            return
        self._use_match(tick_mm)
        if lost and position.leapt:
            error_mm *= _FIRST_FIX_ERRORS
            mark_by_fix(match, tracks, self._map, match.low_mm, match.high_mm, error_mm)
            self._begin(match.low_mm != UNKNOWN)

    def _find_on(self, line: int, at_mm: int, error_mm: int) -> None:
        fill(self._tracks, POSSIBLE, 1)
        self._begin(mark(self._tracks, line, at_mm - error_mm, at_mm + error_mm))

    def _begin(self, marked: int) -> None:
        """Nothing is known but that some of the train is on a marked track."""
        self._weigh(marked, SURE_MS, PROOF_MS)
        copy(self._tracks, POSSIBLE, STOOD_POSSIBLE, 0)
        self._upper_mm, self._lower_mm = LAST_ENTRY, 0
        self._change()

    def _weigh(self, tells: int, column: int, elapsed_ms: int) -> None:
        """Evidence that tells nothing breaks a run of it."""
        if not tells:
            fill(self._tracks, column, 0)
        elif weigh(self._tracks, self._nodes, column, elapsed_ms):
            self._change()

    def _change(self) -> None:
        self._view.changed = True
        weigh_afresh(self._tracks)
