"""The kernel's steps in time: for this train, the longest whose error its allowance covers."""

import math
from dataclasses import dataclass

import numpy as np

from advisor import layout
from brakewatch.image.units import FORCE_PER_PERMILLE, SLICE_S, SPEED_PER_KMH
from brakewatch.model.constants import PERMILLE_PER_KMH_S, Floats
from brakewatch.model.exact import State, advance
from brakewatch.model.forces import Forces

# A step may use this much of what the kernel gives back: an allowance, and 2**-16 of its change.
_USABLE = 0.8
_ERROR_M = 0.0005  # a route table allows for this
_TRIAL_SPEEDS_KMH = np.array([0.0, 2, 5, 10, 20, 40, 80, 150])
_TRIAL_CHANGES_KMH = np.linspace(-1, 1, 7) * layout.MAX_CHANGE / SPEED_PER_KMH
_FINER = 4  # the comparison takes this many steps, and so has 1/256 of the error


@dataclass(frozen=True)
class StepPlan:
    ends: list[int]  # slices at which a step must end, while the brakes build up
    settled_step: int  # the longest step after that


def plan_steps(forces: Forces) -> StepPlan:
    """No step longer than a slice has a break in the brakes' forces inside it.

    Until they have settled it is also even, so that the table by time has a row for its middle.
    """
    barriers = sorted(
        {edge(time_s / SLICE_S) for time_s in forces.breaks_s for edge in (math.floor, math.ceil)}
    )
    ends, now = [], 0
    for barrier in barriers:
        while now < barrier:
            most = min(barrier - now, layout.LONGEST_STEP)
            now += _longest_step(forces, now, most, layout.ALLOWANCE) & ~1 or 1
            ends.append(now)
    return StepPlan(ends, _longest_step(forces, now, layout.LONGEST_STEP, layout.SETTLED_ALLOWANCE))


def _longest_step(forces: Forces, now: int, most: int, allowance: int) -> int:
    """Try each length from many speeds and accelerations, against finer steps."""
    steps_s = np.arange(1, most + 1)[:, None, None] * SLICE_S
    speeds_kmh = _TRIAL_SPEEDS_KMH[:, None]
    start = State(now * SLICE_S, speeds_kmh, 0.0)
    first = _TRIAL_CHANGES_KMH / steps_s
    own_permille = forces.retarding_permille(start.time_s + 1e-9, speeds_kmh, 0.0, 1.0)
    grade_permille = -first * PERMILLE_PER_KMH_S - own_permille

    def law(time_s: Floats, speed_kmh: Floats, _: Floats) -> Floats:
        retarding = forces.retarding_permille(time_s, speed_kmh, grade_permille, 1.0)
        return retarding / -PERMILLE_PER_KMH_S

    with np.errstate(all="ignore"):  # trials that run backwards are left out below
        coarse, fine = advance(law, start, steps_s, first), start
        for _ in range(_FINER):
            fine = advance(law, fine, steps_s / _FINER, law(fine.time_s + 1e-9, *fine[1:]))
    allowed_kmh = allowance / FORCE_PER_PERMILLE / PERMILLE_PER_KMH_S * steps_s
    allowed_kmh = _USABLE * (allowed_kmh + np.abs(fine.speed_kmh - speeds_kmh) / 2**16)
    close = (np.abs(coarse.speed_kmh - fine.speed_kmh) <= allowed_kmh) & (
        np.abs(coarse.at_m - fine.at_m) <= _ERROR_M
    )
    forwards = (fine.speed_kmh >= 0) & (speeds_kmh + _TRIAL_CHANGES_KMH >= 0)
    failed = np.flatnonzero((forwards & ~close).any(axis=(1, 2)))
    return max(int(failed[0]), 1) if len(failed) else most
