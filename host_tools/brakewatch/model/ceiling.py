"""A route cut into steps, and the highest speed that a driver may have at each."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PPoly

from brakewatch.model.constants import SQUARE_KMH_PER_PERMILLE_M, TOP_SPEED_KMH, Floats
from brakewatch.model.forces import Forces
from brakewatch.model.profile import Profile
from brakewatch.model.restrictions import posted_kmh, speed_profile
from brakewatch.model.route import Route
from brakewatch.model.train import Train

# Assumed: a driver slows down at this share of what the full brake would give.
SERVICE_SHARE = 0.5
_SAME_M = 1e-6
# A ceiling need not be as fine as a table of permitted speeds. Both err on the slow side.
_PLACES_PER_LIMIT, _TOLERANCE_OF_LIMIT = 15, 0.001
_ENTRIES_PER_KMH = 10


@dataclass(frozen=True, eq=False)
class Ceiling:
    """It ends at the route's end, or at the first place that the train must not pass."""

    # At the steps' ends, by the position of the head:
    at_m: Floats
    allowed_kmh: Floats  # by restrictions and for braking
    speed_kmh: Floats  # with the slowing for stop points and lower speeds ahead
    # Means over each step:
    grade_permille: Floats
    track_factor: Floats
    # Why it ends early, if it does:
    closed: bool  # a restriction of 0 km/h
    runaway: bool  # no speed is safe, or none lets the brakes meet what lies ahead


def ceiling(
    train: Train, route: Route, step_m: float, span_m: tuple[float, float] | None = None
) -> Ceiling:
    """Over the whole route; or over a span of it, at whose end the train halts."""
    from_m, to_m = span_m or (route.start_m, route.edges_m[-1])
    stops_m = np.array(route.edges_m[1:])[[section.stop for section in route.sections]]
    if span_m:
        stops_m = np.append(
            stops_m[(stops_m > from_m + _SAME_M) & (stops_m < to_m - _SAME_M)], to_m
        )
    at_m = _places_m(train, route, step_m, stops_m, from_m, to_m)
    middles_m = (at_m[:-1] + at_m[1:]) / 2
    # A restriction holds until the tail has cleared it.
    steps_kmh = np.pad(posted_kmh(route, middles_m - train.length_m, middles_m), 1, "edge")
    restricted_kmh = np.minimum(steps_kmh[:-1], steps_kmh[1:])
    permitted = speed_profile(
        train,
        route,
        places_per_limit=_PLACES_PER_LIMIT,
        tolerance_m=train.limit_m * _TOLERANCE_OF_LIMIT,
        span_m=span_m,
    )
    allowed_kmh = np.minimum(restricted_kmh, permitted.under_kmh(at_m))
    halts = np.zeros(len(at_m), bool)
    halts[np.searchsorted(at_m, stops_m - _SAME_M)] = True

    profile = Profile.of(train, route)
    grades, factors = _means(profile.grade_permille, at_m), _means(profile.track_factor, at_m)
    speed_kmh = _slowing(Forces.of(train), at_m, allowed_kmh * ~halts, grades, factors)
    barred = (allowed_kmh == 0) | ((speed_kmh == 0) & ~halts)
    last = int(barred.argmax()) if barred.any() else len(at_m) - 1
    closed = bool(restricted_kmh[last] == 0)
    return Ceiling(
        at_m[: last + 1],
        allowed_kmh[: last + 1],
        speed_kmh[: last + 1],
        grades[:last],
        factors[:last],
        closed=closed,
        runaway=bool(barred[last]) and not closed,
    )


def _places_m(
    train: Train, route: Route, step_m: float, stops_m: Floats, from_m: float, to_m: float
) -> Floats:
    """Even steps, cut where head or tail passes a section's end, and between any two stops."""
    edges_m = np.array(route.edges_m)
    halfway_m = (np.append(from_m, stops_m)[:-1] + stops_m) / 2
    even_m = np.append(np.arange(from_m, to_m, step_m), to_m)
    at_m = np.unique(np.concatenate([even_m, edges_m, edges_m + train.length_m, halfway_m]))
    at_m = at_m[(at_m >= from_m) & (at_m <= to_m)]
    return at_m[np.diff(at_m, append=np.inf) > _SAME_M]


def _means(curve: PPoly, at_m: Floats) -> Floats:
    """By Simpson's rule."""
    ends = curve(at_m)
    return (ends[:-1] + 4 * curve((at_m[:-1] + at_m[1:]) / 2) + ends[1:]) / 6


def _slowing(
    forces: Forces, at_m: Floats, most_kmh: Floats, grades: Floats, factors: Floats
) -> Floats:
    """Backwards from the end: the highest speeds from which all that lies ahead can be met."""
    speeds_kmh = np.arange(TOP_SPEED_KMH * _ENTRIES_PER_KMH + 2) / _ENTRIES_PER_KMH
    settled_s = forces.settled_s + 1
    brakes = (forces.brake_permille(settled_s, speeds_kmh) + 0 * speeds_kmh).tolist()

    def retarding_permille(square: float, grade: float, factor: float) -> float:
        speed_kmh = min(math.sqrt(max(square, 0.0)), TOP_SPEED_KMH)
        entry, share = divmod(speed_kmh * _ENTRIES_PER_KMH, 1)
        low, high = brakes[int(entry)], brakes[int(entry) + 1]
        coasting: float = grade + factor * forces.resistance_permille(speed_kmh)
        full: float = coasting + low + share * (high - low)
        return max(coasting, SERVICE_SHARE * full) if full > 0 else full

    squares = (most_kmh**2).tolist()
    reaches = (np.diff(at_m) * SQUARE_KMH_PER_PERMILLE_M).tolist()
    steps = list(enumerate(zip(reaches, grades.tolist(), factors.tolist(), strict=True)))
    for n, (reach, grade, factor) in reversed(steps):
        after = squares[n + 1]
        middle = after + reach / 2 * retarding_permille(after, grade, factor)
        before = after + reach * retarding_permille(middle, grade, factor)
        squares[n] = max(min(squares[n], before), 0.0)
    return np.sqrt(squares)
