"""A board on a serial port, in bench mode.

The bench puts its own build in the board's spare folder and runs it from there. The installed
release is not touched, and any reset brings it back.
"""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import serial

from advisor import layout
from brakewatch.boards.board_file import Board, load_board, shipped_boards
from brakewatch.boards.install import Runtime, check_runtime, stage
from brakewatch.boards.release import Bauds, build_release
from brakewatch.boards.service import PATIENCE_S, Service, open_board
from brakewatch.boards.sources import compile_all
from brakewatch.errors import InputError
from brakewatch.files.setup_file import Setup
from brakewatch.ports import PORT_ERRORS, open_console
from brakewatch.telemetry import Telemetry, parse_telemetry
from brakewatch_hil.errors import FirmwareError
from brakewatch_hil.peripherals.axle import Pulses
from brakewatch_hil.targets.base import (
    BENCH_BAUD,
    Files,
    Job,
    current_ua,
    frame,
    on_two_lines,
    scripts,
    sources,
)

_SCRIPT_S = 3600
_RESET_S = 1.0  # by when a board that was reset has left the USB
_FRAME, _SWITCHES, _DATA = b"F", 0x40, 0x80  # as device/cable.py reads them


class CableWire:
    """Everything goes over the board's one cable, in lock-step."""

    probe = None

    def __init__(self, console: Any) -> None:
        self._console = console

    def tick(
        self, *contents: bytes, switches: int = 0, pipe_ma: float = 0.0, axle: Pulses | None = None
    ) -> Telemetry:
        try:
            contents += (b"",) * (layout.LINES - len(contents))
            self._send(contents, switches, pipe_ma, axle)
            line = self._console.readline()
            said = parse_telemetry(line)
        except PORT_ERRORS:
            raise FirmwareError(f"the board on {self._console.port} has gone") from None
        except ValueError:
            raise FirmwareError(f"the board on {self._console.port} said {line!r}") from None
        if said.cause == "CRASH" or not said.mode:
            raise FirmwareError(f"the firmware crashed on {self._console.port}")
        return said

    def _send(
        self, contents: tuple[bytes, ...], switches: int, pipe_ma: float, axle: Pulses | None
    ) -> None:
        self._console.write(_FRAME + frame(contents, switches, pipe_ma, axle) + b"".join(contents))


class AdapterWire(CableWire):
    """The sensors' bytes go into the board's UARTs, and the rest over its cable.

    The board keeps its own time. Each tick's bytes go as soon as it has told of the last.
    """

    def __init__(self, console: Any, adapters: list[serial.Serial], setup: Setup) -> None:
        super().__init__(console)
        self._adapters, self._setup = adapters, setup
        self._in_step = False

    def _send(
        self, contents: tuple[bytes, ...], switches: int, pipe_ma: float, axle: Pulses | None
    ) -> None:
        if not self._in_step:  # the board has gone on while the bench got ready
            self._console.reset_input_buffer()
            self._in_step = bool(self._console.readline())
        if self._console.in_waiting:
            raise FirmwareError("this computer fell a tick behind the board. Run less beside it.")
        word = switches >> 6 << 16 | current_ua(pipe_ma)
        data = [word >> shift for shift in (14, 7, 0)]
        if axle:
            words = axle.lone << 20 | axle.net & layout.AXLE_MASK, axle.time_us
            data += [each >> shift for each in words for shift in (28, 21, 14, 7, 0)]
        self._console.write(bytes([*(_DATA | n & 0x7F for n in data), _SWITCHES | switches & 0x3F]))
        for line, content in zip(self._adapters, on_two_lines(self._setup, *contents), strict=True):
            line.write(content)


@dataclass
class PhysicalBoard:
    name: str  # its port
    board: str | None = None
    adapters: tuple[str, ...] = ()  # ports that lead to its speed and gradient inputs
    patience_s: float = PATIENCE_S
    _runtime: Runtime | None = None

    @property
    def has_uarts(self) -> bool:
        return bool(self.adapters)

    @property
    def description(self) -> str:
        it = self._runtime
        found = f"{it.machine}, MicroPython {it.version}," if it else "a board"
        return f"{found} on {self.name}" + " with two serial adapters" * self.has_uarts

    def run_script(self, module: str, files: Files) -> str:
        with self._opened() as (service, board):
            folder = stage(service, {**compile_all(sources(), board.architecture), **files})
            code = f"os.chdir({folder!r})\nimport watched\nwatched.run({module!r})"
            return service.run(code, _SCRIPT_S)

    @contextmanager
    def start(self, job: Job) -> Iterator[CableWire]:
        with ExitStack() as stack:
            adapters = [stack.enter_context(_open_adapter(port)) for port in self.adapters]
            service, board = stack.enter_context(self._opened())
            bauds = Bauds(BENCH_BAUD, BENCH_BAUD)
            bench = {"cable.py": scripts()["cable.py"]}
            release = build_release(board, job.image, job.setup, job.route, bauds, bench)
            assert self._runtime
            check_runtime(self._runtime, release, self.name)
            folder = stage(service, release.files)
            first_ms = None if adapters else job.first_ms
            service.launch(
                f"import sys\nsys.path[:]=[{folder!r}]\nimport cable\n"
                f"cable.run_advisor({folder!r},{first_ms})"
            )
            console = service.transport.serial
            stack.callback(_end_run, service)
            first = b""
            with suppress(*PORT_ERRORS):
                first = console.readline()
            if not first.startswith((b"READY", b"$")):
                raise FirmwareError(f"bench mode did not start on {self.name}: {first!r}")
            yield AdapterWire(console, adapters, job.setup) if adapters else CableWire(console)

    @contextmanager
    def _opened(self) -> Iterator[tuple[Service, Board]]:
        if self._runtime:
            _wait_for_return(self.name, self.patience_s)
        with open_board(self.name, self.patience_s) as service:
            self._runtime = runtime = Runtime.of(service)
            names = [self.board] if self.board else shipped_boards()
            fitting = [
                board
                for board in map(load_board, names)
                if (board.platform, board.architecture) == (runtime.platform, runtime.architecture)
            ]
            if len(fitting) != 1:
                raise InputError(f"{self.name} is a {runtime.machine}. Name its folder in --board.")
            yield service, fitting[0]


def _end_run(service: Service) -> None:
    """Back to the raw prompt, from which the board is reset. Failing that, its watchdog does it."""
    with suppress(*PORT_ERRORS):
        service.transport.serial.write(b"\x03")
        service.transport.serial.read_until(b"\x04\x04")


def _open_adapter(port: str) -> serial.Serial:
    try:
        return serial.Serial(port, BENCH_BAUD, write_timeout=PATIENCE_S, exclusive=True)
    except PORT_ERRORS:
        raise InputError(f"{port}: cannot open it. Check the ports given to --sensors.") from None


def _wait_for_return(port: str, patience_s: float) -> None:
    time.sleep(_RESET_S)
    deadline = time.monotonic() + patience_s
    while time.monotonic() < deadline:
        with suppress(*PORT_ERRORS), open_console(port):
            return
        time.sleep(0.2)
