"""A train's forces as two tables, by speed and by time. No entry exceeds the true force."""

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from advisor import layout
from brakewatch.image.step_plan import StepPlan, plan_steps
from brakewatch.image.units import FORCE_PER_PERMILLE, SLICE_S, SPEED_PER_KMH
from brakewatch.model.brakes import Brake
from brakewatch.model.constants import Floats
from brakewatch.model.forces import Forces

_INSIDE_S = 1e-9
_SAMPLES_PER_CELL = 8
_FINE_END = layout.FINE_CELLS << layout.CELL_BITS
_EDGES = np.append(
    np.arange(0, _FINE_END, 1 << layout.CELL_BITS),
    np.arange(_FINE_END, layout.TOP_SPEED + 2, 1 << layout.COARSE_CELL_BITS),
)


@dataclass(frozen=True, eq=False)
class TrainTables:
    """Brakes with one speed law share a curve: the kernel's work does not grow with the train."""

    # By speed, a row each: the whole settled force, running resistance, then each peak force.
    curves: NDArray[np.int64]
    # By time, with each peak's share. The kernel counts brakes down, so the last is first.
    fills: NDArray[np.int64]
    plan: StepPlan

    @property
    def brakes(self) -> int:
        return int(self.fills.shape[1])

    @property
    def settled(self) -> int:
        """The first slice in which the brakes no longer change."""
        return max(self.plan.ends, default=0)

    @property
    def resistance(self) -> NDArray[np.int64]:
        return np.asarray(self.curves[1])


def tabulate_train(forces: Forces) -> TrainTables:
    groups: dict[Hashable, list[Brake]] = {}
    for brake in forces.brakes:
        groups.setdefault(brake.speed_law, []).append(brake)
    plan = plan_steps(forces)
    slices = max(plan.ends, default=0)
    speeds_kmh = np.linspace(_EDGES[:-1], _EDGES[1:], _SAMPLES_PER_CELL + 1, axis=1) / SPEED_PER_KMH

    curves_permille = [
        forces.retarding_permille(slices * SLICE_S + _INSIDE_S, speeds_kmh, 0.0, 1.0),
        forces.resistance_permille(speeds_kmh),
    ]
    fills = np.zeros((slices + len(plan.ends), len(groups)), np.int64)
    for index, brakes in enumerate(groups.values()):
        force_kgf = _sample_in_time(brakes, plan.ends)
        peak_kgf = force_kgf.max(initial=1e-9)
        fills[:, -1 - index] = np.floor(force_kgf / peak_kgf * 2**layout.FILL_BITS)
        curves_permille.append(peak_kgf / forces.mass_t * brakes[0].speed_factor(speeds_kmh))
    curves = np.array([_under(each * FORCE_PER_PERMILLE) for each in curves_permille])
    return TrainTables(curves, fills, plan)


def _under(samples: Floats) -> NDArray[np.int64]:
    """Entries whose straight lines stay under a curve that is sampled across each cell."""
    first, last = samples[:, 0], samples[:, -1]
    chords = np.linspace(first, last, samples.shape[1], axis=1)
    # The largest gap may lie between samples, and the kernel parts a cell into only 2**12.
    excess = 1.05 * (chords - samples).max(axis=1) + np.abs(last - first) / 2**12
    lowering = np.maximum(np.append(excess, 0), np.insert(excess, 0, 0))
    entries: NDArray[np.int64] = np.floor(np.append(first, last[-1]) - lowering).astype(np.int64)
    return entries.clip(min=0)


def _sample_in_time(brakes: list[Brake], ends: list[int]) -> Floats:
    """The force at each slice's edge. Each step of the plan has both of its own, so a jump
    between two steps costs nothing.

    The kernel takes a step of one slice by its chord. Where that overrates the force, the slice's
    edges shrink until it gives no more than the true mean. A planned one gets just that mean.
    """

    def force_kgf(time_s: Floats) -> Floats:
        return sum(brake.standstill_force_kgf(time_s) for brake in brakes)

    edges_s = np.arange(max(ends, default=0) + 1) * SLICE_S
    pieces_s = np.union1d(edges_s, [time_s for brake in brakes for time_s in brake.breaks_s])
    nodes, weights = np.polynomial.legendre.leggauss(6)
    halves_s = np.diff(pieces_s)[:, None] / 2
    impulses = (force_kgf(pieces_s[:-1, None] + halves_s * (nodes + 1)) * halves_s) @ weights
    slices = np.searchsorted(edges_s, pieces_s[:-1], "right") - 1
    means = np.bincount(slices, impulses, len(edges_s) - 1) / SLICE_S
    rows = []
    for first, last in pairwise([0, *ends]):
        inside_s = (first * SLICE_S + _INSIDE_S, last * SLICE_S - _INSIDE_S)
        samples = force_kgf(edges_s[first : last + 1].clip(*inside_s))
        chords = np.maximum((samples[:-1] + samples[1:]) / 2, 1e-12)
        shares = np.pad(means[first:last] / chords, 1, "edge")
        if last - first > 1:
            shares = shares.clip(max=1)
        rows += list(samples * np.minimum(shares[:-1], shares[1:]))
    return np.array(rows)
