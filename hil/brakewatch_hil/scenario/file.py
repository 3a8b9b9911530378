"""Scenario files. docs/bench.md explains each key."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from operator import attrgetter
from pathlib import Path
from typing import Any

from advisor import layout
from brakewatch.boards.release import Release
from brakewatch.errors import InputError
from brakewatch.files.consists import Consist, find_consist
from brakewatch.files.examples import split_consist
from brakewatch.files.record import (
    Check,
    Record,
    checked,
    flag,
    list_of,
    one_of,
    read_toml,
    text,
    within,
)
from brakewatch.files.route_file import load_route
from brakewatch.files.setup_file import RATE_HZ, Setup, load_setup
from brakewatch.files.train_file import load_consists, load_train
from brakewatch.files.values import GRADE_PERMILLE, POSITION_M, SPEED_KMH, Range
from brakewatch.model.path import Place
from brakewatch.model.route import Route, Section
from brakewatch.model.train import Train
from brakewatch_hil.scenario.consists import Change, Press, check_consists, consist_name

SUITE = Path(__file__).parent / "suite"
_TIME_S = within(0, 36_000, "It is in seconds.")
_ANY_SENSORS = ("silence", "garbled", "jump", "out_of_range", "flood")
MOUNTINGS = ("backwards", "sideways", "other_kind")
_FAULTS = {
    "speed": (*_ANY_SENSORS, "no_fix", "zero", "frozen", "clock"),
    "gradient": (*_ANY_SENSORS, "bias", *MOUNTINGS),
    "position": ("jump",),
    "pipe": ("silence", "garbled", "out_of_range", "frozen"),
    "brake_contact": ("stuck",),
    "axle": ("silence", "garbled", "cut", "dead_a", "dead_b", "shorted_b", "slide", "spin"),
}
_HANDLE_MOVES = ("step", "lap", "service", "release")
_BY_HANDLE = (*_HANDLE_MOVES, "cycle")
_DEFECT_SIZES = {
    "blocked_pipe": Range(0, 200, "It is the number of vehicles ahead of the block."),
    "leaking_cylinders": Range(0.001, 5, "It is in MPa a minute."),
    "low_reservoirs": Range(0.01, 0.7, "It is what they hold, in MPa."),
    "rheostat_fails": Range(0, 0, "This kind has none."),
    "wet_rail": Range(0.01, 0.35, "It is the adhesion, such as 0.1."),
}
UNSETTLED = "?"  # in place of a line's name
WEAK = "WEAK"  # the brakes have been found so
_WORDS = (*layout.LEVEL_NAMES, *layout.ADVICE_NAMES[1:], *layout.NOTICE_NAMES[1:], WEAK.encode())
_SIZED = ("jump", "bias", "clock", "slide", "spin")
_DRIVEN = ("power", "keep", "follow", "cycle")


def _names(names: tuple[bytes, ...]) -> Check:
    return list_of(one_of(*(name.decode() for name in names)))


@dataclass(frozen=True, kw_only=True)
class Start(Record):
    at_m: float | None = checked(POSITION_M.check, None)
    speed_kmh: float = checked(SPEED_KMH.check, 0.0)
    facing: str = checked(one_of("up", "down"), "up")
    tail_first: bool = checked(flag, False)
    marker: bool = checked(flag, True)
    load: str = checked(one_of("loaded", "empty"), "loaded")
    switch: str = checked(one_of("loaded", "empty", "open"), "open")
    board_clock_s: float = checked(within(0, layout.CLOCK_MASK / 1000), 0.0)
    receiver_clock_s: float = checked(within(0, 86_400), 43_200.0)
    line: str = checked(text, "")  # that at_m and facing refer to; by default the first


@dataclass(frozen=True, kw_only=True)
class Phase(Record):
    at_s: float = checked(_TIME_S, 0.0)
    does: str = checked(one_of("hold", "coast", "power", "brake", "keep", "follow", *_BY_HANDLE))
    speed_kmh: float | None = checked(SPEED_KMH.check, None)
    stop_at_m: float | None = checked(POSITION_M.check, None)
    margin_kmh: float = checked(within(0, 50), 3.0)
    reverse: bool = checked(flag, False)
    by_mpa: float | None = checked(within(0.005, 0.3, "It is in MPa, such as 0.05."), None)
    rheostat_percent: float = checked(within(0, 100), 0.0)
    pulls: bool = checked(flag, False)  # with the motors, whatever the brake does
    stop_on: str = checked(text, "")  # the line of stop_at_m
    turn_into: tuple[str, ...] | None = checked(list_of(text), None)  # from now on
    reverser: str | None = checked(one_of("forward", "neutral", "reverse"), None)
    rolls_back: bool = checked(flag, False)  # from rest, if the gradient is behind it

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.rolls_back and (self.does in ("hold", *_DRIVEN) or self.pulls):
            raise InputError('rolls_back goes with does = "coast", "brake" or a handle\'s move.')
        if self.does in ("keep", "cycle") and self.speed_kmh is None:
            raise InputError(f'does = "{self.does}" needs a speed_kmh.')
        if self.by_mpa and self.does not in ("step", "release", "keep", "follow"):
            raise InputError('by_mpa goes with does = "step", "release", "keep" or "follow".')
        if self.rheostat_percent and self.does not in ("coast", *_BY_HANDLE):
            raise InputError(f'rheostat_percent does not go with does = "{self.does}".')
        if self.pulls and (self.rheostat_percent or self.does not in _HANDLE_MOVES):
            raise InputError(f"pulls goes with {', '.join(_HANDLE_MOVES)}, and with no rheostat.")
        if self.does != "keep" and self.stop_at_m is not None:
            raise InputError('stop_at_m goes with does = "keep".')
        if self.stop_on and self.stop_at_m is None:
            raise InputError("stop_on names the line of a stop_at_m. Give that too.")


@dataclass(frozen=True, kw_only=True)
class Noise(Record):
    """Noise is even over its range. A delay or a rate that is not given is the set-up's."""

    speed_kmh: float = checked(within(0, 10), 0.0)
    speed_wander_s: float = checked(within(0, 60), 0.0)  # for how long its noise is correlated
    speed_bias_kmh: float = checked(within(-10, 10), 0.0)
    speed_scale_percent: float = checked(within(-20, 20), 0.0)
    speed_delay_s: float | None = checked(within(0, 3), None)
    grade_permille: float = checked(within(0, 100), 0.0)
    grade_bias_permille: float = checked(within(-50, 50), 0.0)
    grade_delay_s: float | None = checked(within(0, 3), None)
    gnss_m: float = checked(within(0, 100), 0.0)
    marker_m: float = checked(within(0, 100), 0.0)
    speed_rate_hz: float | None = checked(RATE_HZ.check, None)
    grade_rate_hz: float | None = checked(RATE_HZ.check, None)
    pipe_mpa: float = checked(within(0, 0.05), 0.0)
    pipe_bias_mpa: float = checked(within(-0.05, 0.05), 0.0)
    pipe_rate_hz: float = checked(RATE_HZ.check, 5.0)
    # The habits of real sensors, which no bound of a set-up describes.
    vibration_permille: float = checked(within(0, 200), 0.0)
    sway_permille: float = checked(within(0, 100), 0.0)
    damping_s: float = checked(within(0, 3), 0.0)
    fused_s: float = checked(within(0, 60), 0.0)
    standstill_kmh: float = checked(within(0, 2), 0.0)
    overshoot_kmh: float = checked(within(0, 50), 0.0)
    spike_every_s: float = checked(within(0, 36_000), 0.0)


@dataclass(frozen=True, kw_only=True)
class Fault(Record):
    sensor: str = checked(one_of(*_FAULTS))
    kind: str = checked(text)
    from_s: float = checked(_TIME_S)
    to_s: float = checked(_TIME_S)
    size: float = checked(within(-86_400, 86_400), 0.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of(*_FAULTS[self.sensor])(self.kind, "kind")
        if self.to_s <= self.from_s or self.kind != self.kind.lower():
            raise InputError("to_s must come after from_s, and kind be in lower case.")
        if (self.kind in _SIZED) != bool(self.size):
            raise InputError(f"size goes with {', '.join(_SIZED)}, and with no other kind.")
        if self.kind in ("slide", "spin") and not 0 < self.size <= 100:
            raise InputError("size is up to 100: a slide's in per cent, and a spin's in km/h.")


@dataclass(frozen=True, kw_only=True)
class WheelOptions(Record):
    """Of the wheel with the axle sensor. The defaults are assumed."""

    wear_percent: float = checked(within(-7, 7), 0.0)  # off the set-up's wheel_m
    creep_percent: float = checked(within(0, 5), 0.5)  # under full power or the full brake
    eccentric_percent: float = checked(within(0, 2), 0.1)
    rate_hz: float = checked(RATE_HZ.check, 10.0)  # of a counter's sentences


@dataclass(frozen=True, kw_only=True)
class RakeOptions(Record):
    rheostat_percent: float = checked(within(0, 100), 100.0)  # of the usual force, that it has
    heavier_percent: float = checked(within(0, 200), 0.0)  # each car, than the train file states
    whole_wave: bool = checked(flag, False)  # even if that is later than the train file states


@dataclass(frozen=True, kw_only=True)
class Defect(Record):
    """A fault of the train, or of the rail."""

    kind: str = checked(one_of(*_DEFECT_SIZES))
    from_s: float = checked(_TIME_S, 0.0)
    to_s: float = checked(_TIME_S, 36_000.0)
    size: float = checked(within(0, 200), 0.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        _DEFECT_SIZES[self.kind].check(self.size, "size")
        if self.to_s <= self.from_s:
            raise InputError("to_s must come after from_s.")


def _deadlines(given: Any, place: str) -> tuple[tuple[str, float], ...]:
    if not isinstance(given, dict | tuple):
        raise InputError(f"{place} must be a table, such as {{ RUNAWAY = 30 }}.")
    word = one_of(*(each.decode() for each in _WORDS))
    pairs = dict(given).items()
    return tuple((word(key, f"a key of {place}"), _TIME_S(by_s, key)) for key, by_s in pairs)


@dataclass(frozen=True, kw_only=True)
class Expect(Record):
    levels: tuple[str, ...] = checked(_names(layout.LEVEL_NAMES), ())
    never: tuple[str, ...] = checked(_names(layout.LEVEL_NAMES), ())
    targets: tuple[str, ...] = checked(_names(layout.TARGET_NAMES), ())
    notices: tuple[str, ...] | None = checked(_names(layout.NOTICE_NAMES), None)
    causes: tuple[str, ...] = checked(_names(layout.CAUSE_NAMES), ())
    loads: tuple[str, ...] = checked(_names(layout.LOAD_NAMES), ())
    warning_lead_s: tuple[float, ...] | None = checked(list_of(within(-60, 60), 2), None)
    grade_within_permille: float | None = checked(within(0, 150), None)
    ends_between_m: tuple[float, ...] | None = checked(list_of(POSITION_M.check, 2), None)
    keeps_restrictions: bool = checked(flag, False)
    never_short: bool = checked(flag, True)
    advice: tuple[str, ...] = checked(_names(layout.ADVICE_NAMES), ())
    by_s: tuple[tuple[str, float], ...] = checked(_deadlines, ())
    within_limit: bool = checked(flag, False)
    rollaway_within_m: float | None = checked(within(0, 1000), None)
    urgent_in_time: bool = checked(flag, False)
    speed_within_kmh: float | None = checked(within(0, 150), None)
    consists: tuple[str | int, ...] = checked(list_of(consist_name), ())  # confirmed, in order
    lines: tuple[str, ...] = checked(list_of(text), ())  # in order; UNSETTLED among them
    ends_on: str = checked(text, "")  # the line of ends_between_m


def _instance(kind: type) -> Check:
    def check(value: Any, place: str) -> Any:
        if not isinstance(value, kind):
            raise InputError(f"{place} must be the name of a file, in quotes.")
        return value

    return check


def _by_line(given: Any, place: str) -> tuple[tuple[str, tuple[float, ...]], ...]:
    if not isinstance(given, dict | tuple):
        raise InputError(f"{place} must be a table, such as {{ leg2 = [40, 600] }}.")
    positions = list_of(POSITION_M.check)
    return tuple((line, positions(at, f"{place}.{line}")) for line, at in dict(given).items())


def _route(value: Any, place: str) -> Route:
    """In place of a route, a number is 20 km at that gradient."""
    if isinstance(value, Route):
        return value
    grade = GRADE_PERMILLE.check(value, f"{place}, unless it names a file,")
    return Route(name=f"{grade:g} ‰", sections=(Section(length_m=20_000, grade_permille=grade),))


@dataclass(frozen=True, kw_only=True)
class Scenario(Record):
    name: str = checked(text)
    about: str = checked(text, "")
    train: Train = checked(_instance(Train))
    real_train: Train | None = checked(_instance(Train), None)  # where the image is wrong about it
    route: Route = checked(_route)
    knows_route: bool = checked(flag, True)
    setup: Setup = checked(Setup.parse, Setup())
    duration_s: float = checked(within(1, 36_000, "It is in seconds."))
    seed: int = checked(Range(0, 2**32).check_whole, 0)
    start: Start = checked(Start.parse, Start())
    driver: tuple[Phase, ...] = checked(list_of(Phase.parse))
    driver_reaction_s: float | None = checked(within(0, 60), None)
    noise: Noise = checked(Noise.parse, Noise())
    gnss: bool = checked(flag, True)
    tags_m: tuple[float, ...] = checked(list_of(POSITION_M.check), ())
    tags_on: tuple[tuple[str, tuple[float, ...]], ...] = checked(_by_line, ())
    turn_into: tuple[str, ...] = checked(list_of(text), ())  # the branches that switches lie for
    faults: tuple[Fault, ...] = checked(list_of(Fault.parse), ())
    rake: RakeOptions = checked(RakeOptions.parse, RakeOptions())
    wheel: WheelOptions = checked(WheelOptions.parse, WheelOptions())
    slack_m: float = checked(within(0, 3, "It is in metres, from end to end."), 0.0)
    defects: tuple[Defect, ...] = checked(list_of(Defect.parse), ())
    # If the driver has several to pick from. `train` is then the first.
    consists: tuple[Consist, ...] = checked(list_of(_instance(Consist)), ())
    changes: tuple[Change, ...] = checked(list_of(Change.parse), ())
    button: tuple[Press, ...] = checked(list_of(Press.parse), ())
    release: Release | None = checked(_instance(Release), None)  # in place of the bench's own build
    damaged_image: bool = checked(flag, False)
    expect: Expect = checked(Expect.parse, Expect())

    def __post_init__(self) -> None:
        super().__post_init__()
        times_s = [phase.at_s for phase in self.driver]
        if times_s[:1] != [0] or any(later <= earlier for earlier, later in pairwise(times_s)):
            raise InputError("each [[driver]] must begin after the one before, the first at 0 s.")
        if any(a.rolls_back and b.does in _DRIVEN for a, b in pairwise(self.driver)):
            raise InputError('after rolls_back, stop the train first, by does = "hold" or "brake".')
        if self.wheel != WheelOptions() and not self.setup.axle:
            raise InputError("there is a [wheel], but the set-up has no [axle].")
        self._check_places()
        self._check_consists()
        for fault in self.faults:
            if fault.from_s >= self.duration_s:
                raise InputError(f"a fault begins at {fault.from_s:g} s, after the run has ended.")
            if fault.sensor in ("speed", "position") and self.setup.speed.sensor == "none":
                raise InputError("a fault is in the speed sensor, but the set-up has none.")
            if fault.sensor == "axle" and not self.setup.axle:
                raise InputError("a fault is in the axle sensor, but the set-up has none.")
            if fault.sensor == "axle" and self.axle_at_pins and fault.kind in _ANY_SENSORS:
                raise InputError(f"only a counter's sentence can have the fault {fault.kind}.")
            if fault.kind in ("no_fix", "clock") and self.setup.speed.sensor != "nmea":
                raise InputError(f"a radar cannot have the fault {fault.kind}.")
            if fault.sensor == "gradient" and self.setup.gradient.sensor == "none":
                raise InputError("a fault is in the gradient sensor, but the set-up has none.")
            if fault.sensor == "pipe" and self.setup.pipe.sensor == "none":
                raise InputError("a fault is in the pipe sensor, but the set-up has none.")
            if (fault.sensor, fault.kind, self.setup.pipe.sensor) == (
                "pipe",
                "garbled",
                "analogue",
            ):
                raise InputError("an analogue pipe sensor cannot have the fault garbled.")
        vehicles = sum(each.count for each in self.train_at(0).vehicles)
        for defect in self.defects:
            if defect.from_s >= self.duration_s:
                raise InputError(f"a defect begins at {defect.from_s:g} s, after the run's end.")
            if defect.kind == "blocked_pipe" and defect.size >= vehicles:
                raise InputError(f"the pipe is blocked behind all {vehicles} vehicles.")

    def _check_consists(self) -> None:
        named = [*(c.consist for c in self.changes), *(press.picks for press in self.button)]
        check_consists(self.consists, [*named, *self.expect.consists])
        times_s = [*(change.at_s for change in self.changes), *(each.at_s for each in self.button)]
        if max(times_s, default=0) >= self.duration_s:
            raise InputError("a change or a press of the button begins after the run has ended.")
        if self.changes and self.real_train:
            raise InputError("changes and real_train both say what the real train is. Give one.")
        if self.has_handle and any(change.at_s for change in self.changes):
            raise InputError("a train with a real air brake can be changed only at 0 s.")

    def train_at(self, time_s: float) -> Train:
        """The real one, as its file has it."""
        made = [each for each in self.changes if each.at_s <= time_s + 1e-6]
        if not made:
            return self.real_train or self.train
        last = max(made, key=attrgetter("at_s"))
        return self.consists[find_consist(self.consists, last.consist, "changes")].train

    def _check_places(self) -> None:
        for place in (self.start_place, *self.tags):
            line = self.route.line(place.line)
            if not line.start_m <= place.at_m <= line.end_m:
                name = f"line {line.name!r}" if self.route.branches else "the route"
                raise InputError(
                    f"{place.at_m:g} m is off {name}, which runs from {line.start_m:g} to "
                    f"{line.end_m:g} m. Check the start's at_m and tags_m."
                )
        lines = (name for name in self.expect.lines if name != UNSETTLED)
        for name in (*lines, self.expect.ends_on, *(phase.stop_on for phase in self.driver)):
            self.route.line(name)
        for names in (self.turn_into, *(phase.turn_into or () for phase in self.driver)):
            if any(self.route.line(name).parent is None for name in names):
                raise InputError("turn_into names the first line, which has no switch of its own.")

    @property
    def start_place(self) -> Place:
        """The head's."""
        line, at_m = self.route.line(self.start.line), self.start.at_m
        return Place(line.name, line.start_m if at_m is None else at_m)

    @property
    def tags(self) -> list[Place]:
        lines = ((self.route.first_line, self.tags_m), *self.tags_on)
        return [Place(line, at_m) for line, positions_m in lines for at_m in positions_m]

    @property
    def pipe_rate_hz(self) -> float:
        """An analogue sensor is read in every tick."""
        return self.noise.pipe_rate_hz if self.setup.pipe.sensor == "xdr" else 1000 / layout.TICK_MS

    @property
    def axle_at_pins(self) -> bool:
        return self.setup.axle is not None and self.setup.axle.counter == "pins"

    def phase_at(self, time_s: float) -> Phase:
        return self.driver[bisect_right(self.driver, time_s + 1e-6, key=attrgetter("at_s")) - 1]

    def fault_at(self, sensor: str, time_s: float) -> Fault | None:
        for fault in self.faults:
            if fault.sensor == sensor and fault.from_s <= time_s + 1e-6 < fault.to_s:
                return fault
        return None

    @property
    def has_handle(self) -> bool:
        """Whether anything in it needs a real air brake."""
        worked = any(p.does in _BY_HANDLE or p.by_mpa or p.rheostat_percent for p in self.driver)
        watched = self.setup.pipe.sensor != "none" or self.setup.traction_contacts
        return worked or watched or bool(self.defects) or self.rake != RakeOptions()

    @property
    def speed_rate_hz(self) -> float:
        return self.noise.speed_rate_hz or self.setup.speed.rate_hz

    @property
    def grade_rate_hz(self) -> float:
        return self.noise.grade_rate_hz or self.setup.gradient.rate_hz


def shipped() -> list[Path]:
    return sorted(SUITE.glob("*.toml"))


def load_scenario(name: str | Path) -> Scenario:
    """A scenario file, or a shipped one by its name. Files that it names lie beside it."""
    path = Path(name)
    if not path.exists():
        path = next((each for each in shipped() if each.stem == str(name)), path)
    if not path.exists():
        raise InputError(f"{name}: no such scenario. `brakewatch-hil run --list` has ours.")
    fields = {"name": path.stem, **read_toml(path, "scenario")}

    def beside(name: str) -> str | Path:
        file = split_consist(path.parent / name)[0]
        return path.parent / name if Path(file).exists() or Path(name).suffix else name

    trains = fields.get("train")
    trains = [trains] if isinstance(trains, str) else trains
    if isinstance(trains, list) and trains and all(isinstance(each, str) for each in trains):
        consists = load_consists(*map(beside, trains))
        fields["train"] = consists[0].train
        fields.setdefault("consists", consists if len(consists) > 1 else ())
    loaders: dict[str, Callable[[Any], Any]]
    loaders = {
        "real_train": load_train,
        "route": load_route,
        "setup": load_setup,
    }
    for key, load in loaders.items():
        if isinstance(given := fields.get(key), str):
            fields[key] = load(beside(given))
    return Scenario.parse(fields, str(path))
