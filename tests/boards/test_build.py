import re
import subprocess
import sys
import zipfile

import mpy_cross
import pytest

from brakewatch.boards import sources
from brakewatch.boards.board_file import load_board, shipped_boards
from brakewatch.boards.release import Bauds, load_release
from brakewatch.boards.sources import BOARDS
from brakewatch.errors import InputError
from brakewatch.files.setup_file import Setup
from support.command import run

PICO, ESP32 = ((BOARDS / name / "board.toml").read_text() for name in ("pico", "esp32"))


@pytest.mark.parametrize(("board", "number"), [("pico", 4), ("esp32", 10)])
def test_a_release_has_native_code_for_its_board_and_known_stops(tmp_path, board, number):
    paths = tmp_path / "1.zip", tmp_path / "2.zip"
    for path in paths:
        outcome = run(f"brakewatch build ore-el10 --board {board} --speed-baud 38400 -o", path)
        assert (outcome.status, outcome.err) == (0, "")
    assert paths[0].read_bytes() == paths[1].read_bytes()
    release = load_release(paths[0])
    assert release.files["advisor/launch.mpy"][2] >> 2 & 15 == number
    assert (release.about["speed"]["baud"], release.about["gradient"]["baud"]) == (38400, 9600)
    assert release.about["speed"]["other_bauds"] == []
    assert sorted(release.about["gradient"]["other_bauds"]) == [4800, 19200, 38400, 57600, 115200]
    assert 303_730 <= release.about["stops_mm"][0] <= 303_730 * 1.005 + 500


def test_a_route_too_large_for_the_board_is_refused_with_the_limit(write, tmp_path):
    board = write("board.toml", PICO)
    rows = [f"{50 + n % 7},{n * 37 % 21 - 10}\n" for n in range(400)]

    def build(sections):
        route = write("long.csv", "length_m,grade_permille\n" + "".join(rows[:sections]))
        return run(
            "brakewatch build ore-el10 --json --board",
            board,
            "--route",
            route,
            "-o",
            tmp_path / "r.zip",
        )

    whole = build(400).json
    (tmp_path / "r.zip").unlink()
    too_much = 2 * (whole["image_limit_bytes"] - whole["image_bytes"] * 2 // 3)
    write("board.toml", PICO.replace("1_441_792", str(1_441_792 - too_much)))
    refused = build(400)
    assert (refused.status, (tmp_path / "r.zip").exists()) == (2, False)
    assert re.search(r"too large .* the limit is [\d,]+\.", refused.err)
    assert build(int(re.search(r"about (\d+) of its 400", refused.err)[1])).status == 0


def test_a_route_whose_tables_would_fill_the_heap_is_refused_with_the_limit(write, tmp_path):
    board = write("board.toml", PICO.replace("80_000", "20_000"))
    rows = [f"20,0,{47 + n * 0.00017:.5f},33\n" for n in range(400)]  # 36 bytes each on the heap

    def build(sections):
        route = write("mapped.csv", "length_m,grade_permille,lat,lon\n" + "".join(rows[:sections]))
        return run("brakewatch build ore-el10 --board", board, "--route", route, "-o", output)

    output = tmp_path / "r.zip"
    refused = build(400)
    assert (refused.status, output.exists()) == (2, False)
    assert re.search(r"on the heap its tables take 2\d,\d+ bytes, .* limit is 20,000", refused.err)
    assert build(int(re.search(r"about (\d+) of its 400", refused.err)[1])).status == 0


def test_native_code_that_an_esp32_could_not_load_is_refused(write, tmp_path):
    def build(limit_bytes, *flags):
        board = write("board.toml", ESP32.replace("85_000", str(limit_bytes)))
        return run("brakewatch build ore-el10 --board", board, "-o", tmp_path / "r.zip", *flags)

    told = build(85_000, "--json").json
    size = told["native_bytes"]
    assert 0.5 * told["firmware_bytes"] < size < told["native_limit_bytes"]
    fitting, refused = build(size), build(size - 1)
    assert f"{size:,} of at most {size:,} bytes of executable memory" in fitting.out
    assert "no pull-up: 34, 35, 36, 39." in fitting.out
    assert (refused.status, f"the limit is {size - 1:,}" in refused.err) == (2, True)


def test_an_esp32_can_load_the_code_for_every_sensor_at_once(write, tmp_path):
    sensors = {"speed": "ops243", "gradient": "witmotion", "pipe": "analogue"}
    setup = write("all.toml", "".join(f'{k}.sensor = "{v}"\n' for k, v in sensors.items()))
    outcome = run(
        "brakewatch build ore-el10 --board esp32 --setup", setup, "-o", tmp_path / "r.zip"
    )
    assert (outcome.status, outcome.err) == (0, "")


def test_a_compiler_that_is_too_old_or_that_complains_is_not_trusted(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sources, "version", lambda _: "1.25.0.post2")
        with pytest.raises(InputError, match=r"mpy-cross 1\.25\.0\.post2 makes faulty"):
            sources.compile_native("old", b"", "xtensawin")

    def complain(*_, **streams):
        script = "open('out.mpy', 'w'); print('ERROR: xtensa bccz out of range')"
        return subprocess.Popen([sys.executable, "-c", script], **streams)

    monkeypatch.setattr(mpy_cross, "run", complain)
    with pytest.raises(InputError, match="bccz out of range"):
        sources.compile_native("complaining", b"", "xtensawin")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("red = 12", "red = 11", "outputs.yellow and outputs.red both have pin 11"),
        ("red = 12", "red = 23", "pin 23 is not safe for outputs.red"),
        ("red = 12", "", "no red"),
        ("pipe = 26", "pipe = 15", "pin 15 is not safe for analogue.pipe. Use one of 26, 27, 28"),
        ("buzzer = 14", "buzzer = 26", "outputs.buzzer and analogue.pipe both have pin 26"),
        ("power = 21", "power = 20", "inputs.acknowledge and traction.power both have pin 20"),
        ("uart = 1", "uart = 0", "the same uart"),
        ('"armv6m"', '"arm"', "architecture"),
        ('"2e8a:0005"', '"pico"', "a vendor and a product"),
    ],
)
def test_a_mistake_in_a_board_file_is_named(write, tmp_path, old, new, words):
    write("board.toml", PICO.replace(old, new))
    outcome = run("brakewatch build ore-el10 --board", tmp_path, "-o", tmp_path / "r.zip")
    assert (outcome.status, words in outcome.err) == (2, True), outcome.err


def test_the_esp32_keeps_clear_of_its_strapping_console_and_memory_pins():
    assert not set(load_board("esp32").uses.values()) & {0, 1, 2, 3, *range(5, 13), 15, 16, 17}


@pytest.mark.parametrize("name", shipped_boards())
def test_each_boards_page_gives_the_pins_of_its_file(name):
    page = (BOARDS / name / "README.md").read_text()
    listed = re.findall(r"^\| `([\w.]+)` \| (\d+) \|", page, re.M)
    assert {use: int(pin) for use, pin in listed} == load_board(name).uses
    optional = re.findall(r"^\| (\d+) \|.* `([\w.]+)` \|", page, re.M)
    assert {use: int(pin) for pin, use in optional} == load_board(name).optional_uses


def test_an_altered_release_is_refused_before_any_port_is_opened(tmp_path, write):
    run("brakewatch build ore-el10 -o", tmp_path / "whole.zip")
    with (
        zipfile.ZipFile(tmp_path / "whole.zip") as whole,
        zipfile.ZipFile(tmp_path / "altered.zip", "w") as altered,
    ):
        for name in whole.namelist():
            altered.writestr(name, whole.read(name) + b"?" * (name == "image.bin"))
    for path in (tmp_path / "altered.zip", write("text.zip", "text")):
        outcome = run("brakewatch deploy --port", tmp_path / "no-port", path)
        assert (outcome.status, "not a whole release" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("setup", "words"),
    [
        ("traction_contacts = true", "no pins for them. Add [traction]"),
        ("reverser_contacts = 2", "no pin for the second. Add [reverser]"),
        ("axle = { pulses = 42, wheel_m = 1.25, counter = 'pins' }", "none for it. Add [axle]"),
        (
            "axle = { pulses = 42, wheel_m = 1 }\nspeed.sensor = 'ops243'\n"
            "gradient.sensor = 'witmotion'",
            'write counter = "pins"',
        ),
        ("pipe.sensor = 'analogue'", "no pin for it. Add adc_pins"),
        (
            "pipe.sensor = 'xdr'\nspeed.sensor = 'ops243'\ngradient.sensor = 'witmotion'",
            "no line for NMEA",
        ),
    ],
)
def test_a_set_up_is_refused_only_if_the_board_has_no_input_for_it(write, tmp_path, setup, words):
    older = write("board.toml", re.sub("adc_pins.*", "", PICO.partition("[traction]")[0]))
    build = ("brakewatch build ore-el10 --board", older, "-o", tmp_path / "r.zip")
    refused = run(*build, "--setup", write("setup.toml", setup))
    assert (refused.status, words in refused.err) == (2, True), refused.err
    plain = run(*build)
    assert (plain.status, plain.out.count("No pipe sensor")) == (0, 1)


def test_an_esp32_with_every_input_has_a_pin_for_each_and_the_pipe_on_adc1(write, tmp_path):
    setup = "load_switch = true\ntraction_contacts = true\npipe.sensor = 'analogue'\n"
    build = ("brakewatch build ore-el10 --board esp32 -o", tmp_path / "r.zip", "--setup")
    outcome = run(*build, write("setup.toml", setup))
    assert (outcome.status, outcome.err, "No pipe sensor" in outcome.out) == (0, "", False)
    about = load_release(tmp_path / "r.zip").about
    pins = [pin for table in ("inputs", "outputs", "traction") for pin in about[table].values()]
    assert 32 <= about["pipe"] <= 39
    assert len({about["pipe"], *pins}) == 14
    assert not set(pins) & {0, 12}  # the wrong level on one of these keeps it from starting
    assert "1 or more" in run(*build, write("setup.toml", setup + "pipe.range_mpa = 0.6")).err


def test_the_rate_of_a_pipe_sensor_with_a_line_of_its_own_is_sought():
    setup = {"gradient": {"sensor": "none"}, "pipe": {"sensor": "xdr"}}
    assert 4800 in Bauds.sought(Setup.parse(setup, "")).gradient_others
