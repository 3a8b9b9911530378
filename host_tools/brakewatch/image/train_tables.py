"""A train's forces as two tables, by speed and by time. No entry exceeds the true force."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from advisor import layout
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
    # Three rows a slice, with each peak's share. The kernel counts brakes down, so last is first.
    fills: NDArray[np.int64]

    @property
    def brakes(self) -> int:
        return int(self.fills.shape[1])

    @property
    def settled(self) -> int:
        """The first slice in which the brakes no longer change."""
        return len(self.fills) // 3

    @property
    def resistance(self) -> NDArray[np.int64]:
        return np.asarray(self.curves[1])


def tabulate_train(forces: Forces) -> TrainTables:
    groups: dict[Hashable, list[Brake]] = {}
    for brake in forces.brakes:
        groups.setdefault(brake.speed_law, []).append(brake)
    slices = int(np.ceil(forces.settled_s / SLICE_S))
    speeds_kmh = np.linspace(_EDGES[:-1], _EDGES[1:], _SAMPLES_PER_CELL + 1, axis=1) / SPEED_PER_KMH

    curves_permille = [
        forces.retarding_permille(slices * SLICE_S + _INSIDE_S, speeds_kmh, 0.0, 1.0),
        forces.resistance_permille(speeds_kmh),
    ]
    fills = np.zeros((3 * slices, len(groups)), np.int64)
    for index, brakes in enumerate(groups.values()):
        force_kgf = _sample_in_time(brakes, slices)
        peak_kgf = force_kgf.max(initial=1e-9)
        fills[:, -1 - index] = np.floor(force_kgf / peak_kgf * 2**layout.FILL_BITS)
        curves_permille.append(peak_kgf / forces.mass_t * brakes[0].speed_factor(speeds_kmh))
    return TrainTables(np.array([_under(c * FORCE_PER_PERMILLE) for c in curves_permille]), fills)


def _under(samples: Floats) -> NDArray[np.int64]:
    """Entries whose straight lines stay under a curve that is sampled across each cell."""
    first, last = samples[:, 0], samples[:, -1]
    chords = np.linspace(first, last, samples.shape[1], axis=1)
    # The largest gap may lie between samples, and the kernel parts a cell into only 2**12.
    excess = 1.05 * (chords - samples).max(axis=1) + np.abs(last - first) / 2**12
    lowering = np.maximum(np.append(excess, 0), np.insert(excess, 0, 0))
    entries: NDArray[np.int64] = np.floor(np.append(first, last[-1]) - lowering).astype(np.int64)
    return entries.clip(min=0)


def _sample_in_time(brakes: list[Brake], slices: int) -> Floats:
    """The force at each slice's start, middle and end.

    A slice has its own ends, so a jump between two slices costs nothing. Where one falls inside
    a slice, the three samples shrink until Simpson's rule gives no more than the true mean.
    """

    def force_kgf(time_s: Floats) -> Floats:
        return sum(brake.standstill_force_kgf(time_s) for brake in brakes)

    edges_s = np.arange(slices + 1) * SLICE_S
    samples = force_kgf(np.add.outer(edges_s[:-1], [_INSIDE_S, SLICE_S / 2, SLICE_S - _INSIDE_S]))
    pieces_s = np.union1d(edges_s, [time_s for brake in brakes for time_s in brake.breaks_s])
    nodes, weights = np.polynomial.legendre.leggauss(6)
    halves_s = np.diff(pieces_s)[:, None] / 2
    impulses = (force_kgf(pieces_s[:-1, None] + halves_s * (nodes + 1)) * halves_s) @ weights
    means = np.bincount(np.searchsorted(edges_s, pieces_s[:-1], "right") - 1, impulses, slices)
    simpson = samples @ [1 / 6, 4 / 6, 1 / 6]
    samples *= np.minimum(1, means / SLICE_S / np.maximum(simpson, 1e-12))[:, None]
    return samples.ravel()
