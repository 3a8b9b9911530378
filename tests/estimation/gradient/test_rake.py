import numpy as np
import pytest

from advisor.estimation.gradient.fit import Incline
from advisor.estimation.gradient.rake import GRADE_WORDS, Rake, worse_ppm
from advisor.estimation.speed.speedometer import Speed
from advisor.formats.image import zeros
from advisor.formats.setup import Setup
from advisor.layout import BINS, WEIGHT_BITS
from support.records import put

EVEN = [2**WEIGHT_BITS // BINS] * BINS
BIN_MM = 2000


class Train:
    def __init__(self, *weights):
        self._weights = np.ravel(weights or EVEN).tolist()
        self._setup = put(Setup(), trains=len(self._weights) // BINS, bin_mm=BIN_MM)
        self._rake, self._grades = Rake(), zeros(GRADE_WORDS)

    def go(self, grades_ppm, moved_mm=BIN_MM, mkmh=0, **incline):
        speed = put(Speed(), mkmh=mkmh, moved_mm=moved_mm, tail_first=moved_mm < 0)
        for grade_ppm in grades_ppm:
            seen = put(Incline(), **{"grade_ppm": int(grade_ppm), "mature": True} | incline)
            found = worse_ppm(self._rake, speed, seen, self._setup, self._grades, self._weights)
        return found


def test_a_descent_counts_at_once_and_a_climb_as_the_train_comes_onto_it():
    assert Train().go([0] * 20 + [-16_000]) == -16_000
    for bins in (1, 2, 9, 17, 30):
        assert Train().go([0] * 20 + [16_000] * bins) == 1000 * min(bins - 1, BINS)


def test_each_bins_mass_counts_with_the_lower_of_its_ends_and_the_worse_train_holds():
    rng = np.random.default_rng(0)
    grades = np.r_[rng.integers(-50_000, 50_000, 30), 60_000]
    lower = np.minimum(grades[:-1], grades[1:])[::-1][:BINS]
    weights = rng.multinomial(2**WEIGHT_BITS, [1 / BINS] * BINS, 2)
    worse = min(np.average(lower, weights=each) for each in weights)
    assert Train(*weights).go(grades) == Train(*weights[::-1]).go(grades) == np.floor(worse)


@pytest.mark.parametrize(("moved_mm", "ticks"), [(500, 36), (1500, 12), (6000, 3)])
def test_bins_go_by_the_run_whatever_a_ticks_share_of_it(moved_mm, ticks):
    train = Train()
    train.go([0] * 20)
    assert train.go([16_000] * ticks, moved_mm) == 8000


def test_track_not_yet_run_over_is_like_the_first_that_a_mature_fit_measured():
    train = Train()
    assert train.go([-90_000] * 9 + [5000], mature=False) == 5000
    assert train.go([-9000, 7000], 1) == 7000
    assert train.go([-16_000, 0, 0]) == -15_000


@pytest.mark.parametrize(("span_ms", "delay_ms", "bins"), [(0, 0, 0), (1200, 0, 3), (8000, 200, 6)])
def test_an_estimate_belongs_to_the_track_that_it_lags_behind(span_ms, delay_ms, bins):
    train = Train()
    train.go([0] * 20)
    assert train.go([16_000] * 5, mkmh=36_000, span_ms=span_ms, delay_ms=delay_ms) == 1000 * (
        4 + bins
    )


def test_tail_first_the_steepest_descent_under_the_train_counts_until_it_has_run_its_length():
    train = Train()
    train.go([0] * 9 + [30_000] + [-5000] * 9)
    assert train.go([-5000] * BINS, -BIN_MM) == -30_000
    assert train.go([-5000], -BIN_MM) == 5000
    assert train.go([20_000], 1) == -5000


@pytest.mark.parametrize("sign", [1, -1])
def test_the_mean_saturates_where_its_sum_would_overflow(sign):
    assert Train().go([sign * 900_000, 900_000]) == sign * 500_000


@pytest.mark.parametrize(("bins", "grade_ppm"), [(0, -30_000), (BINS - 1, -30_000), (BINS, 5000)])
def test_turning_back_within_its_length_it_is_still_on_the_descent_that_it_was_on(bins, grade_ppm):
    train = Train()
    train.go([-30_000] * 9 + [5000] * 9)
    train.go([5000], -1)
    train.go([5000], -1 - bins * BIN_MM)
    assert train.go([5000], 1) == grade_ppm
