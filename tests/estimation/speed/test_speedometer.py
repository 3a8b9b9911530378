import numpy as np
import pytest

from advisor import layout
from advisor.estimation.speed import speedometer
from advisor.estimation.speed.speedometer import Speedometer, bound_mkmh
from advisor.formats.readings import Readings
from advisor.formats.setup import Setup
from advisor.layout import BRAKE, NMEA, OPS243, REVERSER, UNKNOWN
from support.records import fields, put

NO_FIX, GARBLED = {"no_fix": True}, {"garbled": 1 << layout.SPEED_LINE}
SETUP = {
    "speed_sensor": NMEA,
    "speed_period_ms": 100,
    "speed_timeout_ms": 500,
    "braking_mkmh_s": 3600,
    "creep_mkmh": 3000,
    "window_ms": 4000,
}


class Rig:
    def __init__(self, **setup):
        self.setup = put(Setup(), **SETUP | setup)
        self.meter = Speedometer(self.setup)
        self.speed, self.gate = self.meter.speed, self.meter.gate

    def go(self, readings, switches=0, names="mkmh"):
        """Each is a speed, None for silence, or other fields. Returns these of the last tick."""
        self.told = []
        for each in readings:
            if not isinstance(each, dict):
                each = {} if each is None else {"speed_mkmh": round(each)}
            self.meter.read(put(Readings(), **each), switches, 100)
            self.told.append(fields(self.speed, names))
        return self.told[-1] if " " in names else self.told[-1][0]


def ramp(from_mkmh, mkmh_s, ticks=30):
    return [from_mkmh + mkmh_s * tick // 10 for tick in range(ticks + 1)]


def noise(deviation, count):
    return np.random.default_rng(0).normal(0, deviation, count)


def test_the_bound_adds_both_errors_rounded_up_and_what_the_train_may_have_gained():
    rig = Rig(speed_error_mkmh=200, speed_error_ppt=1, speed_delay_ms=300)
    assert fields(rig.speed, "error_mkmh zero_mkmh") == (200, 200)
    rig.go([*ramp(20_000, 2000), None])
    gain = 2000 * (0.3 + 0.1 + 0.1)  # the delay, the silence, and the wait for the tick
    assert bound_mkmh(rig.speed, rig.setup, 30_000) == 30_000 + 200 + 30 + gain
    assert bound_mkmh(rig.speed, rig.setup, 30_001) == 30_001 + 200 + 31 + gain


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("accel", "gain"), [(2000, 2000), (-2000, 0)])
def test_the_acceleration_is_along_the_travel_and_braking_earns_no_credit(sign, accel, gain):
    rig = Rig(speed_sensor=OPS243)
    rig.go(sign * each for each in ramp(20_000, accel))
    assert fields(rig.speed, "accel_mkmh_s most_accel_mkmh_s least_accel_mkmh_s") == (
        accel,
        gain,
        gain,
    )
    assert fields(rig.speed, "signed_mkmh tail_first") == (sign * (20_000 + 3 * accel), sign < 0)


@pytest.mark.parametrize(("accel", "gain"), [(12_000, 10_000), (-12_000, 0)])
def test_no_acceleration_is_beyond_what_adhesion_gives(accel, gain):
    rig = Rig(speed_error_mkmh=300)
    rig.go(ramp(80_000, accel))
    assert abs(rig.speed.accel_mkmh_s) == 10_000
    assert fields(rig.speed, "most_accel_mkmh_s least_accel_mkmh_s") == (gain, gain)


def test_noise_is_allowed_for_in_the_speed_and_on_both_sides_of_the_acceleration():
    rig = Rig(speed_error_mkmh=100)
    names = "noise_mkmh error_mkmh least_accel_mkmh_s most_accel_mkmh_s fresh"
    rig.go(noise(300, 600) + ramp(20_000, 1000, 599), names=names)
    deviation, error, least, most, fresh = np.mean(rig.told[200:], axis=0)
    assert (deviation, fresh) == (pytest.approx(300, rel=0.1), pytest.approx(1, abs=0.01))
    assert error == pytest.approx(3 * deviation - 100, abs=1)
    assert rig.gate.noise == 2 * (rig.speed.error_mkmh - 100)  # either of two readings may be out
    spread = 3 * 300 / np.sqrt(21 * np.var(np.arange(21) / 10))
    assert (least, most) == pytest.approx((1000 - spread, 1000 + spread), abs=0.25 * spread)


def test_noise_within_the_bound_adds_nothing_and_no_noise_adds_over_10_km_h():
    assert Rig(speed_error_mkmh=300).go(20_000 + noise(150, 200), names="error_mkmh") == 300
    assert Rig().go(70_000 + noise(9000, 200), names="error_mkmh") == 10_000
    assert Rig().go([20_000, 150_001] * 20, names="error_mkmh") == 0
    assert Rig().go([149_000, 150_000] * 20, names="error_mkmh") > 0


def test_it_is_ready_after_half_a_second_and_a_silence_leaves_nothing_behind():
    rig = Rig()
    for _ in range(2):
        rig.go(ramp(20_000, 1000, 5), names="ready fresh")
        assert rig.told == [(False, True)] * 5 + [(True, True)]
        assert rig.speed.accel_mkmh_s == pytest.approx(1000, abs=5)
        assert rig.go([None] * 4, names="mkmh waited_ms fresh") == (20_500, 400, False)
        assert rig.go([None] * 200) == UNKNOWN
        assert not any(fields(rig.speed, "ready still accel_mkmh_s most_accel_mkmh_s gain_mkmh"))


@pytest.mark.parametrize(
    ("tick", "trouble"),
    [
        (None, layout.SILENT),
        ({"garbled": 1 << layout.TILT_LINE}, layout.SILENT),
        (GARBLED, layout.GARBLED),
        (NO_FIX | GARBLED, layout.NO_FIX),
        (150_001, layout.RANGE),
    ],
)
def test_each_trouble_is_named(tick, trouble):
    rig = Rig()
    rig.go([20_000] * 9 + [tick] * 5)
    assert fields(rig.gate, "failed trouble") == (True, trouble)


@pytest.mark.parametrize("heard", [0, NO_FIX])
def test_a_slow_receiver_is_timed_with_a_fix_or_without(heard):
    rig = Rig(speed_rate_stated=False)
    rig.go(([heard] + [None] * 9) * 3)
    assert (rig.speed.period_ms, rig.gate.timeout_ms) == (1000, 3000)


@pytest.mark.parametrize(
    ("braking", "change", "believed"),
    [
        (3600, 1270, [True, True]),  # twice the error, twice a jolt, and a swerve
        (3600, 1271, [False, True]),
        (3600, 2700, [False, True]),  # twice the error, a jolt, and 0.2 s at 10 km/h a second
        (3600, 2701, [False, False]),
        (15_000, -3700, [False, True]),
    ],
)
def test_a_sudden_change_counts_at_once_or_a_reading_late_or_is_a_jump(braking, change, believed):
    rig = Rig(speed_error_mkmh=100, braking_mkmh_s=braking)
    rig.go([20_000] * 30)
    rig.go([20_000 + change] * 2, names="fresh")
    assert [fresh for (fresh,) in rig.told] == believed


@pytest.mark.parametrize(("sensor", "mkmh"), [(NMEA, 0), (OPS243, UNKNOWN)])
def test_a_zero_after_a_silence_is_believed_of_a_receiver_but_not_of_a_radar(sensor, mkmh):
    assert Rig(speed_sensor=sensor).go([20_000] * 9 + [None] * 60 + [0]) == mkmh
    assert Rig(speed_sensor=sensor).go([2300] * 9 + [None] * 60 + [0]) == 0


def test_the_first_fixes_after_an_outage_are_unproven_and_may_be_16_km_h_high():
    rig = Rig()
    assert rig.go([36_000] * 9 + [NO_FIX], names="unproven_ms") == 0
    rig.go([NO_FIX] * 9)
    rig.go([36_000] * 16, names="unproven_ms drift_mm")
    assert rig.told == [(ms, 445) for ms in range(1500, 0, -100)] + [(0, 0)]
    assert Rig().go([NO_FIX], names="drift_mm") == 0
    assert Rig(speed_error_mkmh=360).go([NO_FIX, 3600], names="drift_mm") == 10 + 100


def test_a_new_series_after_an_outage_starts_the_trend_afresh():
    rig = Rig()
    assert rig.go([NO_FIX] + [30_000] * 9 + [20_000], names="anew ready mkmh") == (
        True,
        False,
        20_000,
    )


def test_a_moving_train_does_not_turn_when_its_reverser_does():
    names = "tail_first signed_mkmh"
    for first, then, sign in ((0, REVERSER, 1), (REVERSER, 0, -1)):
        rig = Rig()
        assert rig.go([3000] * 9, first, names) == (sign < 0, sign * 3000)
        assert rig.go([3000], then, names) == (sign < 0, sign * 3000)


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_train_that_was_taken_the_wrong_way_keeps_its_acceleration(turns):
    rig, sign = Rig(), (-1) ** turns
    rig.go(ramp(3000, 1000))
    for _ in range(turns):
        rig.meter.turn()
    assert fields(rig.speed, "signed_mkmh pace_mkmh anew") == (sign * 6000, sign * 6000, True)
    assert rig.go([6100], names="signed_mkmh accel_mkmh_s") == (sign * 6100, 1000)


@pytest.mark.parametrize(("after", "turned"), [(300, True), (301, False)])
def test_but_it_may_pass_through_zero_between_two_readings(after, turned):
    rig = Rig(speed_error_mkmh=50)
    rig.go([400] * 9 + [None] * 2)
    assert rig.go([after], REVERSER, "tail_first") == turned


def test_a_standing_radars_sign_turns_nothing():
    rig = Rig(speed_sensor=OPS243, speed_error_mkmh=200)
    assert rig.go([500, -200], names="tail_first signed_mkmh still") == (False, -200, True)
    assert rig.go([-201], names="tail_first still") == (True, False)


def test_a_standing_receivers_noise_is_left_in_peace_and_turns_with_the_reverser():
    rig = Rig(speed_error_mkmh=100)
    rig.go([0, 200, 400, 600, 400, 200] * 9 + [400])
    assert fields(rig.speed, "idle_mkmh zero_mkmh") == pytest.approx((900, 900), abs=30)
    assert rig.go([600], REVERSER, "still tail_first") == (True, True)
    assert rig.go([800, 1000], REVERSER, "still zero_mkmh") == (False, 100)


def test_noise_on_the_move_makes_no_more_than_half_a_creep_pass_for_zero():
    assert Rig().go(70_000 + noise(2000, 100), names="zero_mkmh") == 1500


def test_it_stands_after_a_second_and_stays_parked_under_the_brake_through_a_silence():
    rig, names = Rig(speed_error_mkmh=360), "standing parked drift_mm"
    rig.go([400] * 9)
    rig.go([360] * 11, BRAKE, names)
    assert rig.told == [(False, False, 20)] * 9 + [(True, True, 0)] * 2
    assert rig.go([None] * 20, BRAKE, names) == (False, True, 0)
    assert rig.go([400], BRAKE, "parked") == rig.go([None] * 9, BRAKE, "parked") == 0
    assert rig.go([0] * 11, 0, names) == (True, False, 0)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_run_is_the_integral_of_the_true_speed_though_the_readings_are_late(sign):
    rig = Rig(speed_sensor=OPS243, speed_delay_ms=500)
    rig.go(sign * each for each in ramp(10_000, 2000, 10))
    rig.go((sign * each for each in ramp(12_200, 2000, 99)), names="moved_mm")
    assert np.sum(rig.told) == pytest.approx(sign * (13_000 + 33_000) / 2 / 3.6 * 10, abs=2)


def test_a_late_train_that_brakes_is_not_reckoned_to_run_backwards():
    assert Rig(speed_delay_ms=2000).go(ramp(7000, -2000), names="moved_mm") == 0


@pytest.mark.parametrize(("switches", "moved_mm"), [(0, 1000), (REVERSER, -1000)])
def test_the_drift_covers_the_errors_and_in_a_silence_any_braking(switches, moved_mm):
    rig = Rig(speed_error_mkmh=360, speed_error_ppt=20, odometry_ppt=30)
    assert rig.go([36_000] * 9, switches, "moved_mm drift_mm") == (moved_mm, 10 + 20 + 30)
    assert rig.go([None], names="drift_mm") == 60
    assert rig.go([None] * 10, names="moved_mm drift_mm") == (moved_mm, 60 + 100)
    assert Rig(speed_error_mkmh=1).go([36_000], names="drift_mm") == 1


@pytest.mark.parametrize(
    ("switches", "rolling", "accel", "gain"),
    [
        (0, 0, 0, 500),
        (0, 900, 0, 900),
        (BRAKE, 900, 0, 0),
        (0, 900, 200, 1000),
        (0, 900, 2000, 3000),
    ],
)
def test_behind_a_late_speed_the_train_may_have_rolled_or_been_driven(
    switches, rolling, accel, gain
):
    rig = Rig(speed_delay_ms=1000)
    put(rig.speed, late_ms=400, rolling_mkmh_s=rolling)
    assert rig.go(ramp(20_000, accel), switches, "age_ms blind_ms gain_mkmh") == (1400, 1000, gain)


def test_the_silence_between_a_slow_sensors_readings_is_no_noise():
    assert Rig().go([20_000, None] * 30, names="error_mkmh") == 0


def test_noise_well_within_the_bound_still_spreads_the_acceleration():
    rig = Rig(speed_error_mkmh=1000)
    most, least = rig.go(
        noise(30, 100) + ramp(20_000, 1000, 99), names="most_accel_mkmh_s least_accel_mkmh_s"
    )
    assert most - least == pytest.approx(6 * 30 / np.sqrt(21 * np.var(np.arange(21) / 10)), rel=0.3)


@pytest.mark.parametrize("switches", [0, REVERSER])
@pytest.mark.parametrize(("last", "spent"), [(-600, "none"), (600, "some"), (2500, "all")])
def test_a_reading_above_its_neighbours_has_spent_noise_but_never_the_stated_error(
    switches, last, spent
):
    rig, readings = Rig(speed_error_mkmh=100), np.r_[np.round(noise(300, 200)), last] + 20_000
    rig.go(readings, switches)
    above = readings[-1] - np.polyfit(np.arange(-20, 1), readings[-21:], 1)[1]
    error = rig.speed.error_mkmh
    allowed = {"none": error, "some": error - above, "all": 100}[spent]
    assert bound_mkmh(rig.speed, rig.setup, 0) - rig.speed.gain_mkmh == pytest.approx(
        allowed, abs=2 * (spent == "some")
    )


@pytest.mark.parametrize(
    ("swing", "period_ms", "waited"), [(50, 100, 5), (51, 100, 20), (51, 10, 20), (51, 200, 20)]
)
def test_readings_that_are_noisier_than_their_bound_are_waited_for_2_s(swing, period_ms, waited):
    ticks = max(period_ms // 100, 1)
    rig = Rig(speed_error_mkmh=100, speed_period_ms=period_ms)
    rig.go(
        [20_000 + swing * (-1) ** (n // ticks) if n % ticks == 0 else None for n in range(30)],
        names="ready",
    )
    assert rig.told.index((True,)) == waited


def test_a_standing_radar_turns_with_a_reverser_that_is_seen_to_move():
    rig = Rig(speed_sensor=OPS243, speed_error_mkmh=200)
    assert rig.go([-300, 0, 0], 0, "tail_first")
    assert rig.go([0], REVERSER, "tail_first")
    assert not rig.go([0], 0, "tail_first")
    assert rig.go([0], REVERSER, "tail_first")
    assert not rig.go([300, 0], REVERSER, "tail_first")


def test_a_radars_wild_reading_of_either_sign_is_no_noise():
    assert Rig(speed_sensor=OPS243).go([-20_000, -150_001] * 20, names="error_mkmh") == 0


@pytest.mark.parametrize(
    ("cut_ms", "rolling", "rolled_mkmh"),
    [
        (-5, 3000, 0),
        (1, 3000, 2),
        (500, 3000, 1000),
        (2899, 3000, 2000),
        (2900, 3000, 0),
        (1000, 0, 0),
    ],
)
def test_after_an_emergency_it_may_have_rolled_until_the_slope_shows_it(
    cut_ms, rolling, rolled_mkmh
):
    """The reading is 0.9 s old, and showed 1 km/h a second."""
    speed = put(speedometer.Speed(), mkmh=20_000, waited_ms=900, most_accel_mkmh_s=1000)
    speedometer._run(put(speed, cut_ms=cut_ms, rolling_mkmh_s=rolling), Setup(), 1, 100)
    assert speed.gain_mkmh == 1000 + rolled_mkmh


def test_a_wheel_stands_only_at_zero():
    rig = Rig(speed_sensor=layout.PINS, speed_error_mkmh=200)
    rig.speed.by_wheel = True
    assert (rig.go([1], names="still"), rig.go([0], names="still")) == (False, True)


def test_with_two_contacts_a_standing_radar_faces_as_its_reverser_does():
    rig = Rig(speed_sensor=OPS243, reverser_contacts=2)
    assert not rig.go([-300, 0], 0, "tail_first")


def test_it_is_near_zero_just_after_it_and_when_the_reverser_moves_at_a_low_reading():
    rig = Rig()
    assert rig.go([0, 200], names="near_zero")
    assert not rig.go([400], names="near_zero")
    rig.speed.reversed = True
    assert rig.go([400], REVERSER, "near_zero tail_first") == (True, True)


def test_the_run_is_carried_on_by_half_of_a_lag_that_has_been_learnt():
    rig = Rig(speed_delay_ms=300)
    rig.speed.late_ms = 800
    assert rig.go(ramp(20_000, 1000), names="pace_mkmh") == 23_000 + 300 + 400
