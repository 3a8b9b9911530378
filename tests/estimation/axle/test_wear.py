import pytest

from advisor.estimation.axle.wear import Wear, learn_wear, slew
from support.records import fields

BOUNDS, UNLEARNT = "low_ppt best_ppt high_ppt", (930, 0, 1000)


def learnt(count, wheel=32_000, other=31_040, error=160, lag=0, wear=None):
    wear = wear or Wear()
    for _ in range(count):
        learn_wear(wear, wheel, other, error, lag)
    return wear


def test_it_is_the_ratio_of_ten_readings_with_the_others_whole_error_either_side():
    assert fields(learnt(9), BOUNDS) == UNLEARNT
    assert fields(learnt(10), BOUNDS) == (964, 970, 976)
    assert fields(learnt(10_000), BOUNDS) == (964, 970, 976)


@pytest.mark.parametrize(
    ("other", "bounds"),
    [(32_000, (994, 1000, 1000)), (32_192, (1000, 1000, 1000)), (32_224, (1001, 1007, 1013))],
)
def test_a_wheel_is_larger_than_stated_only_beyond_doubt(other, bounds):
    assert fields(learnt(10, other=other), BOUNDS) == bounds


@pytest.mark.parametrize(
    ("keys", "is_learnt"),
    [
        ({"wheel": 8000, "other": 8000, "error": 100}, True),
        ({"wheel": 7999, "other": 7999, "error": 100}, False),
        ({"error": 624}, True),
        ({"error": 625}, False),
        ({"lag": 464}, True),
        ({"lag": 480}, False),
        ({"lag": -480}, False),
    ],
)
def test_too_wide_an_estimate_is_not_used(keys, is_learnt):
    assert bool(learnt(10, **keys).best_ppt) == is_learnt


def test_a_slowing_cancels_what_a_lag_may_have_done_while_it_gained():
    assert fields(learnt(10, lag=-1600, wear=learnt(10, lag=1600)), BOUNDS) == (964, 970, 976)


def test_old_readings_fade():
    assert learnt(900, other=31_680, wear=learnt(1000)).best_ppt == 990


def test_but_a_wheel_is_never_smaller_than_was_once_shown_or_than_wear_can_make_it():
    assert fields(learnt(900, other=29_000, wear=learnt(10)), BOUNDS) == (964, 964, 970)
    assert fields(learnt(10, other=29_000), BOUNDS) == (930, 930, 936)


@pytest.mark.parametrize(("other", "after"), [(31_040, 997), (33_000, 1003), (None, 1000)])
def test_the_speed_follows_by_a_thousandth_each_second(other, after):
    wear = learnt(10, other=other) if other else Wear()
    for _ in range(39):
        slew(wear, 100)
    assert wear.speed_ppt == after
