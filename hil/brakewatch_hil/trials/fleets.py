"""Seeded fleets, each calibrated from its own test stops and then tried on fresh ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from brakewatch.calibration.findings import ENOUGH_STOPS
from brakewatch.calibration.procedure import calibrate
from brakewatch.files.train_file import load_train
from brakewatch_hil.trials.proving_ground import RealTrain, adjusted, modelled_m

FRESH_STOPS = 500
_TEST_STOPS = (3, 4, 6, 8, 12, 20, 30)


@dataclass(frozen=True)
class Fleet:
    recorded: bool  # else its stops were measured with a tape
    test_stops: int
    fresh_stops: int
    covered: int  # were no longer than supervision predicts
    doubted: bool  # calibration called its fit poor or implausible
    brake_share: float
    # Medians over the fresh stops, against the real train's usual stop.
    cost_percent: float
    least_cost_percent: float  # of a margin for the true scatter of the force, with no doubt


@dataclass(frozen=True)
class Coverage:
    fleets: int
    fresh_stops: int
    covered_percent: float
    worst_fleet_percent: float
    fleets_under: int  # whose own stops were covered less often than stated
    doubted: int
    # Medians over the fleets.
    brake_share: float
    cost_percent: float
    least_cost_percent: float


def try_a_fleet(seed: int, confidence_percent: float, number: int) -> Fleet:
    rng = np.random.default_rng([seed, number])
    train = load_train(str(rng.choice(["ore-el10", "ore-ope2"])))
    locomotive, cars = train.vehicles
    cars = replace(cars, count=int(rng.integers(5, 13)), load_t=rng.uniform(70, 105))
    train = replace(train, vehicles=(locomotive, cars))
    efficiencies = (rng.uniform(0.75, 1.0) * rng.uniform(0.85, 1.15, 2)).tolist()
    usual = adjusted(train, efficiencies, rng.uniform(0.7, 1.15), rng.uniform(0.7, 1.4))
    real = RealTrain(usual, rng.uniform(0.01, 0.06), rng.uniform(0, 0.06))

    recorded, count = number % 2 == 0, _TEST_STOPS[number // 2 % len(_TEST_STOPS)]
    tests = real.starts(rng, count)
    data = (real.record(rng, *tests), []) if recorded else ([], real.measure(rng, *tests))
    result = calibrate(train, [data], confidence_percent)
    starts = real.starts(rng, FRESH_STOPS)
    supervised_m, usual_m = modelled_m(result.train.supervised(), starts), modelled_m(usual, starts)
    ideal = usual.weakened(1 - ndtri(confidence_percent / 100) * real.scatter)
    return Fleet(
        recorded=recorded,
        test_stops=count,
        fresh_stops=len(usual_m),
        covered=int(np.sum(real.distances_m(rng, *starts) <= supervised_m)),
        doubted=bool(result.doubts),
        brake_share=result.margin.brake_share,
        cost_percent=100 * float(np.median(supervised_m / usual_m) - 1),
        least_cost_percent=100 * float(np.median(modelled_m(ideal, starts) / usual_m) - 1),
    )


def coverage(fleets: Sequence[Fleet], confidence_percent: float) -> Coverage:
    shares = [100 * each.covered / each.fresh_stops for each in fleets]
    fresh_stops = sum(each.fresh_stops for each in fleets)
    return Coverage(
        fleets=len(fleets),
        fresh_stops=fresh_stops,
        covered_percent=100 * sum(each.covered for each in fleets) / fresh_stops,
        worst_fleet_percent=min(shares),
        fleets_under=sum(share < confidence_percent for share in shares),
        doubted=sum(each.doubted for each in fleets),
        brake_share=float(np.median([each.brake_share for each in fleets])),
        cost_percent=float(np.median([each.cost_percent for each in fleets])),
        least_cost_percent=float(np.median([each.least_cost_percent for each in fleets])),
    )


def by_kind(fleets: Sequence[Fleet]) -> dict[str, list[Fleet]]:
    kinds: dict[str, list[Fleet]] = {}
    for each in sorted(fleets, key=lambda fleet: (not fleet.recorded, fleet.test_stops)):
        count = "20 or more" if each.test_stops >= 20 else f"{ENOUGH_STOPS} to 19"
        count = count if each.test_stops >= ENOUGH_STOPS else f"under {ENOUGH_STOPS}"
        kinds.setdefault(f"{count} {'runs' if each.recorded else 'rows'}", []).append(each)
    return kinds
