"""From the bench's test stops, through the recorder, to a board that no longer overruns."""

import zipfile
from dataclasses import replace

from brakewatch.files.train_file import load_train
from brakewatch_hil.scenario.file import Phase, Start, load_scenario
from brakewatch_hil.scenario.runner import image_for, run_scenario
from brakewatch_hil.scenario.verdicts import judge
from support.command import run

STOP_POINT_M = 1850
TEST_STOPS = [(700, 35), (2000, 30), (2400, 20), (2700, 14)]  # on pit-line: where, and how fast


def stood(samples):
    return not samples[-1].speed_kmh


def test_a_weak_train_overruns_before_calibration_and_not_after(target, tmp_path, ore_train):
    approach = replace(load_scenario("stop-point"), real_train=ore_train.weakened(0.8))
    assert run_scenario(target, approach, until=stood).samples[-1].head_m > STOP_POINT_M

    logs = []
    for number, (at_m, speed_kmh) in enumerate(TEST_STOPS):
        test_stop = replace(
            approach,
            seed=number,
            start=Start(at_m=at_m, speed_kmh=speed_kmh),
            driver=(Phase(does="keep", speed_kmh=speed_kmh), Phase(at_s=5, does="brake")),
            driver_reaction_s=None,
        )
        flash = tmp_path / f"flash{number}"
        flash.mkdir()
        run_scenario(target, test_stop, recorder=flash, until=lambda s: stood(s[:-30] or s))
        logs.append(tmp_path / f"stop{number}.csv")
        assert run("brakewatch log --from", flash, "-o", logs[-1]).status == 0

    fitted, release = tmp_path / "fitted.toml", tmp_path / "release.zip"
    done = run("brakewatch calibrate ore-el10 --json", *logs, "-o", fitted)
    assert (done.status, done.json["stops"]) == (0, 4)
    assert 0.78 < done.json["estimates"][0]["factor"] < 0.82
    assert run("brakewatch build --route pit-line", fitted, "-o", release).status == 0

    calibrated = replace(approach, train=load_train(fitted))
    with zipfile.ZipFile(release) as built:
        (name,) = (each for each in built.namelist() if each.endswith("image.bin"))
        assert built.read(name) == image_for(calibrated)
    after = run_scenario(target, calibrated, until=stood)
    assert STOP_POINT_M - 40 < after.samples[-1].head_m < STOP_POINT_M
    assert all(
        check.passed for check in judge(after) if "stop is" in check.name or "agrees" in check.name
    )
    assert not any(sample.said.brake_percent for sample in after.samples)
