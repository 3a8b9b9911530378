"""Where the train is on its route: odometry, corrected by markers and GNSS."""

from advisor.compat import const
from advisor.gnss import Matcher
from advisor.image import Image
from advisor.layout import LAST_ENTRY, TICK_MS, UNKNOWN
from advisor.readings import Readings
from advisor.speed import Speedometer

_PAD_MM = const(500)  # assumed: what the odometer lags by when the acceleration changes
# Assumed: multipath passes, so only fixes that disagree for so long mean a wrong position.
_CONFLICT_MS = const(3000)
_FAR_MM = const(5_000_000)  # a sighting from further back tells nothing


class Locator:
    """The head lies within `error_mm` of `head_mm`, unless that is UNKNOWN."""

    def __init__(self, image: Image, speed: Speedometer) -> None:
        self._setup = image.setup
        self._speed = speed
        self._matcher = Matcher(image)
        self._error_mm = 0
        self._started = False
        self._since_fix_mm = 0  # run since the fix that is being matched
        self._conflict_ms = UNKNOWN
        # While the facing is unknown: the last sighting, and the run since.
        self._seen_mm = UNKNOWN
        self._seen_error_mm = 0
        self._since_seen_mm = 0
        self.head_mm = UNKNOWN
        self.error_mm = 0
        self.facing = 0  # 1 up the route, -1 down it
        self.fixed = False  # a marker or a fix agreed with the position, or set it, in this tick
        self.leapt = False  # the position has just been found, or was not where it was thought

    def update(self, readings: Readings, elapsed_ms: int) -> None:
        speed, setup = self._speed, self._setup
        self.fixed = self.leapt = False
        self._reckon(speed.moved_mm, speed.drift_mm)
        if self._conflict_ms != UNKNOWN:
            self._conflict_ms = min(self._conflict_ms + elapsed_ms, _CONFLICT_MS)
        if not self._started:
            if speed.mkmh == UNKNOWN:
                return  # with no speed to reckon by, no place stays known
            self._started = True
            if speed.still and setup.start_mm != UNKNOWN:
                self.facing = setup.start_facing
                self._sight(setup.start_mm, setup.marker_error_mm, 0)
        # Whatever came in this tick may be a tick old.
        tick_mm = abs(speed.signed_mkmh) * TICK_MS // 3600
        if readings.marker_mm != UNKNOWN:
            self._take_marker(readings, tick_mm)
        self._take_fix(readings, tick_mm)
        self.error_mm = self._error_mm + _PAD_MM + tick_mm
        if self.head_mm != UNKNOWN and not self._plausible():
            self.lose()

    def lose(self) -> None:
        self.head_mm = self._seen_mm = self._conflict_ms = UNKNOWN
        self.facing = 0

    def _plausible(self) -> bool:
        """Certain enough, and with some of the train on the route."""
        setup = self._setup
        outside_mm = max(setup.route_start_mm - self.head_mm, self.head_mm - setup.route_end_mm)
        return (
            self.error_mm <= setup.most_error_mm and outside_mm <= setup.length_mm + self.error_mm
        )

    def _reckon(self, moved_mm: int, drift_mm: int) -> None:
        self._since_fix_mm += moved_mm if self._matcher.busy else 0
        if self.head_mm != UNKNOWN:
            self.head_mm += self.facing * moved_mm
            self._error_mm += drift_mm
        elif self._seen_mm != UNKNOWN:
            self._since_seen_mm += moved_mm
            self._seen_error_mm += drift_mm
            if abs(self._since_seen_mm) + self._seen_error_mm > _FAR_MM:
                self._seen_mm = UNKNOWN

    def _take_marker(self, readings: Readings, tick_mm: int) -> None:
        setup = self._setup
        at_mm = readings.marker_mm
        if not (readings.marker_is_tag or self._speed.still):
            return  # a typed position is stale if the train moves
        if not setup.route_start_mm <= at_mm <= setup.route_end_mm:
            self.lose()  # it is on some other route
            return
        if readings.marker_facing and readings.marker_facing != self.facing:
            self.lose()
            self.facing = readings.marker_facing
        offset_mm = setup.reader_offset_mm if readings.marker_is_tag else 0
        error_mm = setup.marker_error_mm + tick_mm
        if self.head_mm != UNKNOWN and not self._agrees(at_mm, error_mm, offset_mm):
            self.head_mm = UNKNOWN
            self.facing = readings.marker_facing  # if it is elsewhere, it may face either way
        self._sight(at_mm, error_mm, offset_mm)

    def _take_fix(self, readings: Readings, tick_mm: int) -> None:
        matcher, setup = self._matcher, self._setup
        if readings.latitude != UNKNOWN and not matcher.busy:
            low_mm, high_mm = 0, LAST_ENTRY
            if self.head_mm != UNKNOWN:
                antenna_mm = self.head_mm - self.facing * setup.antenna_offset_mm
                reach_mm = self.error_mm + tick_mm * (1 + setup.speed_delay_ms // TICK_MS)
                low_mm, high_mm = antenna_mm - reach_mm, antenna_mm + reach_mm
            matcher.begin(readings.latitude, readings.longitude, low_mm, high_mm)
            self._since_fix_mm = self._speed.signed_mkmh * setup.speed_delay_ms // 3600
        if not matcher.busy:
            return
        matcher.work()
        if not matcher.busy:
            self._judge_fix(tick_mm)

    def _judge_fix(self, tick_mm: int) -> None:
        matcher, setup = self._matcher, self._setup
        ahead_mm = setup.antenna_offset_mm + self._since_fix_mm
        if matcher.low_mm != UNKNOWN:
            half_mm = (matcher.high_mm - matcher.low_mm + 1) >> 1
            at_mm = matcher.low_mm + half_mm
            error_mm = half_mm + tick_mm + (abs(self._since_fix_mm) >> 4)
            if self.head_mm == UNKNOWN or self._agrees(at_mm, error_mm, ahead_mm):
                if error_mm < setup.most_error_mm:
                    self._sight(at_mm, error_mm, ahead_mm)
                return
        if self.head_mm == UNKNOWN:
            return
        antenna_mm = self.head_mm - self.facing * ahead_mm
        if self._conflict_ms == _CONFLICT_MS:
            self.lose()
        elif not matcher.covers(antenna_mm - self.error_mm, antenna_mm + self.error_mm):
            self._conflict_ms = UNKNOWN
        elif self._conflict_ms == UNKNOWN:
            self._conflict_ms = 0

    def _agrees(self, at_mm: int, error_mm: int, ahead_mm: int) -> bool:
        return abs(at_mm + self.facing * ahead_mm - self.head_mm) <= error_mm + self.error_mm

    def _sight(self, at_mm: int, error_mm: int, ahead_mm: int) -> None:
        """The head is `ahead_mm` in front of a place that is known to within `error_mm`."""
        if not self.facing:
            self._find_facing(at_mm, error_mm, ahead_mm)
            if not self.facing:
                return
        at_mm += self.facing * ahead_mm
        self.fixed = True
        self._conflict_ms = UNKNOWN
        if self.head_mm == UNKNOWN:
            self.leapt = True
            self._seen_mm = UNKNOWN
            self.head_mm, self._error_mm = at_mm, error_mm
        elif error_mm < self._error_mm:
            # Both hold. But narrowing by a worse sighting would stake all on its bound.
            one_mm = max(self.head_mm - self._error_mm, at_mm - error_mm)
            other_mm = min(self.head_mm + self._error_mm, at_mm + error_mm)
            self.head_mm = one_mm + ((other_mm - one_mm) >> 1)
            self._error_mm = (abs(other_mm - one_mm) + 1) >> 1

    def _find_facing(self, at_mm: int, error_mm: int, ahead_mm: int) -> None:
        """From two sightings that fit the run between them one way round, but not the other."""
        if self._seen_mm != UNKNOWN:
            shift_mm, run_mm = at_mm - self._seen_mm, self._since_seen_mm - ahead_mm
            slack_mm = error_mm + self._seen_error_mm
            up, down = abs(shift_mm - run_mm) <= slack_mm, abs(shift_mm + run_mm) <= slack_mm
            if up and down:
                return
            self.facing = up - down
        self._seen_mm, self._seen_error_mm, self._since_seen_mm = at_mm, error_mm, ahead_mm
