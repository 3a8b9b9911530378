"""The train is predicted in the direction in which it really runs, or else in the worse one."""

import pytest

from advisor.layout import BRAKE, FORWARD, REVERSER
from support.builders import block_stop_m, route_of, sentence
from support.cab import changes

SENSORS = {
    "plain": {},
    "plain at 1 Hz": {"every": 10},
    "compensated": {"kind": "compensated"},
    "radar": {"receiver": "radar"},
    "axle": {"axle": True, "receiver": None},
}


def never_short(train, ticks, retarding_permille):
    for tick, (kmh, _) in zip(ticks, train.truth[-len(ticks) :], strict=True):
        assert tick.stop_m >= block_stop_m(kmh, retarding_permille), tick


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("sensors", SENSORS)
def test_a_train_that_stalls_and_runs_back_is_predicted_downhill(rolling, sensors, way):
    train = rolling(grade=40 * way, kmh=9 * way, switches=REVERSER * (way < 0), **SENSORS[sensors])
    train.to(-2.6 * way, 1.3)
    ticks = train.to(-14 * way, 1.3)
    never_short(train, ticks, 100 - 40)
    assert ticks[-1].grade_permille == pytest.approx(-40, abs=2)
    assert ticks[-1].notice == ("DIRECTION_DOUBT" if sensors == "compensated" else "")


@pytest.mark.parametrize("sensors", SENSORS)
def test_one_that_starts_up_the_climb_is_soon_known_to_be_climbing(rolling, sensors):
    train = rolling(grade=40, **SENSORS[sensors])
    train.hold(4)
    ticks = train.to(7, 0.5)
    assert (changes(ticks), changes(ticks, "notice")) == (["OK"], [""])
    assert ticks[-1].grade_permille == pytest.approx(40, abs=2)
    doubted = [tick for tick in ticks if tick.grade_permille < 0]
    # A compensated inclinometer cannot feel a start, so the doubt lasts for 10 m.
    assert len(doubted) > 100 if sensors == "compensated" else len(doubted) < 15


def test_a_start_that_gravity_could_not_have_made_leaves_no_doubt(rolling):
    train = rolling(grade=5, kind="compensated")
    train.hold(2)
    assert train.to(3, 0.6)[-1].grade_permille == pytest.approx(5, abs=0.1)


def test_a_train_that_gains_speed_under_its_brake_may_be_running_back(rolling):
    train = rolling(grade=40, kind="compensated", switches=BRAKE)
    train.hold(2)
    last = train.to(-7, 0.4)[-1]
    assert (last.notice, round(last.grade_permille)) == ("DIRECTION_DOUBT", -40)


def test_under_vibration_the_tilt_tells_later_and_the_position_is_put_right(rolling):
    train = rolling(route_of((2000, 40)), grade=40, shaken=20, reverser_contacts=2)
    train.hold(8, marker=sentence("PBWM,SET,500,UP"))
    ticks = train.to(-10, 1.2)
    never_short(train, ticks[5:], 100 - 40)
    assert changes(ticks, "direction") == [1, -1]
    assert ticks[-1].at_m == pytest.approx(500 + train.at_m, abs=0.5)


@pytest.mark.parametrize("kmh", [9, -9])
def test_the_fixes_show_which_way_it_has_left_a_stop(rolling, kmh):
    train = rolling(grade=40, kind="compensated", receiver="rmc", kmh=20)
    train.hold(4)
    train.to(0, 3)
    train.hold(2)
    train.to(kmh, 1.3)
    last = train.hold(2)[-1]
    assert (last.notice, round(last.grade_permille)) == ("", 40 if kmh > 0 else -40)


@pytest.mark.parametrize("facing", ["UP", "DOWN"])
@pytest.mark.parametrize("way", [1, -1])
def test_on_a_route_they_show_it_from_the_first_start_with_no_inclinometer(rolling, facing, way):
    """The head points north, up a climb of 30 ‰."""
    up = 1 if facing == "UP" else -1
    ends = [{"lat": 47.5 + up * north_m / 111_180, "lon": 33.4} for north_m in (-500, 500)]
    route = route_of((1000, 30 * up, ends[0]), (10, 30 * up, ends[1]))
    train = rolling(route, kind=None, receiver="rmc", reverser_contacts=2)
    train.hold(4, marker=sentence(f"PBWM,SET,500,{facing}"))
    ticks = train.to(8 * way, 0.9)
    never_short(train, ticks[5:], 100 + 30 * way)
    last = ticks[-1]
    assert abs(train.at_m) < 10
    assert (last.direction, round(last.grade_permille)) == (up * way, 30 * way)
    assert last.rollaway == ("AGAINST_REVERSER" if way < 0 else "")
    assert last.at_m == pytest.approx(500 + up * train.at_m, abs=1)


def test_a_marker_that_agrees_ends_a_doubt(rolling):
    train = rolling(route_of((2000, 12)), grade=12, kind="compensated")
    train.hold(2, marker=sentence("PBWM,SET,500,UP"))
    train.to(14, 0.35)
    assert train.ticks[-1].notice == "DIRECTION_DOUBT"
    last = train.hold(0.2, marker=sentence(f"PBWM,TAG,{500 + train.at_m:.1f}"))[-1]
    assert (last.notice, round(last.grade_permille)) == ("", 12)


def test_the_permitted_speed_does_not_dip_for_the_first_metres(rolling):
    train = rolling(grade=40, kind="compensated")
    train.hold(2)
    assert min(tick.permitted_kmh for tick in train.to(7, 0.5)) > 99  # downhill it is 65


@pytest.mark.parametrize("way", [1, -1])
def test_a_tilt_too_shaken_for_proof_still_leans_one_way(rolling, way):
    train = rolling(grade=12, shaken=45)
    train.hold(10)
    last = train.to(8 * way, 0.3)[-1]
    assert last.grade_permille > 0 if way > 0 else last.used_grade_permille < -12


@pytest.mark.parametrize("grade", [15, -15])
def test_on_a_route_an_inclinometer_that_is_mounted_backwards_turns_no_train(rolling, grade):
    train = rolling(route_of((2000, grade)), grade=grade, gradient={"sign": -1})
    ticks = train.hold(6, marker=sentence("PBWM,SET,500,UP"))
    ticks += train.to(4, 0.3) + train.to(0, 1) + train.hold(5)
    assert (changes(ticks, "direction"), ticks[-1].cause) == ([1], "GRADE_SIGN")


def test_a_start_over_a_break_of_gradient_is_not_felt_as_one_the_other_way(rolling):
    train = rolling()
    train.hold(5), train.to(5, 1), train.to(0, 1), train.hold(5), train.to(0.5, 0.7)
    train.grade = -40
    assert train.to(8, 0.7)[-1].grade_permille == pytest.approx(-40, abs=2)


def test_fixes_that_stand_still_teach_no_heading(rolling):
    train = rolling(grade=40, kind="compensated", receiver="rmc", kmh=20)
    for _ in range(50):
        train.at_m = 0.0
        train.hold(0.1)
    train.to(-12, 1.3)
    assert train.ticks[-1].grade_permille == pytest.approx(-40, abs=0.1)


@pytest.mark.parametrize(("contacts", "neutral"), [(1, 0), (2, 0), (2, FORWARD | REVERSER)])
def test_neutral_does_not_lose_the_direction_even_through_a_short_outage(
    rolling, contacts, neutral
):
    train = rolling(
        route_of((2000, 30)), grade=30, kmh=-20, switches=REVERSER, reverser_contacts=contacts
    )
    train.hold(2, marker=sentence("PBWM,TAG,900,UP"))
    train.switches = neutral
    ticks = train.hold(2)
    assert {(t.level, t.notice, t.direction, round(t.grade_permille)) for t in ticks} == {
        ("OK", "", -1, -30)
    }
    train.receiver = None
    train.hold(1)
    train.receiver = "vtg"
    last = train.hold(3)[-1]
    assert (last.level, last.direction) == ("OK", -1)


def test_a_train_turns_with_its_reverser_though_its_receiver_never_read_zero(rolling):
    train = rolling(grade=-30, kmh=5)
    train.to(0, 1, reads_kmh=[max(5 - n / 10, 0.7) for n in range(1, 51)])
    train.hold(2, reads_kmh=[0.7] * 20)
    train.switches = REVERSER
    last = train.to(-8, 0.8, reads_kmh=[max(0.08 * n, 0.7) for n in range(1, 101)])[-1]
    assert (last.notice, last.used_tables, last.grade_permille > 0) == ("", 0, True)


def test_after_a_long_outage_a_single_open_contact_leaves_a_doubt(rolling):
    train = rolling(grade=30, kmh=-6, switches=REVERSER, kind="compensated")
    train.hold(1)
    train.switches = 0
    train.hold(1)
    train.receiver = None
    train.hold(4)
    train.receiver = "vtg"
    last = train.hold(3)[-1]
    assert (last.notice, round(last.grade_permille)) == ("DIRECTION_DOUBT", -30)


@pytest.mark.parametrize("kind", ["plain", "compensated"])
def test_a_reverser_that_contradicts_an_untested_direction_gives_the_worse(rolling, kind):
    train = rolling(grade=30, kmh=20, kind=kind)
    train.hold(2)
    train.switches = REVERSER
    last = train.hold(0.3)[-1]
    assert (last.level, last.notice, round(last.grade_permille)) == ("OK", "DIRECTION_DOUBT", -30)
    train.switches = 0
    assert round(train.hold(0.1)[-1].grade_permille) == 30


def test_with_only_a_route_the_first_metres_count_either_way(rolling):
    train = rolling(route_of((2000, 30)), kind=None)
    train.hold(2, marker=sentence("PBWM,SET,500,UP"))
    never_short(train, train.to(-5, 0.9)[5:], 100 - 30)


@pytest.mark.parametrize(("grade", "direction"), [(15, -1), (-15, 1)])
def test_a_train_that_stands_in_neutral_is_taken_to_face_downhill(rolling, grade, direction):
    train = rolling(route_of((2000, grade)), grade=grade, switches=0, reverser_contacts=2)
    last = train.hold(3, marker=sentence("PBWM,SET,500,UP"))[-1]
    assert (last.direction, round(last.grade_permille)) == (direction, -15)


@pytest.mark.parametrize(
    ("proven", "kmh", "cause"), [(False, -5, "GRADE_SIGN"), (False, -3, ""), (True, -5, "")]
)
def test_a_first_start_against_one_contact_may_be_a_wrong_sign(rolling, proven, kmh, cause):
    train = rolling(grade=30)
    train.hold(5)
    if proven:
        train.to(5, 0.8), train.to(0, 0.8), train.hold(5)
    ticks = train.to(kmh, 0.8) + train.to(0, 1.5)
    assert changes(ticks) == ["OK"]
    assert ticks[-20].grade_permille == pytest.approx(-30, abs=2)
    assert train.hold(3)[-1].cause == cause
