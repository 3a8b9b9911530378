"""A board with no chip: the real release under host MicroPython, with stand_in_chip.py."""

import json
import os
import shutil
import subprocess
import threading
from contextlib import ExitStack, suppress
from dataclasses import asdict, astuple, dataclass
from functools import cache
from pathlib import Path

from advisor.outputs import panel
from brakewatch.boards.board_file import Board, load_board
from brakewatch.boards.events import rows_of
from brakewatch.boards.install import installed_files
from brakewatch.boards.release import build_release
from brakewatch.boards.sources import BOARDS
from brakewatch.files.setup_file import Setup
from brakewatch.telemetry import parse_telemetry
from brakewatch_hil.targets.line import heard
from support.boards import ring_in
from support.plugged import open_terminal

POWER, RESET, WATCHDOG = 0, 10, 12  # how it ends, and why it starts
BAUDS = (4800, 9600, 19_200, 38_400, 57_600, 115_200)
_CHIP = Path(__file__).with_name("stand_in_chip.py")
_SETTINGS = {
    "plan": [],
    "started_by": POWER,
    "platform": "esp32",
    "machine": "Stand-in board",
    "mpy": None,
    "minor": 25,  # of MicroPython's version
    "console": "uart",  # or "usb", or "unread" for USB that a computer has opened and left
    "early_ms": 0,  # how long before its tick each line's bytes are in
    "shorted": None,  # a pin
    "screen": "ssd1306",  # or "sh1106", or "unreadable"
    "screen_until": -1,  # the tick from which it no longer answers
    "flash_full": False,
    "adc_uv": [0],  # in each tick; the last goes on
    "axle": [],  # its edges: a time in µs, a pin and a level
}


@dataclass(frozen=True)
class Played:
    board: Board
    ended_by: int
    printed: bytes
    trace: list

    @property
    def said(self):
        lines = self.printed.splitlines(keepends=True)
        return [parse_telemetry(each) for each in lines if each[:5] == b"$PBWA" and b"\n" in each]

    def events(self, kind):
        """Each with its time in ms first."""
        return [tuple(rest) for name, *rest in self.trace if name == kind]

    def lit(self, at_ms):
        levels = {pin: level for time_ms, pin, level in self.events("pin") if time_ms <= at_ms}
        pins = astuple(self.board.outputs)
        return sum(levels.get(pin, 0) << bit for bit, pin in enumerate(pins)) ^ panel.FAULT_LAMP


@dataclass(frozen=True)
class Sent:
    content: bytes
    baud: int


@cache
def _by_baud(line):
    if isinstance(line, Sent):
        return {baud: list(heard(line.content, line.baud, baud)) for baud in BAUDS}
    return {0: list(line)}


class StandIn(ExitStack):
    def __init__(self, micropython, folder):
        super().__init__()
        self.folder, self.flash = folder, folder / "flash"
        self.flash.mkdir(parents=True)
        (folder / "memory").write_bytes(bytes(4))
        self._command = [*micropython.command, _CHIP, folder / "settings.json"]
        self.use("esp32")

    def use(self, name):
        """Take this board's pins. Afterwards `folder` is a board's folder."""
        architecture = load_board(name).architecture
        text = (BOARDS / name / "board.toml").read_text().replace(architecture, "x64")
        text = text.replace("executable_bytes", "# executable_bytes")  # x64 code is far larger
        (self.folder / "board.toml").write_text(text)
        self.board = load_board(self.folder)

    @property
    def files(self):
        paths = (path for path in self.flash.rglob("*") if path.is_file())
        return {path.relative_to(self.flash).as_posix(): path.read_bytes() for path in paths}

    @property
    def rows(self):
        return rows_of(ring_in(self.files))

    def fill(self, files):
        shutil.rmtree(self.flash)
        for path, content in files.items():
            (self.flash / path).parent.mkdir(parents=True, exist_ok=True)
            (self.flash / path).write_bytes(content)
        self.flash.mkdir(exist_ok=True)

    def install(self, image, replaced=None, setup=None, bauds=None):
        release = build_release(self.board, image, setup or Setup(), None, bauds, replaced)
        self.fill(installed_files(release))
        return release

    def play(self, ticks, **settings):
        """Start it and run it through ticks of (speed bytes, gradient bytes, closed inputs...).

        Bytes may be Sent at a baud rate. Others are heard at any.
        """
        pins = asdict(self.board.inputs) | asdict(self.board.traction)
        pins |= asdict(self.board.reverser)
        plan = [
            (
                [_by_baud(speed), _by_baud(tilt)],
                [pins[name] for name in closed],
            )
            for speed, tilt, *closed in ticks
        ]
        self._set(settings | {"plan": plan})
        done = subprocess.run(
            self._command, cwd=self.flash, input=b"", capture_output=True, timeout=120
        )
        problem = (done.returncode, done.stdout[-300:], done.stderr[-600:])
        assert done.returncode in (POWER, RESET, WATCHDOG), problem
        trace = [json.loads(line) for line in done.stderr.splitlines()]
        return Played(self.board, done.returncode, done.stdout, trace)

    def plug_in(self, **settings):
        """Keep it running, over every reset. Returns its serial port."""
        end, port = open_terminal(self)
        os.set_blocking(end, True)
        unplugged, turn, running = threading.Event(), threading.Lock(), []

        def keep_running(status):
            while status in (POWER, RESET, RESET + 1, WATCHDOG):
                with turn:
                    if unplugged.is_set():
                        return
                    self._set(settings | {"started_by": status})
                    streams = {"stdin": end, "stdout": end, "stderr": subprocess.DEVNULL}
                    running[:] = [subprocess.Popen(self._command, cwd=self.flash, **streams)]
                status = running[0].wait()

        def unplug():
            with turn, suppress(IndexError):
                unplugged.set()
                running[0].kill()
            thread.join()

        thread = threading.Thread(target=keep_running, args=[settings.get("started_by", POWER)])
        thread.start()
        self.callback(unplug)
        return port

    def _set(self, settings):
        self._command[-1].write_text(json.dumps(_SETTINGS | settings))
