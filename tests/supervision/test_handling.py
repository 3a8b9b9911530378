import pytest

from advisor.estimation.air.state import Air
from advisor.estimation.speed.speedometer import Speed
from advisor.formats.setup import Setup
from advisor.layout import KEEP_BRAKING, MAY_RELEASE, NO_ADVICE, SECURE, UNKNOWN
from advisor.supervision.handling import Handling, advise, hold_back
from support.records import put

SETUP = put(Setup(), creep_mkmh=4000, reaction_ms=2000, secure_ms=60_000, secure_ppm=10_000)


def advice(handling, mkmh, elapsed_ms=100, permitted_mkmh=30_000, grade_ppm=-10_000, **speed):
    speed = put(Speed(), mkmh=mkmh, still=not mkmh, **speed)
    secure = advise(handling, speed, SETUP, permitted_mkmh, grade_ppm, elapsed_ms)
    assert secure == (handling.advice == SECURE)
    return handling.advice


@pytest.mark.parametrize(("rolling_mkmh_s", "top"), [(1000, 28_000), (0, 30_000), (-900, 30_000)])
def test_a_release_needs_room_to_roll_and_at_first_half_a_km_h_more(rolling_mkmh_s, top):
    handling, speeds = Handling(), [top - 500, top - 501, top - 1, top, top - 1]
    told = [advice(handling, mkmh, rolling_mkmh_s=rolling_mkmh_s) for mkmh in speeds]
    assert told == [KEEP_BRAKING, MAY_RELEASE, MAY_RELEASE, KEEP_BRAKING, KEEP_BRAKING]


def test_with_no_permitted_speed_the_brake_stays_on():
    assert advice(Handling(), 0, permitted_mkmh=UNKNOWN) == KEEP_BRAKING


@pytest.mark.parametrize(
    ("grade_ppm", "told"), [(10_000, SECURE), (-10_000, SECURE), (-9999, MAY_RELEASE)]
)
def test_a_long_stand_on_a_gradient_calls_for_securing_until_the_train_is_driven_off(
    grade_ppm, told
):
    handling = Handling()
    for _ in range(2):
        steps = [(0, 59_999), (2000, 9000), (0, 1), (0, 9000), (2000, 100), (2001, 100)]
        found = [advice(handling, *step, grade_ppm=grade_ppm) for step in steps]
        assert found == [MAY_RELEASE] * 2 + [told] * 3 + [MAY_RELEASE]


@pytest.mark.parametrize(
    ("air", "still", "alarm", "shown"),
    [
        ({}, False, 0, MAY_RELEASE),
        ({}, False, 1, KEEP_BRAKING),
        ({"stepping": True}, False, 0, NO_ADVICE),
        ({"pipe_kpa": 250}, False, 0, MAY_RELEASE),
        ({"pipe_kpa": 249}, False, 0, NO_ADVICE),
        ({"pipe_kpa": 0}, True, 0, MAY_RELEASE),
    ],
)
def test_no_release_is_offered_in_an_alarm_a_reduction_or_an_emergency(air, still, alarm, shown):
    air, speed = put(Air(), **air), put(Speed(), still=still)
    assert hold_back(put(Handling(), advice=MAY_RELEASE), air, speed, alarm) == shown
    assert hold_back(put(Handling(), advice=SECURE), air, speed, alarm) == SECURE
