"""The inclinometer: which readings to believe, and what they say beside the speed."""

from advisor.compat import Record, micropython, ptr32
from advisor.estimation.gradient.allowance import Allowance, allow
from advisor.estimation.gradient.fit import Incline as Incline
from advisor.estimation.gradient.fit import average_grade, fit_grade
from advisor.estimation.gradient.lag import MOST_LAG_MS, Lag, chance_ms, learn_lag
from advisor.estimation.gradient.mounting_check import SECOND_WORDS, Mounting, check_mounting
from advisor.estimation.gradient.pairing import Pair, gather, set_lag
from advisor.estimation.signals.history import HELD, HISTORY_WORDS
from advisor.estimation.signals.plausibility import NOTHING, Gate, update_gate
from advisor.estimation.signals.rate import Rate, new_rate, time_messages
from advisor.estimation.signals.scatter import Scatter, measure_scatter
from advisor.estimation.signals.trend import SAMPLE_WORDS, Trend, root
from advisor.estimation.speed.speedometer import Speed
from advisor.formats.image import zeros
from advisor.formats.readings import Readings
from advisor.formats.setup import Setup
from advisor.layout import GARBLED, TICK_MS, TILT_LINE, UNKNOWN

_MOST_TILT_PPM = 400_000  # the steepest gradient plus the hardest braking
_MOST_SHAKEN_PPM = 550_000
_MOST_ANGLE_MDEG = 30_000  # beyond that; it keeps the products below small
# Assumed: what the tilt of a sound sensor leaves its course by at once, and in each second.
_SURPRISE_PPM, _SWERVE_PPM_S = 15_000, 60_000
_SECOND_MS = 950
_PROMPT_MS = 300
_NEXT_TO_ZERO_MKMH = 600  # assumed: one such reading does not end a standstill


class Second(Record):
    """The pairs of about a second, gathered."""

    ms = 0
    sum_gain_mkmh = 0
    speed_gain_mkmh = 0
    still = False  # at its start


class Inclinometer:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self.incline = incline = Incline()
        incline.error_ppm, incline.shortest_window_ms = setup.grade_error_ppm, setup.window_ms
        self.gate = gate = Gate()
        gate.slack = setup.tilt_jump_ppm
        gate.surprise, gate.swerve = _SURPRISE_PPM + 2 * setup.grade_error_ppm, _SWERVE_PPM_S
        self.rate = new_rate(setup.tilt_period_ms, setup.tilt_timeout_ms, setup.tilt_rate_stated)
        self._scatter = scatter = Scatter()
        scatter.error = setup.grade_error_ppm
        self._sway_scatter = sway_scatter = Scatter()
        sway_scatter.error = setup.grade_error_ppm
        self.pair = pair = Pair()
        pair.lag_ms = setup.tilt_lag_ms
        self._sums, self._speeds = zeros(HISTORY_WORDS), zeros(HISTORY_WORDS)
        self._trend = trend = Trend()
        trend.window_ms = setup.window_ms
        self._samples = zeros(SAMPLE_WORDS)
        self._allowance = Allowance()
        self._second = Second()
        self._lag = Lag()
        self._by_wheel = False
        self.mounting = mounting = Mounting()
        mounting.compensated = setup.tilt_compensated
        self._seconds = zeros(SECOND_WORDS)

    def read(self, readings: Readings, speed: Speed, speed_gate: Gate, elapsed_ms: int) -> None:
        setup, gate = self._setup, self.gate
        incline, pair = self.incline, self.pair
        if speed.by_wheel != self._by_wheel:  # what was learnt of the lag was the other sensor's
            self._by_wheel, lag = speed.by_wheel, self._lag
            pair.lag_ms, lag.extra_ms = setup.tilt_lag_ms + speed.sooner_ms, 0
        gap_ms = gate.age_ms + elapsed_ms
        _listen(gate, self.rate, self._scatter, incline, setup, readings, elapsed_ms)
        gather(pair, gate, speed, self._sums, self._speeds, elapsed_ms)
        if gate.value == UNKNOWN or not (setup.tilt_compensated or pair.age_ms != UNKNOWN):
            incline.grade_ppm = UNKNOWN
        elif setup.tilt_compensated:
            if gate.fresh and incline.period_ms:
                average_grade(incline, self._sway_scatter, gate.value, gap_ms)
                allow(self._allowance, incline, gap_ms)
        elif pair.fresh:
            trend = self._trend
            trend.error = speed.error_mkmh
            fit_grade(incline, pair, trend, self._samples)
            if incline.fit_ppm != UNKNOWN:
                allow(self._allowance, incline, pair.gap_ms)
        if pair.fresh:
            _compare(
                self._second,
                pair,
                speed,
                incline,
                setup,
                self._lag,
                self.mounting,
                self._seconds,
                self._sums,
            )

    def forget(self) -> None:
        self._sums[HELD] = 0
        self.incline.grade_ppm = UNKNOWN


@micropython.viper
def _listen(
    gate: Gate,
    rate: Rate,
    scatter: Scatter,
    incline: Incline,
    setup: Setup,
    readings: Readings,
    elapsed_ms: int,
) -> None:
    tilt_ppm = readings.angle_mdeg
    gap_ms = rate.since_ms + elapsed_ms
    time_messages(rate, tilt_ppm != UNKNOWN, elapsed_ms)
    if tilt_ppm != UNKNOWN:
        # The tangent, as x + x³/3.
        angle_mdeg = (tilt_ppm - setup.tilt_zero_mdeg) * setup.tilt_sign
        angle_ppm = max(-_MOST_ANGLE_MDEG, min(angle_mdeg, _MOST_ANGLE_MDEG)) * 17453 // 1000
        angle = abs(angle_ppm) // 1000
        tilt_ppm = angle_ppm + angle_ppm // 1000 * angle * angle // 3000
        measure_scatter(scatter, tilt_ppm, max(gap_ms, 0))
        incline.noise_ppm = noise_ppm = scatter.deviation
        incline.period_ms = max(rate.period_ms, TICK_MS) if rate.known else 0
        incline.delay_ms = max(setup.tilt_lag_ms, 0) + setup.speed_delay_ms + incline.late_ms
        gate.noise = 6 * max(noise_ppm - setup.grade_error_ppm, 0)
        gate.most = min(_MOST_TILT_PPM + gate.noise, _MOST_SHAKEN_PPM)
    gate.timeout_ms = rate.timeout_ms
    update_gate(
        gate, tilt_ppm, GARBLED if readings.garbled & 1 << TILT_LINE else NOTHING, elapsed_ms
    )


@micropython.viper
def _compare(
    second: Second,
    pair: Pair,
    speed: Speed,
    incline: Incline,
    setup: Setup,
    lag: Lag,
    mounting: Mounting,
    seconds: ptr32,
    sums: ptr32,
) -> None:
    """Once a second, the two signals check each other."""
    period_ms = max(incline.period_ms, TICK_MS)
    pair.by_tilt = period_ms > speed.period_ms + TICK_MS
    second.ms += pair.gap_ms
    second.sum_gain_mkmh += pair.sum_gain_mkmh
    second.speed_gain_mkmh += pair.speed_gain_mkmh
    if pair.gap_ms and second.ms < _SECOND_MS:
        return
    still = abs(pair.speed_mkmh) <= max(speed.zero_mkmh, _NEXT_TO_ZERO_MKMH)
    if pair.gap_ms:
        tilt = second.sum_gain_mkmh * 125 // (2 * second.ms)
        accel = second.speed_gain_mkmh * 125 // (2 * second.ms)
        noise = incline.noise_ppm // 453
        mounting.variance = noise * noise * period_ms // max(second.ms, period_ms)
        mounting.zero = error = max(speed.error_mkmh, speed.idle_mkmh) >> 4
        mounting.speed_variance = error * error >> 1
        check_mounting(mounting, seconds, tilt, accel, still and second.still)
        if not setup.tilt_compensated:
            error = speed.error_mkmh >> 4
            learn_lag(lag, tilt, accel, root(mounting.variance + (error * error >> 1)))
            # Less than the tilt's own timing can show is no lag, nor is what noise may show.
            extra_ms = lag.extra_ms
            noise = speed.noise_mkmh >> 4
            noise = int(root(mounting.variance + 2 * noise * noise))
            blur_ms = ((period_ms + TICK_MS) >> 1) + int(chance_ms(lag, noise))
            extra_ms -= max(-blur_ms, min(extra_ms, blur_ms))
            stated_ms = setup.tilt_lag_ms + speed.sooner_ms
            set_lag(pair, sums, max(-MOST_LAG_MS, min(stated_ms + extra_ms, MOST_LAG_MS)))
            incline.late_ms = max(pair.lag_ms - stated_ms, 0)
            speed.late_ms = max(stated_ms - pair.lag_ms, 0)
            pair.prompt = period_ms + max(pair.lag_ms, 0) <= _PROMPT_MS
    else:
        lag.begun = False
        mounting.seconds = 0
        mounting.still = -1  # so that what follows is no start or stop
    second.ms = second.sum_gain_mkmh = second.speed_gain_mkmh = 0
    second.still = still
