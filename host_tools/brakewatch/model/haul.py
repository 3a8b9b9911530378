"""A train's run along a route from rest: at full power wherever it is under its ceiling."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from typing import Literal

import numpy as np

from brakewatch.model.ceiling import ceiling
from brakewatch.model.constants import GRAVITY_MS2, KMH_PER_MS, SQUARE_KMH_PER_PERMILLE_M, Floats
from brakewatch.model.forces import Forces
from brakewatch.model.journey import Move
from brakewatch.model.pull import Pull
from brakewatch.model.route import Route
from brakewatch.model.train import Train

Outcome = Literal["arrived", "stalled", "runaway", "closed"]

_KWH_PER_KGF_M = GRAVITY_MS2 / 3.6e6
_WHOLE_STEP_KMH = 10.0  # under this speed, a step is cut into parts
_LEAST_PART = 0.02  # of a step, at a standstill
_MOST_CHANGE = 0.1  # in a part, of the square of the speed


@dataclass(frozen=True)
class Energy:
    """At the wheel. Traction equals the sum of the others."""

    traction_kwh: float
    brakes_kwh: float
    resistance_kwh: float
    gradient_kwh: float  # with the resistance of curves; negative over a descent
    kinetic_kwh: float  # at the end


@dataclass(frozen=True, eq=False)
class Haul:
    outcome: Outcome
    energy: Energy
    # From the start to where the run ends, by the position of the head:
    at_m: Floats
    time_s: Floats
    speed_kmh: Floats
    allowed_kmh: Floats
    # Means over the step that ends there:
    grade_permille: Floats
    effort_kgf: Floats  # negative under the brake

    def ended_at_m(self, outcome: Outcome) -> float | None:
        """Where the run ended, if it ended in this way."""
        return float(self.at_m[-1]) if self.outcome == outcome else None


def haul(
    train: Train, route: Route, *, step_m: float = 1.0, span_m: tuple[float, float] | None = None
) -> Haul:
    """It halts at each stop point, and leaves again at once. The last may be the route's end.

    Over a span of the route, it ends at rest.
    """
    track, motion = ceiling(train, route, step_m, span_m), _Motion(train, step_m)
    at_m, tops = track.at_m.tolist(), (track.speed_kmh**2).tolist()
    grips = motion.pull.grip(route, (track.at_m[:-1] + track.at_m[1:]) / 2)
    steps = zip(
        *(e.tolist() for e in (track.grade_permille, track.track_factor, grips)), strict=True
    )
    outcome: Outcome = "runaway" if track.runaway else "closed" if track.closed else "arrived"
    rows = [(at_m[0], 0.0, 0.0, 0.0)]
    for n, ground in enumerate(steps):
        length_m, work = at_m[n + 1] - at_m[n], motion.traction - motion.brakes
        run_m = motion.step(length_m, tops[n], tops[n + 1], *ground)
        if run_m:
            effort = (motion.traction - motion.brakes - work) / run_m
            rows.append((at_m[n] + run_m, motion.time_s, math.sqrt(motion.square), effort))
        if run_m < length_m:
            outcome = "stalled"
            break
    places_m, times_s, speeds_kmh, efforts_permille = np.array(rows).T
    works = (motion.traction, motion.brakes, motion.resistance, motion.gradient)
    kinetic = motion.square / SQUARE_KMH_PER_PERMILLE_M
    start_permille = (
        track.grade_permille[:1] if len(at_m) > 1 else [route.sections[0].grade_permille]
    )
    return Haul(
        outcome,
        Energy(*(each * train.mass_t * _KWH_PER_KGF_M for each in (*works, kinetic))),
        places_m,
        times_s,
        speeds_kmh,
        track.allowed_kmh[: len(rows)],
        np.append(start_permille, track.grade_permille)[: len(rows)],
        efforts_permille * train.mass_t,
    )


def haul_moves(train: Train, moves: Sequence[Move], *, step_m: float = 1.0) -> list[Haul]:
    """Up to the first move that the train cannot finish. A reversal takes no time."""
    hauls: list[Haul] = []
    for move in moves:
        run = haul(move.train(train), move.path.route, step_m=step_m, span_m=move.span_m)
        hauls.append(replace(run, time_s=run.time_s + hauls[-1].time_s[-1]) if hauls else run)
        if run.outcome != "arrived":
            break
    return hauls


def as_one(hauls: Sequence[Haul]) -> Haul:
    """By the distance run."""
    lengths_m = np.cumsum([0, *(each.at_m[-1] - each.at_m[0] for each in hauls)])
    runs_m = [each.at_m - each.at_m[0] + by_m for each, by_m in zip(hauls, lengths_m, strict=False)]
    names = ("time_s", "speed_kmh", "allowed_kmh", "grade_permille", "effort_kgf")
    return Haul(
        hauls[-1].outcome,
        Energy(*map(sum, zip(*(astuple(each.energy) for each in hauls), strict=True))),
        np.concatenate(runs_m),
        *(np.concatenate([getattr(each, name) for each in hauls]) for name in names),
    )


class _Motion:
    """The square of the speed, by the midpoint rule, and each force's work in kgf·m a tonne."""

    def __init__(self, train: Train, step_m: float) -> None:
        self.pull, self._forces, self._step_m = Pull.of(train), Forces.of(train), step_m
        self.square = self.time_s = 0.0
        self.traction = self.brakes = self.resistance = self.gradient = 0.0

    def step(
        self, length_m: float, top: float, next_top: float, grade: float, factor: float, grip: float
    ) -> float:
        """Under a ceiling whose square runs from `top` to `next_top`. Returns how far it came."""
        pull, left_m = self.pull, length_m
        while left_m > 0:
            speed_kmh = math.sqrt(self.square)
            spare = pull.effort_permille(speed_kmh, grip) - grade
            spare -= factor * pull.resistance_permille(speed_kmh)
            part_m = self._longest_part_m(spare)
            part_m = left_m if part_m > left_m * 0.99 else part_m
            rest_m = left_m - part_m
            most = next_top + (top - next_top) * rest_m / length_m
            run_m = self._part(part_m, spare, most, grade, factor, grip)
            if run_m < part_m:
                return length_m - left_m + run_m
            left_m = rest_m
        return length_m

    def _longest_part_m(self, spare: float) -> float:
        """A step is cut up where the speed changes fast: near a standstill, or in a light train."""
        part_m = self._step_m * (_LEAST_PART + self.square / _WHOLE_STEP_KMH**2)
        change = part_m * SQUARE_KMH_PER_PERMILLE_M * abs(spare)
        most = _MOST_CHANGE * self.square + 1
        return part_m * most / change if change > most else part_m

    def _part(
        self, run_m: float, spare: float, most: float, grade: float, factor: float, grip: float
    ) -> float:
        """`spare` is what full power leaves, in kgf/t, at the part's start."""
        pull, square, reach = self.pull, self.square, run_m * SQUARE_KMH_PER_PERMILLE_M
        middle_kmh = math.sqrt(max(square + reach / 2 * spare, 0.0))
        effort = pull.effort_permille(middle_kmh, grip)
        resistance = factor * pull.resistance_permille(middle_kmh)
        after = square + reach * (effort - resistance - grade)
        if after <= 0:
            run_m *= square / (square - after) if square else 0.0
            after = 0.0
        elif after > most:
            after, middle_kmh = most, math.sqrt((square + most) / 2)
            needed = (after - square) / reach + grade
            resistance = factor * self._forces.resistance_permille(middle_kmh)
            if needed + resistance > 0:  # under power, a locomotive resists by another law
                resistance = factor * pull.resistance_permille(middle_kmh)
            effort = needed + resistance
        if effort > 0:
            self.traction += effort * run_m
        else:
            self.brakes -= effort * run_m
        self.resistance += resistance * run_m
        self.gradient += grade * run_m
        if square or after:
            self.time_s += 2 * run_m * KMH_PER_MS / (math.sqrt(square) + math.sqrt(after))
        self.square = after
        return run_m
