"""A mine locomotive's brake: its motors, bounded by adhesion, and its magnetic loader.

After Novytskyi, Taran and Zhanbirov, "Increasing mine train mass by means of improved efficiency
of service braking". `slip.py` follows the wheels themselves; here they grip, or at once slide.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from brakewatch.model.constants import GRAVITY_MS2, Floats

# The mine rules' braking distances.
FREIGHT_LIMIT_M = 40.0
PEOPLE_LIMIT_M = 20.0
# The moment of a lock is rounded down to this. It errs long, and the firmware's tables, which
# cannot place a jump more finely, then hold the very same force.
LOCK_GRAIN_S = 1 / 16


@dataclass(frozen=True, kw_only=True)
class MotorBrake:
    """Of one locomotive. Assumed: its wheels share its weight evenly."""

    wheels: int
    wheel_radius_m: float
    torque_nm: float  # on each wheel
    rise_s: float  # the torque grows evenly for this long. Assumed: so does the loader's pull.
    adhesion: float
    sliding_friction: float
    loader: bool = False  # whether the next two act
    loader_load_n: float = 0.0  # on each wheel
    loader_drag_n: float = 0.0  # of all its magnets, sliding on the rail
    # It scales the force and never the torque, or a weaker brake could unlock and stop sooner.
    efficiency: float = 1.0

    def adjusted(self, efficiency: float, rate: float = 1.0) -> Self:
        return replace(self, efficiency=self.efficiency * efficiency, rise_s=self.rise_s / rate)

    @property
    def added_load_n(self) -> float:
        return self.loader_load_n * self.loader

    @property
    def drag_n(self) -> float:
        return self.loader_drag_n * self.loader


@dataclass(frozen=True)
class Wheels:
    """The motor brakes of `count` equal locomotives, each of `mass_t`, as a `Brake`."""

    brake: MotorBrake
    mass_t: float
    count: int = 1

    def share(self, time_s: Floats) -> Floats:
        """Of the full torque, and of the loader's full pull."""
        return np.minimum(time_s / self.brake.rise_s, 1.0)

    def load_n(self, share: Floats) -> Floats:
        """On one wheel."""
        own_n = self.mass_t * 1000 * GRAVITY_MS2 / self.brake.wheels
        return own_n + share * self.brake.added_load_n

    @property
    def safe_torque_nm(self) -> float:
        """The highest that does not lock the wheels. It has no reserve."""
        return float(self.brake.adhesion * self.load_n(1.0) * self.brake.wheel_radius_m)

    @cached_property
    def lock_s(self) -> float | None:
        """When the growing torque passes the adhesion. None if it never does."""
        brake = self.brake
        if brake.torque_nm <= self.safe_torque_nm:
            return None
        gaining_n = brake.torque_nm / brake.wheel_radius_m - brake.adhesion * brake.added_load_n
        passing_s: float = brake.rise_s * brake.adhesion * self.load_n(0.0) / gaining_n
        return math.floor(passing_s / LOCK_GRAIN_S) * LOCK_GRAIN_S

    @property
    def breaks_s(self) -> tuple[float, ...]:
        return (self.brake.rise_s,) if self.lock_s is None else (self.lock_s, self.brake.rise_s)

    @property
    def speed_law(self) -> Hashable:
        return "constant"

    def standstill_force_kgf(self, time_s: Floats) -> Floats:
        brake, share = self.brake, self.share(time_s)
        wheel_n = share * (brake.torque_nm / brake.wheel_radius_m)
        if self.lock_s is not None:
            sliding_n = brake.sliding_friction * self.load_n(share)
            wheel_n = np.where(time_s < self.lock_s, wheel_n, sliding_n)
        force_n = brake.wheels * wheel_n + share * brake.drag_n
        return brake.efficiency * self.count / GRAVITY_MS2 * force_n

    def speed_factor(self, speed_kmh: Floats) -> Floats:
        return 1.0 + 0.0 * speed_kmh
