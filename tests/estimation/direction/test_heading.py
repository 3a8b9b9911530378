import pytest

from advisor.estimation.direction.heading import Heading, follow_heading
from advisor.estimation.speed.speed_check import Progress
from support.records import fields, put

ERROR_DM = 50


def fix(heading, north_dm, east_dm, run_dm, way=0, held=2):
    heading.run_mm = 100 * run_dm
    progress = put(Progress(), north_dm=north_dm, east_dm=east_dm, held=held, newest=8)
    shown = follow_heading(heading, progress, ERROR_DM, way)
    assert heading.seen == 8
    return shown


def facing():
    """North-east, along the 3-4-5 triangle."""
    return put(Heading(), north=154, east=205)


@pytest.mark.parametrize("way", [1, -1])
def test_a_run_of_four_errors_teaches_where_the_head_points(way):
    heading = Heading()
    assert (fix(heading, 120, -160, 199, way), heading.north, heading.run_mm) == (0, 0, 19_900)
    fix(heading, 120, -160, 200, way)
    assert fields(heading, "north east") == pytest.approx((154 * way, -205 * way), abs=1)
    assert fields(heading, "north_dm east_dm run_mm") == (120, -160, 0)


@pytest.mark.parametrize(
    ("north_dm", "way", "taught"),
    [(100, 1, False), (101, 1, True), (399, 1, True), (400, 1, False), (200, 0, False)],
)
def test_but_not_if_the_way_is_in_doubt_or_the_fixes_do_not_fit_the_run(north_dm, way, taught):
    heading = Heading()
    fix(heading, north_dm, 0, 200, way)
    assert heading.north == 256 * taught


def test_a_way_that_the_fixes_contradict_teaches_nothing():
    heading = facing()
    assert (fix(heading, 120, 160, 200, -1), heading.north) == (1, 154)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    ("run_dm", "moved_dm", "shown"),
    [(50, 55, 0), (50, 65, 1), (150, 70, 0), (150, 80, 1), (50, 195, 1), (50, 205, 0)],
)
def test_a_move_shows_the_way_once_two_errors_cannot_have_made_it(way, run_dm, moved_dm, shown):
    moved_dm *= way
    assert fix(facing(), moved_dm * 3 // 5, moved_dm * 4 // 5, run_dm) == way * shown


@pytest.mark.parametrize(
    ("run_dm", "held", "kept"), [(1000, 2, True), (1001, 2, False), (9, 1, False)]
)
def test_it_is_forgotten_after_100_m_or_an_outage(run_dm, held, kept):
    heading = facing()
    assert fix(heading, 600, 800, run_dm, held=held) == kept
    assert fields(heading, "north east north_dm") == ((154, 205, 0) if kept else (0, 0, 600))
