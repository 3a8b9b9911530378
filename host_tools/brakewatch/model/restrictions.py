"""Permitted speed along a route, and the restrictions that would keep a train to it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from brakewatch.model.constants import Floats
from brakewatch.model.forces import Forces
from brakewatch.model.limits import TOLERANCE_M, permitted_on_profile
from brakewatch.model.profile import Profile
from brakewatch.model.route import Route
from brakewatch.model.stop import Method
from brakewatch.model.train import Train

PLACES_PER_LIMIT = 30
_MOST_PLACES = 100_000
# Assumed: between two places, the speed never dips under this share of the lower one's. Without
# it, the allowance for a jump would close the track beside the jump.
_DEEPEST_DIP = 0.9
# Assumed: boards show multiples of 5 km/h, and whole km/h below 15.
_BOARD_KMH, _FINE_BELOW_KMH = 5, 15


@dataclass(frozen=True, eq=False)
class SpeedProfile:
    """Arrays by the position of the head. The last three are NaN where no speed is safe."""

    at_m: Floats
    grade_permille: Floats  # under the train, with curves
    speed_kmh: Floats
    time_s: Floats
    distance_m: Floats

    @property
    def least_between_kmh(self) -> Floats:
        """From each place to the next: the lower end, less what the curve may sag between."""
        speed_kmh = np.nan_to_num(self.speed_kmh)
        lower_kmh = np.minimum(speed_kmh[:-1], speed_kmh[1:])
        return np.maximum(lower_kmh - self._sag_kmh, _DEEPEST_DIP * lower_kmh)

    def under_kmh(self, at_m: Floats) -> Floats:
        """At any positions: straight lines that are lowered to stay under the curve."""
        sag_kmh = np.pad(self._sag_kmh, 1, "edge")
        lowered_kmh = np.nan_to_num(self.speed_kmh) - np.maximum(sag_kmh[:-1], sag_kmh[1:])
        least_kmh = np.pad(self.least_between_kmh, 1, "edge")
        floor_kmh = np.minimum(least_kmh[:-1], least_kmh[1:])
        return np.interp(at_m, self.at_m, np.maximum(lowered_kmh, floor_kmh))

    @property
    def _sag_kmh(self) -> Floats:
        """The second difference: a parabola sags by an eighth of it, but a jump by all of it."""
        gaps_m = np.diff(self.at_m)
        bends = np.pad(np.diff(np.diff(np.nan_to_num(self.speed_kmh)) / gaps_m), 1, "edge")
        return np.maximum(bends[:-1], bends[1:]).clip(min=0) * gaps_m


@dataclass(frozen=True)
class Restriction:
    from_m: float
    to_m: float
    speed_kmh: float  # 0: the train must not run here


def speed_profile(
    train: Train,
    route: Route,
    *,
    limit_m: float | None = None,
    method: Method = "exact",
    places_per_limit: int = PLACES_PER_LIMIT,
    tolerance_m: float = TOLERANCE_M,
    span_m: tuple[float, float] | None = None,
) -> SpeedProfile:
    """For a train that runs head first towards higher positions: all the way, or over a span."""
    limit_m, profile = limit_m or train.limit_m, Profile.of(train, route)
    from_m, to_m = span_m or (route.start_m, route.end_m)
    length_m = to_m - from_m
    gap_m = np.clip(limit_m / places_per_limit, length_m / _MOST_PLACES, length_m / 2)
    gap_m = math.floor(gap_m) or gap_m
    at_m = np.append(np.arange(from_m, to_m - gap_m / 2, gap_m), to_m)
    found = permitted_on_profile(
        Forces.of(train),
        profile,
        at_m,
        limit_m,
        method=method,
        tolerance_m=tolerance_m,
        top_kmh=train.highest_kmh,
    )
    grades = profile.grade_permille(at_m)
    return SpeedProfile(at_m, grades, found.speed_kmh, found.time_s, found.distance_m)


def as_one(
    profiles: Sequence[SpeedProfile], restrictions: Sequence[Sequence[Restriction]]
) -> tuple[SpeedProfile, list[Restriction]]:
    """Those of a journey's moves, by the distance run."""
    columns, joined, run_m = [], [], 0.0
    for profile, its in zip(profiles, restrictions, strict=True):
        by_m = run_m - profile.at_m[0]
        columns.append(list((vars(profile) | {"at_m": profile.at_m + by_m}).values()))
        joined += [
            Restriction(each.from_m + by_m, each.to_m + by_m, each.speed_kmh) for each in its
        ]
        run_m = profile.at_m[-1] + by_m
    return SpeedProfile(*map(np.concatenate, zip(*columns, strict=True))), joined


def posted_kmh(route: Route, from_m: Floats, to_m: Floats) -> Floats:
    """The route's lowest restriction on each stretch; infinite where it has none.

    The stretches' starts must rise, and so must their ends.
    """
    edges_m = [-math.inf, *route.edges_m[1:-1], math.inf]
    lowest_kmh = np.full(len(from_m), np.inf)
    firsts = np.searchsorted(to_m, edges_m[:-1], side="right")
    lasts = np.searchsorted(from_m, edges_m[1:], side="left")
    for section, first, last in zip(route.sections, firsts, lasts, strict=True):
        if section.speed_limit_kmh is not None:
            lowest_kmh[first:last] = np.minimum(lowest_kmh[first:last], section.speed_limit_kmh)
    return lowest_kmh


def propose_restrictions(
    profile: SpeedProfile, route: Route, shortest_m: float, top_kmh: float = math.inf
) -> list[Restriction]:
    """Wherever the route's own restrictions and the top speed allow more than the brakes do.

    A stretch under `shortest_m` is seldom worth a board, and may take a slower neighbour's speed.
    """
    edges_m = np.union1d(profile.at_m, np.clip(route.edges_m[1:-1], *profile.at_m[[0, -1]]))
    middles_m = (edges_m[:-1] + edges_m[1:]) / 2
    cells = np.searchsorted(profile.at_m, middles_m).clip(1, len(profile.at_m) - 1) - 1
    permitted_kmh = profile.least_between_kmh[cells]
    needed = permitted_kmh < posted_kmh(route, middles_m, middles_m).clip(max=top_kmh)
    return _boards(edges_m, permitted_kmh, needed, shortest_m)


def as_stretches(profile: SpeedProfile, shortest_m: float) -> list[Restriction]:
    """The whole of a profile that already allows for its sag, in the speeds that boards show."""
    speed_kmh = np.nan_to_num(profile.speed_kmh)
    return _boards(profile.at_m, np.minimum(speed_kmh[:-1], speed_kmh[1:]), True, shortest_m)


def _boards(
    edges_m: Floats, permitted_kmh: Floats, needed: Floats, shortest_m: float
) -> list[Restriction]:
    unit_kmh = np.where(permitted_kmh < _FINE_BELOW_KMH, 1, _BOARD_KMH)
    boards_kmh = np.where(needed, permitted_kmh // unit_kmh * unit_kmh, np.inf)
    cuts_m = edges_m.tolist()
    stretches = _joined(list(map(Restriction, cuts_m, cuts_m[1:], boards_kmh.tolist())))
    # The slowest first, so that a staircase gathers into steps that are just long enough.
    for speed_kmh in sorted({each.speed_kmh for each in stretches} - {math.inf}):
        stretches = _joined(_lowered(stretches, speed_kmh, shortest_m))
    return [each for each in stretches if each.speed_kmh < math.inf]


def _joined(stretches: list[Restriction]) -> list[Restriction]:
    runs = (list(run) for _, run in groupby(stretches, lambda each: each.speed_kmh))
    return [Restriction(run[0].from_m, run[-1].to_m, run[0].speed_kmh) for run in runs]


def _lowered(
    stretches: list[Restriction], speed_kmh: float, shortest_m: float
) -> list[Restriction]:
    """Each stretch at this speed spreads over short, faster neighbours, by up to `shortest_m`."""
    speeds_kmh = [each.speed_kmh for each in stretches]

    def short(n: int) -> bool:
        return stretches[n].to_m - stretches[n].from_m < shortest_m

    for n, each in enumerate(stretches):
        if each.speed_kmh == speed_kmh > 0:
            for way in (-1, 1):
                other, gained_m = n + way, 0.0
                while (
                    0 <= other < len(stretches) and speeds_kmh[other] > speed_kmh and short(other)
                ):
                    gained_m += stretches[other].to_m - stretches[other].from_m
                    if gained_m > shortest_m:
                        break
                    speeds_kmh[other] = speed_kmh
                    other += way
    return [Restriction(s.from_m, s.to_m, v) for s, v in zip(stretches, speeds_kmh, strict=True)]
