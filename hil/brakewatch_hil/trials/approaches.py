"""Approaches to a stop point, by a driver who brakes just the reaction time after the WARNING."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator

from brakewatch.model.constants import KMH_PER_MS
from brakewatch.model.course import Course
from brakewatch.model.route import Route
from brakewatch.model.train import Train
from brakewatch_hil.crosscheck import Reference, reference_for, summarise
from brakewatch_hil.scenario.file import Phase, Scenario, Start
from brakewatch_hil.scenario.runner import Run, Sample, World, run_scenario
from brakewatch_hil.scenario.simulation import Control
from brakewatch_hil.sweep.fleet import random_route, random_train
from brakewatch_hil.targets.process import Interpreter
from brakewatch_hil.trials.equipment import random_noise, random_setup

PER_TRAIN = 25
MOST_MEDIAN_PERCENT = 15.0
PERCENTILES = (0, 1, 5, 25, 50, 75, 95, 99, 100)
_LIMIT_M = 1000.0  # so that the stop point is what the warning is for
_LONGEST_STOP_M = 600
_SPEEDS_KMH = (8, 60)
_RUN_UP_S = (9, 25)  # from the start to about the last moment for the brake
_AWAKE_S = 6  # no approach needs its warning sooner, for the firmware has just started
_LONGEST_S = 60
_TRIES = 200


@dataclass(frozen=True)
class Approach:
    train: int
    speed_kmh: float  # when the brake goes on
    braking_m: float
    short_m: float  # of the stop point; negative is an overrun
    misses: int  # of the cross-check


@dataclass(frozen=True)
class Approaches:
    count: int
    overruns: list[Approach]
    misses: int
    short_m: list[float]  # at PERCENTILES
    short_percent: list[float]  # of the braking distance

    @property
    def passed(self) -> bool:
        close = self.short_percent[PERCENTILES.index(50)] <= MOST_MEDIAN_PERCENT
        return close and not (self.overruns or self.misses)


def approach_with_one_train(target: Interpreter, seed: int, index: int) -> list[Approach]:
    rng = np.random.default_rng([seed, index, 2])
    while not (scenarios := _draw(rng)):
        pass
    results = []
    for scenario, stop_m in scenarios:
        run = run_scenario(target, scenario, until=partial(_over, stop_m))
        last = run.samples[-1]
        braking_m = min(float(Run(scenario, [last]).true_stops_m[0]), 1e6)
        summary = summarise(run.comparisons)
        misses = summary.short + summary.false_stop
        short_m = stop_m - last.lead_m - braking_m
        results.append(Approach(index, last.speed_kmh, braking_m, short_m, misses))
    return results


def conclude(approaches: Sequence[Approach]) -> Approaches:
    short_m, braking_m = np.array([(each.short_m, each.braking_m) for each in approaches]).T
    return Approaches(
        count=len(approaches),
        overruns=[each for each in approaches if each.short_m < 0],
        misses=sum(each.misses for each in approaches),
        short_m=np.percentile(short_m, PERCENTILES).tolist(),
        short_percent=np.percentile(100 * short_m / braking_m.clip(min=0.01), PERCENTILES).tolist(),
    )


def _over(stop_m: float, samples: list[Sample]) -> bool:
    """Once the brake is on, the reference model says where the train stops."""
    return samples[-1].braking_s is not None or samples[-1].lead_m > stop_m


def _draw(rng: Generator) -> list[tuple[Scenario, float]]:
    """Approaches for one train and route, each with its stop point; none if it allows too few."""
    train, route = replace(random_train(rng), limit_m=_LIMIT_M), random_route(rng)
    stop = int(np.argmin(np.abs(np.array(route.edges_m[1:]) - route.end_m / 2)))
    sections = (replace(each, stop=n == stop) for n, each in enumerate(route.sections))
    route = replace(route, sections=tuple(sections))
    setup = random_setup(rng, train.length_m, open_end=True)
    found = []
    for _ in range(_TRIES):
        course = Course(down=rng.random() < 0.5, tail_first=rng.random() < 0.25)
        stop_m = course.along_m(route, route.edges_m[stop + 1])
        reference = reference_for(train, route, course)
        start = _start(rng, reference, train, route, course, stop_m)
        if start is None:
            continue
        does = str(rng.choice(["keep", "coast", "power"]))
        scenario = Scenario(
            name="approach",
            train=train,
            route=route,
            setup=setup,
            duration_s=_LONGEST_S,
            seed=int(rng.integers(2**32)),
            start=start,
            driver=(Phase(does=does, speed_kmh=start.speed_kmh),),
            driver_reaction_s=setup.reaction_s,
            noise=random_noise(rng, setup),
        )
        if _is_an_approach(scenario, reference, stop_m):
            found.append((scenario, stop_m))
        if len(found) == PER_TRAIN:
            return found
    return []


def _start(
    rng: Generator, reference: Reference, train: Train, route: Route, course: Course, stop_m: float
) -> Start | None:
    speed_kmh = rng.uniform(*_SPEEDS_KMH)
    before_m = np.arange(0, _LONGEST_STOP_M, 10.0)
    enough = reference.distances_m(speed_kmh, True, stop_m - before_m) <= before_m
    lead_m = stop_m - before_m[enough.argmax()] - speed_kmh / KMH_PER_MS * rng.uniform(*_RUN_UP_S)
    facing = -1 if course.down != course.tail_first else 1
    head_m = course.along_m(route, lead_m) + facing * train.length_m * course.tail_first
    if not (enough.any() and route.start_m + 20 < head_m < route.end_m - 20):
        return None
    return Start(
        at_m=head_m,
        speed_kmh=speed_kmh,
        facing="up" if facing > 0 else "down",
        tail_first=course.tail_first,
    )


def _is_an_approach(scenario: Scenario, reference: Reference, stop_m: float) -> bool:
    """By the truth alone: it could stop in time at first, and later cannot, above a creep."""
    train = World(scenario).train
    control, states = Control[scenario.driver[0].does.upper().replace("KEEP", "REGULATE")], []
    for _ in range(_LONGEST_S - 5):
        states.append((train.speed_kmh, train.lead_m))
        train.run(control, 1.0)
    speeds_kmh, leads_m = np.array(states).T
    speeds_kmh = speeds_kmh.clip(max=140)
    stops_m = reference.distances_m(speeds_kmh, True, leads_m)
    in_time = (leads_m + stops_m <= stop_m) & (stops_m <= _LIMIT_M)
    late = int(in_time.argmin())
    moving = speeds_kmh[: late + 1].min() > scenario.setup.creep_kmh + 1
    return bool(late > _AWAKE_S + scenario.setup.reaction_s and moving)
