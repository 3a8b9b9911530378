"""A place in a tree that is taken back, or handed on to another consist."""

from advisor.layout import NO_LINE
from brakewatch.image.units import position_mm
from support.trees import JOIN, MAIN, STUB, Located


def test_a_run_that_is_taken_back_has_excluded_nothing():
    train = Located()
    train.tick(at_m=590)
    assert train.tick(35) == train.tick() == (MAIN, STUB)
    assert train.tick(10) == (MAIN, NO_LINE)  # past the stub's end
    assert train.tick(-20, turned=True, broken=True, tail_first=True) == (MAIN, STUB)


def test_a_longer_consist_resumes_on_its_line_with_its_tail_on_either():
    short, long = Located(), Located(150)
    assert short.locator.place() == []
    assert short.tick(at_m=300) == (MAIN, NO_LINE)
    long.tick()
    long.locator.resume(short.locator.place(), 1000)
    assert (long.view.line, long.view.other_line) == (MAIN, JOIN)
    assert long.locator.position.head_mm == position_mm(300)


def test_a_marker_goes_before_a_resumed_place():
    before, after = Located(), Located()
    before.tick(at_m=300)
    after.tick(at_m=20, line=b"stub")
    after.locator.resume(before.locator.place(), 1000)
    assert after.tick() == (STUB, NO_LINE)


def test_a_place_whose_line_is_in_doubt_is_not_handed_on():
    train = Located()
    train.tick(at_m=590)
    assert train.tick(20) == (MAIN, STUB)
    assert train.locator.place() == []


def test_one_marker_with_no_facing_gives_no_place():
    train = Located()
    train.tick(at_m=300, facing=0)
    assert train.locator.place() == []
