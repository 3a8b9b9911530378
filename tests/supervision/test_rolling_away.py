"""A train that moves where its reverser does not send it, and one whose speed is lost."""

import pytest

from advisor.layout import BRAKE, FORWARD, REVERSER
from support.builders import block_stop_m, route_of, sentence
from support.cab import changes

AXLE = {"axle": True, "receiver": None}


def metres_to_alarm(train):
    return next(
        abs(m) for tick, (_, m) in zip(train.ticks, train.truth, strict=True) if tick.rollaway
    )


@pytest.mark.parametrize(
    ("switches", "way", "kind"),
    [(FORWARD, -1, "AGAINST_REVERSER"), (REVERSER, 1, "AGAINST_REVERSER"), (0, 1, "IN_NEUTRAL")],
)
@pytest.mark.parametrize(
    ("sensors", "least_m", "most_m"),
    [(AXLE, 1.5, 2.1), ({"receiver": "radar"}, 1.5, 2.1), ({"every": 10}, 2, 10)],
)
def test_it_is_a_warning_with_its_own_word_until_the_train_stands(
    rolling, switches, way, kind, sensors, least_m, most_m
):
    train = rolling(grade=-25 * way, switches=switches, reverser_contacts=2, **sensors)
    train.hold(4)
    ticks = train.to(6 * way, 0.7)
    assert least_m < metres_to_alarm(train) < most_m
    train.switches = FORWARD if way > 0 else REVERSER  # that is no way to end it
    ticks += train.to(0, 3)
    assert (changes(ticks), changes(ticks, "rollaway")) == (["OK", "WARNING"], ["", kind])
    assert changes(train.hold(4.5)) == ["WARNING", "OK"]


def test_a_creep_too_slow_for_a_speed_still_adds_up(rolling):
    train = rolling(switches=0, reverser_contacts=2, **AXLE)
    train.hold(2)
    for _ in range(3):
        train.to(1.5, 1), train.to(0, 1), train.hold(3)
    assert not any(tick.rollaway for tick in train.ticks)
    assert train.to(1.5, 1)[-1].rollaway == "IN_NEUTRAL"


@pytest.mark.parametrize("switches", [0, FORWARD])
def test_slack_that_runs_in_and_out_by_a_metre_does_not(rolling, switches):
    train = rolling(switches=switches, reverser_contacts=2, kind="compensated", **AXLE)
    train.hold(2)
    for kmh in (-4.3, 4.3) * 4:
        train.to(kmh, 5), train.to(0, 5), train.hold(0.5)
    assert min(at_m for _, at_m in train.truth) < -1
    assert changes(train.ticks[20:]) == ["OK"]


def test_a_train_may_coast_in_neutral_but_not_run_back_from_where_it_stalls(rolling):
    train = rolling(grade=40, kmh=10, reverser_contacts=2, receiver="radar", every=5)
    train.hold(3)
    train.switches = 0
    assert changes(train.to(-6, 1.4), "rollaway") == ["", "IN_NEUTRAL"]
    first = next(n for n, tick in enumerate(train.ticks) if tick.rollaway)
    assert max(m for _, m in train.truth) - train.truth[first][1] == pytest.approx(2, abs=0.6)


def test_a_jolt_is_not_carried_on_through_a_slow_radars_missed_reading(rolling):
    train = rolling(reverser_contacts=2, receiver="radar", every=10, kind="compensated")
    train.hold(3), train.to(-3, 10), train.hold(0.8)
    train.receiver = None
    train.to(0, 10), train.hold(1.6)
    train.receiver = "radar"
    assert not any(tick.rollaway for tick in train.ticks + train.hold(3))


def test_slack_that_a_slow_receiver_misses_does_not_turn_the_whole_move(rolling):
    train = rolling(grade=10, reverser_contacts=2, every=10)
    train.hold(5), train.to(5, 1), train.to(0, 1), train.hold(5)
    train.to(1.9, 0.5), train.hold(7.1), train.to(-2, 4), train.to(0, 2), train.hold(2)
    assert not any(tick.rollaway for tick in train.ticks)


def test_with_one_contact_there_is_no_such_alarm(rolling):
    train = rolling(grade=-15, switches=0, **AXLE)
    assert changes((train.hold(2) + train.to(6, 1))[15:]) == ["OK"]


def test_it_needs_no_inclinometer_and_ends_in_a_fault_too(rolling):
    train = rolling(switches=0, reverser_contacts=2, **AXLE)
    train.hold(2)
    train.kind = None
    ticks = train.hold(1)[-1:] + train.to(5, 1.5) + train.to(0, 3) + train.hold(3)
    assert (changes(ticks), changes(ticks, "alarm")) == (["FAULT"], ["OK", "WARNING", "OK"])


def seconds_to_urgent(train, seconds):
    train.receiver = "no fix"
    return next((n / 10 for n, tick in enumerate(train.hold(seconds)) if tick.urgent), None)


@pytest.mark.parametrize("kind", ["plain", "compensated"])
def test_the_fault_turns_urgent_before_a_free_roll_could_pass_the_permitted_speed(rolling, kind):
    train = rolling(grade=-40, kmh=55, kind=kind)
    train.hold(2)
    assert block_stop_m(65.7, 100 - 40) == pytest.approx(300, abs=0.5)
    free_s = (65.7 - 55) / (40 / 30)
    assert free_s - 1 < seconds_to_urgent(train, 9) <= free_s + 0.2
    assert train.hold(3)[-1].urgent
    train.receiver = "rmc"
    assert changes(train.hold(4), "urgent") == [1, 0]


def test_on_the_level_or_parked_under_the_brake_it_does_not(rolling):
    level = rolling(kmh=84)
    level.hold(2)
    assert seconds_to_urgent(level, 10) is None
    parked = rolling(grade=-90, switches=BRAKE)
    parked.hold(3)
    assert seconds_to_urgent(parked, 12) is None
    parked.switches = 0
    assert seconds_to_urgent(parked, 12) == pytest.approx(25.4 / 3, abs=0.5)


def test_but_the_air_brake_is_trusted_to_hold_it_for_only_so_long(rolling):
    parked = rolling(grade=-90, switches=BRAKE, secure_after_s=10)
    parked.hold(3)
    assert seconds_to_urgent(parked, 22) == pytest.approx(10 + 25.4 / 3, abs=0.6)


def test_a_gentle_free_roll_back_is_found_within_10_m(rolling):
    train = rolling(grade=6, reverser_contacts=2)
    train.hold(5), train.to(-2.6, 0.1)
    assert metres_to_alarm(train) < 10


def test_a_train_may_stall_on_a_climb_and_run_back(rolling):
    train = rolling(grade=90, kmh=6)
    train.hold(2)
    assert seconds_to_urgent(train, 12) == pytest.approx((6 + 26.8) / 3, abs=0.5)


@pytest.mark.parametrize(
    ("sections", "last_m"),
    [([(350, 0), (2000, -70)], 350), ([(350, 0, {"stop": True}), (2000, 0)], 350 - 121.5)],
)
def test_on_a_route_it_sees_the_descent_or_the_stop_point_ahead(rolling, sections, last_m):
    """From 54 km/h it stops in 121.5 m on the level, and in 405 m on the descent."""
    train = rolling(route_of(*sections), kmh=54, kind=None)
    last = train.hold(1, marker=sentence("PBWM,TAG,100,UP"))[-1]
    assert last.alarm != "WARNING"
    assert 180 < last.at_m + 15 * seconds_to_urgent(train, 12) <= last_m
