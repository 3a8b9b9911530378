"""What the bench makes of a board, as far as that needs none."""

from dataclasses import replace

import pytest

from advisor.outputs.panel import FAULT_LAMP, GREEN, RED, YELLOW
from brakewatch.files.setup_file import Setup
from brakewatch_hil.peripherals.axle import Pulses
from brakewatch_hil.scenario.file import load_scenario
from brakewatch_hil.scenario.runner import run_scenario
from brakewatch_hil.scenario.verdicts import judge
from brakewatch_hil.targets.base import Job, Probe
from brakewatch_hil.targets.physical import PhysicalBoard
from support.boards import SHORT_SCENARIO
from support.cab import image_of
from support.command import run

LIT = {"FAULT": FAULT_LAMP, "OK": GREEN, "CAUTION": YELLOW, "WARNING": RED}


@pytest.fixture(scope="module")
def short_run(target, tmp_path_factory):
    path = tmp_path_factory.mktemp("scenario") / "short.toml"
    path.write_text(SHORT_SCENARIO)
    return run_scenario(target, load_scenario(path))


@pytest.mark.parametrize(
    ("in_a_warning", "failing"),
    [
        ({}, []),
        ({"lit": 0}, ["the lamps show the level"]),
        ({"lit": RED | GREEN}, ["the lamps show the level"]),
        ({"latency_ms": 110.1}, ["a lamp follows a sentence's last byte within 110 ms"]),
        ({"lost_bytes": 1}, ["no sensor byte is lost while the train moves"]),
    ],
)
def test_the_checks_at_the_pins_can_fail(short_run, in_a_warning, failing):
    def probed(sample):
        probe = Probe(LIT[sample.said.level], 105, 6, 8, 0)
        changes = in_a_warning if sample.said.level == "WARNING" else {}
        return replace(sample, probe=replace(probe, **changes))

    checks = judge(replace(short_run, samples=list(map(probed, short_run.samples))))
    assert [check.name for check in checks if not check.passed] == failing


def test_a_stop_of_nothing_counts_as_short(short_run):
    samples = [replace(each, said=replace(each.said, stop_m=0.0)) for each in short_run.samples]
    failing = [
        check.name for check in judge(replace(short_run, samples=samples)) if not check.passed
    ]
    assert "the stop is never shorter than the real train's" in failing


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("runaway --target rp2400", "no such target"),
        ("runaway --target rp2040", "go together"),
        ("runaway --sensors a b", "Give its port as --target"),
        ("flood --target rp2040 --image any.uf2", "flood cannot run here"),
    ],
)
def test_a_target_that_cannot_serve_is_refused(arguments, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = run(f"brakewatch-hil run {arguments}")
    assert (outcome.status, words in outcome.err) == (2, True), outcome.err


def test_a_boards_cable_carries_the_pipes_current_and_an_axles_count(stand_in, ore_train):
    axle = {"pulses": 42, "wheel_m": 1.25, "counter": "pins"}
    keys = {"pipe": {"sensor": "analogue"}, "axle": axle}
    job = Job(image_of(ore_train, **keys), Setup.parse(keys, ""), None)
    with PhysicalBoard(stand_in.plug_in(minor=26), str(stand_in.folder), (), 60).start(job) as wire:
        counts = (Pulses(net=5 * n - 20, time_us=(n - 4) * 100_000 % 2**30) for n in range(12))
        said = [wire.tick(pipe_ma=12.32, axle=each) for each in counts][-1]
    assert (said.pipe_mpa, said.speed_kmh) == (0.52, pytest.approx(50 * 0.0935 * 3.6, abs=0.01))
