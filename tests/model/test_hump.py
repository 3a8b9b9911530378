"""Rolling, against Rustamov and others, and closed forms."""

import math
from dataclasses import replace

import pytest

from brakewatch.files.route_file import load_route
from brakewatch.model.hump import Car, retarder_for, roll
from support.builders import route_of

CALM = Car(weight_kn=908)
WINDY = replace(CALM, tailwind_kn=3.192)


def end_ms(car, speed_ms, length_m, grade, resistance):
    route = route_of((length_m, grade, {"resistance_permille": resistance}))
    return roll(route, car, speed_ms).end_speed_ms


@pytest.mark.parametrize(
    ("section", "calm_ms", "windy_ms", "balance_ms", "lost_percent"),
    [
        ((1.519, 20, -11, 1.5), 2.443, 2.706, 2.723, 10.3),
        ((2.654, 21, -2, 2.246), 2.635, 2.893, 2.897, 9.0),
        ((3.154, 59.18, -1.6, 1.817), 3.114, 3.702, 3.711, 16.1),
    ],
)
def test_the_papers_three_sections(section, calm_ms, windy_ms, balance_ms, lost_percent):
    calm, windy = end_ms(CALM, *section), end_ms(WINDY, *section)
    balance = end_ms(replace(WINDY, gravity_ms2=9.81), *section)  # it leaves out rotating masses
    assert (calm, windy, balance) == pytest.approx((calm_ms, windy_ms, balance_ms), abs=0.001)
    assert 100 * (1 - calm / balance) == pytest.approx(lost_percent, abs=0.06)
    assert round(WINDY.wind_permille, 3) == 3.515


@pytest.mark.parametrize(
    ("section", "papers_ms"),
    [
        ((1, 20, -11, 1.5), 2.159),
        ((2, 20, -11, 1.5), 2.768),
        ((1.519, 20, -11, 0.5), 2.521),
        ((1.519, 20, -11, 3), 2.322),  # printed as 2.332
        ((1.519, 20, -10, 1.5), 2.363),
        ((1.519, 20, -12, 1.5), 2.521),
        ((2.654, 21, -2, 0.5), 2.766),
        ((3.154, 59.18, -1.6, 0.5), 3.347),
    ],
)
def test_the_papers_variations(section, papers_ms):
    assert end_ms(CALM, *section) == pytest.approx(papers_ms, abs=0.001)


def test_base_switch_curve_and_snow_add_up_to_the_papers_switch_zone():
    bend = 0.2463 / 700
    route = route_of((21, -2, {"switch": True, "curvature_per_m": (-bend, -bend)}))
    winter = replace(WINDY, snow_permille=0.25)
    assert winter.resistance_on(route.sections[0]) == pytest.approx(2.2463)
    assert roll(route, replace(winter, gravity_ms2=9.81), 2.654).time_s == pytest.approx(
        7.567, abs=0.001
    )


def test_a_headwind_stops_the_car_short_where_the_closed_form_says():
    slowing_ms2 = 9.635 * (1.5 + 2 - 1) / 1000
    run = roll(route_of((30, -1), (500, -1), (50, -40)), Car(weight_kn=500, tailwind_kn=-1), 2)
    assert run.stopped_at_m == pytest.approx(2**2 / 2 / slowing_ms2)
    assert (run.end_speed_ms, run.time_s, len(run.legs)) == (0, pytest.approx(2 / slowing_ms2), 2)


def test_a_standing_car_rolls_only_where_the_gradient_beats_its_resistance():
    assert roll(route_of((10, -1.5)), CALM, 0).stopped_at_m == 0
    assert roll(route_of((10, -11.5)), CALM, 0).time_s == pytest.approx(math.sqrt(20 / 0.09635))


def test_a_retarder_takes_its_energy_height():
    run = roll(route_of((20, -1.5, {"retarder_m": 0.5})), CALM, 4)
    assert run.end_speed_ms == pytest.approx(math.sqrt(16 - 2 * 9.635 * 0.5))


@pytest.mark.parametrize(("section", "chosen"), [(None, 6), (3, 3)])
def test_the_height_that_is_found_gives_the_coupling_speed(section, chosen):
    hump = load_route("hump")
    found = retarder_for(hump, CALM, 1.4, 1.2, section)
    sections = list(hump.sections)
    sections[chosen] = replace(sections[chosen], retarder_m=found.height_m)
    assert found.section == chosen
    assert roll(replace(hump, sections=sections), CALM, 1.4).end_speed_ms == pytest.approx(1.2)


@pytest.mark.parametrize(
    ("grade", "problem"),
    [(-1, "arrives at 1.74"), (5, "released, the car stops"), (-20, "so much")],
)
def test_a_speed_that_no_height_gives_is_refused_with_the_reason(grade, problem):
    found = retarder_for(route_of((10, -1.5, {"retarder_m": 1}), (100, grade)), CALM, 2, 1.9)
    assert found.height_m is None
    assert problem in found.problem
