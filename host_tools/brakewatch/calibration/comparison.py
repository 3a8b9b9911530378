"""Each measured stop beside the model's, run forward from the stop's start alone."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from brakewatch.calibration.fit import Fit
from brakewatch.calibration.stretches import Stretch
from brakewatch.files.measurements import MeasuredStop
from brakewatch.model.constants import KMH_PER_MS, PERMILLE_PER_KMH_S, TIME_LIMIT_S, Floats
from brakewatch.model.exact import State, advance
from brakewatch.model.forces import Forces

_STEP_S = 0.5


@dataclass(frozen=True, eq=False)
class Modelled:
    time_s: Floats
    speed_kmh: Floats
    distance_m: float | None  # None where there is no stop


@dataclass(frozen=True, eq=False)
class Comparison:
    """Distances are to the standstill; or, if the record ends sooner, to its end."""

    name: str
    used: bool
    speed_kmh: float
    grade_permille: float
    measured_m: float
    before: Modelled
    after: Modelled
    left_out: Modelled  # by a fit to all the other stops
    stretch: Stretch | None

    def error_percent(self, modelled: Modelled) -> float | None:
        """Below zero, the model is short."""
        distance_m = modelled.distance_m
        return None if distance_m is None else 100 * (distance_m / self.measured_m - 1)


@dataclass(frozen=True, eq=False)
class _Trial:
    speed_kmh: float
    measured_m: float
    until_s: float
    along_m: Floats
    grade_permille: Floats
    track_factor: Floats


def compare(fit: Fit) -> Iterator[Comparison]:
    unknowns, data = fit.unknowns, fit.data
    before, after = Forces.of(unknowns.train), unknowns.forces_at(fit.point)
    stretches = [*(run.stretch for run in data.runs), *[None] * len(data.rows)]
    trials = [*(_recorded(run.stretch, after) for run in data.runs), *map(_tabled, data.rows)]
    for n, (trial, point) in enumerate(zip(trials, fit.points_without_each(), strict=True)):
        yield Comparison(
            name=data.names[n],
            used=bool(fit.used[n]),
            speed_kmh=trial.speed_kmh,
            grade_permille=float(trial.grade_permille.mean()),
            measured_m=trial.measured_m,
            before=_run(before, trial),
            after=_run(after, trial),
            left_out=_run(unknowns.forces_at(point), trial),
            stretch=stretches[n],
        )


def rms_error_percent(comparisons: list[Comparison], which: str) -> float | None:
    """Over all but the outliers. None with none of them, or if the model has no stop for one."""
    errors = np.array([c.error_percent(getattr(c, which)) for c in comparisons if c.used], float)
    if not len(errors) or np.isnan(errors).any() or (which == "left_out" and len(errors) < 2):
        return None
    return float(np.sqrt(np.mean(errors**2)))


def _tabled(row: MeasuredStop) -> _Trial:
    track = np.array([[0.0], [row.grade_permille], [row.track_factor]])
    return _Trial(row.speed_kmh, row.distance_m, TIME_LIMIT_S, *track)


def _recorded(stretch: Stretch, forces: Forces) -> _Trial:
    slowed_kmh = stretch.by_gradient_kmh() + stretch.by_resistance_kmh(forces)
    start_kmh = np.mean(
        (stretch.speed_kmh + slowed_kmh + stretch.by_brakes_kmh(forces))[stretch.early]
    )
    along_m, until_s = stretch.grid_m, stretch.grid_s[-1]
    measured_m = along_m[-1]
    if stretch.to_standstill:  # the last moments, which readings of the speed do not resolve
        last_kmh, until_s = stretch.grid_kmh[-1], TIME_LIMIT_S
        brake_permille = forces.brake_permille(stretch.grid_s[-1], last_kmh)
        slowing = max(brake_permille + stretch.grade_permille[-1], 3.0) / PERMILLE_PER_KMH_S
        measured_m += last_kmh**2 / (2 * slowing * KMH_PER_MS)
    track = along_m, stretch.grade_permille, stretch.track_factor
    return _Trial(float(start_kmh), float(measured_m), until_s, *track)


def _run(forces: Forces, trial: _Trial) -> Modelled:
    def law(time_s: float, speed_kmh: float, at_m: float) -> float:
        grade = float(np.interp(at_m, trial.along_m, trial.grade_permille))
        factor = float(np.interp(at_m, trial.along_m, trial.track_factor))
        retarding = forces.retarding_permille(time_s, max(speed_kmh, 0.0), grade, factor)
        return float(retarding) / -PERMILLE_PER_KMH_S

    states = [State(1e-9, trial.speed_kmh, 0.0)]
    while (state := states[-1]).speed_kmh > 0 and state.time_s < trial.until_s - 1e-6:
        after = advance(law, state, min(_STEP_S, trial.until_s - state.time_s), law(*state))
        if after.speed_kmh <= 0:
            step_s = (after.time_s - state.time_s) * state.speed_kmh
            step_s /= state.speed_kmh - after.speed_kmh
            after = advance(law, state, step_s, law(*state))._replace(speed_kmh=0.0)
        states.append(after)
    time_s, speed_kmh, at_m = np.transpose(states)
    stops = speed_kmh[-1] <= 0 or trial.until_s < TIME_LIMIT_S
    return Modelled(time_s, speed_kmh, float(at_m[-1]) if stops else None)
