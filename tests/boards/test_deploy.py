"""`deploy`, `log` and the bench's serial target, with real mpremote and a stand-in board."""

import csv
from itertools import groupby
from types import SimpleNamespace

import pytest
import serial
from serial.tools import list_ports

from brakewatch import ports
from brakewatch.boards.install import install
from brakewatch.boards.release import build_release
from brakewatch.boards.self_test import read_self_test
from brakewatch.boards.service import Service, open_board
from brakewatch.files.setup_file import Setup
from brakewatch_hil.scenario.file import load_scenario
from brakewatch_hil.scenario.runner import run_scenario
from brakewatch_hil.targets.physical import PhysicalBoard
from support.boards import SHORT_SCENARIO, booted_files
from support.builders import vtg, xdr
from support.cab import image_of
from support.command import run
from support.plugged import open_terminal
from support.stand_in import WATCHDOG


def deploy(stand_in, port, words="ore-el10"):
    return run(f"brakewatch deploy {words} --timeout 60 --board", stand_in.folder, "--port", port)


def plug(monkeypatch, *devices):
    """Each is a name, a USB ID and a serial number."""
    found = [
        SimpleNamespace(
            device=name, vid=usb and usb >> 16, pid=usb and usb & 0xFFFF, serial_number=n
        )
        for name, usb, n in devices
    ]
    monkeypatch.setattr(list_ports, "comports", lambda: found)


def test_a_blank_board_is_found_deployed_to_twice_and_read(stand_in, monkeypatch, tmp_path):
    stand_in.fill({"main.py": b"blink = 1\n"})
    port = stand_in.plug_in()
    plug(
        monkeypatch,
        ("a modem", 0x12D11001, None),
        (port, 0x10C4EA60, "0001"),
        ("built in", None, None),
    )
    first = run("brakewatch deploy ore-el10 --timeout 60 --board", stand_in.folder)
    assert first.status == 0, first.err
    assert "Self-test passed" in first.out
    assert "main.old.py" in first.err
    assert stand_in.files["main.old.py"] == b"blink = 1\n"

    archive = tmp_path / "ope2.zip"
    built = run("brakewatch build ore-ope2 --json --board", stand_in.folder, "-o", archive)
    second = run("brakewatch deploy --json --timeout 60", archive)
    assert (second.status, second.err) == (0, "")
    assert (second.json["release"], second.json["verdict"]) == (built.json["release"], "PASS")

    assert run("brakewatch log --timeout 60 -o", tmp_path / "log.csv").status == 0
    with (tmp_path / "log.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {"t_s", "speed_kmh", "grade_permille", "brake"} <= set(rows[0])
    assert [row["note"] for row in rows if row["note"]][1].endswith(built.json["release"])


def test_an_update_cut_after_any_step_leaves_the_old_advisor_or_the_new(
    stand_in, ore_train, monkeypatch
):
    stand_in.install(image_of(ore_train))
    new = build_release(stand_in.board, image_of(ore_train.emptied()), Setup())
    cuts, step = [], Service.run

    def step_and_look(*arguments):
        cuts.append(stand_in.files)
        return step(*arguments)

    monkeypatch.setattr(Service, "run", step_and_look)
    with open_board(stand_in.plug_in(), 60) as service:
        install(service, new)
    stand_in.close()
    old_ones, new_ones = (list(group) for _, group in groupby(cuts, booted_files))
    assert len(old_ones) > 2 * len(new.files)
    stops_m = []
    for files in (*old_ones[::25], old_ones[-1], new_ones[0]):
        stand_in.fill(files)
        stops_m.append(stand_in.play([(vtg(20), xdr(0))] * 30).said[-1].stop_m)
    assert set(stops_m[:-1]) == {stops_m[0]}
    assert stops_m[-1] < stops_m[0] - 1


def test_a_file_that_arrives_damaged_is_not_put_to_use(stand_in, ore_train, monkeypatch):
    stand_in.install(image_of(ore_train))
    before, write = booted_files(stand_in.files), Service.write

    def spoil(service, path, content, *rest):
        write(service, path, content + b"?" * path.endswith("image.bin"), *rest)

    monkeypatch.setattr(Service, "write", spoil)
    port = stand_in.plug_in()
    outcome = deploy(stand_in, port, "ore-ope2")
    assert outcome.status == 2
    assert "image.bin came out wrong" in outcome.err
    assert booted_files(stand_in.files) == before
    assert read_self_test(port, None, 60).verdict == "PASS"


def test_a_failed_self_test_fails_the_command(stand_in, ore_train):
    stand_in.install(image_of(ore_train))
    outcome = deploy(stand_in, stand_in.plug_in(shorted=stand_in.board.outputs.buzzer))
    assert outcome.status == 1
    assert "short circuit" in outcome.out


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"platform": "rp2"}, "but the release is for the ESP32 DevKit"),
        ({"machine": "Generic ESP32S3 module with ESP32S3"}, "not those of the ESP32 DevKit"),
        ({"mpy": 11 << 10 | 0x306}, "(esp32, rv32imc)"),
        ({"mpy": 2 << 10 | 0x206}, "cannot load .mpy files of version 6.3"),
    ],
)
def test_the_wrong_board_or_micropython_is_left_untouched(stand_in, settings, words):
    outcome = deploy(stand_in, stand_in.plug_in(**settings))
    assert outcome.status == 2
    assert words in outcome.err
    assert stand_in.files == {}


@pytest.mark.parametrize(("model", "status"), [("Pico W", 2), ("Pico", 0)])
def test_a_pico_w_is_not_taken_for_a_pico(stand_in, model, status):
    stand_in.use("pico")
    port = stand_in.plug_in(platform="rp2", machine=f"Raspberry Pi {model} with RP2040")
    outcome = deploy(stand_in, port)
    assert (outcome.status, "a folder of its own" in outcome.err) == (status, bool(status))
    assert bool(stand_in.files) != bool(status)


def test_a_moving_trains_advisor_is_not_stopped(stand_in, ore_train, monkeypatch):
    stand_in.install(image_of(ore_train))
    moving = stand_in.play([(vtg(20), xdr(0))] * 5).printed
    monkeypatch.setattr(serial.Serial, "read", lambda *_: moving)
    outcome = run("brakewatch log --port", open_terminal(stand_in)[1])
    assert outcome.status == 2
    assert "moving at 20 km/h" in outcome.err


def test_a_port_with_no_micropython_is_named(stand_in, tmp_path):
    silent = run("brakewatch log --timeout 0.2 --port", open_terminal(stand_in)[1])
    assert (silent.status, "no MicroPython answers" in silent.err) == (2, True)
    missing = run("brakewatch log --port", tmp_path / "ttyACM9")
    assert (missing.status, "cannot open it" in missing.err) == (2, True)


@pytest.mark.parametrize(
    ("devices", "words"),
    [
        ([("a", 0x12D11001, None)], "no board found"),
        ([("a", 0x2E8A0005, None), ("b", 0x1A867523, None)], "a and b could each be the board"),
    ],
)
def test_no_port_is_guessed(monkeypatch, devices, words):
    plug(monkeypatch, *devices)
    outcome = run("brakewatch deploy ore-el10")
    assert (outcome.status, words in outcome.err) == (2, True)


def test_a_board_is_found_again_under_another_name(monkeypatch):
    plug(monkeypatch, ("first", 0x2E8A0005, "e661"), ("other", 0x2E8A0005, "e662"))
    number = ports.serial_number("first")
    plug(monkeypatch, ("other", 0x2E8A0005, "e662"), ("second", 0x2E8A0005, "e661"))
    assert ports.port_again("first", number) == "second"


def test_bench_mode_gives_the_hosts_figures_and_a_reset_ends_it(
    stand_in, ore_train, micropython, write
):
    release = stand_in.install(image_of(ore_train.emptied()))
    before, port = booted_files(stand_in.files), stand_in.plug_in()
    scenario = load_scenario(write("short.toml", SHORT_SCENARIO))
    board = PhysicalBoard(port, str(stand_in.folder), patience_s=60)
    ours, theirs = (
        [sample.said for sample in run_scenario(target, scenario).samples]
        for target in (micropython, board)
    )
    assert {said.mode for said in theirs} == {"BENCH"}
    assert [vars(said) | {"mode": ""} for said in theirs] == list(map(vars, ours))
    assert read_self_test(port, None, 60).release == release.about["id"]
    assert booted_files(stand_in.files) == before
    assert not any(row.speed_kmh for row in stand_in.rows)

    outcome = run(
        "brakewatch-hil crosscheck ore-el10 --cases 20 --timeout 60 --target",
        port,
        "--board",
        stand_in.folder,
    )
    assert (outcome.status, outcome.err) == (0, "")
    assert "Stand-in board, MicroPython 1.25.0" in outcome.out


def test_a_cable_pulled_during_an_update_gives_one_message(stand_in, ore_train, monkeypatch):
    stand_in.install(image_of(ore_train))
    before, copy = booted_files(stand_in.files), Service.copy

    def pull_and_copy(*arguments):
        stand_in.close()
        copy(*arguments)

    monkeypatch.setattr(Service, "copy", pull_and_copy)
    outcome = deploy(stand_in, stand_in.plug_in(), "ore-ope2")
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert "Check the cable" in outcome.err
    assert booted_files(stand_in.files) == before


def test_an_alarm_is_not_stopped_unforced_and_goes_on_after_an_update(
    stand_in, ore_train, monkeypatch
):
    stand_in.install(image_of(ore_train))
    blind = stand_in.play([(vtg(30), xdr(-2.29))] * 30 + [(b"", b"")] * 10)
    assert (blind.said[-1].speed_kmh, blind.said[-1].alarm) == (None, "WARNING")
    with monkeypatch.context() as patch:
        patch.setattr(serial.Serial, "read", lambda *_: blind.printed.splitlines()[-1])
        outcome = run("brakewatch log --port", open_terminal(stand_in)[1])
    assert (outcome.status, "sounding a WARNING" in outcome.err) == (2, True)

    port = stand_in.plug_in(started_by=WATCHDOG)
    read_self_test(port, None, 60)
    (stand_in.folder / "memory").write_bytes(bytes(4))  # so that only the note can carry it
    assert deploy(stand_in, port, "ore-el10 --force-stop").status == 0
    with serial.Serial(port, timeout=60) as line:
        line.readline()
        assert b",FAULT," in (said := line.read_until(b"$PBWA") + line.readline())
    assert b",WARNING," in said


def test_a_cleared_finding_does_not_come_back_from_the_reset_memory(stand_in, ore_train):
    stand_in.install(image_of(ore_train))
    stand_in.fill(stand_in.files | {"brakewatch/kept": b"1 80", "brakewatch/found/kept": b"1 70"})
    port = stand_in.plug_in()
    read_self_test(port, None, 60)
    assert run("brakewatch reset-brakes --timeout 60 --port", port).status == 0
    assert read_self_test(port, None, 60).started_by == "CONSOLE"
    assert not [path for path in stand_in.files if path.endswith("/kept")]
