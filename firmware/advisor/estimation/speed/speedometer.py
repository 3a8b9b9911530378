"""The train's speed and acceleration, and the distance that it runs."""

from advisor.compat import Record, micropython, ptr32
from advisor.estimation.signals.plausibility import LONG_AGO_MS, NOTHING, Gate, update_gate
from advisor.estimation.signals.rate import Rate, new_rate, time_messages
from advisor.estimation.signals.scatter import Scatter, measure_scatter
from advisor.estimation.signals.trend import SAMPLE_WORDS, SHORT_MS, Trend, add_sample, restart
from advisor.estimation.speed.standstill import Standstill, may_be_zero
from advisor.formats.image import zeros
from advisor.formats.readings import Readings
from advisor.formats.setup import Setup
from advisor.formats.status import NOT_FITTED
from advisor.layout import (
    BRAKE,
    GARBLED,
    MAX_SPEED_MKMH,
    NO_FIX,
    NO_NOTICE,
    OPS243,
    PINS,
    REVERSER,
    SPEED_LINE,
    TICK_MS,
    UNKNOWN,
)

_ANY_TRAIN_MKMH_S = 10_000  # assumed: 0.28 g, beyond what adhesion gives
_JOLT_MKMH = 500  # assumed: what the couplers' slack adds to a locomotive's speed at once
TURNING_MKMH_S = 2000  # assumed: the fastest that a train passes through zero
_SWERVE_MKMH_S = 700  # assumed: a sharper change of acceleration is believed a reading late
# Assumed: a receiver's first fixes after an outage may be this high, for so long; and then settle.
OVERSHOOT_MKMH, _FIRST_FIXES_MS, _UNPROVEN_MS = 16_000, 1500, 5000
# Assumed: the reaction time covers what a driver has done in so short a delay. In a longer one he
# may have let the train roll, or opened the throttle.
_PROMPT_MS, _POWER_MKMH_S = 400, 500
_MOST_ERROR_MKMH = 10_000
_SHORTEST_SPAN_MS = 500  # of readings, for an acceleration
_STANDING_MS = 1000  # assumed: so long at zero is a stop, and not a train rolling over


class Speed(Record):
    """Speed and acceleration are along the direction of travel, and hold only while `ready`."""

    gap_ms = 0
    still_ms = 0
    pace_mkmh = 0  # the best guess for now, negative tail first
    rest = 0  # of the distance, in 1/7200 mm
    parked = False  # it was standing, and its brake has been on ever since
    reverser = 0  # as it was when a signed speed last read zero
    sense = 1  # -1 while the trend has the speeds with the other sign

    signed = False  # its sensor tells the direction
    by_wheel = False
    unchecked = False  # and no second sensor would show that wheel sliding
    ready = False
    tail_first = False
    turned = False  # in this tick
    contrary = False  # a second sensor tells the other direction
    reversed = False  # the reverser has, at a reading that a standing receiver might give
    near_zero = False  # the train may have turned between the last two readings
    still = False  # the last reading may be zero
    standing = False
    mkmh = UNKNOWN  # as last read
    signed_mkmh = 0  # the same, negative tail first
    age_ms = 0  # since it was measured
    gain_mkmh = 0  # the most that the train can have gained since
    high_mkmh = 0  # the part of its error that the readings before it show to be spent upwards
    accel_mkmh_s = 0
    most_accel_mkmh_s = 0  # it is no more than this, nor taken to be below zero
    least_accel_mkmh_s = 0  # the part above zero that noise cannot explain
    moved_mm = 0  # in this tick, negative tail first
    drift_mm = 0  # what that may be out by

    fresh = False  # there is a reading in this tick
    anew = False  # and it begins a new series
    broken = False  # the series ends in this tick, though the speed is still known
    reckoned = False  # no sensor has it
    sooner_ms = 0  # than the set-up's sensor would have given it
    waited_ms = 0  # since the last one came
    period_ms = 0
    noise_mkmh = 0  # a reading's standard deviation
    error_mkmh = 0  # the set-up's bound, or what the readings' scatter shows
    unproven_ms = 0  # a receiver has only just found its fix
    rolling_mkmh_s = 0  # what the gradient would add if the driver let go
    tilt_ppm = UNKNOWN  # a plain inclinometer's last reading, if it comes promptly
    braked = False  # as far as a contact or the pipe shows it
    cut_ms = UNKNOWN  # since an emergency cut off the rheostat, if there is one
    late_ms = 0  # by which they are found to come later than the set-up says
    blind_ms = 0  # the part of their delay in which the driver may have done anything
    idle_mkmh = 0  # how high they rise at a standstill
    zero_mkmh = 0  # a reading up to this is left in peace

    # With an axle sensor.
    notice = NO_NOTICE
    axle_health = NOT_FITTED
    wear_ppt = UNKNOWN


class Speedometer:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self.speed = speed = Speed()
        speed.error_mkmh = speed.zero_mkmh = setup.speed_error_mkmh
        self.rate = new_rate(setup.speed_period_ms, setup.speed_timeout_ms, setup.speed_rate_stated)
        self._scatter = scatter = Scatter()
        scatter.error = setup.speed_error_mkmh
        self._standstill = Standstill()
        self.gate = self.sensor_gate = gate = Gate()
        gate.most = MAX_SPEED_MKMH
        gate.slack = 2 * setup.speed_error_mkmh + _JOLT_MKMH
        gate.surprise = gate.slack + _JOLT_MKMH
        gate.rate = max(_ANY_TRAIN_MKMH_S, setup.braking_mkmh_s)
        gate.braking = setup.braking_mkmh_s
        gate.swerve = _SWERVE_MKMH_S
        speed.signed = setup.speed_sensor in (OPS243, PINS)
        if not speed.signed:
            gate.falling_ms, gate.unproven_ms = LONG_AGO_MS + TICK_MS, _UNPROVEN_MS
        self._trend = trend = Trend()
        trend.window_ms = setup.window_ms
        self._samples = zeros(SAMPLE_WORDS)

    def read(self, readings: Readings, switches: int, elapsed_ms: int) -> None:
        speed, gate, setup = self.speed, self.gate, self._setup
        _listen(gate, self.rate, self._scatter, speed, setup, readings, elapsed_ms)
        if gate.anew or gate.value == UNKNOWN:
            self.forget()
        if gate.fresh:
            reverser = switches & REVERSER
            _take(speed, setup, self._standstill, self._trend, self._samples, gate.value, reverser)
        _run(speed, setup, switches & BRAKE, elapsed_ms)

    def turn(self) -> None:
        """The train has been running the other way, at these speeds."""
        speed = self.speed
        speed.tail_first = not speed.tail_first
        speed.signed_mkmh, speed.pace_mkmh = -speed.signed_mkmh, -speed.pace_mkmh
        speed.sense = -speed.sense
        speed.anew = True

    def forget(self) -> None:
        restart(self._trend)
        speed = self.speed
        speed.mkmh = UNKNOWN
        speed.still = speed.ready = False
        speed.gap_ms = speed.accel_mkmh_s = speed.most_accel_mkmh_s = speed.least_accel_mkmh_s = 0


@micropython.viper
def bound_mkmh(speed: Speed, setup: Setup, reading_mkmh: int) -> int:
    """The most that the speed can be now, had the sensor read this."""
    error_mkmh = int(_error_mkmh(speed, setup, reading_mkmh)) - speed.high_mkmh
    return reading_mkmh + error_mkmh + speed.gain_mkmh


@micropython.viper
def _error_mkmh(speed: Speed, setup: Setup, speed_mkmh: int) -> int:
    return speed.error_mkmh + (speed_mkmh * setup.speed_error_ppt + 999) // 1000


@micropython.viper
def _listen(
    gate: Gate,
    rate: Rate,
    scatter: Scatter,
    speed: Speed,
    setup: Setup,
    readings: Readings,
    elapsed_ms: int,
) -> None:
    reading_mkmh = readings.speed_mkmh
    gap_ms = rate.since_ms + elapsed_ms
    time_messages(rate, reading_mkmh != UNKNOWN or readings.no_fix != 0, elapsed_ms)
    if abs(reading_mkmh) <= MAX_SPEED_MKMH:
        measure_scatter(scatter, reading_mkmh, max(gap_ms, 0))
        # Noise that is even over the set-up's bound has three deviations of 1.7 times that.
        excess_mkmh = max(3 * scatter.deviation - 2 * setup.speed_error_mkmh, 0)
        speed.error_mkmh = min(setup.speed_error_mkmh + excess_mkmh, _MOST_ERROR_MKMH)
        speed.noise_mkmh = scatter.deviation
        gate.noise = 2 * (speed.error_mkmh - setup.speed_error_mkmh)
    speed.period_ms = rate.period_ms
    gate.timeout_ms = rate.timeout_ms
    if not gate.unproven_ms:  # a radar may have lost its echo in a silence, however long
        gate.falling_ms = rate.timeout_ms
    complaint = GARBLED if readings.garbled & 1 << SPEED_LINE else NOTHING
    update_gate(gate, reading_mkmh, NO_FIX if readings.no_fix else complaint, elapsed_ms)
    if not gate.suspect:  # else the next reading decides
        speed.unproven_ms = max(speed.unproven_ms - elapsed_ms, 0)
    if readings.no_fix and gate.value == UNKNOWN:
        speed.unproven_ms = _FIRST_FIXES_MS + rate.period_ms
    speed.gap_ms += elapsed_ms
    speed.fresh = gate.fresh
    speed.anew = gate.anew
    speed.waited_ms = gate.age_ms


@micropython.viper
def _take(
    speed: Speed,
    setup: Setup,
    standstill: Standstill,
    trend: Trend,
    samples: ptr32,
    reading_mkmh: int,
    reverser: int,
) -> None:
    mkmh = abs(reading_mkmh)
    trend.error = error_mkmh = speed.error_mkmh
    trend.most_noise = 48 * speed.noise_mkmh + 2 * error_mkmh
    zero_mkmh = max(min(error_mkmh, setup.creep_mkmh >> 1), setup.speed_error_mkmh)
    if speed.by_wheel:  # a standing wheel has no noise
        speed.still = mkmh == 0
    else:
        speed.still = bool(may_be_zero(standstill, mkmh, zero_mkmh, speed.gap_ms))
    speed.idle_mkmh = standstill.noise_mkmh
    speed.zero_mkmh = max(zero_mkmh, standstill.noise_mkmh) if speed.still else zero_mkmh
    through_zero_mkmh = 2 * error_mkmh + TURNING_MKMH_S // 1000 * speed.gap_ms
    speed.near_zero = (
        speed.still
        or speed.reversed
        or (speed.mkmh >= 0 and speed.mkmh + mkmh <= through_zero_mkmh)
    )
    if not speed.signed:
        # A receiver's speed has no sign. A moving train does not turn when its reverser does.
        if speed.near_zero or speed.mkmh == UNKNOWN:
            speed.tail_first = reverser != 0
    elif not speed.still:
        speed.tail_first = reading_mkmh < 0
    elif reverser != speed.reverser or setup.reverser_contacts == 2:
        # So it is wired, and tells where a standing train will go.
        speed.reverser = reverser
        speed.tail_first = reverser != 0
    sign = -1 if speed.tail_first else 1
    speed.mkmh = mkmh
    speed.signed_mkmh = reading_mkmh if reading_mkmh < 0 else sign * mkmh
    add_sample(trend, samples, speed.sense * speed.signed_mkmh, speed.gap_ms)
    sign *= speed.sense
    speed.gap_ms = 0
    speed.high_mkmh = max(0, min(sign * trend.prompt_residual, error_mkmh - setup.speed_error_mkmh))
    # The slope of a few noisy readings has so wide an allowance that it would cry wolf.
    calm = trend.noise >> 5 <= setup.speed_error_mkmh
    waited = trend.held * max(speed.period_ms, TICK_MS) > SHORT_MS
    if trend.span_ms >= _SHORTEST_SPAN_MS and (calm or waited):
        speed.ready = True
    if speed.ready:
        most = _ANY_TRAIN_MKMH_S
        prompt = sign * trend.prompt_slope
        speed.accel_mkmh_s = max(-most, min(sign * trend.slope, most))
        speed.most_accel_mkmh_s = max(0, min(prompt + trend.prompt_spread, most))
        speed.least_accel_mkmh_s = max(0, min(prompt - trend.prompt_spread, most))


@micropython.viper
def _run(speed: Speed, setup: Setup, brake: int, elapsed_ms: int) -> None:
    """With no speed, it reckons on at the last one, and the drift covers any other."""
    speed.still_ms = min(speed.still_ms + elapsed_ms, _STANDING_MS) if speed.still else 0
    speed.standing = speed.still_ms == _STANDING_MS
    speed.parked = brake != 0 and (speed.standing or (speed.parked and speed.mkmh == UNKNOWN))
    speed.age_ms = speed.waited_ms + setup.speed_delay_ms + speed.late_ms
    # A reading may have waited for a whole tick before it was parsed.
    speed.gain_mkmh = speed.most_accel_mkmh_s * (speed.age_ms + TICK_MS) // 1000
    speed.blind_ms = max(setup.speed_delay_ms + speed.late_ms - _PROMPT_MS, 0)
    if not brake:
        unseen = max(speed.rolling_mkmh_s, _POWER_MKMH_S) - speed.most_accel_mkmh_s
        speed.gain_mkmh += max(unseen, 0) * speed.blind_ms // 1000
    if speed.cut_ms > 0 and speed.cut_ms < speed.age_ms + SHORT_MS:  # its slope lags so long
        unseen = max(speed.rolling_mkmh_s - speed.most_accel_mkmh_s, 0)
        speed.gain_mkmh += unseen * min(speed.cut_ms, speed.age_ms + TICK_MS) // 1000

    before_mkmh = speed.pace_mkmh
    if speed.still:  # it may yet creep, by what it reads and what that may be out by
        speed.pace_mkmh = 0
        doubt_mkmh = speed.mkmh + speed.error_mkmh if speed.mkmh else 0
    else:
        pace_mkmh = abs(before_mkmh)
        if speed.mkmh != UNKNOWN:
            # A lag that has been learnt may not be there, so half of it counts either way.
            age_ms = speed.age_ms - (speed.late_ms >> 1)
            pace_mkmh = max(speed.mkmh + speed.accel_mkmh_s * age_ms // 1000, 0)
            speed.pace_mkmh = -pace_mkmh if speed.tail_first else pace_mkmh
        doubt_mkmh = int(_error_mkmh(speed, setup, pace_mkmh))
        doubt_mkmh += pace_mkmh * setup.odometry_ppt // 1000
        doubt_mkmh += setup.braking_mkmh_s * max(speed.waited_ms - speed.period_ms, 0) // 1000
    if speed.unproven_ms:
        doubt_mkmh += min(speed.mkmh, OVERSHOOT_MKMH) if speed.mkmh != UNKNOWN else 0
    run = speed.rest + (before_mkmh + speed.pace_mkmh) * elapsed_ms
    speed.moved_mm = run // 7200
    speed.rest = run % 7200
    speed.drift_mm = 0 if speed.parked else (doubt_mkmh * elapsed_ms + 3599) // 3600
