import pytest

from advisor.estimation.position.map_matching import Match, begin_match, continue_match, covers
from advisor.layout import LAST_ENTRY, MAP_BITS, MAP_REACH, UNKNOWN
from brakewatch.image.line_tables import by_position
from support.records import put

ERROR_MM, SLACK_MM, BULGE_MM = 3000, 500, 700
NOWHERE = (UNKNOWN, UNKNOWN)


def table(*chords, end_m):
    """On a plane whose unit is 1 dm. Each is (position in m, north, east, cosine, sine)."""
    rows = [
        (
            at_m * 1000,
            north,
            east,
            *(round(f * 2**MAP_BITS) for f in (cos, sin, -sin, cos)),
            SLACK_MM,
            BULGE_MM,
        )
        for at_m, north, east, cos, sin in chords
    ]
    return by_position(rows, end_m * 1000)


def matched(rows, north, east, low_mm=0, high_mm=LAST_ENTRY):
    """The stretch, and the ticks that it took."""
    match, ticks = put(Match(), latitude=north, longitude=east, low_mm=1, high_mm=10**9), 0
    begin_match(match, rows, low_mm, high_mm)
    while match.busy:
        continue_match(match, rows, ERROR_MM)
        ticks += 1
    return (match.low_mm, match.high_mm), ticks


def about(at_m):
    return at_m * 1000 - ERROR_MM - SLACK_MM, at_m * 1000 + ERROR_MM + SLACK_MM


NORTHWARDS = table((100, 5000, 9000, 1, 0), end_m=200)
# Out along one track, and back along another 2 m to its east.
LOOP = table((100, 0, 0, 1, 0), (200, 1000, 0, 0, 1), (202, 1000, 20, -1, 0), end_m=302)


def test_a_fix_is_projected_onto_a_slanting_chord():
    rows = table((100, 5000, 9000, 0.6, 0.8), end_m=200)
    assert matched(rows, 5000 + 300 - 16, 9000 + 400 + 12)[0] == pytest.approx(about(150), abs=100)


@pytest.mark.parametrize("side", [1, -1])
def test_it_may_lie_beside_the_chord_by_its_error_and_the_tracks_bulge(side):
    assert matched(NORTHWARDS, 5500, 9000 + side * 37)[0] == about(150)
    assert matched(NORTHWARDS, 5500, 9000 + side * 38)[0] == NOWHERE


@pytest.mark.parametrize(
    ("north", "at_m"), [(4965, 96.5), (4964, None), (6035, 203.5), (6036, None)]
)
def test_and_beyond_its_ends_by_its_error_and_the_slack(north, at_m):
    assert matched(NORTHWARDS, north, 9000)[0] == (about(at_m) if at_m else NOWHERE)


@pytest.mark.parametrize(("cos", "sin"), [(1, 0), (-1, 0), (0, 1), (0, -1)])
def test_a_fix_so_far_off_that_a_product_could_overflow_matches_only_later_chords(cos, sin):
    def found(off):
        rows = table((0, 0, 0, cos, sin), (20_000, cos * off, sin * off, cos, sin), end_m=20_100)
        return matched(rows, cos * off, sin * off)[0]

    assert found(MAP_REACH)[0] < 14_000_000
    assert found(MAP_REACH + 1) == about(20_000)


def test_where_the_route_passes_near_itself_the_stretch_spans_every_match():
    assert matched(LOOP, 400, 10)[0] == (about(140)[0], about(262)[1])
    assert matched(LOOP, 400, -30)[0] == about(140)
    overlapping = table((100, 0, 0, 1, 0), (200, 1020, 0, 1, 0), end_m=300)
    assert matched(overlapping, 1010, 0)[0] == (about(199)[0], about(201)[1])


def test_only_the_chords_of_the_stretch_that_is_asked_for_count():
    assert matched(LOOP, 400, 10, 100_000, 201_999)[0] == about(140)
    assert matched(LOOP, 400, 10, 200_000, 202_000)[0] == about(262)


@pytest.mark.parametrize(("chords", "ticks"), [(15, 1), (16, 2), (47, 3)])
def test_a_tick_tries_16_chords(chords, ticks):
    rows = table(*((100 * n, 1000 * n, 0, 1, 0) for n in range(chords)), end_m=100 * chords)
    assert matched(rows, 1000 * chords - 500, 0) == (about(100 * chords - 50), ticks)


def test_a_stretch_is_covered_only_from_the_first_coordinate_to_the_last():
    assert covers(LOOP, 100_000, 302_000)
    assert not covers(LOOP, 99_999, 302_000)
    assert not covers(LOOP, 100_000, 302_001)


@pytest.mark.parametrize("east", [5000, 10**6])
def test_chords_that_lie_far_to_the_side_take_no_more_ticks(east):
    assert matched(LOOP, 400, east) == (NOWHERE, 1)


@pytest.mark.parametrize(("length_mm", "way"), [(2804, (76, 102)), (2800, (0, 0))])
def test_a_chord_tells_the_way_up_the_track_unless_that_may_wind(length_mm, way):
    rows = table((100, 5000, 9000, 0.6, 0.8), end_m=200)
    rows[-2] = 100_000 + length_mm
    match = put(Match(), latitude=5000, longitude=9000, north=1, east=1)
    begin_match(match, rows, 0, LAST_ENTRY)
    continue_match(match, rows, ERROR_MM)
    assert (match.north, match.east) == way
