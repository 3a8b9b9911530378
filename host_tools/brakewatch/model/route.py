"""Routes, as data."""

from dataclasses import dataclass
from itertools import accumulate


@dataclass(frozen=True, kw_only=True)
class Section:
    length_m: float
    grade_permille: float
    # 1 / radius at the section's start and end. It varies linearly between them.
    curvature_per_m: tuple[float, float] = (0.0, 0.0)
    movable: bool = False
    # The rest has no part in a braking distance.
    speed_limit_kmh: float | None = None
    stop: bool = False  # at the section's end
    lat: float | None = None  # at its start
    lon: float | None = None
    resistance_permille: float | None = None
    retarder_m: float | None = None
    switch: bool = False


@dataclass(frozen=True, kw_only=True)
class Route:
    name: str
    sections: tuple[Section, ...]
    start_m: float = 0.0

    @property
    def edges_m(self) -> list[float]:
        """Where each section starts, and the last one ends."""
        return list(accumulate((each.length_m for each in self.sections), initial=self.start_m))

    @property
    def heights_m(self) -> list[float]:
        """At each of `edges_m`, above the start."""
        rises_m = (each.length_m * each.grade_permille / 1000 for each in self.sections)
        return list(accumulate(rises_m, initial=0.0))

    @property
    def end_m(self) -> float:
        return self.start_m + sum(section.length_m for section in self.sections)
