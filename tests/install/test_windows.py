"""Without pseudo-terminals, fork, POSIX signals or a UTF-8 console."""

import io
import shutil
import subprocess
import sys
import urllib.request

import pytest

from brakewatch.cli import console
from brakewatch.cli.main import make_parser
from brakewatch_hil.errors import FirmwareError
from brakewatch_hil.targets.process import Interpreter, cpython
from brakewatch_hil.targets.wire import connect
from manual.job import KEPT
from support.builders import vtg
from support.windows import CONSOLE, like_windows

COMMANDS = """
import importlib, os, pkgutil, sys
import brakewatch, brakewatch_hil
from brakewatch.cli.main import main as host
from brakewatch_hil.cli.main import main as bench

if __name__ == "__main__":
    assert not hasattr(os, "openpty")
    for package in (brakewatch, brakewatch_hil):
        for found in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
            importlib.import_module(found.name)
    for main, words, status in [
        (host, "init", 0),
        (host, "stop train.toml --speed 20 --grade -40", 0),
        (host, "compile train.toml --route route.csv --setup setup.toml -o image.bin", 0),
        (host, "route route.csv -o clean.csv", 0),
        (host, "log --from shift -o shift.csv", 0),
        (host, "report shift.csv -o shift.html", 0),
        (host, "log --port COM9", 2),
        (bench, "run bad-image overrun", 0),
        (bench, "crosscheck ore-el10 --cases 5", 0),
        (bench, "crosscheck ore-el10 --target micropython", 2),
        (bench, "bench model --cases 5", 0),
    ]:
        assert main(words.split()) == status, words
"""


def test_every_module_loads_and_the_bench_runs_on_cpython_by_spawn(write, tmp_path):
    shutil.copytree(KEPT / "shift", tmp_path / "shift")
    command = [sys.executable, write("commands.py", COMMANDS)]
    done = subprocess.run(
        command, cwd=tmp_path, env=like_windows(), capture_output=True, timeout=300
    )
    out, err = done.stdout.decode(CONSOLE), done.stderr.decode(CONSOLE)
    assert (done.returncode, "Traceback" in err) == (0, False), out + err
    assert "cannot run on this system" in err
    assert "not MicroPython" in out
    assert "-40 per mille" in out
    assert "?" not in out


def test_the_display_serves_its_page():
    command = [sys.executable, "-m", "brakewatch", "display", "COM9", "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, env=like_windows(), stdout=subprocess.PIPE) as server:
        try:
            url = server.stdout.readline().split()[-1].decode()
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with direct.open(url, timeout=300) as page:
                assert b"<title>Brakewatch" in page.read()
        finally:
            server.kill()


def test_cpython_takes_its_lines_by_the_clock_too(ore_image):
    with connect(cpython(), ore_image.content, realtime=True) as wire:
        for _ in range(100):
            wire.send(vtg(12))
            if wire.receive().speed_kmh is not None:
                break
        wire.receive_waiting()
        assert wire.receive().speed_kmh == pytest.approx(12, abs=0.1)


@pytest.mark.parametrize("module", ["target.py", "advisor/loop.py"])
def test_a_cpython_firmware_that_dies_is_reported_with_its_last_words(ore_image, module):
    """Before it has opened its lines, and after."""
    source = b"def run(_): raise SystemExit('no luck')\nif __name__ == '__main__': run(0)"
    broken = Interpreter("cpython", "CPython", cpython().command, {module: source})
    with pytest.raises(FirmwareError, match="no luck"), connect(broken, ore_image.content) as wire:
        wire.tick()


def test_a_minus_and_a_unit_are_spelt_out_where_the_console_lacks_them(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), CONSOLE, write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    console.spell_out_what_cannot_be_shown()
    print("ЕЛ10: −40 ‰ ± 2, 0.3 m/s²…", end="")
    assert stream.buffer.getvalue().decode(CONSOLE) == "ЕЛ10: -40 per mille +/- 2, 0.3 m/s^2..."


def test_wildcards_are_expanded_where_the_shell_leaves_them(write, tmp_path, monkeypatch):
    for name in ("run[2] b.csv", "run[2] a.csv", "run2 c.csv"):
        write(name, "")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(console, "_SHELL_EXPANDS", False)
    words = ["brakewatch", "calibrate", "ore-el10", "run[2]*.csv", "none*.csv", "-o", "fit.toml"]
    monkeypatch.setattr(sys, "argv", words)
    given = vars(make_parser().parse_args()).values()
    (files,) = (list(map(str, each)) for each in given if isinstance(each, list) and len(each) > 2)
    assert files == ["run[2] a.csv", "run[2] b.csv", "none*.csv"]
