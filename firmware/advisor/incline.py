"""The gradient at the inclinometer."""

from advisor.compat import Record, micropython, ptr32
from advisor.gate import NOTHING, Gate, update_gate
from advisor.image import zeros
from advisor.layout import GARBLED, TILT_LINE, UNKNOWN
from advisor.readings import Readings
from advisor.setup import Setup
from advisor.speed import Speed
from advisor.trend import SAMPLE_WORDS, WRAP, Trend, add_sample, change, restart

_MOST_TILT_PPM = 400_000  # the steepest gradient plus the hardest braking
_MOST_ANGLE_MDEG = 30_000  # beyond that; it keeps the products below small
# A noisy first estimate has so wide an allowance that it would cry wolf, so it waits a while.
_SHORTEST_SPAN_MS = 1000
_LONGEST_WAIT_MS = 3000  # every window spans this
_CALM_PPM = 2500  # assumed
# Assumed: a tilt that changes by more between two readings is the driver's doing, and he is done
# within so many samples. Beyond that, the play could hide a real change of gradient.
_CONTROL_PPM = 8000
_CONTROL_SAMPLES = 3
_PER_MKMH = 3540  # in 8 ppm for 1 ms: 1 km/h each second is 28.32 ‰ of g


class Incline(Record):
    tilt_ppm = UNKNOWN
    sum_mkmh = 0
    rest = 0  # what is left over from that
    last_mkmh = 0
    gap_ms = 0
    tilt_gap_ms = 0
    play_mkmh = 0
    last_play_mkmh = 0
    played = 0
    unused_speed = False

    grade_ppm = UNKNOWN  # rising towards the train's head
    spread_ppm = 0  # what the speed's noise may have put into it
    span_ms = 0  # over which it is a mean
    mature = False  # whether it has had the time to calm down


class Inclinometer:
    """A plain one reads gradient plus acceleration / g.

    Its reading, summed over time, is thus the speed plus what the gradient adds. The slope of the
    difference is the gradient, however the acceleration changes and however seldom the speed comes.
    """

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self.incline = Incline()
        self.gate = gate = Gate()
        gate.timeout_ms = setup.tilt_timeout_ms
        gate.most = _MOST_TILT_PPM
        gate.slack = setup.tilt_jump_ppm
        self._trend = trend = Trend()
        trend.window_ms, trend.error = setup.window_ms, setup.speed_error_mkmh
        self._samples = zeros(SAMPLE_WORDS)

    def update(self, readings: Readings, speed: Speed, speed_gate: Gate, elapsed_ms: int) -> None:
        setup, gate, incline = self._setup, self.gate, self.incline
        complaint = GARBLED if readings.garbled & 1 << TILT_LINE else NOTHING
        update_gate(gate, _tangent_ppm(setup, readings.angle_mdeg), complaint, elapsed_ms)
        if setup.tilt_compensated:
            incline.grade_ppm = gate.value
            incline.mature = True
        elif gate.value == UNKNOWN or speed.mkmh == UNKNOWN:
            self.forget()
        else:
            trend, samples = self._trend, self._samples
            _compensate(incline, setup, gate, speed, speed_gate, trend, samples, elapsed_ms)

    def forget(self) -> None:
        restart(self._trend)
        incline = self.incline
        incline.gap_ms = incline.tilt_gap_ms = 0
        incline.play_mkmh = incline.last_play_mkmh = incline.played = 0
        incline.unused_speed = incline.mature = False
        incline.tilt_ppm = incline.grade_ppm = UNKNOWN


@micropython.viper
def _compensate(
    incline: Incline,
    setup: Setup,
    tilt_gate: Gate,
    speed: Speed,
    speed_gate: Gate,
    trend: Trend,
    samples: ptr32,
    elapsed_ms: int,
) -> None:
    incline.tilt_gap_ms += elapsed_ms
    incline.gap_ms += elapsed_ms
    if speed_gate.fresh:
        incline.unused_speed = True
    if not tilt_gate.fresh:
        return
    tilt_ppm = tilt_gate.value
    # The sum is moved to the moment at which the speed was measured.
    lag_ms = setup.tilt_lag_ms - speed_gate.age_ms
    if incline.tilt_ppm != UNKNOWN:
        incline.rest += ((incline.tilt_ppm + tilt_ppm) >> 4) * incline.tilt_gap_ms
        change_ppm = abs(tilt_ppm - incline.tilt_ppm)
        if change_ppm > _CONTROL_PPM + 2 * setup.grade_error_ppm:
            doubt_ms = (incline.tilt_gap_ms >> 1) + abs(lag_ms)
            incline.play_mkmh += (change_ppm >> 3) * doubt_ms // _PER_MKMH
    incline.sum_mkmh = (incline.sum_mkmh + incline.rest // _PER_MKMH) & WRAP
    incline.rest = incline.rest % _PER_MKMH
    incline.tilt_ppm = tilt_ppm
    incline.tilt_gap_ms = 0
    if incline.unused_speed:
        incline.unused_speed = False
        sum_mkmh = incline.sum_mkmh + (tilt_ppm >> 3) * lag_ms // _PER_MKMH
        gap_ms = incline.gap_ms - speed_gate.age_ms
        _add(incline, trend, samples, sum_mkmh - speed.signed_mkmh, gap_ms)
        incline.gap_ms = speed_gate.age_ms


@micropython.viper
def _add(incline: Incline, trend: Trend, samples: ptr32, value_mkmh: int, gap_ms: int) -> None:
    """Nothing says when, between two readings, the tilt changed. Within that play, the sum is
    the one that keeps the gradient as it was; else each touch of a control would look like one.
    """
    play_mkmh = incline.play_mkmh + incline.last_play_mkmh
    incline.played = min(incline.played + 1, _CONTROL_SAMPLES + 1) if play_mkmh else 0
    if trend.held >= 2 and incline.played <= _CONTROL_SAMPLES:
        expected_mkmh = trend.prompt_slope * (gap_ms >> 2) // 250
        expected_mkmh -= int(change(value_mkmh, incline.last_mkmh))
        shift_mkmh = max(-play_mkmh, min(expected_mkmh, play_mkmh))
        incline.sum_mkmh += shift_mkmh
        value_mkmh += shift_mkmh
    incline.last_mkmh = value_mkmh
    incline.last_play_mkmh = incline.play_mkmh
    incline.play_mkmh = 0
    add_sample(trend, samples, value_mkmh, max(gap_ms, 0))
    spread_ppm = trend.spread * 453 >> 4
    waited = trend.span_ms >= _LONGEST_WAIT_MS
    calm = spread_ppm <= _CALM_PPM and trend.span_ms >= _SHORTEST_SPAN_MS
    if ((calm or waited) and trend.held >= 3) or incline.grade_ppm != UNKNOWN:
        incline.grade_ppm = trend.slope * 453 >> 4
        incline.spread_ppm = spread_ppm
        incline.span_ms = trend.span_ms
        if waited:
            incline.mature = True


@micropython.viper
def _tangent_ppm(setup: Setup, angle_mdeg: int) -> int:
    """As x + x³/3."""
    if angle_mdeg == UNKNOWN:
        return UNKNOWN
    angle_mdeg = (angle_mdeg - setup.tilt_zero_mdeg) * setup.tilt_sign
    angle_ppm = max(-_MOST_ANGLE_MDEG, min(angle_mdeg, _MOST_ANGLE_MDEG)) * 17453 // 1000
    angle = abs(angle_ppm) // 1000
    return angle_ppm + angle_ppm // 1000 * angle * angle // 3000
