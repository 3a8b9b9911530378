"""The direction of travel: measured where that can be done, and else the reverser's, with a doubt.

A receiver's speed has no sign, and a train can turn only near zero. There it is taken to go as its
reverser asks. That is then put to the test: by the tilt as it starts, by the fixes, and by whether
gravity alone could drive it the other way. Until one of them decides, the worse of the two holds.
"""

from advisor.estimation.direction.heading import Heading, follow_heading, mark
from advisor.estimation.direction.start import (
    ROLLS_PPM,
    Start,
    feel,
    felt_way,
    follow_level,
    take_speed,
)
from advisor.estimation.gradient.inclinometer import Inclinometer
from advisor.estimation.gradient.mounting_check import WRONG_SIGN, pass_over, recall_finding
from advisor.estimation.speed.speed_check import Progress
from advisor.estimation.speed.speedometer import TURNING_MKMH_S, Speed
from advisor.formats.setup import Setup
from advisor.layout import FORWARD, REVERSER, TICK_MS, UNKNOWN

_START_MM = 10_000  # assumed: so far, the gradient is that of the standstill
_FAR_MM = 200_000  # from zero: no fix turns the train after that
_TURNING_MM = 3000  # assumed
_IDLE_MKMH = 1500  # assumed: what a standing receiver may read before its noise has been learnt
_SLOW_MKMH = 12_000  # assumed: no train stops from this between two readings
_GAINING_MKMH_S = 50  # assumed
_PPM_PER_MKMH_S = 28  # as an inclinometer feels it


class Direction:
    """A way is 1 head first, -1 tail first, and 0 for neither."""

    def __init__(
        self, setup: Setup, speed: Speed, inclinometer: Inclinometer, progress: Progress
    ) -> None:
        self._setup, self._speed, self._progress = setup, speed, progress
        self._incline, self._tilt_gate = inclinometer.incline, inclinometer.gate
        self._mounting = inclinometer.mounting
        self._plain = bool(setup.tilt_sensor and not setup.tilt_compensated)
        self._start, self._heading = Start(), Heading()
        self.asked = self._asked_before = 0  # by the reverser; and when the speed was last known
        self._left_mkmh = UNKNOWN  # of that speed, had the train been stopping ever since
        self._was_near_zero = False
        self._run_mm = 0  # since it was near zero
        self._untested = False  # it has come from zero, and nothing has shown its way
        self._proven = self._rolled = False
        self._stood = False  # and it had stood there
        self._mirrored = False  # only a tilt whose sign is unproven has turned it
        self._mirrored_mm = self._on_route = 0  # where the route's climb bears out the sign
        # The least and the most of the gradient under the train, rising towards its head.
        self._lowest_ppm = self._highest_ppm = 0
        self.other_ppm = UNKNOWN  # the gradient in the other direction, while that may be the one
        self.doubtful = False  # and it is no passing doubt

    def presume(self, switches: int) -> int:
        """The switches, with REVERSER as the train is taken to go if it can have turned."""
        speed, contacts = self._speed, switches & (FORWARD | REVERSER)
        if self._setup.reverser_contacts == 1:
            way = -1 if switches & REVERSER else 1
        else:
            way = (contacts == FORWARD) - (contacts == REVERSER)
        self.asked = way
        speed.reversed = bool(way and way != self._asked_before and 0 <= speed.mkmh <= _IDLE_MKMH)
        now = -1 if speed.tail_first else 1
        if speed.mkmh == UNKNOWN:
            way = now if self._left_mkmh > 0 else way
        elif speed.mkmh > 2 * TURNING_MKMH_S:
            way = now
        elif not (speed.still or speed.signed):
            keeps = self._proven and self._was_near_zero and not speed.reversed
            way = self._felt_way() or (now if keeps else way)
        if not way:
            way = (self._highest_ppm < -ROLLS_PPM) - (self._lowest_ppm > ROLLS_PPM)  # downhill
        return switches | REVERSER if (way or now) < 0 else switches & ~REVERSER

    def must_turn(self, was_tail_first: int, elapsed_ms: int) -> bool:
        """After the speed has been read. Returns whether it has been taken the wrong way."""
        speed, start, heading = self._speed, self._start, self._heading
        if speed.mkmh == UNKNOWN:
            if self._left_mkmh > 0:
                self._left_mkmh = max(self._left_mkmh - TURNING_MKMH_S * elapsed_ms // 1000, 0)
            return False
        if self._left_mkmh <= 0:  # it may have turned unseen
            self._untested = self._proven = False
            self._run_mm = _FAR_MM
            if speed.tail_first != was_tail_first and self.asked == self._asked_before:
                self._untested = self._rolled = self._left_mkmh != UNKNOWN
        self._left_mkmh = speed.mkmh + 1
        if speed.fresh:
            self._asked_before = self.asked
        if speed.still or (speed.near_zero and not self._was_near_zero):
            self._untested, self._run_mm = True, 0
            self._proven = self._rolled = start.sure = False
            mark(heading, self._progress)
        if self._mirrored:
            self._blame_the_mounting()
        self._was_near_zero = speed.near_zero
        moved_mm = abs(speed.moved_mm)
        if self._run_mm < _FAR_MM:
            self._run_mm += moved_mm
        heading.run_mm = min(heading.run_mm + moved_mm, _FAR_MM)

        now, way = -1 if speed.tail_first else 1, 0
        if speed.mkmh < _SLOW_MKMH or self._run_mm < _START_MM:
            way = self._feel_start(elapsed_ms)
            if way == -now and self._proven:  # it has passed through zero between two readings
                self._run_mm = 0
                mark(heading, self._progress)
        else:
            start.level_ppm, self._stood = UNKNOWN, False
        if heading.seen != self._progress.newest:
            sure = self._proven or self.other_ppm == UNKNOWN
            error_dm = self._setup.gnss_error_mm // 100
            shown = follow_heading(heading, self._progress, error_dm, now if sure else 0)
            if shown and (self._untested or self._run_mm < _FAR_MM >> 3):
                way, start.sure = shown, True
                self._stood, self._mirrored = False, False
        if speed.signed:
            way = now
        if speed.still or not way:
            return False
        self._proven, self._untested = True, False
        if self._stood and not self._mounting.proven and self._setup.reverser_contacts == 1:
            self._mirrored = way != self.asked and not (speed.signed or self._on_route)
        return way != now

    def _feel_start(self, elapsed_ms: int) -> int:
        """Near a standstill. Returns the way that the tilt shows."""
        speed, start = self._speed, self._start
        self._stood = bool(speed.standing or (self._stood and self._run_mm < _START_MM))
        if 0 < self._run_mm < _TURNING_MM and not (speed.signed or speed.braked):
            # Its trend may still hold speeds from before it turned, with the wrong sign.
            unseen = max(speed.rolling_mkmh_s - speed.most_accel_mkmh_s, 0)
            speed.gain_mkmh += unseen * (speed.age_ms + TICK_MS) // 1000
        starting = not (speed.still or start.sure or speed.signed) and self._run_mm < _START_MM
        if not starting:
            follow_level(start, self._incline.grade_ppm, speed.moved_mm, elapsed_ms)
            if speed.fresh:
                take_speed(start, speed, self._incline.spread_ppm)
        if self._plain:
            feel(start, self._tilt_gate.value, elapsed_ms)
        return self._felt_way() if starting else 0

    def turned(self) -> None:
        """Take back the run since the train was near zero."""
        speed = self._speed
        speed.moved_mm += -2 * self._run_mm if speed.tail_first else 2 * self._run_mm
        speed.drift_mm += 2 * self._run_mm  # fixes may have put it right already

    def face(self, north: int, east: int) -> None:
        """The route says which way the head points."""
        heading = self._heading
        heading.north, heading.east = north, east

    def sighted(self, error_mm: int) -> None:
        """A marker or a fix agrees with the position, as it could not after a run the other way."""
        if self._untested and self._run_mm > error_mm + self._setup.most_error_mm:
            self._proven, self._untested = True, False

    def weigh(self, mean_ppm: int, on_route: int) -> None:
        """Finds `other_ppm`, from the gradient under the train in the direction of travel."""
        speed, incline = self._speed, self._incline
        now = -1 if speed.tail_first else 1
        starting = self._untested and not speed.still and self._run_mm < _START_MM
        self._on_route = on_route
        if self.other_ppm == UNKNOWN and not starting:
            self._lowest_ppm = self._highest_ppm = mean_ppm = now * mean_ppm
            level_ppm = self._start.level_ppm
            if not on_route and level_ppm != UNKNOWN:
                self._lowest_ppm = min(mean_ppm, level_ppm)
                self._highest_ppm = max(mean_ppm, level_ppm)
        # With one contact, an open reverser may be in neutral.
        opposed = self.asked == -now and (now > 0 or self._setup.reverser_contacts == 2)
        opposed = speed.contrary or (opposed and not self._proven and not starting)
        self.other_ppm, self.doubtful = UNKNOWN, False
        if speed.near_zero and not (speed.standing or speed.braked):  # it may be about to turn
            self.other_ppm = -self.climb_ppm(now)
        if speed.still or not (self._untested or opposed):
            return

        other_ppm = -self.climb_ppm(now)
        if not starting and incline.grade_ppm != UNKNOWN:
            other_ppm = -now * incline.grade_ppm
            if self._plain:
                other_ppm -= 2 * _PPM_PER_MKMH_S * speed.accel_mkmh_s
        accel_ppm = _PPM_PER_MKMH_S * (speed.least_accel_mkmh_s or min(speed.accel_mkmh_s, 0))
        if not opposed and other_ppm + accel_ppm > ROLLS_PPM + incline.spread_ppm:
            self._untested = False  # the other way, it would need its motors
            return
        gains = bool(speed.braked) and not starting and speed.least_accel_mkmh_s > _GAINING_MKMH_S
        rolls = other_ppm < -ROLLS_PPM and 2 * accel_ppm > -other_ppm
        if not self._plain:
            self._rolled = self._rolled or gains or rolls
        elif starting:  # the tilt has no proof yet, but it leans one way
            self._rolled = (self._rolled or rolls) and now * self._start.felt <= 0
        else:
            self._rolled = self._rolled or gains
        self.doubtful = bool(opposed or (self._rolled and not starting))
        if self.doubtful or starting:
            self.other_ppm = other_ppm

    def runs_as_asked(self) -> bool:
        """With one contact and a radar, the reverser may not be wired at all."""
        speed = self._speed
        wired = self._setup.reverser_contacts == 2 or speed.by_wheel
        return self.asked == (-1 if speed.tail_first else 1) or bool(speed.tail_first and not wired)

    def climb_ppm(self, way: int) -> int:
        """The most that the track rose by that way, when the direction was last known."""
        return self._highest_ppm if way > 0 else -self._lowest_ppm

    def _blame_the_mounting(self) -> None:
        """To a sensor that is mounted backwards, a gentle start downhill feels just like this.

        The gradient is right either way, so there is advice until the train stands.
        """
        pass_over(self._mounting)
        self._mirrored_mm = max(self._mirrored_mm, self._run_mm)
        if self._speed.standing:
            if self._mirrored_mm > _TURNING_MM:  # else it may have been slack
                recall_finding(self._mounting, WRONG_SIGN)
            self._mirrored, self._mirrored_mm = False, 0

    def _felt_way(self) -> int:
        if not self._plain or self._mounting.finding or self._start.level_ppm == UNKNOWN:
            return 0
        asked = self.asked
        climb_ppm, run_mm = self.climb_ppm(asked), min(self._run_mm, _START_MM)
        if asked * self._start.level_ppm < -ROLLS_PPM:  # by the sensor itself, it cannot roll back
            climb_ppm = 0
        return felt_way(self._start, self._incline, self._speed, asked, climb_ppm, run_mm)
