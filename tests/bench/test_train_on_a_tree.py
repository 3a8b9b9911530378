"""The simulated train where there are switches. No firmware takes part."""

from dataclasses import replace

import pynmea2
import pytest

from brakewatch.errors import InputError
from brakewatch.files.route_file import load_route
from brakewatch.model.course import Course
from brakewatch.model.path import Place
from brakewatch_hil.scenario.file import Phase, Scenario, Start
from brakewatch_hil.scenario.runner import World
from brakewatch_hil.scenario.simulation import Control, SimulatedTrain

PIT = load_route("pit")


def moved(train, by_m):
    train.speed_kmh = 3.6 * by_m
    train.run(Control.HOLD, 1.0)
    train.speed_kmh = 0.0
    place = train.rails.place(train.head_m)
    return place.line, round(place.at_m, 6)


def test_a_train_goes_down_both_switchbacks_and_returns(ore_train):
    train = SimulatedTrain(ore_train, PIT, Course(), 1900, turn_into=("leg2", "face3"))
    assert moved(train, 300) == ("main", 2200)
    train.reverse()
    assert moved(train, 200 + 950) == ("leg2", 950)
    assert train.course.tail_first
    assert train.grade_permille == pytest.approx(-40)
    assert train.rail_permille(train.head_m) == 40  # the head points uphill
    assert moved(train, 500) == ("leg2", 1450)
    train.reverse()
    assert moved(train, 50 + 280) == ("face3", 280)
    assert train.grade_permille == pytest.approx(-36)
    train.reverse()
    assert moved(train, 280 + 20) == ("leg2", 1420)


def test_a_switch_under_the_train_is_not_thrown(ore_train):
    train = SimulatedTrain(ore_train, PIT, Course(), 2100, turn_into=("leg2",))
    assert train.rails.place(2100 - 157) == Place("leg2", 57)
    train.throw_switches(())
    train.reverse()
    assert moved(train, 300) == ("leg2", 200)


@pytest.mark.parametrize(
    ("turn_into", "there"), [((), ("main", 1250)), (("face1",), ("face1", 100))]
)
def test_a_switch_ahead_is_taken_as_it_lies_by_then(ore_train, turn_into, there):
    train = SimulatedTrain(ore_train, PIT, Course(), 1000, turn_into=("face1",))
    train.throw_switches(turn_into)
    assert moved(train, 250) == there


def test_markers_and_fixes_are_those_of_the_line_that_the_train_is_on(ore_train):
    scenario = Scenario(
        name="into face2",
        train=ore_train,
        route=PIT,
        duration_s=60,
        start=Start(line="leg2", at_m=680, speed_kmh=18),
        driver=(Phase(does="keep", speed_kmh=18),),
        turn_into=("face2",),
        tags_on={"leg2": [720], "face2": [30]},
    )
    world = World(scenario)
    lines = [world.next_tick(None)[0] for _ in range(122)]  # 60 m, and the receiver's delay
    markers = [each[2].split(b"*")[0] for each in lines if each[2]]
    assert markers == [b"$PBWM,TAG,680.000,UP,leg2", b"$PBWM,TAG,30.000,,face2"]
    fix, section = pynmea2.parse(lines[-1][0].decode()), PIT.line("face2").sections[1]
    assert (fix.latitude, fix.longitude) == pytest.approx((section.lat, section.lon), abs=1e-5)
    with pytest.raises(InputError, match="no line 'leg9'"):
        replace(scenario, turn_into=("leg9",))
    with pytest.raises(InputError, match="900 m is off line 'face2'"):
        replace(scenario, tags_on={"face2": [900]})
