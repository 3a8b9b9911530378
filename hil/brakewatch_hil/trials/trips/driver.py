"""A driver who does no more than obey: he holds his speed until the advisor warns him."""

import math
from dataclasses import dataclass

from brakewatch.model.course import Course
from brakewatch.model.route import Route
from brakewatch.telemetry import Telemetry
from brakewatch_hil.scenario.driver import Driver
from brakewatch_hil.scenario.file import Scenario
from brakewatch_hil.scenario.simulation import Control, SimulatedTrain
from brakewatch_hil.targets.wire import TICK_S

# No WARNING is due at a creep, so he sets off only where a target is at least this far away.
LEAST_ROOM_M = 80.0
STANDING_S = 2.5  # before he reverses
_GAINING_KMH_S, _JERK_KMH_S2, _SETTLING_S = 0.7, 2.0, 1.0  # assumed


@dataclass(frozen=True)
class Leg:
    """Of a trip, up to a standstill under the full brake."""

    speed_kmh: float
    turn_into: tuple[str, ...]
    brake_at_s: float = math.inf  # of his own accord, if no WARNING has come


def target_m(route: Route, course: Course, lead_m: float) -> float:
    """The next stop point or the end of the track, along the course."""
    ends_m = zip(route.edges_m[1:], route.sections, strict=True)
    stops_m = (course.along_m(route, at_m) for at_m, section in ends_m if section.stop)
    return min((at_m for at_m in stops_m if at_m >= lead_m), default=route.end_m)


class Obedient(Driver):
    """He brakes just the reaction time after a WARNING. At rest he reverses, for his next leg."""

    def __init__(self, legs: tuple[Leg, ...], scenario: Scenario, train: SimulatedTrain) -> None:
        super().__init__(scenario, train)
        self._leg, *self._legs = legs
        self._due_s = self._leg.brake_at_s

    def act(self, time_s: float, said: Telemetry | None) -> None:
        train = self._train
        self._stood_s = 0.0 if train.speed_kmh else self._stood_s + TICK_S
        if said and said.alarm in ("WARNING", "RUNAWAY") and self._reaction_s is not None:
            self._due_s = min(self._due_s, time_s - TICK_S + self._reaction_s)
        if self.control is Control.BRAKE and self._stood_s > STANDING_S and self._legs:
            self._leg = self._legs.pop(0)
            train.throw_switches(self._leg.turn_into)
            train.reverse()
            if target_m(train.route, train.course, train.lead_m) - train.lead_m >= LEAST_ROOM_M:
                self._due_s, self._stood_s = self._leg.brake_at_s, 0.0
            else:
                self._legs = []
        if time_s >= self._due_s - 1e-6:
            self.control, self.asked_kmh_s = Control.BRAKE, 0.0
            return
        wanted = min((self._leg.speed_kmh - train.speed_kmh) / _SETTLING_S, _GAINING_KMH_S)
        self.control = Control.REGULATE
        self.asked_kmh_s = min(wanted, train.accel_kmh_s + _JERK_KMH_S2 * TICK_S)
