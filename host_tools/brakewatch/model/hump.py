"""A car that rolls down a hump, section by section.

After Rustamov, Kasimova, Tursunkhodjaeva and Tashmatova, "Calculation of the speed of movement of
the car along the entire length of the path profile with different inclines of the sorting slide".
"""

import math
from dataclasses import dataclass, replace

from brakewatch.model.constants import CURVE_PERMILLE_M
from brakewatch.model.route import Route, Section


@dataclass(frozen=True, kw_only=True)
class Car:
    """A car and its weather. The defaults are the paper's, for a very good runner."""

    weight_kn: float
    tailwind_kn: float = 0.0  # negative for a headwind
    resistance_permille: float = 1.5  # rolling and air, on a section that gives none of its own
    switch_permille: float = 0.25  # over a section with a switch
    snow_permille: float = 0.0  # the paper takes 0.25 in winter
    gravity_ms2: float = 9.635  # less than g, for the wheelsets must be spun up too

    @property
    def wind_permille(self) -> float:
        return 1000 * self.tailwind_kn / self.weight_kn

    def resistance_on(self, section: Section) -> float:
        """All that resists over a section, in ‰."""
        own = section.resistance_permille
        return (
            (self.resistance_permille if own is None else own)
            + self.switch_permille * section.switch
            + CURVE_PERMILLE_M * _mean_curvature_per_m(section)
            + self.snow_permille
        )


@dataclass(frozen=True)
class Leg:
    """The car at the end of a section, or where it stops in it."""

    at_m: float
    speed_ms: float
    time_s: float


@dataclass(frozen=True)
class Roll:
    legs: tuple[Leg, ...]  # one for each section that the car enters
    stopped_at_m: float | None  # None if it reaches the end

    @property
    def end_speed_ms(self) -> float:
        return self.legs[-1].speed_ms

    @property
    def time_s(self) -> float:
        return self.legs[-1].time_s


@dataclass(frozen=True)
class Retarding:
    """The energy height that one section's retarder must take, in place of its present one."""

    section: int  # counted from 0
    height_m: float | None  # None if no height gives the speed
    problem: str | None = None


def roll(route: Route, car: Car, speed_ms: float) -> Roll:
    """The paper's formula 1. A retarder works evenly along its section."""
    legs: list[Leg] = []
    time_s = 0.0
    for from_m, section in zip(route.edges_m, route.sections, strict=False):
        gain = 2 * car.gravity_ms2 * _fall_m(section, car)
        square = speed_ms**2 + gain
        if square <= 0:
            run_m = section.length_m * speed_ms**2 / -gain if speed_ms else 0.0
            time_s += 2 * run_m / speed_ms if speed_ms else 0.0
            return Roll((*legs, Leg(from_m + run_m, 0.0, time_s)), from_m + run_m)
        time_s += 2 * section.length_m / (speed_ms + math.sqrt(square))
        speed_ms = math.sqrt(square)
        legs.append(Leg(from_m + section.length_m, speed_ms, time_s))
    return Roll(tuple(legs), None)


def retarder_for(
    route: Route, car: Car, speed_ms: float, coupling_ms: float, section: int | None = None
) -> Retarding:
    """The height that brings the car to the route's end at the coupling speed.

    `section` is by default the last with a retarder, or else the last of all.
    """
    if section is None:
        fitted = [n for n, each in enumerate(route.sections) if each.retarder_m is not None]
        section = fitted[-1] if fitted else len(route.sections) - 1

    def rolled(height_m: float) -> Roll:
        sections = list(route.sections)
        sections[section] = replace(sections[section], retarder_m=height_m)
        return roll(replace(route, sections=tuple(sections)), car, speed_ms)

    free = rolled(0.0)
    if free.stopped_at_m is not None:
        return Retarding(section, None, f"released, the car stops at {free.stopped_at_m:.1f} m")
    if free.end_speed_ms < coupling_ms:
        return Retarding(section, None, f"released, the car arrives at {free.end_speed_ms:.2f} m/s")
    height_m = (free.end_speed_ms**2 - coupling_ms**2) / (2 * car.gravity_ms2)
    if (stopped_at_m := rolled(height_m).stopped_at_m) is not None:
        return Retarding(section, None, f"so much would stop the car at {stopped_at_m:.1f} m")
    return Retarding(section, height_m)


def _fall_m(section: Section, car: Car) -> float:
    """The energy height that the car gains over a section."""
    driving_permille = -section.grade_permille + car.wind_permille - car.resistance_on(section)
    return driving_permille * section.length_m / 1000 - (section.retarder_m or 0.0)


def _mean_curvature_per_m(section: Section) -> float:
    first, last = section.curvature_per_m
    if first * last < 0:  # a reverse curve is straight at one point
        return (first**2 + last**2) / (2 * abs(first - last))
    return abs(first + last) / 2
