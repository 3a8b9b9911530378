"""The demo's journey, to a stop under the full brake.

With a pipe sensor, the driver goes down by steps of the brake, and follows the advice. Without one
the advisor would see no step, so he gathers speed until he is warned.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from brakewatch.files.setup_file import PipeSensor, Setup
from brakewatch.model.course import Course
from brakewatch.model.route import Route
from brakewatch.model.train import Train
from brakewatch_hil.checks.crosscheck import summarise
from brakewatch_hil.scenario.air.road import Road
from brakewatch_hil.scenario.file import Phase, RakeOptions, Scenario, Start
from brakewatch_hil.scenario.runner import Run, Sample, run_scenario
from brakewatch_hil.scenario.verdicts import least_true_stops_m
from brakewatch_hil.targets.process import Interpreter
from brakewatch_hil.targets.wire import TICK_S

RAKE = RakeOptions(rheostat_percent=30)  # too small to hold an ore train on a pit's ramp
_DEPARTURE_S = 7.0  # the slowest sensors have given figures by then
_REACTION_S = 1.0  # assumed: an alert driver, already cautioned
_ENTRY_KMH, _MARGIN_KMH, _STEP_MPA = 15.0, 2.0, 0.07
_OBSTACLE_S = 150.0
_LONGEST_S = 1000.0
_STANDING_S = 2.0
_SECURE_S = 10.0  # far sooner than in service, so that the advice is seen


@dataclass(frozen=True)
class Demo:
    run: Run

    @property
    def by_steps(self) -> bool:
        return self.run.scenario.setup.pipe.sensor != "none"

    @cached_property
    def braked(self) -> Sample | None:
        """The first sample with the handle in emergency."""
        return next((each for each in self.run.samples if each.braking_s is not None), None)

    @property
    def predicted_stop_m(self) -> float | None:
        return self.braked.said.stop_m if self.braked else None

    @property
    def real_stop_m(self) -> float | None:
        last = self.run.samples[-1]
        return last.lead_m - self.braked.lead_m if self.braked and not last.speed_kmh else None

    @property
    def longest_stop_m(self) -> float | None:
        """That the train would have needed at any time. None if it once had no stop."""
        longest_m = float(self.run.true_stops_m.max())
        return longest_m if np.isfinite(longest_m) else None

    @property
    def short(self) -> int:
        """How many predictions were under what the train would have needed."""
        stops_m = np.array([each.said.stop_m for each in self.run.samples], float)
        return int((stops_m < least_true_stops_m(self.run)).sum())

    @property
    def overran(self) -> bool:
        """Whether the train went further than the driver was told."""
        if self.predicted_stop_m is None:
            return False
        return self.real_stop_m is None or self.real_stop_m > self.predicted_stop_m

    @property
    def passed(self) -> bool:
        beyond = self.run.true_stops_m > self.run.scenario.train.limit_m
        if self.by_steps and (self.short or beyond.any()):
            return False
        return bool(self.braked) and summarise(self.run.comparisons).passed and not self.overran


def demo_setup(train: Train) -> Setup:
    """With a pipe sensor, if the train has an air brake."""
    if not any(each.shoes and each.applied_shoe_force_kgf for each in train.vehicles):
        return Setup()
    return Setup(pipe=PipeSensor(sensor="xdr"), traction_contacts=True, secure_after_s=_SECURE_S)


def demo_scenario(
    train: Train, route: Route, setup: Setup, knows_route: bool, *, obstacle: bool = True
) -> Scenario:
    """With no `obstacle`, a descent by steps goes on to the end of the route."""
    start, rake = Start(), RakeOptions()
    driver = [Phase(does="hold"), Phase(at_s=_DEPARTURE_S, does="power")]
    if setup.pipe.sensor != "none":
        # The simulated train does start charged, and the advisor need not wait to see that.
        setup, rake = replace(setup, pipe=replace(setup.pipe, charged_at_power_up=True)), RAKE
        road = Road.of(train, route.lines[0], Course())
        start = Start(speed_kmh=min(_ENTRY_KMH, road.speed_kmh(road.start_m) / 2))
        driver = [Phase(does="follow", margin_kmh=_MARGIN_KMH, by_mpa=_STEP_MPA)]
        if obstacle:
            driver.append(Phase(at_s=_OBSTACLE_S, does="brake"))
    return Scenario(
        name="demo",
        train=train,
        route=route,
        knows_route=knows_route,
        setup=setup,
        duration_s=_LONGEST_S,
        start=start,
        driver=tuple(driver),
        driver_reaction_s=_REACTION_S,
        rake=rake,
    )


def run_demo(
    target: Interpreter,
    train: Train,
    route: Route,
    setup: Setup,
    *,
    knows_route: bool = True,
    realtime: bool = False,
) -> Demo:
    scenario = demo_scenario(train, route, setup, knows_route)
    # By steps, it stands for long enough to be told to secure the train.
    standing_s = _STANDING_S + _SECURE_S * (setup.pipe.sensor != "none")

    def has_stood(samples: list[Sample]) -> bool:
        last = samples[-round(standing_s / TICK_S) :]
        return all(each.braking_s and not each.speed_kmh for each in last)

    return Demo(run_scenario(target, scenario, realtime=realtime, until=has_stood))
