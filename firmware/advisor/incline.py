"""The gradient at the inclinometer."""

from advisor.compat import const
from advisor.gate import Gate
from advisor.layout import UNKNOWN
from advisor.setup import Setup
from advisor.speed import Speedometer
from advisor.trend import WRAP, Trend

_MOST_TILT_PPM = const(400_000)  # the steepest gradient plus the hardest braking
_MOST_ANGLE_MDEG = const(30_000)  # beyond that; it keeps the products below small
# A noisy first estimate has so wide an allowance that it would cry wolf, so it waits a while.
_SHORTEST_SPAN_MS = const(1000)
_LONGEST_WAIT_MS = const(3000)  # every window spans this
_CALM_PPM = const(2500)  # assumed
_PPM_MS_PER_MKMH = const(28_316)  # 1 km/h each second is 28.316 ‰ of g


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
        self._rest = 0
        self._gap_ms = 0
        self._tilt_ppm = UNKNOWN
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
            self._compensate(gate.value, speed, elapsed_ms)

    def forget(self) -> None:
        self._trend.restart()
        self._gap_ms = 0
        self._tilt_ppm = self.grade_ppm = UNKNOWN
        self.mature = False

    def _compensate(self, tilt_ppm: int, speed: Speedometer, elapsed_ms: int) -> None:
        trend = self._trend
        if self._tilt_ppm != UNKNOWN:
            self._rest += ((self._tilt_ppm + tilt_ppm) >> 1) * elapsed_ms
            self._sum_mkmh = (self._sum_mkmh + self._rest // _PPM_MS_PER_MKMH) & WRAP
            self._rest %= _PPM_MS_PER_MKMH
        self._tilt_ppm = tilt_ppm
        self._gap_ms += elapsed_ms
        if not speed.gate.fresh:
            return
        # The sum, moved to the moment at which this speed was measured.
        sum_mkmh = self._sum_mkmh + (tilt_ppm >> 2) * self._setup.tilt_lag_ms // (
            _PPM_MS_PER_MKMH >> 2
        )
        trend.add(sum_mkmh - speed.signed_mkmh, self._gap_ms)
        self._gap_ms = 0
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
