"""Each board's machine code under qemu-user, against the integers of the source on CPython."""

import os
import re
import shutil
from dataclasses import replace

import pytest
from advisor.image import Image, zeros
from advisor.kernel import stop_mm
from advisor.predict import Predictor

from advisor import layout
from advisor.loop import Advisor
from brakewatch.boards.board_file import load_board
from brakewatch.boards.sources import CORE_FILE, compile_bundle, package_sources
from brakewatch.preprocess.bundle import CORE, bundle
from brakewatch.preprocess.bundle_link import ENTRY
from brakewatch.preprocess.expand import expand
from brakewatch_hil.checks.crosscheck import Reference
from brakewatch_hil.scenario.file import load_scenario
from brakewatch_hil.scenario.runner import World, image_for
from brakewatch_hil.sweep.starts import sweep_one_train
from brakewatch_hil.targets.qemu.machines import MACHINES
from brakewatch_hil.targets.qemu.program import Call, Table, wrong_calls
from support.cab import direct
from support.viper_calls import NotedFirmware, full_name

# Between them they have each kind of sensor, a route with its targets, a tree, GNSS, and faults.
SCENARIOS = (
    "descent-radar", "mine-radar", "found-by-gnss", "stop-point", "inclinometer-faults",
    "descent-by-steps", "wrong-switch",
)  # fmt: skip
TICKS = 300


@pytest.fixture(scope="module")
def firmware():
    return NotedFirmware()


@pytest.fixture(scope="module")
def stops(firmware, ore_train, pit_ramp, ore_image, tmp_path_factory):
    path = tmp_path_factory.mktemp("image") / "image.bin"
    path.write_bytes(ore_image.content)
    image = firmware.like(Image)(str(path))
    predictor = firmware.like(Predictor)(image, zeros(layout.REPORT_WORDS), whole=True)
    image.close()
    for route in (pit_ramp, None):
        for point in sweep_one_train(Reference(ore_train, route), 1000, 1):
            predictor.stop_mm(*point.query())
    return firmware.calls[full_name(stop_mm)][:]


@pytest.fixture(scope="module")
def drives(firmware, stops):
    for scenario in map(load_scenario, SCENARIOS):
        world = World(scenario)
        with direct(image_for(scenario), advisor=firmware.like(Advisor)) as wire:
            for _ in range(TICKS):
                lines, switches = world.next_tick(None)
                wire.tick(*lines, switches=switches)
    return [call for calls in firmware.calls.values() for call in calls]


@pytest.fixture(params=["esp32", "pico"])
def wrong(request, firmware):
    architecture = load_board(request.param).architecture
    if not shutil.which(MACHINES[architecture].command[0]):
        assert not os.environ.get("CI"), "CI must have qemu-user"
        pytest.skip("no qemu-user")
    module = compile_bundle(package_sources(), architecture)[CORE_FILE]
    made = bundle(expand(package_sources()), link=request.param == "pico")
    functions = re.findall(r"@micropython.viper\ndef (\w+)", made.texts[CORE])
    constants = {made.names[name]: each for name, each in firmware.constants(made).items()}

    def on_board(call):
        if (number := made.linked.get(call.function)) is None:
            return replace(call, function=made.names[call.function])
        return Call(made.names[ENTRY], (*call.arguments, number), call.result)

    def wrong(calls):
        asked = list(map(on_board, calls))
        found = wrong_calls(architecture, module, functions, constants, asked)
        return [calls[asked.index(each)] for each in found]

    return wrong


def test_2000_stops_and_the_calls_of_whole_drives_give_the_hosts_integers(
    wrong, firmware, stops, drives
):
    assert (len(stops), len({call.result for call in stops}) > 1000) == (2000, True)
    assert wrong(stops) == []
    assert {call.function for call in wrong(drives)} == set()
    called = {call.function for call in drives}
    print(f"{len(drives):,} calls of {len(called)} of {len(firmware.calls)} viper functions")
    assert len(called) > 0.9 * len(firmware.calls)

    spoilt = [replace(stops[0], result=stops[0].result + 1), with_a_spoilt_table(stops[1])]
    assert wrong([*spoilt, stops[2]]) == spoilt


def with_a_spoilt_table(call):
    first, *rest = call.arguments
    return replace(call, arguments=(Table(first.before, first.after[:-1] + b"?"), *rest))
