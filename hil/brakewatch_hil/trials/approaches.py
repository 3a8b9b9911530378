"""Approaches to a stop point, by a driver who brakes just the reaction time after the WARNING."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator

from brakewatch.files.setup_file import SpeedSensor
from brakewatch.model.constants import KMH_PER_MS
from brakewatch.model.course import Course
from brakewatch_hil.checks.crosscheck import Reference, reference_for, summarise
from brakewatch_hil.scenario.file import MOUNTINGS, Fault, Noise, Phase, Scenario, Start
from brakewatch_hil.scenario.runner import Run, Sample, World, run_scenario
from brakewatch_hil.scenario.simulation import Control
from brakewatch_hil.sweep.fleet import random_route, random_train
from brakewatch_hil.targets.process import Interpreter
from brakewatch_hil.trials.equipment import (
    has_habits,
    random_axle,
    random_noise,
    random_setup,
    with_habits,
)

PER_TRAIN = 25
MOST_MEDIAN_PERCENT = 15.0
PERCENTILES = (0, 1, 5, 25, 50, 75, 95, 99, 100)
_LIMIT_M = 1000.0  # so that the stop point is what the warning is for
_LONGEST_STOP_M = 600
_SPEEDS_KMH = (8, 60)
_RUN_UP_S = (9, 25)  # from the start to about the last moment for the brake
_AWAKE_S = 6  # no approach needs its warning sooner, for the firmware has just started
_LONGEST_S = 60
_FASTEST_KMH = 140
_TRIES = 45
_MISMOUNTED, _NO_FIX_S = 0.1, 1.0
_AXLE_ALONE = 0.2
_OUTAGE_S, _SLIP_S, _GRIP_S, _SLIPS = (5, 60), (0.5, 4), (3, 15), 3
_DRIVING = {"keep": Control.REGULATE, "coast": Control.COAST, "power": Control.POWER}


@dataclass(frozen=True)
class Approach:
    train: int
    speed_kmh: float  # when the brake goes on
    braking_m: float
    short_m: float  # of the stop point; negative is an overrun
    misses: int  # of the cross-check, over all of this train's approaches, given with its first


@dataclass(frozen=True)
class Approaches:
    count: int
    overruns: list[Approach]
    misses: int
    short_m: list[float]  # at PERCENTILES
    short_percent: list[float]  # of the braking distance
    # Its median for the trains whose sensors keep their bounds, and for those with habits.
    clean_percent: float | None = None
    habits_percent: float | None = None

    @property
    def safe(self) -> bool:
        return not (self.overruns or self.misses)

    @property
    def passed(self) -> bool:
        return self.safe and self.short_percent[PERCENTILES.index(50)] <= MOST_MEDIAN_PERCENT


def approach_with_one_train(
    target: Interpreter, seed: int, index: int, axle: bool = False
) -> list[Approach]:
    """With an `axle` sensor, the other speed has outages, and the wheel slides and spins."""
    rng = np.random.default_rng([seed, index, 2])
    habits_rng = np.random.default_rng([seed, index, 4]) if has_habits(index) else None
    scenarios: list[Scenario] = []
    while len(scenarios) < PER_TRAIN:
        scenarios, stop_m = _draw(rng, habits_rng)
    if axle:
        scenarios = _with_axle(np.random.default_rng([seed, index, 5]), scenarios)
    runs = [run_scenario(target, s, until=partial(_over, stop_m)) for s in scenarios[:PER_TRAIN]]
    # They share a train and a route, so the reference model takes them in one batch.
    ends = Run(scenarios[0], [run.samples[-1] for run in runs])
    ticks = [sample for run in runs for sample in run.samples]
    summary = summarise(Run(scenarios[0], ticks).comparisons)
    return [
        Approach(
            index,
            end.speed_kmh,
            braking_m,
            stop_m - end.lead_m - braking_m,
            0 if n else summary.short + summary.false_stop,
        )
        for n, (end, braking_m) in enumerate(
            zip(ends.samples, ends.true_stops_m.clip(max=1e6).tolist(), strict=True)
        )
    ]


def conclude(approaches: Sequence[Approach]) -> Approaches:
    short_m, braking_m = np.array([(each.short_m, each.braking_m) for each in approaches]).T
    percent = 100 * short_m / braking_m.clip(min=0.01)
    habits = np.array([has_habits(each.train) for each in approaches])
    return Approaches(
        count=len(approaches),
        overruns=[each for each in approaches if each.short_m < 0],
        misses=sum(each.misses for each in approaches),
        short_m=np.percentile(short_m, PERCENTILES).tolist(),
        short_percent=np.percentile(percent, PERCENTILES).tolist(),
        clean_percent=None if habits.all() else float(np.median(percent[~habits])),
        habits_percent=float(np.median(percent[habits])) if habits.any() else None,
    )


def _with_axle(rng: Generator, scenarios: list[Scenario]) -> list[Scenario]:
    sensor, wheel = random_axle(rng)
    setup, alone = replace(scenarios[0].setup, axle=sensor), rng.random() < _AXLE_ALONE
    if alone:
        setup = replace(setup, speed=SpeedSensor(sensor="none"))

    def equipped(scenario: Scenario) -> Scenario:
        faults = [each for each in scenario.faults if not (alone and each.sensor == "speed")]
        if not alone:
            lost = rng.choice(["silence", "no_fix" if setup.speed.sensor == "nmea" else "silence"])
            from_s = rng.uniform(_AWAKE_S / 2, _RUN_UP_S[1])
            to_s = from_s + rng.uniform(*_OUTAGE_S)
            faults.append(Fault(sensor="speed", kind=str(lost), from_s=from_s, to_s=to_s))
        to_s, pulls = 0.0, scenario.driver[0].does == "power"
        for _ in range(_SLIPS):
            from_s = to_s + rng.uniform(*_GRIP_S)
            to_s = from_s + rng.uniform(*_SLIP_S)
            size = rng.uniform(3, 25) if pulls else min(rng.uniform(10, 130), 100)
            kind = "spin" if pulls else "slide"
            faults.append(Fault(sensor="axle", kind=kind, size=size, from_s=from_s, to_s=to_s))
        return replace(scenario, setup=setup, wheel=wheel, faults=tuple(faults))

    return list(map(equipped, scenarios))


def _over(stop_m: float, samples: list[Sample]) -> bool:
    """Once the brake is on, the reference model says where the train stops."""
    return samples[-1].braking_s is not None or samples[-1].lead_m > stop_m


def _draw(rng: Generator, habits_rng: Generator | None) -> tuple[list[Scenario], float]:
    """Approaches for one train, route, course and set-up, and where their stop point is."""
    train, route = replace(random_train(rng), limit_m=_LIMIT_M), random_route(rng)
    stop = int(np.argmin(np.abs(np.array(route.edges_m[1:]) - route.end_m / 2)))
    sections = (replace(each, stop=n == stop) for n, each in enumerate(route.sections))
    route = replace(route, sections=tuple(sections))
    setup = random_setup(rng, train.length_m, open_end=True)
    habits, faults = Noise(), list[Fault]()
    if habits_rng:
        setup, habits = with_habits(habits_rng, setup)
        if habits_rng.random() < _MISMOUNTED:  # and with no start or stop to show it
            kind = str(habits_rng.choice(MOUNTINGS))
            faults = [Fault(sensor="gradient", kind=kind, from_s=0, to_s=_LONGEST_S)]
        elif setup.speed.sensor == "nmea":  # the fix has only just come
            faults = [Fault(sensor="speed", kind="no_fix", from_s=0, to_s=_NO_FIX_S)]
    course = Course(down=rng.random() < 0.5, tail_first=rng.random() < 0.25)
    stop_m = course.along_m(route, route.edges_m[stop + 1])
    reference = reference_for(train, route, course)

    speeds_kmh, before_m = rng.uniform(*_SPEEDS_KMH, _TRIES), np.arange(0, _LONGEST_STOP_M, 20.0)
    grid = np.broadcast_arrays(speeds_kmh[:, None], stop_m - before_m)
    stops_m = reference.distances_m(grid[0].ravel(), True, grid[1].ravel())
    enough = stops_m.reshape(_TRIES, -1) <= before_m
    run_ups_m = speeds_kmh / KMH_PER_MS * rng.uniform(*_RUN_UP_S, _TRIES)
    leads_m = stop_m - before_m[enough.argmax(axis=1)] - run_ups_m
    scenarios = []
    for speed_kmh, lead_m in np.column_stack([speeds_kmh, leads_m])[enough.any(axis=1)].tolist():
        head_m = course.along_m(route, lead_m) + course.facing * train.length_m * course.tail_first
        if route.start_m + 20 < head_m < route.end_m - 20:
            facing = "up" if course.facing > 0 else "down"
            start = Start(
                at_m=head_m, speed_kmh=speed_kmh, facing=facing, tail_first=course.tail_first
            )
            scenario = Scenario(
                name="approach",
                train=train,
                route=route,
                setup=setup,
                duration_s=_LONGEST_S,
                seed=int(rng.integers(2**32)),
                start=start,
                driver=(Phase(does=str(rng.choice(list(_DRIVING))), speed_kmh=speed_kmh),),
                driver_reaction_s=setup.reaction_s,
                noise=random_noise(rng, setup, habits),
                faults=tuple(faults),
            )
            scenarios.append(scenario)
    return _real_approaches(scenarios, reference, stop_m) if scenarios else [], stop_m


def _real_approaches(
    scenarios: list[Scenario], reference: Reference, stop_m: float
) -> list[Scenario]:
    """By the truth alone: those that can stop in time at first, but not later, above a creep."""
    seconds = np.empty((len(scenarios), _LONGEST_S - 5, 2))
    for scenario, states in zip(scenarios, seconds, strict=True):
        train = World(scenario).train
        for state in states:
            state[:] = min(train.speed_kmh, _FASTEST_KMH), train.lead_m
            train.run(_DRIVING[scenario.driver[0].does], 1.0)
    speeds_kmh, leads_m = seconds[..., 0], seconds[..., 1]
    stops_m = reference.distances_m(speeds_kmh.ravel(), True, leads_m.ravel()).reshape(
        leads_m.shape
    )
    late_s = ((leads_m + stops_m <= stop_m) & (stops_m <= _LIMIT_M)).argmin(axis=1)
    return [
        scenario
        for scenario, speeds, late in zip(scenarios, speeds_kmh, late_s, strict=True)
        if late > _AWAKE_S + scenario.setup.reaction_s
        and speeds[: late + 1].min() > scenario.setup.creep_kmh + 1
    ]
