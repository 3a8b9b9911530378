"""What is made of the speed, the gradient and the place, which these tests dictate."""

import pytest

from advisor import layout
from advisor.estimation import motion
from advisor.estimation.air.observer import AirBrake
from advisor.formats.readings import Readings
from advisor.formats.setup import Setup
from advisor.formats.status import MISMOUNTED, NOT_FITTED, POOR, SOUND
from advisor.layout import BRAKE, EITHER, EMPTY, LOADED, NO_CAUSE, STARTING, UNKNOWN
from brakewatch.image.line_tables import by_position
from support.records import fields, made_up_image, put

SETUP = {
    "tilt_sensor": layout.NMEA,
    "trains": 1,
    "length_mm": 50_000,
    "bin_mm": 2000,
    "grade_error_ppm": 1000,
    "tilt_timeout_ms": 500,
    "fixed_grade_ppm": UNKNOWN,
    "route_start_mm": UNKNOWN,
}
ROUTE = {"route_start_mm": 100_000, "route_end_mm": 2_000_000}
TABLES = {layout.MAP: [0], layout.RAIL: by_position([(0, -20_000)]), layout.WEIGHTS: [64] * 32}


@pytest.fixture(autouse=True)
def dictated(monkeypatch):
    for owner, name in (
        (motion.Speedometer, "read"),
        (motion.Inclinometer, "read"),
        (motion.Locator, "locate"),
        (motion, "follow_fixes"),
        (motion, "judge_quality"),
    ):
        monkeypatch.setattr(owner, name, lambda *_: None)


class Train:
    """At 20 km/h on -20 ‰, with sound sensors; and at 500 m, if it has a route."""

    def __init__(self, **setup):
        self.motion = it = motion.Motion(made_up_image(put(Setup(), **SETUP | setup), TABLES))
        sensed = (SETUP | setup)["tilt_sensor"]
        self.parts = {
            "speed": put(it.speed, mkmh=20_000, ready=True),
            "speed_gate": put(it._speedometer.gate, value=20_000),
            "incline": put(it.incline, grade_ppm=-20_000 if sensed else UNKNOWN),
            "tilt_gate": put(it._inclinometer.gate, value=-20_000 if sensed else UNKNOWN),
            "position": put(it.position, head_mm=500_000, facing=1, error_mm=3000),
            "mounting": it.mounting,
            "air": it.air,
            "quality": it._quality,
            "progress": it._progress,
        }

    def tick(self, names="cause", switches=0, elapsed_ms=100, **changes):
        for part, values in changes.items():
            put(self.parts[part], **values)
        self.motion.estimate(Readings(), switches, elapsed_ms)
        found = fields(self.motion.known, names)
        return found if " " in names else found[0]


def failed(trouble):
    return {"failed": True, "value": UNKNOWN, "trouble": trouble}


def test_of_several_faults_the_one_nearest_the_source_is_named():
    faults = [
        ("mounting", {"finding": 2}, b"GRADE_AXIS"),
        ("tilt_gate", failed(layout.JUMP), b"GRADE_JUMP"),
        ("speed_gate", failed(layout.DROP), b"SPEED_DROP"),
    ]
    train = Train()
    assert train.tick() == NO_CAUSE
    for part, values, name in faults:
        assert (
            layout.CAUSE_NAMES[
                train.tick(**{part: values}, progress={"doubtful": True}, air={"starting": True})
            ]
            == name
        )


@pytest.mark.parametrize(
    ("part", "values"),
    [
        ("speed", {"ready": False}),
        ("speed", {"unproven_ms": 1}),
        ("incline", {"grade_ppm": UNKNOWN}),
        ("progress", {"doubtful": True}),
        ("air", {"starting": True}),
    ],
)
def test_while_filters_fill_there_is_no_advice_and_the_cause_that_emptied_them_stays(part, values):
    train = Train()
    assert (train.tick(), train.tick(**{part: values})) == (NO_CAUSE, STARTING)
    assert (
        train.tick(mounting={"finding": 1})
        == train.tick(mounting={"finding": 0})
        == layout.MOUNTING_FAULTS + 1
    )


def test_on_a_trusted_route_only_a_sound_inclinometers_fit_is_not_waited_for():
    unfitted = {"incline": {"grade_ppm": UNKNOWN}}
    assert Train(**ROUTE).tick("cause safe_grade_ppm", **unfitted) == (NO_CAUSE, UNKNOWN)
    assert Train(**ROUTE).tick(**unfitted, tilt_gate={"value": UNKNOWN}) == STARTING
    train = Train(**ROUTE)
    assert train.tick("safe_grade_ppm") == UNKNOWN
    for _ in range(20):
        found = train.tick("notice safe_grade_ppm", incline={"grade_ppm": -40_000})
    assert found == (layout.ROUTE_MISMATCH, -41_000)
    assert train.tick(**unfitted) == STARTING


def test_with_no_inclinometer_it_needs_a_place_or_a_fixed_gradient():
    train = Train(tilt_sensor=0, **ROUTE)
    assert train.tick("cause tilt_health") == (NO_CAUSE, NOT_FITTED)
    assert train.tick(position={"head_mm": UNKNOWN}) == layout.LOST
    fixed = Train(tilt_sensor=0, fixed_grade_ppm=-7000)
    assert fixed.tick("cause grade_ppm safe_grade_ppm") == (NO_CAUSE, -7000, -7000)


@pytest.mark.parametrize(
    ("changes", "health", "notice"),
    [
        ({}, (SOUND, SOUND), layout.NO_NOTICE),
        ({"quality": {"poor_speed": True}}, (POOR, SOUND), layout.POOR_SPEED),
        ({"quality": {"poor_grade": True}}, (SOUND, POOR), layout.POOR_GRADE),
        ({"mounting": {"finding": 1}}, (SOUND, MISMOUNTED), layout.NO_NOTICE),
        ({"speed_gate": failed(1), "tilt_gate": failed(2)}, (1, 2), layout.NO_NOTICE),
    ],
)
def test_each_sensors_health_is_told(changes, health, notice):
    assert Train().tick("speed_health tilt_health poor", **changes) == (*health, notice)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("change_ppm", "allowed_ppm"), [(0, 5000), (-700, 5700), (700, 4300), (9000, 3000)]
)
def test_allowances_lower_the_gradient_and_a_rising_one_earns_back_half_the_spread_at_most(
    sign, change_ppm, allowed_ppm
):
    incline = {"spread_ppm": 4000, "change_ppm": sign * change_ppm}
    found = Train().tick(
        "grade_ppm safe_grade_ppm", incline=incline, speed={"tail_first": sign < 0}
    )
    assert found == (-sign * 20_000, -sign * 20_000 - allowed_ppm)


@pytest.mark.parametrize(
    ("part", "field", "last", "beyond"),
    [
        ("incline", "grade_ppm", -149_000, -149_001),
        ("incline", "grade_ppm", 151_000, 151_001),
        ("speed", "gain_mkmh", 130_000, 130_001),
    ],
)
def test_with_their_allowances_they_must_be_within_the_kernels_range(part, field, last, beyond):
    assert Train().tick(**{part: {field: last}}) == NO_CAUSE
    assert Train().tick(**{part: {field: beyond}}) == layout.OUT_OF_RANGE


@pytest.mark.parametrize(
    ("part", "field", "grade_ppm"), [("mounting", "finding", 0), ("progress", "doubtful", -20_000)]
)
def test_only_a_wrong_mounting_wipes_out_the_track_under_the_train(part, field, grade_ppm):
    train = Train()
    train.tick(incline={"mature": True}, speed={"moved_mm": 2000})
    train.tick(speed_gate=failed(layout.LOW), speed={"moved_mm": 0})
    train.tick(speed_gate={"failed": False}, **{part: {field: 1}})
    assert train.tick("grade_ppm", incline={"grade_ppm": 0}, **{part: {field: 0}}) == grade_ppm


@pytest.mark.parametrize(
    ("facing", "tail_first", "course", "lead_mm"),
    [
        (1, False, 0, 500_000),
        (-1, False, layout.DOWN, 1_600_000),
        (1, True, layout.TAIL_FIRST + layout.DOWN, 1_650_000),
        (-1, True, layout.TAIL_FIRST, 550_000),
    ],
)
def test_the_leading_end_is_counted_along_its_course(facing, tail_first, course, lead_mm):
    found = Train(**ROUTE).tick(
        "course near_mm far_mm", position={"facing": facing}, speed={"tail_first": tail_first}
    )
    assert found == (course, lead_mm - 3000, lead_mm + 3000)


@pytest.mark.parametrize(
    ("changes", "located"),
    [
        ({"speed": {"by_wheel": True}, "progress": {"outrun": True}}, True),
        ({"progress": {"outrun": True}}, False),
        ({"progress": {"outrun": True}, "speed": {"mkmh": UNKNOWN, "ready": False}}, True),
    ],
)
def test_a_place_that_was_reckoned_by_a_wrong_speed_is_given_up(changes, located):
    assert Train(**ROUTE).tick("located", **changes) == located


@pytest.mark.parametrize(("outrun", "veto"), [(True, layout.LOW), (False, motion.NOTHING)])
def test_what_the_fixes_show_reaches_the_speeds_gate(outrun, veto):
    train = Train()
    train.tick(progress={"outrun": outrun, "unmoved": not outrun})
    assert fields(train.parts["speed_gate"], "veto unmoved") == (veto, not outrun)


@pytest.mark.parametrize("stalled", [False, True])
def test_an_overrun_costs_speed_and_gradient_and_a_stall_the_place_too(stalled):
    train = Train(**ROUTE)
    train.tick()
    train.motion.overrun(stalled)
    assert fields(train.motion.known, "cause located") == (layout.OVERRUN, not stalled)
    assert (train.motion.speed.mkmh, train.motion.incline.grade_ppm) == (UNKNOWN, UNKNOWN)
    assert train.tick("cause located") == (layout.OVERRUN, not stalled)


@pytest.mark.parametrize(("contacts", "train"), [(layout.EMPTY_CONTACT, 1), (0, 0)])
def test_the_air_brake_is_told_which_train_it_is(monkeypatch, contacts, train):
    told = []
    monkeypatch.setattr(AirBrake, "__init__", lambda *_: None)
    monkeypatch.setattr(AirBrake, "observe", lambda *given: told.append(given[2]))
    it = Train(trains=2, pipe_sensor=layout.NMEA)
    it.tick(switches=contacts, speed={"standing": True})
    it.tick(switches=contacts)
    assert told[-1] == train


@pytest.mark.parametrize(
    ("contacts", "load"),
    [
        (layout.LOADED_CONTACT, LOADED),
        (layout.EMPTY_CONTACT, EMPTY),
        (0, EITHER),
        (layout.LOADED_CONTACT | layout.EMPTY_CONTACT, EITHER),
    ],
)
def test_the_load_is_read_at_a_standstill_and_believed_while_its_switch_stays(contacts, load):
    train = Train(trains=2)
    assert train.tick("load", contacts) == EITHER
    assert train.tick("load", contacts | BRAKE, speed={"standing": True}) == load
    assert train.tick("load", contacts, speed={"standing": False}) == load
    assert train.tick("load", contacts ^ layout.LOADED_CONTACT ^ layout.EMPTY_CONTACT) == EITHER
    assert Train().tick("load", contacts, speed={"standing": True}) == layout.NO_SWITCH


def test_left_to_its_own_parts_it_starts_with_no_advice(monkeypatch):
    monkeypatch.undo()
    it = motion.Motion(made_up_image(put(Setup(), **SETUP, speed_timeout_ms=500), TABLES))
    it.estimate(put(Readings(), speed_mkmh=20_000, latitude=0, angle_mdeg=0), 0, 100)
    assert (it.known.cause, it.speed.mkmh) == (STARTING, 20_000)


class Finder:
    """In place of the direction's, which tests/supervision/test_direction.py tries."""

    def __init__(self, train):
        self.speed, self.told = train.motion.speed, []
        self.turns, self.other_ppm, self.doubtful = False, UNKNOWN, False
        train.motion.direction = self

    def presume(self, switches):
        return switches

    def must_turn(self, was_tail_first, elapsed_ms):
        assert was_tail_first == self.speed.tail_first
        turns, self.turns = self.turns, False
        return turns

    def climb_ppm(self, way):
        return {1: 30_000, -1: 9000}[way]

    def runs_as_asked(self):
        return not self.speed.tail_first

    def __getattr__(self, name):
        return lambda *given: self.told.append((name, *given))


@pytest.mark.parametrize(("tail_first", "safe_ppm"), [(False, -31_100), (True, -10_100)])
def test_a_late_turn_is_bridged_by_the_gradient_from_before_the_start(tail_first, safe_ppm):
    train = Train()
    finder = Finder(train)
    train.tick(speed={"tail_first": tail_first})
    assert not train.motion.speed.turned
    finder.turns = True
    found = train.tick("cause safe_grade_ppm", incline={"grade_ppm": UNKNOWN})
    assert (found, train.motion.speed.turned) == ((NO_CAUSE, safe_ppm), True)
    assert train.tick("safe_grade_ppm") == safe_ppm - 100


@pytest.mark.parametrize(
    ("doubtful", "near_zero", "found"),
    [(False, True, (-20_000, -31_000)), (True, False, (-30_000, -33_000))],
)
def test_the_other_direction_has_the_sensors_error_and_in_a_lasting_doubt_its_spread(
    doubtful, near_zero, found
):
    train = Train()
    finder = put(Finder(train), other_ppm=-30_000, doubtful=doubtful)
    names = "grade_ppm other_grade_ppm doubtful"
    parts = {"speed": {"near_zero": near_zero}, "incline": {"spread_ppm": 2000}}
    assert train.tick(names, **parts) == (*found, doubtful)
    finder.other_ppm = UNKNOWN
    assert train.tick(names) == (-20_000, UNKNOWN, False)
    assert finder.told == [("weigh", -20_000, False)] * 2


@pytest.mark.parametrize("way", [1, -1])
def test_on_a_route_the_direction_is_weighed_by_its_gradient_once_that_is_known(way):
    train = Train(tilt_sensor=0, **ROUTE)
    finder = Finder(train)
    train.tick(speed={"tail_first": way < 0})
    train.motion.known.route_ppm = 7000
    assert train.tick("grade_ppm") == 7000 * way
    assert finder.told == [("weigh", 7000 * way, True)]


@pytest.mark.parametrize(
    ("still", "position", "told"),
    [
        (True, {"north": 5}, [("face", 5, 0)]),
        (True, {"east": 5}, [("face", 0, 5)]),
        (False, {"north": 5, "fixed": True}, [("sighted", 3000)]),
        (False, {"fixed": True, "leapt": True}, []),
        (True, {}, []),
    ],
)
def test_the_direction_hears_of_the_heading_and_of_each_sighting(still, position, told):
    train = Train(**ROUTE)
    finder = Finder(train)
    train.tick(speed={"still": still}, position=position)
    assert finder.told == told


@pytest.mark.parametrize(("fixed_ppm", "told_ppm"), [(7000, -7000), (-7000, -7000)])
def test_against_its_reverser_a_train_has_no_fixed_climb(fixed_ppm, told_ppm):
    train = Train(tilt_sensor=0, fixed_grade_ppm=fixed_ppm)
    Finder(train)
    assert train.tick("grade_ppm") == fixed_ppm
    assert train.tick("grade_ppm", speed={"tail_first": True}) == told_ppm


def test_an_unchecked_wheels_gradient_rises_slowly_and_a_brake_is_told_to_it():
    train = Train()
    train.tick(speed={"unchecked": True})
    assert not train.motion.speed.braked
    found = train.tick("grade_ppm safe_grade_ppm", BRAKE, incline={"grade_ppm": 0})
    assert (found, train.motion.speed.braked) == ((-19_600, -20_600), True)
