"""What is known of the train's motion, and why not when nothing is."""

from advisor import layout
from advisor.compat import const
from advisor.image import Image
from advisor.layout import MAX_GRADE_PPM, MAX_SPEED_MKMH, TICK_MS, UNKNOWN
from advisor.nmea import Readings
from advisor.trend import Trend

# A receiver that says it has no fix gets only the shortest time-out, whatever its period.
_NO_FIX_MS = const(500)
_STANDING_MKMH = const(1000)  # assumed: a standing receiver wanders by less
_LONG_AGO_MS = const(600_000)
_MAX_PITCH_MDEG = const(20_000)  # the steepest gradient plus the hardest braking
_MAX_ACCEL_MKMH_S = const(20_000)  # beyond any train; it keeps the products below small


def _tilt_ppm(pitch_mdeg: int) -> int:
    """The tangent, as x + x³/3."""
    angle_ppm = pitch_mdeg * 17453 // 1000
    angle = angle_ppm // 1000
    return angle_ppm + angle * angle * angle // 3000


class Motion:
    """While `cause` is NO_CAUSE, `speed_bound_mkmh` and `place` are safe to predict from."""

    def __init__(self, image: Image) -> None:
        self._image = image
        self._trend = Trend()
        self._speed_age_ms = _LONG_AGO_MS
        self._speed_cause = layout.STARTING
        self._waited_ms = 0
        self._pitch_age_ms = _LONG_AGO_MS
        self._tilt_ppm = UNKNOWN
        self._present_mkmh = UNKNOWN
        self._remainder = 0  # of the odometer, in 1/7200 mm
        self.cause = layout.STARTING
        self.speed_mkmh = UNKNOWN  # as last read
        self.speed_bound_mkmh = UNKNOWN  # the most that it may be now
        self.accel_mkmh_s = 0
        self.grade_ppm = UNKNOWN  # off a route
        self.at_mm = image.start_mm
        self.on_route = False
        self.place = UNKNOWN

    def update(self, readings: Readings, elapsed_ms: int) -> None:
        self._update_tilt(readings.pitch_mdeg, elapsed_ms)
        self._trend.add_tick(elapsed_ms, self._tilt_ppm)
        self._update_speed(readings, elapsed_ms)
        if self.speed_mkmh == UNKNOWN:
            self._lose(self._speed_cause)
            return
        accel = max(-_MAX_ACCEL_MKMH_S, min(self._trend.accel_mkmh_s, _MAX_ACCEL_MKMH_S))
        self.accel_mkmh_s = accel
        # A reading may have waited for a whole tick before it was parsed.
        gained_mkmh = max(accel, 0) * (self._speed_age_ms + TICK_MS) // 1000
        self.speed_bound_mkmh = self.speed_mkmh + self._image.speed_error_mkmh + gained_mkmh
        self._run_odometer(max(self.speed_mkmh + accel * self._speed_age_ms // 1000, 0), elapsed_ms)
        self.cause = self._find_place()
        if self.speed_bound_mkmh > MAX_SPEED_MKMH:
            self.cause = layout.OUT_OF_RANGE

    def overrun(self) -> None:
        """The loop fell behind its sensors, so no reading has a known age."""
        self._tilt_ppm = UNKNOWN
        self._lose(layout.OVERRUN)

    def _lose(self, cause: int) -> None:
        """Forget all that depends on the speed."""
        self.cause = self._speed_cause = cause
        self.speed_mkmh = self.grade_ppm = UNKNOWN
        self._trend.restart()
        if self._present_mkmh != UNKNOWN:  # the odometer had started, and now misses some way
            self.at_mm = UNKNOWN

    def _update_tilt(self, pitch_mdeg: int, elapsed_ms: int) -> None:
        self._pitch_age_ms = min(self._pitch_age_ms + elapsed_ms, _LONG_AGO_MS)
        if -_MAX_PITCH_MDEG <= pitch_mdeg <= _MAX_PITCH_MDEG:
            self._pitch_age_ms = 0
            self._tilt_ppm = _tilt_ppm(pitch_mdeg)
        elif self._pitch_age_ms >= self._image.pitch_timeout_ms:
            self._tilt_ppm = UNKNOWN

    def _update_speed(self, readings: Readings, elapsed_ms: int) -> None:
        self._speed_age_ms = min(self._speed_age_ms + elapsed_ms, _LONG_AGO_MS)
        self._waited_ms = min(self._waited_ms + elapsed_ms, _LONG_AGO_MS)
        if readings.speed_mkmh > MAX_SPEED_MKMH:
            self._lose(layout.OUT_OF_RANGE)
        elif readings.speed_mkmh != UNKNOWN:
            self.speed_mkmh = readings.speed_mkmh
            self._speed_age_ms = 0
            self._speed_cause = layout.NO_SPEED
            self._trend.add_speed(readings.speed_mkmh)
        elif readings.no_fix:
            self._speed_cause = layout.NO_FIX
        timeout_ms = self._image.speed_timeout_ms
        if self._speed_cause == layout.STARTING and self._waited_ms >= timeout_ms:
            self._speed_cause = layout.NO_SPEED
        if self._speed_age_ms >= (_NO_FIX_MS if self._speed_cause == layout.NO_FIX else timeout_ms):
            self.speed_mkmh = UNKNOWN

    def _run_odometer(self, present_mkmh: int, elapsed_ms: int) -> None:
        if self._present_mkmh == UNKNOWN:
            if self.speed_mkmh > _STANDING_MKMH:  # first seen moving: it has left its start
                self.at_mm = UNKNOWN
        elif self.at_mm != UNKNOWN:
            covered = self._remainder + (self._present_mkmh + present_mkmh) * elapsed_ms
            self.at_mm += covered // 7200
            self._remainder = covered % 7200
            if self.at_mm > layout.MAX_AT_MM:
                self.at_mm = UNKNOWN
        self._present_mkmh = present_mkmh

    def _find_place(self) -> int:
        """By the route if the position is known, else the fixed gradient, else the inclinometer."""
        image = self._image
        self.on_route = self.at_mm != UNKNOWN
        if self.on_route:
            self.place = self.at_mm
        elif image.fixed_grade_ppm != UNKNOWN:
            self.place = self.grade_ppm = image.fixed_grade_ppm
        else:
            self.grade_ppm = self._trend.grade_ppm
            if self.grade_ppm == UNKNOWN:
                return layout.NO_GRADE if self._tilt_ppm == UNKNOWN else layout.STARTING
            self.place = self.grade_ppm - image.grade_error_ppm
            if not -MAX_GRADE_PPM <= self.place <= MAX_GRADE_PPM:
                self.grade_ppm = UNKNOWN
                return layout.OUT_OF_RANGE
        return layout.NO_CAUSE
