"""The worst case on its own. Its stops are made up, so that each choice among them shows."""

import pytest

from advisor import layout
from advisor.estimation.motion import Known
from advisor.estimation.speed.speedometer import Speed
from advisor.formats.image import zeros
from advisor.formats.setup import Setup
from advisor.layout import LIMIT, MIN_AT_MM, NO_RESTRICTION, NO_STOP, RESTRICTION, STOP
from advisor.supervision import worst_case
from advisor.supervision.targets import Targets
from advisor.supervision.worst_case import Premises, WorstCase, answer, ask
from brakewatch.image.line_tables import by_position
from support.records import fields, put

NEAR_MM, FAR_MM, STOP_AT_MM = 1_000_000, 1_040_000, 1_300_000
ANSWER = "spare_mm target target_at_mm target_mkmh"


class Scene:
    """A train at 10 m/s, whose driver's reaction and a tick take 2 s."""

    def __init__(self, monkeypatch):
        monkeypatch.setattr(worst_case, "stop_mm", self._kernel)
        self.case, self.premises, self.speed = WorstCase(), Premises(), Speed()
        self.known = put(Known(), located=True, near_mm=NEAR_MM, far_mm=FAR_MM)
        self.setup = put(Setup(), limit_mm=300_000, reaction_ms=1900, tolerance_mkmh=0)
        self.targets = put(Targets(), stop_kind=STOP, stop_at_mm=STOP_AT_MM)
        self.limits = [(0, NO_RESTRICTION)]
        self.stops_mm = {}  # by (train, position) or (train, gradient); all others are 100 m

    def _kernel(self, train, _fills, _route, _plan, report, mkmh, on_route, place, slices, horizon):
        assert on_route in (0, 1)
        place -= MIN_AT_MM * on_route
        traced = report[layout.TRACE_END]
        self.asked[bool(traced)].append((train, place, mkmh, slices, horizon))
        return self.stops_mm.get((train, place), 100_000)

    def work(self, names=ANSWER, reading_mkmh=36_000):
        self.asked = self.now, self.later = [], []
        ask(self.case, reading_mkmh, self.known.near_mm, self.known.far_mm)
        trains = [(train, None, None, None) for train in range(2)]
        limits, report = by_position(self.limits), zeros(layout.REPORT_WORDS)
        given = self.premises, self.known, self.speed, self.setup, self.targets
        answer(self.case, *given, trains, limits, report)
        return fields(self.case, names)


@pytest.fixture
def scene(monkeypatch):
    return Scene(monkeypatch)


@pytest.mark.parametrize("train", [0, 1])
@pytest.mark.parametrize("place", [NEAR_MM, NEAR_MM + 10_000, NEAR_MM + 30_000, FAR_MM, -40_000])
def test_the_stop_is_the_longest_of_each_train_place_and_gradient(scene, train, place):
    scene.case.thorough, scene.premises.last_train, scene.known.safe_grade_ppm = True, 1, -40_000
    scene.stops_mm[train, place] = 100_001
    told = (1, place + MIN_AT_MM) if place > 0 else (0, place)
    assert scene.work("stop_mm worst_train on_route place") == (100_001, train, *told)


@pytest.mark.parametrize(
    ("thorough", "length_mm", "offsets_m"),
    [(False, 0, [0, 40]), (True, 80_000, [0, 10, 20, 30, 40]), (True, 120_000, [0, 15, 30, 40])],
)
def test_places_between_the_ends_are_an_eighth_of_the_train_or_10_m_apart(
    scene, thorough, length_mm, offsets_m
):
    scene.case.thorough, scene.setup.length_mm = thorough, length_mm
    scene.work()
    assert sorted(place for _, place, *_ in scene.now) == [NEAR_MM + 1000 * m for m in offsets_m]


@pytest.mark.parametrize("train", [0, 1])
def test_only_the_train_that_it_may_be_is_tried_and_with_no_place_only_the_limit_counts(
    scene, train
):
    put(scene.premises, first_train=train, last_train=train)
    scene.work()
    assert {each for each, *_ in scene.now + scene.later} == {train}
    put(scene.known, located=False, safe_grade_ppm=-40_000)
    assert scene.work("spare_mm target") == (200_000, LIMIT)
    assert (scene.now, scene.later) == ([(train, -40_000, 36_000, 0, NO_STOP)], [])


def test_a_stop_of_nothing_is_still_told_with_its_place(scene):
    scene.stops_mm = {(0, NEAR_MM): 0, (0, FAR_MM): 0}
    assert scene.work("stop_mm place") == (0, FAR_MM + MIN_AT_MM)


def test_a_runaway_ends_the_search(scene):
    scene.premises.last_train, scene.stops_mm[0, FAR_MM] = 1, NO_STOP
    assert scene.work("stop_mm spare_mm target") == (NO_STOP, 300_000 - NO_STOP, LIMIT)
    assert len(scene.now + scene.later) == 1


@pytest.mark.parametrize(("reading_mkmh", "used_mkmh"), [(36_000, 36_500), (149_900, 150_000)])
def test_the_speed_is_the_most_that_it_can_be_within_the_kernels_range(
    scene, reading_mkmh, used_mkmh
):
    put(scene.speed, error_mkmh=200, gain_mkmh=300)
    assert scene.work("speed_mkmh", reading_mkmh) == (used_mkmh,)
    assert {mkmh for _, _, mkmh, *_ in scene.now + scene.later} == {used_mkmh}


def test_only_the_first_round_may_end_at_a_horizon(scene):
    scene.case.horizon_mm = 600_000
    scene.work()
    assert (scene.now[0][-1], scene.later[0][-1]) == (600_000, NO_STOP)


@pytest.mark.parametrize(("braking_ms", "slices"), [(0, 0), (62, 0), (63, 1), (5000, 80)])
def test_under_the_full_brake_the_fill_is_rounded_down_and_there_is_no_reaction(
    scene, braking_ms, slices
):
    put(scene.case, braking_ms=braking_ms, reacted=True)
    scene.premises.accel_mkmh_s = 1800
    assert scene.work() == (160_000, STOP, STOP_AT_MM, 0)
    assert scene.later == [(0, FAR_MM, 36_000, slices, NO_STOP)]


@pytest.mark.parametrize("train", [0, 1])
@pytest.mark.parametrize("place", [FAR_MM + 21_000, -40_000])
def test_a_target_is_met_from_where_the_reaction_ends_at_the_speed_gained_by_then(
    scene, train, place
):
    put(scene.premises, accel_mkmh_s=1800, last_train=1)
    scene.known.safe_grade_ppm, scene.stops_mm[train, place] = -40_000, 130_000
    assert scene.work() == (STOP_AT_MM - FAR_MM - 21_000 - 130_000, STOP, STOP_AT_MM, 0)
    assert {mkmh for _, _, mkmh, *_ in scene.later} == {39_600}


@pytest.mark.parametrize("reading_mkmh", [36_000, 36_001, 36_036])
def test_the_run_in_the_reaction_is_rounded_up(scene, reading_mkmh):
    (run_mm,) = scene.work("run_mm", reading_mkmh)
    assert 0 <= run_mm - reading_mkmh * 10 / 18 < 20


@pytest.mark.parametrize(("near_stop_mm", "ahead_mm"), [(140_000, 0), (147_000, 7000)])
def test_a_train_that_starts_further_back_and_ends_further_on_counts_by_that(
    scene, near_stop_mm, ahead_mm
):
    scene.premises.last_train, scene.stops_mm[0, NEAR_MM], scene.case.slack_mm = (
        1,
        near_stop_mm,
        9000,
    )
    assert scene.work("spare_mm") == (140_000 - ahead_mm,)


@pytest.mark.parametrize(("limit_mm", "told"), [(99_999, (-1, LIMIT)), (100_000, (-40_000, STOP))])
def test_beyond_the_limit_no_target_is_looked_at(scene, limit_mm, told):
    scene.setup.limit_mm, scene.targets.stop_at_mm = limit_mm, FAR_MM + 80_000
    assert scene.work("spare_mm target") == told


def test_a_target_is_named_only_if_it_is_tighter_than_the_limit(scene):
    scene.setup.limit_mm = 240_001
    assert scene.work("spare_mm target") == (140_000, STOP)
    scene.setup.limit_mm = 240_000
    assert scene.work("spare_mm target") == (140_000, LIMIT)


def test_surely_past_a_stop_point_a_train_may_stand_but_not_even_creep(scene):
    put(scene.targets, stop_at_mm=NEAR_MM, creep_mkmh=3000)
    scene.speed.zero_mkmh = 500
    assert scene.work("spare_mm", 501)[0] > 0
    scene.targets.stop_at_mm = NEAR_MM - 1
    assert scene.work(ANSWER, 501) == (-NO_STOP, STOP, NEAR_MM - 1, 0)
    assert (scene.later, scene.work("spare_mm target", 500)) == ([], (200_000, LIMIT))


@pytest.mark.parametrize(("reading_mkmh", "spare_mm"), [(30_900, 0), (30_901, -20)])
def test_within_a_restriction_the_reading_counts_with_its_tolerance(scene, reading_mkmh, spare_mm):
    scene.limits.append((FAR_MM, 30_000))
    scene.setup.tolerance_mkmh, scene.speed.error_mkmh = 900, 200
    assert scene.work(ANSWER, reading_mkmh) == (spare_mm, RESTRICTION, FAR_MM, 30_000)


@pytest.mark.parametrize(
    ("error_mkmh", "most", "least", "guessed_mkmh", "spared_mkmh"),
    [
        (200, 0, 0, 0, 1100),
        (700, 0, 0, 500, 1600),
        (200, 500, 200, 500, 1600),
        (200, 500, 900, 0, 0),
    ],
)
def test_the_driver_answers_for_the_reading_and_for_the_gain_that_is_sure(
    scene, error_mkmh, most, least, guessed_mkmh, spared_mkmh
):
    put(scene.setup, tolerance_mkmh=900, speed_error_mkmh=200)
    put(scene.speed, error_mkmh=error_mkmh, least_accel_mkmh_s=least, age_ms=500)
    scene.premises.accel_mkmh_s = most
    scene.work()
    assert fields(scene.targets, "guessed_mkmh spared_mkmh") == (guessed_mkmh, spared_mkmh)


@pytest.mark.parametrize("located", [True, False])
@pytest.mark.parametrize(("reading_mkmh", "spare_mm"), [(30_900, 0), (30_901, -20)])
def test_the_top_speed_is_a_restriction_with_a_place_or_without(
    scene, located, reading_mkmh, spare_mm
):
    put(scene.known, located=located, safe_grade_ppm=0)
    put(scene.setup, tolerance_mkmh=900, top_mkmh=30_000)
    assert scene.work(ANSWER, reading_mkmh) == (spare_mm, RESTRICTION, 0, 30_000)


@pytest.mark.parametrize(("thorough", "doubtful"), [(True, False), (False, True), (False, False)])
def test_the_other_direction_counts_for_the_level_and_in_a_lasting_doubt(scene, thorough, doubtful):
    put(scene.known, other_grade_ppm=-40_000, doubtful=doubtful)
    scene.case.thorough, scene.stops_mm[0, -40_000] = thorough, 100_001
    assert scene.work("stop_mm") == (100_000 + (thorough or doubtful),)
