"""A slice of the seeded trips through trees, and proof that they can fail."""

from dataclasses import replace

from brakewatch.image.compiler import compile_image
from brakewatch_hil.scenario import runner
from brakewatch_hil.scenario.verdicts import is_astray
from brakewatch_hil.trials.trips import cases, trial
from support.command import run


def test_a_trip_over_a_switch_settles_and_is_as_tight_as_on_a_single_line():
    outcome = run("brakewatch-hil trips --json --trip 275")
    assert (outcome.status, outcome.json["failures"]) == (0, [])
    assert outcome.json["all"]["settled"] == 1
    assert outcome.json["all"]["compared"] > 20


def test_a_trip_with_a_reversal_is_told_second_by_second():
    outcome = run("brakewatch-hil trips --trip 45")
    assert outcome.status == 0
    assert " tail " in outcome.out
    assert " head " in outcome.out


def test_an_image_with_stronger_brakes_than_the_train_is_short_and_overruns(target, monkeypatch):
    def image_for(scenario):
        return compile_image(scenario.train.weakened(2), scenario.route, scenario.setup).content

    monkeypatch.setattr(runner, "image_for", image_for)
    tally = trial.tally(trial.make_trips(target, 0, range(276, 277)))
    assert tally.short > 0
    assert tally.overruns == 1
    assert not tally.passed


def test_a_line_that_the_train_did_not_take_is_astray_only_once_it_is_settled(target):
    last = trial.drive(target, cases.trip(0, 275)).samples[-1]
    other = next(e for e in last.rails.path.tree.lines if e.name not in last.rails.path.lines)
    wrong = replace(last.said, line=other.name, at_m=other.end_m)
    assert not is_astray(last)
    assert is_astray(replace(last, said=wrong))
    assert not is_astray(replace(last, said=replace(wrong, other_line=last.said.line)))
    assert is_astray(replace(last, said=replace(last.said, at_m=last.said.at_m - 30)))
