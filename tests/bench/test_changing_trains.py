from dataclasses import replace

import pytest

from brakewatch.errors import InputError
from brakewatch_hil.scenario.consists import Change
from brakewatch_hil.scenario.file import load_scenario
from brakewatch_hil.scenario.runner import run_scenario
from brakewatch_hil.scenario.verdicts import judge

STANDING = """
train = ["ore-el10", "ore-shift#9 cars"]
route = 0
duration_s = 14
driver = [{ does = "hold" }]
"""


def failed(run):
    return [each.name for each in judge(run) if not each.passed]


def test_a_driver_who_keeps_the_old_consist_runs_his_tail_off_the_track(target):
    scenario = load_scenario("added-car")
    run = run_scenario(target, replace(scenario, button=scenario.button[:1]))
    assert run.samples[-1].head_m < scenario.consists[2].train.length_m
    assert "the consists are 7 cars; 9 cars" in failed(run)
    assert any("ends standing between" in name for name in failed(run))


def test_the_air_is_counted_afresh_for_the_new_consist(target, write):
    more = """changes = [{ consist = 2 }]
    button = [{ at_s = 3, picks = 2 }]
    setup.pipe = { sensor = "xdr", charged_at_power_up = true }
    expect.consists = ["9 cars"]"""
    run = run_scenario(target, load_scenario(write("a.toml", STANDING + more)))
    assert (failed(run), len(run.by_consist)) == ([], 2)


def test_a_plain_press_lasts_as_long_as_it_says(target, write):
    more = "button = [{ at_s = 3, for_s = 1.9 }, { at_s = 8, for_s = 2 }]"
    run = run_scenario(target, load_scenario(write("a.toml", STANDING + more)))
    assert next(each.time_s for each in run.samples if each.said.consist) == pytest.approx(9.9)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ('button = [{ picks = "8 cars" }]', "no consist '8 cars'. There are 1: Ore train; 2: 9"),
        ("button = [{ at_s = 1 }]", "give for_s, or else picks"),
        ("changes = [{ at_s = 20, consist = 2 }]", "after the run has ended"),
        ("changes = [{ at_s = 2, consist = 2 }]\nrake.whole_wave = true", "only at 0 s"),
    ],
)
def test_a_bad_plan_is_refused(write, more, words):
    with pytest.raises(InputError, match=words):
        load_scenario(write("a.toml", STANDING + more))


def test_cars_are_not_coupled_to_a_moving_train(target):
    scenario = replace(load_scenario("added-car"), changes=(Change(at_s=12, consist=2),))
    with pytest.raises(InputError, match="still moving"):
        run_scenario(target, scenario)


def test_a_driver_who_never_confirms_is_still_warned_of_the_end_of_a_branch(target, write):
    text = """train = "ore-shift"
    route = "pit"
    duration_s = 40
    driver_reaction_s = 2
    start = { line = "face1", at_m = 420, speed_kmh = 12 }
    driver = [{ does = "keep", speed_kmh = 12 }]
    expect = { causes = ["NO_CONSIST"], ends_on = "face1", ends_between_m = [470, 500] }"""
    assert failed(run_scenario(target, load_scenario(write("a.toml", text)))) == []
