"""However a command ends, there is no traceback, no half file and no process left."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from brakewatch.boards import service
from brakewatch.errors import InputError
from brakewatch.files.output import write_whole
from brakewatch_hil import parallel
from support.command import run
from support.windows import like_windows

# Two jobs that tell when they begin, and never end by themselves.
BUSY = """
import os, signal, time
from brakewatch.cli.common import add_command, new_program, run_program
from brakewatch_hil.parallel import on_every_core

def work(job):
    try:
        os.write(1, b"begun\\n")
        while True:
            time.sleep(0.05)
    finally:
        os.write(1, b"cleaned up\\n")

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    parser, commands = new_program("busy", "")
    add_command(commands, "go", lambda _: list(on_every_core(work, range(2), "job")), "", "")
    raise SystemExit(run_program(parser, ["go"]))
"""
# Ctrl-C, just as that module is about to load.
PRESS = """
import sys

class Press:
    def find_spec(name, *_):
        if name == "{}":
            raise KeyboardInterrupt

sys.meta_path.insert(0, Press)
"""


def catalogue(output):
    command = [sys.executable, "-m", "brakewatch", "catalogue"]
    return subprocess.run(command, stdout=output, stderr=subprocess.PIPE, text=True, timeout=120)


@pytest.mark.parametrize(
    ("send", "number", "status"),
    [
        (os.killpg, signal.SIGINT, 130),
        (os.kill, signal.SIGTERM, 143),
        (os.kill, signal.SIGKILL, -9),
    ],
    ids=["Ctrl-C", "kill", "kill -9"],
)
@pytest.mark.parametrize("environment", [None, like_windows()], ids=["here", "like Windows"])
def test_a_signal_ends_every_worker(write, send, number, status, environment):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
    command = [sys.executable, write("busy.py", BUSY)]
    with subprocess.Popen(command, env=environment, start_new_session=True, **pipes) as process:
        try:
            # Windows has a way to spare a worker that is still starting, but its likeness has none.
            for _ in range(min(2, os.cpu_count()) if environment else 1):
                assert process.stdout.readline() == b"begun\n"
            send(process.pid, number)
            out, err = process.communicate(timeout=120)  # a worker left would hold the pipes open
        except BaseException:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            raise
    assert (process.returncode, b"Traceback" in err) == (status, False)
    assert b"cleaned up" in out


def die_or_linger(dies):
    if dies:
        os._exit(1)
    while True:
        with suppress(KeyboardInterrupt):
            time.sleep(0.05)


def test_a_worker_that_dies_ends_the_others_and_gets_one_message(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    monkeypatch.setattr(parallel, "_GRACE_S", 0.2)
    with pytest.raises(InputError, match="worker process died"):
        list(parallel.on_every_core(die_or_linger, [False, True], "job"))


@pytest.mark.parametrize(
    ("words", "loading", "status"),
    [
        ("-m brakewatch", "brakewatch_old_names.finder", 130),
        ("-m brakewatch_hil", "brakewatch_old_names.finder", 130),
        ("brakewatch.exe", "argparse", 130),
        ("-m brakewatch catalogue", "brakewatch.cli.stop", 130),
        ("mine.py", "argparse", -signal.SIGINT),  # a user's own program is left alone
    ],
)
def test_ctrl_c_during_start_up_gives_no_traceback(write, tmp_path, words, loading, status):
    write("sitecustomize.py", PRESS.format(loading))
    for name in ("brakewatch.exe", "mine.py"):
        write(name, "from brakewatch.cli.main import main\nmain()")
    paths = {"PYTHONPATH": os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])}
    command = [sys.executable, *words.split()]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | paths, capture_output=True)
    assert (done.returncode, b"Traceback" in done.stderr) == (status, status != 130)


def test_a_closed_pipe_ends_it_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as pipe:
        done = catalogue(pipe)
    assert (done.returncode, done.stderr) == (141, "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no /dev/full")
def test_a_full_disk_gets_one_message():
    with open("/dev/full", "w") as disk:
        done = catalogue(disk)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


def test_a_cable_pulled_before_the_first_word_gets_one_message(monkeypatch):
    board, ours = os.openpty()
    interrupt = service.Service.interrupt
    monkeypatch.setattr(service.Service, "interrupt", lambda it: os.close(board) or interrupt(it))
    outcome = run("brakewatch log --force --port", os.ttyname(ours))
    os.close(ours)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert "Check the cable" in outcome.err


@pytest.mark.parametrize(
    ("cut", "seen"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "full"), InputError)]
)
def test_a_write_that_is_cut_leaves_the_old_file(write, tmp_path, monkeypatch, cut, seen):
    def fail(_):
        raise cut

    path = write("train.toml", "old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(seen):
        write_whole(path, b"new")
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == {"train.toml": "old"}
