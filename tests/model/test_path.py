"""Paths through a tree of lines."""

from dataclasses import replace

import pytest

from brakewatch.files.route_file import load_route
from brakewatch.model.course import Course
from brakewatch.model.path import Place, ends, paths, paths_ahead, paths_through
from brakewatch.model.route import Line, Route, Section


def line(name, parent, at_m, way, *sections):
    return Line(name=name, parent=parent, parent_at_m=at_m, parent_way=way, sections=sections)


def slope(length_m, grade_permille, **more):
    return Section(length_m=length_m, grade_permille=grade_permille, **more)


TREE = Route(
    name="tree",
    first_line="main",
    sections=(slope(2000, -40, stop=True), slope(350, 0, lat=48.0, lon=33.0)),
    branches=(
        line("leg2", "main", 2000, "down", slope(1500, -30, curvature_per_m=(0, 0.003))),
        line("face", "leg2", 500, "up", slope(200, 5, speed_limit_kmh=15)),
    ),
)


def test_paths_join_the_ends_that_need_no_reversal():
    one_way = {("main",), ("main", "leg2"), ("main", "leg2", "face")}
    assert sorted(path.lines for path in paths(TREE)) == sorted(
        [*one_way, *(each[::-1] for each in one_way)]
    )


def test_a_path_meets_each_section_from_its_own_side():
    (path,) = paths_through(TREE, Place("face", 50), down=True)
    sections = path.route.sections
    assert [(each.length_m, each.grade_permille) for each in sections] == [
        (200, -5),
        (500, 30),
        (350, 0),
    ]
    assert sections[1].curvature_per_m == pytest.approx((0.001, 0))
    assert [each.speed_limit_kmh for each in sections] == [15, None, None]
    assert [each.stop for each in sections] == [False, True, False]
    assert [each.lat for each in sections] == [None, None, 48.0]


def test_places_and_positions_on_a_path_map_both_ways():
    (path,) = paths_through(TREE, Place("face", 50))
    for place, along_m in [(Place("main", 2300), 50), (Place("face", 20), 870)]:
        assert path.along_m(place) == along_m
        assert path.place(along_m) == place
    assert path.along_m(Place("main", 1999)) is None
    assert path.along_m(Place("leg2", 501)) is None
    assert path.place(1060) == Place("face", 210)


def test_only_a_switch_that_faces_the_train_gives_a_choice():
    assert len(paths_ahead(TREE, Place("main", 100))) == 1
    assert len(paths_ahead(TREE, Place("main", 2100), down=True)) == 3
    assert len(paths_ahead(TREE, Place("leg2", 501))) == 1


def test_a_line_that_forks_at_its_end_has_no_end_there():
    forks = tuple(line(name, "main", 2350, "up", slope(100, 0)) for name in "ab")
    assert [place for place, _ in ends(replace(TREE, branches=forks))] == [
        Place("main", 0),
        Place("a", 100),
        Place("b", 100),
    ]


def test_a_single_line_has_its_two_courses_for_paths():
    route = load_route("pit-line")
    up, down = paths(route)
    assert up.route == route
    bare = tuple(replace(each, lat=None, lon=None) for each in down.route.sections)
    assert bare == Course(down=True).route(route).sections
