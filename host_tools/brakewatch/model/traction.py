"""Tractive effort: the lesser of what the motors give and what the rail takes.

After Peregudov and others, "Analysis and improvement of the methodology for tractive calculations
of open-pit rail transport".
"""

from bisect import bisect_right
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from brakewatch.model.constants import Floats

_TIGHT_RADIUS_M = 500.0


@dataclass(frozen=True, kw_only=True)
class Traction:
    """Of one locomotive."""

    speeds_kmh: tuple[float, ...]  # rising from 0. Past the last there is no effort.
    efforts_kgf: tuple[float, ...]
    adhesion: tuple[float, ...]  # a + b / (c + d·V) (formula B.18)
    resistance: tuple[float, ...]  # a + b·V + c·V² in kgf/t, under power on fixed track

    def adjusted(self, resistance_factor: float) -> Self:
        return replace(self, resistance=tuple(t * resistance_factor for t in self.resistance))

    def effort_kgf(self, speed_kmh: float, mass_t: float, grip: float = 1.0) -> float:
        """`grip` is the share of the adhesion that a curve leaves."""
        speeds, efforts = self.speeds_kmh, self.efforts_kgf
        if speed_kmh > speeds[-1]:
            return 0.0
        above = bisect_right(speeds, speed_kmh, 1, len(speeds) - 1)
        share = (speed_kmh - speeds[above - 1]) / (speeds[above] - speeds[above - 1])
        motors_kgf = efforts[above - 1] + share * (efforts[above] - efforts[above - 1])
        least, scale, offset, per_kmh = self.adhesion
        adhesion = least + scale / (offset + per_kmh * speed_kmh)
        return min(motors_kgf, 1000 * mass_t * adhesion * grip)  # formulas B.20 and B.21


def curve_grip(curvature_per_m: Floats) -> Floats:
    """The share of the adhesion that a tight curve leaves (formula B.19)."""
    bend = np.abs(curvature_per_m)
    return np.where(bend > 1 / _TIGHT_RADIUS_M, (250 * bend + 1.55) / (500 * bend + 1.1), 1.0)
