import numpy as np
import pytest

from brakewatch.files.route_file import load_route
from brakewatch.model.restrictions import SpeedProfile, propose_restrictions, speed_profile
from brakewatch.model.stop import stop_on_route
from support import oracle
from support.builders import route_of


def proposals(train, route):
    return propose_restrictions(speed_profile(train, route), route, train.limit_m)


def test_the_speed_falls_before_a_descent_and_its_stop_is_the_limit(ore_train):
    route = route_of((600, 0), (900, -40))
    profile = speed_profile(ore_train, route)
    before = list(profile.at_m).index(550)
    assert profile.grade_permille[before] == pytest.approx(0)
    assert profile.speed_kmh[before] < profile.speed_kmh[0] - 5
    distance_m, _ = oracle.stop(ore_train, profile.speed_kmh[before], route, 550)
    assert 299.989 <= distance_m <= 300.001


def test_norm_along_a_route_meets_its_own_limit(ore_train, pit_ramp):
    profile = speed_profile(ore_train, pit_ramp, method="norm", limit_m=200, places_per_limit=1)
    for at_m, speed_kmh in zip(profile.at_m, profile.speed_kmh, strict=True):
        stop = stop_on_route(ore_train, speed_kmh, pit_ramp, at_m, method="norm")
        assert 199.99 <= stop.distance_m <= 200


def test_with_the_proposals_no_place_allows_more_than_the_brakes(ore_train):
    route = route_of((700, 0), (450, -45), (300, 20, {"speed_limit_kmh": 35}), (95, -60), (600, 0))
    fine = speed_profile(ore_train, route, places_per_limit=100)
    allowed_kmh = np.where((fine.at_m >= 1150) & (fine.at_m <= 1450), 35, np.inf)
    proposed = proposals(ore_train, route)
    for each in proposed:
        inside = (each.from_m <= fine.at_m) & (fine.at_m <= each.to_m)
        allowed_kmh[inside] = np.minimum(allowed_kmh[inside], each.speed_kmh)
    assert (allowed_kmh <= fine.speed_kmh).all()
    assert np.median(fine.speed_kmh - allowed_kmh) < 10
    assert len(proposed) <= 8


def test_beside_a_jump_the_speed_is_the_lower_sides_and_not_zero():
    speeds_kmh = np.array([30.0, 30, 30, 2, 2, 30, 30, 30])
    profile = SpeedProfile(np.arange(8) * 10.0, None, speeds_kmh, None, None)
    beside_kmh = profile.under_kmh(np.arange(20, 51))
    assert 1.5 < beside_kmh.min() <= beside_kmh.max() <= 2


def test_only_what_the_routes_own_limits_leave_open_is_proposed(ore_train):
    [only] = proposals(ore_train, load_route("pit-line"))
    assert (only.speed_kmh, only.to_m) == (30, 2600)  # on -30 ‰, up to the 20 km/h that follows
    assert not proposals(ore_train, route_of((1000, -40, {"speed_limit_kmh": 26})))


def test_a_stretch_with_no_safe_speed_is_closed(ore_train):
    route = route_of((500, 0), (900, -80), (500, 0))
    profile = speed_profile(ore_train, route, places_per_limit=6)
    [closed] = [each for each in propose_restrictions(profile, route, 300) if not each.speed_kmh]
    assert 500 < closed.from_m < 657 < 1000 < closed.to_m < 1557
    assert np.isnan(profile.speed_kmh[list(profile.at_m).index(800)])
