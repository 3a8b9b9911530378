"""Traction, against Peregudov and others, closed forms and an integrator in time."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from brakewatch.files.route_file import load_route
from brakewatch.files.train_file import load_train
from brakewatch.model.exact import stops_on_route
from brakewatch.model.forces import Forces
from brakewatch.model.haul import haul
from brakewatch.model.mass import heaviest_trailing_t, with_trailing
from brakewatch.model.profile import Profile
from brakewatch.model.pull import Pull
from support import oracle
from support.builders import route_of

KWH_PER_KGF_M = 9.80665 / 3.6e6
MOTORS_KGF = {
    0: 120000, 20: 120000, 25: 99000, 30: 63000, 35: 40500, 40: 27900, 45: 20400, 50: 15900,
    60: 10500, 70: 7800, 80: 0,
}  # fmt: skip


@pytest.fixture(scope="module")
def train():
    return load_train("ore-ope2")


@pytest.fixture(scope="module")
def line():
    return load_route("pit-line")


@pytest.fixture(scope="module")
def run(train, line):
    return haul(train, line)


def effort_kgf(speed, radius_m=math.inf):
    adhesion = 0.21 + 7 / (53 + 3 * speed)
    if radius_m < 500:
        adhesion *= (250 + 1.55 * radius_m) / (500 + 1.1 * radius_m)
    return min(np.interp(speed, [*MOTORS_KGF], [*MOTORS_KGF.values()]), 368_000 * adhesion)


def resistance_kgf(speed, trailing_t=1824):
    return 368 * (2.6 + 0.07 * speed + 0.0025 * speed**2) + trailing_t * (3.6 + 0.04 * speed)


@pytest.mark.parametrize("radius_m", [math.inf, 500, 499, 150])
def test_effort_is_the_lesser_of_motors_and_adhesion(train, radius_m):
    pull, bend = Pull.of(train), 1 / radius_m
    route = route_of((100, 0, {"curvature_per_m": (-bend, -bend)}))
    [grip] = pull.grip(route, np.array([50.0]))
    for speed in (*MOTORS_KGF, 3, 22.5, 90):
        assert pull.effort_permille(speed, grip) * 2192 == pytest.approx(
            effort_kgf(speed, radius_m)
        )


def test_a_curve_costs_adhesion_only_while_the_locomotive_is_in_it(train):
    route = route_of((100, 0), (100, 0, {"curvature_per_m": (0.005, 0.005)}), (100, 0))
    grips = Pull.of(train).grip(route, np.array([120.0, 130, 220, 230]))
    assert grips == pytest.approx([1, 560 / 720, 560 / 720, 1])


def test_the_papers_train_runs_2000_m_in_the_checked_time(train):
    run = haul(train, route_of((2000, 0)))
    assert (run.outcome, round(run.time_s[-1], 1)) == ("arrived", 173.7)
    assert round(run.speed_kmh[-1], 1) == 49.8


def test_the_standards_overloaded_train_cannot_start_on_40_permille(train):
    locomotive, dumpcar = train.vehicles
    overloaded = replace(train, vehicles=(locomotive, replace(dumpcar, load_t=2470 / 12 - 47)))
    assert haul(overloaded, route_of((500, 40))).ended_at_m("stalled") == 0
    assert haul(train, route_of((500, 40))).outcome == "arrived"


def test_a_run_to_a_stall_agrees_with_an_integrator_in_time(train):
    route = route_of((300, 5, {"movable": True}), (300, 15), (1500, 60))

    def motion(_, state):
        speed, head_m, _ = state
        grade, factor = oracle.under_the_train(train, route, head_m)
        spare = (effort_kgf(speed) - factor * resistance_kgf(speed)) / 2192 - grade
        return spare / 30, speed / 3.6, effort_kgf(speed) * speed / 3.6 * KWH_PER_KGF_M

    def standing(time_s, state):
        return state[0] + (time_s < 1)

    standing.terminal = True
    solution = solve_ivp(motion, (0, 999), [0, 0, 0], events=standing, rtol=1e-8, max_step=2)
    run = haul(train, route)
    assert run.ended_at_m("stalled") == pytest.approx(solution.y[1, -1], abs=0.05)
    assert run.time_s[-1] == pytest.approx(solution.t[-1], abs=0.1)
    assert run.energy.traction_kwh == pytest.approx(solution.y[2, -1], rel=1e-4)


def test_time_and_energy_converge_as_the_step_shrinks(train, line, run):
    runs = [haul(train, line, step_m=50), haul(train, line, step_m=7), run]
    finest = haul(train, line, step_m=0.2)
    for figure in (lambda r: r.time_s[-1], lambda r: r.energy.traction_kwh):
        coarse, middle, fine = (abs(figure(each) / figure(finest) - 1) for each in runs)
        assert 0.01 > coarse > middle > 3 * fine
        assert fine < 2e-4


def test_long_steps_still_follow_a_locomotive_that_runs_light():
    mine = load_train("mine-arp10-loader")
    light, route = replace(mine, vehicles=mine.vehicles[:1]), route_of((400, 0))
    coarse, fine = haul(light, route, step_m=50), haul(light, route)
    assert coarse.time_s[-1] == pytest.approx(fine.time_s[-1], rel=0.01)


def test_energy_balances_with_each_term_worked_out_afresh(train, line, run):
    lengths_m, speeds = np.diff(run.at_m), (run.speed_kmh[:-1] + run.speed_kmh[1:]) / 2
    middles_m = run.at_m[:-1] + lengths_m / 2
    grades, factors = np.array([oracle.under_the_train(train, line, m) for m in middles_m]).T
    coasting_kgf = 368 * (2.8 + 0.023 * speeds + 0.00075 * speeds**2) + 1824 * (3.6 + 0.04 * speeds)
    resisting_kgf = factors * np.where(run.effort_kgf[1:] > 0, resistance_kgf(speeds), coasting_kgf)
    gradient_kwh = 2192 * grades @ lengths_m * KWH_PER_KGF_M
    resistance_kwh = resisting_kgf @ lengths_m * KWH_PER_KGF_M
    kinetic_kwh = 1.059 * 2192e3 * (15 / 3.6) ** 2 / 2 / 3.6e6
    energy = run.energy
    assert (energy.gradient_kwh, energy.resistance_kwh, energy.kinetic_kwh) == pytest.approx(
        (gradient_kwh, resistance_kwh, kinetic_kwh), rel=2e-4
    )
    assert energy.traction_kwh - energy.brakes_kwh == pytest.approx(
        gradient_kwh + resistance_kwh + kinetic_kwh, rel=2e-4
    )


def test_no_part_of_the_train_passes_a_restriction_too_fast(train, line, run):
    for section, from_m, to_m in zip(line.sections, line.edges_m, line.edges_m[1:], strict=False):
        inside = (run.at_m >= from_m) & (run.at_m <= to_m + train.length_m)
        assert run.speed_kmh[inside].max() <= section.speed_limit_kmh + 1e-9
    assert np.interp(300 + train.length_m + 10, run.at_m, run.speed_kmh) > 16


def test_the_train_keeps_close_under_the_speed_permitted_for_braking(train):
    route = route_of((900, 0), (800, -45), (200, 10), (700, -30))
    run = haul(train, route)
    stops = stops_on_route(Forces.of(train), Profile.of(train, route), run.speed_kmh, run.at_m)
    assert 299 < stops.distance_m.max() <= 300


def test_it_halts_at_stop_points_with_no_more_than_its_brakes(train, run):
    assert run.at_m[run.speed_kmh == 0].tolist() == [0, 1850]
    full_kgf = [2192 * oracle.own_permille(train, 99, speed, 0) for speed in run.speed_kmh]
    assert (-run.effort_kgf < full_kgf).all()


def test_stop_points_closer_than_a_step_are_each_halted_at(train):
    run = haul(train, route_of(*[(10, 0, {"stop": True})] * 3), step_m=50)
    assert run.at_m[run.speed_kmh == 0].tolist() == [0, 10, 20, 30]
    assert run.outcome == "arrived"
    assert 20 < run.time_s[-1] < 60


def test_the_run_ends_before_a_descent_on_which_the_brakes_cannot_hold(train):
    run = haul(train, route_of((500, 0), (1000, -100)))
    assert 500 < run.ended_at_m("runaway") < 500 + train.length_m
    assert run.speed_kmh[-1] == 0
    assert haul(train, route_of((500, -100))).ended_at_m("runaway") == 0


def test_a_speed_limit_of_zero_closes_the_line(train):
    run = haul(train, route_of((200, 0), (100, 0, {"speed_limit_kmh": 0}), (100, 0)))
    assert (run.ended_at_m("closed"), run.speed_kmh[-1]) == (200, 0)


@pytest.mark.parametrize(("speed", "radius_m"), [(0, math.inf), (10, math.inf), (0, 200)])
def test_the_heaviest_rake_on_a_long_climb_is_the_closed_form(train, speed, radius_m):
    route = route_of((100, 0), (2000, 40, {"curvature_per_m": (1 / radius_m,) * 2}), (100, 0))
    grade = 40 + 700 / radius_m
    spare_kgf = effort_kgf(speed, radius_m) - resistance_kgf(speed, 0) - 368 * grade
    assert heaviest_trailing_t(train, route, speed) == pytest.approx(
        spare_kgf / (grade + 3.6 + 0.04 * speed), abs=0.02
    )


def test_the_heaviest_rake_restarts_on_a_short_climb_and_a_heavier_one_stalls(train):
    route = route_of((600, 0), (150, 70), (55, 0, {"stop": True}), (600, 0))  # cars on the climb
    heaviest_t = heaviest_trailing_t(train, route)
    assert haul(with_trailing(train, heaviest_t * 0.999), route).outcome == "arrived"
    assert haul(with_trailing(train, heaviest_t * 1.01), route).outcome == "stalled"


def test_a_descent_bounds_no_rake_and_too_high_a_speed_allows_none(train):
    assert heaviest_trailing_t(train, route_of((500, -20))) == math.inf
    assert heaviest_trailing_t(train, route_of((500, 40)), 60) is None


def test_the_train_runs_the_whole_of_a_real_line(train, public_data):
    run = haul(train, load_route(public_data / "routes" / "CH_StGallen_Wil.json"))
    assert (run.ended_at_m("arrived"), run.speed_kmh[-1]) == (pytest.approx(29556.1), 0)
