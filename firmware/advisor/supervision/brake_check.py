"""The brake check: in each application, the speed that the brakes took off against the speed
that healthy ones would have. It reads the last tick's Status, so it runs before supervision.

The image's section is 16-bit words: a header, then for each train a row of running resistance and
ROWS rows of brake force by time, from the end of the dead time. A row goes by speed, and a force is
in mkmh a second.

Brakes that are only as late as the margin allows are not weak. But their share is rated, and a
finding cleared, against punctual ones.
"""

from array import array

from advisor.compat import TYPE_CHECKING
from advisor.estimation.air.state import Air
from advisor.estimation.gradient.fit import CALM_PPM
from advisor.formats.image import Image
from advisor.formats.status import SLIDING, Status
from advisor.layout import DYNAMIC, EITHER, EMPTY, FULL, UNKNOWN

if TYPE_CHECKING:
    from collections.abc import Callable

TAG = b"BRAK"
ROWS = 16
COLUMNS = 12
COLUMN_BITS = 13
# The header.
_ROW_MS = 0
_WEAK_PERCENT = 1
_SPEED_ERRORS_MKMH = 2  # of two readings together
_SPEED_ERROR_PPT = 3
_GRADE_ERROR_MKMH_S = 4
_HEADER_WORDS = 5

_FASTEST_MKMH = (COLUMNS - 1) << COLUMN_BITS
_STEP_MS = 1000
_SLOWEST_SENSOR_MS = 2100  # a reading that has stood for so long is not an old one
# All assumed.
_SLOWEST_MKMH = 2000  # under this, the stop itself may come between two readings
_SETTLED_MS = 2000  # by then the power is off, and the couplers' slack has run in
_WINDOW_MKMH = 30_000  # judged afresh after so much, lest a good start hide a late fade
_LONGEST_WINDOW_MS = 120_000
_UNPULLED_PPM = -10_000  # on so steep a descent, no driver pulls against his own brakes
_FIRST_WINDOW_MS = 5000  # an application's first window has begun by then
_HEALTHY_PERCENT = 95
_STEADY_PPM = 5000  # sensors err towards a descent where it changes, which flatters brakes
_HEALTHY_STOPS = 3  # clear a finding
_RATED_DOUBT_PERCENT = 20  # with wider error bounds, a window says too little to be recorded
_LEAST_PERCENT = 1  # which stands for none, since 0 is no finding


class BrakeCheck:
    """`saved` must outlast a restart: the finding in per cent, plus 128 for each healthy stop
    since. It is 0 with no finding. `weaken` is told the share of the brake force to count on.
    """

    def __init__(
        self,
        image: Image,
        status: Status,
        weaken: "Callable[[int], None]",
        saved: int,
        air: "Air | None" = None,
    ) -> None:
        self._air: Air = Air() if air is None else air
        self._table = array("H", range(_HEADER_WORDS + image.setup.trains * (ROWS + 1) * COLUMNS))
        image.read(image.place(TAG)[0], self._table)
        self._status, self._setup = status, image.setup
        self._weaken = weaken
        self._began_ms = UNKNOWN  # of the window, since the wait ended
        self._last_ms = self._last_mkmh = self._seen_mkmh = self._first_mkmh = self._first_ppm = 0
        self._expected_mkmh = self._taken_mkmh = 0
        self._excused_mkmh = 0  # what late or starved brakes would have taken off less
        self._vague_mkmh = 0  # what the reduction's error may have made of the expected
        self._last_fill_ms = self._rheostat = 0
        self._doubts = 0  # judgements in a row that found the brakes weak
        self._due = self._healthy = self._steady = False
        self._before = self.saved = 0
        self._rated = UNKNOWN  # the window's share so far: the best estimate, not a bound
        self._keep(saved)

    def check(self) -> None:
        """A step and its judgement each have a tick of their own."""
        status, setup, air = self._status, self._setup, self._air
        now_ms, speed_mkmh = status.braking_ms, status.speed_mkmh
        if now_ms >= 0:
            now_ms = max(air.applied_ms, 0) if setup.pipe_sensor else now_ms
            now_ms -= setup.brake_wait_ms
        if self._due:
            self._judge()
        elif (
            now_ms < _SETTLED_MS  # as UNKNOWN is: released, or in a fault
            or not _SLOWEST_MKMH < speed_mkmh < _FASTEST_MKMH
            or status.load == EITHER
            or status.axle_health == SLIDING  # then the rail is at fault, or the speed is reckoned
            or self._may_be_pulled()
        ):
            if self._began_ms != UNKNOWN:
                self._close()
        elif self._began_ms == UNKNOWN:
            if speed_mkmh != self._seen_mkmh or now_ms >= _SETTLED_MS + _SLOWEST_SENSOR_MS:
                self._open(now_ms, speed_mkmh)
        elif air.switches & DYNAMIC != self._rheostat:
            self._close()
        elif now_ms - self._last_ms >= (
            _SLOWEST_SENSOR_MS if speed_mkmh == self._seen_mkmh else _STEP_MS
        ):
            self._step(now_ms, speed_mkmh)
        elif self._expected_mkmh > _WINDOW_MKMH or now_ms - self._began_ms > _LONGEST_WINDOW_MS:
            self._close()
        self._seen_mkmh = speed_mkmh

    def _may_be_pulled(self) -> bool:
        """Traction would make the brakes look weak."""
        setup, air = self._setup, self._air
        if setup.traction_contacts:
            return air.idle_ms < _SETTLED_MS
        return 0 < air.application < FULL and self._status.grade_ppm > _UNPULLED_PPM

    def _fill_ms(self, now_ms: int) -> int:
        """How far down the table even late brakes have come."""
        air = self._air
        return air.asked_ms - air.behind_ms if self._setup.pipe_sensor else now_ms

    def _open(self, now_ms: int, speed_mkmh: int) -> None:
        air = self._air
        self._began_ms = self._last_ms = now_ms
        self._last_fill_ms = self._fill_ms(now_ms)
        self._rheostat = air.switches & DYNAMIC
        self._first_mkmh = self._last_mkmh = speed_mkmh
        self._first_ppm = self._status.grade_ppm
        self._expected_mkmh = self._excused_mkmh = self._taken_mkmh = self._doubts = 0
        self._vague_mkmh = 0
        self._healthy = False
        # The rheostat flatters the brakes, and a step says too little of their full force.
        self._steady = not (self._rheostat or 0 < air.application < FULL)
        self._before = self.saved & 127

    def _step(self, now_ms: int, speed_mkmh: int) -> None:
        """By the forces at the step's middle."""
        status, table = self._status, self._table
        step_ms, middle_mkmh = now_ms - self._last_ms, (speed_mkmh + self._last_mkmh) >> 1
        at = _HEADER_WORDS + (middle_mkmh >> COLUMN_BITS)
        if status.load == EMPTY:
            at += (ROWS + 1) * COLUMNS
        across = middle_mkmh >> (COLUMN_BITS - 6) & 63
        other = table[at] + ((table[at + 1] - table[at]) * across >> 6) + status.grade_ppm // 30
        air, fill_ms, late_ms = self._air, self._fill_ms(now_ms), self._setup.brake_late_ms
        middle_ms = (fill_ms + self._last_fill_ms + 1) >> 1
        self._last_fill_ms = fill_ms
        if self._setup.pipe_sensor:
            late_ms = min(late_ms, air.behind_ms)
        force = self._force(at, across, middle_ms + late_ms)
        least = self._force(at, across, middle_ms) if late_ms else force
        if air.starved:
            least = least * air.percent // 100
        self._expected_mkmh += force * step_ms // 1000
        self._excused_mkmh += (force - least) * step_ms // 1000
        self._vague_mkmh += force * air.doubt_percent // 100 * step_ms // 1000
        self._taken_mkmh += self._last_mkmh - speed_mkmh - other * step_ms // 1000
        self._last_ms = now_ms
        self._last_mkmh = speed_mkmh
        self._due = True

    def _force(self, at: int, across: int, time_ms: int) -> int:
        """Of healthy brakes, `across` 64ths beyond the speed whose resistance is at `at`."""
        table = self._table
        down = (time_ms << 6) // table[_ROW_MS]
        if down >= (ROWS - 1) << 6:
            down = ((ROWS - 1) << 6) - 1
        at += ((down >> 6) + 1) * COLUMNS
        early = table[at] * (64 - across) + table[at + 1] * across
        late = table[at + COLUMNS] * (64 - across) + table[at + COLUMNS + 1] * across
        return (early + ((late - early) * (down & 63) >> 6)) >> 6

    def _judge(self) -> None:
        """Weak brakes miss their tolerance with half of the sensors' error bounds in their favour,
        and half of their tolerance with all of them.
        """
        table, taken, percent = self._table, self._taken_mkmh, self._expected_mkmh // 100
        self._due = False
        if not percent:
            return
        status, span_ms = self._status, self._last_ms - self._began_ms
        by_grade = table[_GRADE_ERROR_MKMH_S] * span_ms // 1000
        doubt = abs(self._first_mkmh - self._last_mkmh) * table[_SPEED_ERROR_PPT] // 1000
        doubt += table[_SPEED_ERRORS_MKMH] + by_grade + 2 * status.speed_excess_mkmh
        doubt += max(status.grade_excess_ppm - CALM_PPM, 0) // 30 * (span_ms >> 4) // 62
        weak = table[_WEAK_PERCENT] * percent
        least = taken - doubt - self._vague_mkmh
        # The pipe's error is independent of the others. This is never under their root sum square.
        doubt += self._vague_mkmh - (min(doubt, self._vague_mkmh) >> 1)
        status.rated_percent = self._rated = UNKNOWN
        if doubt + self._excused_mkmh <= _RATED_DOUBT_PERCENT * percent and not self._rheostat:
            self._rated = max(taken * 100 // self._expected_mkmh, 0)
        if status.at_mm == UNKNOWN:  # off a route, gradients err towards a descent
            least -= by_grade
        # One judgement alone may be a jolt. After two, the rest of the window refines the figure.
        if self._doubts < 2:
            most = taken + self._excused_mkmh if self._excused_mkmh > 0 else taken
            missed = most + (doubt >> 1) < weak and most + doubt < 50 * percent + (weak >> 1)
            self._doubts = self._doubts + 1 if missed else 0
            self._healthy = False
        if self._doubts < 2:
            # A fault may have made the gradient UNKNOWN, which leaves no room for arithmetic.
            first_ppm = self._first_ppm
            if not first_ppm - _STEADY_PPM < status.grade_ppm < first_ppm + _STEADY_PPM:
                self._steady = False
            self._healthy = least >= weak and taken >= _HEALTHY_PERCENT * percent
        elif self._before and taken >= self._before * percent:
            self._keep(self._before)
        else:
            self._keep(max(min(least // percent, table[_WEAK_PERCENT]), _LEAST_PERCENT))

    def _close(self) -> None:
        if self.saved and self._healthy and self._steady and self._began_ms < _FIRST_WINDOW_MS:
            saved = self.saved + 128
            self._keep(saved if saved < _HEALTHY_STOPS * 128 else 0)
        self._status.rated_percent = self._rated
        self._began_ms = UNKNOWN

    def _keep(self, saved: int) -> None:
        percent = saved & 127
        if percent != self.saved & 127:
            self._weaken(0 if percent == _LEAST_PERCENT else percent or 100)
            self._status.brake_percent = percent or UNKNOWN
        self.saved = saved
