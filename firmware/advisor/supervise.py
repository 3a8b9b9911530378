"""From motion to a level, against the distance limit."""

from advisor.compat import const
from advisor.image import Image
from advisor.layout import (
    CAUTION,
    MAX_SPEED_MKMH,
    NO_CAUSE,
    NO_STOP,
    OK,
    RUNAWAY,
    SLICES_PER_S,
    UNKNOWN,
    WARNING,
)
from advisor.motion import Motion
from advisor.predict import Predictor
from advisor.status import Status

_CAUTION_S = const(5)
# Assumed: a level falls after a second clear of the limit by 3 %, so that noise cannot flicker it.
_HOLD_MS = const(1000)
_CLEAR_SHIFT = const(5)
# The kernel steps of one tick, past which the search for the permitted speed waits for the next.
_STEPS_PER_TICK = const(170)


class Supervisor:
    def __init__(self, image: Image, status: Status) -> None:
        self._predictor = Predictor(image)
        self._status = status
        self._limit_mm = status.limit_mm = image.limit_mm
        self._lower_ms = 0  # for how long a lower level has been due
        self._lower = OK  # the highest of them

    def update(self, motion: Motion, braking_ms: int, elapsed_ms: int) -> None:
        """`braking_ms` is how long the full brake has been on, or UNKNOWN if it is off."""
        status, predictor = self._status, self._predictor
        if motion.cause != NO_CAUSE:
            status.fault(motion.cause)
            status.speed_mkmh = motion.speed_mkmh
            self._lower_ms = 0
            return
        on_route, place = motion.on_route, motion.place
        braking = max(braking_ms, 0) * SLICES_PER_S // 1000
        predictor.steps = 0
        stop_mm = predictor.stop_mm(motion.speed_bound_mkmh, on_route, place, braking)
        status.grade_ppm = predictor.route_grade_ppm() if on_route else motion.grade_ppm
        self._settle(self._due(stop_mm, motion, braking_ms != UNKNOWN), elapsed_ms)
        status.level = status.alarm
        status.cause = NO_CAUSE
        status.speed_mkmh = motion.speed_mkmh
        status.stop_mm = UNKNOWN if stop_mm == NO_STOP else stop_mm
        status.permitted_mkmh = predictor.permitted_mkmh(on_route, place, _STEPS_PER_TICK)
        status.used_speed_mkmh = motion.speed_bound_mkmh
        status.used_grade_ppm = UNKNOWN if on_route else place
        status.at_mm = motion.at_mm
        status.braking_ms = braking_ms

    def _due(self, stop_mm: int, motion: Motion, applied: bool) -> int:
        if stop_mm == NO_STOP:
            return RUNAWAY
        if stop_mm > self._limit_for(WARNING):
            return WARNING
        # Under the full brake, what remains of the stop only shrinks.
        if not applied and self._warning_ahead(motion):
            return CAUTION
        return OK

    def _warning_ahead(self, motion: Motion) -> bool:
        speed_mkmh = max(motion.speed_bound_mkmh + motion.accel_mkmh_s * _CAUTION_S, 0)
        place = motion.place
        if motion.on_route:
            place += (motion.speed_bound_mkmh + speed_mkmh) * _CAUTION_S * 5 // 36
        limit_mm = self._limit_for(CAUTION)
        speed_mkmh = min(speed_mkmh, MAX_SPEED_MKMH)
        return self._predictor.stop_mm(speed_mkmh, motion.on_route, place, 0, limit_mm) > limit_mm

    def _limit_for(self, level: int) -> int:
        if self._status.alarm >= level:
            return self._limit_mm - (self._limit_mm >> _CLEAR_SHIFT)
        return self._limit_mm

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
