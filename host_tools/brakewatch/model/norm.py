"""The `norm` method: the standard's spreadsheet, in steps of one second."""

from collections.abc import Callable

import numpy as np

from brakewatch.model.constants import KMH_PER_MS, PERMILLE_PER_KMH_S, TIME_LIMIT_S, Floats
from brakewatch.model.exact import Stops
from brakewatch.model.forces import Forces

SECONDS = tuple(map(float, range(1, int(TIME_LIMIT_S) + 1)))
# Gradient and track factor, from the numbers of some cases and how far each of them has run.
Ground = Callable[[Floats, Floats], tuple[Floats, Floats]]


def one_second(speed_kmh: Floats, retarding_permille: Floats) -> tuple[Floats, Floats]:
    """The speed after a step, and the metres that it covers."""
    drop_kmh = retarding_permille / PERMILLE_PER_KMH_S  # formula B.33
    return speed_kmh - drop_kmh, (speed_kmh - drop_kmh / 2) / KMH_PER_MS  # formula B.34


def stops(forces: Forces, speed_kmh: Floats, ground: Ground) -> Stops:
    """Many stops at once."""
    found = Stops(*np.full((2, len(speed_kmh)), np.nan))
    live, run_m = np.arange(len(speed_kmh)), np.zeros(len(speed_kmh))
    for time_s in SECONDS:
        retarding = forces.retarding_permille(time_s, speed_kmh, *ground(live, run_m))
        speed_kmh, covered_m = one_second(speed_kmh, retarding)
        run_m = run_m + covered_m
        standing = speed_kmh <= 0
        if standing.any():
            found.distance_m[live[standing]] = run_m[standing].clip(min=0)
            found.time_s[live[standing]] = time_s
            live, speed_kmh, run_m = live[~standing], speed_kmh[~standing], run_m[~standing]
        if not len(live):
            break
    return found
