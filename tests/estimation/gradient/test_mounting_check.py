"""Tilts and accelerations are a second's means, in 16 mkmh a second."""

import pytest

from advisor.estimation.gradient.mounting_check import (
    RIGHT,
    SECOND_WORDS,
    WRONG_AXIS,
    WRONG_KIND,
    WRONG_SIGN,
    Mounting,
    check_mounting,
    pass_over,
    recall_finding,
)
from advisor.formats.image import zeros
from support.records import fields, put

PROOF, ONE_EVENT = 64, 48
GRADE = -37
EVENTS = pytest.mark.parametrize("event", ["start", "stop"])


class Train:
    def __init__(self, **mounting):
        self.mounting, self._ring = put(Mounting(), **mounting), zeros(SECOND_WORDS)

    def go(self, seconds, still=False):
        for tilt, accel in seconds:
            check_mounting(self.mounting, self._ring, GRADE + tilt, accel, still)
        return self

    def event(self, event, moving, standing=((0, 0),) * 8):
        """Both are listed outwards from where they meet. A stop is a start run backwards."""
        if event == "start":
            return self.go(standing[::-1], still=True).go(moving)
        moving, standing = ([(-t, -a) for t, a in each] for each in (moving, standing))
        return self.go(moving[::-1]).go(standing, still=True)

    def shunt(self, answer, accel=40):
        moving = [(round(answer * accel), accel)] * 8
        return self.event("start", moving).go([(0, 0)] * 15).event("stop", moving)

    @property
    def found(self):
        return fields(self.mounting, "finding evidence")


@pytest.mark.parametrize("accel", [40, -40])
@pytest.mark.parametrize(
    ("compensated", "answer", "finding"),
    [
        (0, 1, RIGHT),
        (0, 0.5, RIGHT),
        (0, 5, RIGHT),
        (0, 0.35, WRONG_AXIS),
        (0, 0, WRONG_AXIS),
        (0, -0.5, WRONG_AXIS),
        (0, -0.525, WRONG_SIGN),
        (0, -1, WRONG_SIGN),
        (1, 0, RIGHT),
        (1, 0.2, RIGHT),
        (1, 0.45, WRONG_KIND),
        (1, 1, WRONG_KIND),
        (1, -1, WRONG_KIND),
    ],
)
def test_a_start_and_a_stop_name_the_mounting_by_the_tilts_answer(
    compensated, answer, finding, accel
):
    assert Train(compensated=compensated).shunt(answer, accel).found == (
        finding,
        PROOF * bool(finding),
    )


@EVENTS
@pytest.mark.parametrize(
    ("accel", "seconds", "standing", "evidence"),
    [(78, 8, 8, PROOF), (77, 8, 8, ONE_EVENT), (78, 6, 6, PROOF), (78, 5, 8, ONE_EVENT)],
)
def test_one_alone_decides_only_if_no_break_of_gradient_and_no_lag_can_feign_it(
    event, accel, seconds, standing, evidence
):
    train = Train().event(event, [(0, accel)] * seconds, [(0, 0)] * standing)
    assert train.found == (WRONG_AXIS if evidence == PROOF else RIGHT, evidence)


@EVENTS
@pytest.mark.parametrize(
    ("compensated", "tilt", "right", "wrong"),
    [(0, 0, 60, 0), (0, 12, 48, 12), (1, 20, 20, 4), (1, 50, 50, 0)],
)
@pytest.mark.parametrize(("variance", "speed_variance"), [(600, 0), (0, 6400), (1200, 3200)])
def test_the_evidence_is_the_logarithm_of_the_odds_for_gaussian_errors(
    event, compensated, tilt, right, wrong, variance, speed_variance
):
    train = Train(compensated=compensated, variance=variance + 1200, speed_variance=speed_variance)
    train.event(event, [(tilt, 60)] * 4)
    # Means over 4 s and over 6 s, the track's own share, and a tenth of the acceleration.
    by_speed = speed_variance * (1 / 4**2 + 1 / 6**2) * ((2 / 5) ** 2 if compensated else 1)
    total = (variance + 1200) * (1 / 4 + 1 / 6) + by_speed + 12 + 6**2
    assert train.mounting.evidence == int(8 * (right**2 - wrong**2) / (2 * total))


def test_a_tilt_far_beyond_the_acceleration_tells_no_more_than_twice_that():
    def evidence(tilt):
        return Train(variance=2400).event("start", [(tilt, 40)] * 4).mounting.evidence

    assert evidence(-30) < evidence(-40) == evidence(-400) < ONE_EVENT


@EVENTS
@pytest.mark.parametrize(
    ("accels", "zero", "counts"),
    [
        ([37, 37, 36], 0, True),
        ([37, 36, 36], 0, False),
        ([37, 37, 36], 1, False),
        ([90, 90], 0, False),
        ([200, 60, 60], 0, False),
    ],
)
def test_under_3_s_or_1_8_km_h_beyond_the_noise_is_no_start_or_stop(event, accels, zero, counts):
    assert bool(Train(zero=zero).event(event, [(0, a) for a in accels]).mounting.evidence) == counts


@EVENTS
@pytest.mark.parametrize(
    ("accels", "seconds", "accel"),
    [
        ([60] * 5 + [0] * 5, 5, 60),
        ([20] * 20, 14, 20),
        ([150] * 9, 6, 150),
        ([400] * 9, 4, 400),
        ([130] + [40] * 2, 3, 70),
        ([131] + [40] * 5, 5, 40),  # the first is a leap out of a hidden creep
    ],
)
def test_the_seconds_that_count_are_the_clearest_within_14_s_and_14_km_h(
    event, accels, seconds, accel
):
    mounting = Train().event(event, [(a, a) for a in accels]).mounting
    sign = 1 if event == "start" else -1
    assert fields(mounting, "moving accel tilt") == (seconds, sign * accel, GRADE + sign * accel)


def weighed(event, standing, moving=((11, 30),) * 6, **mounting):
    """The evidence where the tilt stays as it is in the move, but not in all of the standstill."""
    return (
        Train(**mounting).event(event, moving, [(tilt, 0) for tilt in standing]).mounting.evidence
    )


@EVENTS
@pytest.mark.parametrize(("seconds", "left_out"), [(4, 1), (5, 2), (8, 2), (13, 4), (30, 4)])
def test_the_quarter_of_the_standstill_beside_the_move_is_left_out(event, seconds, left_out):
    def with_a_slip(at):
        return weighed(event, [10 * (n == at) for n in range(seconds)])

    assert with_a_slip(left_out - 1) == with_a_slip(14) == with_a_slip(None) < with_a_slip(left_out)
    assert weighed(event, [0]) == 0


@EVENTS
@pytest.mark.parametrize(("leap", "zero"), [(150, 0), (0, 150), (120, 30)])
def test_so_are_the_seconds_of_a_creep_that_the_receiver_hid(event, leap, zero):
    def with_a_slip(at):
        moving = [(0, leap)] * bool(leap) + [(0, 30)] * 9
        return weighed(event, [10 * (n == at) for n in range(8)], moving, zero=zero, variance=400)

    assert with_a_slip(4) == with_a_slip(None) != with_a_slip(5)


@EVENTS
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("at", "size", "variance", "ends"),
    [(4, 12, 0, True), (4, 11, 0, False), (3, 12, 0, False), (4, 21, 10, False), (4, 22, 11, True)],
)
def test_the_standstill_counts_only_as_far_as_a_knock(event, sign, at, size, variance, ends):
    found = weighed(event, [0] * at + [sign * size] * (8 - at), variance=variance)
    assert (found == weighed(event, [0] * 4 + [900] * 4, variance=variance)) == ends


@EVENTS
def test_what_both_signals_show_at_the_standstill_is_taken_off_both(event):
    noisy = Train(variance=1200).event(event, [(9, 69)] * 4, [(9, 9)] * 8)
    assert noisy.found == Train(variance=1200).event(event, [(0, 60)] * 4).found


@pytest.mark.parametrize("finding", [WRONG_SIGN, WRONG_KIND])
def test_a_finding_stands_until_it_is_disproved(finding):
    train = Train()
    recall_finding(train.mounting, finding)
    assert train.found == train.event("start", [(20, 40)] * 8).found == (finding, PROOF)
    assert train.event("stop", [(40, 40)] * 14).found == (finding, PROOF - ONE_EVENT)
    assert train.event("start", [(40, 40)] * 8).found == (RIGHT, 0)
    recall_finding(train.mounting, RIGHT)
    assert train.found == (RIGHT, 0)


def test_or_until_more_than_one_event_has_told_against_it():
    train = Train()
    recall_finding(train.mounting, WRONG_SIGN)
    train.event("start", [(40, 40)] * 8).go([(0, 0)] * 15)
    assert train.event("stop", [(21, 40)] * 8).found == (RIGHT, PROOF - ONE_EVENT - 12)


@pytest.mark.parametrize(("accel", "proven"), [(16, True), (12, False)])
def test_half_an_events_evidence_for_the_set_up_proves_its_sign(accel, proven):
    train = Train(variance=60).event("start", [(accel, accel)] * 12)
    assert train.mounting.proven == proven


def test_a_start_that_is_passed_over_tells_nothing():
    train = Train().go([(0, 0)] * 8, still=True)
    pass_over(train.mounting)
    assert fields(train.mounting, "seconds still") == (0, -1)
    assert train.go([(-40, 40)] * 8).found == (0, 0)
