"""The bench's own wheel, slack and reverser, with no firmware."""

import math
from itertools import pairwise

import numpy as np
import pytest

from advisor import layout
from brakewatch.errors import InputError
from brakewatch.files.train_file import load_train
from brakewatch_hil.scenario.file import Scenario
from brakewatch_hil.scenario.runner import World

PULSE_M = math.pi * 1.25 / 42
AXLE = {"pulses": 42, "wheel_m": 1.25, "counter": "pins"}


def scenario(speed_kmh=36, axle=(), **keys):
    usual = {
        "name": "wheel",
        "train": load_train("ore-el10"),
        "route": 0,
        "duration_s": 20,
        "setup": {"reverser_contacts": 2, "axle": AXLE | dict(axle)},
        "start": {"at_m": 500, "speed_kmh": speed_kmh},
        "driver": [{"does": "keep", "speed_kmh": speed_kmh} if speed_kmh else {"does": "hold"}],
    }
    return Scenario.parse(usual | keys, "scenario")


def ticks(scenario):
    world = World(scenario)
    while world.time_s < scenario.duration_s - 0.01:
        yield world, *world.next_tick(None)


def counts(scenario):
    nets = np.array([world.axle.net for world, _, _ in ticks(scenario)])
    return nets - nets[0]


def fault(kind, **keys):
    return [{"sensor": "axle", "kind": kind, "from_s": 5, "to_s": 11, **keys}]


@pytest.mark.parametrize(("wear_percent", "sign"), [(0, 1), (7, 1), (3, -1)])
def test_a_worn_wheel_gives_more_pulses(wear_percent, sign):
    worn = scenario(axle={"sign": sign}, wheel={"wear_percent": wear_percent})
    assert counts(worn)[-1] == pytest.approx(sign * 200 / PULSE_M / (1 - wear_percent / 100), abs=1)


def test_it_creeps_ahead_under_power_and_behind_under_the_brake():
    climbing, descending = (scenario(route=g, wheel={"creep_percent": 2}) for g in (30, -30))
    assert counts(climbing)[-1] > 1.015 * next(
        (w.train.head_m - 500) / PULSE_M for w, _, _ in ticks(climbing) if w.time_s > 19.95
    )
    assert counts(descending)[-1] == pytest.approx(0.98 * 200 / PULSE_M, abs=2)


def test_a_leads_b_by_less_than_a_quarter_and_no_two_teeth_are_alike():
    edges = [edge for world, _, _ in ticks(scenario(duration_s=1)) for edge in world.axle.edges]
    levels = [(edge.a, edge.b) for edge in edges[:4]]
    assert levels == [(False, True), (False, False), (True, False), (True, True)]
    gaps = np.diff([edge.time_s for edge in edges]) / (PULSE_M / 10)
    assert gaps[2::4].mean() == pytest.approx(0.22, abs=0.005)
    assert gaps[2::4].std() > 0.002


def test_a_slide_runs_into_a_lock_and_recovers():
    each_second = np.diff(counts(scenario(faults=fault("slide", size=100)))[::10]) * PULSE_M
    assert each_second[5:7] == pytest.approx([7.2, 2.3], abs=0.6)
    assert list(each_second[7:10]) == [0, 0, 0]
    assert each_second[12:] == pytest.approx(10, abs=0.1)


def test_a_wheel_spins_under_a_standing_train():
    each_second = np.diff(counts(scenario(0, faults=fault("spin", size=18)))[::10]) * PULSE_M
    assert each_second[7:10] == pytest.approx(5, abs=0.1)
    assert not each_second[12:].any()


@pytest.mark.parametrize("kind", ["dead_a", "dead_b", "shorted_b", "cut"])
def test_a_broken_sensor_counts_nothing_and_only_a_live_channel_shows_it(kind):
    seen = [world.axle for world, _, _ in ticks(scenario(faults=fault(kind)))]
    assert np.ptp([each.net for each in seen[51:109]]) <= 1
    assert (seen[100].lone > 100, seen[120].lone) == (kind != "cut", 1)


def test_slack_rocks_a_standing_locomotive_by_its_length_and_no_further():
    nets = counts(scenario(0, slack_m=1, duration_s=120))
    assert np.ptp(nets) * PULSE_M == pytest.approx(1, abs=PULSE_M)
    assert np.abs(np.diff(nets)).sum() * PULSE_M > 5


def test_a_counter_sends_at_its_own_rate():
    slow = scenario(axle={"counter": "sentence"}, wheel={"rate_hz": 4}, knows_route=False)
    sent = b"".join(lines[2] for _, lines, _ in ticks(slow)).split(b"$PBWW,")[1:]
    told = [[int(word) for word in each.partition(b"*")[0].split(b",")] for each in sent]
    speeds = [(b[0] - a[0]) * PULSE_M * 1e6 / ((b[1] - a[1]) % 2**30) for a, b in pairwise(told)]
    assert (len(told), speeds[1:]) == (81, pytest.approx([10] * 79, rel=0.003))


def test_a_train_rolls_back_against_its_reverser_and_is_driven_up_again():
    driver = [
        {"does": "coast", "rolls_back": True},
        {"at_s": 10, "does": "hold", "reverser": "neutral"},
        {"at_s": 35, "does": "power"},
    ]
    seen = [
        (world.train.head_m, switches, world.sample(None).astray_m)
        for world, _, switches in ticks(scenario(5, route=40, driver=driver, duration_s=40))
    ]
    heads_m, switches, astray_m = zip(*seen, strict=True)
    assert astray_m[99] == pytest.approx(max(heads_m) - heads_m[99], abs=0.15)
    assert astray_m[99] > 5
    assert (switches[99], switches[100], switches[-1]) == (layout.FORWARD, 0, layout.FORWARD)
    assert (heads_m[-1] > heads_m[350], astray_m[-1]) == (True, 0)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"faults": fault("silence")}, "only a counter's sentence"),
        ({"faults": fault("slide", size=150)}, "up to 100"),
        ({"faults": fault("cut"), "setup": {}}, "the set-up has none"),
        ({"wheel": {"wear_percent": 3}, "setup": {}}, r"no \[axle\]"),
        ({"driver": [{"does": "power", "rolls_back": True}]}, "rolls_back goes with"),
    ],
)
def test_what_cannot_be_staged_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        scenario(**keys)
