"""What a whole journey seldom shows. tests/supervision/test_tree.py has the rest."""

from advisor.estimation.position.tree_locator import TreeLocator
from advisor.estimation.speed.speedometer import Speed
from advisor.formats.readings import Readings, name_key
from advisor.layout import NO_LINE, UNKNOWN
from brakewatch.image.units import position_mm
from support.builders import block
from support.records import put
from support.trees import branch, loaded, tree_of

TREE = tree_of(
    [(2000, 0)],
    branch("join", "main", 200, "down", (500, 0)),
    branch("stub", "main", 600, "up", (30, 0)),
)
MAIN, JOIN, STUB = range(3)


class Train:
    def __init__(self, length_m=50):
        image = loaded(block(100, length_m=length_m), TREE)
        self.speed, self.view = put(Speed(), mkmh=0, still=True), image.tree.view
        self.locator = TreeLocator(image, self.speed)

    def tick(self, moved_m=0, at_m=None, line=b"", **speed):
        flags = {"still": not moved_m, "turned": False, "broken": False} | speed
        put(self.speed, moved_mm=round(moved_m * 1000), **flags)
        readings = put(Readings(), marker_facing=1, marker_line=name_key(line, 0, len(line)))
        readings.marker_mm = UNKNOWN if at_m is None else position_mm(at_m)
        self.locator.locate(readings, 100)
        return self.view.line, self.view.other_line


def test_a_run_that_is_taken_back_has_excluded_nothing():
    train = Train()
    train.tick(at_m=590)
    assert train.tick(35) == train.tick() == (MAIN, STUB)
    assert train.tick(10) == (MAIN, NO_LINE)  # past the stub's end
    assert train.tick(-20, turned=True, broken=True, tail_first=True) == (MAIN, STUB)


def test_a_switch_opens_though_the_train_ran_on_to_it_while_taken_to_run_the_other_way():
    train = Train()
    train.tick(at_m=610)
    assert train.tick(-20, tail_first=True) == train.tick(25, tail_first=True) == (MAIN, NO_LINE)
    assert train.tick(1, tail_first=False) == (MAIN, STUB)


def test_a_longer_consist_resumes_on_its_line_with_its_tail_on_either():
    short, long = Train(), Train(150)
    assert short.locator.place() == []
    assert short.tick(at_m=300) == (MAIN, NO_LINE)
    long.tick()
    long.locator.resume(short.locator.place(), 1000)
    assert (long.view.line, long.view.other_line) == (MAIN, JOIN)
    assert long.locator.position.head_mm == position_mm(300)


def test_a_marker_goes_before_a_resumed_place():
    before, after = Train(), Train()
    before.tick(at_m=300)
    after.tick(at_m=20, line=b"stub")
    after.locator.resume(before.locator.place(), 1000)
    assert after.tick() == (STUB, NO_LINE)


def test_a_place_whose_line_is_in_doubt_is_not_handed_on():
    train = Train()
    train.tick(at_m=590)
    assert train.tick(20) == (MAIN, STUB)
    assert train.locator.place() == []
