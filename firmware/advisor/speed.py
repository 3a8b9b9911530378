"""The train's speed and acceleration, and the distance that it runs."""

from advisor.compat import Record, micropython, ptr32
from advisor.gate import LONG_AGO_MS, NOTHING, Gate, update_gate
from advisor.image import zeros
from advisor.layout import (
    BRAKE,
    GARBLED,
    MAX_SPEED_MKMH,
    NO_FIX,
    OPS243,
    REVERSER,
    SPEED_LINE,
    TICK_MS,
    UNKNOWN,
)
from advisor.readings import Readings
from advisor.setup import Setup
from advisor.trend import SAMPLE_WORDS, Trend, add_sample, restart

_ANY_TRAIN_MKMH_S = 10_000  # assumed: 0.28 g, beyond what adhesion gives
_JOLT_MKMH = 500  # assumed: what the couplers' slack adds to a locomotive's speed at once
_TURNING_MKMH_S = 2000  # assumed: the fastest that a train passes through zero
_SHORTEST_SPAN_MS = 500  # of readings, for an acceleration
_STANDING_MS = 1000  # assumed: so long at zero is a stop, and not a train rolling over


class Speed(Record):
    """Speed and acceleration are along the direction of travel, and hold only while `ready`."""

    gap_ms = 0
    still_ms = 0
    pace_mkmh = 0  # the best guess for now, negative tail first
    rest = 0  # of the distance, in 1/7200 mm
    parked = False  # it was standing, and its brake has been on ever since

    ready = False
    tail_first = False
    contrary = False  # the reverser says otherwise, and the train is beyond a creep
    still = False  # the last reading may be zero
    standing = False
    mkmh = UNKNOWN  # as last read
    signed_mkmh = 0  # the same, negative tail first
    age_ms = 0  # since it was measured
    gain_mkmh = 0  # the most that the train can have gained since
    accel_mkmh_s = 0
    most_accel_mkmh_s = 0  # it is no more than this, nor taken to be below zero
    least_accel_mkmh_s = 0  # the part above zero that noise cannot explain
    moved_mm = 0  # in this tick, negative tail first
    drift_mm = 0  # what that may be out by


class Speedometer:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self.speed = Speed()
        self.gate = gate = Gate()
        gate.timeout_ms = setup.speed_timeout_ms
        gate.most = MAX_SPEED_MKMH
        gate.slack = 2 * setup.speed_error_mkmh + _JOLT_MKMH
        gate.rate = max(_ANY_TRAIN_MKMH_S, setup.braking_mkmh_s)
        gate.braking = setup.braking_mkmh_s
        # A radar may have lost its echo in a silence, however long.
        gate.falling_ms = gate.timeout_ms if setup.speed_sensor == OPS243 else LONG_AGO_MS + TICK_MS
        self._trend = trend = Trend()
        trend.window_ms, trend.error = setup.window_ms, setup.speed_error_mkmh
        self._samples = zeros(SAMPLE_WORDS)

    def update(self, readings: Readings, switches: int, elapsed_ms: int) -> None:
        speed, gate, setup = self.speed, self.gate, self._setup
        complaint = GARBLED if readings.garbled & 1 << SPEED_LINE else NOTHING
        update_gate(gate, readings.speed_mkmh, NO_FIX if readings.no_fix else complaint, elapsed_ms)
        speed.gap_ms += elapsed_ms
        if gate.fresh:
            _take(speed, setup, self._trend, self._samples, gate.value, switches & REVERSER)
        elif gate.value == UNKNOWN:
            self.forget()
        _run(speed, setup, gate.age_ms, switches & BRAKE, elapsed_ms)

    def forget(self) -> None:
        restart(self._trend)
        speed = self.speed
        speed.mkmh = UNKNOWN
        speed.still = speed.ready = False
        speed.gap_ms = speed.accel_mkmh_s = speed.most_accel_mkmh_s = speed.least_accel_mkmh_s = 0


@micropython.viper
def bound_mkmh(speed: Speed, setup: Setup, reading_mkmh: int) -> int:
    """The most that the speed can be now, had the sensor read this."""
    return reading_mkmh + int(_error_mkmh(setup, reading_mkmh)) + speed.gain_mkmh


@micropython.viper
def _error_mkmh(setup: Setup, speed_mkmh: int) -> int:
    return setup.speed_error_mkmh + (speed_mkmh * setup.speed_error_ppt + 999) // 1000


@micropython.viper
def _take(
    speed: Speed, setup: Setup, trend: Trend, samples: ptr32, reading_mkmh: int, reverser: int
) -> None:
    mkmh = abs(reading_mkmh)
    speed.still = mkmh <= setup.speed_error_mkmh
    if setup.speed_sensor != OPS243:
        # A receiver's speed has no sign. A moving train does not turn when its reverser does.
        through_zero_mkmh = 2 * setup.speed_error_mkmh + _TURNING_MKMH_S // 1000 * speed.gap_ms
        if speed.still or speed.mkmh == UNKNOWN or speed.mkmh + mkmh <= through_zero_mkmh:
            speed.tail_first = reverser != 0
        speed.contrary = int(reverser != 0) != speed.tail_first and mkmh > setup.creep_mkmh
    elif not speed.still:
        speed.tail_first = reading_mkmh < 0
    sign = -1 if speed.tail_first else 1
    speed.mkmh = mkmh
    speed.signed_mkmh = reading_mkmh if reading_mkmh < 0 else sign * mkmh
    add_sample(trend, samples, speed.signed_mkmh, speed.gap_ms)
    speed.gap_ms = 0
    speed.ready = trend.span_ms >= _SHORTEST_SPAN_MS
    if speed.ready:
        most = _ANY_TRAIN_MKMH_S
        prompt = sign * trend.prompt_slope
        speed.accel_mkmh_s = max(-most, min(sign * trend.slope, most))
        speed.most_accel_mkmh_s = max(0, min(prompt + trend.prompt_spread, most))
        speed.least_accel_mkmh_s = max(0, min(prompt - trend.prompt_spread, most))


@micropython.viper
def _run(speed: Speed, setup: Setup, waited_ms: int, brake: int, elapsed_ms: int) -> None:
    """With no speed, it reckons on at the last one, and the drift covers any other."""
    speed.still_ms = min(speed.still_ms + elapsed_ms, _STANDING_MS) if speed.still else 0
    speed.standing = speed.still_ms == _STANDING_MS
    speed.parked = brake != 0 and (speed.standing or (speed.parked and speed.mkmh == UNKNOWN))
    speed.age_ms = waited_ms + setup.speed_delay_ms
    # A reading may have waited for a whole tick before it was parsed.
    speed.gain_mkmh = speed.most_accel_mkmh_s * (speed.age_ms + TICK_MS) // 1000

    before_mkmh = speed.pace_mkmh
    if speed.still:  # it may yet creep, by what it reads and what that may be out by
        speed.pace_mkmh = 0
        doubt_mkmh = speed.mkmh + setup.speed_error_mkmh if speed.mkmh else 0
    else:
        pace_mkmh = abs(before_mkmh)
        if speed.mkmh != UNKNOWN:
            pace_mkmh = max(speed.mkmh + speed.accel_mkmh_s * speed.age_ms // 1000, 0)
            speed.pace_mkmh = -pace_mkmh if speed.tail_first else pace_mkmh
        doubt_mkmh = int(_error_mkmh(setup, pace_mkmh)) + pace_mkmh * setup.odometry_ppt // 1000
        doubt_mkmh += setup.braking_mkmh_s * max(waited_ms - setup.speed_period_ms, 0) // 1000
    run = speed.rest + (before_mkmh + speed.pace_mkmh) * elapsed_ms
    speed.moved_mm = run // 7200
    speed.rest = run % 7200
    speed.drift_mm = 0 if speed.parked else (doubt_mkmh * elapsed_ms + 3599) // 3600
