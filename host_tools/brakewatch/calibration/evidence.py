"""What each stop and each coast says of the unknowns, as linear equations around one point.

A stop's *surplus* is the logarithm of the factor on the brake force that would give the model that
stop's distance. It puts a long stop on a steep ramp and a short one on the level on one scale.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from brakewatch.calibration.screening import Screened
from brakewatch.calibration.unknowns import EFFICIENCY, FILL, Unknowns
from brakewatch.files.measurements import MeasuredStop
from brakewatch.model.constants import PERMILLE_PER_KMH_S, Floats
from brakewatch.model.exact import stops_on_grade
from brakewatch.model.forces import Forces

# Wide enough to move the small jump at the end of a fill across a whole step of a stretch's grid.
_NUDGE = 0.01
_NO_STOP_SURPLUS = 0.3  # the train stopped and the model does not: it lacks some force, as a guess
_SURPLUS = (-0.9, 5.0)
_ANY_START_KMH, _ANY_FORCE = 100.0, 10.0
_GRADE_ERROR_PERMILLE = 0.4  # assumed: a stretch's recorded gradient is out by so much


@dataclass(frozen=True)
class Data:
    """Stops are numbered through `runs` and then `rows`."""

    runs: Sequence[Screened]
    rows: Sequence[MeasuredStop]
    coasts: Sequence[Screened]

    @cached_property
    def names(self) -> list[str]:
        return [*(run.stretch.name for run in self.runs), *(row.name for row in self.rows)]


@dataclass(frozen=True, eq=False)
class _Curve:
    """The readings of a stretch, in units of their error."""

    slopes_and_residuals: Floats
    own_errors: Floats  # a column for each error that runs through the whole stretch

    def shape(self, fill_scatter: float) -> Floats:
        """As few independent equations as there are unknowns.

        A stop's own brake force is left open: its surplus speaks for that.
        """
        both = self.slopes_and_residuals
        own = both[:, [EFFICIENCY, FILL]] * [_ANY_FORCE, fill_scatter]
        basis, sizes, _ = np.linalg.svd(np.hstack([self.own_errors, own]), full_matrices=False)
        white = both - basis * (1 - 1 / np.hypot(1, sizes)) @ (basis.T @ both)
        return np.linalg.qr(white, mode="r")[: both.shape[1] - 1]

    @cached_property
    def own_fill(self) -> tuple[float, float]:
        """The logarithm of this stop's fill rate against the point's, and its variance."""
        equations = self.shape(0.0)
        weight = equations[:, FILL] @ equations[:, FILL] + 1.0
        return equations[:, FILL] @ equations[:, -1] / weight, 1 / weight


@dataclass(frozen=True, eq=False)
class Evidence:
    point: Floats
    surplus: Floats  # for each stop
    errors: Floats  # of each surplus, from the noise of its readings
    slopes: Floats  # for each stop and unknown: how much of the surplus a rise of it takes away
    runs: list[_Curve]
    coasts: list[_Curve]
    _shapes: dict[float, Floats] = field(default_factory=dict)

    @classmethod
    def at(cls, point: Floats, unknowns: Unknowns, data: Data) -> Self:
        forces = nudged_forces(unknowns, point)
        runs = [_curve(each, forces) for each in data.runs]
        found = [_run_surplus(*pair) for pair in zip(data.runs, runs, strict=True)]
        table = np.vstack([*(row for row, _ in found), row_surplus(data.rows, forces)])
        errors = np.pad([error for _, error in found], (0, len(data.rows)))
        coasts = [_curve(each, forces) for each in data.coasts]
        return cls(point, table[:, -1], errors, table[:, :-1], runs, coasts)

    def equations(self, scatter: float, fill_scatter: float) -> Floats:
        """For each stop and then each coast, rows of slopes that end in a residual of variance 1.

        A stop's first row is its surplus; the others are the shape of its curve, if it has one.
        """
        count, stops = len(self.point), len(self.surplus)
        if fill_scatter not in self._shapes:
            shapes = np.zeros((stops + len(self.coasts), count + 1, count + 1))
            for index, curve in (*enumerate(self.runs), *enumerate(self.coasts, stops)):
                shape = curve.shape(fill_scatter)
                shapes[index, 1 : 1 + len(shape)] = shape
            self._shapes[fill_scatter] = shapes
        blocks = self._shapes[fill_scatter].copy()
        spread = np.hypot(scatter, self.errors)[:, None]
        blocks[:stops, 0] = np.column_stack([self.slopes, self.surplus]) / spread
        return blocks


def nudged_forces(unknowns: Unknowns, point: Floats) -> list[Forces]:
    """At the point, and then with each unknown a little higher."""
    nudges = np.eye(len(point) + 1, len(point), -1) * _NUDGE
    return [unknowns.forces_at(point + nudge) for nudge in nudges]


def row_surplus(rows: Sequence[MeasuredStop], forces: Sequence[Forces]) -> Floats:
    """Each row's slopes and surplus. One over a distance is nearly linear in the brake force."""
    table = np.zeros((len(rows), len(forces)))
    for factor in {row.track_factor for row in rows}:
        chosen = [n for n, row in enumerate(rows) if row.track_factor == factor]
        speeds, grades, measured_m = np.transpose(
            [(rows[n].speed_kmh, rows[n].grade_permille, rows[n].distance_m) for n in chosen]
        )
        model, *nudged = (
            1 / stops_on_grade(each, speeds, grades, track_factor=factor).distance_m
            for each in forces
        )
        slopes = (np.transpose(nudged) - model[:, None]) / _NUDGE
        by_brakes = np.maximum(slopes[:, EFFICIENCY], 1e-12)
        surplus = np.log1p(np.clip((1 / measured_m - model) / by_brakes, *_SURPLUS))
        table[chosen] = np.column_stack([slopes / by_brakes[:, None], surplus])
    no_stop = np.zeros(len(forces))
    no_stop[[EFFICIENCY, -1]] = 1.0, _NO_STOP_SURPLUS
    table[np.isnan(table).any(axis=1)] = no_stop
    return table


def _curve(screened: Screened, forces: Sequence[Forces]) -> _Curve:
    """The forces are taken at the measured speeds, so no equation of motion has to be solved."""
    stretch = screened.stretch
    model, *nudged = (stretch.by_brakes_kmh(f) + stretch.by_resistance_kmh(f) for f in forces)
    slopes = (np.transpose(nudged) - model[:, None]) / _NUDGE
    residuals = stretch.speed_kmh[0] - stretch.speed_kmh - stretch.by_gradient_kmh() - model
    own_errors = [
        np.full_like(model, _ANY_START_KMH),
        stretch.time_s * _GRADE_ERROR_PERMILLE / PERMILLE_PER_KMH_S,
        np.gradient(slopes[:, EFFICIENCY], stretch.time_s) * stretch.onset_error_s,
    ]
    error_kmh = screened.error_kmh
    both = np.column_stack([slopes, residuals])
    return _Curve(both / error_kmh, np.transpose(own_errors) / error_kmh)


def _run_surplus(screened: Screened, curve: _Curve) -> tuple[Floats, float]:
    """Its slopes and surplus, and the error of that. Speed summed over time is distance."""
    stretch = screened.stretch
    weights = np.gradient(stretch.time_s)
    weights[[0, -1]] /= 2
    weights -= weights.sum() * stretch.early / stretch.early.sum()
    weights /= max(weights @ curve.slopes_and_residuals[:, EFFICIENCY], 1e-12)
    *slopes, surplus = weights @ curve.slopes_and_residuals
    noise = weights * screened.noise_kmh / screened.error_kmh
    error = np.linalg.norm([*noise, *weights @ curve.own_errors])
    return np.array([*slopes, np.log1p(np.clip(surplus, *_SURPLUS))]), float(error)
