"""Acceleration and gradient, from the last seconds of speed and pitch."""

from array import array

from advisor.compat import const
from advisor.layout import UNKNOWN

_SAMPLES = const(32)  # a power of two, and more than a window at one sample a tick
_WINDOW_MS = const(2000)  # assumed: long enough to calm a GNSS speed, short against 5 s of caution
_SHORTEST_MS = const(1000)
_WRAP = const(0xFFFFFFF)  # running sums wrap here; a window's worth stays under half of it


class Trend:
    """A plain inclinometer reads gradient plus acceleration / g.

    Both are averaged over one window, from one speed reading to another, so that the acceleration
    cancels however it changes and however seldom the speed comes.
    """

    def __init__(self) -> None:
        # At each speed reading: the speed, the clock, and the running sum of tilt · time.
        self._speeds = array("i", range(_SAMPLES))
        self._clocks = array("i", range(_SAMPLES))
        self._areas = array("i", range(_SAMPLES))
        self._clock_ms = 0
        self._area = 0
        self._newest = 0
        self.restart()

    def restart(self) -> None:
        self._held = 0  # readings in the window
        self._tilted_ms = 0  # for how long the tilt has been known
        self._tilt_ppm = UNKNOWN
        self.accel_mkmh_s = 0
        self.grade_ppm = UNKNOWN

    def add_tick(self, elapsed_ms: int, tilt_ppm: int) -> None:
        """`elapsed_ms` is at most 500, and the tilt within 400 ‰ or UNKNOWN."""
        self._clock_ms = (self._clock_ms + elapsed_ms) & _WRAP
        if tilt_ppm == UNKNOWN or self._tilt_ppm == UNKNOWN:
            self._tilted_ms = 0
            self.grade_ppm = UNKNOWN
        else:
            self._tilted_ms = min(self._tilted_ms + elapsed_ms, _WRAP)
            self._area = (self._area + (((tilt_ppm + self._tilt_ppm) * elapsed_ms) >> 7)) & _WRAP
        self._tilt_ppm = tilt_ppm

    def add_speed(self, speed_mkmh: int) -> None:
        newest = self._newest = (self._newest + 1) & (_SAMPLES - 1)
        self._speeds[newest] = speed_mkmh
        self._clocks[newest] = self._clock_ms
        self._areas[newest] = self._area
        held = min(self._held + 1, _SAMPLES)
        while held > 2 and self._age_ms(held - 2) >= _WINDOW_MS:
            held -= 1
        self._held = held
        span_ms = self._age_ms(held - 1)
        if span_ms < _SHORTEST_MS:
            return
        oldest = (newest - held + 1) & (_SAMPLES - 1)
        self.accel_mkmh_s = (speed_mkmh - self._speeds[oldest]) * 1000 // span_ms
        if self._tilted_ms >= span_ms:
            area = (self._area - self._areas[oldest]) & _WRAP
            if area > _WRAP >> 1:
                area -= _WRAP + 1
            # 1 km/h per second is 28.32 ‰ of g.
            self.grade_ppm = area // span_ms * 64 - self.accel_mkmh_s * 2832 // 100

    def _age_ms(self, back: int) -> int:
        return (self._clock_ms - self._clocks[(self._newest - back) & (_SAMPLES - 1)]) & _WRAP
