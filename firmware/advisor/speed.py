"""The train's speed and acceleration, and the distance that it runs."""

from advisor.compat import const
from advisor.gate import SpeedGate
from advisor.layout import BRAKE, OPS243, REVERSER, TICK_MS, UNKNOWN
from advisor.setup import Setup
from advisor.trend import Trend

_ANY_TRAIN_MKMH_S = const(10_000)  # assumed: 0.28 g, beyond what adhesion gives
_JOLT_MKMH = const(500)  # assumed: what the couplers' slack adds to a locomotive's speed at once
_TURNING_MKMH_S = const(2000)  # assumed: the fastest that a train passes through zero
_SHORTEST_SPAN_MS = const(500)  # of readings, for an acceleration
_STANDING_MS = const(1000)  # assumed: so long at zero is a stop, and not a train rolling over


class Speedometer:
    """Speed and acceleration are along the direction of travel, and hold only while `ready`."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        slack = 2 * setup.speed_error_mkmh + _JOLT_MKMH
        self.gate = SpeedGate(setup, slack, max(_ANY_TRAIN_MKMH_S, setup.braking_mkmh_s))
        self._trend = Trend(setup.window_ms, setup.speed_error_mkmh)
        self._gap_ms = 0
        self._still_ms = 0
        self._pace_mkmh = 0  # the best guess for now, negative tail first
        self._rest = 0  # of the distance, in 1/7200 mm
        self._gain_mkmh = 0
        self._parked = False  # it was standing, and its brake has been on ever since
        self.ready = False
        self.tail_first = False
        self.contrary = False  # the reverser says otherwise, and the train is beyond a creep
        self.still = False  # the last reading may be zero
        self.standing = False
        self.mkmh = UNKNOWN  # as last read
        self.signed_mkmh = 0  # the same, negative tail first
        self.accel_mkmh_s = 0
        self.most_accel_mkmh_s = 0  # it is no more than this, nor taken to be below zero
        self.least_accel_mkmh_s = 0  # the part above zero that noise cannot explain
        self.moved_mm = 0  # in this tick, negative tail first
        self.drift_mm = 0  # what that may be out by

    def update(self, reading_mkmh: int, complaint: int, switches: int, elapsed_ms: int) -> None:
        gate, trend = self.gate, self._trend
        gate.update(reading_mkmh, complaint, elapsed_ms)
        self._gap_ms += elapsed_ms
        if gate.fresh:
            self._take(gate.value, switches & REVERSER != 0)
        elif gate.value == UNKNOWN:
            self.forget()
        self._still_ms = min(self._still_ms + elapsed_ms, _STANDING_MS) if self.still else 0
        self.standing = self._still_ms == _STANDING_MS
        self._parked = switches & BRAKE != 0 and (
            self.standing or (self._parked and self.mkmh == UNKNOWN)
        )
        self.ready = trend.span_ms >= _SHORTEST_SPAN_MS
        # A reading may have waited for a whole tick before it was parsed.
        age_ms = gate.age_ms + self._setup.speed_delay_ms
        self._gain_mkmh = self.most_accel_mkmh_s * (age_ms + TICK_MS) // 1000
        self._run(age_ms, elapsed_ms)

    def forget(self) -> None:
        self._trend.restart()
        self._gap_ms = 0
        self.mkmh = UNKNOWN
        self.still = False
        self.accel_mkmh_s = self.most_accel_mkmh_s = self.least_accel_mkmh_s = 0

    def bound_mkmh(self, reading_mkmh: int) -> int:
        """The most that the speed can be now, had the sensor read this."""
        return reading_mkmh + self._error_mkmh(reading_mkmh) + self._gain_mkmh

    def _error_mkmh(self, speed_mkmh: int) -> int:
        setup = self._setup
        return setup.speed_error_mkmh + (speed_mkmh * setup.speed_error_ppt + 999) // 1000

    def _take(self, reading_mkmh: int, reverser: bool) -> None:
        trend, speed_mkmh = self._trend, abs(reading_mkmh)
        still = speed_mkmh <= self._setup.speed_error_mkmh
        if self._setup.speed_sensor != OPS243:
            # A receiver's speed has no sign. A moving train does not turn when its reverser does.
            through_zero_mkmh = (
                2 * self._setup.speed_error_mkmh + _TURNING_MKMH_S * self._gap_ms // 1000
            )
            if still or self.mkmh == UNKNOWN or self.mkmh + speed_mkmh <= through_zero_mkmh:
                self.tail_first = reverser
            self.contrary = reverser != self.tail_first and speed_mkmh > self._setup.creep_mkmh
        elif not still:
            self.tail_first = reading_mkmh < 0
        sign = -1 if self.tail_first else 1
        self.mkmh = speed_mkmh
        self.still = still
        self.signed_mkmh = reading_mkmh if reading_mkmh < 0 else sign * speed_mkmh
        trend.add(self.signed_mkmh, self._gap_ms)
        self._gap_ms = 0
        if trend.span_ms >= _SHORTEST_SPAN_MS:
            self.accel_mkmh_s = _possible(sign * trend.slope)
            prompt = sign * trend.prompt_slope
            self.most_accel_mkmh_s = max(_possible(prompt + trend.prompt_spread), 0)
            self.least_accel_mkmh_s = max(_possible(prompt - trend.prompt_spread), 0)

    def _run(self, age_ms: int, elapsed_ms: int) -> None:
        """With no speed, it reckons on at the last one, and the drift covers any other."""
        setup, before_mkmh = self._setup, self._pace_mkmh
        if self.still:
            self._pace_mkmh = 0
        elif self.mkmh != UNKNOWN:
            pace_mkmh = max(self.mkmh + self.accel_mkmh_s * age_ms // 1000, 0)
            self._pace_mkmh = -pace_mkmh if self.tail_first else pace_mkmh
        run = self._rest + (before_mkmh + self._pace_mkmh) * elapsed_ms
        self.moved_mm = run // 7200
        self._rest = run % 7200
        if self.still:  # it may yet creep, by what it reads and what that may be out by
            doubt_mkmh = self.mkmh and self.mkmh + setup.speed_error_mkmh
        else:
            overdue_ms = max(self.gate.age_ms - setup.speed_period_ms, 0)
            doubt_mkmh = self._error_mkmh(abs(self._pace_mkmh))
            doubt_mkmh += abs(self._pace_mkmh) * setup.odometry_ppt // 1000
            doubt_mkmh += setup.braking_mkmh_s * overdue_ms // 1000
        self.drift_mm = 0 if self._parked else (doubt_mkmh * elapsed_ms + 3599) // 3600


def _possible(accel_mkmh_s: int) -> int:
    return max(-_ANY_TRAIN_MKMH_S, min(accel_mkmh_s, _ANY_TRAIN_MKMH_S))
