"""The real build on stock MicroPython. These run where BRAKEWATCH_UF2 names an image."""

import csv
import io
from itertools import groupby

import numpy as np
import pytest

from advisor import layout
from advisor.outputs import panel
from brakewatch.boards.board_file import load_board
from brakewatch.boards.events import rows_of
from brakewatch.boards.install import installed_files
from brakewatch.boards.release import Bauds, build_release
from brakewatch.boards.room import table_bytes
from brakewatch.boards.sources import package_sources
from brakewatch.files.setup_file import Setup
from brakewatch.image.compiler import compile_image
from brakewatch.image.container import unpack
from brakewatch.model.route import Route, Section
from brakewatch_hil.benchmarks.drives import TWO_TRAINS
from brakewatch_hil.checks.crosscheck import Reference, ask_firmware
from brakewatch_hil.sweep.starts import sweep_one_train
from brakewatch_hil.targets.base import Job
from brakewatch_hil.targets.pins import PinWire
from support.boards import SHORT_SCENARIO, SPOILT_LOOP, booted_files, ring_in
from support.builders import vtg, xdr
from support.cab import image_of
from support.command import run
from support.flash_writes import after_each_write
from support.plugged import Plugged

PICO = load_board("pico")


def release_of(train, replaced=None):
    return build_release(PICO, image_of(train), Setup(), None, Bauds(115_200, 115_200), replaced)


def started(chip):
    wire = PinWire(chip, PICO, Setup())
    wire.wait_for_start()
    return wire


def drive(wire, speed_kmh, ticks, switches=0):
    return [wire.tick(vtg(speed_kmh), xdr(-2.3), switches=switches) for _ in range(ticks)][-1]


def watch_flash(chip):
    """After each erase and each page written: what would be started, and the flash itself."""
    from brakewatch_hil.targets.chip import files_in

    cuts = []

    def look():
        booted = booted_files(files_in(chip.flash))
        if len(cuts) > 1 and booted == cuts[-1][0] == cuts[-2][0]:
            cuts[-1] = (cuts[-1][0], None)  # of a run of like ones, only the ends are kept
            booted = cuts[-1][0]
        cuts.append((booted, chip.flash))

    after_each_write(chip, look)
    return cuts


def test_two_deployments_in_a_row_survive_a_cut_after_any_write(emulator):
    from brakewatch_hil.targets.chip import Chip

    chip = emulator.power_up({})
    cuts = watch_flash(chip)
    with Plugged(chip) as pico:
        first = pico.run("brakewatch deploy ore-el10 --json --port", pico.port)
        assert (first.status, first.err) == (0, "")
        second = pico.run("brakewatch deploy ore-ope2 --route pit-ramp --json --port", pico.port)
        assert (second.status, second.err) == (0, "")
        log = pico.run("brakewatch log --port", pico.port)
    assert (first.json["verdict"], second.json["verdict"]) == ("PASS", "PASS")
    assert first.json["stops_mm"][0] == pytest.approx(303_730, abs=300)
    rows = csv.DictReader(io.StringIO(log.out))
    notes = [note for row in rows for note in row["note"].split("; ") if note]
    ids = [first.json["release"], second.json["release"]]
    starts = [f"START after CONSOLE, release {each}" for each in ids]
    assert notes == [*starts, "NOTICE NO_POSITION"]  # only the second has a route

    # `booted_files` has checked every hash, so three states mean nothing, the first, the second.
    stages = [list(group) for _, group in groupby(cuts, lambda cut: cut[0])]
    print(f"{len(cuts)} cuts: {[len(stage) for stage in stages]}")
    assert [stage[0][0] is None for stage in stages] == [True, False, False]
    blank = Chip(emulator.uf2, stages[0][-1][1])
    blank.run(1)
    blank.type(b"\r")
    assert blank.run(3, lambda: blank.console.endswith(b">>> "))
    assert b"$PBWA" not in blank.console
    assert not blank.is_high(PICO.outputs.fault)
    for (_, flash), release in zip(
        (stages[1][0], stages[1][-1], stages[2][0]), (ids[0], *ids), strict=True
    ):
        test = started(Chip(emulator.uf2, flash)).self_test()
        assert (test.release, test.verdict) == (release, "PASS")


def test_tables_at_the_limit_that_build_allows_fit_the_heap(emulator, ore_train):
    """Most of them is one table, of coordinates, which needs its room in one piece."""
    sections = (
        Section(length_m=20, grade_permille=0, lat=47 + n * 0.00018, lon=33) for n in range(1445)
    )
    route = Route(name="mapped", sections=tuple(sections))
    image = compile_image(ore_train, route, TWO_TRAINS).content
    assert table_bytes(unpack(image)) > 0.98 * PICO.table_bytes
    with emulator.start(Job(image, TWO_TRAINS, route)) as wire:
        told = wire.self_test()
        print(told)
        assert told.verdict == "PASS"
        assert drive(wire, 5, 25).level == "OK"


def test_a_hung_loop_and_an_exception_both_end_in_a_restart(emulator, ore_train):
    from brakewatch_hil.targets.chip import files_in

    chip = emulator.power_up(installed_files(release_of(ore_train, SPOILT_LOOP)))
    wire = started(chip)
    assert drive(wire, 30, 25).level == "WARNING"
    chip.drive(PICO.inputs.loaded, high=False)
    hung_s = chip.now_s
    assert chip.run(2, lambda: chip.resets)
    print(f"reset {chip.now_s - hung_s:.2f} s after the last tick")
    assert chip.now_s - hung_s < 1.1
    assert wire.lit == panel.FAULT_LAMP
    chip.drive(PICO.inputs.loaded, high=True)
    assert wire.wait_for_start().alarm == "WARNING"
    print(f"running again {chip.now_s - hung_s:.2f} s after it")
    assert wire.self_test().started_by == "WATCHDOG"

    assert drive(wire, 30, 25).level == "WARNING"
    chip.drive(PICO.inputs.empty, high=False)
    assert chip.run(0.11, lambda: wire.lit == panel.FAULT_LAMP | panel.RED | panel.BUZZER)
    chip.drive(PICO.inputs.empty, high=True)
    assert wire.wait_for_start().cause == "CRASH"
    said = wire.wait_for_start()
    assert (said.level, said.alarm, chip.resets) == ("FAULT", "WARNING", 2)
    notes = " ".join(row.note for row in rows_of(ring_in(files_in(chip.flash))))
    for expected in ("after WATCHDOG", '"advisor/loop.py", line', "after CRASH"):
        assert expected in notes


def test_the_loop_keeps_its_beat_when_the_computer_stops_reading(emulator, ore_train):
    chip = emulator.power_up(installed_files(release_of(ore_train)))
    wire = started(chip)
    assert drive(wire, 5, 25).level == "OK"
    assert wire.screen.dots.any()
    usb, held, looks_s = chip.mcu.usb_ctrl, [], []
    ready = usb._indicate_buffer_ready
    usb._indicate_buffer_ready = lambda *arguments: held.append(arguments)
    for _ in range(15):
        for uart, content in zip(chip.uarts, (vtg(5), xdr(-2.3)), strict=True):
            uart.feed(content)
        chip.run(0.1)
        looks_s.append(chip.uarts[0].looked_s)
    assert held
    assert len(chip.console) <= 64
    assert looks_s == pytest.approx([looks_s[0] + tick / 10 for tick in range(15)], abs=0.003)
    usb._indicate_buffer_ready = ready
    for arguments in held:
        ready(*arguments)
    chip.run(0.3)
    assert b",OK," in chip.console.split(b"\n")[-2]


def test_the_recorder_writes_only_once_the_train_stands(emulator, ore_train):
    from brakewatch_hil.targets.chip import files_in

    chip = emulator.power_up(installed_files(release_of(ore_train)))
    wire, before = started(chip), chip.flash
    for tenth in range(30, 3, -1):
        drive(wire, tenth / 10, 1, layout.BRAKE)
    assert chip.flash == before
    assert drive(wire, 0, 25, layout.BRAKE).level == "OK"
    rows = rows_of(ring_in(files_in(chip.flash)))
    assert {row.speed_kmh for row in rows if row.brake} >= {3.0, 0.0}


def test_the_pipe_and_the_traction_contacts_are_read_at_their_pins(emulator, ore_train):
    from brakewatch_hil.targets.chip import files_in

    keys = {"traction_contacts": True, "pipe": {"sensor": "analogue", "charged_at_power_up": True}}
    job = Job(image_of(ore_train, **keys), Setup.parse(keys, ""), None)
    steps = ((12.32, layout.POWER, 20), (11.2, layout.DYNAMIC, 10), (22, 0, 30))
    with emulator.start(job) as wire:
        said = [
            [wire.tick(vtg(0), xdr(0), switches=closed, pipe_ma=ma) for _ in range(ticks)][-1]
            for ma, closed, ticks in steps
        ]
        wire.chip.type(b"\x03")  # which saves the records
        wire.chip.run(1)
        rows = rows_of(ring_in(files_in(wire.chip.flash)))
    assert [each.pipe_mpa for each in said] == [0.52, 0.45, None]
    assert (said[1].application, said[2].pipe_sensor) == ("PARTIAL", "RANGE")
    assert {(row.pipe_mpa, row.power, row.dynamic) for row in rows} >= {(0.52, 1, 0), (0.45, 0, 1)}


def test_ever_worse_findings_are_saved_on_the_move_with_no_erase(emulator, ore_train):
    """Each is a point below what is saved, which takes the most writes that there can be."""
    tick = b"        port.show(self.status)\n"
    worse = b"""        if port.switches() & 4:
            self._brakes.saved = max((port.saved or 100) - 1, 1)
"""
    loop = package_sources()["advisor/loop.py"].replace(tick, worse + tick)
    chip = emulator.power_up(installed_files(release_of(ore_train, {"advisor/loop.py": loop})))
    wire = started(chip)
    drive(wire, 5, 25)
    said, writes, flash = [], 0, np.frombuffer(chip.flash, np.uint8)
    for _ in range(22):
        said.append(drive(wire, 5, 1, layout.LOADED_CONTACT))
        before, flash = flash, np.frombuffer(chip.flash, np.uint8)
        assert not (flash & ~before).any()  # only an erase sets bits
        writes += (flash != before).any()
    assert (writes, {(each.level, each.rejected) for each in said}) == (10, {("OK", 0)})
    assert np.diff([each.t_s for each in said]) == pytest.approx(0.1, abs=0.002)
    chip.power_cycle()
    chip.console.clear()
    assert wire.wait_for_start().brake_percent == 1


@pytest.mark.parametrize("scenario", ["descent", "stop-point", "receiver-faults"])
def test_scenarios_pass_at_the_pins(emulator, tmp_path, scenario):
    reports = ("--html", tmp_path / "r.html", "--junit", tmp_path / "j.xml")
    outcome = run(
        f"brakewatch-hil run {scenario} --json --target rp2040 --image", emulator.uf2, *reports
    )
    (result,) = outcome.json["scenarios"]
    print(result)
    assert "the lamps show the level" in [check["name"] for check in result["checks"]]
    assert [check for check in result["checks"] if not check["passed"]] == []


def test_the_bench_takes_it_for_a_physical_board(emulator, ore_train, write, tmp_path):
    from brakewatch_hil.targets.chip import files_in

    installed = installed_files(release_of(ore_train))
    chip = emulator.power_up(installed)
    scenario = write("short.toml", SHORT_SCENARIO)
    with Plugged(chip) as pico:
        common = (
            "--html",
            tmp_path / "r.html",
            "--junit",
            tmp_path / "j.xml",
            "--target",
            pico.port,
        )
        for way in ((), ("--sensors", *pico.adapters)):
            outcome = pico.run("brakewatch-hil run", scenario, *common, *way)
            assert (outcome.status, outcome.err) == (0, ""), outcome.out
            assert "Raspberry Pi Pico" in outcome.out
        outcome = pico.run("brakewatch-hil crosscheck ore-el10 --cases 20 --target", pico.port)
        assert (outcome.status, outcome.err) == (0, ""), outcome.out
    chip.run(0.1)
    chip.console.clear()
    assert PinWire(chip, PICO, Setup()).wait_for_start().mode == ""
    assert booted_files(files_in(chip.flash)) == booted_files(installed)


def test_2000_points_give_the_integers_of_host_micropython(
    emulator, micropython, ore_train, pit_ramp, ore_image
):
    points = sweep_one_train(Reference(ore_train, pit_ramp), 1000, 1)
    points += sweep_one_train(Reference(ore_train), 1000, 1)
    on_board = ask_firmware(emulator, ore_image.content, points)
    assert on_board == ask_firmware(micropython, ore_image.content, points)
    assert (len(on_board), len(set(on_board)) > 1000) == (2000, True)
