"""Making the trips, and judging them by the simulated train alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby, pairwise

import numpy as np

from brakewatch.model.constants import KMH_PER_MS
from brakewatch.model.journey import Move
from brakewatch_hil.checks.crosscheck import band_m
from brakewatch_hil.scenario.rails import Rails
from brakewatch_hil.scenario.runner import Run, Sample, run_scenario
from brakewatch_hil.scenario.verdicts import is_astray, least_true_stops_m
from brakewatch_hil.targets.process import Interpreter
from brakewatch_hil.targets.wire import TICK_S
from brakewatch_hil.trials.trips.cases import PER_PIT, Trip, has_gnss, trip
from brakewatch_hil.trials.trips.driver import STANDING_S, Leg, Obedient, target_m

LEAST_TIGHT_PERCENT = 99.0
_COMPARED_PER_PIT = 2  # trips that are made again on a single line
_BRAKING_S = 1.0  # of a trip's last stop is run; the reference model gives the rest
_AWAKE_S = 8.0  # the slowest sensors have given figures by then


@dataclass(frozen=True)
class Outcome:
    number: int
    seconds: float
    km: float
    reversals: int
    switches: int  # that the leading end met facing, and ran past
    settled: bool  # it ran past one, and ended with its line settled
    predictions: int
    short: int
    astray: int  # ticks in which the advisor was sure of a place that was wrong
    lost: int  # ticks with no place, or no advice
    spare_m: float  # the least that the full brake would ever have left before a target
    failure: str
    # For each settled tick: the stop, and the stop on the same track as a single line.
    compared_m: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class Tally:
    trips: int
    hours: float
    km: float
    reversals: int
    switches: int
    past_a_switch: int  # trips
    settled: int  # of those
    predictions: int
    short: int
    astray: int
    lost: int
    overruns: int
    least_spare_m: float | None
    compared: int
    tight_percent: float | None  # of those, within the cross-check's band of the single line's
    median_longer_m: float | None
    most_longer_m: float | None

    @property
    def passed(self) -> bool:
        tight = self.tight_percent is None or self.tight_percent >= LEAST_TIGHT_PERCENT
        sound = not (self.short or self.astray or self.lost or self.overruns)
        return tight and sound and self.predictions > 0


def make_trips(target: Interpreter, seed: int, numbers: range) -> list[Outcome]:
    """Of one pit."""
    outcomes: list[Outcome] = []
    for number in numbers:
        case = trip(seed, number)
        run = drive(target, case)
        outcome = _judged(number, run)
        wanted = sum(bool(each.compared_m) for each in outcomes) < _COMPARED_PER_PIT
        if wanted and len(case.legs) == 1 and (ticks := _settled_ticks(run)):
            single = drive(target, _on_a_single_line(case, run)).samples
            pairs = ((run.samples[n].said.stop_m, single[n].said.stop_m) for n in ticks)
            known = ((ours or math.inf, its) for ours, its in pairs if its is not None)
            outcome = replace(outcome, compared_m=tuple(known))
        outcomes.append(outcome)
    return outcomes


def by_pit(count: int) -> list[range]:
    return [range(first, min(first + PER_PIT, count)) for first in range(0, count, PER_PIT)]


def drive(target: Interpreter, case: Trip) -> Run:
    reversals, standing = 0, round((STANDING_S + 1) / TICK_S)

    def over(samples: list[Sample]) -> bool:
        nonlocal reversals
        reversals += samples[-1].course != samples[-2:][0].course
        if reversals == len(case.legs) - 1:
            return (samples[-1].braking_s or 0) >= _BRAKING_S
        return all(each.braking_s and not each.speed_kmh for each in samples[-standing:])

    return run_scenario(target, case.scenario, until=over, driver=partial(Obedient, case.legs))


def tally(outcomes: Sequence[Outcome]) -> Tally:
    def total(name: str) -> int:
        return int(sum(getattr(each, name) for each in outcomes))

    pairs = [pair for each in outcomes for pair in each.compared_m]
    longer_m = np.array([ours - its for ours, its in pairs]).clip(max=1e6)
    tight = [ours - its <= band_m(its) for ours, its in pairs]
    return Tally(
        trips=len(outcomes),
        hours=sum(each.seconds for each in outcomes) / 3600,
        km=sum(each.km for each in outcomes),
        **{name: total(name) for name in ("reversals", "switches", "settled", "predictions")},
        **{name: total(name) for name in ("short", "astray", "lost")},
        past_a_switch=sum(each.switches > 0 for each in outcomes),
        overruns=sum(each.spare_m < 0 for each in outcomes),
        least_spare_m=min((each.spare_m for each in outcomes), default=None),
        compared=len(pairs),
        tight_percent=100 * float(np.mean(tight)) if pairs else None,
        median_longer_m=float(np.median(longer_m)) if pairs else None,
        most_longer_m=float(longer_m.max()) if pairs else None,
    )


def tallies(outcomes: Sequence[Outcome]) -> dict[str, Tally]:
    return {
        "gnss": tally([each for each in outcomes if has_gnss(each.number)]),
        "no_gnss": tally([each for each in outcomes if not has_gnss(each.number)]),
        "all": tally(outcomes),
    }


def _legs(run: Run) -> list[list[Sample]]:
    return [list(leg) for _, leg in groupby(run.samples, lambda each: (each.course, each.rails))]


def _judged(number: int, run: Run) -> Outcome:
    samples, legs = run.samples, _legs(run)
    stops_m = np.array([each.said.stop_m for each in samples], float)  # NaN for none
    targets_m = [
        at_m
        for leg in legs
        for at_m in [target_m(_rails(leg[0]).route, leg[0].course, leg[0].lead_m)] * len(leg)
    ]
    spares_m = targets_m - run.true_stops_m.clip(max=1e6) - [each.lead_m for each in samples]
    wrong = {
        "an overrun": [samples[n] for n in np.flatnonzero(spares_m < 0)],
        "short": [samples[n] for n in np.flatnonzero(stops_m < least_true_stops_m(run))],
        "astray": [each for each in samples if is_astray(each)],
        "lost": [
            each
            for each in samples
            if each.time_s > _AWAKE_S and (each.said.at_m is None or each.said.level == "FAULT")
        ],
    }
    switches = sum(at_m < leg[-1].lead_m for leg in legs for at_m in _facing_m(leg[0]))
    return Outcome(
        number,
        seconds=samples[-1].time_s,
        km=sum(each.speed_kmh for each in samples) * TICK_S / KMH_PER_MS / 1000,
        reversals=sum(a.course != b.course for a, b in pairwise(samples)),
        switches=switches,
        settled=switches > 0 and _is_settled(samples[-1]),
        predictions=int(np.isfinite(stops_m).sum()),
        short=len(wrong["short"]),
        astray=len(wrong["astray"]),
        lost=len(wrong["lost"]),
        spare_m=float(spares_m.min()),
        failure=", ".join(f"{name} from {at[0].time_s:.1f} s" for name, at in wrong.items() if at),
    )


def _rails(sample: Sample) -> Rails:
    assert sample.rails
    return sample.rails


def _is_settled(sample: Sample) -> bool:
    return sample.said.at_m is not None and not sample.said.other_line


def _facing_m(sample: Sample) -> list[float]:
    """Along its course: the switches ahead of the leading end that give the train a choice."""
    rails = _rails(sample)
    path = rails.path.reversed() if sample.course.down else rails.path
    ahead = Move(path, sample.lead_m - rails.shift_m, path.joints_m[-1])
    return [at_m + rails.shift_m for at_m, _ in ahead.switches_faced()]


def _settled_ticks(run: Run) -> list[int]:
    """Past a facing switch, with the line settled and no other such switch within the stop."""
    switches_m, ticks = _facing_m(run.samples[0]), []
    for n, each in enumerate(run.samples):
        if _is_settled(each) and switches_m and switches_m[0] < each.lead_m:
            reach_m = (each.said.stop_m or run.true_stops_m[n]) + 2 * (each.said.at_error_m or 0)
            ticks += [n] * all(not 0 <= at_m - each.lead_m <= reach_m for at_m in switches_m)
    return ticks


def _on_a_single_line(case: Trip, run: Run) -> Trip:
    """The same motion, sensors and noise, on a route that is only the track that it ran over."""
    scenario, rails = case.scenario, _rails(run.samples[0])
    tags_m = tuple(at_m for tag in scenario.tags if (at_m := rails.at_m(tag)) is not None)
    single = replace(
        scenario,
        route=rails.route,
        start=replace(scenario.start, line=""),
        turn_into=(),
        tags_on=(),
        tags_m=tags_m,
        driver_reaction_s=None,
    )
    braked_s = next((each.time_s for each in run.samples if each.braking_s is not None), math.inf)
    return Trip(single, (Leg(case.legs[0].speed_kmh, (), braked_s),))
