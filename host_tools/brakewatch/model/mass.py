"""The heaviest rake: that a locomotive can start and climb with, and that it can stop."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import cast

import numpy as np
from scipy.optimize import brentq

from brakewatch.errors import InputError
from brakewatch.model.exact import stops_on_grade
from brakewatch.model.forces import Forces
from brakewatch.model.journey import Move
from brakewatch.model.mine import at_safe_torque
from brakewatch.model.profile import Profile
from brakewatch.model.pull import Pull
from brakewatch.model.route import Route
from brakewatch.model.stop import plain_track
from brakewatch.model.train import Train, Vehicle

_LIGHTEST_T = 0.001
_MOST_TIMES_LOCOMOTIVE = 1000  # a rake that may be heavier still has no bound worth giving
_TOLERANCE_T = 0.001
_BESIDE_M = 1e-4


def with_trailing(train: Train, trailing_t: float) -> Train:
    """With more or fewer of the same cars, in the same proportions. Their counts are not whole."""
    scale = trailing_t / train.trailing_t

    def scaled(car: Vehicle) -> Vehicle:
        count, cut_out = cast(int, car.count * scale), cast(int, car.cut_out * scale)
        return replace(car, count=count, cut_out=cut_out)

    vehicles = (each if each.locomotive else scaled(each) for each in train.vehicles)
    return replace(train, vehicles=tuple(vehicles))


def heaviest_trailing_t(
    train: Train, route: Route, speed_kmh: float = 0.0, *, span_m: tuple[float, float] | None = None
) -> float | None:
    """The most that can keep this speed at every place on the route: at 0, start from rest there.

    None if the locomotive alone cannot, and infinite if the route sets no bound.
    """

    def spare_permille(trailing_t: float) -> float:
        longer = with_trailing(train, trailing_t)
        pull, profile = Pull.of(longer), Profile.of(longer, route)
        curves_m = np.add.outer(route.edges_m, pull.behind_m).ravel()
        knots_m = profile.knots_m
        at_m = [
            knots_m,
            (knots_m[:-1] + knots_m[1:]) / 2,
            curves_m - _BESIDE_M,
            curves_m + _BESIDE_M,
        ]
        head_m = np.concatenate(at_m).clip(*span_m or (route.start_m, route.end_m))
        grips, which = np.unique(pull.grip(route, head_m), return_inverse=True)
        effort = np.array([pull.effort_permille(speed_kmh, grip) for grip in grips.tolist()])
        resistance = profile.track_factor(head_m) * pull.resistance_permille(speed_kmh)
        return float(np.min(effort[which] - resistance - profile.grade_permille(head_m)))

    # A longer rake may straddle a summit and pull more easily, so the first bound is crept up on.
    return _largest_t(spare_permille, train, growth=1.3)


def heaviest_for_moves_t(train: Train, moves: Sequence[Move], speed_kmh: float) -> float | None:
    """The same for every move of a journey, as the mass of that many cars with the train's load."""
    bounds_t = []
    for move in moves:
        its = move.train(train)
        bound_t = heaviest_trailing_t(its, move.path.route, speed_kmh, span_m=move.span_m)
        if bound_t is None:
            return None
        bounds_t.append(bound_t * (train.trailing_t / its.trailing_t if move.empty else 1))
    return min(bounds_t)


def allowable_trailing_t(
    train: Train,
    speed_kmh: float,
    grade_permille: float,
    *,
    limit_m: float | None = None,
    movable: bool = False,
    radius_m: float | None = None,
) -> float | None:
    """The most that stops within the limit; a motor brake at the highest torque that grips.

    None if the locomotive alone does not, and infinite if gradient and resistance stop any mass.
    """
    braked, limit_m = at_safe_torque(train), limit_m or train.limit_m
    curve_permille, factor = plain_track(movable, radius_m)

    def spare(trailing_t: float) -> float:
        forces = Forces.of(with_trailing(braked, trailing_t))
        stops = stops_on_grade(
            forces, speed_kmh, grade_permille + curve_permille, track_factor=factor
        )
        distance_m = float(stops.distance_m[0])
        return -1.0 if math.isnan(distance_m) else (limit_m - distance_m) / (limit_m + distance_m)

    return _largest_t(spare, train, growth=4)


def _largest_t(spare: Callable[[float], float], train: Train, growth: float) -> float | None:
    """The mass at which `spare` first runs out, rounded down to 0.01 t."""
    if len({each.locomotive for each in train.vehicles}) < 2:
        raise InputError(
            f"train '{train.name}' must have a locomotive, and a car for the rake to be made of."
        )
    if spare(_LIGHTEST_T) < 0:
        return None
    own_t = train.mass_t - train.trailing_t
    low_t, high_t = _LIGHTEST_T, own_t
    while spare(high_t) >= 0:
        if high_t > _MOST_TIMES_LOCOMOTIVE * own_t:
            return math.inf
        low_t, high_t = high_t, high_t * growth
    bound_t = brentq(spare, low_t, high_t, xtol=_TOLERANCE_T)
    return max(math.floor((bound_t - _TOLERANCE_T) * 100) / 100, 0.0)
