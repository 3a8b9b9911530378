from dataclasses import replace

import pytest
from brakewatch.image.setup import Setup
from scipy.optimize import brentq

from advisor.layout import UNKNOWN
from advisor.predict import Predictor
from brakewatch.image.compiler import compile_image
from brakewatch_hil.checked import load_image
from support import oracle
from support.builders import block


def predictor(train, route=None, error_kmh=0):
    return Predictor(
        load_image(compile_image(train, route, Setup(speed_error_kmh=error_kmh)).content)
    )


def true_permitted_kmh(train, track, at_m=0):
    def spare_m(speed_kmh):
        return train.limit_m - (oracle.stop(train, speed_kmh, track, at_m) or [1e4])[0]

    return brentq(spare_m, 1, 100, xtol=1e-3)


@pytest.mark.parametrize("grade", [-52, -40, 0, 30])
def test_the_permitted_speed_is_within_a_notch_below_the_true_one(ore_train, grade):
    found_kmh = predictor(ore_train).permitted_mkmh(False, grade * 1000, 10_000) / 1000
    assert 0 <= true_permitted_kmh(ore_train, grade) - found_kmh < 0.12


def test_along_a_route_it_allows_for_the_descent_ahead(ore_train, pit_ramp):
    found_kmh = predictor(ore_train, pit_ramp).permitted_mkmh(True, 100_000, 10_000) / 1000
    assert 0 <= true_permitted_kmh(ore_train, pit_ramp, 100) - found_kmh < 0.12


def test_the_speed_sensors_error_comes_off_it(ore_train):
    plain, wary = (predictor(ore_train, None, e).permitted_mkmh(False, 0, 10_000) for e in (0, 1))
    assert plain - wary == 1000


def test_it_is_zero_where_no_speed_is_safe(ore_train):
    assert predictor(ore_train).permitted_mkmh(False, -100_000, 10_000) == 0


def test_it_ends_at_the_top_of_the_range():
    strong = replace(block(300), limit_m=5000)
    assert predictor(strong).permitted_mkmh(False, 0, 10_000) == 150_000


def test_with_no_time_to_spare_it_takes_several_ticks_but_is_never_too_high(ore_train):
    search, true_mkmh = predictor(ore_train), true_permitted_kmh(ore_train, -52) * 1000
    answers = [search.permitted_mkmh(False, -52_000, 0) for _ in range(6)]
    assert all(answer <= true_mkmh for answer in answers)
    assert answers[-1] != UNKNOWN
    assert answers[-1] > true_mkmh - 120
