"""One stop, by either method, with its table of steps."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from brakewatch.model import exact, norm
from brakewatch.model.constants import CURVE_PERMILLE_M, MOVABLE_TRACK_FACTOR
from brakewatch.model.forces import Forces
from brakewatch.model.profile import Profile
from brakewatch.model.route import Route
from brakewatch.model.train import Train

Method = Literal["exact", "norm"]
# A profile, or a constant (gradient, track factor).
_Track = Profile | tuple[float, float]


@dataclass(frozen=True)
class Step:
    """The train at `time_s`. By `norm`, the forces are those of the second that led up to it."""

    time_s: float
    speed_kmh: float
    distance_m: float
    grade_permille: float  # with the resistance of curves
    resistance_permille: float
    brake_permille: float


@dataclass(frozen=True)
class Stop:
    """Distance and time are None where the train does not stop."""

    distance_m: float | None
    time_s: float | None
    steps: tuple[Step, ...]


def plain_track(movable: bool, radius_m: float | None) -> tuple[float, float]:
    """The curve's resistance in kgf/t, and the track factor."""
    curve_permille = CURVE_PERMILLE_M / abs(radius_m) if radius_m else 0.0
    return curve_permille, MOVABLE_TRACK_FACTOR if movable else 1.0


def stop_on_grade(
    train: Train,
    speed_kmh: float,
    grade_permille: float,
    *,
    method: Method = "exact",
    movable: bool = False,
    radius_m: float | None = None,
) -> Stop:
    curve_permille, track_factor = plain_track(movable, radius_m)
    track = (grade_permille + curve_permille, track_factor)
    return _METHODS[method](Forces.of(train), track, speed_kmh, 0.0)


def stop_on_route(
    train: Train, speed_kmh: float, route: Route, at_m: float, *, method: Method = "exact"
) -> Stop:
    return _METHODS[method](Forces.of(train), Profile.of(train, route), speed_kmh, at_m)


def _acting(forces: Forces, track: _Track, state: exact.State) -> tuple[float, float, float]:
    """Gradient, running resistance and brake, in kgf/t."""
    if isinstance(track, Profile):
        track = float(track.grade_permille(state.at_m)), float(track.track_factor(state.at_m))
    return (
        track[0],
        track[1] * float(forces.resistance_permille(state.speed_kmh)),
        float(forces.brake_permille(state.time_s, state.speed_kmh)),
    )


def _norm(forces: Forces, track: _Track, speed_kmh: float, at_m: float) -> Stop:
    """The standard's spreadsheet. It takes the fill at each step's end, so it comes out short."""
    steps = [Step(0.0, speed_kmh, 0.0, *_acting(forces, track, exact.State(0.0, speed_kmh, at_m)))]
    distance_m = 0.0
    for time_s in norm.SECONDS:
        acting = _acting(forces, track, exact.State(time_s, speed_kmh, at_m + distance_m))
        speed_kmh, covered_m = norm.one_second(speed_kmh, sum(acting))
        distance_m += covered_m
        steps.append(Step(time_s, speed_kmh, distance_m, *acting))
        if speed_kmh <= 0:
            # The whole last step would take a standing train backwards.
            return Stop(max(distance_m, 0.0), time_s, tuple(steps))
    return Stop(None, None, tuple(steps))


def _exact(forces: Forces, track: _Track, speed_kmh: float, at_m: float) -> Stop:
    if isinstance(track, Profile):
        stops = exact.stops_on_route(forces, track, speed_kmh, at_m)
    else:
        stops = exact.stops_on_grade(forces, speed_kmh, track[0], track_factor=track[1])
    distance_m, time_s = float(stops.distance_m[0]), float(stops.time_s[0])
    states = exact.states_each_second(forces, track, speed_kmh, at_m)
    if time_s > states[-1].time_s:
        states.append(exact.State(time_s, 0.0, at_m + distance_m))
    steps = tuple(
        Step(state.time_s, state.speed_kmh, state.at_m - at_m, *_acting(forces, track, state))
        for state in states
    )
    return Stop(None, None, steps) if np.isnan(time_s) else Stop(distance_m, time_s, steps)


_METHODS = {"exact": _exact, "norm": _norm}
