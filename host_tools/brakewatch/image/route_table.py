"""The track under a train as straight lines between knots, nowhere above the true profile."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from advisor import layout
from brakewatch.image.units import FORCE_PER_PERMILLE
from brakewatch.model.constants import Floats
from brakewatch.model.profile import Profile

Ints = NDArray[np.int64]

# How far a line may stray from the profile: 0.0005 ‰ of gradient, 0.00006 of the track factor.
# Where that takes too many knots for a board, the gradient's is widened to 0.008 ‰ at most.
_TOLERANCES = np.array([(each * FORCE_PER_PERMILLE, 2.0) for each in (0.0005, 0.002, 0.008)])
_DENSE_KNOTS, _DENSE_MM = 200, 3_000_000
_SLOPE_SCALE = 2 ** np.array([layout.SLOPE_BITS, layout.SHARE_BITS])
# What one line may rise or fall by, so that slope times distance stays within 32 bits.
_MOST_RISE = 1.9e9 / _SLOPE_SCALE
# Along a longer line, the rounding of its slope would pass the tolerance.
_LONGEST_SLOPE_MM = 65_000
# Each line holds for a train this far from where the kernel takes it to be: a stage's position
# is cut by 1.1 mm at most, and a knot's, a step's end and a step's own error add 0.5 mm each.
_POSITION_ERROR_MM = 3
# Simpson's rule can overrate the force by 1/24 of a crest's bend, but by only 1/72 of a sag's.
_SAG_SHARE = 0.4


@dataclass(frozen=True, eq=False)
class RouteTable:
    """A row for each line. Columns of `values` and `slopes`: gradient, and track factor - 1."""

    starts_mm: Ints  # counted from layout.MIN_AT_MM
    values: Ints
    slopes: Ints
    bends: Ints  # how much the force's slope changes at the line's start; less for a sag

    @classmethod
    def level(cls) -> Self:
        """The table of an image with no route."""
        zeros = np.zeros((1, 2), np.int64)
        return cls(zeros[:, 0], zeros, zeros, zeros[:, 0])

    @property
    def has_movable_track(self) -> bool:
        return bool(self.values[:, 1].max() > 0 or self.slopes[:, 1].any())

    @property
    def lengths_mm(self) -> Ints:
        return np.diff(self.starts_mm, append=layout.LAST_ENTRY)


def tabulate_route(profile: Profile, most_resistance: int) -> RouteTable:
    """`most_resistance` is the largest running resistance, in the kernel's units of force."""
    for tolerance in _TOLERANCES:
        at_mm, values, sag = _sample(profile, tolerance)
        kept = _simplify(at_mm, values, tolerance)
        if (at_mm[kept[_DENSE_KNOTS:]] - at_mm[kept[:-_DENSE_KNOTS]] > _DENSE_MM).all():
            break
    # Lower each knot by the most that a line from it passes above the profile.
    lines = np.column_stack([np.interp(at_mm, at_mm[kept], column[kept]) for column in values.T])
    above = np.maximum((lines - values)[:-1], (lines - values)[1:]) + sag
    excess = np.maximum.reduceat(above, kept[:-1])
    knots = values[kept] - np.maximum(
        np.pad(excess, [(0, 1), (0, 0)]), np.pad(excess, [(1, 0), (0, 0)])
    )

    rises = np.diff(knots, axis=0) * _SLOPE_SCALE / np.diff(at_mm[kept])[:, None]
    slopes = np.floor(np.round(rises, 6)).astype(np.int64)
    shifted = np.abs(slopes) * _POSITION_ERROR_MM / _SLOPE_SCALE
    # Level lines lead in and out, for ever.
    slopes = np.pad(slopes, [(1, 1), (0, 0)])
    starts = np.floor(np.round(np.vstack([knots[:1], knots[:-1] - shifted, knots[-1:]]), 6))
    turns = np.diff(slopes, axis=0, prepend=0)
    turns = np.ceil(np.where(turns > 0, turns * _SAG_SHARE, -turns)).astype(np.int64)
    force_per_share = most_resistance / 2**layout.SHARE_BITS * _SLOPE_SCALE[0] / _SLOPE_SCALE[1]
    bends = turns[:, 0] + np.ceil(turns[:, 1] * force_per_share).astype(np.int64)
    starts_mm = np.insert(at_mm[kept] - layout.MIN_AT_MM, 0, 0)
    return RouteTable(starts_mm, starts.astype(np.int64), slopes, bends)


def _sample(profile: Profile, tolerance: Floats) -> tuple[Ints, Floats, Floats]:
    """The profile at whole millimetres: positions, values, and how far it sags between two.

    A point moves to the nearest millimetre and keeps its value; _POSITION_ERROR_MM covers that.
    """
    scales = np.array([FORCE_PER_PERMILLE, 2**layout.SHARE_BITS])
    knots_m = profile.knots_m[1:-1]

    def scaled(at_m: Floats, order: int = 0) -> Floats:
        factor = profile.track_factor(at_m, order) - (order == 0)
        return np.column_stack([profile.grade_permille(at_m, order), factor]) * scales

    lengths_m = np.diff(knots_m)
    sags = np.abs(scaled(knots_m[:-1] + lengths_m / 2, 2)) * lengths_m[:, None] ** 2 / 8
    rises = np.abs(np.diff(scaled(knots_m), axis=0)) + 4 * sags
    sloping = rises.max(axis=1) > 0.01
    pieces = np.ceil(
        np.maximum.reduce(
            [
                np.sqrt(sags / tolerance).max(axis=1),
                (rises / _MOST_RISE).max(axis=1),
                np.where(sloping, lengths_m * 1000 / _LONGEST_SLOPE_MM, 1),
            ]
        )
    ).astype(int)
    index = np.arange(pieces.sum()) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    at_m = np.repeat(knots_m[:-1], pieces) + index * np.repeat(lengths_m / pieces, pieces)
    at_m = np.append(at_m, knots_m[-1])
    at_mm, first = np.unique(np.round(at_m * 1000).astype(np.int64), return_index=True)
    values = np.minimum.reduceat(scaled(at_m), first)
    gaps_m = np.diff(at_mm)[:, None] / 1000
    middles_m = (at_mm[:-1] + at_mm[1:]) / 2000
    return at_mm, values, scaled(middles_m, 2).clip(min=0) * gaps_m**2 / 8


def _simplify(at_mm: Ints, values: Floats, tolerance: Floats) -> list[int]:
    """Indices of the points to keep: each line runs on while it passes near every point."""
    kept = [0]
    lowest, highest = np.full(2, -np.inf), np.full(2, np.inf)  # slopes that suit the points so far
    for index in range(1, len(at_mm)):
        run_mm, rise = at_mm[index] - at_mm[kept[-1]], values[index] - values[kept[-1]]
        fits = run_mm <= _LONGEST_SLOPE_MM and (np.abs(rise) <= _MOST_RISE).all()
        suits = fits and (lowest <= rise / run_mm).all() and (rise / run_mm <= highest).all()
        if not suits and index - 1 > kept[-1]:
            kept.append(index - 1)
            run_mm, rise = at_mm[index] - at_mm[index - 1], values[index] - values[index - 1]
            lowest, highest = np.full(2, -np.inf), np.full(2, np.inf)
        lowest = np.maximum(lowest, (rise - tolerance) / run_mm)
        highest = np.minimum(highest, (rise + tolerance) / run_mm)
    return [*kept, len(at_mm) - 1]
