"""Journeys through seeded trees, against a walk over their switches that knows nothing of paths."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from brakewatch.errors import InputError
from brakewatch.model.journey import CLEARANCE_M, journey, unrolled, way_back
from brakewatch.model.path import Place
from brakewatch_hil.trials.trips.trees import random_tree


def height_m(tree, place):
    line = tree.line(place.line)
    below_m = height_m(tree, Place(line.parent, line.parent_at_m)) if line.parent else 0.0
    return below_m + np.interp(place.at_m, line.edges_m, line.heights_m)


def apart_m(tree, a, b):
    """A line comes after its parent, so the later of the two is walked back to its switch."""
    if a.line == b.line:
        return abs(a.at_m - b.at_m)
    names = [line.name for line in tree.lines]
    a, b = sorted((a, b), key=lambda place: names.index(place.line))
    line = tree.line(b.line)
    return b.at_m + apart_m(tree, a, Place(line.parent, line.parent_at_m))


@pytest.mark.parametrize("seed", range(12))
def test_a_train_is_whole_at_each_reversal_and_ends_where_it_was_sent(ore_train, seed):
    rng = np.random.default_rng(seed)
    train = replace(ore_train, vehicles=ore_train.vehicles[:1])
    tree, length_m, made = random_tree(rng, mapped=False), train.length_m, 0
    for _ in range(25):
        lines = [tree.lines[n] for n in rng.integers(len(tree.lines), size=2)]
        a, b = (Place(line.name, rng.uniform(0, line.end_m - length_m)) for line in lines)
        if min(place.at_m + 1e3 * (place.line != "main") for place in (a, b)) < length_m:
            continue
        try:
            out = journey(tree, train, a, b, tail_first=rng.random() < 0.5)
        except InputError:  # a stub is too short
            continue
        made, moves = made + 1, out + way_back(out, train)

        def ends(move, at_m):
            """The head, and the tail."""
            both = [move.path.place(at_m), move.path.place(at_m - length_m)]
            return both[::-1] if move.tail_first else both

        for move, at_m, place in ((out[0], out[0].from_m, a), (out[-1], out[-1].to_m, b)):
            assert apart_m(tree, ends(move, at_m)[0], place) == pytest.approx(0, abs=1e-6)
        for move, following in pairwise([*moves, moves[0]]):
            before, after = ends(move, move.to_m), ends(following, following.from_m)
            assert move.tail_first != following.tail_first
            assert apart_m(tree, *before) == pytest.approx(length_m)
            assert max(map(apart_m, [tree] * 2, before, after)) < 1e-6
        for move in moves:
            first, last = move.path.place(move.from_m), move.path.place(move.to_m)
            rise_m = height_m(tree, last) - height_m(tree, first)
            assert unrolled([move]).heights_m[-1] == pytest.approx(rise_m, abs=1e-6)
        extra_m = sum(move.length_m for move in out) - apart_m(tree, a, b)
        assert -1e-6 < extra_m < 2 * (len(out) - 1) * (length_m + CLEARANCE_M) + 1e-6
    assert made > 5
