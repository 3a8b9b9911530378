"""tests/supervision/test_tree.py has whole journeys."""

from advisor.layout import NO_LINE
from support.trees import JOIN, MAIN, STUB, Located


def test_a_switch_opens_though_the_train_ran_on_to_it_while_taken_to_run_the_other_way():
    train = Located()
    train.tick(at_m=610)
    assert train.tick(-20, tail_first=True) == train.tick(25, tail_first=True) == (MAIN, NO_LINE)
    assert train.tick(1, tail_first=False) == (MAIN, STUB)


def test_a_marker_keeps_what_is_known_of_the_tail_unless_it_moves_the_train():
    train = Located()
    train.tick(at_m=20, line=b"join")
    assert train.tick(at_m=190) == (MAIN, NO_LINE)
    assert train.tick(20) == train.tick(at_m=210) == (MAIN, NO_LINE)
    assert train.tick(at_m=230) == (MAIN, JOIN)


def test_a_short_train_whose_place_is_vague_may_have_cleared_the_switch():
    for error_m, other in ((4, NO_LINE), (6, JOIN)):
        train = Located(10)
        train.tick(at_m=190)
        train.tick(15, drift_mm=round((error_m - 1.5) * 1000))
        assert train.tick(-0.01, tail_first=True, drift_mm=0) == (MAIN, other)
