import math

import numpy as np
import pytest

from advisor.estimation.speed.speed_check import FIX_WORDS, Progress, follow_fixes
from advisor.estimation.speed.speedometer import Speed
from advisor.formats.image import zeros
from advisor.formats.readings import Readings
from advisor.formats.setup import Setup
from brakewatch.image.map_table import metres_per_degree
from support.records import fields, put


class Receiver:
    def __init__(self, latitude=48, heading=0, error_m=3, error_ppt=0, **speed):
        self.progress, self._ring = Progress(), zeros(FIX_WORDS)
        self._setup = put(Setup(), gnss_error_mm=error_m * 1000, speed_error_ppt=error_ppt)
        self._speed = put(Speed(), **speed)
        way = math.cos(math.radians(heading)), math.sin(math.radians(heading))
        self._per_m = 600_000 * np.divide(way, metres_per_degree(latitude))
        self._start, self._ticks, self.at_m = np.array([latitude, 33]) * 600_000, 0, 0.0

    def go(self, true_ms, read_ms, seconds, *, step_ms=1000, fixes=True, frozen=False, off_m=()):
        """Speeds in m/s. Returns after how many seconds the finding first changed."""
        before, changed_s, offs_m = self.progress.outrun, None, iter(off_m)
        for step in range(1, round(seconds * 1000 / step_ms) + 1):
            self._ticks += 1
            self.at_m += true_ms * step_ms / 1000
            readings = Readings([round(read_ms * 3600) + (not frozen) * (self._ticks % 2)])
            if fixes:
                place = self._start + self._per_m * (self.at_m + next(offs_m, 0))
                readings.latitude, readings.longitude = map(round, place.tolist())
            follow_fixes(self.progress, self._ring, readings, self._speed, self._setup, step_ms)
            if changed_s is None and self.progress.outrun != before:
                changed_s = step * step_ms / 1000
        return changed_s


def settled(speed_ms=10, **kind):
    receiver = Receiver(**kind)
    assert receiver.go(speed_ms, speed_ms, 80) is None
    return receiver


@pytest.mark.parametrize("latitude", [0, 48, -60, 75])
@pytest.mark.parametrize("heading", [0, 90, 225])
def test_a_speed_may_be_nearly_2_percent_low_and_not_3_at_any_latitude_and_heading(
    latitude, heading
):
    assert Receiver(latitude, heading, 1).go(50, 50 / 1.017, 30) is None
    assert Receiver(latitude, heading, 1).go(50, 50 / 1.031, 30) is not None


@pytest.mark.parametrize(
    "allowance",
    [
        {"error_mkmh": 7200},
        {"error_ppt": 200},
        {"most_accel_mkmh_s": 3600},  # for the 2 s by which a speed may trail
        {"most_accel_mkmh_s": 2400, "age_ms": 1000},
    ],
)
def test_each_allowance_of_the_speed_is_allowed_to_the_fixes(allowance):
    assert Receiver(**allowance).go(12.4, 10, 20, step_ms=250) is None
    assert Receiver(**allowance).go(12.8, 10, 40) is not None


def test_a_radars_sign_does_not_count():
    assert Receiver().go(10, -10, 20) is None
    assert Receiver().go(12, -10, 20) is not None


@pytest.mark.parametrize(
    ("excess_ms", "seconds"), [(9, 2), (1.3, 3), (0.8, 5), (0.33, 10), (0.25, 13), (0.15, None)]
)
def test_it_is_found_once_the_fixes_are_their_error_ahead_over_up_to_14_s(excess_ms, seconds):
    assert settled().go(10.2 + excess_ms, 10, 40) == seconds


@pytest.mark.parametrize(
    ("read_ms", "frozen", "found"), [(1, True, True), (1, False, False), (0, True, False)]
)
def test_a_reading_that_never_changes_is_held_to_a_metre_and_a_half(read_ms, frozen, found):
    receiver = settled(read_ms, error_m=10)
    assert receiver.go(read_ms + 0.1, read_ms, 30, frozen=frozen) is None
    assert bool(receiver.go(read_ms + 0.3, read_ms, 30, frozen=frozen)) == found


@pytest.mark.parametrize("off_m", [[50], [50] * 40, [-50], [3000] * 40, [-3000] * 40])
@pytest.mark.parametrize("heading", [0, 90])
def test_one_leap_of_the_fixes_blames_no_speed_nor_blinds_it_for_long(off_m, heading):
    receiver = settled(heading=heading)
    assert receiver.go(10, 10, 40, off_m=off_m) is None
    receiver.at_m += off_m[-1] * (len(off_m) > 1)
    assert receiver.go(13, 10, 9) == 2


@pytest.mark.parametrize("heading", [0, 90])
def test_fixes_that_scatter_are_allowed_twice_their_bend_up_to_a_limit(heading):
    for bend_m, learnt_m in ((8, 8), (100, 15 + 2 * 3)):
        receiver = Receiver(heading=heading)
        assert receiver.go(0, 0, 100, off_m=[bend_m / 4, -bend_m / 4] * 50) is None
        assert receiver.progress.scatter / 160 == pytest.approx(learnt_m, rel=0.05)
        assert receiver.go(3 + 2 * learnt_m, 0, 9, off_m=[-bend_m / 4] * 9) == 2


@pytest.mark.parametrize(("true_ms", "doubtful"), [(10, True), (1.4, False)])
def test_until_three_fixes_a_second_apart_a_low_speed_is_only_doubted(true_ms, doubtful):
    receiver = Receiver()
    for _ in range(2):
        receiver.go(true_ms, 0, 0.1, step_ms=100)
        assert not receiver.progress.doubtful
        receiver.go(true_ms, 0, 0.9, step_ms=100)
        assert fields(receiver.progress, "doubtful outrun") == (doubtful, False)
        receiver.go(true_ms, 0, 1.1, step_ms=100)
        assert fields(receiver.progress, "doubtful outrun") == (False, doubtful)
        assert receiver.go(true_ms, 0, 31, fixes=False) == (30 if doubtful else None)


def test_it_is_unmoved_while_4_s_of_fixes_stay_within_their_error():
    assert settled(0.7).progress.unmoved
    assert not settled(0.9).progress.unmoved
    creeping = settled(0)
    creeping.go(0.9, 0, 4)
    assert not creeping.progress.unmoved


@pytest.mark.parametrize(("speed_ms", "unmoved"), [(0, True), (3, False)])
@pytest.mark.parametrize("seconds", [3, 4, 30])
def test_it_goes_by_the_fixes_that_it_has_and_holds_16(speed_ms, unmoved, seconds):
    receiver = Receiver()
    receiver.go(speed_ms, speed_ms, seconds)
    assert fields(receiver.progress, "unmoved held") == (unmoved, min(seconds, 16))


@pytest.mark.parametrize(("gap_s", "kept"), [(3, True), (4, False)])
def test_after_4_s_with_no_fix_it_begins_afresh(gap_s, kept):
    receiver = settled(0)
    receiver.go(0, 0, gap_s, fixes=False)
    assert receiver.progress.unmoved == kept
    receiver = Receiver()
    receiver.go(10, 0, 2)
    receiver.go(10, 0, gap_s, fixes=False)
    assert receiver.progress.doubtful == kept


@pytest.mark.parametrize(
    ("low_ms", "then_ms", "seconds"), [(5, 10, 4), (5, 1, 6), (5, 0, None), (0.5, 0, 4)]
)
def test_the_speed_is_believed_again_after_4_s_and_on_the_move_if_it_was_found_there(
    low_ms, then_ms, seconds
):
    receiver = settled()
    assert receiver.go(10, low_ms, 20) == 2
    assert receiver.go(then_ms, then_ms, 40) == seconds
    assert receiver.progress.outrun == (seconds is None)


def test_a_reading_that_changed_under_2_s_ago_is_not_frozen():
    receiver = settled(1, error_m=10)
    for _ in range(30):
        receiver.go(1.3, 1.01, 0.25, step_ms=250, frozen=True)
        receiver.go(1.3, 1, 0.75, step_ms=250, frozen=True)
    assert not receiver.progress.outrun


@pytest.mark.parametrize(
    ("off_m", "found"),
    [([0.8, 20], False), ([1.5, 20], True), ([20, 21.8], False), ([20, 23], True)],
)
def test_beside_a_leap_the_other_half_of_the_stretch_must_show_progress_too(off_m, found):
    assert bool(settled(0, error_m=8).go(0, 0, 2, off_m=off_m)) == found


def test_a_leap_adds_little_to_the_scatter():
    receiver = settled(0)
    receiver.go(0, 0, 3, off_m=[900] * 3)
    assert receiver.progress.scatter / 160 < 0.45


def test_after_the_first_fixes_a_leap_raises_no_doubt():
    receiver = Receiver(error_m=30)
    receiver.go(0, 0, 3)
    receiver.go(0, 0, 0.5, step_ms=500, off_m=[20])
    assert not receiver.progress.doubtful


@pytest.mark.parametrize(("true_ms", "found"), [(2.1, False), (2.4, True)])
def test_until_their_scatter_is_known_the_fixes_may_be_out_by_half_as_much_again(true_ms, found):
    assert bool(Receiver().go(true_ms, 0, 3)) == found


def test_it_tells_where_its_fixes_have_gone():
    receiver = Receiver(heading=30)
    receiver.go(10, 10, 2)
    before = receiver.progress.north_dm, receiver.progress.east_dm
    receiver.go(10, 10, 10)
    moved = receiver.progress.north_dm - before[0], receiver.progress.east_dm - before[1]
    assert moved == pytest.approx((866, 500), rel=0.01)
