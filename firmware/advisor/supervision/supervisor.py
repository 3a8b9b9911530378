"""From motion to a level, against the distance limit and the route's targets."""

from advisor import layout
from advisor.estimation.motion import Motion
from advisor.formats.image import Image
from advisor.formats.status import Status
from advisor.layout import CAUTION, LIMIT, MIN_AT_MM, NO_STOP, OK, RUNAWAY, UNKNOWN, WARNING
from advisor.supervision.braking_model import BrakingModel
from advisor.supervision.free_roll import FreeRoll
from advisor.supervision.handling import Handling, advise, hold_back
from advisor.supervision.permitted_speed import CAUTION_MS, PermittedSpeed
from advisor.supervision.worst_case import WorstCase, ask

# Assumed, so that noise cannot flicker a level: it falls after this long, and only when a WARNING
# is clear by 1/32 of the limit but at most 10 m, or a CAUTION by a second.
_HOLD_MS = 1000
_CLEAR_SHIFT = 5
_MOST_CLEAR_MM = 10_000
_CLEAR_MS = 1000


def _model_for(image: Image, motion: Motion) -> BrakingModel:
    if image.setup.is_tree:  # its code takes heap only then
        from advisor.supervision.tree_model import TreeModel

        return TreeModel(image, motion)
    return BrakingModel(image, motion)


class Supervisor:
    def __init__(self, image: Image, motion: Motion, status: Status) -> None:
        self._setup = image.setup
        self._known, self._speed, self._position = motion.known, motion.speed, motion.position
        self._incline, self._air = motion.incline, motion.air
        self._handling = Handling()
        self._model = _model_for(image, motion)
        self._permitted = PermittedSpeed(motion, self._model, image.setup.limit_mm)
        if image.setup.reverser_contacts == 2:  # its code takes heap only then
            from advisor.supervision.rollaway import RollawayAlarm

            self._rollaway = RollawayAlarm(motion, status)
        self._free_roll = FreeRoll(motion, self._model, status, image.setup.secure_ms)
        self._case = WorstCase()
        self._case.thorough = True
        self._status = status
        status.limit_mm = image.setup.limit_mm
        self._situation = 0  # what the advice's figures were worked out for
        # Whether the WARNING is for something on the route, as one from before a restart may be.
        self._for_target = image.setup.route_start_mm != UNKNOWN
        self._lower_ms = 0  # for how long a lower level has been due
        self._lower = OK  # the highest of them

    def weaken(self, percent: int) -> None:
        """From now on, predict with this share of the brakes' force."""
        self._model.sound_percent = percent
        self._permitted.forget()

    def work_ahead(self) -> bool:
        """A step of the work between ticks. Returns False if none is left."""
        return self._permitted.search() or self._model.read_ahead()

    def judge_and_work_ahead(self, elapsed_ms: int) -> None:
        self.judge(elapsed_ms)
        while self.work_ahead():
            pass

    def judge(self, elapsed_ms: int) -> None:
        status, known = self._status, self._known
        if not self._model.follow():
            status.fault(layout.BAD_IMAGE)
            self._permitted.forget()
            return
        cause = known.cause
        situation = known.load + 4 * known.notice + 16 * known.course
        if cause or situation != self._situation or self._position.leapt:
            self._situation = situation
            self._permitted.forget()
        if self._setup.reverser_contacts == 2:
            self._rollaway.watch(cause)
        if cause:
            self._fault(cause)
            status.urgent = int(self._free_roll.is_too_fast(elapsed_ms))
            self._lower_ms = 0
        else:
            self._supervise(elapsed_ms)
        self._report_motion()
        self._report_air()

    def withhold(self, cause: int) -> None:
        """After `judge`: take back its figures, but leave its alarm."""
        self._fault(cause)
        self._report_motion()
        self._report_air()

    def _fault(self, cause: int) -> None:
        if not self._status.cause:
            self._free_roll.remember()
        self._status.fault(cause)

    def _supervise(self, elapsed_ms: int) -> None:
        status, known, case = self._status, self._known, self._case
        speed, air, advice = self._speed, self._air, self._permitted.advice
        case.braking_ms, case.air_percent = air.braking_ms, air.percent
        case.reacted = air.application == layout.FULL
        ask(case, speed.mkmh, known.near_mm, known.far_mm)
        self._model.work(case)
        due = self._due(case)
        if due and air.unproven and speed.still and status.alarm < WARNING:
            status.fault(layout.STARTING)  # all that it lacks may be time to watch the reservoirs
            self._permitted.forget()
            return
        self._report_stop(case)

        # Under the full brake, what remains of the stop only shrinks.
        self._permitted.grow_older(due == OK and not case.reacted, elapsed_ms)
        status.permitted_mkmh = self._permitted_mkmh(case)
        soon_ms = CAUTION_MS + (_CLEAR_MS if status.alarm else 0)
        if (self._advise(elapsed_ms) or UNKNOWN != advice.left_ms <= soon_ms) and due == OK:
            due = CAUTION
        self._settle(max(due, WARNING) if status.rollaway else due, elapsed_ms)
        status.level = status.alarm
        status.cause, status.urgent = layout.NO_CAUSE, 0

        if due >= WARNING:
            self._report_target(case.target, case.target_at_mm, case.target_mkmh)
        else:
            self._report_target(advice.target, advice.target_at_mm, advice.target_mkmh)
        status.brake_in_ms = 0 if status.alarm >= WARNING else advice.left_ms
        status.advice = hold_back(self._handling, air, speed, status.alarm)

    def _permitted_mkmh(self, case: WorstCase) -> int:
        """It is from an earlier tick, but must not contradict what has just been found."""
        permitted_mkmh, reading_mkmh = self._permitted.advice.permitted_mkmh, case.reading_mkmh
        if case.spare_mm < 0:  # UNKNOWN is lower than any
            permitted_mkmh = min(permitted_mkmh, max((reading_mkmh - 1) // 100 * 100, 0))
        elif permitted_mkmh != UNKNOWN and not self._air.application:
            permitted_mkmh = max(permitted_mkmh, reading_mkmh)
        return min(permitted_mkmh, self._setup.top_mkmh or layout.MAX_SPEED_MKMH)

    def _advise(self, elapsed_ms: int) -> bool:
        """Returns whether a CAUTION is due for it."""
        status, handling, speed = self._status, self._handling, self._speed
        if self._air.application:
            secure = advise(
                handling, speed, self._setup, status.permitted_mkmh, status.grade_ppm, elapsed_ms
            )
            return secure or (speed.mkmh > status.permitted_mkmh and not speed.still)
        handling.stood_ms = handling.advice = 0
        return UNKNOWN != status.permitted_mkmh < speed.mkmh

    def _due(self, case: WorstCase) -> int:
        known = self._known
        if case.stop_mm == NO_STOP:
            return RUNAWAY
        clear_mm = 0
        if self._status.alarm >= WARNING:
            if self._for_target and not known.located and not self._speed.standing:
                return WARNING  # the target is still there, though the train's place is lost
            clear_mm = min(self._setup.limit_mm >> _CLEAR_SHIFT, _MOST_CLEAR_MM)
            if case.target != LIMIT and case.reacted:
                # It must not fall silent while a driver who released the brake would be late.
                clear_mm += self._speed.mkmh // 36 * self._setup.reaction_ms // 100
        self._for_target = case.spare_mm < clear_mm and case.target != LIMIT and known.located
        return WARNING if case.spare_mm < clear_mm else OK

    def _settle(self, due: int, elapsed_ms: int) -> None:
        """Rise at once; fall only to the highest level that was due while waiting."""
        if due >= self._status.alarm:
            self._status.alarm = due
            self._lower_ms = 0
            return
        self._lower = max(self._lower, due) if self._lower_ms else due
        self._lower_ms += elapsed_ms
        if self._lower_ms > _HOLD_MS:
            self._status.alarm = self._lower
            self._lower_ms = 0

    def _report_stop(self, case: WorstCase) -> None:
        status = self._status
        status.stop_mm = UNKNOWN if case.stop_mm == NO_STOP else case.stop_mm
        status.grade_ppm = self._model.grade_ppm(case)
        self._speed.rolling_mkmh_s = -status.grade_ppm // layout.PPM_PER_MKMH_S
        known = self._known
        if known.located:
            route_ppm = status.grade_ppm if case.on_route else self._model.route_ppm(known.near_mm)
            known.route_ppm = -route_ppm if self._speed.tail_first else route_ppm
        status.used_speed_mkmh = case.speed_mkmh
        status.used_grade_ppm = UNKNOWN if case.on_route else case.place
        status.used_at_mm = case.place if case.on_route else UNKNOWN
        status.used_tables = layout.COURSES * case.worst_train + known.course
        status.braking_ms, status.used_percent = case.braking_ms, self._model.used_percent

    def _report_target(self, kind: int, at_mm: int, speed_mkmh: int) -> None:
        status = self._status
        status.target = kind
        status.target_mm = max(at_mm - self._known.far_mm, 0) if kind > LIMIT else UNKNOWN
        status.target_mkmh = speed_mkmh if kind > LIMIT else UNKNOWN

    def _report_motion(self) -> None:
        """What is still known in a fault."""
        status, known, position = self._status, self._known, self._position
        speed = self._speed
        status.speed_mkmh, status.still = speed.mkmh, speed.still
        # A late reading is too high by what the brakes have taken off meanwhile.
        status.speed_excess_mkmh = max(speed.error_mkmh - self._setup.speed_error_mkmh, 0)
        status.speed_excess_mkmh += speed.late_ms
        status.grade_excess_ppm = 0 if known.located else self._incline.spread_ppm
        status.speed_health, status.tilt_health = known.speed_health, known.tilt_health
        status.axle_health, status.wear_ppt = speed.axle_health, speed.wear_ppt
        if not self._setup.speed_sensor:
            status.speed_health = speed.axle_health
        doubt = layout.DIRECTION_DOUBT if known.doubtful and not known.cause else layout.NO_NOTICE
        status.notice = known.notice or doubt or self._air.notice
        status.notice = status.notice or speed.notice or known.poor
        status.load = known.load
        if known.located:
            status.at_mm = position.head_mm + MIN_AT_MM
            status.at_error_mm = position.error_mm
            status.direction = -1 if known.course & layout.DOWN else 1
        else:
            status.at_mm = status.at_error_mm = status.direction = UNKNOWN

    def _report_air(self) -> None:
        status, air = self._status, self._air
        status.application, status.pipe_health = air.application, air.health
        if self._setup.pipe_sensor:
            status.pipe_kpa, status.reserve_percent = air.pipe_kpa, air.percent
            status.recharge_s = air.recharge_s or UNKNOWN
            if air.recharge_s:
                status.advice = layout.RECHARGING
