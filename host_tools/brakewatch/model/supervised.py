"""The speeds at which supervision gives no WARNING to a train that holds them steadily.

These are the firmware's rules, on the reference model and with the sensors at their worst.
tests/bench/test_cab_card.py holds the firmware to them from both sides.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from brakewatch.model import exact
from brakewatch.model.constants import KMH_PER_MS, PERMILLE_PER_KMH_S, TIME_LIMIT_S, Floats
from brakewatch.model.forces import Forces
from brakewatch.model.limits import Permitted, permitted_speeds
from brakewatch.model.profile import Profile
from brakewatch.model.restrictions import PLACES_PER_LIMIT, SpeedProfile, posted_kmh, speed_profile
from brakewatch.model.route import Route
from brakewatch.model.train import Train

# The firmware's stop is at most this much longer than the exact one,
_LONGER, _LONGER_M = 1.005, 0.5
_SOONER_PERMILLE = 0.05  # and is lost this much sooner at the edge of runaway.
_OVERRATED_KMH = 0.1  # by so much it may overrate a creep, or a speed within a stop
# Assumed: by when its head is this far past a switch, the firmware has settled the line.
SETTLED_M = 100.0
_STEP_S = 0.5
_HALVINGS = 11


@dataclass(frozen=True, kw_only=True)
class Allowances:
    """The most by which supervision takes things to be worse than they are."""

    # A reading is at most the speed times the scale, plus the error; and the same for the speed
    # that is predicted from, which also has the gain since the reading.
    reading_scale: float
    reading_kmh: float
    used_scale: float
    used_kmh: float
    accel_kmh_s: float  # what noise makes of a steady speed
    blind_s: float  # for so long, the train is taken to have rolled or been under power
    power_kmh_s: float
    # With no place on a route.
    grade_permille: float
    fixed_permille: float  # assumed in place of a measured gradient; infinite for none
    # On a route.
    reaction_s: float
    creep_kmh: float  # as read
    tolerance_kmh: float
    open_end: bool
    either_load: bool

    def trains(self, train: Train) -> list[Train]:
        train = train.supervised().without_top_speed()  # that is kept as a restriction is
        return [train, train.emptied()] if self.either_load else [train]

    def gained_kmh(self, grade_permille: Floats) -> Floats:
        unseen = np.maximum(-grade_permille / PERMILLE_PER_KMH_S, self.power_kmh_s)
        return self.used_kmh + (unseen - self.accel_kmh_s).clip(min=0) * self.blind_s

    def true_kmh(self, used_kmh: Floats, grade_permille: Floats) -> Floats:
        """The speed that may be taken for this one. NaN if even a standing train may."""
        speed_kmh = (used_kmh - self.gained_kmh(grade_permille)) / self.used_scale
        return np.where(speed_kmh >= 0, speed_kmh, np.nan)

    def keeping_kmh(self, most_read_kmh: Floats) -> Floats:
        return np.maximum(most_read_kmh - self.reading_kmh, 0) / self.reading_scale

    def within_kmh(self, posted: Floats) -> Floats:
        """In a restriction. Its tolerance is not offered to the driver."""
        return np.minimum(posted, self.keeping_kmh(posted + self.tolerance_kmh))


def supervised_speeds(
    train: Train, grades_permille: Iterable[float], allowances: Allowances
) -> list[Permitted]:
    """With no place on a route. A row's stop is the train's with its margin, on that gradient."""
    given = np.array(list(grades_permille), float)
    grades = np.minimum(given, allowances.fixed_permille) - allowances.grade_permille
    trains, limit_m = allowances.trains(train), _exact_limit_m(train)
    tables = (permitted_speeds(each, grades - _SOONER_PERMILLE, limit_m=limit_m) for each in trains)
    rows = [
        min(same, key=lambda row: -1 if row.speed_kmh is None else row.speed_kmh)
        for same in zip(*tables, strict=True)
    ]
    speeds_kmh = allowances.true_kmh(np.array([row.speed_kmh for row in rows], float), grades)
    top_kmh = float(allowances.within_kmh(train.highest_kmh))
    speeds_kmh = np.minimum(speeds_kmh, top_kmh)
    stops = exact.stops_on_grade(Forces.of(trains[0]), np.nan_to_num(speeds_kmh), given)
    columns = (given, speeds_kmh, stops.time_s, stops.distance_m)
    return [
        Permitted(grade, None, None, None, "no safe speed", row.rounds)
        if math.isnan(speed_kmh)
        else Permitted(
            grade,
            speed_kmh,
            time_s,
            distance_m,
            "top speed" if speed_kmh == top_kmh else row.bound,
            row.rounds,
        )
        for row, grade, speed_kmh, time_s, distance_m in zip(
            rows, *(each.tolist() for each in columns), strict=True
        )
    ]


def supervised_profiles(
    train: Train,
    route: Route,
    allowances: Allowances,
    place_errors: tuple[Floats, Floats],
    *,
    span_m: tuple[float, float] | None = None,
    turn_offs: Sequence[tuple[Route, float]] = (),
) -> tuple[SpeedProfile, SpeedProfile]:
    """Against the limit alone; and also against restrictions, stop points and the track's end.

    `place_errors` are positions, and how far the train's place may be out at each. `turn_offs` are
    other routes that the train may be on, each up to a position.
    """
    from_m, to_m = span_m or (route.start_m, route.end_m)
    plain, *speeds_kmh = _speeds(train, route, allowances, place_errors, (from_m, to_m))
    at_m = plain.at_m
    for other, until_m in turn_offs:
        its, *its_kmh = _speeds(
            train, other, allowances, place_errors, (from_m, min(until_m, to_m))
        )
        speeds_kmh = [
            np.minimum(own_kmh, np.interp(at_m, its.at_m, other_kmh, right=np.inf))
            for own_kmh, other_kmh in zip(speeds_kmh, its_kmh, strict=True)
        ]
    loaded = allowances.trains(train)[0]
    forces, profile = Forces.of(loaded), Profile.of(loaded, route)

    def with_stops(speed_kmh: Floats) -> SpeedProfile:
        safe, (time_s, distance_m) = np.isfinite(speed_kmh), np.full((2, len(at_m)), np.nan)
        stops = exact.stops_on_route(forces, profile, speed_kmh[safe], at_m[safe])
        time_s[safe], distance_m[safe] = stops.time_s, stops.distance_m
        return SpeedProfile(at_m, plain.grade_permille, speed_kmh, time_s, distance_m)

    return with_stops(speeds_kmh[0]), with_stops(speeds_kmh[1])


def _speeds(
    train: Train,
    route: Route,
    allowances: Allowances,
    place_errors: tuple[Floats, Floats],
    span_m: tuple[float, float],
) -> tuple[SpeedProfile, Floats, Floats]:
    """The profile with no allowances, and at its places the speeds of `supervised_profiles`."""
    trains = allowances.trains(train)
    # One place fewer for the shorter limit leaves them as round as the plain profile's.
    limit_m, places = _exact_limit_m(train), PLACES_PER_LIMIT - 1
    found = [
        speed_profile(each, route, limit_m=limit_m, places_per_limit=places, span_m=span_m)
        for each in trains
    ]
    at_m = found[0].at_m
    # Supervision looks that far to each side of a place that is itself out by as much.
    doubt_m = 2 * np.interp(at_m, *place_errors)
    near_m, far_m = at_m - doubt_m, at_m + doubt_m
    grades = _least(np.min([each.grade_permille for each in found], 0), at_m, near_m, far_m)
    used_kmh = _least(np.min([each.under_kmh(at_m) for each in found], 0), at_m, near_m, far_m)
    for_limit_kmh = allowances.true_kmh(np.where(used_kmh > 0, used_kmh, np.nan), grades)

    tails_m = np.minimum.accumulate(near_m[::-1])[::-1] - train.length_m
    posted = posted_kmh(route, tails_m, np.maximum.accumulate(far_m)).clip(max=train.highest_kmh)
    speed_kmh = np.minimum(for_limit_kmh, allowances.within_kmh(posted))
    for each in trains:
        approach = _Approach(Forces.of(each), Profile.of(each, route), allowances)
        speed_kmh = approach.lowered(speed_kmh, route, train.limit_m, near_m, far_m, grades)
    return found[0], for_limit_kmh, speed_kmh


def _exact_limit_m(train: Train) -> float:
    return max(train.limit_m - _LONGER_M, train.limit_m / 2) / _LONGER


def _least(values: Floats, at_m: Floats, from_m: Floats, to_m: Floats) -> Floats:
    """Of a line through the values, on each stretch."""
    ends: Floats = np.minimum(np.interp(from_m, at_m, values), np.interp(to_m, at_m, values))
    firsts, lasts = np.searchsorted(at_m, [from_m, to_m])
    spans = zip(firsts, lasts, ends, strict=True)
    return np.array([values[first:last].min(initial=end) for first, last, end in spans])


@dataclass(frozen=True, eq=False)
class _Approach:
    """A driver who takes the reaction time must still meet each target ahead."""

    forces: Forces
    profile: Profile
    allowances: Allowances

    def lowered(
        self,
        speed_kmh: Floats,
        route: Route,
        limit_m: float,
        near_m: Floats,
        far_m: Floats,
        grades: Floats,
    ) -> Floats:
        """These speeds stop within the limit, so only targets about so near can lower them."""
        allow = self.allowances
        gained_kmh = allow.gained_kmh(grades) + allow.accel_kmh_s * allow.reaction_s
        reach_m = 1.5 * limit_m + (speed_kmh + gained_kmh) / KMH_PER_MS * allow.reaction_s
        pairs = [
            (place, at_m, meet_kmh, free_kmh)
            for at_m, meet_kmh, free_kmh in self._targets(route)
            for place in np.flatnonzero(
                (near_m <= at_m) & (at_m < far_m + reach_m) & (speed_kmh > free_kmh)
            )
        ]
        numbers, at_m, meet_kmh, low_kmh = np.array(pairs, float).reshape(-1, 4).T
        places = numbers.astype(int)
        high_kmh = trial_kmh = speed_kmh[places]
        for _ in range(_HALVINGS):
            from_kmh = trial_kmh * allow.used_scale + gained_kmh[places]
            from_m = far_m[places] + from_kmh / KMH_PER_MS * allow.reaction_s
            met = self._met(from_kmh, from_m, meet_kmh, at_m)
            low_kmh, high_kmh = np.where(met, (trial_kmh, high_kmh), (low_kmh, trial_kmh))
            trial_kmh = (low_kmh + high_kmh) / 2
        speed_kmh = speed_kmh.copy()
        np.minimum.at(speed_kmh, places, low_kmh)
        return speed_kmh

    def _targets(self, route: Route) -> Iterable[tuple[float, float, float]]:
        """The place, the speed to brake to, and the speed that needs no braking."""
        allow, edges_m, before_kmh = self.allowances, route.edges_m, math.inf
        creep_kmh = allow.keeping_kmh(allow.creep_kmh - _OVERRATED_KMH)
        for section, from_m, to_m in zip(route.sections, edges_m, edges_m[1:], strict=False):
            posted = math.inf if section.speed_limit_kmh is None else section.speed_limit_kmh
            if posted < before_kmh:
                yield from_m, max(posted - _OVERRATED_KMH, 0), allow.within_kmh(posted)
            if section.stop:
                yield to_m, 0.0, creep_kmh
            before_kmh = posted
        if not allow.open_end:
            yield route.end_m, 0.0, creep_kmh

    def _met(self, from_kmh: Floats, from_m: Floats, meet_kmh: Floats, by_m: Floats) -> Floats:
        """Whether a stop from each start is under that speed for good, by that place."""
        grade, factor = self.profile.grade_permille, self.profile.track_factor

        def law(time_s: Floats, speed_kmh: Floats, at_m: Floats) -> Floats:
            retarding = self.forces.retarding_permille(
                time_s, np.maximum(speed_kmh, 0), grade(at_m), factor(at_m)
            )
            return retarding / -PERMILLE_PER_KMH_S

        last_m = from_m + (by_m - from_m - _LONGER_M) / _LONGER
        met, live = np.zeros(len(from_kmh), bool), np.arange(len(from_kmh))
        state = exact.State(0.0, from_kmh, from_m)
        for time_s in np.union1d(np.arange(0, TIME_LIMIT_S, _STEP_S), self.forces.breaks_s)[1:]:
            if not len(live):
                break
            first = law(state.time_s + 1e-9, *state[1:])
            after = exact.advance(law, state, time_s - state.time_s, first)
            over_kmh, left_kmh = state.speed_kmh - meet_kmh[live], after.speed_kmh - meet_kmh[live]
            share = np.divide(over_kmh, over_kmh - left_kmh, np.ones(len(live)), where=left_kmh < 0)
            over_until_m = state.at_m + share * np.maximum(after.at_m - state.at_m, 0)
            missed = (np.maximum(over_kmh, left_kmh) > 0) & (over_until_m > last_m[live])
            met[live] = (after.speed_kmh <= 0) & ~missed
            going = ~(missed | met[live])
            live, state = (
                live[going],
                exact.State(time_s, after.speed_kmh[going], after.at_m[going]),
            )
        return met
