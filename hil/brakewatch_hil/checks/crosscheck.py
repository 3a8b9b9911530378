"""The firmware's predictions against the reference model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property, lru_cache
from itertools import chain
from typing import Any

import numpy as np
from scipy.interpolate import PPoly

from advisor import layout
from brakewatch.image.compiler import COURSES, compile_image
from brakewatch.image.units import thousandths_down, thousandths_up
from brakewatch.model import exact
from brakewatch.model.constants import Floats
from brakewatch.model.course import Course
from brakewatch.model.forces import Forces
from brakewatch.model.profile import Profile
from brakewatch.model.route import Route
from brakewatch.model.train import Train
from brakewatch.telemetry import Telemetry
from brakewatch_hil.checks.ways import Way, Ways
from brakewatch_hil.errors import FirmwareError
from brakewatch_hil.targets.base import Target

# For stops up to BAND_UP_TO_M, the firmware may be this much longer than the reference.
BAND_SHARE = 0.005
BAND_M = 0.5
BAND_UP_TO_M = 600.0
# A start is on the knife edge if the true stop leaves that band, or is lost, when the track falls
# this much more and the train is this much faster. Both are assumed, and far finer than any sensor.
NUDGE_PERMILLE = 0.01
NUDGE_KMH = 0.005


@dataclass(frozen=True)
class Point:
    """A start: on a constant gradient, or at a position on the route."""

    speed_kmh: float
    grade_permille: float | None = None
    at_m: float | None = None
    braking_slices: int = 0

    @property
    def braking_s(self) -> float:
        return self.braking_slices / layout.SLICES_PER_S

    def query(self) -> tuple[int, int, int, int]:
        """The predictor's arguments."""
        if self.at_m is None:
            place = thousandths_down(self.grade_permille or 0.0)
        else:
            place = round(self.at_m * 1000)
        return (
            thousandths_up(self.speed_kmh),
            int(self.at_m is not None),
            place,
            self.braking_slices,
        )


class Verdict(StrEnum):
    OK = "ok"
    SHORT = "short"
    FALSE_STOP = "false stop"  # a distance where there is no stop
    TOO_LONG = "too long"
    KNIFE_EDGE = "knife edge"  # beyond the band, but only as far as the true stop jumps


def band_m(reference_m: float | None) -> float:
    """How much longer than this reference a prediction may be."""
    if reference_m is None or reference_m > BAND_UP_TO_M:
        return np.inf
    return BAND_SHARE * reference_m + BAND_M


@dataclass(frozen=True)
class Comparison:
    point: Point
    firmware_m: float | None
    reference_m: float | None
    nudged_m: float | None = None  # the reference after the nudge, if sought; inf for no stop

    @property
    def error_m(self) -> float | None:
        if self.firmware_m is None or self.reference_m is None:
            return None
        return self.firmware_m - self.reference_m

    @property
    def allowed_m(self) -> float:
        """How much longer than the reference the firmware may be."""
        return band_m(self.reference_m)

    @property
    def verdict(self) -> Verdict:
        if self.reference_m is None:
            return Verdict.OK if self.firmware_m is None else Verdict.FALSE_STOP
        error_m = np.inf if self.error_m is None else self.error_m
        if error_m < 0:
            return Verdict.SHORT
        if error_m <= self.allowed_m:
            return Verdict.OK
        if self.nudged_m is None or self.nudged_m - self.reference_m <= self.allowed_m:
            return Verdict.TOO_LONG
        beyond_the_jump = self.reference_m + error_m > self.nudged_m + band_m(self.nudged_m)
        return Verdict.TOO_LONG if beyond_the_jump else Verdict.KNIFE_EDGE

    @property
    def passed(self) -> bool:
        return self.verdict in (Verdict.OK, Verdict.KNIFE_EDGE)


@dataclass(frozen=True)
class Summary:
    points: int
    no_stop: int  # by the reference
    in_band_range: int  # stops up to BAND_UP_TO_M
    short: int
    false_stop: int
    too_long: int
    least_error_m: float | None  # over all stops
    worst_error_m: float | None  # over stops up to BAND_UP_TO_M
    knife_edge: int = 0

    @property
    def passed(self) -> bool:
        return not (self.short or self.false_stop or self.too_long)

    def __add__(self, other: "Summary") -> "Summary":
        joined: dict[str, Any] = {}
        for name, ours in vars(self).items():
            known = [value for value in (ours, getattr(other, name)) if value is not None]
            join: Any = {"least_error_m": min, "worst_error_m": max}.get(name, sum)
            joined[name] = join(known) if known else None
        return Summary(**joined)


def summarise(comparisons: Sequence[Comparison]) -> Summary:
    verdicts = [each.verdict for each in comparisons]
    banded = [each for each in comparisons if each.allowed_m < np.inf]
    return Summary(
        points=len(comparisons),
        no_stop=sum(each.reference_m is None for each in comparisons),
        in_band_range=len(banded),
        short=verdicts.count(Verdict.SHORT),
        false_stop=verdicts.count(Verdict.FALSE_STOP),
        too_long=verdicts.count(Verdict.TOO_LONG),
        least_error_m=min((e.error_m for e in comparisons if e.error_m is not None), default=None),
        worst_error_m=max((e.error_m for e in banded if e.error_m is not None), default=None),
        knife_edge=verdicts.count(Verdict.KNIFE_EDGE),
    )


@dataclass(frozen=True)
class Reference:
    """`exact`, for one train and perhaps a route."""

    train: Train
    route: Route | None = None
    steeper_permille: float = 0.0  # by which every gradient falls more than it is said to

    @cached_property
    def forces(self) -> Forces:
        return Forces.of(self.train)

    @cached_property
    def profile(self) -> Profile:
        if self.route is None:
            raise ValueError("a position needs a route")
        profile = Profile.of(self.train, self.route)
        terms = profile.grade_permille.c.copy()
        terms[-1] -= self.steeper_permille
        return replace(profile, grade_permille=PPoly(terms, profile.knots_m))

    def distances_m(
        self, speed_kmh: Floats, on_route: bool, place: Floats, slices: Floats = 0
    ) -> Floats:
        """NaN where there is no stop. `place` is a position if `on_route`, else a gradient."""
        braking_s = slices / layout.SLICES_PER_S
        if on_route:
            stops = exact.stops_on_route(
                self.forces, self.profile, speed_kmh, place, braking_s=braking_s
            )
        else:
            grade = place - self.steeper_permille
            stops = exact.stops_on_grade(self.forces, speed_kmh, grade, braking_s=braking_s)
        return stops.distance_m

    def compare(
        self, points: Sequence[Point], firmware_m: Sequence[float | None]
    ) -> list[Comparison]:
        comparisons = [
            Comparison(point, firmware, None if np.isnan(reference) else float(reference))
            for point, firmware, reference in zip(
                points, firmware_m, self._stops_m(points), strict=True
            )
        ]
        long = [n for n, each in enumerate(comparisons) if each.verdict == Verdict.TOO_LONG]
        nudged = replace(self, steeper_permille=self.steeper_permille + NUDGE_PERMILLE)
        faster = [replace(points[n], speed_kmh=points[n].speed_kmh + NUDGE_KMH) for n in long]
        for n, stop_m in zip(long, nudged._stops_m(faster).tolist(), strict=True):
            comparisons[n] = replace(
                comparisons[n], nudged_m=np.inf if np.isnan(stop_m) else stop_m
            )
        return comparisons

    def _stops_m(self, points: Sequence[Point]) -> Floats:
        reference_m = np.full(len(points), np.nan)
        for on_route in (False, True):
            chosen = [n for n, point in enumerate(points) if (point.at_m is not None) == on_route]
            if chosen:
                speeds, places, slices = np.array(
                    [
                        (p.speed_kmh, p.at_m if on_route else p.grade_permille, p.braking_slices)
                        for p in (points[n] for n in chosen)
                    ]
                ).T
                reference_m[chosen] = self.distances_m(speeds, on_route, places, slices)
        return reference_m


def ask_firmware(target: Target, image: bytes, points: Sequence[Point]) -> list[int]:
    """The bare predictor's integers: millimetres, or layout.NO_STOP."""
    queries = "".join("{} {} {} {}\n".format(*point.query()) for point in points)
    answers = target.run_script("points", {"image.bin": image, "points.txt": queries.encode()})
    if len(answers.split()) != len(points):
        raise FirmwareError(f"the firmware answered {len(answers.split())} of {len(points)} points")
    return [int(answer) for answer in answers.split()]


def metres(answers_mm: Sequence[int]) -> list[float | None]:
    return [None if answer == layout.NO_STOP else answer / 1000 for answer in answers_mm]


def crosscheck(
    target: Target, reference: Reference, points: Sequence[Point], image: bytes | None = None
) -> list[Comparison]:
    """`image` is by default compiled from the reference's own route, and train with no margin."""
    image = image or compile_image(reference.train.without_margin(), reference.route).content
    return reference.compare(points, metres(ask_firmware(target, image, points)))


@lru_cache(maxsize=16)
def reference_for(train: Train, route: Route | None, course: Course) -> Reference:
    return Reference(course.train(train), course.route(route) if route else None)


def check_telemetry(
    train: Train, route: Route | None, ticks: Sequence[Telemetry]
) -> list[Comparison]:
    """Every prediction of a run, against the reference for the inputs that the firmware used.

    Where a tree leaves a choice of paths, a stop may be longer than on any, and is then left out.
    """
    ways = Ways(route, train.length_m) if route and route.branches else None
    choices: dict[int, list[list[Way | None]]] = {}
    asked: dict[tuple[int, int, Way | None], dict[int, Point]] = {}
    for index, tick in enumerate(ticks):
        if tick.used_speed_kmh is not None:
            slices = round((tick.braking_s or 0) * 1000) * layout.SLICES_PER_S // 1000
            point = Point(tick.used_speed_kmh, tick.used_grade_permille, tick.used_at_m, slices)
            in_tree = tick.used_at_m is not None
            choices[index] = (
                [[*each] for each in ways.choices(tick)] if ways and in_tree else [[None]]
            )
            for way in chain(*choices[index]):
                used = (tick.used_tables or 0, _used_percent(tick), way)
                asked.setdefault(used, {})[index] = point
    compared: dict[tuple[int, Way | None], Comparison] = {}
    for (tables, percent, way), points in asked.items():
        empty, number = divmod(tables, layout.COURSES)
        assumed = train.supervised().weakened(percent / 100)
        track, course = route, COURSES[number]
        if ways:  # a way's route already runs as the train does
            track, course = way.route if way else None, replace(course, down=False)
        reference = reference_for(assumed.emptied() if empty else assumed, track, course)
        comparisons = reference.compare(list(points.values()), [ticks[n].stop_m for n in points])
        compared.update(((n, way), each) for n, each in zip(points, comparisons, strict=True))
    nearest = (
        _nearest([[compared[n, way] for way in ahead] for ahead in each], ticks[n])
        for n, each in choices.items()
    )
    return [each for each in nearest if each]


def _nearest(choices: list[list[Comparison]], tick: Telemetry) -> Comparison | None:
    """The worst of the paths ahead counts, for the lie of the train that suits the stop best."""

    def length_m(comparison: Comparison) -> float:
        return np.inf if comparison.reference_m is None else comparison.reference_m

    worst = [(max(ahead, key=length_m), len(ahead)) for ahead in choices]
    if passed := [each for each, _ in worst if each.passed]:
        return max(passed, key=length_m)
    long = [(each, count) for each, count in worst if each.verdict == Verdict.TOO_LONG]
    if any(count > 1 or (tick.other_line and tick.used_at_m is not None) for _, count in long):
        return None
    return long[0][0] if long else min((each for each, _ in worst), key=length_m)


def _used_percent(tick: Telemetry) -> int:
    """Older firmware gives only what its brake check found. With no air left, the share is 0."""
    return (tick.brake_percent or 100) if tick.used_percent is None else tick.used_percent
