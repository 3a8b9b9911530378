"""The closed loop: telemetry moves the driver, who moves the train and its sensors."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from advisor import layout
from brakewatch.boards.choices import Choice
from brakewatch.errors import InputError
from brakewatch.files.consists import MOST_CONSISTS
from brakewatch.files.setup_file import Setup
from brakewatch.image.compiler import compile_image
from brakewatch.model.constants import Floats
from brakewatch.model.course import Course
from brakewatch.model.exact import State
from brakewatch.model.path import Place
from brakewatch.model.route import Route
from brakewatch.model.train import Train
from brakewatch.telemetry import Telemetry
from brakewatch_hil.checks.crosscheck import Comparison, check_telemetry, reference_for
from brakewatch_hil.peripherals.axle import Pulses
from brakewatch_hil.scenario.air.driver import HandleDriver
from brakewatch_hil.scenario.air.rake import Rake
from brakewatch_hil.scenario.air.stops import Starts, true_stops_m
from brakewatch_hil.scenario.air.train import AirBrakedTrain
from brakewatch_hil.scenario.consists import Finger
from brakewatch_hil.scenario.driver import Driver
from brakewatch_hil.scenario.file import Expect, Scenario
from brakewatch_hil.scenario.instruments import Instruments
from brakewatch_hil.scenario.rails import Rails
from brakewatch_hil.scenario.releases import images_in, train_in
from brakewatch_hil.scenario.reverser import Reverser
from brakewatch_hil.scenario.simulation import Control, SimulatedTrain
from brakewatch_hil.targets.base import BoardTarget, Job, Link, Probe
from brakewatch_hil.targets.physical import PhysicalBoard
from brakewatch_hil.targets.process import Interpreter
from brakewatch_hil.targets.wire import TICK_S, Wire, connect

_CONTACTS = {"loaded": layout.LOADED_CONTACT, "empty": layout.EMPTY_CONTACT, "open": 0}


@dataclass(frozen=True)
class Sample:
    """A line of telemetry, and the truth when it came."""

    time_s: float
    speed_kmh: float
    head_m: float
    lead_m: float
    course: Course
    grade_permille: float
    braking_s: float | None
    said: Telemetry
    probe: Probe | None = None
    rails: Rails | None = None  # that head_m and lead_m are on; without them, the route itself
    astray_m: float = 0.0  # run against the reverser, or from a standstill in neutral
    train: Train | None = None  # the real one, once it has been changed

    @property
    def place(self) -> Place:
        """The head's, on its own line."""
        return self.rails.place(self.head_m) if self.rails else Place("", self.head_m)


class World:
    """All that is around the firmware."""

    def __init__(self, scenario: Scenario, driver: Callable[..., Driver] | None = None) -> None:
        start = scenario.start
        course = Course((start.facing == "down") != start.tail_first, start.tail_first)
        head_m = scenario.start_place.at_m
        real = real_train(scenario)
        self.train: SimulatedTrain
        self._air = None
        if scenario.has_handle:
            self.train = self._air = AirBrakedTrain(real, scenario, course, head_m)
            self._driver = (driver or HandleDriver)(scenario, self._air)
        else:
            self.train = SimulatedTrain(
                real,
                scenario.route,
                course,
                head_m,
                start.speed_kmh,
                line=start.line,
                turn_into=scenario.turn_into,
            )
            self._driver = (driver or Driver)(scenario, self.train)
        self._scenario = scenario
        self._instruments = Instruments(scenario, self.train)
        self._reverser = Reverser(scenario, self.train)
        self._contacts = _CONTACTS[start.switch]
        self._finger = Finger(scenario.consists, scenario.button)
        self._changes_s = sorted(each.at_s for each in scenario.changes if each.at_s)
        self._changed = real if scenario.changes else None
        self._tick = -1
        self.pipe_ma = 0.0  # the last tick's third input, from an analogue pipe sensor

    @property
    def rake(self) -> Rake | None:
        return self._air.rake if self._air else None

    @property
    def axle(self) -> Pulses | None:
        """The last tick's fourth input, from an axle sensor at the pins."""
        return self._instruments.pulses

    @property
    def time_s(self) -> float:
        return self._tick * TICK_S

    def next_tick(self, said: Telemetry | None) -> tuple[tuple[bytes, bytes, bytes], int]:
        """Move on, and give the firmware's inputs: the bytes of each line, and the switches."""
        train, driver = self.train, self._driver
        if self._tick >= 0:
            train.run(driver.control, TICK_S, driver.asked_kmh_s)
        self._tick += 1
        if self._changes_s and self.time_s >= self._changes_s[0] - 1e-6:
            self._change(self._changes_s.pop(0))
        driver.act(self.time_s, said)
        self._reverser.follow(self.time_s, driver.control)
        if self._tick == 0 and train.speed_kmh:
            state = State(0.0, train.speed_kmh, train.lead_m)
            train.accel_kmh_s = train.acceleration(driver.control, driver.asked_kmh_s, state)
        switches = self._contacts + self._reverser.switches
        switches += layout.ACKNOWLEDGE * self._finger.presses(self.time_s, said)
        stuck = self._scenario.fault_at("brake_contact", self.time_s)
        switches += layout.BRAKE * (self._braking or bool(stuck))
        if self._air and self._scenario.setup.traction_contacts:
            switches += layout.POWER * (driver.control in (Control.POWER, Control.REGULATE))
            # The contact is on the handle, and so stays closed on a rheostat that has failed.
            switches += layout.DYNAMIC * bool(self._air.rheostat or self._air.rake.rheostat)
        lines = self._instruments.lines()
        self.pipe_ma = self._instruments.pipe_ma()
        return lines, switches

    def sample(self, said: Telemetry, probe: Probe | None = None) -> Sample:
        train = self.train
        truth = (train.speed_kmh, train.head_m, train.lead_m, train.course, train.grade_permille)
        braking_s = train.braking_s if self._braking else None
        astray_m = self._reverser.astray_m
        return Sample(
            self.time_s, *truth, braking_s, said, probe, train.rails, astray_m, self._changed
        )

    def _change(self, at_s: float) -> None:
        if self.train.speed_kmh:
            raise InputError(
                f"{self._scenario.name}: the consist changes at {at_s:g} s, but the train is still "
                "moving then. Stop it first."
            )
        self._changed = real_train(self._scenario, at_s)
        self.train.make_up(self._changed)

    @property
    def _braking(self) -> bool:
        return self._driver.control is Control.BRAKE


@dataclass(frozen=True)
class Run:
    scenario: Scenario
    samples: list[Sample]
    rake: Rake | None = None  # if the train has a real air brake

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """One for each sample that has a prediction."""
        route = self.scenario.route
        return [
            each for train, said in self.by_consist for each in check_telemetry(train, route, said)
        ]

    @property
    def by_consist(self) -> list[tuple[Train, list[Telemetry]]]:
        """The telemetry of each start, with its image's train. A change of consist is a start."""
        starts = [(self.scenario.train, list[Telemetry]())]
        for said in (sample.said for sample in self.samples):
            chosen = said.consist and self.scenario.consists[said.consist - 1].train
            if chosen and chosen is not starts[-1][0]:
                starts.append((chosen, []))
            starts[-1][1].append(said)
        return starts

    @property
    def limits_m(self) -> Floats:
        """For each sample, that of the real train's file."""
        return np.array([(each.train or self.scenario.train).limit_m for each in self.samples])

    @cached_property
    def true_stops_m(self) -> Floats:
        """For each sample, from the real train's state. Infinite where it has no stop."""
        stops_m = np.empty(len(self.samples))
        ways = [(sample.course, sample.rails, sample.train) for sample in self.samples]
        for course, rails, train in set(ways):
            chosen = [n for n, way in enumerate(ways) if way == (course, rails, train)]
            samples = (self.samples[n] for n in chosen)
            states = [(s.time_s, s.speed_kmh, s.lead_m, s.braking_s or 0.0) for s in samples]
            times_s, speeds_kmh, leads_m, braking_s = np.array(states).T
            route = rails.route if rails else self.scenario.route
            reference = reference_for(train or real_train(self.scenario), route, course)
            if self.rake:
                ticks = np.rint(times_s / TICK_S).astype(int)
                starts = Starts(ticks, speeds_kmh, leads_m, braking_s)
                stops_m[chosen] = true_stops_m(self.rake, reference.profile, starts)
            else:
                slices = braking_s * layout.SLICES_PER_S
                stops_m[chosen] = reference.distances_m(speeds_kmh, True, leads_m, slices)
        return np.where(np.isnan(stops_m), np.inf, stops_m)

    @property
    def timeline(self) -> list[Sample]:
        """The samples at which the level, the cause or the notice changes."""
        states = [None, *((s.said.level, s.said.cause, s.said.notice) for s in self.samples)]
        return [sample for n, sample in enumerate(self.samples) if states[n] != states[n + 1]]

    @property
    def braked(self) -> Sample | None:
        """The first sample in which the firmware knows of the brake."""
        return next((each for each in self.samples if each.said.braking_s is not None), None)


def real_train(scenario: Scenario, time_s: float = 0.0) -> Train:
    train = scenario.train_at(time_s)
    train = train.emptied() if scenario.start.load == "empty" else train
    more = scenario.rake.heavier_percent / 100
    # As tare, so that no shoe force grows with it.
    vehicles = (
        each if each.locomotive else replace(each, tare_t=each.tare_t + more * each.mass_t)
        for each in train.vehicles
    )
    return replace(train, vehicles=tuple(vehicles))


@lru_cache(maxsize=MOST_CONSISTS)
def _compiled(train: Train, route: Route | None, setup: Setup) -> bytes:
    return compile_image(train, route, setup).content


def image_for(scenario: Scenario) -> bytes:
    route = scenario.route if scenario.knows_route else None
    released = images_in(scenario.release) if scenario.release else []
    content = next((each for each in released if train_in(each) == scenario.train.name), None)
    content = content or _compiled(scenario.train, route, scenario.setup)
    if scenario.damaged_image:
        middle = len(content) // 2
        return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]
    return content


def images_for(scenario: Scenario) -> bytes | list[Choice]:
    """As `build_release` takes them."""
    if not scenario.consists:
        return image_for(scenario)
    alone = replace(scenario, consists=(), changes=(), button=(), expect=Expect())
    return [Choice(c, image_for(replace(alone, train=c.train))) for c in scenario.consists]


def own_images(scenario: Scenario) -> list[bytes]:
    """What `build` would make of the scenario's own files."""
    route = scenario.route if scenario.knows_route else None
    trains = [each.train for each in scenario.consists] or [scenario.train]
    return [_compiled(train, route, scenario.setup) for train in trains]


def why_not(target: Interpreter | BoardTarget, scenario: Scenario) -> str | None:
    """What keeps a scenario from being staged on a board, if anything."""
    if isinstance(target, PhysicalBoard) and (scenario.consists or scenario.button):
        return "the bench cannot press a physical board's button"
    if isinstance(target, Interpreter) or not target.has_uarts:
        return None
    if scenario.release and scenario.damaged_image:
        return "a release is run as it was built, and so not with a damaged image"
    if scenario.start.board_clock_s:
        return "the board's own clock cannot be set"
    if any(fault.kind == "flood" for fault in scenario.faults):
        return "a UART cannot carry such a flood"
    setup = scenario.setup
    marked = scenario.knows_route and (scenario.start.marker or scenario.tags)
    marked = marked or setup.pipe.sensor == "xdr"
    marked = marked or (setup.axle is not None and not scenario.axle_at_pins)
    if marked and (setup.speed.sensor, setup.gradient.sensor) == ("ops243", "witmotion"):
        return "neither UART carries NMEA, which markers, XDR pressure and an axle counter need"
    return None


def run_scenario(
    target: Interpreter | BoardTarget,
    scenario: Scenario,
    *,
    realtime: bool = False,
    until: Callable[[list[Sample]], bool] | None = None,
    recorder: Path | None = None,
    driver: Callable[..., Driver] | None = None,
) -> Run:
    """`until` can end the run before its duration. So does a speed beyond the model's range.

    `realtime` and `recorder`, a folder for the event recorder's ring, are for interpreters.
    `driver` makes one of another kind, from the scenario and the train.
    """
    world, samples = World(scenario, driver), list[Sample]()
    with _started(target, scenario, realtime, recorder) as link:
        clocked = link if realtime and isinstance(link, Wire) else None
        said = clocked.receive() if clocked else None  # its first word shows that it is running
        started_s = time.monotonic()
        for _ in range(round(scenario.duration_s / TICK_S) + 1):
            lines, switches = world.next_tick(said)
            if clocked:
                clocked.send(*lines, switches=switches, pipe_ma=world.pipe_ma, axle=world.axle)
                time.sleep(max(started_s + world.time_s + TICK_S - time.monotonic(), 0))
                heard = clocked.receive_waiting()
            else:
                heard = [
                    link.tick(*lines, switches=switches, pipe_ma=world.pipe_ma, axle=world.axle)
                ]
            for said in heard:
                samples.append(world.sample(said, link.probe))
            too_fast = world.train.speed_kmh * 1000 > 0.95 * layout.MAX_SPEED_MKMH
            if too_fast or (until and samples and until(samples)):
                break
    return Run(scenario, samples, world.rake)


def _started(
    target: Interpreter | BoardTarget, scenario: Scenario, realtime: bool, recorder: Path | None
) -> AbstractContextManager[Link]:
    image, first_ms = images_for(scenario), round(scenario.start.board_clock_s * 1000)
    if isinstance(target, Interpreter):
        return connect(target, image, realtime=realtime, first_ms=first_ms, recorder=recorder)
    route = scenario.route if scenario.knows_route else None
    return target.start(Job(image, scenario.setup, route, first_ms, scenario.release))
