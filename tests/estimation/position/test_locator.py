import pytest

from advisor.estimation.position.locator import Locator
from advisor.estimation.speed.speedometer import Speed
from advisor.formats.readings import Readings
from advisor.formats.setup import Setup
from advisor.layout import LAST_ENTRY, MAP, MAP_BITS, NMEA, OPS243, UNKNOWN
from brakewatch.image.line_tables import by_position
from support.records import fields, made_up_image, put

SETUP = {
    "speed_sensor": NMEA,
    "length_mm": 50_000,
    "route_start_mm": 100_000,
    "route_end_mm": 9_000_000,
    "start_mm": UNKNOWN,
    "most_error_mm": 30_000,
    "marker_error_mm": 1000,
    "gnss_error_mm": 3000,
}
PAD_MM = 500
FACINGS = pytest.mark.parametrize("facing", [1, -1])


def chords(*rows, end_m):
    """(position in m, latitude) of chords that run north. A unit of latitude is 1 dm."""
    one = 2**MAP_BITS
    return by_position(
        [(m * 1000, north, 0, one, 0, 0, one, 0, 0) for m, north in rows], end_m * 1000
    )


LINE = chords((0, 0), end_m=2000)


class Train:
    def __init__(self, rows=None, **setup):
        self.speed = put(Speed(), mkmh=0, still=True)
        image = made_up_image(
            put(Setup(), **SETUP | setup), {MAP: rows or by_position([], LAST_ENTRY)}
        )
        self._locator = Locator(image, self.speed)
        self.position = self._locator.position

    def moving(self, mm_per_tick, **more):
        mkmh = 36 * mm_per_tick
        put(self.speed, **{"mkmh": abs(mkmh), "signed_mkmh": mkmh, "moved_mm": mm_per_tick} | more)
        self.speed.still = not mkmh
        return self

    def tick(self, **readings):
        self._locator.locate(put(Readings(), **readings), 100)
        return self

    def tag(self, at_mm, facing=0):
        return self.tick(marker_mm=at_mm, marker_facing=facing, marker_is_tag=True)

    def fix(self, at_mm):
        return self.tick(latitude=at_mm // 100)

    @property
    def place(self):
        """The head, the error less its pad, and the facing; or None."""
        head_mm, error_mm, facing = fields(self.position, "head_mm error_mm facing")
        return None if head_mm == UNKNOWN else (head_mm, error_mm - PAD_MM, facing)


STANDS = [
    ({"mkmh": 3000, "still": True}, OPS243, True),
    ({"mkmh": 0, "still": False}, NMEA, True),
    ({"mkmh": 2000, "still": False}, NMEA, True),
    ({"mkmh": 2001, "still": False}, NMEA, False),
    ({"mkmh": 500, "still": False}, OPS243, False),
]


@pytest.mark.parametrize(("speed", "sensor", "stands"), STANDS)
def test_a_start_or_a_typed_place_holds_only_for_a_train_that_may_stand(speed, sensor, stands):
    given = Train(speed_sensor=sensor, start_mm=500_000, start_facing=-1)
    typed = Train(speed_sensor=sensor, reader_offset_mm=4000)
    for train, readings in ((given, {}), (typed, {"marker_mm": 500_000, "marker_facing": -1})):
        put(train.speed, mkmh=UNKNOWN)
        assert train.tick(**readings).place is None
        put(train.speed, **speed)
        assert train.tick(**readings).place == ((500_000, 1000, -1) if stands else None)
    assert (given.moving(0).tick().place is not None) == stands


@FACINGS
@pytest.mark.parametrize("moved_mm", [1000, -1000])
def test_a_tag_is_at_its_reader_and_odometry_carries_the_place_on(facing, moved_mm):
    train = Train(reader_offset_mm=4000).moving(moved_mm, drift_mm=30, blind_ms=100)
    head_mm, error_mm = 500_000 + facing * 4000, 1000 + 2 * 1000 + 300  # each may be a tick old
    assert train.tag(500_000, facing).place == (head_mm, error_mm, facing)
    assert fields(train.position, "fixed leapt") == (True, True)
    assert train.tick().tick().place == (head_mm + 2 * facing * moved_mm, error_mm + 60, facing)
    assert fields(train.position, "fixed leapt") == (False, False)


def test_a_place_that_is_less_certain_than_the_set_up_allows_is_lost():
    train = Train().tag(500_000, 1).moving(0, drift_mm=28_500)
    assert train.tick().place
    assert (train.moving(0, drift_mm=1).tick().place, train.position.facing) == (None, 0)


@pytest.mark.parametrize(("end_mm", "facing"), [(9_000_000, 1), (100_000, -1)])
def test_so_is_one_that_leaves_none_of_the_train_on_the_route(end_mm, facing):
    train = Train().tag(end_mm, facing)
    assert train.moving(0, moved_mm=50_000 + 1000 + PAD_MM).tick().place
    assert train.moving(0, moved_mm=1).tick().place is None
    assert Train().tag(end_mm, facing).tag(end_mm + facing, facing).place is None


def drifted(facing=1, **more):
    """Its head is at 500 m, to within 9 m."""
    train = Train(**more).tag(500_000 - facing * more.get("reader_offset_mm", 0), facing)
    return train.moving(0, drift_mm=8000).tick().moving(0, drift_mm=0)


@FACINGS
@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("off_mm", "head_mm", "error_mm"), [(3000, 3000, 1000), (9000, 8500, 500), (10_500, 9250, 250)]
)
def test_a_tag_narrows_the_place_to_what_both_allow(facing, side, off_mm, head_mm, error_mm):
    train = drifted(facing, reader_offset_mm=4000).tag(500_000 + side * off_mm - facing * 4000)
    assert train.place == (500_000 + side * head_mm, error_mm, facing)
    assert fields(train.position, "fixed leapt") == (True, False)


def test_what_both_allow_is_rounded_outwards():
    assert drifted().tag(508_999).place == (508_499, 501, 1)


def test_a_sighting_that_is_no_better_confirms_the_place_and_does_not_move_it():
    train = Train().tag(500_000, 1).tag(501_500, 1)
    assert (train.place, train.position.fixed) == ((500_000, 1000, 1), True)


def test_a_tag_that_is_elsewhere_or_faces_the_other_way_is_believed_in_place_of_all_before():
    assert drifted().tag(510_501).place is drifted().tag(489_499).place is None
    for at_mm, facing in ((510_501, 1), (500_000, -1)):
        train = drifted().tag(at_mm, facing)
        assert (train.place, train.position.leapt) == ((at_mm, 1000, facing), True)


def two_tags(run_mm, shift_mm, drift_mm=0, **more):
    train = Train(**more).tag(6_000_000)
    train.moving(0, moved_mm=run_mm // 2, drift_mm=drift_mm // 2).tick().tick()
    return train.moving(0, drift_mm=0).tag(6_000_000 + shift_mm)


@FACINGS
@pytest.mark.parametrize("run_mm", [60_000, -60_000])
@pytest.mark.parametrize(
    ("off_mm", "fits"), [(2400, True), (-2400, True), (2401, False), (-2401, False)]
)
def test_two_tags_give_the_facing_if_they_fit_the_run_between(facing, run_mm, off_mm, fits):
    shift_mm = facing * run_mm + off_mm
    train = two_tags(run_mm, shift_mm, 400, reader_offset_mm=4000)
    assert train.place == ((6_000_000 + shift_mm + facing * 4000, 1000, facing) if fits else None)


def test_while_they_fit_both_ways_round_the_first_is_kept():
    train = two_tags(1000, 1000)
    assert train.place is None
    assert train.moving(0, moved_mm=2).tag(6_001_002).place == (6_001_002, 1000, 1)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_tag_from_over_5_km_back_or_from_before_the_place_was_lost_tells_nothing(sign):
    assert two_tags(sign * 4_999_000, -4_999_000).place
    assert two_tags(sign * 4_999_002, -4_999_000).place is None
    train = two_tags(60_000, 60_000).tag(7_000_000)
    assert train.moving(0, moved_mm=60_000).tag(6_120_000).place is None


@FACINGS
@pytest.mark.parametrize("way", [1, -1])
def test_two_fixes_find_a_moving_train_from_its_antenna_and_its_run_since(facing, way):
    train = Train(LINE, antenna_offset_mm=4000, speed_delay_ms=1600).moving(way * 1000, blind_ms=10)
    for tick in range(9):
        antenna_mm = 500_000 + facing * way * 1000 * tick
        train.fix(antenna_mm)
    # The fix's own error, two ticks, a sixteenth of the run since, and twice the blind time's pad.
    error_mm = 3000 + 2000 + 1000 + 60
    assert train.place == (antenna_mm + facing * (4000 + way * 16_000), error_mm, facing)


@pytest.mark.parametrize("doubt", [{"unproven_ms": 1}, {"mkmh": UNKNOWN}])
@pytest.mark.parametrize("way", [1, -1])
def test_a_late_fix_whose_speed_is_not_believed_allows_for_any_run_since(doubt, way):
    train = Train(LINE, speed_delay_ms=900).tick().moving(way * 1000, **doubt)
    train.position.facing = 1
    any_run_mm = (36 + 16) / 3.6 * 900
    assert train.fix(500_000).place[1] == pytest.approx(3000 + 2000 + 9000 / 16 + any_run_mm, abs=9)


def test_a_fix_that_takes_ticks_to_match_is_carried_on_by_their_run():
    train = Train(chords(*((m, 10 * m) for m in range(100, 4100, 100)), end_m=4100))
    train.moving(0, moved_mm=800).position.facing = 1
    assert train.fix(550_000).fix(0).place is None
    assert train.tick().place == (551_600, 3100, 1)


TWICE = chords((100, 1000), (1100, 1000), end_m=2100)  # the route passes over itself


@FACINGS
def test_where_the_route_passes_near_itself_a_fix_corrects_a_place_but_finds_none(facing):
    for at_mm in (500_000, 1_500_000):
        train = Train(TWICE, antenna_offset_mm=4000)
        train.position.facing = facing
        assert train.fix(500_000).place is None
        train.tag(at_mm, facing).moving(0, drift_mm=8000).tick()
        assert train.fix(502_000 - facing * 4000).place == (at_mm + 2000, 3000, facing)


@FACINGS
@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("off_mm", "looked_at"), [(5400, True), (5600, False)])
def test_a_fix_is_sought_as_far_as_the_antenna_can_have_been(facing, side, off_mm, looked_at):
    """Only the chord beyond 600 m, on this side, has the fix."""
    rows = [(100, 1000 + 50_000 * (side > 0)), (600, 6000 + 50_000 * (side < 0))]
    train = Train(chords(*rows, end_m=900), antenna_offset_mm=4000, speed_delay_ms=300)
    train.tag(600_000 - side * off_mm + facing * 4000, facing)
    train.moving(0, signed_mkmh=36_000).fix(600_000 - facing * 3000)
    assert train.position.fixed == looked_at


def test_a_fix_that_is_too_vague_sets_no_place():
    train = Train(LINE, most_error_mm=3000)
    train.position.facing = 1
    assert not train.fix(500_000).position.fixed


@pytest.mark.parametrize("stray_mm", [512_600, 5_000_000])
def test_fixes_that_disagree_for_3_s_cost_the_place_and_one_that_agrees_ends_the_doubt(stray_mm):
    train = drifted(rows=LINE, gnss_error_mm=3000)
    assert all(train.fix(stray_mm).place == (500_000, 9000, 1) for _ in range(30))
    assert train.fix(500_000).position.fixed
    assert all(train.fix(stray_mm).place for _ in range(30))
    assert train.fix(stray_mm).place is None
    train.tag(500_000, 1).fix(stray_mm)
    assert all(train.tick().place for _ in range(40))
    assert train.fix(stray_mm).place is None


@FACINGS
@pytest.mark.parametrize(
    ("antenna_mm", "doubted"),
    [(301_500, True), (301_499, False), (598_500, True), (598_501, False)],
)
def test_but_not_where_the_antenna_may_be_beyond_the_coordinates(facing, antenna_mm, doubted):
    train = Train(chords((300, 3000), end_m=600), antenna_offset_mm=4000)
    train.tag(antenna_mm + facing * 4000, facing)
    assert any(train.fix(5_000_000).place is None for _ in range(32)) == doubted


@FACINGS
def test_a_longer_train_resumes_at_the_same_head_unless_it_moves_or_knows_better(facing):
    assert Train()._locator.place() == []
    place = Train().tag(500_000, facing)._locator.place()
    standing, moving = Train(length_mm=80_000), Train().moving(100)
    elsewhere = Train().tag(700_000, 1)
    for train in (standing, moving, elsewhere):
        train.tick()._locator.resume(place, 2000)
    assert standing.tick().place == (500_000, 3000, facing)
    assert (moving.tick().place, elsewhere.tick().place) == (None, (700_000, 1000, 1))


@FACINGS
def test_a_fix_tells_which_way_the_head_points_for_that_tick(facing):
    size = 2**MAP_BITS
    rows = by_position([(0, 0, 0, size, 0, -size // 2, size, 0, 0)], 2_000_000)
    train = Train(rows, gnss_error_mm=300_000, most_error_mm=900_000).tag(500_000, facing)
    assert fields(train.fix(500_000).position, "north east") == (128 * facing, 64 * facing)
    assert fields(train.tick().position, "north east") == (0, 0)


@pytest.mark.parametrize(("blind_ms", "late_mm"), [(0, 10_000), (4000, 12_000)])
def test_half_of_a_lag_that_has_been_learnt_may_not_be_there(blind_ms, late_mm):
    train = Train().tag(500_000, 1).moving(1000, late_ms=2000, blind_ms=blind_ms).tick()
    assert train.place == (501_000, 1000 + 1000 + late_mm, 1)


@pytest.mark.parametrize(("line", "taken"), [(0, True), (7, True), (8, True), (9, False)])
def test_a_marker_may_name_the_line_plainly_or_encoded(line, taken):
    train = Train(line_key=7, encoded_line_key=8)
    assert bool(train.tick(marker_mm=500_000, marker_facing=1, marker_line=line).place) == taken
