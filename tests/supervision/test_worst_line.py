"""The tables that a board works out for a tree, against the reference model's paths."""

from dataclasses import replace

import numpy as np
import pytest

from advisor import layout
from advisor.formats import tree_words as words
from advisor.formats.image import Image, zeros
from advisor.formats.tree import shared_tree
from advisor.prediction.predictor import Predictor
from advisor.prediction.worst_line import list_stops
from brakewatch.image.compiler import COURSES, compile_image
from brakewatch.image.line_tables import limit_words, stop_words
from brakewatch.image.tree_layout import Layout
from brakewatch.image.units import FORCE_PER_PERMILLE, position_mm
from brakewatch.model.path import paths
from brakewatch.model.profile import Profile
from brakewatch_hil.checks.crosscheck import Point, Reference
from support.builders import block
from support.trees import branch, seeded_tree, tree_of


@pytest.fixture
def board(tmp_path):
    def board(train, tree):
        compiled = compile_image(train, tree)
        (tmp_path / "image.bin").write_bytes(compiled.content)
        return Board(Image(str(tmp_path / "image.bin")), tree, compiled.bounds)

    return board


class Board:
    def __init__(self, image, route, bounds):
        self.tree, self.laid, self.bounds = shared_tree(image), Layout.of(route), bounds
        self.predictor = Predictor(image, zeros(layout.REPORT_WORDS))

    def only(self, path):
        for index, track in enumerate(self.laid.tracks):
            ends = [
                sorted(map(track.laid.at_mm, (each.from_m, each.to_m)))
                for each in path.stretches
                if each.line == track.laid.line.name
            ]
            on = any(low <= track.low_mm and track.high_mm <= high for low, high in ends)
            self.tree.tracks[1 + index * words.TRACK_WORDS + words.POSSIBLE] = on

    def look(self, course, at_m):
        """Positions in view, with the gradient and the track factor that the kernel gets there."""
        self.tree.view.laid_course = layout.UNKNOWN
        self.predictor.window.move(course, position_mm(at_m))
        table = np.array(self.predictor.window.words, np.int64)
        count, width, until_mm = table[: layout.KNOTS]
        knots = table[layout.KNOTS :][: count * width].reshape(count, width)
        assert until_mm >= position_mm(at_m + 250 + 1000)
        assert all(int(each) in self.bounds["slope"] for each in knots[:, layout.KNOT_SLOPE])
        assert int(knots[:, layout.KNOT_BEND].max()) in self.bounds["bend"]
        at_mm = np.concatenate(
            [knots[:, 0], knots[1:, 0] - 1, np.arange(knots[0, 0], until_mm, 7000)]
        )
        rows = np.pad(knots, [(0, 0), (0, 6 - width)])[
            np.searchsorted(knots[:, 0], at_mm, "right") - 1
        ]
        past_mm = at_mm - rows[:, 0]
        assert np.abs(rows[:, 2] * past_mm).max() < 2**31
        grade = (rows[:, 1] + (rows[:, 2] * past_mm >> layout.SLOPE_BITS)) / FORCE_PER_PERMILLE
        share = (rows[:, 4] + (rows[:, 5] * past_mm >> layout.SHARE_BITS)) / 2**layout.SHARE_BITS
        return (at_mm + layout.MIN_AT_MM) / 1000, grade, 1 + share


def lack(truth, at_m, values):
    """A knot lies at a whole millimetre, so the truth may bend just beside it."""
    return np.maximum(truth(at_m - 0.0015), truth(at_m + 0.0015)) - values


def trains(ore_train):
    long = replace(
        ore_train, vehicles=(*ore_train.vehicles, replace(block(50).vehicles[0], count=70))
    )
    return [ore_train, long, block(100, length_m=8)]


@pytest.mark.parametrize("seed", range(6))
def test_on_one_path_the_mean_under_the_train_is_just_below_the_truth(board, ore_train, seed):
    train, tree = trains(ore_train)[seed % 3], seeded_tree(seed)
    made = board(train, tree)
    for index, path in enumerate(paths(tree)):
        down, route = made.laid.course_of(path)
        course = layout.DOWN * down + index // 2 % 2
        made.only(path)
        at_m, grade, factor = made.look(course, route.start_m + path.length_m * (index % 5) / 8)
        truth = Profile.of(COURSES[course].train(train), route)
        # 4 mm of a 90 ‰ break under a train of 8 m is 0.045 ‰.
        assert lack(truth.grade_permille, at_m, grade).min() >= 0
        assert lack(truth.grade_permille, at_m, grade).max() < 0.008 + 1 / train.length_m
        assert lack(truth.track_factor, at_m, factor).min() >= -1e-12
        assert lack(truth.track_factor, at_m, factor).max() < 0.001


@pytest.mark.parametrize("seed", range(2))
def test_on_one_path_stops_keep_a_single_lines_band(board, ore_train, seed):
    tree = seeded_tree(seed, longest_m=250)
    made = board(ore_train, tree)
    path = max(
        (each for each in paths(tree) if not made.laid.course_of(each)[0]), key=lambda p: p.length_m
    )
    made.only(path)
    made.tree.view.laid_course = layout.UNKNOWN
    route = made.laid.course_of(path)[1]
    points = [
        Point(15 + n % 4 * 7, at_m=round(route.start_m + path.length_m * n / 40)) for n in range(40)
    ]
    stops_mm = [made.predictor.stop_mm(*each.query()) for each in points]
    stops_m = [None if each == layout.NO_STOP else each / 1000 for each in stops_mm]
    assert all(each.passed for each in Reference(ore_train, route).compare(points, stops_m))


def lookup(table, width, at_mm):
    rows = np.array(table[1:][: table[0] * width]).reshape(-1, width)
    return rows[np.searchsorted(rows[:, 0], at_mm, "right") - 1, 1]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("down", [False, True])
def test_the_worst_line_is_nowhere_better_than_any_path(board, ore_train, seed, down):
    tree = seeded_tree(seed)
    made = board(ore_train, tree)
    routes = [route for its, route in map(made.laid.course_of, paths(tree)) if its == down]
    at_m, grade, factor = made.look(layout.DOWN * down, routes[0].start_m)
    truths = [Profile.of(ore_train, each) for each in routes]
    assert all(lack(each.grade_permille, at_m, grade).min() >= 0 for each in truths)
    assert all(lack(each.track_factor, at_m, factor).min() >= -1e-12 for each in truths)

    at_mm = position_mm(at_m.min()) + np.arange(0, 1_500_000, 3333)
    lowest = np.min([lookup(limit_words(it, ore_train.length_m), 2, at_mm) for it in routes], 0)
    assert (lookup(made.tree.limits, 2, at_mm) == lowest).all()

    it = made.tree
    list_stops(it.view, it.tracks, it.stop_points, it.stops, it.stop_lines)
    listed = [stop_words(each, False)[1:-1] for each in routes]
    end_mm = min(each[-1] for each in listed)
    expected = [*sorted({mm for each in listed for mm in each if mm < end_mm - 2}), end_mm]
    assert list(it.stops[1 : it.stops[0] + 1]) == pytest.approx(expected, abs=2)


def test_a_table_that_is_full_sees_less_far_and_never_guesses(board, ore_train):
    tree = tree_of([(100, -10 - n % 2) for n in range(30)], branch("b", "main", 2900, "up", (9, 0)))
    made = board(ore_train, tree)
    assert made.predictor.stop_mm(40_000, True, 1_000_000) < 300_000
    for size, few in (("worst_rows", 7), ("knots", 12)):
        whole = getattr(made.tree.sizes, size)
        setattr(made.tree.sizes, size, few)
        made.tree.view.laid_course = layout.UNKNOWN
        assert made.predictor.stop_mm(40_000, True, 1_000_000) == layout.NO_STOP
        setattr(made.tree.sizes, size, whole)


def test_a_line_with_a_name_has_the_tables_of_one_without(ore_train, pit_ramp):
    plain = compile_image(ore_train, pit_ramp).sections
    named = compile_image(ore_train, replace(pit_ramp, first_line="main")).sections
    assert {tag for tag in named if named[tag] != plain.get(tag)} == {b"SETU", b"LINS"}
