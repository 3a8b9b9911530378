"""The forces of a train under power, per tonne."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from brakewatch.model.constants import Floats
from brakewatch.model.forces import Forces
from brakewatch.model.route import Route
from brakewatch.model.traction import Traction, curve_grip
from brakewatch.model.train import Train


@dataclass(frozen=True)
class Pull:
    mass_t: float
    resistance: tuple[float, ...]
    locomotives: tuple[tuple[int, float, Traction], ...]  # count, and each one's mass and motors
    behind_m: tuple[float, ...]  # from the head to the middle of each

    @classmethod
    def of(cls, train: Train) -> Self:
        vehicles, locomotives, behind_m = [], [], []
        ahead_m = 0.0
        for each in train.vehicles:
            if each.traction:
                locomotives.append((each.count, each.mass_t, each.traction))
                behind_m += [ahead_m + (n + 0.5) * each.length_m for n in range(each.count)]
            vehicles.append(
                replace(each, resistance=each.traction.resistance) if each.traction else each
            )
            ahead_m += each.count * each.length_m
        resistance = Forces.of(replace(train, vehicles=tuple(vehicles))).resistance
        return cls(train.mass_t, resistance, tuple(locomotives), tuple(behind_m))

    def effort_permille(self, speed_kmh: float, grip: float = 1.0) -> float:
        """At full power. `grip` is the share of the adhesion that curves leave."""
        effort_kgf = 0.0
        for count, mass_t, traction in self.locomotives:
            effort_kgf += count * traction.effort_kgf(speed_kmh, mass_t, grip)
        return effort_kgf / self.mass_t

    def resistance_permille(self, speed_kmh: float) -> float:
        """On fixed track (formulas B.1 and B.5)."""
        constant, linear, square = self.resistance
        return constant + (linear + square * speed_kmh) * speed_kmh

    def grip(self, route: Route, head_m: Floats) -> Floats:
        """By the head's position. Assumed: the tightest curve under any locomotive counts."""
        edges_m = np.array(route.edges_m)
        first, last = np.array([section.curvature_per_m for section in route.sections]).T
        grip = np.ones_like(head_m)
        for behind_m in self.behind_m:
            at_m = np.clip(head_m - behind_m, edges_m[0], edges_m[-1])
            section = np.searchsorted(edges_m[1:-1], at_m, side="right")
            share = (at_m - edges_m[section]) / np.diff(edges_m)[section]
            grip = np.minimum(grip, curve_grip(first[section] + share * (last - first)[section]))
        return grip
