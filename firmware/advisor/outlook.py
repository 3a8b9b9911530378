"""The permitted speed and the time left to brake. They take many stops, so they share ticks."""

from advisor.compat import const
from advisor.forecast import Forecast
from advisor.layout import MAX_SPEED_MKMH, NO_TARGET, UNKNOWN
from advisor.motion import Motion
from advisor.search import Search

CAUTION_MS = const(5000)
_NOTCH_MKMH = const(100)
_NOTCH_MS = const(250)
_FURTHEST_MS = const(20_000)  # assumed: the present acceleration says nothing of later times
# Past so many kernel steps in a tick, the searches wait for the next; but one trial is made.
_STEPS_PER_TICK = const(110)
# On a route, a search and the next may take this long, so the speed must hold for that run.
_LEAD_MS = const(1000)


class Outlook:
    """Each figure is UNKNOWN until it has been worked out for the present train and place."""

    def __init__(self, motion: Motion, forecast: Forecast, limit_mm: int) -> None:
        self._motion = motion
        self._forecast = forecast
        self._horizon_mm = 2 * limit_mm
        self._speeds = Search(MAX_SPEED_MKMH // _NOTCH_MKMH, 16, 2000)
        self._times = Search(_FURTHEST_MS // _NOTCH_MS, _FURTHEST_MS // _NOTCH_MS, 2000)
        self._notch = 300
        self._near_mm = self._far_mm = 0  # the stretch that the speed is sought for
        self._waited_ms = 0  # since the search for the time began
        self._speeds_turn = True
        self._barred_by = NO_TARGET
        self._barred_at_mm = self._barred_mkmh = 0
        self.forget()

    def forget(self) -> None:
        self._speeds.busy = self._times.busy = False
        self.permitted_mkmh = UNKNOWN
        self.left_ms = UNKNOWN  # also when no WARNING is in sight
        # What sets the permitted speed.
        self.target = NO_TARGET
        self.target_at_mm = self.target_mkmh = 0

    def update(self, look_ahead: bool, elapsed_ms: int) -> None:
        speeds_due, times_due = True, look_ahead
        self._waited_ms += elapsed_ms
        if not look_ahead:
            self._times.busy = False
            self._waited_ms = 0
            self.left_ms = UNKNOWN
        elif self.left_ms != UNKNOWN:
            self.left_ms = max(self.left_ms - elapsed_ms, 0)
        while speeds_due or times_due:
            if speeds_due and (self._speeds_turn or not times_due):
                speeds_due = self._try_a_speed()
            else:
                times_due = self._try_a_time()
            self._speeds_turn = not self._speeds_turn or self.permitted_mkmh == UNKNOWN
            if self._forecast.steps >= _STEPS_PER_TICK:
                break

    def _try_a_speed(self) -> bool:
        motion, forecast, search = self._motion, self._forecast, self._speeds
        if not search.busy:
            search.begin(self._notch)
            self._near_mm = motion.near_mm
            self._far_mm = motion.far_mm + motion.speed.mkmh * _LEAD_MS // 3600
            self._barred_by = NO_TARGET
        speed_mkmh = search.trial * _NOTCH_MKMH
        spare_mm = forecast.spare_mm(
            speed_mkmh, self._near_mm, self._far_mm, UNKNOWN, self._horizon_mm
        )
        search.record(spare_mm)
        if spare_mm >= 0:
            self.permitted_mkmh = max(self.permitted_mkmh, speed_mkmh)
        else:
            self._barred_by = forecast.target
            self._barred_at_mm, self._barred_mkmh = forecast.target_at_mm, forecast.target_mkmh
            if self.permitted_mkmh >= speed_mkmh:
                self.permitted_mkmh = max(speed_mkmh - _NOTCH_MKMH, 0)
        if not search.busy:
            self._notch = max(search.safe, 0)
            self.permitted_mkmh = self._notch * _NOTCH_MKMH
            self.target = self._barred_by
            self.target_at_mm, self.target_mkmh = self._barred_at_mm, self._barred_mkmh
        return search.busy

    def _try_a_time(self) -> bool:
        """The first trial is where a CAUTION is due, or sooner, so that no later calm hides it."""
        motion, search = self._motion, self._times
        if not search.busy:
            first_ms = CAUTION_MS if self.left_ms == UNKNOWN else min(self.left_ms, CAUTION_MS)
            search.begin(first_ms // _NOTCH_MS)
            self._waited_ms = 0
        wait_ms = max(search.trial * _NOTCH_MS - self._waited_ms, 0)
        speed_mkmh, accel_mkmh_s = motion.speed.mkmh, motion.speed.accel_mkmh_s
        later_mkmh = max(0, min(speed_mkmh + accel_mkmh_s * wait_ms // 1000, MAX_SPEED_MKMH))
        run_mm = (speed_mkmh + later_mkmh) // 72 * wait_ms // 100
        spare_mm = self._forecast.spare_mm(
            later_mkmh, motion.near_mm + run_mm, motion.far_mm + run_mm, UNKNOWN, self._horizon_mm
        )
        search.record(spare_mm)
        if spare_mm < 0 and (self.left_ms == UNKNOWN or wait_ms < self.left_ms):
            self.left_ms = wait_ms
        if not search.busy:
            self.left_ms = max(search.safe * _NOTCH_MS - self._waited_ms, 0)
            if search.safe * _NOTCH_MS == _FURTHEST_MS:
                self.left_ms = UNKNOWN
        return search.busy
