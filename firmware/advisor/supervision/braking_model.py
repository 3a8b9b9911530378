"""The tables that stops are predicted from, kept up with the train."""

from advisor import layout
from advisor.compat import inline, micropython, ptr32
from advisor.estimation.motion import Known, Motion
from advisor.estimation.speed.speedometer import Speed
from advisor.formats.image import CourseTable, Image, zeros
from advisor.formats.setup import Setup
from advisor.layout import MIN_AT_MM, UNKNOWN
from advisor.prediction.predictor import Predictor, route_grade_ppm
from advisor.supervision.targets import Targets, follow_stops, start_from
from advisor.supervision.worst_case import Premises, WorstCase, answer

_TREND_AGE_MS = 1500  # a measured acceleration is a mean over the 2 s before its reading
_TICKS_RUN_MM = 5000  # no train runs further in a tick, and a window has more play than this


class BrakingModel:
    def __init__(self, image: Image, motion: Motion) -> None:
        setup = self._setup = image.setup
        self._known, self._speed, self._position = motion.known, motion.speed, motion.position
        self._report = zeros(layout.REPORT_WORDS)
        self.predictors = [Predictor(image, self._report, n) for n in range(setup.trains)]
        self._trains = [predictor.tables for predictor in self.predictors]
        self._open_targets(image)
        self._targets = targets = Targets()
        targets.creep_mkmh, targets.window_mm = setup.creep_mkmh, setup.stop_window_mm
        self._course = 0
        self.premises = Premises()
        self.sound_percent = 100  # of the brakes' force, by the brake check
        self.used_percent = 100  # in the last case, with what its air can give

    def _open_targets(self, image: Image) -> None:
        self._limits = CourseTable(image, layout.LIMITS)
        self._stops = CourseTable(image, layout.STOPS)

    def follow(self) -> bool:
        """Keep up with the train, also in a fault. False if the image has changed on its flash."""
        known, premises, setup = self._known, self.premises, self._setup
        premises.first_train = 1 if known.load == layout.EMPTY else 0
        premises.last_train = 0 if known.load == layout.LOADED else setup.trains - 1
        premises.accel_mkmh_s = self._speed.most_accel_mkmh_s
        if not known.located:
            return True
        course, leapt = known.course, self._position.leapt
        for train in range(premises.first_train, premises.last_train + 1):
            window = self.predictors[train].window
            in_view = window.course == course and window.from_mm <= known.near_mm < window.to_mm
            if not (in_view or window.move(course, known.near_mm)):
                return False
        targets, stops = self._targets, self._stops.words
        turned = course != self._course
        if turned:
            self._course = course
            if not (self._limits.turn(course) and self._stops.turn(course)):
                return False
        if turned or leapt:
            start_from(targets, stops, known.near_mm)
        # A train that turns back has stood there, if only for a moment.
        stood = self._speed.standing or (turned and not leapt)
        follow_stops(targets, stops, known.near_mm, known.far_mm, stood)
        if not known.cause:
            route = self.predictors[premises.first_train].window.words
            premises.accel_mkmh_s += _steepening_mkmh_s(known, self._speed, setup, route)
        return True

    def read_ahead(self) -> bool:
        """Spare the next tick the reading of a span. No case may be tried until that tick."""
        known, premises = self._known, self.premises
        soon_mm = known.near_mm + _TICKS_RUN_MM
        for train in range(premises.first_train, premises.last_train + 1):
            window = self.predictors[train].window
            if known.located and soon_mm >= window.to_mm:
                if not window.move(known.course, soon_mm):
                    window.course = UNKNOWN  # so that `follow` finds it wrong too
                return True
        return False

    def work(self, case: WorstCase, most_steps: int = 0) -> None:
        """Answers it in full, whatever `most_steps` is."""
        percent = self.sound_percent * case.air_percent // 100
        if percent != self.used_percent:
            self.used_percent = percent
            for predictor in self.predictors:
                predictor.weaken(percent)
        answer(
            case,
            self.premises,
            self._known,
            self._speed,
            self._setup,
            self._targets,
            self._trains,
            self._limits.words,
            self._report,
        )

    def grade_ppm(self, case: WorstCase) -> int:
        """Under the train, where its longest stop began."""
        if not case.on_route:
            return self._known.grade_ppm
        return route_grade_ppm(
            self.predictors[case.worst_train].window.words, case.place - MIN_AT_MM
        )

    def route_ppm(self, at_mm: int) -> int:
        """Under the train, were its leading end there. It holds after the place is lost."""
        return route_grade_ppm(self.predictors[self.premises.first_train].window.words, at_mm)

    def stop_on_mm(self, speed_mkmh: int, grade_ppm: int) -> int:
        """Of the heaviest train that it may be, on a constant gradient."""
        predictor = self.predictors[self.premises.first_train]
        return predictor.stop_mm(speed_mkmh, False, grade_ppm, 0, self._setup.limit_mm)


@micropython.viper
def _steepening_mkmh_s(known: Known, speed: Speed, setup: Setup, route: ptr32) -> int:
    """Track that has steepened since the acceleration was measured adds to it."""
    then_mm, soon_mm = then_and_soon_mm(known, speed, setup)
    steeper_ppm = int(route_grade_ppm(route, then_mm)) - int(route_grade_ppm(route, soon_mm))
    return max(steeper_ppm, 0) // layout.PPM_PER_MKMH_S


@inline
def then_and_soon_mm(known: Known, speed: Speed, setup: Setup) -> tuple[int, int]:
    """The leading end when the acceleration was measured, and once the driver has reacted."""
    mm_per_100_ms = speed.mkmh // 36
    then_mm = known.near_mm - mm_per_100_ms * (_TREND_AGE_MS + speed.age_ms) // 100
    return then_mm, known.far_mm + mm_per_100_ms * setup.reaction_ms // 100
