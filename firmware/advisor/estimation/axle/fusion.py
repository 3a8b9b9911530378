"""One speed from the wheel and from the other sensor, a receiver or a radar.

Each has a speedometer of its own, so that either can take over at once. The wheel's counts while
it can be believed. Whichever counts, the allowances cover the other if the two disagree.
"""

from advisor import layout
from advisor.compat import micropython
from advisor.estimation.axle.slip import JOLT_MKMH, begin_slip, reckon, runs_true
from advisor.estimation.axle.wear import learn_wear
from advisor.estimation.axle.wheel import Wheel
from advisor.estimation.signals.plausibility import Gate
from advisor.estimation.speed.speedometer import Speed, Speedometer
from advisor.estimation.speed.standstill import LOUDEST_MKMH
from advisor.formats.readings import Readings
from advisor.formats.setup import Setup
from advisor.formats.status import SLIDING, SOUND, STUCK
from advisor.layout import TICK_MS, UNKNOWN

# All assumed.
_LAG_S = 2  # by which the other speed may come later than the set-up says
_DIFFER_MS = 1000  # a disagreement is told after this, and is over after as long
_STUCK_MS = 3000  # a wheel that stands so long under a moving train, unbraked, is not connected
_RECKONED_MS = 6000  # with no other speed, a longer slide is a fault
_EARLY_MS = 5000  # after the start
_GIVEN = UNKNOWN + 1
_POWER_MKMH_S = 500  # with no brake seen it may be a cut cable, and the driver may be pulling


class Fusion(Speedometer):
    """Its `gate` has only the verdict of the speedometer that counts."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._wheel = wheel = Wheel(setup)
        self._other = Speedometer(setup)
        self._chosen = wheel.meter
        self.speed, self.gate = Speed(), Gate()
        self.rate, self.sensor_gate = wheel.meter.rate, self._other.gate
        self._apart_mkmh = 0  # by which the other is faster, where that is more than it may be
        self._differ_ms = self._stood_ms = 0
        self._differ = False
        self._gain_mkmh_s = 0  # the most, during a slip
        self._early_ms, self._marker_mm, self._since_marker_mm = _EARLY_MS, UNKNOWN, 0

    def read(self, readings: Readings, switches: int, elapsed_ms: int) -> None:
        speed, wheel, other = self.speed, self._wheel, self._other
        slip, own, second = wheel.slip, wheel.meter.speed, other.speed
        _tell(own, speed)
        wheel.read(readings, switches, speed.braked, elapsed_ms)
        usable = False
        if self._setup.speed_sensor:
            _tell(second, speed)
            other.read(readings, switches, elapsed_ms)
            usable = bool(second.ready and not second.unproven_ms)
        self._compare(usable, elapsed_ms)
        if slip.state != SOUND:
            self._follow_slip(usable, elapsed_ms)

        turning = slip.state == SOUND and own.mkmh != UNKNOWN
        outrun = self._differ and self._apart_mkmh > slip.mkmh
        if usable and (outrun or not (turning and own.ready)):
            self._take(other)
        elif slip.state != SOUND:
            self._reckon(elapsed_ms)
        elif turning:
            self._take(wheel.meter)
        else:
            self._take(self._chosen if second.mkmh == UNKNOWN else other)
        if self._apart_mkmh:
            self._widen(elapsed_ms)
        self._report()
        if self._early_ms:
            self._keep_marker(readings, elapsed_ms)

    def forget(self) -> None:
        self._wheel.meter.forget()
        self._other.forget()
        self.speed.mkmh = UNKNOWN
        self.speed.still = self.speed.ready = False

    def turn(self) -> None:
        self._other.turn()
        self._take(self._other)

    def _keep_marker(self, readings: Readings, elapsed_ms: int) -> None:
        """A place counts only with a speed, and a wheel's first takes three counts. So a marker
        that comes with one of them is given again with that speed, and then the run since.
        """
        speed, wheel = self.speed, self._wheel
        self._since_marker_mm += wheel.moved_mm
        if speed.mkmh == UNKNOWN:
            self._early_ms = max(self._early_ms - elapsed_ms, 0)
            if readings.marker_mm != UNKNOWN and readings.axle_pulses != UNKNOWN:
                self._marker_mm, self._since_marker_mm = readings.marker_mm, 0
        elif readings.marker_mm == UNKNOWN and self._marker_mm > _GIVEN:
            readings.marker_mm, self._marker_mm = self._marker_mm, _GIVEN
        else:
            if self._marker_mm == _GIVEN:
                speed.moved_mm = self._since_marker_mm
                speed.drift_mm += abs(speed.moved_mm) >> 4
            self._early_ms = 0

    def _follow_slip(self, usable: bool, elapsed_ms: int) -> None:
        speed, second = self.speed, self._other.speed
        slip, own = self._wheel.slip, self._wheel.meter.speed
        gain_mkmh_s = max(slip.usual_mkmh_s, speed.rolling_mkmh_s)
        self._gain_mkmh_s = gain_mkmh_s = max(gain_mkmh_s, 0 if speed.braked else _POWER_MKMH_S)
        reckon(slip, self._setup, gain_mkmh_s, elapsed_ms)
        if usable:
            slip.most_mkmh = second.mkmh + second.gain_mkmh + second.error_mkmh
            # A train that is dragged back may pass the speed of its spinning wheel.
            over = not self._differ_ms and slip.calm_ms >= _DIFFER_MS
            over = over and bool(slip.back or not slip.from_rest)
        else:
            over = slip.mkmh != UNKNOWN and runs_true(slip, gain_mkmh_s, own.accel_mkmh_s)
        if over and own.ready:
            slip.state = SOUND

    def _compare(self, usable: bool, elapsed_ms: int) -> None:
        wheel, speed, second = self._wheel, self.speed, self._other.speed
        slip, own = wheel.slip, wheel.meter.speed
        if not usable or slip.mkmh == UNKNOWN:
            self._apart_mkmh = self._differ_ms = self._stood_ms = 0
            self._differ = False
            return
        if second.fresh:
            self._apart_mkmh = self._weigh(own, second)
        apart_mkmh = self._apart_mkmh
        if not (apart_mkmh or self._differ_ms or self._differ):
            return
        counted_ms = self._differ_ms + (elapsed_ms if apart_mkmh else -elapsed_ms)
        self._differ_ms = max(0, min(counted_ms, _DIFFER_MS))
        if counted_ms != self._differ_ms:
            self._differ = apart_mkmh != 0
        if self._differ and apart_mkmh > 0 and speed.braked and slip.state == SOUND:
            begin_slip(slip, SLIDING, second.mkmh, True)
        stands = apart_mkmh > 0 and not slip.mkmh and not speed.braked
        self._stood_ms = self._stood_ms + elapsed_ms if stands else 0
        if self._stood_ms >= _STUCK_MS:
            wheel.stick()

    def _weigh(self, own: Speed, second: Speed) -> int:
        """A new reading of the other's, against the wheel's of that moment."""
        slip, wear = self._wheel.slip, self._wheel.wear
        accel = own.accel_mkmh_s if slip.state == SOUND else slip.usual_mkmh_s
        mkmh = max(slip.mkmh - accel * (second.age_ms - own.age_ms) // 1000, 0)
        stated_mkmh = mkmh * 1000 // wear.speed_ppt
        error_mkmh = second.error_mkmh + second.mkmh * self._setup.speed_error_ppt // 1000
        play_mkmh = error_mkmh + own.error_mkmh + JOLT_MKMH + abs(slip.usual_mkmh_s) * _LAG_S
        most_mkmh = max(stated_mkmh * wear.high_ppt // 1000 + play_mkmh, LOUDEST_MKMH + JOLT_MKMH)
        if not stated_mkmh * wear.low_ppt // 1000 - play_mkmh <= second.mkmh <= most_mkmh:
            return second.mkmh - mkmh
        if slip.state == SOUND and not self._differ_ms and slip.mkmh == slip.true_mkmh:
            learn_wear(wear, stated_mkmh, second.mkmh, error_mkmh, accel * _LAG_S)
        return 0

    def _take(self, meter: Speedometer) -> None:
        speed, gate = self.speed, self.gate
        wheel, other = self._wheel, self._other
        _copy(speed, meter.speed)
        if meter is not self._chosen or speed.reckoned:
            self._chosen, self.rate = meter, meter.rate
            speed.anew = speed.broken = True
            speed.reckoned = False
        gate.value, gate.failed = meter.gate.value, meter.gate.failed
        gate.trouble = meter.gate.trouble
        speed.sooner_ms = self._setup.speed_delay_ms - TICK_MS if speed.by_wheel else 0
        if speed.by_wheel and speed.mkmh != UNKNOWN:
            speed.moved_mm = wheel.moved_mm
            if speed.waited_ms <= speed.period_ms:
                speed.drift_mm = wheel.drift_mm
            speed.gain_mkmh += wheel.excess_mkmh
            second = other.speed
            if not second.ready:
                speed.unchecked = speed.mkmh > 0
                speed.gain_mkmh += wheel.unfelt_mkmh
            if speed.still and second.ready and not second.still:  # its cable may be cut
                speed.gain_mkmh = max(speed.gain_mkmh, second.mkmh + second.gain_mkmh)
            opposed = second.tail_first != speed.tail_first
            if second.signed:
                speed.contrary = opposed and min(speed.mkmh, second.mkmh) > LOUDEST_MKMH
            elif opposed:
                other.turn()

    def _reckon(self, elapsed_ms: int) -> None:
        """Through a slip, with no other speed."""
        speed, gate, slip = self.speed, self.gate, self._wheel.slip
        lost = slip.mkmh == UNKNOWN or (slip.state == SLIDING and slip.away_ms > _RECKONED_MS)
        gate.failed, gate.trouble = lost, layout.DROP
        gate.value = speed.mkmh = UNKNOWN if lost else slip.most_mkmh
        speed.ready = not lost
        speed.still = speed.standing = speed.parked = speed.fresh = speed.near_zero = False
        speed.reckoned = speed.signed = speed.anew = speed.broken = True
        speed.accel_mkmh_s = speed.least_accel_mkmh_s = speed.high_mkmh = 0
        speed.most_accel_mkmh_s = self._gain_mkmh_s
        speed.gain_mkmh = JOLT_MKMH + self._wheel.excess_mkmh
        sign = -1 if speed.tail_first else 1
        speed.signed_mkmh = sign * slip.most_mkmh
        speed.moved_mm = sign * ((slip.most_mkmh + slip.least_mkmh) * elapsed_ms // 7200)
        speed.drift_mm = (slip.most_mkmh - slip.least_mkmh + 2 * JOLT_MKMH) * elapsed_ms // 7200
        speed.drift_mm += abs(speed.moved_mm) >> 4  # for the wear

    def _widen(self, elapsed_ms: int) -> None:
        speed, slip = self.speed, self._wheel.slip
        faster_mkmh = max(self._apart_mkmh if speed.by_wheel else slip.mkmh - speed.mkmh, 0)
        if speed.by_wheel and self._differ:
            speed.mkmh += faster_mkmh
        else:
            speed.gain_mkmh += faster_mkmh
        if slip.state == SOUND:  # so either may be right
            speed.drift_mm += abs(self._apart_mkmh) * elapsed_ms // 3600

    def _report(self) -> None:
        speed, wheel = self.speed, self._wheel
        gate, state = wheel.meter.gate, wheel.slip.state
        speed.notice = layout.NO_NOTICE
        if wheel.stuck or gate.failed:
            speed.notice, state = layout.NO_AXLE, STUCK if wheel.stuck else gate.trouble
        elif state != SOUND:
            speed.notice = layout.WHEEL_SLIP
            radar = speed.signed and not speed.reckoned
            speed.contrary = bool(wheel.slip.from_rest and not radar)
        elif self._differ or speed.contrary:
            speed.notice = layout.SPEEDS_DIFFER
        elif self._other.gate.failed:
            speed.notice = layout.AXLE_ONLY
        speed.axle_health = state
        speed.wear_ppt = 1000 - wheel.wear.best_ppt if wheel.wear.best_ppt else UNKNOWN


@micropython.viper
def _tell(one: Speed, speed: Speed) -> None:
    """What the rest of the firmware has found."""
    one.rolling_mkmh_s = speed.rolling_mkmh_s
    one.cut_ms = speed.cut_ms
    one.reversed = speed.reversed
    one.tilt_ppm = speed.tilt_ppm
    if one.by_wheel == speed.by_wheel:
        one.late_ms = speed.late_ms


@micropython.viper
def _copy(speed: Speed, one: Speed) -> None:
    speed.ready = one.ready
    speed.signed = one.signed
    speed.by_wheel = one.by_wheel
    speed.tail_first = one.tail_first
    speed.near_zero = one.near_zero
    speed.still = one.still
    speed.standing = one.standing
    speed.parked = one.parked
    speed.mkmh = one.mkmh
    speed.signed_mkmh = one.signed_mkmh
    speed.age_ms = one.age_ms
    speed.gain_mkmh = one.gain_mkmh
    speed.high_mkmh = one.high_mkmh
    speed.accel_mkmh_s = one.accel_mkmh_s
    speed.most_accel_mkmh_s = one.most_accel_mkmh_s
    speed.least_accel_mkmh_s = one.least_accel_mkmh_s
    speed.moved_mm = one.moved_mm
    speed.drift_mm = one.drift_mm
    speed.fresh = one.fresh
    speed.anew = one.anew
    speed.waited_ms = one.waited_ms
    speed.period_ms = one.period_ms
    speed.noise_mkmh = one.noise_mkmh
    speed.error_mkmh = one.error_mkmh
    speed.unproven_ms = one.unproven_ms
    speed.late_ms = one.late_ms
    speed.blind_ms = one.blind_ms
    speed.idle_mkmh = one.idle_mkmh
    speed.zero_mkmh = one.zero_mkmh
    speed.contrary = speed.unchecked = False
