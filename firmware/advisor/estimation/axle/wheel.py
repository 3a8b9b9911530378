"""The axle sensor's wheel as a speedometer: its pulses, its size, and whether it runs true."""

from advisor.compat import micropython
from advisor.estimation.axle.pulses import STILL_MKMH, Pulses, measure
from advisor.estimation.axle.slip import Slip, watch_wheel
from advisor.estimation.axle.wear import Wear, slew
from advisor.estimation.signals.trend import root
from advisor.estimation.speed.speedometer import Speed, Speedometer
from advisor.formats.readings import Readings
from advisor.formats.setup import Setup
from advisor.formats.status import SOUND
from advisor.layout import MAX_SPEED_MKMH, PINS, TICK_MS, UNKNOWN

_FIRST_MS = 2500  # a speed takes two counts
_SOUND_COUNTS = 3  # the first two are timed from pulses that were missed
_STEEPEST_MKMH_S, _SLOW_MKMH = 5000, 4300  # the kernel's range, and two of the longest pulses
# All assumed.
_FADE_MKMH_S = 200
_LONE_EDGES = 8  # on one channel alone: more than a wheel makes that rocks over an edge
_CREEP_PPT = 10  # by which a wheel that brakes or pulls leaves its train's speed


class Wheel:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        own = Setup()
        own.speed_sensor, own.speed_error_mkmh = PINS, STILL_MKMH
        own.speed_period_ms = own.speed_delay_ms = TICK_MS
        own.speed_timeout_ms, own.speed_rate_stated = _FIRST_MS, False
        own.braking_mkmh_s, own.creep_mkmh = setup.braking_mkmh_s, setup.creep_mkmh
        own.window_ms, own.reverser_contacts = 3000, setup.reverser_contacts
        self.meter = meter = Speedometer(own)
        meter.speed.by_wheel = True
        # A slip is told from its own readings, so the gate must pass them.
        gate = meter.gate
        gate.slack, gate.surprise, gate.braking = 2 * MAX_SPEED_MKMH, 0, 0
        self._pulses, self._readings = Pulses(), Readings()
        self.slip, self.wear = Slip(), Wear()
        self.stuck = 0  # a channel is dead, or both are: until so many more counts have come
        self._rest_um = self._lead_mm = self._held_mkmh = 0
        self.moved_mm = self.drift_mm = self.excess_mkmh = self.unfelt_mkmh = 0

    def read(self, readings: Readings, switches: int, braked: int, elapsed_ms: int) -> None:
        pulses, slip = self._pulses, self.slip
        wear, meter = self.wear, self.meter
        gap_ms = pulses.silent_ms + elapsed_ms
        mkmh = measure(pulses, readings, self._setup.pulse_um, elapsed_ms)
        if readings.axle_lone >= _LONE_EDGES:
            self.stick()
        elif self.stuck and pulses.run:
            self.stuck -= 1
        self._held_mkmh = _feel(slip, meter.speed, braked, self._held_mkmh, elapsed_ms)
        slew(wear, elapsed_ms)
        if self.stuck:
            mkmh = UNKNOWN
        elif mkmh != UNKNOWN:
            mkmh = (abs(mkmh) * wear.speed_ppt + 999) // 1000 * (-1 if mkmh < 0 else 1)
            if abs(mkmh) <= MAX_SPEED_MKMH:
                watch_wheel(slip, self._setup, abs(mkmh), gap_ms, braked)
        self._readings.speed_mkmh = mkmh
        if slip.state != SOUND and not slip.calm_ms:
            meter.forget()
        meter.read(self._readings, switches, elapsed_ms)
        if meter.gate.failed:
            slip.mkmh = UNKNOWN
        self._run(elapsed_ms)

    def stick(self) -> None:
        self.stuck = _SOUND_COUNTS

    def _run(self, elapsed_ms: int) -> None:
        """By the pulses themselves, so that nothing adds up while it rocks or creeps."""
        pulses, slip = self._pulses, self.slip
        wear, speed = self.wear, self.meter.speed
        size_ppt = (wear.low_ppt + wear.high_ppt) >> 1
        run_um = self._rest_um + pulses.run * (self._setup.pulse_um * size_ppt // 1000)
        self._rest_um = run_um % 1000
        lead_mm = speed.pace_mkmh // 4 * pulses.silent_ms // 900
        self.moved_mm = run_um // 1000 + lead_mm - self._lead_mm
        self._lead_mm = lead_mm
        doubt_ppt = (wear.high_ppt - wear.low_ppt + 1 >> 1) + _CREEP_PPT + self._setup.odometry_ppt
        self.drift_mm = (abs(self.moved_mm) * doubt_ppt + 999) // 1000
        doubt_ppt = max(wear.high_ppt - wear.speed_ppt + _CREEP_PPT, 0)
        self.excess_mkmh = abs(speed.pace_mkmh) * doubt_ppt // 1000
        if slip.low_mkmh != slip.high_mkmh and slip.mkmh != UNKNOWN:  # a slip may have begun
            self.drift_mm += abs(slip.true_mkmh - slip.mkmh) * elapsed_ms // 3600
            self.excess_mkmh += max(slip.true_mkmh - slip.mkmh, 0) if slip.state == SOUND else 0
        self.unfelt_mkmh = max(self._held_mkmh - speed.mkmh, 0) if speed.mkmh > 0 else 0
        # From rest it may roll for two pulses before they show a speed: v² = 2 · a · s.
        if speed.mkmh < _SLOW_MKMH:
            square = min(slip.rolling_mkmh_s, _STEEPEST_MKMH_S) * (self._setup.pulse_um // 69)
            self.excess_mkmh = max(self.excess_mkmh, int(root(square)) - max(speed.mkmh, 0))


@micropython.viper
def _feel(slip: Slip, speed: Speed, braked: int, held_mkmh: int, elapsed_ms: int) -> int:
    """Returns the speed as far as the tilt has felt it fall. That covers a slide too gentle to
    be told from braking.
    """
    slip.rolling_mkmh_s = max(speed.rolling_mkmh_s, 0)
    slip.felt_mkmh_s = UNKNOWN
    if speed.tilt_ppm == UNKNOWN or speed.mkmh == UNKNOWN:
        return 0
    felt = (-speed.tilt_ppm if speed.tail_first else speed.tilt_ppm) // 28
    if braked:
        slip.felt_mkmh_s = felt
    held_mkmh += min(felt + speed.rolling_mkmh_s - _FADE_MKMH_S, 0) * elapsed_ms // 1000
    return max(speed.mkmh, min(held_mkmh, speed.mkmh + (speed.mkmh >> 3)))
