from array import array

import pytest

from advisor.estimation.position import switches
from advisor.formats.tree_words import FIX_MS, LINE, POSSIBLE, TRACK_WORDS
from advisor.layout import NO_LINE
from brakewatch.image.units import position_mm
from support.trees import branch, tracks_of, tree_of

# Main's three tracks; `join` comes in at 200 m, and `fork` leaves at 600 m.
TREE = tree_of(
    [(1000, 0)],
    branch("join", "main", 200, "down", (100, 0)),
    branch("fork", "main", 600, "up", (100, 0)),
)
MAIN, JOIN, FORK = range(3)


@pytest.fixture
def tracks():
    return tracks_of(TREE).tracks


def nodes():
    return array("i", [1] * 6)


def possible(tracks):
    """Their lines, from the lowest start on."""
    return [tracks[at + LINE] for at in range(1, len(tracks), TRACK_WORDS) if tracks[at + POSSIBLE]]


def sighted(tracks, line, at_m, elapsed_ms=3000):
    assert switches.mark(tracks, line, position_mm(at_m), position_mm(at_m)) == 1
    return switches.weigh(tracks, nodes(), FIX_MS, elapsed_ms)


@pytest.mark.parametrize(
    ("line", "at_m", "left"),
    [
        (MAIN, 400, [MAIN, JOIN, MAIN, MAIN, FORK]),
        (MAIN, 150, [MAIN, MAIN, MAIN, FORK]),
        (JOIN, 150, [JOIN, MAIN, MAIN, FORK]),
        (FORK, 650, [MAIN, JOIN, MAIN, FORK]),
        (NO_LINE, 800, [MAIN, JOIN, MAIN, MAIN]),
    ],
)
def test_only_the_paths_through_a_marked_track_stay(tracks, line, at_m, left):
    assert sighted(tracks, line, at_m) == (len(left) < 5)
    assert possible(tracks) == left


def test_a_track_goes_after_3_s_of_evidence_without_a_break(tracks):
    evidence = [(FORK, 2999), (MAIN, 1), (FORK, 2999), (FORK, 1)]
    assert [sighted(tracks, line, 650, ms) for line, ms in evidence] == [0, 0, 0, 1]
    assert switches.mark(tracks, MAIN, position_mm(650), position_mm(650)) == 0


def test_a_change_of_the_paths_begins_the_count_again(tracks):
    sighted(tracks, FORK, 650, 2999)
    switches.weigh_afresh(tracks)
    assert not sighted(tracks, FORK, 650, 2999)


@pytest.mark.parametrize(
    ("down", "from_m", "left"),
    [
        (0, 600, [JOIN, MAIN, MAIN, FORK]),
        (0, 600.001, [JOIN, MAIN, FORK]),
        (1, 200, [MAIN, JOIN, MAIN, FORK]),
        (1, 199.999, [JOIN, MAIN, FORK]),
    ],
)
def test_only_a_switch_that_faces_the_train_and_may_be_ahead_opens(tracks, down, from_m, left):
    sighted(tracks, JOIN, 150)
    sighted(tracks, FORK, 650)
    assert switches.open_ahead(tracks, nodes(), down, position_mm(from_m)) == (len(left) > 3)
    assert possible(tracks) == left


def test_lines_are_named_in_the_files_order_and_go_on_past_their_ends(tracks):
    asked = [(50, NO_LINE), (50, MAIN), (200, MAIN), (600, MAIN), (2000, FORK)]
    found = [switches.line_at(tracks, position_mm(at_m), but) for at_m, but in asked]
    assert found == [MAIN, JOIN, NO_LINE, FORK, MAIN]
