"""The gradient at the inclinometer."""

from advisor.compat import const
from advisor.gate import Gate
from advisor.layout import UNKNOWN
from advisor.setup import Setup
from advisor.speed import Speedometer
from advisor.trend import WRAP, Trend, change

_MOST_TILT_PPM = const(400_000)  # the steepest gradient plus the hardest braking
_MOST_ANGLE_MDEG = const(30_000)  # beyond that; it keeps the products below small
# A noisy first estimate has so wide an allowance that it would cry wolf, so it waits a while.
_SHORTEST_SPAN_MS = const(1000)
_LONGEST_WAIT_MS = const(3000)  # every window spans this
_CALM_PPM = const(2500)  # assumed
# Assumed: a tilt that changes by more between two readings is the driver's doing, and he is done
# within so many samples. Beyond that, the play could hide a real change of gradient.
_CONTROL_PPM = const(8000)
_CONTROL_SAMPLES = const(3)
_PER_MKMH = const(3540)  # in 8 ppm for 1 ms: 1 km/h each second is 28.32 ‰ of g


class Inclinometer:
    """A plain one reads gradient plus acceleration / g.

    Its reading, summed over time, is thus the speed plus what the gradient adds. The slope of the
    difference is the gradient, however the acceleration changes and however seldom the speed comes.
    """

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self.gate = Gate(setup.tilt_timeout_ms, _MOST_TILT_PPM, setup.tilt_jump_ppm, 0)
        self._trend = Trend(setup.window_ms, setup.speed_error_mkmh)
        self._sum_mkmh = 0
        self._sum = 0  # what is left over from that
        self._last_mkmh = 0
        self.forget()
        self.grade_ppm = UNKNOWN  # rising towards the train's head
        self.spread_ppm = 0  # what the speed's noise may have put into it
        self.span_ms = 0  # over which it is a mean
        self.mature = False  # whether it has had the time to calm down

    def update(self, angle_mdeg: int, complaint: int, speed: Speedometer, elapsed_ms: int) -> None:
        setup, gate = self._setup, self.gate
        tilt_ppm = UNKNOWN
        if angle_mdeg != UNKNOWN:
            tilt_ppm = _tangent_ppm((angle_mdeg - setup.tilt_zero_mdeg) * setup.tilt_sign)
        gate.update(tilt_ppm, complaint, elapsed_ms)
        if setup.tilt_compensated:
            self.grade_ppm = gate.value
            self.mature = True
        elif gate.value == UNKNOWN or speed.mkmh == UNKNOWN:
            self.forget()
        else:
            self._compensate(speed, elapsed_ms)

    def forget(self) -> None:
        self._trend.restart()
        self._gap_ms = self._tilt_gap_ms = 0
        self._play_mkmh = self._last_play_mkmh = self._played = 0
        self._unused_speed = False
        self._tilt_ppm = self.grade_ppm = UNKNOWN
        self.mature = False

    def _compensate(self, speed: Speedometer, elapsed_ms: int) -> None:
        self._tilt_gap_ms += elapsed_ms
        self._gap_ms += elapsed_ms
        self._unused_speed = self._unused_speed or speed.gate.fresh
        if not self.gate.fresh:
            return
        tilt_ppm = self.gate.value
        # The sum is moved to the moment at which the speed was measured.
        lag_ms = self._setup.tilt_lag_ms - speed.gate.age_ms
        if self._tilt_ppm != UNKNOWN:
            self._sum += ((self._tilt_ppm + tilt_ppm) >> 4) * self._tilt_gap_ms
            change_ppm = abs(tilt_ppm - self._tilt_ppm)
            if change_ppm > _CONTROL_PPM + 2 * self._setup.grade_error_ppm:
                doubt_ms = (self._tilt_gap_ms >> 1) + abs(lag_ms)
                self._play_mkmh += (change_ppm >> 3) * doubt_ms // _PER_MKMH
        self._sum_mkmh = (self._sum_mkmh + self._sum // _PER_MKMH) & WRAP
        self._sum %= _PER_MKMH
        self._tilt_ppm = tilt_ppm
        self._tilt_gap_ms = 0
        if self._unused_speed:
            self._unused_speed = False
            sum_mkmh = self._sum_mkmh + (tilt_ppm >> 3) * lag_ms // _PER_MKMH
            self._add(sum_mkmh - speed.signed_mkmh, self._gap_ms - speed.gate.age_ms)
            self._gap_ms = speed.gate.age_ms

    def _add(self, value_mkmh: int, gap_ms: int) -> None:
        """Nothing says when, between two readings, the tilt changed. Within that play, the sum is
        the one that keeps the gradient as it was; else each touch of a control would look like one.
        """
        trend = self._trend
        play_mkmh = self._play_mkmh + self._last_play_mkmh
        self._played = min(self._played + 1, _CONTROL_SAMPLES + 1) if play_mkmh else 0
        if trend.held >= 2 and self._played <= _CONTROL_SAMPLES:
            expected_mkmh = trend.prompt_slope * (gap_ms >> 2) // 250 - change(
                value_mkmh, self._last_mkmh
            )
            shift_mkmh = max(-play_mkmh, min(expected_mkmh, play_mkmh))
            self._sum_mkmh += shift_mkmh
            value_mkmh += shift_mkmh
        self._last_mkmh = value_mkmh
        self._last_play_mkmh, self._play_mkmh = self._play_mkmh, 0
        trend.add(value_mkmh, max(gap_ms, 0))
        spread_ppm = trend.spread * 453 >> 4
        calm = spread_ppm <= _CALM_PPM and trend.held >= 3 and trend.span_ms >= _SHORTEST_SPAN_MS
        waited = trend.span_ms >= _LONGEST_WAIT_MS
        if calm or (waited and trend.held >= 3) or self.grade_ppm != UNKNOWN:
            self.grade_ppm = trend.slope * 453 >> 4
            self.spread_ppm = spread_ppm
            self.span_ms = trend.span_ms
            self.mature = self.mature or waited


def _tangent_ppm(angle_mdeg: int) -> int:
    """As x + x³/3."""
    angle_ppm = max(-_MOST_ANGLE_MDEG, min(angle_mdeg, _MOST_ANGLE_MDEG)) * 17453 // 1000
    angle = abs(angle_ppm) // 1000
    return angle_ppm + angle_ppm // 1000 * angle * angle // 3000
