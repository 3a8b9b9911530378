"""The brake check within the whole firmware."""

from dataclasses import replace

from brakewatch_hil.scenario.file import Phase, load_scenario
from brakewatch_hil.scenario.runner import run_scenario
from brakewatch_hil.scenario.verdicts import judge
from brakewatch_hil.trials.weak_brakes import WEAK_SHARE, detection, stop_a_batch
from support import oracle
from support.builders import vtg, xdr
from support.cab import image_of
from support.command import run


def test_a_fifth_less_is_flagged_within_20_s_and_healthy_brakes_are_not(target):
    weak = detection(stop_a_batch(target, 0, WEAK_SHARE, 0, count=2))
    healthy = detection(stop_a_batch(target, 0, 1.0, 1, count=4))
    assert (weak.in_time, healthy.stops, healthy.told) == (2, 4, 0)


def test_predictions_are_short_until_the_finding_and_never_after_it(target, ore_train):
    scenario = replace(
        load_scenario("stop-point"),
        real_train=ore_train.weakened(0.8),
        driver=(Phase(does="keep", speed_kmh=30), Phase(at_s=40, does="brake")),
        driver_reaction_s=None,
    )
    done = run_scenario(target, scenario, until=lambda samples: not samples[-1].speed_kmh)
    short = {False: 0, True: 0}
    for sample, true_m in zip(done.samples, done.true_stops_m, strict=True):
        if sample.said.stop_m is not None:
            short[sample.said.brake_percent is not None] += sample.said.stop_m < true_m
    assert short[False] > 100
    assert (short[True], done.samples[-1].said.brake_percent <= 80) == (0, True)
    assert next(check for check in judge(done) if "agrees" in check.name).passed


def test_the_finding_is_recorded_and_outlasts_a_restart_but_not_the_reset(stand_in, ore_train):
    stand_in.install(image_of(ore_train, gradient={"kind": "compensated"}))
    weak, speed_kmh, braking = ore_train.weakened(0.7), 30.0, []
    while speed_kmh > 0:
        braking.append((vtg(speed_kmh), xdr(0), "brake"))
        speed_kmh -= oracle.own_permille(weak, len(braking) / 10, speed_kmh, 1) / 300
    running, standing = [(vtg(30), xdr(0))] * 40, [(vtg(0), xdr(0), "brake")] * 150
    percent = stand_in.play(running + braking + standing).said[-1].brake_percent
    assert 60 < percent <= 70
    assert any(row.note.startswith("WEAK_BRAKES") for row in stand_in.rows)

    restarted = stand_in.play(running).said[-1]
    assert restarted.brake_percent == percent
    assert restarted.stop_m > oracle.stop(weak, 30, 0)[0]

    assert run("brakewatch reset-brakes --timeout 60 --port", stand_in.plug_in()).status == 0
    stand_in.close()
    cleared = stand_in.play(running).said[-1]
    assert cleared.brake_percent is None
    assert cleared.stop_m < oracle.stop(ore_train.weakened(0.9), 30, 0)[0]
