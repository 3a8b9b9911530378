"""Judging what the firmware made of the train's motion: its speed, and its rolling away."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from brakewatch_hil.scenario.runner import Run, Sample
from brakewatch_hil.scenario.spells import settling_s

_STANDSTILL_S = 5.0  # by then the firmware has seen that a train stands


class Finding(NamedTuple):
    name: str
    wrong: list[Sample]
    of: int


def motion_findings(run: Run) -> Iterator[Finding]:
    scenario, expect, samples = run.scenario, run.scenario.expect, run.samples
    if scenario.setup.reverser_contacts == 2:
        yield Finding("no roll-away alarm but for a roll-away", false_rollaways(run), len(samples))
    if (most_m := expect.rollaway_within_m) is not None:
        astray = [each for each in samples if each.astray_m > most_m]
        quiet = [s for s in astray if not s.said.rollaway or s.said.alarm in ("OK", "CAUTION")]
        name = f"a roll-away is a WARNING from {most_m:g} m on, until the train stands"
        yield Finding(name, quiet, len(astray))
    if expect.urgent_in_time:
        beyond = run.true_stops_m > scenario.train.limit_m
        blind = [s for s, far in zip(samples, beyond, strict=True) if far and s.said.cause]
        name = "a fault's tone cannot be hushed where the real stop is beyond the limit"
        yield Finding(name, [each for each in blind if not each.said.urgent], len(blind))
    if (most_kmh := expect.speed_within_kmh) is not None:
        settled = [each for each in samples if each.time_s >= settling_s(scenario)]
        errors_kmh = [
            math.inf if s.said.speed_kmh is None else abs(s.said.speed_kmh - s.speed_kmh)
            for s in settled
        ]
        wrong = [s for s, error in zip(settled, errors_kmh, strict=True) if error > most_kmh]
        name = f"the speed is within {most_kmh:g} km/h, at worst {max(errors_kmh, default=0):.2f}"
        yield Finding(name, wrong, len(settled))


def false_rollaways(run: Run) -> list[Sample]:
    astray_s, false = -math.inf, []
    for sample in run.samples:
        if sample.astray_m:
            astray_s = sample.time_s
        elif sample.said.rollaway and sample.time_s > astray_s + _STANDSTILL_S:
            false.append(sample)
    return false
