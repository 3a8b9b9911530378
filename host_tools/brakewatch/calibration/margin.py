"""The safety margin: a one-sided prediction bound on the brake force of the next stop."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtri, stdtrit

from brakewatch.calibration.evidence import nudged_forces, row_surplus
from brakewatch.calibration.fit import ASSUMED_STOPS, Fit, pooled, prior
from brakewatch.calibration.unknowns import FILL
from brakewatch.files.calibrated import BRAKE_SHARE
from brakewatch.files.measurements import MeasuredStop
from brakewatch.model.constants import Floats
from brakewatch.model.exact import stops_on_grade
from brakewatch.model.train import Margin

# All assumed. An outlier within this much of the brake force may be real, so it counts as scatter.
CREDIBLE_SURPLUS = 0.2
# By the kinds of `Unknowns.each`: how far a real train is from its file, as standard deviations.
_UNMEASURED = (0.25, 0.2, 0.3, 0.15)
# The margin holds for stops from this share of the limit up to all of it, on the level and on
# descents that take these shares of the full brake force.
_SHORTEST = 1 / 6
_DESCENTS = (0.0, 0.35, 0.7)
_SPEEDS_KMH = np.geomspace(2, 120, 24)


def find_margin(fit: Fit, confidence_percent: float) -> Margin:
    surplus = fit.evidence.surplus
    counted = fit.used | (np.abs(surplus) < CREDIBLE_SURPLUS)
    squares = float(np.sum(surplus[counted] ** 2))
    freedom = fit.freedom + float(np.sum(counted & ~fit.used))
    slopes = _slopes_in_service(fit)
    # A few stops may agree by luck, so the assumed scatter has its say; but it never narrows what
    # the stops alone give.
    loss = max(
        _loss(fit, slopes, pooled(squares, freedom, weight), weight, freedom, confidence_percent)
        for weight in (ASSUMED_STOPS, max(ASSUMED_STOPS - round(freedom, 1), 0.0))
    )
    return Margin(
        brake_share=min(max(math.floor(1000 * math.exp(-loss)) / 1000, BRAKE_SHARE.low), 1.0),
        confidence_percent=confidence_percent,
        scatter_percent=round(100 * math.sqrt(squares / freedom), 1) if freedom >= 0.5 else 0.0,
    )


def _loss(
    fit: Fit, slopes: Floats, scatter: float, weight: float, freedom: float, confidence: float
) -> float:
    """Every unknown is uncertain here: one that kept its value is no better known for that."""
    scatter, fill_scatter = max(scatter, 1e-4), fit.fill_scatter(weight or None)
    free = replace(fit, free=np.ones_like(fit.free))
    # What the stops determine is not drawn back towards the file.
    belief = prior(fit.point * ~fit.free, fit.unknowns.each(*_UNMEASURED) * (1 + 3 * fit.free))
    rows = np.vstack([*free.equations(scatter, fill_scatter), belief])
    covariance = np.linalg.inv(rows[:, :-1].T @ rows[:, :-1])
    bias = slopes @ covariance @ rows[:, :-1].T @ rows[:, -1]
    variance = scatter**2 + np.einsum("ij,jk,ik->i", slopes, covariance, slopes)
    # A stop that is shorter than those measured depends more on the fill, and on its scatter.
    measured = np.mean(fit.evidence.slopes[fit.used, FILL] ** 2) if fit.used.any() else 0.0
    variance += fill_scatter**2 * (slopes[:, FILL] ** 2 - measured).clip(min=0)
    # What rests on the belief alone does not share the doubt about the scatter.
    believed = np.sum((slopes @ covariance @ belief[:, :-1]) ** 2, axis=1)
    student, normal = stdtrit(freedom + weight, confidence / 100), ndtri(confidence / 100)
    return float(np.max(np.sqrt(student**2 * (variance - believed) + normal**2 * believed) - bias))


def _slopes_in_service(fit: Fit) -> Floats:
    forces, limit_m = nudged_forces(fit.unknowns, fit.point), fit.unknowns.train.limit_m
    full_permille = forces[0].brake_permille(forces[0].settled_s, 0.0)
    speeds, grades = map(np.ravel, np.meshgrid(_SPEEDS_KMH, -full_permille * np.array(_DESCENTS)))
    # Nothing is learnt from those near a runaway, and they take longest to work out.
    held = forces[0].retarding_permille(forces[0].settled_s, speeds, grades, 1.0)
    speeds, grades = (each[held >= 0.1 * full_permille] for each in (speeds, grades))
    lengths = np.nan_to_num(stops_on_grade(forces[0], speeds, grades).distance_m / limit_m, nan=1e9)
    off = np.abs(np.log(lengths / lengths.clip(_SHORTEST, 1)))
    stops = [
        MeasuredStop("", speeds[n], grades[n], lengths[n] * limit_m)
        for n in np.flatnonzero(off == off.min())
    ]
    return row_surplus(stops, forces)[:, :-1]
