"""While the speed is lost: how fast the train would be by now, had it rolled freely."""

from advisor import layout
from advisor.estimation.motion import Motion
from advisor.formats.status import Status
from advisor.layout import MAX_GRADE_PPM, MAX_SPEED_MKMH, NO_STOP, PPM_PER_MKMH_S, UNKNOWN
from advisor.supervision.braking_model import BrakingModel

_RESISTANCE_PPM = 1000  # assumed: no train has less
_FURTHEST_MM = 5_000_000


class FreeRoll:
    def __init__(self, motion: Motion, model: BrakingModel, status: Status, holds_ms: int) -> None:
        """`holds_ms` is for how long the air brake is trusted to hold a standing train."""
        self._holds_ms, self._parked_ms = holds_ms, 0
        self._known, self._speed, self._incline = motion.known, motion.speed, motion.incline
        self._model, self._status = model, status
        # All as they last were with advice, in that direction of travel.
        self._mkmh = self._far_mm = UNKNOWN
        self._grade_ppm = self._run_mm = self._age_ms = self._target_mkmh = self._tail_first = 0
        self._permitted_mkmh, self._target_mm = MAX_SPEED_MKMH, NO_STOP
        self._urgent = False

    def remember(self) -> None:
        """As a fault begins, while the status still has the last advice."""
        status, known = self._status, self._known
        self._mkmh, self._grade_ppm = status.used_speed_mkmh, status.grade_ppm
        self._tail_first, self._run_mm, self._urgent = self._speed.tail_first, 0, False
        self._parked_ms = 0
        self._age_ms = self._speed.age_ms  # it may have been rolling since it was measured
        self._far_mm = known.far_mm if known.located else UNKNOWN
        permitted_mkmh, self._target_mkmh = status.permitted_mkmh, status.target_mkmh
        self._permitted_mkmh = MAX_SPEED_MKMH if permitted_mkmh == UNKNOWN else permitted_mkmh
        self._target_mm = status.target_mm if status.target > layout.LIMIT else NO_STOP

    def is_too_fast(self, elapsed_ms: int) -> bool:
        """In each tick of a fault. Once it could have been, only a speed can say otherwise."""
        speed = self._speed
        if self._mkmh == UNKNOWN:
            return False
        if speed.mkmh != UNKNOWN and not speed.unproven_ms:
            self._mkmh = speed.mkmh if speed.tail_first == self._tail_first else -speed.mkmh
            self._urgent = False
        elif speed.parked and self._parked_ms < self._holds_ms:
            self._parked_ms += elapsed_ms
        elif not self._urgent:
            self._urgent = self._roll(elapsed_ms + self._age_ms)
        self._age_ms = 0
        return self._urgent

    def _roll(self, elapsed_ms: int) -> bool:
        mkmh, model = self._mkmh, self._model
        self._run_mm = max(
            -_FURTHEST_MM, min(self._run_mm + mkmh // 36 * elapsed_ms // 100, _FURTHEST_MM)
        )
        grade_ppm = ahead_ppm = self._grade_ppm
        if self._incline.grade_ppm != UNKNOWN:  # a compensated sensor needs no speed
            grade_ppm = ahead_ppm = self._incline.grade_ppm * (-1 if self._tail_first else 1)
        elif self._far_mm != UNKNOWN and self._run_mm >= 0:
            at_mm = self._far_mm + self._run_mm
            grade_ppm = model.route_ppm(at_mm)
            ahead_ppm = min(grade_ppm, model.route_ppm(at_mm + (self._status.limit_mm >> 1)))
        pull_ppm = -grade_ppm + max(-_RESISTANCE_PPM, min(grade_ppm, _RESISTANCE_PPM))
        self._mkmh = mkmh = mkmh + (pull_ppm // PPM_PER_MKMH_S * elapsed_ms + 999) // 1000
        if mkmh < 0:  # it has stalled on a climb, and runs back
            return model.stop_on_mm(-mkmh, -grade_ppm) > self._status.limit_mm
        stop_mm = model.stop_on_mm(mkmh, max(ahead_ppm, -MAX_GRADE_PPM))
        if stop_mm > self._status.limit_mm or mkmh > self._permitted_mkmh:
            return True
        return self._run_mm + stop_mm > self._target_mm and mkmh > self._target_mkmh + 1000
