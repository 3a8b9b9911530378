"""However a command ends, there is no traceback, no half file and no process left."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from brakewatch.boards import service
from brakewatch.errors import InputError
from brakewatch.files.output import write_whole
from support.command import run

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
def test_a_signal_ends_every_worker(write, send, number, status):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
    command = [sys.executable, write("busy.py", BUSY)]
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        try:
            assert process.stdout.readline() == b"begun\n"
            send(process.pid, number)
            out, err = process.communicate(timeout=120)  # a worker left would hold the pipes open
        except BaseException:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            raise
    assert (process.returncode, b"Traceback" in err) == (status, False)
    assert b"cleaned up" in out or number == signal.SIGKILL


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
