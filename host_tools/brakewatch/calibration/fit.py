"""The best estimates: a robust fit of those unknowns that the data determine."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from scipy.optimize import least_squares
from scipy.special import stdtrit

from brakewatch.calibration.evidence import Data, Evidence
from brakewatch.calibration.screening import deviation
from brakewatch.calibration.unknowns import EFFICIENCY, FILL, RESISTANCE, Unknowns
from brakewatch.model.constants import Floats

# Assumed: until stops show otherwise, brake force and fill rate differ by this between them. The
# assumption has the weight of so many stops.
ASSUMED_SCATTER, ASSUMED_STOPS = 0.05, 2.0
_LEAST_SCATTER, _LEAST_FILL_SCATTER = 2e-4, 0.01
# Assumed: an outlier is so many deviations off, of a scatter that is pooled with this one.
_OUTLIER_DEVIATIONS, _ORDINARY_SCATTER, _FEWEST_TO_OUTVOTE = 4.0, 0.03, 3
# By the kinds of `Unknowns.each`. The leash only keeps what the data leave open from running off.
_LEASH = (3.0, 1.0, 1.0, 0.5)
_LOWEST, _HIGHEST = (0.05, 0.3, 0.2, 0.25), (2.0, 3.0, 4.0, 4.0)
# Assumed: an unknown is determined if its 95 % interval reaches no further than this either way,
# or if the value that it started from lies outside it.
_WIDEST = (np.inf, 0.3, 0.4, 0.3)
_LONGEST_STEP, _CLOSE, _CLOSE_DEVIATIONS, _ROUNDS = 0.4, 2e-4, 0.1, 20


@dataclass(frozen=True, eq=False)
class Fit:
    unknowns: Unknowns
    data: Data
    evidence: Evidence  # around the best estimates
    free: Any  # for each unknown, whether it is fitted
    used: Any  # for each stop, whether it is no outlier
    scatter: float = ASSUMED_SCATTER  # of the surplus between stops, beyond their noise
    freedom: float = 0.0  # the degrees of freedom that the stops leave for it
    converged: bool = False

    @property
    def point(self) -> Floats:
        return self.evidence.point

    def fill_scatter(self, assumed_stops: float | None = None) -> float:
        """Of the fill rate between runs, beyond what their noise explains."""
        own = [
            run.own_fill for run, used in zip(self.evidence.runs, self.used, strict=False) if used
        ]
        squares, freedom = 0.0, 0.0
        if len(own) > 1:
            rates, variances = np.transpose(own)
            mean = np.average(rates, weights=1 / (variances + ASSUMED_SCATTER**2))
            freedom = len(own) - 1.0
            squares = _beyond_noise(rates - mean, variances, freedom, ASSUMED_SCATTER)
        return max(pooled(squares, freedom, assumed_stops), _LEAST_FILL_SCATTER)

    def equations(self, scatter: float | None = None, fill_scatter: float | None = None) -> Floats:
        """As `Evidence.equations`, with zeros for the outliers and for all that is not fitted."""
        blocks = self.evidence.equations(
            scatter or self.scatter, fill_scatter or self.fill_scatter()
        )
        blocks[np.flatnonzero(~self.used)] = 0
        blocks[..., np.flatnonzero(~self.free)] = 0
        return blocks

    @property
    def leash(self) -> Floats:
        """As equations: each unknown is near the value that it started from."""
        return prior(self.point * self.free, self.unknowns.each(*_LEASH))

    def covariance(self) -> Floats:
        slopes = np.vstack([*self.equations(), self.leash])[:, :-1]
        return np.linalg.inv(slopes.T @ slopes) * np.outer(self.free, self.free)

    def reach(self, weights: Floats) -> Floats:
        """Half the 95 % interval of each weighted sum of the unknowns."""
        variances = np.einsum("ij,jk,ik->i", weights, self.covariance(), weights)
        return stdtrit(max(self.freedom, ASSUMED_STOPS), 0.975) * np.sqrt(variances)

    def points_without_each(self) -> Floats:
        """For each stop, the best estimates had it been left out, by one linear step."""
        blocks, leash = self.equations(), self.leash
        normals = np.einsum("nri,nrj->nij", blocks[..., :-1], blocks)
        total = normals.sum(axis=0) + leash[:, :-1].T @ leash
        rest = total - normals[: len(self.used)]
        steps = np.linalg.solve(rest[..., :-1], rest[..., -1:])[..., 0]
        return _within_bounds(self.unknowns, self.point + steps)


def prior(point: Floats, deviations: Floats) -> Floats:
    return np.column_stack([np.eye(len(point)), -point]) / deviations[:, None]


def pooled(squares: float, freedom: float, assumed_stops: float | None = None) -> float:
    """A scatter. By default, the assumed one only makes up for having too few stops."""
    weight = max(ASSUMED_STOPS - freedom, 0) if assumed_stops is None else assumed_stops
    return float(np.sqrt((squares + weight * ASSUMED_SCATTER**2) / (freedom + weight)))


def _beyond_noise(left: Floats, variances: Floats, freedom: float, scatter: float) -> float:
    """The sum of squares that noise does not explain. A noisy value has less say in it."""
    if not len(left):
        return 0.0
    weights = 1 / (variances + scatter**2)
    return max(float(weights @ (left**2 - variances * freedom / len(left)) / weights.mean()), 0.0)


def fit_train(unknowns: Unknowns, data: Data, on_round: Callable[[], object] = lambda: None) -> Fit:
    stops = len(data.names)
    free = np.full(unknowns.count, stops > 0)
    free[FILL] &= not unknowns.wheels_lock
    free[RESISTANCE] = bool(data.coasts)
    start = Evidence.at(np.zeros(unknowns.count), unknowns, data)
    fit = Fit(unknowns, data, start, free, np.ones(stops, bool))
    # Outliers are sought with the fewest unknowns first, lest one of them bend to fit an outlier.
    rough = np.isin(np.arange(unknowns.count), (EFFICIENCY, FILL, RESISTANCE))
    fit = _converge(replace(fit, free=free & rough), "cauchy", on_round, 20 * _CLOSE)
    fit = _converge(replace(fit, free=free, used=_ordinary(fit)), "huber", on_round, 20 * _CLOSE)
    fit = _keep_the_undetermined(fit)
    return _converge(fit, "huber", on_round, _CLOSE)


def _converge(
    fit: Fit, loss: Literal["cauchy", "huber"], on_round: Callable[[], object], close: float
) -> Fit:
    """Gauss-Newton rounds, each a robust linear fit."""
    for _ in range(_ROUNDS):
        if loss == "cauchy":
            fit = replace(fit, scatter=_robust_scatter(fit.evidence.surplus))
        else:
            fit = _with_scatter(fit)
        step = _robust_step(fit, loss)
        step *= _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
        point = _within_bounds(fit.unknowns, fit.point + step) * fit.free
        on_round()
        negligible = close + _CLOSE_DEVIATIONS * np.sqrt(fit.covariance().diagonal())
        if (np.abs(point - fit.point) < negligible).all():
            return replace(fit, converged=True)
        fit = replace(fit, evidence=Evidence.at(point, fit.unknowns, fit.data))
    return replace(fit, converged=False)


def _robust_step(fit: Fit, loss: Literal["cauchy", "huber"]) -> Floats:
    rows = np.vstack([*fit.equations(), fit.leash])
    rows = rows[rows[:, :-1].any(axis=1)]
    slopes, residuals = rows[:, :-1], rows[:, -1]
    start = np.linalg.lstsq(slopes, residuals)[0] * (loss == "huber")

    def left(step: Floats) -> Floats:
        return slopes @ step - residuals

    def jacobian(_: Floats) -> Floats:
        return slopes.copy()  # scipy scales it in place for a robust loss

    return least_squares(left, start, jacobian, loss=loss, f_scale=2.5).x


def _within_bounds(unknowns: Unknowns, point: Floats) -> Floats:
    return point.clip(np.log(unknowns.each(*_LOWEST)), np.log(unknowns.each(*_HIGHEST)))


def _robust_scatter(surplus: Floats) -> float:
    squares = len(surplus) * deviation(surplus) ** 2 if len(surplus) else 0.0
    squares += ASSUMED_STOPS * _ORDINARY_SCATTER**2
    return float(np.sqrt(squares / (len(surplus) + ASSUMED_STOPS)))


def _ordinary(fit: Fit) -> Any:
    surplus = fit.evidence.surplus
    if len(surplus) < _FEWEST_TO_OUTVOTE:
        return fit.used
    spread = np.hypot(_robust_scatter(surplus), fit.evidence.errors)
    return np.abs(surplus) <= _OUTLIER_DEVIATIONS * spread


def _with_scatter(fit: Fit) -> Fit:
    """From what a plain linear fit would leave of each surplus."""
    evidence, stops = fit.evidence, len(fit.used)
    for _ in range(2):  # the scatter weighs the equations that it is found from
        blocks = fit.equations()
        rows = np.vstack([*blocks, fit.leash])
        covariance = np.linalg.inv(rows[:, :-1].T @ rows[:, :-1])
        step = covariance @ rows[:, :-1].T @ rows[:, -1]
        left = (evidence.surplus - evidence.slopes @ step)[fit.used]
        firsts = blocks[:stops, 0, :-1]
        leverage = np.einsum("ni,ij,nj->", firsts, covariance, firsts)
        freedom = max(len(left) - float(leverage), 0.0)
        squares = _beyond_noise(left, evidence.errors[fit.used] ** 2, freedom, fit.scatter)
        scatter = max(pooled(squares, freedom), _LEAST_SCATTER)
        fit = replace(fit, scatter=scatter, freedom=freedom)
    return fit


def _keep_the_undetermined(fit: Fit) -> Fit:
    """One at a time, the worst first: with it fixed, the next may be determined after all."""
    widest = fit.unknowns.each(*_WIDEST)
    while True:
        fit = _with_scatter(fit)
        reach = fit.reach(np.eye(len(widest)))
        vagueness = np.where(np.abs(fit.point) > reach, 0, reach / widest)
        if vagueness.max() <= 1:
            return fit
        free = fit.free & (np.arange(len(widest)) != vagueness.argmax())
        fit = replace(
            fit, free=free, evidence=Evidence.at(fit.point * free, fit.unknowns, fit.data)
        )
        fit = _converge(fit, "huber", lambda: None, 20 * _CLOSE)
