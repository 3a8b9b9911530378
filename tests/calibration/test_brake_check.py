"""The board's brake check alone, with each operation held to what a 32-bit board can do."""

from dataclasses import replace
from functools import cache

import pytest

from advisor import layout
from advisor.formats.status import Status
from advisor.layout import UNKNOWN
from brakewatch.model.train import Margin
from brakewatch_hil.checks.arithmetic import checked_module, open_image
from support import oracle
from support.cab import image_of


@cache
def stop(train, speed_kmh, grade, share, fades_at_s=0):
    """The speed in each tick. The brakes have `share` of their force from `fades_at_s` on."""
    speeds = [speed_kmh]
    while speeds[-1] > 0 and len(speeds) < 900:
        time_s = len(speeds) / 10 - 0.05
        real = train.weakened(share if time_s >= fades_at_s else 1)
        speeds.append(speeds[-1] - (grade + oracle.own_permille(real, time_s, speeds[-1], 1)) / 300)
    return speeds


class Board:
    def __init__(self, train, saved=0, **setup):
        self.train, self.status, self.shares = train, Status(), []
        with open_image(image_of(train, **setup), checked=True) as image:
            brakes = checked_module("advisor.supervision.brake_check")
            self.check = brakes.BrakeCheck(image, self.status, self.shares.append, saved)

    def feed(self, speeds_kmh, grade, load=layout.NO_SWITCH):
        """Applies and releases the brake. Returns when the driver was first told, if he was."""
        status, told_s = self.status, None
        for tick, speed_kmh in enumerate([*speeds_kmh, None, None]):
            if speed_kmh is None:
                status.fault(layout.SPEED_FAULTS)
            else:
                status.braking_ms, status.speed_mkmh = tick * 100, round(speed_kmh * 1000)
                status.grade_ppm = round(1000 * (grade(tick) if callable(grade) else grade))
                status.load = load
            self.check.check()
            if told_s is None and status.brake_percent != UNKNOWN:
                told_s = tick / 10
        return told_s

    def brake(self, share, speed_kmh=25, grade=-30):
        return self.feed(stop(self.train, speed_kmh, grade, share), grade)


@pytest.mark.parametrize(("speed_kmh", "grade"), [(25, -40), (40, -20), (55, 0), (85, 10)])
@pytest.mark.parametrize("rail_brake", [False, True])
def test_a_fifth_less_is_told_within_20_s_and_never_rated_too_high(
    ore_train, speed_kmh, grade, rail_brake
):
    board = Board(replace(ore_train, rail_brake=rail_brake), speed={"delay_s": 0})
    assert board.brake(0.8, speed_kmh, grade) < 20
    assert max(board.shares) <= 80
    assert 70 <= board.status.brake_percent == board.shares[-1]


@pytest.mark.parametrize("share", [0.91, 1, 1.3])
def test_brakes_within_the_tolerance_change_nothing(ore_train, share):
    board = Board(ore_train)
    assert board.brake(share) is None
    assert (board.shares, board.check.saved) == ([], 0)


def test_brakes_that_fail_altogether_are_told_within_7_s(ore_train):
    board = Board(ore_train)
    assert board.brake(0) < 7
    assert board.shares == [0]


@pytest.mark.parametrize("ticks", range(40, 50))
def test_a_fault_may_begin_between_a_step_and_its_judgement(ore_train, ticks):
    board = Board(ore_train)
    assert board.feed(stop(ore_train, 30, 5, 1)[:ticks], 5) is None
    assert board.shares == []


def test_a_good_start_does_not_hide_a_late_fade(ore_train):
    speeds = stop(ore_train, 30, -40, 0.8, fades_at_s=35)
    assert 35 < Board(ore_train).feed(speeds, -40) < 65


def test_sensors_at_their_bounds_against_the_brakes_raise_no_finding(ore_train):
    board = Board(ore_train, speed={"error_kmh": 0.5}, gradient={"error_permille": 6})
    speeds = [v + (0.5 if n > 25 else -0.5) for n, v in enumerate(stop(ore_train, 25, -30, 0.96))]
    assert board.feed(speeds, -30 + 6) is None
    assert Board(ore_train).feed(speeds, -30 + 6) is not None


def test_a_jolt_and_a_slow_receiver_raise_no_finding(ore_train):
    true = stop(ore_train, 25, -30, 1)
    assert Board(ore_train).feed([v + 3 * (48 < n < 53) for n, v in enumerate(true)], -30) is None
    assert Board(ore_train).feed([true[n // 20 * 20] for n in range(len(true))], -30) is None


def test_a_restart_keeps_the_finding_and_the_healthy_stops_since(ore_train):
    board = Board(ore_train)
    board.brake(0.8)
    percent = board.status.brake_percent
    for _ in range(3):
        board = Board(ore_train, board.check.saved)
        assert board.shares == [board.status.brake_percent] == [percent]
        board.brake(1)
    assert (board.shares[-1], board.status.brake_percent, board.check.saved) == (100, UNKNOWN, 0)


def test_a_weak_stop_starts_the_count_of_healthy_ones_again(ore_train):
    board = Board(ore_train, saved=76)
    for share in (1, 1, 0.8, 1, 1):
        board.brake(share)
    assert board.status.brake_percent == 76


def test_a_finding_falls_with_the_brakes_and_does_not_creep_up(ore_train):
    board = Board(ore_train, saved=76)
    board.brake(0.6, grade=-10)
    lower = board.status.brake_percent
    board.brake(0.8)
    assert 50 < lower == board.status.brake_percent <= 60


def test_stops_that_prove_little_clear_nothing(ore_train):
    board, healthy = Board(ore_train, saved=76), stop(ore_train, 25, -30, 1)
    for _ in range(3):
        board.brake(0.93)
        board.feed(healthy[:70], -30)
        board.feed(healthy, lambda tick: -30 - tick / 20)
        board.feed(healthy, -30, layout.EITHER)
    assert board.check.saved == 76


def test_an_empty_train_is_held_to_its_own_brakes(ore_train):
    train = replace(ore_train, vehicles=(replace(ore_train.vehicles[1], empty_shoe_force_kgf=200),))
    speeds = stop(train.emptied(), 30, -10, 1)
    assert Board(train, load_switch=True).feed(speeds, -10, layout.EMPTY) is None
    assert Board(train, load_switch=True).feed(speeds, -10, layout.LOADED) is not None


def test_the_margin_hides_no_loss_but_a_wide_scatter_widens_the_tolerance(ore_train):
    margin = Margin(brake_share=0.75, confidence_percent=99.5, scatter_percent=3)
    assert Board(replace(ore_train, margin=margin)).brake(0.8) < 20
    scattered = replace(margin, scatter_percent=7)
    assert Board(replace(ore_train, margin=scattered)).brake(0.8) is None


@pytest.mark.parametrize("share", [0.8, 0.93, 0.97, 1, 1.1])
def test_each_stop_is_rated_at_its_true_share_whether_weak_or_not(ore_train, share):
    board = Board(ore_train, speed={"delay_s": 0})
    board.brake(share, 25, -10)
    assert board.status.rated_percent == pytest.approx(100 * share, abs=2)


def test_a_dab_of_the_brake_is_not_rated(ore_train):
    board = Board(ore_train)
    board.brake(1)
    board.feed(stop(ore_train, 25, -30, 1)[:45], -30)
    assert board.status.rated_percent == UNKNOWN
