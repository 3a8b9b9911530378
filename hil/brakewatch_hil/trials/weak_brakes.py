"""Noisy stops through the whole firmware: does it find weak brakes, and only those?"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brakewatch.files.setup_file import Positioning, Setup
from brakewatch.files.train_file import load_train
from brakewatch.model.route import Route, Section
from brakewatch_hil.scenario.file import Phase, Scenario, Start
from brakewatch_hil.scenario.runner import Sample, run_scenario
from brakewatch_hil.targets.process import Interpreter
from brakewatch_hil.trials.equipment import random_noise, random_setup
from brakewatch_hil.trials.proving_ground import RealTrain, adjusted

PER_BATCH = 10
WEAK_SHARE, WITHIN_S = 0.8, 20.0
# Assumed: healthy brakes differ by this from stop to stop, as standard deviations.
SCATTER, FILL_SCATTER = 0.02, 0.03
_RUN_UP_S, _LONGEST_S = 6, 70
_SLOWEST_KMH = 15
_ROUGH_PERMILLE = 4  # the gradient changes by up to this from one section to the next


@dataclass(frozen=True)
class Stop:
    default_setup: bool
    told_s: float | None  # after the brake went on
    brake_percent: int | None  # at the stop's end


@dataclass(frozen=True)
class Detection:
    stops: int
    told: int
    in_time: int
    median_s: float | None
    latest_s: float | None
    brake_percent: tuple[int, int] | None  # the least and the most


def stop_a_batch(
    target: Interpreter, seed: int, share: float, number: int, count: int = PER_BATCH
) -> list[Stop]:
    """They share a train, a set-up and a route. Every other batch has the default set-up."""
    rng = np.random.default_rng([seed, number, 3])
    train, default = load_train(str(rng.choice(["ore-el10", "ore-ope2"]))), number % 2 == 0
    setup = Setup(position=Positioning(open_end=True))
    setup = setup if default else random_setup(rng, train.length_m, open_end=True)
    speeds_kmh, grades = RealTrain(train).starts(rng, 20)
    chosen = np.argmax(speeds_kmh >= _SLOWEST_KMH)
    rough = grades[chosen] + rng.uniform(-_ROUGH_PERMILLE / 2, _ROUGH_PERMILLE / 2, 20)
    sections = tuple(Section(length_m=150, grade_permille=grade) for grade in rough.tolist())
    route, knows_route, stops = Route(name="rough", sections=sections), rng.random() < 0.5, []
    for _ in range(count):
        force, fill_rate = (share, 1) if share < 1 else rng.normal(1, [SCATTER, FILL_SCATTER])
        speed_kmh = rng.uniform(_SLOWEST_KMH, max(speeds_kmh[chosen], _SLOWEST_KMH))
        scenario = Scenario(
            name="stop",
            train=train,
            real_train=adjusted(train, [force] * len(train.vehicles), fill_rate, 1),
            route=route,
            knows_route=bool(knows_route),
            setup=setup,
            duration_s=_LONGEST_S,
            seed=int(rng.integers(2**32)),
            start=Start(at_m=rng.uniform(300, 1500), speed_kmh=speed_kmh),
            driver=(Phase(does="keep", speed_kmh=speed_kmh), Phase(at_s=_RUN_UP_S, does="brake")),
            noise=random_noise(rng, setup),
        )
        samples = run_scenario(target, scenario, until=_stood).samples
        told_s = [each.time_s - _RUN_UP_S for each in samples if each.said.brake_percent]
        stops.append(Stop(default, min(told_s, default=None), samples[-1].said.brake_percent))
    return stops


def detection(stops: Sequence[Stop]) -> Detection:
    times_s = [round(each.told_s, 1) for each in stops if each.told_s is not None]
    percents = [each.brake_percent for each in stops if each.brake_percent]
    return Detection(
        stops=len(stops),
        told=len(times_s),
        in_time=sum(time_s <= WITHIN_S for time_s in times_s),
        median_s=float(np.median(times_s)) if times_s else None,
        latest_s=max(times_s, default=None),
        brake_percent=(min(percents), max(percents)) if percents else None,
    )


def _stood(samples: list[Sample]) -> bool:
    return not samples[-1].speed_kmh
