from advisor.estimation.gradient.bridge import Bridge, bridged_ppm, keep_grade, turn_bridge
from advisor.estimation.speed.speedometer import Speed
from advisor.layout import UNKNOWN
from support.records import put

BROKEN = put(Speed(), broken=True)


def after(*grades_ppm):
    bridge = Bridge()
    for grade_ppm in grades_ppm:
        keep_grade(bridge, Speed(), grade_ppm, 1000)
    return bridge


def test_a_fall_counts_at_once_and_a_rise_by_4_permille_a_second():
    assert bridged_ppm(after(9000, -20_000), BROKEN, 0) == -20_000
    assert bridged_ppm(after(-20_000, 9000, 9000), BROKEN, 0) == -12_000


def test_at_a_standstill_it_rises_by_only_1():
    bridge = after(-20_000)
    keep_grade(bridge, put(Speed(), still=True), 0, 1000)
    assert bridged_ppm(bridge, BROKEN, 0) == -19_000


def test_no_turn_is_bridged_before_a_gradient_has_been_measured():
    bridge = Bridge()
    turn_bridge(bridge, BROKEN, -1000)
    assert bridged_ppm(bridge, BROKEN, 0) == UNKNOWN


def test_it_falls_by_1_permille_a_second_and_ends_after_ten():
    bridge = after(0)
    told = [bridged_ppm(bridge, speed, 1000) for speed in [BROKEN] + [Speed()] * 10]
    assert told == [-1000 * n for n in range(1, 10)] + [UNKNOWN] * 2
    keep_grade(bridge, Speed(), 0, 100)
    assert bridged_ppm(bridge, BROKEN, 9999) == -9999


def test_any_other_loss_of_the_fit_is_not_bridged():
    bridge = after(0)
    bridged_ppm(bridge, BROKEN, 100)
    keep_grade(bridge, Speed(), 0, 100)
    assert bridged_ppm(bridge, Speed(), 100) == bridged_ppm(bridge, BROKEN, 100) == UNKNOWN
    assert bridged_ppm(Bridge(), BROKEN, 100) == UNKNOWN


def test_it_holds_only_in_its_own_direction():
    back = put(Speed(), broken=True, tail_first=True)
    assert bridged_ppm(after(0), back, 100) == UNKNOWN
    bridge = after(-30_000)
    keep_grade(bridge, back, 28_000, 100)
    assert bridged_ppm(bridge, back, 0) == 28_000
    turn_bridge(bridge, Speed(), -31_000)
    assert bridged_ppm(bridge, Speed(), 0) == -31_000
