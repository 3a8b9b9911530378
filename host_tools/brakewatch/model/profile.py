"""The track as a whole train feels it: means weighted by mass, by the position of the head."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.interpolate import PPoly

from brakewatch.model.constants import CURVE_PERMILLE_M, MOVABLE_TRACK_FACTOR, Floats
from brakewatch.model.route import Route
from brakewatch.model.train import Train

# Knots closer than this are one knot that rounding has split.
_SAME_KNOT_M = 1e-6


@dataclass(frozen=True, eq=False)
class Profile:
    """Piecewise polynomials on the same knots. The first and last pieces are constant."""

    grade_permille: PPoly  # gradient plus the resistance of curves
    track_factor: PPoly

    @property
    def knots_m(self) -> Floats:
        return self.grade_permille.x

    @classmethod
    def of(cls, train: Train, route: Route) -> Self:
        grade, track = _rail(route)
        behind_m, steps_per_m = _mass_steps(train)
        knots_m = np.unique(np.add.outer(grade.x[1:-1], behind_m))
        knots_m = knots_m[np.diff(knots_m, prepend=-np.inf) > _SAME_KNOT_M]
        knots_m = np.concatenate([[knots_m[0] - 1], knots_m, [knots_m[-1] + 1]])
        return cls(
            _mean(grade, knots_m, behind_m, steps_per_m),
            _mean(track, knots_m, behind_m, steps_per_m),
        )


def _rail(route: Route) -> tuple[PPoly, PPoly]:
    """Gradient plus curve resistance, and the track factor, at each point of the rail."""
    route.require_one_line()
    pieces = []  # length, value at the start, value at the end, track factor
    for section in route.sections:
        grade, length_m = section.grade_permille, section.length_m
        factor = MOVABLE_TRACK_FACTOR if section.movable else 1.0
        first, last = (CURVE_PERMILLE_M * curvature for curvature in section.curvature_per_m)
        if first * last < 0:  # a reverse curve is straight at one point
            straight_m = length_m * first / (first - last)
            pieces.append((straight_m, grade + abs(first), grade, factor))
            pieces.append((length_m - straight_m, grade, grade + abs(last), factor))
        else:
            pieces.append((length_m, grade + abs(first), grade + abs(last), factor))
    # The nearest section continues past each end: polynomials extend their outer pieces.
    before = (1.0, pieces[0][1], pieces[0][1], pieces[0][3])
    after = (1.0, pieces[-1][2], pieces[-1][2], pieces[-1][3])
    lengths_m, starts, ends, factors = np.array([before, *pieces, after]).T
    edges_m = route.start_m - 1 + np.concatenate([[0.0], np.cumsum(lengths_m)])
    return (
        PPoly(np.array([(ends - starts) / lengths_m, starts]), edges_m),
        PPoly(np.array([np.zeros_like(factors), factors]), edges_m),
    )


def _mass_steps(train: Train) -> tuple[Floats, Floats]:
    """Where, behind the head, the share of the train's mass per metre steps, and by how much."""
    lengths_m = [vehicle.count * vehicle.length_m for vehicle in train.vehicles]
    shares = [vehicle.mass_t / vehicle.length_m / train.mass_t for vehicle in train.vehicles]
    steps_per_m = np.diff([0.0, *shares, 0.0])
    changes = steps_per_m != 0
    return np.cumsum([0.0, *lengths_m])[changes], steps_per_m[changes]


def _mean(rail: PPoly, knots_m: Floats, behind_m: Floats, steps_per_m: Floats) -> PPoly:
    """The mean of a piecewise linear function under the train, which is piecewise quadratic."""
    half_m = np.diff(knots_m) / 2
    middle_m = knots_m[:-1] + half_m  # clear of the jumps in the derivatives
    area = rail.antiderivative()
    value, slope, curve = (
        sum(
            step * area(middle_m - behind, order)
            for behind, step in zip(behind_m, steps_per_m, strict=True)
        )
        for order in range(3)
    )
    terms = np.array(
        [curve / 2, slope - curve * half_m, value - (slope - curve * half_m / 2) * half_m]
    )
    terms[:2, [0, -1]] = 0.0
    return PPoly(terms, knots_m)
