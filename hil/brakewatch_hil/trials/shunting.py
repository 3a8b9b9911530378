"""Hours of ordinary shunting with slack in the couplers, in which any roll-away alarm is false."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, takewhile

import numpy as np
from numpy.random import Generator

from brakewatch.files.setup_file import SpeedSensor
from brakewatch.files.train_file import load_train
from brakewatch.model.route import Route, Section
from brakewatch_hil.scenario.file import Noise, Phase, Scenario, Start, WheelOptions
from brakewatch_hil.scenario.runner import run_scenario
from brakewatch_hil.targets.process import Interpreter
from brakewatch_hil.targets.wire import TICK_S
from brakewatch_hil.trials.equipment import (
    has_habits,
    random_axle,
    random_noise,
    random_setup,
    with_habits,
)

SLACK_M = 1.0
MOST_FAULT_PERCENT = 1.0
_STEEPEST_PERMILLE = 20
_SLOWING_KMH_S, _SETTLING_S = 0.5, 4.0  # as the simulated driver stops


@dataclass(frozen=True)
class Shunting:
    """Times are in hours, so that shifts add up."""

    hours: float
    moves: int
    fault_hours: float
    warning_hours: float  # for any other reason
    alarms: list[str]

    @property
    def passed(self) -> bool:
        """An advisor that is in FAULT gives no alarm either, and has shown nothing."""
        return not self.alarms and self.fault_hours <= self.hours * MOST_FAULT_PERCENT / 100


def shunt_a_shift(
    target: Interpreter, seed: int, index: int, duration_s: float, slack_m: float = SLACK_M
) -> Shunting:
    scenario = shunting_scenario(seed, index, duration_s, slack_m)
    samples, hours = run_scenario(target, scenario).samples, TICK_S / 3600
    sensors = f"{scenario.setup.speed.sensor}{' and an axle' * bool(scenario.setup.axle)}"
    alarms = (next(group) for word, group in groupby(samples, lambda s: s.said.rollaway) if word)
    others = [each.said for each in samples if not each.said.rollaway]
    return Shunting(
        hours=(len(samples) - 1) * hours,
        moves=sum(moving for moving, _ in groupby(samples, lambda s: s.speed_kmh > 0)),
        fault_hours=sum(said.cause not in ("", "STARTING") for said in others) * hours,
        warning_hours=sum(said.level in ("WARNING", "RUNAWAY") for said in others) * hours,
        alarms=[
            f"shift {index} ({sensors}): {s.said.rollaway} at {s.time_s:.1f} s" for s in alarms
        ],
    )


def total(shifts: Sequence[Shunting]) -> Shunting:
    names = ("hours", "moves", "fault_hours", "warning_hours")
    sums = {name: sum(getattr(shift, name) for shift in shifts) for name in names}
    return Shunting(**sums, alarms=[each for shift in shifts for each in shift.alarms])


def shunting_scenario(seed: int, index: int, duration_s: float, slack_m: float) -> Scenario:
    """By turns with an axle sensor alone, with one beside another, and with none."""
    rng = np.random.default_rng([seed, index, 6])
    train = load_train(str(rng.choice(["ore-el10", "ore-ope2"])))
    setup, habits = replace(random_setup(rng, train.length_m), reverser_contacts=2), Noise()
    if has_habits(index):
        setup, habits = with_habits(rng, setup)
    wheel = WheelOptions()
    if index % 3 != 2:
        axle, wheel = random_axle(rng)
        speed = setup.speed if index % 3 else SpeedSensor(sensor="none")
        setup = replace(setup, axle=axle, speed=speed)
    grade = rng.uniform(-_STEEPEST_PERMILLE, _STEEPEST_PERMILLE)
    # Due north, with coordinates, for a receiver to give its place by.
    sections = (
        Section(length_m=4000, grade_permille=grade, lat=47 + n * 4000 / 111_195, lon=33)
        for n in range(4)
    )
    return Scenario(
        name=f"shunting {index}",
        train=train,
        route=Route(name="Seeded", sections=tuple(sections)),
        knows_route=False,
        setup=setup,
        duration_s=duration_s,
        seed=int(rng.integers(2**32)),
        start=Start(at_m=6000, marker=False),
        driver=tuple(takewhile(lambda phase: phase.at_s < duration_s, _moves(rng))),
        noise=random_noise(rng, setup, habits),
        wheel=wheel,
        slack_m=slack_m,
    )


def _moves(rng: Generator) -> Iterator[Phase]:
    """He waits in neutral or in gear, turns back two times in three, and may stop in neutral."""
    time_s = 0.0
    while True:
        yield Phase(at_s=time_s, does="hold", reverser="neutral" if rng.random() < 0.6 else None)
        time_s += rng.uniform(2, 40)
        yield Phase(at_s=time_s, does="hold", reverse=bool(rng.random() < 2 / 3))
        time_s += rng.uniform(0.5, 5)
        speed_kmh = rng.uniform(2, 15)
        yield Phase(at_s=time_s, does="keep", speed_kmh=speed_kmh)
        time_s += rng.uniform(8, 60)
        yield Phase(at_s=time_s, does="hold", reverser="neutral" if rng.random() < 0.3 else None)
        time_s += speed_kmh / _SLOWING_KMH_S + _SETTLING_S
