import numpy as np
import pytest

from brakewatch.model.course import Course
from brakewatch.model.profile import Profile
from support import oracle
from support.builders import route_of


def test_running_back_tail_first_a_train_feels_the_same_slope_the_other_way(ore_train):
    route, back = route_of((300, -40), (100, 5), (250, 20)), Course(down=True, tail_first=True)
    profile = Profile.of(back.train(ore_train), back.route(route))
    for head_m in np.linspace(0, 800, 33):
        lead_m = back.along_m(route, head_m - 157)
        expected, _ = oracle.under_the_train(ore_train, route, head_m)
        assert profile.grade_permille(lead_m) == pytest.approx(-expected, abs=1e-8)


def test_a_stop_point_stays_in_its_place():
    back = Course(down=True).route(route_of((100, 0, {"stop": True}), (50, 0), (20, 0)))
    assert [(each.length_m, each.stop) for each in back.sections] == [
        (20, False),
        (50, True),
        (100, False),
    ]
