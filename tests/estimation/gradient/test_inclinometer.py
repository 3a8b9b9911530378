import math

import numpy as np
import pytest

from advisor import layout
from advisor.estimation.gradient.inclinometer import Inclinometer
from advisor.estimation.gradient.mounting_check import RIGHT, WRONG_AXIS, WRONG_KIND, WRONG_SIGN
from advisor.estimation.signals.plausibility import Gate
from advisor.estimation.speed.speedometer import Speed
from advisor.formats.readings import Readings
from advisor.formats.setup import Setup
from advisor.layout import UNKNOWN
from support.records import fields, put

PPM_PER_MKMH_S = 1000 / 3.6 / 9.81
SETUP = {
    "tilt_sign": 1,
    "tilt_period_ms": 100,
    "tilt_timeout_ms": 500,
    "tilt_jump_ppm": 200_000,
    "grade_error_ppm": 1000,
    "window_ms": 3000,
}
KINDS = pytest.mark.parametrize("compensated", [0, 1])


class Rig:
    def __init__(self, tick_ms=100, **setup):
        self.meter = Inclinometer(put(Setup(), **SETUP | setup))
        self.incline, self.gate, self.mounting = fields(self.meter, "incline gate mounting")
        self.speed, self._tick_ms = put(Speed(), period_ms=tick_ms, error_mkmh=200), tick_ms

    def go(self, tilts_ppm, speeds_mkmh=20_000, **more):
        """NaN is silence. Returns the gradient after each tick."""
        grades = []
        for tilt_ppm, mkmh in np.broadcast(tilts_ppm, speeds_mkmh):
            readings = put(Readings(), **more)
            if not math.isnan(tilt_ppm):
                readings.angle_mdeg = round(math.degrees(math.atan(tilt_ppm / 1e6)) * 1000)
            known = not math.isnan(mkmh)
            mkmh = round(mkmh) if known else UNKNOWN
            put(self.speed, mkmh=abs(mkmh) if known else UNKNOWN, signed_mkmh=mkmh, fresh=known)
            self.meter.read(readings, self.speed, Gate(), self._tick_ms)
            grades.append(self.incline.grade_ppm)
        return grades


def noise(deviation, count):
    return np.random.default_rng(0).normal(0, deviation, count)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("degrees", [0, 0.5, -3, 8, -8, 15])
def test_the_tilt_is_the_tangent_of_the_angle_from_its_zero(sign, degrees):
    rig = Rig(tilt_compensated=1, tilt_sign=sign, tilt_zero_mdeg=700)
    (grade_ppm,) = rig.go([np.nan], angle_mdeg=700 + round(1000 * degrees))
    assert grade_ppm == pytest.approx(
        sign * 1e6 * math.tan(math.radians(degrees)), rel=0.001 if abs(degrees) > 8 else 0.0003
    )


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("shaken_ppm", "tilt_ppm", "believed"),
    [
        (0, 400_000, True),
        (0, 402_000, False),
        (40_000, 540_000, True),
        (40_000, 570_000, False),
        (40_000, 10**9, False),
    ],
)
def test_its_range_is_400_permille_or_up_to_550_if_it_vibrates(
    sign, shaken_ppm, tilt_ppm, believed
):
    rig = Rig()
    rig.go(sign * np.r_[350_000 + np.tile([shaken_ppm, -shaken_ppm], 30), tilt_ppm, tilt_ppm])
    assert (rig.gate.trouble != layout.RANGE) == believed


@pytest.mark.parametrize(
    ("step_ppm", "believed"),
    [(22_900, [1, 1]), (23_100, [0, 1]), (199_000, [0, 1]), (201_000, [0, 0])],
)
def test_a_sudden_change_counts_at_once_or_a_reading_late_or_is_a_jump(step_ppm, believed):
    rig = Rig(tilt_compensated=1)
    rig.go([0] * 30)
    assert [grade > 0 for grade in rig.go([step_ppm] * 2)] == believed


def test_vibration_is_measured_and_six_deviations_beyond_the_bound_are_no_spike():
    rig = Rig(grade_error_ppm=4000)
    rig.go(noise(2000, 100))
    assert rig.gate.noise == 0
    rig.go(noise(20_000, 400))
    assert rig.incline.noise_ppm == pytest.approx(20_000, rel=0.15)
    assert rig.gate.noise == 6 * (rig.incline.noise_ppm - 4000)


@KINDS
@pytest.mark.parametrize(
    ("line", "trouble"), [(layout.TILT_LINE, layout.GARBLED), (layout.SPEED_LINE, layout.SILENT)]
)
def test_after_its_time_out_there_is_no_gradient(compensated, line, trouble):
    rig = Rig(tilt_compensated=compensated)
    rig.go([0] * 20)
    assert rig.go([np.nan] * 5, garbled=1 << line) == [0] * 4 + [UNKNOWN]
    assert rig.gate.trouble == trouble


@KINDS
def test_only_a_plain_one_needs_the_speed_and_takes_the_acceleration_out(compensated):
    rig, tilt_ppm = Rig(tilt_compensated=compensated), -40_000 + 1000 * PPM_PER_MKMH_S
    grades = rig.go(tilt_ppm, 20_000 + 100 * np.arange(20))
    assert grades.count(UNKNOWN) == (0 if compensated else 10)
    assert grades[-1] == pytest.approx(tilt_ppm if compensated else -40_000, abs=100)
    assert (rig.go([tilt_ppm], np.nan) == [UNKNOWN]) != compensated


def test_once_it_has_forgotten_the_fit_begins_afresh():
    rig = Rig()
    rig.go([0] * 20)
    rig.meter.forget()
    assert rig.incline.grade_ppm == UNKNOWN
    assert rig.go([np.nan] + [0] * 11) == [UNKNOWN] * 11 + [0]


def test_a_compensated_one_of_unknown_rate_counts_from_its_second_reading():
    rig = Rig(tilt_compensated=1, tilt_rate_stated=False)
    assert rig.go([0, np.nan, np.nan, 0]) == [UNKNOWN] * 3 + [0]
    assert rig.incline.period_ms == 300
    fast = Rig(tilt_compensated=1, tilt_period_ms=10)
    assert (fast.go([0]), fast.incline.period_ms) == ([0], 100)


@KINDS
def test_a_steady_change_is_carried_over_the_sensors_delay_at_any_rate(compensated):
    def change_ppm(ticks, **setup):
        rig = Rig(
            tilt_compensated=compensated, tilt_period_ms=100 * ticks, tilt_timeout_ms=2000, **setup
        )
        rig.go([-50 * n if n % ticks == 0 else np.nan for n in range(200)])
        return rig.incline.change_ppm

    for ticks in (1, 4):
        later = change_ppm(ticks, speed_delay_ms=600, tilt_lag_ms=400) - change_ppm(
            ticks, tilt_lag_ms=-400
        )
        assert later == pytest.approx(-500, rel=0.1)


@pytest.mark.parametrize(("ticks", "by_tilt"), [(2, False), (3, True)])
def test_pairs_go_by_the_tilt_where_it_is_over_a_tick_slower(ticks, by_tilt):
    rig = Rig(tilt_period_ms=100 * ticks)
    rig.go(([0] + [np.nan] * (ticks - 1)) * 9)
    assert rig.meter.pair.by_tilt == by_tilt


def surging(late_ms, stated_ms=0, shaken_ppm=0, error_mkmh=200, **setup):
    rig, times_s = Rig(200, tilt_period_ms=200, tilt_lag_ms=stated_ms, **setup), np.arange(350) / 5
    rig.speed.error_mkmh = error_mkmh
    felt = 2000 * np.cos(0.6 * (times_s - late_ms / 1000)) * PPM_PER_MKMH_S
    rig.go(felt + noise(shaken_ppm, 350), 20_000 + 2000 / 0.6 * np.sin(0.6 * times_s))
    return rig


@pytest.mark.parametrize(
    ("late_ms", "stated_ms"), [(800, 0), (-800, 0), (1300, 500), (-300, 500), (500, 500)]
)
def test_a_lag_beyond_the_stated_one_is_learnt_and_laid_to_the_later_sensor(late_ms, stated_ms):
    rig, extra_ms = surging(late_ms, stated_ms), late_ms - stated_ms
    expected = pytest.approx((max(extra_ms, 0), max(-extra_ms, 0)), rel=0.1)
    assert (rig.incline.late_ms, rig.speed.late_ms) == expected
    assert rig.incline.delay_ms == pytest.approx(stated_ms + max(extra_ms, 0), rel=0.1)


@pytest.mark.parametrize("sign", [1, -1])
def test_but_no_lag_beyond_3_s_and_none_from_a_compensated_one(sign):
    assert surging(sign * 3500, sign * 2500).meter.pair.lag_ms == sign * 3000
    assert surging(sign * 800, tilt_compensated=1).meter.pair.lag_ms == 0


def test_vibration_feigns_no_lag():
    assert surging(0, shaken_ppm=30_000).meter.pair.lag_ms == 0


@pytest.mark.parametrize(("error_mkmh", "learnt"), [(1500, True), (2700, False)])
def test_nor_does_a_surge_that_the_speeds_error_could_feign(error_mkmh, learnt):
    assert bool(surging(800, error_mkmh=error_mkmh).incline.late_ms) == learnt


@pytest.mark.parametrize("sign", [1, -1])
def test_half_a_period_and_half_a_tick_of_a_lag_are_only_the_readings_timing(sign):
    rig = Rig(tilt_period_ms=300, tilt_timeout_ms=900)
    rig.meter._lag.extra_ms = sign * 500
    rig.go([0, np.nan, np.nan] * 16)
    assert rig.meter.pair.lag_ms == sign * 300


def test_a_second_is_still_only_if_both_its_ends_are():
    rig, seen = Rig(), []
    rig.go([0], 0)
    for mkmh in (0, 700, 0, 0):
        rig.go([0] * 10, mkmh)
        seen.append(rig.mounting.still)
    assert seen == [True, False, False, True]


@pytest.mark.parametrize("mkmh", [0, 5000])
def test_after_a_break_in_the_signals_nothing_is_compared_with_the_time_before(mkmh):
    rig = Rig()
    rig.go([0] * 80, [5000 - mkmh] * 40 + [mkmh] * 40)
    rig.go([0, 0], [np.nan, mkmh])
    assert not rig.meter._lag.begun
    rig.go([0] * 10, mkmh)
    assert rig.mounting.before == 0


def start(rig, answer, sign=1, standing_mkmh=0, between=0):
    rig.go([0] * 80, standing_mkmh)
    rig.go([0] * between, np.nan)
    rig.go(
        [answer * sign * 2000 * PPM_PER_MKMH_S] * 80, sign * (standing_mkmh + 200 * np.arange(80))
    )
    return rig.mounting.finding


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("compensated", "answer", "finding"),
    [(0, 1, RIGHT), (0, -1, WRONG_SIGN), (0, 0, WRONG_AXIS), (1, 0, RIGHT), (1, 1, WRONG_KIND)],
)
def test_a_brisk_start_shows_the_mounting(sign, compensated, answer, finding):
    rig = Rig(tilt_compensated=compensated)
    assert start(rig, answer, sign) == finding
    expected = pytest.approx((sign * 2000 / 16, answer * sign * 2000 / 16), rel=0.1)
    assert fields(rig.mounting, "accel tilt") == expected


@pytest.mark.parametrize(
    ("zero_mkmh", "mkmh", "between", "finding"),
    [(0, 600, 0, WRONG_AXIS), (0, 601, 0, RIGHT), (900, 900, 0, WRONG_AXIS), (0, 0, 1, RIGHT)],
)
def test_but_only_from_a_standstill_and_with_no_break_in_the_signals(
    zero_mkmh, mkmh, between, finding
):
    rig = Rig()
    rig.speed.zero_mkmh = zero_mkmh
    assert start(rig, 0, 1, mkmh, between) == finding


@pytest.mark.parametrize(("error_mkmh", "idle_mkmh"), [(800, 0), (200, 800)])
def test_the_mounting_is_weighed_by_the_noise_of_a_seconds_means(error_mkmh, idle_mkmh):
    rig = Rig()
    put(rig.speed, error_mkmh=error_mkmh, idle_mkmh=idle_mkmh)
    rig.go(noise(30_000, 101))
    tilt = rig.incline.noise_ppm / PPM_PER_MKMH_S / 16 / math.sqrt(10)
    expected = pytest.approx((tilt**2, 800 / 16, (800 / 16) ** 2 / 2), rel=0.03)
    assert fields(rig.mounting, "variance zero speed_variance") == expected


def test_the_noise_of_both_signals_widens_the_lag_that_is_passed_over():
    def passed_over_ms(noise_mkmh, shaken_ppm):
        rig = Rig()
        rig.meter._lag.extra_ms, rig.speed.noise_mkmh = 2900, noise_mkmh
        rig.go([shaken_ppm, -shaken_ppm] * 150)
        return 2900 - 100 - rig.meter.pair.lag_ms, rig.mounting.variance

    (by_speed, _), (by_tilt, variance) = passed_over_ms(160, 0), passed_over_ms(0, 5000)
    # Two readings a second apart differ by √2 of their noise.
    assert by_speed / by_tilt == pytest.approx(math.sqrt(2 * (160 / 16) ** 2 / variance), rel=0.1)


def test_another_speed_sensor_has_a_lag_of_its_own():
    rig = surging(800)
    put(rig.speed, by_wheel=True, sooner_ms=300)
    rig.go([0])
    assert rig.meter.pair.lag_ms == 300
    rig.go([0] * 10)
    assert (rig.meter.pair.lag_ms, rig.incline.late_ms, rig.speed.late_ms) == (300, 0, 0)


@pytest.mark.parametrize(
    ("setup", "told"),
    [({"tilt_lag_ms": 200}, True), ({"tilt_lag_ms": 201}, False), ({"tilt_compensated": 1}, False),
     ({"tilt_lag_ms": -500, "tilt_period_ms": 301}, False)],
)  # fmt: skip
def test_only_a_prompt_plain_tilt_is_a_witness_for_the_wheel(setup, told):
    rig = Rig(**setup)
    rig.go([0] * 18)
    assert rig.speed.tilt_ppm == (0 if told else UNKNOWN)
