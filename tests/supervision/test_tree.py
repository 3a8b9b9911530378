"""A train in a tree of lines. Its brakes give 100 ‰ at once, so stops are closed forms."""

import math
from dataclasses import replace

import pytest

from support.builders import block, block_stop_m
from support.cab import changes
from support.journey import exact
from support.trees import Trip, branch, point, tree_of

TRAIN = block(100, length_m=50, limit_m=1000)
# Down into a level stub, and out of it backwards.
SWITCHBACK = tree_of([(300, -40), (150, 0)], branch("leg2", "main", 300, "down", (1500, -39)))
FORK = tree_of(
    [(200, 0), (100, 0, {"speed_limit_kmh": 160}), (1500, 20)],
    branch("face", "main", 300, "up", (1500, -30)),
)
TILT = {"sensor": "xdr"}


@pytest.fixture
def trip(journey):
    def trip(tree, at_m, marker=None, train=TRAIN, gradient=(), **position):
        setup = exact(gradient=gradient or {"fixed_permille": 0}, position=position)
        made = Trip(journey(train, tree, **setup), at_m)
        marker = f"SET,{at_m},UP" if marker is None else marker
        grade = (lambda _: 0) if gradient else None
        made.stand(5, grade=grade)
        made.stand(35, marker, grade=grade)
        return made

    return trip


def stop_on(grade_permille, speed_kmh=36):
    return pytest.approx(block_stop_m(speed_kmh, 100 + grade_permille), abs=0.3)


def lines(ticks):
    for tick in ticks:
        object.__setattr__(tick, "both", f"{tick.line} {tick.other_line}".strip())
    return changes(ticks, "both")


def step(before, after, at_m=300):
    return lambda head_m: before if head_m < at_m else after


def test_after_a_switchback_the_descent_is_supervised_and_not_the_climb_back(trip):
    train = trip(SWITCHBACK, 280)
    assert lines(train.run(400, halt=True)) == ["main"]
    ticks = train.run(100)
    assert (ticks[-1].grade_permille, ticks[-1].stop_m) == (
        pytest.approx(-39, abs=0.01),
        stop_on(-39),
    )
    assert lines(ticks) == ["main", "main leg2"]


def test_a_train_that_has_not_cleared_the_switch_goes_back_the_way_it_came(trip):
    train = trip(SWITCHBACK, 280)
    train.run(340, halt=True)
    ticks = train.run(200)
    assert (ticks[-1].stop_m, lines(ticks), ticks[-1].direction) == (stop_on(40), ["main"], -1)


@pytest.mark.parametrize(("marker", "grade"), [("SET,280,UP", -40), ("SET,20,DOWN,leg2", 39)])
def test_the_gradient_under_a_train_across_a_switch_is_of_the_line_that_it_came_by(
    trip, marker, grade
):
    train = trip(SWITCHBACK, 280, marker)
    last = train.run(320, halt=True)[-1]
    # Three fifths of it are still behind the switch, within the position's 0.5 m.
    assert last.grade_permille == pytest.approx(0.6 * grade, abs=0.5)
    assert (last.line, last.other_line, last.direction) == ("main", "", 1)
    assert last.at_m == pytest.approx(320, abs=0.2)


def test_a_heavy_tail_weighs_more_on_its_line(trip):
    (front,), (rear,) = (block(100, mass_t=mass_t, length_m=25).vehicles for mass_t in (20, 80))
    last = trip(SWITCHBACK, 325, train=replace(TRAIN, vehicles=(front, rear))).stand(1)[-1]
    assert last.grade_permille == pytest.approx(0.8 * -40 * (350 - last.used_at_m) / 25, abs=0.02)


def test_found_across_a_switch_its_tail_may_be_on_either_line(trip):
    last = trip(SWITCHBACK, 320).stand()[-1]
    assert (last.other_line, last.grade_permille) == ("leg2", pytest.approx(-24, abs=0.5))


def test_before_a_switch_the_steeper_branch_holds_and_is_named(trip):
    last = trip(FORK, 150).run(290)[-1]
    # By its energy: 10 m on the level, then 50 m in which the train comes on to the descent.
    far_m = last.used_at_m
    expected_m = (block_stop_m(36, 1) - 30 * (300 - far_m + 25)) / 70
    assert last.stop_m == pytest.approx(expected_m, abs=0.3)
    assert (last.line, last.other_line, last.target, last.branch) == ("main", "", "LIMIT", "face")


@pytest.mark.parametrize(("grade", "line", "at_m"), [(20, "main", 500), (-30, "face", 200)])
def test_the_inclinometer_settles_the_line(trip, grade, line, at_m):
    ticks = trip(FORK, 150, gradient=TILT).run(500, grade=step(0, grade))
    assert lines(ticks) == ["main", "main face", line]
    last = ticks[-1]
    assert (last.stop_m, last.at_m) == (stop_on(grade), pytest.approx(at_m, abs=1.5))
    assert changes(ticks, "notice") == [""]


def test_a_reading_that_suits_both_lines_settles_nothing(trip):
    tree = tree_of([(300, 0), (1500, -20)], branch("face", "main", 300, "up", (1500, -30)))
    last = trip(tree, 150, gradient=TILT).run(600, grade=step(0, -25))[-1]
    assert (last.other_line, last.stop_m, last.notice) == ("face", stop_on(-30), "")


def test_a_reading_that_suits_neither_line_is_a_mismatch(trip):
    last = trip(FORK, 150, gradient=TILT).run(600, grade=step(0, -45))[-1]
    assert (last.other_line, last.notice) == ("face", "ROUTE_MISMATCH")


def test_an_inclinometer_that_has_answered_the_wrong_way_round_settles_nothing(trip):
    train = trip(FORK, 250, gradient=TILT)

    # It reads the descent as the other line's climb, and the start as a slowing down.
    def reading(at_m):
        return -2000 / 9.81 * (0 < train.speed_kmh < 14.1) + step(0, 20)(at_m)

    assert set(lines(train.run(450, 14.4, grade=reading))) <= {"main", "main face", ""}


def charted(aside):
    """The branch runs off to the east, by this share of its length."""
    north = math.sqrt(1 - aside**2)
    main = [(100, 0, point(100 * n, 0)) for n in range(12)]
    face = [(100, -30, point(300 + 100 * n * north, 100 * n * aside)) for n in range(9)]

    def on_face(at_m):
        past_m = max(at_m - 300, 0)
        return at_m - past_m * (1 - north), past_m * aside

    return tree_of(main, branch("face", "main", 300, "up", *face)), on_face


def on_main(at_m):
    return at_m, 0


@pytest.mark.parametrize(("line", "grade"), [("main", 0), ("face", -30)])
def test_fixes_settle_the_line_once_they_have_excluded_the_other_for_3_s(trip, line, grade):
    tree, on_face = charted(0.1)
    ticks = trip(tree, 150).run(500, place=on_face if line == "face" else on_main)
    assert (lines(ticks), ticks[-1].stop_m) == (["main", "main face", line], stop_on(grade))
    # The lines are 5.5 m apart after 55 m.
    last = [tick for tick in ticks if tick.other_line][-1]
    assert last.at_m == pytest.approx(300 + 55 + 30, abs=3)


def test_fixes_that_stray_on_to_the_other_line_for_2_s_do_not(trip):
    tree, on_face = charted(0.1)
    train = trip(tree, 150)
    train.run(400)
    ticks = train.run(420, place=on_main) + train.run(500, place=on_face)
    assert lines(ticks) == ["main face", "face"]


def test_lines_that_lie_within_a_fixes_error_stay_in_doubt(trip):
    tree, _ = charted(0.01)
    last = trip(tree, 150).run(600, place=on_main)[-1]
    assert (last.other_line, last.stop_m) == ("face", stop_on(-30))


def test_a_line_with_no_coordinates_is_never_excluded_by_a_fix(trip):
    main = [(100, 0, point(100 * n, 0)) for n in range(12)]
    tree = tree_of(main, branch("face", "main", 300, "up", (900, -30)))
    for place in (on_main, charted(0.5)[1]):
        ticks = trip(tree, 150).run(600, place=place)
        assert (ticks[-1].other_line, changes(ticks, "notice")) == ("face", [""])


@pytest.mark.parametrize(("aside", "other"), [(0.5, ""), (0.03, "face")])
def test_fixes_find_the_place_and_keep_the_lines_near_by(trip, aside, other):
    tree, on_face = charted(aside)
    ticks = trip(tree, 600, marker="").run(640, place=on_face)
    found = next(tick for tick in ticks if tick.at_m is not None)
    assert (found.line, found.other_line) == ("main" if other else "face", other)


def test_fixes_on_no_possible_line_give_the_place_up_and_find_it_again(trip):
    tree, on_face = charted(0.5)
    ticks = trip(tree, 600).run(750, place=on_face)
    assert lines(ticks) == ["main", "", "face"]
    assert ticks[-1].at_m == pytest.approx(450, abs=ticks[-1].at_error_m)


@pytest.mark.parametrize(
    ("marker", "line", "at_m"),
    [
        ("SET,400,UP", "main", 400),
        ("SET,400,,MAIN", "main", 400),
        ("SET,100,,face", "face", 100),
        ("SET,900,DOWN,face", "face", 900),
    ],
)
def test_a_marker_settles_its_line_or_puts_the_train_there(trip, marker, line, at_m):
    train = trip(FORK, 280)
    assert train.run(400, halt=True)[-1].other_line == "face"
    last = train.stand(3, marker)[-1]
    assert (last.line, last.other_line, last.at_m) == (line, "", pytest.approx(at_m, abs=0.2))


def test_a_marker_on_a_line_that_was_excluded_overrules(trip):
    last = trip(FORK, 400).stand(3, "SET,100,UP,face")[-1]
    assert (last.line, last.other_line, last.at_m) == ("face", "", 100)


@pytest.mark.parametrize("marker", ["SET,100,UP,elsewhere", "SET,1600,UP,face"])
def test_a_marker_off_the_tree_gives_the_place_up(trip, marker):
    assert trip(FORK, 400).stand(3, marker)[-1].notice == "NO_POSITION"


def test_a_marker_gives_a_name_that_is_not_ascii_as_telemetry_does(trip):
    tree = tree_of([(900, 0)], branch("забой 1", "main", 300, "up", (900, 0)))
    name = "%D0%B7%D0%B0%D0%B1%D0%BE%D0%B9 1"
    assert trip(tree, 100, f"SET,100,UP,{name}").stand(1)[-1].line == name


@pytest.mark.parametrize(("name", "at_m"), [("", 100), ("main", 100), ("leg2", None)])
def test_a_single_line_takes_no_marker_of_another(trip, name, at_m):
    last = trip(tree_of([(900, 0)]), 100, f"SET,100,UP,{name}").stand(1)[-1]
    assert (last.at_m, last.line) == (at_m, "main" if at_m else "")


def test_the_set_up_may_start_the_train_on_any_line(trip):
    last = trip(SWITCHBACK, 0, "", start_m=700, start_line="leg2", facing="down").stand(1)[-1]
    assert (last.line, last.at_m, last.direction) == ("leg2", 700, -1)
    assert last.grade_permille == pytest.approx(39, abs=0.01)


def test_a_switch_that_the_train_has_cleared_may_be_thrown(trip):
    train = trip(FORK, 400)
    train.run(250, halt=True)
    last = train.run(450)[-1]
    assert (last.other_line, last.stop_m) == ("face", stop_on(-30))


@pytest.mark.parametrize(
    ("section", "kind", "at_m"),
    [({}, "END", 540), ({"stop": True}, "STOP", 440), ({"speed_limit_kmh": 5}, "RESTRICTION", 400)],
)
def test_a_target_behind_three_switches_holds_and_its_branch_is_named(trip, section, kind, at_m):
    tree = tree_of(
        [(2000, 0)],
        branch("a", "main", 360, "up", (1000, 0)),
        branch("b", "a", 10, "up", (1000, 0)),
        branch("c", "b", 10, "up", (20, 0), (40, 0, section), (100, 0)),
    )
    last = trip(tree, 280).run(340, 18)[-1]
    assert (last.target, last.branch) == (kind, "c")
    assert last.target_m == pytest.approx(at_m - last.at_m - last.at_error_m, abs=0.01)


def test_a_restriction_under_the_train_names_its_line_and_the_top_speed_none(trip):
    tree = tree_of(
        [(2000, 0)], branch("a", "main", 300, "up", (20, 0, {"speed_limit_kmh": 20}), (900, 0))
    )
    last = trip(tree, 280).run(350, 18)[-1]
    assert (last.target, last.target_m, last.branch) == ("RESTRICTION", 0, "a")
    slow = replace(TRAIN, top_speed_kmh=19)
    last = trip(tree, 280, train=slow).run(350, 18)[-1]
    assert (last.target, last.target_kmh, last.branch) == ("RESTRICTION", 19, "")


def test_creeping_past_the_end_of_one_line_shows_that_the_train_is_on_the_other(trip):
    tree = tree_of([(2000, 0)], branch("stub", "main", 300, "up", (20, 0)))
    ticks = trip(tree, 295).run(325, 4.32)
    assert lines(ticks) == ["main", "main stub", "main"]
    assert "WARNING" not in changes(ticks)


def test_past_the_end_of_every_line_the_warning_stays(trip):
    tree = tree_of([(320, 0)], branch("stub", "main", 300, "up", (20, 0)))
    last = trip(tree, 295).run(330, 18)[-1]
    assert (last.level, last.target) == ("WARNING", "END")


def test_an_open_end_excludes_nothing_and_the_place_is_lost_beyond_it(trip):
    tree = tree_of([(320, 0)], branch("face", "main", 300, "up", (2000, 0)))
    ticks = trip(tree, 250, open_end=True).run(400)
    assert (lines(ticks), changes(ticks)) == (["main", "main face", ""], ["OK"])


def test_a_stop_point_that_it_has_stood_at_stays_done_when_the_line_is_settled(trip):
    stop = {"stop": True}
    tree = tree_of(
        [(400, 0, stop), (300, 0, stop), (900, 0)], branch("a", "main", 300, "up", (2000, 0))
    )
    train = trip(tree, 280)
    train.run(390, halt=True)
    train.stand(3, "SET,390,UP")
    ticks = train.run(420, 18)
    assert (changes(ticks), ticks[-1].target_m) == (["OK"], pytest.approx(279, abs=1))


def test_leaving_a_better_line_counts_as_a_steepening_though_the_worst_line_is_even(trip):
    """The train may be running off the level branch on to its descent, and gain speed."""

    def permitted_kmh(first_permille):
        stop = (100, -40, {"stop": True})
        other = branch("a", "main", 300, "up", (100, first_permille), (2000, -40))
        tree = tree_of([(400, -40), stop, (2000, -40)], other)
        return trip(tree, 280).run(435, 18)[-1].permitted_kmh

    # Over 17.5 m and its error, 0.4 of the train comes on: 16 ‰, or 0.53 km/h a second for 2.1 s.
    assert permitted_kmh(-40) - permitted_kmh(0) == pytest.approx(1, abs=0.25)


def test_the_line_ahead_is_the_worst_line(trip):
    tree = tree_of(
        [(300, 0), (200, 20, {"stop": True}), (1500, -50, {"speed_limit_kmh": 30})],
        branch("face", "main", 300, "up", (400, -30)),
    )
    train = trip(tree, 100)
    ticks = [tick for _ in range(6) for tick in train.stand(2)]
    told = {(it.ahead, it.ahead_to_m, it.ahead_value) for it in ticks}
    far_m = max(it.ahead_to_m for it in ticks)
    assert far_m > 1100
    assert told == {
        ("STOP", 500, None), ("END", 700, None),
        ("RESTRICTION", 500, None), ("RESTRICTION", far_m, 30),
        ("GRADE", 300, 0), ("GRADE", 500, -30), ("GRADE", far_m, -50),
    }  # fmt: skip


def test_a_fix_that_may_be_on_track_with_no_coordinates_does_not_move_the_train(trip):
    main = [(100, 0, point(100 * n, 0)) for n in range(6)]
    tree = tree_of(main, branch("face", "main", 300, "up", (900, 0)))
    ticks = trip(tree, 100, "SET,100,UP,face", marker_error_m=20).stand(5, place=lambda _: (410, 0))
    assert (ticks[-1].at_m, ticks[-1].at_error_m) == (100, 20.5)
