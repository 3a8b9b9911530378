import pytest

from advisor.estimation.gradient.fit import Incline
from advisor.estimation.position.line_evidence import mark_by_fix, mark_by_tilt
from advisor.estimation.position.locator import Position
from advisor.estimation.position.map_matching import Match
from advisor.estimation.position.route_check import RouteCheck
from advisor.estimation.speed.speedometer import Speed
from advisor.formats.setup import Setup
from advisor.formats.tree_words import MARKED, TRACK_WORDS
from advisor.layout import UNKNOWN
from brakewatch.image.units import position_mm
from support.records import put
from support.trees import branch, point, tracks_of, tree_of

# Main runs north, with no coordinates beyond 700 m. The branch runs east from 250 m.
TREE = tree_of(
    [(100, 10 * n, point(100 * n, 0)) for n in range(8)],
    branch("east", "main", 250, "up", *((100, -30, point(250, 100 * n)) for n in range(4))),
)


def marked(tree):
    """Main before the switch, main after it, and the branch."""
    return list(tree.tracks[1 + MARKED :: TRACK_WORDS])


@pytest.mark.parametrize(
    ("north_m", "east_m", "near_m", "marks", "at_m", "uncharted"),
    [
        (220, 0, 220, [1, 0, 0], 220, 0),
        (252, 2, 252, [1, 1, 1], 252, 0),
        (280, 0, 260, [0, 1, 0], 280, 0),  # the chord begins before the switch
        (250, 150, 400, [0, 0, 1], 400, 0),
        (400, 50, 400, [0, 0, 0], None, 0),
        (760, 60, 780, [0, 1, 0], None, 1),
        (850, 0, 780, [0, 0, 0], None, 0),  # further from the last point than the track is long
    ],
)
def test_a_fix_marks_the_tracks_that_it_may_lie_on(north_m, east_m, near_m, marks, at_m, uncharted):
    tree = tracks_of(TREE)
    lat, lon = (round(each * 600_000) for each in point(north_m, east_m).values())
    match = put(Match(), latitude=lat, longitude=lon)
    low_mm, high_mm = position_mm(near_m - 20), position_mm(near_m + 20)
    assert mark_by_fix(match, tree.tracks, tree.chords, low_mm, high_mm, 5000) == uncharted
    assert marked(tree) == marks
    if at_m is None:
        assert match.low_mm == UNKNOWN
    else:
        expected = position_mm(at_m - 5.5), position_mm(at_m + 5.5)
        assert (match.low_mm, match.high_mm) == pytest.approx(expected, abs=400)


@pytest.mark.parametrize(
    ("head_m", "grade_permille", "speed_kmh", "marks", "agrees"),
    [
        (350, 30, 0, [0, 1, 0], True),
        (350, -24, 0, [0, 0, 1], True),
        (350, -23.9, 0, [0, 0, 0], False),
        (399, 46, 0, [0, 1, 0], True),  # the next section may be under it
        (252, 20, 0, [1, 1, 1], True),  # and so may the track before the switch
        (252, 27, 0, [1, 1, 1], False),
        (262, -30, 36, [1, 1, 1], True),  # it was 10 m further back when it was read
        (262, -30, -36, [0, 0, 1], True),
    ],
)
def test_a_tilt_excludes_only_a_track_that_holds_all_it_is_a_mean_of(
    head_m, grade_permille, speed_kmh, marks, agrees
):
    tree, check = tracks_of(TREE), RouteCheck()
    position = put(Position(), head_mm=position_mm(head_m), facing=1, error_mm=3000)
    incline = put(Incline(), grade_ppm=round(grade_permille * 1000), span_ms=3000, delay_ms=1000)
    setup, speed = put(Setup(), grade_error_ppm=1000), put(Speed(), pace_mkmh=speed_kmh * 1000)
    count = mark_by_tilt(check, position, incline, setup, speed, tree.tracks, tree.sections, 100)
    assert (marked(tree), count, check.mismatch_ms) == (marks, sum(marks), 0 if agrees else 100)
