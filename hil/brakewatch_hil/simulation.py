"""A train on a route, moved by the reference model's forces."""

from bisect import bisect_right
from enum import Enum, auto
from itertools import accumulate

import numpy as np

from brakewatch.model.constants import PERMILLE_PER_KMH_S, Floats
from brakewatch.model.exact import State, advance
from brakewatch.model.forces import Forces
from brakewatch.model.profile import Profile
from brakewatch.model.route import Route
from brakewatch.model.train import Train

# Assumed: under power, the motors add whatever gravity leaves short of this.
_POWER_KMH_S = 0.4


class Control(Enum):
    HOLD = auto()  # standing, on the parking brake
    POWER = auto()
    COAST = auto()
    BRAKE = auto()  # a full application


class SimulatedTrain:
    def __init__(self, train: Train, route: Route, at_m: float, speed_kmh: float = 0.0) -> None:
        self._forces = Forces.of(train)
        self._profile = Profile.of(train, route)
        self._route = route
        self._ends_m = list(accumulate(section.length_m for section in route.sections))
        self._braking_s = 0.0
        self.at_m = at_m
        self.speed_kmh = speed_kmh
        self.accel_kmh_s = 0.0

    @property
    def head_grade_permille(self) -> float:
        section = bisect_right(self._ends_m, self.at_m - self._route.start_m)
        return self._route.sections[min(section, len(self._ends_m) - 1)].grade_permille

    def run(self, control: Control, step_s: float) -> None:
        """Move on by a short time. A train that comes to rest stays there."""
        if control is Control.HOLD:
            return

        def law(braking_s: Floats, speed_kmh: Floats, at_m: Floats) -> Floats:
            retarding = self._profile.grade_permille(at_m)
            retarding += self._profile.track_factor(at_m) * self._forces.resistance_permille(
                speed_kmh
            )
            if control is Control.BRAKE:
                retarding += self._forces.brake_permille(braking_s, speed_kmh)
            least = _POWER_KMH_S if control is Control.POWER else -np.inf
            return max(float(retarding) / -PERMILLE_PER_KMH_S, least)

        before = State(self._braking_s, self.speed_kmh, self.at_m)
        after = advance(law, before, step_s, law(*before))
        if after.speed_kmh < 0:
            moving_s = step_s * before.speed_kmh / (before.speed_kmh - after.speed_kmh)
            after = State(after.time_s, 0.0, advance(law, before, moving_s, law(*before)).at_m)
        self._braking_s = after.time_s if control is Control.BRAKE else 0.0
        self.speed_kmh, self.at_m = after.speed_kmh, after.at_m
        self.accel_kmh_s = law(*after) if after.speed_kmh else 0.0
