"""Where the train is on its route: odometry, corrected by markers and GNSS."""

from advisor.compat import Record
from advisor.estimation.position.map_matching import Match, begin_match, continue_match, covers
from advisor.estimation.speed.speedometer import OVERSHOOT_MKMH, Speed
from advisor.estimation.speed.standstill import LOUDEST_MKMH
from advisor.formats.image import Image
from advisor.formats.readings import Readings
from advisor.formats.setup import Setup
from advisor.layout import LAST_ENTRY, MAP, NMEA, TICK_MS, UNKNOWN

_PAD_MM = 500  # assumed: what the odometer lags by when the acceleration changes
_PAD_MM_PER_MS = 3  # and more where the speed comes late
# Assumed: multipath passes, so only fixes that disagree for so long mean a wrong position.
_CONFLICT_MS = 3000
_FAR_MM = 5_000_000  # a sighting from further back tells nothing


class Position(Record):
    """The head lies within `error_mm` of `head_mm`, unless that is UNKNOWN."""

    started = False
    drift_mm = 0  # the error, less what is added to it afresh in each tick
    since_fix_mm = 0  # run since the fix that is being matched
    conflict_ms = UNKNOWN
    # While the facing is unknown: the last sighting, and the run since.
    seen_mm = UNKNOWN
    seen_error_mm = 0
    since_seen_mm = 0

    head_mm = UNKNOWN
    error_mm = 0
    facing = 0  # 1 up the route, -1 down it
    # The way that the head points, as a Match has it, if a fix has shown that in this tick.
    north = 0
    east = 0
    fixed = False  # a marker or a fix agreed with the position, or set it, in this tick
    leapt = False  # the position has just been found, or was not where it was thought


class Locator:
    def __init__(self, image: Image, speed: Speed) -> None:
        self._setup = image.setup
        self._speed = speed
        self._map = image.table(MAP)
        self._match = Match()
        self.position = Position()

    def locate(self, readings: Readings, elapsed_ms: int) -> None:
        position, speed, setup = self.position, self._speed, self._setup
        position.fixed = position.leapt = False
        position.north = position.east = 0
        _reckon(position, speed, elapsed_ms)
        if not position.started:
            if speed.mkmh == UNKNOWN:
                return  # with no speed to reckon by, no place stays known
            position.started = True
            if _may_stand(speed, setup) and setup.start_mm != UNKNOWN:
                position.facing = setup.start_facing
                _sight(position, setup.start_mm, setup.marker_error_mm, 0)
        # Whatever came in this tick may be a tick old.
        tick_mm = abs(speed.signed_mkmh) * TICK_MS // 3600
        # A typed position is stale if the train moves.
        if readings.marker_mm != UNKNOWN and (readings.marker_is_tag or _may_stand(speed, setup)):
            self._take_marker(readings, tick_mm)
        if self._map[0]:
            self._take_fix(readings, tick_mm)
        late_mm = max(_PAD_MM_PER_MS * speed.blind_ms, tick_mm * speed.late_ms // (2 * TICK_MS))
        error_mm = position.error_mm = position.drift_mm + _PAD_MM + tick_mm + late_mm
        # It must be certain enough, and have some of the train on the route.
        head_mm = position.head_mm
        if head_mm != UNKNOWN:
            outside_mm = max(setup.route_start_mm - head_mm, head_mm - setup.route_end_mm)
            if error_mm > setup.most_error_mm or outside_mm > setup.length_mm + error_mm:
                lose(position)

    def place(self) -> list[int]:
        """For `resume`, after a restart with another consist. Empty if it is not known."""
        position = self.position
        if position.head_mm == UNKNOWN:
            return []
        return [position.head_mm, position.drift_mm, position.facing]

    def resume(self, place: list[int], slack_mm: int) -> None:
        """In the tick of the first speed. The head may have moved by `slack_mm` since `place`."""
        position = self.position
        if position.head_mm == UNKNOWN and _may_stand(self._speed, self._setup):
            position.facing = place[2]
            _sight(position, place[0], place[1] + slack_mm, 0)

    def _take_marker(self, readings: Readings, tick_mm: int) -> None:
        setup, at_mm, key = self._setup, readings.marker_mm, readings.marker_line
        named = not key or key == setup.line_key or key == setup.encoded_line_key
        if named and setup.route_start_mm <= at_mm <= setup.route_end_mm:
            error_mm = setup.marker_error_mm + tick_mm
            self._sight_marker(at_mm, readings.marker_facing, readings.marker_is_tag, error_mm)
        else:
            lose(self.position)  # it is on some other route

    def _sight_marker(self, at_mm: int, facing: int, is_tag: bool, error_mm: int) -> None:
        position = self.position
        if facing and facing != position.facing:
            lose(position)
            position.facing = facing
        offset_mm = self._setup.reader_offset_mm if is_tag else 0
        if position.head_mm != UNKNOWN and not _agrees(position, at_mm, error_mm, offset_mm):
            position.head_mm = UNKNOWN
            position.facing = facing  # if it is elsewhere, it may face either way
        _sight(position, at_mm, error_mm, offset_mm)

    def _take_fix(self, readings: Readings, tick_mm: int) -> None:
        position, match, setup = self.position, self._match, self._setup
        if not match.busy:
            if readings.latitude == UNKNOWN:
                return
            self._aim(readings, tick_mm)
            begin_match(match, self._map, match.low_mm, match.high_mm)
        else:
            position.since_fix_mm += self._speed.moved_mm
        continue_match(match, self._map, setup.gnss_error_mm)
        if not match.busy:
            self._use_match(tick_mm)

    def _aim(self, readings: Readings, tick_mm: int) -> None:
        """Gives the match its fix, and the stretch on which the antenna can have been."""
        position, match, setup = self.position, self._match, self._setup
        match.low_mm, match.high_mm = 0, LAST_ENTRY
        if position.head_mm != UNKNOWN:
            antenna_mm = position.head_mm - position.facing * setup.antenna_offset_mm
            reach_mm = position.error_mm + tick_mm * (1 + setup.speed_delay_ms // TICK_MS)
            match.low_mm, match.high_mm = antenna_mm - reach_mm, antenna_mm + reach_mm
        match.latitude, match.longitude = readings.latitude, readings.longitude
        position.since_fix_mm = self._speed.signed_mkmh * setup.speed_delay_ms // 3600

    def _use_match(self, tick_mm: int) -> None:
        position, match, setup = self.position, self._match, self._setup
        ahead_mm = setup.antenna_offset_mm + position.since_fix_mm
        if match.low_mm != UNKNOWN:
            half_mm = (match.high_mm - match.low_mm + 1) >> 1
            at_mm = match.low_mm + half_mm
            error_mm = half_mm + tick_mm + (abs(position.since_fix_mm) >> 4)
            error_mm += _since_fix_error_mm(self._speed, setup)
            if position.head_mm == UNKNOWN or _agrees(position, at_mm, error_mm, ahead_mm):
                if error_mm < setup.most_error_mm:
                    _sight(position, at_mm, error_mm, ahead_mm)
                position.north = position.facing * match.north
                position.east = position.facing * match.east
                return
        if position.head_mm != UNKNOWN:
            self._doubt(position.head_mm - position.facing * ahead_mm)

    def _doubt(self, antenna_mm: int) -> None:
        """A fix lies elsewhere than the antenna is thought to."""
        position = self.position
        if position.conflict_ms == _CONFLICT_MS:
            lose(position)
        elif not covers(self._map, antenna_mm - position.error_mm, antenna_mm + position.error_mm):
            position.conflict_ms = UNKNOWN
        elif position.conflict_ms == UNKNOWN:
            position.conflict_ms = 0


def lose(position: Position) -> None:
    position.head_mm = position.seen_mm = position.conflict_ms = UNKNOWN
    position.facing = 0


def _since_fix_error_mm(speed: Speed, setup: Setup) -> int:
    """What the run since a fix was measured may be out by, beyond its usual share."""
    if speed.mkmh == UNKNOWN or speed.unproven_ms:
        return (abs(speed.signed_mkmh) + OVERSHOOT_MKMH) // 36 * setup.speed_delay_ms // 100
    return _PAD_MM_PER_MS * speed.blind_ms


def _may_stand(speed: Speed, setup: Setup) -> bool:
    """For one who says that it stands. A receiver's noise there may not have been learnt yet."""
    return speed.still or (setup.speed_sensor == NMEA and 0 <= speed.mkmh <= LOUDEST_MKMH)


def _reckon(position: Position, speed: Speed, elapsed_ms: int) -> None:
    if position.head_mm != UNKNOWN:
        position.head_mm += position.facing * speed.moved_mm
        position.drift_mm += speed.drift_mm
    elif position.seen_mm != UNKNOWN:
        position.since_seen_mm += speed.moved_mm
        position.seen_error_mm += speed.drift_mm
        if abs(position.since_seen_mm) + position.seen_error_mm > _FAR_MM:
            position.seen_mm = UNKNOWN
    if position.conflict_ms != UNKNOWN:
        position.conflict_ms = min(position.conflict_ms + elapsed_ms, _CONFLICT_MS)


def _agrees(position: Position, at_mm: int, error_mm: int, ahead_mm: int) -> bool:
    apart_mm = abs(at_mm + position.facing * ahead_mm - position.head_mm)
    return apart_mm <= error_mm + position.error_mm


def _sight(position: Position, at_mm: int, error_mm: int, ahead_mm: int) -> None:
    """The head is `ahead_mm` in front of a place that is known to within `error_mm`."""
    if not position.facing:
        _find_facing(position, at_mm, error_mm, ahead_mm)
        if not position.facing:
            return
    at_mm += position.facing * ahead_mm
    position.fixed = True
    position.conflict_ms = UNKNOWN
    if position.head_mm == UNKNOWN:
        position.leapt = True
        position.seen_mm = UNKNOWN
        position.head_mm, position.drift_mm = at_mm, error_mm
    elif error_mm < position.drift_mm:
        # Both hold. But narrowing by a worse sighting would stake all on its bound.
        one_mm = max(position.head_mm - position.drift_mm, at_mm - error_mm)
        other_mm = min(position.head_mm + position.drift_mm, at_mm + error_mm)
        position.head_mm = one_mm + ((other_mm - one_mm) >> 1)
        position.drift_mm = (abs(other_mm - one_mm) + 1) >> 1


def _find_facing(position: Position, at_mm: int, error_mm: int, ahead_mm: int) -> None:
    """From two sightings that fit the run between them one way round, but not the other."""
    if position.seen_mm != UNKNOWN:
        shift_mm, run_mm = at_mm - position.seen_mm, position.since_seen_mm - ahead_mm
        slack_mm = error_mm + position.seen_error_mm
        up, down = abs(shift_mm - run_mm) <= slack_mm, abs(shift_mm + run_mm) <= slack_mm
        if up and down:
            return
        position.facing = up - down
    position.seen_mm, position.seen_error_mm, position.since_seen_mm = at_mm, error_mm, ahead_mm
