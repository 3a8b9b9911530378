"""From motion to a level, against the distance limit and the route's targets."""

from advisor import layout
from advisor.compat import const
from advisor.forecast import Forecast
from advisor.image import Image
from advisor.layout import CAUTION, LIMIT, MIN_AT_MM, NO_STOP, OK, RUNAWAY, UNKNOWN, WARNING
from advisor.motion import Motion
from advisor.outlook import CAUTION_MS, Outlook
from advisor.status import Status

# Assumed, so that noise cannot flicker a level: it falls after this long, and only when a WARNING
# is clear by 1/32 of the limit but at most 10 m, or a CAUTION by a second.
_HOLD_MS = const(1000)
_CLEAR_SHIFT = const(5)
_MOST_CLEAR_MM = const(10_000)
_CLEAR_MS = const(1000)


class Supervisor:
    def __init__(self, image: Image, motion: Motion, status: Status) -> None:
        self._setup = image.setup
        self._motion = motion
        self._forecast = Forecast(image, motion)
        self._outlook = Outlook(motion, self._forecast, image.setup.limit_mm)
        self._status = status
        status.limit_mm = image.setup.limit_mm
        self._situation = 0  # what the outlook's figures were worked out for
        self._for_target = False  # the WARNING is for something on the route
        self._lower_ms = 0  # for how long a lower level has been due
        self._lower = OK  # the highest of them

    def update(self, elapsed_ms: int) -> None:
        status, motion, forecast = self._status, self._motion, self._forecast
        if not forecast.follow():
            status.fault(layout.BAD_IMAGE)
            return
        cause = motion.cause
        situation = motion.load + 4 * motion.notice + 16 * motion.course
        if cause or situation != self._situation or motion.locator.leapt:
            self._situation = situation
            self._outlook.forget()
        if cause:
            status.fault(cause)
            self._lower_ms = 0
        else:
            self._supervise(elapsed_ms)
        self._report_motion()

    def _supervise(self, elapsed_ms: int) -> None:
        status, motion = self._status, self._motion
        forecast, outlook = self._forecast, self._outlook
        reading_mkmh = motion.speed.mkmh
        forecast.allow_for_steepening()
        spare_mm = forecast.spare_mm(
            reading_mkmh, motion.near_mm, motion.far_mm, motion.braking_ms, NO_STOP
        )
        due = self._due(spare_mm)
        self._report_stop()
        if due >= WARNING:
            self._report_target(forecast.target, forecast.target_at_mm, forecast.target_mkmh)

        # Under the full brake, what remains of the stop only shrinks.
        released = motion.braking_ms == UNKNOWN
        outlook.update(due == OK and released, elapsed_ms)
        soon_ms = CAUTION_MS + (_CLEAR_MS if status.alarm else 0)
        if UNKNOWN != outlook.left_ms <= soon_ms:
            due = CAUTION
        self._settle(due, elapsed_ms)
        status.level = status.alarm
        status.cause = layout.NO_CAUSE

        if due < WARNING:
            self._report_target(outlook.target, outlook.target_at_mm, outlook.target_mkmh)
        status.brake_in_ms = 0 if status.alarm >= WARNING else outlook.left_ms
        status.permitted_mkmh = permitted_mkmh = outlook.permitted_mkmh
        # The outlook may be some ticks old, but must not contradict what has just been found.
        if released and spare_mm >= 0:
            status.permitted_mkmh = max(permitted_mkmh, reading_mkmh // 100 * 100)
        elif released and permitted_mkmh >= reading_mkmh:
            status.permitted_mkmh = max((reading_mkmh - 1) // 100 * 100, 0)

    def _due(self, spare_mm: int) -> int:
        motion, forecast = self._motion, self._forecast
        if forecast.stop_mm == NO_STOP:
            return RUNAWAY
        if self._for_target and not motion.located and not motion.speed.standing:
            return WARNING  # the target is still there, though the train's place is lost
        clear_mm = 0
        if self._status.alarm >= WARNING:
            clear_mm = min(self._setup.limit_mm >> _CLEAR_SHIFT, _MOST_CLEAR_MM)
            if forecast.target != LIMIT and motion.braking_ms != UNKNOWN:
                # It must not fall silent while a driver who released the brake would be late.
                clear_mm += motion.speed.mkmh // 36 * self._setup.reaction_ms // 100
        self._for_target = spare_mm < clear_mm and forecast.target != LIMIT
        return WARNING if spare_mm < clear_mm else OK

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

    def _report_stop(self) -> None:
        status, forecast, motion = self._status, self._forecast, self._motion
        status.stop_mm = UNKNOWN if forecast.stop_mm == NO_STOP else forecast.stop_mm
        status.grade_ppm = forecast.grade_ppm
        status.used_speed_mkmh = forecast.speed_mkmh
        status.used_grade_ppm = UNKNOWN if forecast.on_route else forecast.place
        status.used_at_mm = forecast.place if forecast.on_route else UNKNOWN
        status.used_tables = layout.COURSES * forecast.train + motion.course
        status.braking_ms = motion.braking_ms

    def _report_target(self, kind: int, at_mm: int, speed_mkmh: int) -> None:
        status = self._status
        status.target = kind
        status.target_mm = max(at_mm - self._motion.far_mm, 0) if kind > LIMIT else UNKNOWN
        status.target_mkmh = speed_mkmh if kind > LIMIT else UNKNOWN

    def _report_motion(self) -> None:
        """What is still known in a fault."""
        status, motion, locator = self._status, self._motion, self._motion.locator
        status.speed_mkmh = motion.speed.mkmh
        status.speed_health, status.tilt_health = motion.speed_health, motion.tilt_health
        status.notice = motion.notice
        status.load = motion.load
        status.at_mm = status.at_error_mm = status.direction = UNKNOWN
        if motion.located:
            status.at_mm = locator.head_mm + MIN_AT_MM
            status.at_error_mm = locator.error_mm
            status.direction = -1 if motion.course & layout.DOWN else 1
