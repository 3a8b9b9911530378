"""A seeded pit, with its train and its sensors, and the trips that are made in it."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from brakewatch.files.setup_file import GradientSensor
from brakewatch.model.constants import KMH_PER_MS, Floats
from brakewatch.model.course import Course
from brakewatch.model.exact import stops_on_grade
from brakewatch.model.forces import Forces
from brakewatch.model.path import Place, paths_ahead
from brakewatch.model.route import Route
from brakewatch.model.train import Train
from brakewatch_hil.scenario.file import Noise, Phase, Scenario, Start
from brakewatch_hil.scenario.rails import Rails
from brakewatch_hil.sweep.fleet import random_train
from brakewatch_hil.trials.equipment import random_noise, random_setup, with_habits
from brakewatch_hil.trials.trips.driver import LEAST_ROOM_M, Leg, target_m
from brakewatch_hil.trials.trips.trees import STEEPEST_PERMILLE, random_tree

PER_PIT = 25
# Of each pit's trips, so many have one reversal, and the last has several.
_SWITCHBACKS, _LEGS_OF_THE_LAST = 5, 4
_SPEEDS_KMH = np.arange(8.0, 46.0)
_LEAST_KMH, _SHUNTING_KMH = 15.0, 8.0
_SHORTEST_RAKE_M, _LONGEST_TRAIN_M = 60, 160  # one train in four may be shorter
_AWAKE_S = 6  # no trip needs its warning sooner, for the firmware has just started
_TO_THE_SWITCH_S, _TO_THE_WARNING_S, _LEG_S = (1, 8), 22, 70
_TRIES = 200


@dataclass(frozen=True)
class Trip:
    scenario: Scenario
    legs: tuple[Leg, ...]


def trip(seed: int, number: int) -> Trip:
    """Each `PER_PIT` in a row share a pit."""
    pit, its_number = divmod(number, PER_PIT)
    return _pit(seed, pit)[its_number]


def has_gnss(number: int) -> bool:
    return number // PER_PIT % 2 == 0


@lru_cache(maxsize=1)
def _pit(seed: int, index: int) -> list[Trip]:
    rng = np.random.default_rng([seed, index, 17])
    while True:
        train, stops_m = _train(rng)
        base = _equipped(rng, train, has_gnss(index * PER_PIT))
        counts = [1] * (PER_PIT - _SWITCHBACKS - 1) + [2] * _SWITCHBACKS + [_LEGS_OF_THE_LAST]
        trips = []
        for count in counts:
            tries = (_trip(rng, base, stops_m, count) for _ in range(_TRIES))
            if not (found := next(filter(None, tries), None)):
                break  # this pit is too small for this train
            trips.append(found)
        else:
            return trips


def _train(rng: Generator) -> tuple[Train, Floats]:
    """One that can stop from a creep in the least room; and its stops on the steepest gradient."""
    shortest_m = _SHORTEST_RAKE_M * (rng.random() < 0.75)
    while True:
        train = random_train(rng)
        if shortest_m <= train.length_m <= _LONGEST_TRAIN_M:
            stops_m = stops_on_grade(Forces.of(train), _SPEEDS_KMH, -STEEPEST_PERMILLE).distance_m
            if stops_m[0] < 0.6 * LEAST_ROOM_M:
                return train, stops_m


def _equipped(rng: Generator, train: Train, gnss: bool) -> Scenario:
    """Some have tags behind their switches, some real sensors' habits, and some no inclinometer."""
    tree, setup = random_tree(rng, mapped=gnss), random_setup(rng, train.length_m)
    if gnss:
        setup = replace(setup, speed=replace(setup.speed, sensor="nmea", sign=1, angle_deg=0))
    habits = Noise()
    if rng.random() < 0.25:
        setup, habits = with_habits(rng, setup)
    noise = random_noise(rng, setup, habits)
    if rng.random() < 0.15:
        setup = replace(setup, gradient=GradientSensor(sensor="none"))
    return Scenario(
        name="trip",
        train=train,
        route=tree,
        setup=setup,
        duration_s=_LEG_S,
        driver=(Phase(does="hold"),),
        driver_reaction_s=setup.reaction_s,
        noise=noise,
        gnss=gnss,
        tags_on=_tags(rng, tree) if rng.random() < 0.3 else (),
    )


def _tags(rng: Generator, tree: Route) -> tuple[tuple[str, tuple[float, ...]], ...]:
    tags: dict[str, list[float]] = {line.name: [] for line in tree.lines}
    for branch in tree.branches:
        past_m, parent = rng.uniform(15, 70), tree.line(str(branch.parent))
        tags[branch.name].append(past_m)
        at_m = branch.parent_at_m + past_m * (1 if branch.parent_way == "up" else -1)
        tags[parent.name] += [at_m] * (0 < at_m < parent.end_m)
    return tuple((name, tuple(at_m)) for name, at_m in tags.items())


def _trip(rng: Generator, base: Scenario, stops_m: Floats, count: int) -> Trip | None:
    """Towards a switch, most often a facing one. With several legs, the first draws the train over
    a trailing one, mostly until it is clear. None if a WARNING is due at once, or far off."""
    tree, length_m = base.route, base.train.length_m
    branch = tree.branches[rng.integers(len(tree.branches))]
    legs = [
        Leg(
            rng.uniform(_LEAST_KMH, _SPEEDS_KMH[-1]),
            tuple(each.name for each in tree.branches if rng.random() < 0.5),
        )
        for _ in range(count)
    ]
    faces = count == 1 and rng.random() < 0.85
    course = Course(down=faces == (branch.parent_way == "down"), tail_first=rng.random() < 0.4)
    past_m = -legs[0].speed_kmh / KMH_PER_MS * rng.uniform(*_TO_THE_SWITCH_S)
    if count > 1:
        legs[0] = replace(legs[0], speed_kmh=_SHUNTING_KMH, brake_at_s=_AWAKE_S)
        past_m = length_m - rng.uniform(3, 25)
    rails = Rails.through(tree, Place(str(branch.parent), branch.parent_at_m), legs[0].turn_into)
    head_m = branch.parent_at_m + (past_m - length_m * course.tail_first) * (-1) ** course.down
    if not rails.route.start_m < head_m < rails.route.end_m:
        return None
    head, course = (
        rails.place(head_m),
        replace(course, down=course.down != (rails.sign(head_m) < 0)),
    )
    speed_kmh, turn_into = legs[0].speed_kmh, legs[0].turn_into
    rails = Rails.through(tree, head, turn_into)
    lead_m = course.along_m(rails.route, head.at_m) + length_m * course.tail_first
    run_ms, stop_m = speed_kmh / KMH_PER_MS, np.interp(speed_kmh, _SPEEDS_KMH, stops_m)
    spare_m = target_m(rails.route, course, lead_m) - lead_m - stop_m
    soon = count > 1 or spare_m < run_ms * _TO_THE_WARNING_S
    if not (soon and lead_m - length_m > rails.route.start_m):
        return None
    clear_m = _clear_m(rails, course, lead_m - length_m, length_m, speed_kmh)
    if not clear_m - stop_m > run_ms * (_AWAKE_S + base.setup.reaction_s):
        return None
    start = Start(
        line=head.line,
        at_m=head.at_m,
        speed_kmh=speed_kmh,
        facing="up" if course.facing > 0 else "down",
        tail_first=course.tail_first,
    )
    seed, duration_s = int(rng.integers(2**32)), _LEG_S * count
    scenario = replace(base, start=start, turn_into=turn_into, seed=seed, duration_s=duration_s)
    return Trip(scenario, tuple(legs))


def _clear_m(
    rails: Rails, course: Course, rear_m: float, length_m: float, speed_kmh: float
) -> float:
    """From the leading end to the nearest target, however the switches under it and ahead lie."""
    rear_m = course.along_m(rails.route, rear_m)
    down = course.down != (rails.sign(rear_m) < 0)
    targets_m = []
    for path in paths_ahead(rails.path.tree, rails.place(rear_m), down=down):
        route = path.route
        targets_m.append(route.end_m)
        for section, (from_m, to_m) in zip(route.sections, pairwise(route.edges_m), strict=True):
            targets_m += [from_m] * ((section.speed_limit_kmh or math.inf) < speed_kmh + 1)
            targets_m += [to_m] * (section.stop and to_m > length_m)
    return min(targets_m) - length_m
