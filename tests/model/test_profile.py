import numpy as np
import pytest

from brakewatch.model.profile import Profile
from support import oracle
from support.builders import block, route_of


def test_means_are_weighted_by_mass_and_the_ends_continue(ore_train, pit_ramp):
    profile = Profile.of(ore_train, pit_ramp)
    for head_m in np.linspace(-300, 2200, 401):
        expected = oracle.under_the_train(ore_train, pit_ramp, head_m)
        assert (profile.grade_permille(head_m), profile.track_factor(head_m)) == pytest.approx(
            expected, abs=1e-8
        )


def test_only_the_locomotive_on_the_descent(ore_train):
    profile = Profile.of(ore_train, route_of((500, 0), (500, -40)))
    assert profile.grade_permille(552) == pytest.approx(-40 * 360 / 1424)


def test_a_reverse_curve_resists_on_both_sides():
    route = route_of((100, 0), (100, 0, {"curvature_per_m": (1 / 100, -1 / 100)}), (100, 0))
    # Two triangles, each 7 ‰ high, under a train as long as both.
    assert Profile.of(block(50, length_m=100), route).grade_permille(200) == pytest.approx(3.5)
