from dataclasses import replace

import pytest

from brakewatch_hil.scenario.file import Expect, load_scenario
from brakewatch_hil.scenario.motion_verdicts import motion_findings
from brakewatch_hil.scenario.runner import run_scenario
from brakewatch_hil.trials import approaches, shunting


def test_a_slice_of_the_approaches_with_outages_and_slides_has_no_overrun(target):
    result = approaches.conclude(approaches.approach_with_one_train(target, 0, 0, axle=True))
    assert (result.count, result.overruns, result.misses) == (25, [], 0)


@pytest.mark.parametrize(("slack_m", "passes"), [(1, True), (3, False)])
def test_a_metre_of_slack_is_no_roll_away_but_three_are(target, slack_m, passes):
    shift = shunting.shunt_a_shift(target, 0, 0, 150, slack_m)
    assert (shift.passed, not shift.alarms, shift.moves > 1) == (passes, passes, True)


def test_the_checks_of_motion_can_fail(target):
    strict = Expect(rollaway_within_m=0.5, speed_within_kmh=0.001)
    run = run_scenario(target, replace(load_scenario("runs-back"), duration_s=20, expect=strict))
    assert [bool(each.wrong) for each in motion_findings(run)] == [False, True, True]
    innocent = replace(run, samples=[replace(each, astray_m=0) for each in run.samples])
    assert next(motion_findings(innocent)).wrong
