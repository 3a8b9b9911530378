"""A train on a route, moved by the reference model's forces."""

from bisect import bisect_right
from collections.abc import Callable, Collection
from dataclasses import replace
from enum import Enum, auto
from functools import lru_cache

import numpy as np
from scipy.interpolate import PPoly

from brakewatch.model.constants import PERMILLE_PER_KMH_S
from brakewatch.model.course import Course
from brakewatch.model.exact import State, advance
from brakewatch.model.forces import Forces
from brakewatch.model.path import Place
from brakewatch.model.profile import Profile
from brakewatch.model.pull import Pull
from brakewatch.model.route import Route
from brakewatch.model.train import Train
from brakewatch_hil.scenario.rails import Rails

# Assumed: under power, the driver notches up until the train gains this, or the motors give all.
_POWER_KMH_S = 0.4
_GRIP_EVERY_M = 2.0
_Curve = Callable[[float], float]


class Control(Enum):
    HOLD = auto()  # standing, on the parking brake
    POWER = auto()
    COAST = auto()
    BRAKE = auto()  # a full application
    REGULATE = auto()  # motors and service brake give the acceleration asked for, if the motors can


class SimulatedTrain:
    """`lead_m` is the leading end's position along the course, and speed is never negative.

    It starts on `line`. A switch that faces it lies for the branch only if that is in `turn_into`.
    """

    def __init__(
        self,
        train: Train,
        route: Route,
        course: Course,
        head_m: float,
        speed_kmh: float = 0.0,
        *,
        line: str = "",
        turn_into: Collection[str] = (),
    ) -> None:
        self._train, self._turn_into = train, turn_into
        self.rails = Rails.through(route, Place(line, head_m), turn_into)
        self._forces = Forces.of(train)
        self._pull = Pull.of(train)
        self._length_m = train.length_m
        self.facing = course.facing
        self.lead_m = self._origin_m = 0.0
        self._set_course(course, head_m)
        self.speed_kmh = speed_kmh
        self.accel_kmh_s = 0.0
        self.braking_s = 0.0

    @property
    def route(self) -> Route:
        """The single line that its rails make."""
        return self.rails.route

    @property
    def head_m(self) -> float:
        """On `route`."""
        return self._origin_m + (-self.lead_m if self.course.down else self.lead_m)

    @property
    def grade_permille(self) -> float:
        """The mean under the train, with curves, in the direction of travel."""
        return self._grade(self.lead_m)

    def rail_permille(self, at_m: float) -> float:
        """At a place on the route, rising towards the train's head."""
        section = bisect_right(self._edges_m, at_m, 1, len(self._edges_m) - 1) - 1
        return self.facing * self.route.sections[section].grade_permille

    def reverse(self) -> None:
        course = self.course
        turned = replace(course, down=not course.down, tail_first=not course.tail_first)
        self._set_course(turned, self.head_m)

    def make_up(self, train: Train) -> None:
        """Cars come and go at the tail."""
        self._train, self._length_m = train, train.length_m
        self._forces, self._pull = Forces.of(train), Pull.of(train)
        self._set_course(self.course, self.head_m)

    def throw_switches(self, turn_into: Collection[str]) -> None:
        """Those under the train stay as they are."""
        self._turn_into = turn_into
        self._set_course(self.course, self.head_m)

    def acceleration(self, control: Control, asked_kmh_s: float, state: State) -> float:
        if control is Control.HOLD:
            return asked_kmh_s
        braking_s, speed_kmh, at_m = state
        grade, factor = self._grade(at_m), self._factor(at_m)
        retarding = grade + factor * self._forces.resistance_permille(speed_kmh)
        if control is Control.BRAKE:
            retarding += self._forces.brake_permille(braking_s, speed_kmh)
        accel_kmh_s = float(retarding) / -PERMILLE_PER_KMH_S
        if control in (Control.COAST, Control.BRAKE):
            return accel_kmh_s
        if control is Control.POWER:
            asked_kmh_s = max(accel_kmh_s, _POWER_KMH_S)
        # Assumed: a train whose file gives no motor curve has all the power that it is asked for.
        if asked_kmh_s <= accel_kmh_s or not self._pull.locomotives:
            return asked_kmh_s
        spare = self._pull.effort_permille(max(speed_kmh, 0.0), self._grip(at_m))
        spare -= grade + factor * self._pull.resistance_permille(speed_kmh)
        return min(asked_kmh_s, max(spare / PERMILLE_PER_KMH_S, accel_kmh_s))

    def run(self, control: Control, step_s: float, asked_kmh_s: float = 0.0) -> None:
        """Move on by a short time. A train that comes to rest does not roll back."""

        def law(*state: float) -> float:
            return self.acceleration(control, asked_kmh_s, State(*state))

        before = State(self.braking_s, self.speed_kmh, self.lead_m)
        first = law(*before)
        after = advance(law, before, step_s, first)
        if after.speed_kmh < 0:
            moving_s = step_s * before.speed_kmh / (before.speed_kmh - after.speed_kmh)
            after = State(after.time_s, 0.0, advance(law, before, moving_s, first).at_m)
        self.braking_s = after.time_s if control is Control.BRAKE else 0.0
        self.speed_kmh, self.lead_m = after.speed_kmh, after.at_m
        self.accel_kmh_s = law(*after) if after.speed_kmh else 0.0

    def _set_course(self, course: Course, head_m: float) -> None:
        self.course = course
        behind_m = self.facing * self._length_m * course.tail_first
        self.rails = self.rails.beyond(head_m - behind_m, course.down, self._turn_into)
        self._edges_m = self.route.edges_m
        self._grade, self._factor, self._grip = _track(self._train, self.route, course)
        self.lead_m = course.along_m(self.route, head_m - behind_m)
        self._origin_m = course.along_m(self.route, 0.0) + behind_m


@lru_cache(maxsize=8)
def _track(train: Train, route: Route, course: Course) -> tuple[_Curve, _Curve, _Curve]:
    """Gradient, track factor and the adhesion's share on curves, by the leading end's position."""
    train, route = course.train(train), course.route(route)
    profile = Profile.of(train, route)
    places_m = np.arange(route.start_m, route.end_m + train.length_m, _GRIP_EVERY_M)
    grips = Pull.of(train).grip(route, places_m).tolist()

    def grip(at_m: float) -> float:
        place = round((at_m - route.start_m) / _GRIP_EVERY_M)
        return float(grips[min(max(place, 0), len(grips) - 1)])

    return _for_one_place(profile.grade_permille), _for_one_place(profile.track_factor), grip


def _for_one_place(curve: PPoly) -> _Curve:
    """scipy takes twenty times as long for a single number."""
    knots_m, terms = curve.x.tolist(), curve.c.T.tolist()

    def value(at_m: float) -> float:
        piece = bisect_right(knots_m, at_m, 1, len(knots_m) - 1) - 1
        square, linear, constant = terms[piece]
        past_m = at_m - knots_m[piece]
        return float((square * past_m + linear) * past_m + constant)

    return value
