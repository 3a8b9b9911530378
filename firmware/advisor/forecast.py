"""The worst that can be true: over each train, position and gradient that the sensors allow."""

from advisor import layout
from advisor.compat import const
from advisor.image import Image, zeros
from advisor.layout import MAX_SPEED_MKMH, MIN_AT_MM, NO_STOP, TABLE_BIAS, TICK_MS, UNKNOWN
from advisor.motion import Motion
from advisor.predict import Predictor
from advisor.targets import Targets

_TREND_AGE_MS = const(1500)  # a measured acceleration is a mean over the 2 s before its reading
# Assumed: a train smooths the track over its length, so stops from this close differ little.
_CLOSEST_MM = const(10_000)
_PPM_PER_MKMH_S = const(30)


class Forecast:
    """`spare_mm` sets the other figures to what it found."""

    def __init__(self, image: Image, motion: Motion) -> None:
        self._setup = image.setup
        self._motion = motion
        self._report = zeros(layout.REPORT_WORDS)
        self._all = [Predictor(image, self._report, n) for n in range(image.setup.trains)]
        self._by_load = [self._all[:1], self._all[-1:], self._all, self._all]
        self._trains = self._all
        self._targets = Targets(image, self._report)
        self._course = 0
        self._spacing_mm = max(image.setup.length_mm >> 3, _CLOSEST_MM)
        self._accel_mkmh_s = 0  # the most, over the driver's reaction
        self._slack_mm = 0
        self.steps = 0  # the kernel's work in this tick
        self.stop_mm = NO_STOP
        self.grade_ppm = UNKNOWN  # on the route, under the train
        # What that stop was predicted from.
        self.speed_mkmh = self.place = self.train = 0
        self.on_route = False
        # The tightest target.
        self.target = layout.LIMIT
        self.target_at_mm = self.target_mkmh = 0

    def follow(self) -> bool:
        """Keep up with the train, also in a fault. False if the image has changed on its flash."""
        motion, targets = self._motion, self._targets
        self.steps = 0
        self._trains = self._by_load[motion.load]
        if not motion.located:
            return True
        turned = motion.course != self._course
        if turned:
            self._course = course = motion.course
            for predictor in self._all:
                if not predictor.route.turn(course):
                    return False
            if not (targets.limits.turn(course) and targets.stops.turn(course)):
                return False
        if turned or motion.locator.leapt:
            targets.start_from(motion.near_mm)
        # A train that turns back has stood there, if only for a moment.
        stood = motion.speed.standing or (turned and not motion.locator.leapt)
        targets.follow(motion.near_mm, motion.far_mm, stood)
        return True

    def allow_for_steepening(self) -> None:
        """Track that has steepened since the acceleration was measured adds to it."""
        motion, speed = self._motion, self._motion.speed
        self._accel_mkmh_s = speed.most_accel_mkmh_s
        if not motion.located:
            return
        predictor, mm_per_100_ms = self._trains[0], speed.mkmh // 36
        age_ms = _TREND_AGE_MS + speed.gate.age_ms + self._setup.speed_delay_ms
        then_ppm = predictor.grade_ppm(MIN_AT_MM + motion.near_mm - mm_per_100_ms * age_ms // 100)
        ahead_mm = mm_per_100_ms * self._setup.reaction_ms // 100
        soon_ppm = predictor.grade_ppm(MIN_AT_MM + motion.far_mm + ahead_mm)
        self._accel_mkmh_s += max(then_ppm - soon_ppm, 0) // _PPM_PER_MKMH_S

    def spare_mm(
        self, reading_mkmh: int, near_mm: int, far_mm: int, braking_ms: int, horizon_mm: int
    ) -> int:
        """How far from a WARNING the train would be at this reading, on this stretch."""
        motion, targets = self._motion, self._targets
        speed_mkmh = self.speed_mkmh = min(motion.speed.bound_mkmh(reading_mkmh), MAX_SPEED_MKMH)
        slices = max(braking_ms, 0) * layout.SLICES_PER_S // 1000
        self._find_longest_stop(speed_mkmh, near_mm, far_mm, slices, horizon_mm)
        self.target = layout.LIMIT
        spare_mm = self._setup.limit_mm - self.stop_mm
        # A standing train is left in peace, wherever it stands.
        if spare_mm < 0 or not motion.located or reading_mkmh <= self._setup.speed_error_mkmh:
            return spare_mm
        if targets.overran(motion.near_mm):
            return self._tighter(spare_mm, -NO_STOP)
        spare_mm = self._tighter(spare_mm, targets.ceiling_spare_mm(speed_mkmh, near_mm, far_mm))

        # The driver reacts, and the warning itself may come a tick late.
        reaction_ms = self._setup.reaction_ms + TICK_MS if braking_ms == UNKNOWN else 0
        later_mkmh = speed_mkmh + self._accel_mkmh_s * reaction_ms // 1000
        run_mm = (speed_mkmh + later_mkmh + 71) // 72 * reaction_ms // 100
        feared_mm = run_mm + self._slack_mm
        for predictor in self._trains:
            for on_route in (True, False):
                place = MIN_AT_MM + far_mm + run_mm if on_route else motion.safe_grade_ppm
                if place != UNKNOWN:
                    stop_mm = self._predict(predictor, later_mkmh, on_route, place, slices, NO_STOP)
                    accel = motion.speed.least_accel_mkmh_s
                    spare_mm = self._tighter(
                        spare_mm,
                        targets.spare_mm(far_mm, feared_mm, later_mkmh, accel, stop_mm, spare_mm),
                    )
        return spare_mm

    def _tighter(self, spare_mm: int, target_spare_mm: int) -> int:
        if target_spare_mm >= spare_mm:
            return spare_mm
        targets = self._targets
        self.target, self.target_at_mm, self.target_mkmh = targets.kind, targets.at_mm, targets.mkmh
        return target_spare_mm

    def _find_longest_stop(
        self, speed_mkmh: int, near_mm: int, far_mm: int, slices: int, horizon_mm: int
    ) -> None:
        motion = self._motion
        self.stop_mm = -1
        self._slack_mm = 0
        for predictor in self._trains:
            if motion.located:
                far_stop_mm = self._try(predictor, speed_mkmh, True, far_mm, slices, horizon_mm)
                near_stop_mm = self._try(predictor, speed_mkmh, True, near_mm, slices, horizon_mm)
                # Off a very steep slope, the train that starts further back ends further on.
                overtaking_mm = near_stop_mm - far_stop_mm - (far_mm - near_mm)
                self._slack_mm = max(self._slack_mm, overtaking_mm)
                # A dip can make a place between them the worst. The searches do without this.
                between_mm = near_mm + self._spacing_mm
                while between_mm < far_mm and horizon_mm == NO_STOP:
                    self._try(predictor, speed_mkmh, True, between_mm, slices, horizon_mm)
                    between_mm += self._spacing_mm
            if motion.safe_grade_ppm != UNKNOWN:
                self._try(predictor, speed_mkmh, False, motion.safe_grade_ppm, slices, horizon_mm)

    def _try(
        self,
        predictor: Predictor,
        speed_mkmh: int,
        on_route: bool,
        place: int,
        slices: int,
        horizon_mm: int,
    ) -> int:
        if self.stop_mm == NO_STOP:
            return NO_STOP
        place += MIN_AT_MM if on_route else 0
        stop_mm = self._predict(predictor, speed_mkmh, on_route, place, slices, horizon_mm)
        if stop_mm > self.stop_mm:
            self.stop_mm, self.on_route, self.place = stop_mm, on_route, place
            self.train = predictor.train
            self.grade_ppm = self._report[1] - TABLE_BIAS if on_route else self._motion.grade_ppm
        return stop_mm

    def _predict(
        self,
        predictor: Predictor,
        speed_mkmh: int,
        on_route: bool,
        place: int,
        slices: int,
        horizon_mm: int,
    ) -> int:
        stop_mm = predictor.stop_mm(speed_mkmh, on_route, place, slices, horizon_mm)
        self.steps += self._report[0]
        return stop_mm
