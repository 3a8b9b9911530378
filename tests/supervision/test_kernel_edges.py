import pytest

from advisor.image import zeros
from advisor.layout import MAX_STEPS, NO_STOP, REPORT_WORDS
from advisor.predict import Predictor
from brakewatch_hil.checked import open_image
from support import oracle
from support.builders import block, route_of
from support.cab import image_of


def stop_mm(train, route, *start):
    report = zeros(REPORT_WORDS)
    with open_image(image_of(train, route)) as image:
        return Predictor(image, report).stop_mm(*start), report[0]


@pytest.mark.parametrize(
    "start",
    [
        (-1, False, 0),
        (150_001, False, 0),
        (9, False, 0, -1),
        (9, False, -150_001),
        (9, True, 900_000_001),
    ],
)
def test_outside_its_range_there_is_no_stop(start):
    assert stop_mm(block(300), None, *start) == (NO_STOP, 0)


def test_a_stop_that_takes_too_many_steps_counts_as_none():
    washboard = route_of(*[(6, 100 * (-1) ** n) for n in range(200)])
    train = block(5, length_m=4, limit_m=2000)
    assert stop_mm(train, washboard, 30_000, True, 0) == (NO_STOP, MAX_STEPS)


@pytest.mark.parametrize("speed_kmh", [0.5, 2, 3, 5])
def test_a_stop_that_comes_within_a_slice_is_not_short(speed_kmh):
    # The wall stops it sooner than the force at each step's start foretells.
    train, wall = block(400, length_m=1), route_of((100, -150), (100, 150))
    for at_mm in range(99_800, 100_900, 50):
        expected_m, _ = oracle.stop(train, speed_kmh, wall, at_mm / 1000)
        assert (
            0
            < stop_mm(train, wall, round(speed_kmh * 1000), True, at_mm)[0] / 1000 - expected_m
            < 0.2
        )
