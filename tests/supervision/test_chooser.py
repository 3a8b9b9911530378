"""The driver, the button and the list of consists, with the firmware in this process."""

from contextlib import ExitStack

import pytest

from advisor.layout import ACKNOWLEDGE
from advisor.loop import Advisor
from advisor.records.consists import NONE, Consists
from advisor.records.store import Store
from brakewatch.image.units import position_mm
from support.builders import route_of, vtg, xdr
from support.cab import changes, direct, image_of, ramp

LISTED = [{"key": number, "sent": f"{number} cars"} for number in (7, 8, 9)]


class Cab:
    def __init__(self, wire):
        self.wire, self.said = wire, []

    def run(self, ticks, speed_kmh=0, pressed=False, tilt=xdr(0)):  # noqa: B008
        speed = b"" if speed_kmh is None else vtg(speed_kmh)
        switches = ACKNOWLEDGE * pressed
        self.said += [self.wire.tick(speed, tilt, switches=switches) for _ in range(ticks)]
        return self

    def press(self, ticks, **more):
        return self.run(ticks, pressed=True, **more).run(1, **more)

    @property
    def state(self):
        return self.said[-1].cause, self.said[-1].consist, self.said[-1].offer


@pytest.fixture
def start(ore_train, tmp_path):
    def started(confirmed=False, place=(), route=None):
        def advisor(port):
            port.consists = consists = Consists(Store(str(tmp_path)), LISTED, 0)
            consists.confirmed, consists.place = confirmed, list(place)
            return Advisor(port)

        return Cab(stack.enter_context(direct(image_of(ore_train, route), advisor=advisor)))

    with ExitStack() as stack:
        yield started


def test_taps_go_round_the_list_and_a_hold_confirms_what_it_shows(start):
    cab = start().run(30).press(1).press(9).press(3)
    assert changes(cab.said, "offer_name") == ["", "7 cars", "8 cars", "9 cars", "7 cars"]
    assert changes(cab.said) == ["FAULT"]
    assert cab.press(20).state == ("", 1, None)
    assert (cab.said[-1].level, cab.wire.consists.chosen) == ("OK", 0)


def test_another_consist_is_never_green_on_the_old_ones_tables(start):
    cab = start().run(30).press(2).press(20).run(30)
    assert (changes(cab.said), cab.wire.consists.chosen) == (["FAULT"], 1)


@pytest.mark.parametrize("ticks", [10, 19])
def test_a_hold_that_is_too_short_is_no_tap(start, ticks):
    assert start().run(30).press(ticks).state == ("CHOOSE_CONSIST", None, 1)


def test_a_button_that_is_stuck_confirms_nothing(start):
    assert start().run(100, pressed=True).state == ("CHOOSE_CONSIST", None, 1)


def test_on_the_move_the_button_chooses_nothing(start):
    cab = start().run(30, 5).press(2, speed_kmh=5).press(30, speed_kmh=5)
    assert (cab.state, changes(cab.said, "offer")) == (("NO_CONSIST", None, None), [None])
    assert (cab.said[-1].speed_kmh, cab.said[-1].permitted_kmh) == (5, None)
    cab = start(confirmed=True).run(30, 5).press(30, speed_kmh=5).press(2, speed_kmh=5)
    assert (cab.state, cab.wire.consists.chosen) == (("", 1, None), NONE)


def test_a_list_that_is_only_looked_at_closes_again_and_changes_nothing(start):
    cab = start(confirmed=True).run(30).press(2)
    assert cab.state == ("", 1, None)
    assert cab.press(20).run(140).state == ("", 1, 1)
    assert cab.run(10).state == ("", 1, None)


def test_one_who_steps_on_and_then_drives_off_has_no_consist(start):
    cab = start(confirmed=True).run(30).press(20).press(2)
    for speed_kmh in ramp(0, 3, 1):
        cab.run(1, speed_kmh, tilt=xdr(1.6))
    assert cab.state == ("NO_CONSIST", None, None)


def test_a_moment_of_noise_does_not_spoil_a_hold(start):
    cab = start().run(30).run(8, pressed=True).run(3, 0.6, pressed=True)
    assert cab.run(10, pressed=True).state == ("", 1, None)


def test_a_fault_takes_the_screen_and_the_tap_but_a_hold_still_opens_the_list(start):
    cab = start().run(30).run(10, tilt=b"").press(2, tilt=b"")
    assert cab.state == ("NO_GRADE", None, None)
    assert cab.press(20, tilt=b"").state == ("NO_GRADE", None, 1)
    assert cab.press(20, tilt=b"").state == ("NO_GRADE", 1, None)


def test_with_no_speed_there_is_no_standstill_to_choose_at(start):
    cab = start().run(30).run(20, None).press(30, speed_kmh=None)
    assert cab.state == ("NO_SPEED", None, None)


@pytest.mark.parametrize(("silent_s", "slack_m"), [(0, 0.075), (9, 7.5), (30, None), (70, None)])
def test_the_place_is_as_unsure_as_an_unseen_start_and_stop_could_make_it(start, silent_s, slack_m):
    """At 0.3 m/s² each way, 10 s take a train 7.5 m."""
    place = (position_mm(400), 1000, 1)
    cab = start(True, place, route_of((1000, 0))).run(10 * silent_s, None)
    said = next((each for each in cab.run(30).said if each.at_m is not None), None)
    assert (said and said.at_m) == (slack_m and 400)
    assert not said or 1 + slack_m < said.at_error_m < 2 + slack_m


@pytest.mark.parametrize(("speed_kmh", "kept"), [(0, [position_mm(400), 1]), (5, [])])
def test_only_a_train_that_still_stands_has_a_place_to_hand_on(start, speed_kmh, kept):
    cab = start(True, (position_mm(400), 1000, 1), route_of((1000, 0))).run(30, speed_kmh)
    assert cab.wire.consists.whereabouts()[::2] == kept


def test_speed_that_is_lost_on_a_descent_turns_urgent_with_no_consist_too(start):
    cab = start().run(30, 22, tilt=xdr(-2.3)).run(60, None, tilt=xdr(-2.3))
    assert changes(cab.said, "urgent") == [0, 1]
