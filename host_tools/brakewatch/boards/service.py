"""A board stopped for service, through mpremote. Its advisor starts again afterwards."""

import base64
import io
import struct
import time
from ast import literal_eval
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from advisor.records import findings, recorder, store
from brakewatch.boards.board_file import load_board, shipped_boards
from brakewatch.boards.sources import AGENT
from brakewatch.errors import InputError
from brakewatch.ports import PORT_ERRORS, find_port
from brakewatch.telemetry import parse_telemetry

HOME = "brakewatch"
PATIENCE_S = 20.0  # for any one answer, and for a board to start
_PIECE_BYTES = 1536
_LISTEN_S = 0.35
_MOVING_KMH = 3.0  # the most that a set-up lets a standing train's sensor read
_LOST = (TransportError, *PORT_ERRORS, struct.error)  # the last for half an answer


class BoardError(InputError):
    """The board did not do as it was asked."""


class Service:
    """Paths are the board's."""

    def __init__(self, transport: Any, patience_s: float) -> None:
        self.transport = transport
        self.port: str = transport.device_name
        self.patience_s = patience_s

    def run(self, code: str, patience_s: float | None = None) -> str:
        """Returns what it printed."""
        try:
            printed, error = self.transport.exec_raw(code, patience_s or self.patience_s)
        except _LOST as lost:
            raise self._silent(lost) from None
        if error:
            last = error.decode(errors="replace").strip().splitlines()[-1]
            full = "ENOSPC" in last or last.endswith(" 28")
            cure = "Its flash is full: remove other files from it." if full else "Try again."
            raise BoardError(f"{self.port}: the board answered '{last}'. {cure}")
        return str(printed.decode(errors="replace"))

    def launch(self, code: str) -> None:
        """Start it, and leave the port to the caller."""
        try:
            self.transport.exec_raw_no_follow(code)
        except _LOST as lost:
            raise self._silent(lost) from None

    def value(self, expression: str) -> Any:
        return literal_eval(self.run(f"print(repr({expression}))").strip())

    def names(self, folder: str) -> list[str]:
        return list(self.value(f"names({folder!r})"))

    def paths(self, folder: str) -> list[str]:
        return list(self.value(f"paths({folder!r})"))

    def remove_empty_folders(self, folder: str) -> None:
        self.run(f"remove_empty_folders({folder!r})")

    def digest(self, path: str) -> str:
        return str(self.value(f"digest({path!r})"))

    def read(self, path: str) -> bytes:
        return b"".join(map(base64.b64decode, self.run(f"show({path!r})").split()))

    def write(self, path: str, content: bytes, sent: Callable[[int], object] = int) -> None:
        steps = [f"file=open({path!r},'wb')"]
        for at in range(0, len(content), _PIECE_BYTES):
            if at:
                self.run("\n".join(steps))
                sent(_PIECE_BYTES)
                steps = []
            steps.append(f"write(file,{base64.b64encode(content[at : at + _PIECE_BYTES])!r})")
        self.run("\n".join([*steps, "file.close()"]))
        sent(len(content) and (len(content) - 1) % _PIECE_BYTES + 1)

    def copy(self, source: str, path: str) -> None:
        self.run(f"copy({source!r},{path!r})")

    def remove(self, path: str) -> None:
        self.run(f"feed();os.remove({path!r})")

    def rename(self, source: str, path: str) -> None:
        self.run(f"feed();os.rename({source!r},{path!r})")

    def make_folder(self, path: str) -> None:
        self.run(f"make_folder({path!r})")

    def note_restart(self) -> None:
        """So that the recorder does not take the coming reset for the watchdog's.

        An advisor that was stopped has left its own note, with the alarm that must go on.
        """
        path = f"{HOME}/restart"
        if "restart" not in self.names(HOME) or len(self.read(path).split()) != 3:
            self.write(path, b"%d %d 0" % (store.VERSION, recorder.CONSOLE))

    def forget_kept(self) -> None:
        """Clear the number that the advisor keeps over restarts."""
        if self.names(HOME):
            self.note_restart()  # or it would come back from the memory that outlasts a reset
        for folder in (HOME, f"{HOME}/{findings.HASTY}"):
            if findings.SETTLED in self.names(folder):
                self.remove(f"{folder}/{findings.SETTLED}")

    def interrupt(self) -> None:
        """Stop what runs, clear the heap, and load the agent."""
        line, transport = self.transport.serial, self.transport
        try:
            # An advisor saves its records first, and a second Ctrl-C would cut that short.
            for _ in range(2):
                line.reset_input_buffer()
                line.write(b"\r\x03\r\x02")
                if _wait_for(line, b">>> ", self.patience_s / 2):
                    break
            else:
                raise TransportError("no prompt")
            line.timeout = self.patience_s
            with redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
                transport.enter_raw_repl(timeout_overall=self.patience_s)
        except PORT_ERRORS as lost:
            raise self._silent(lost) from None
        except TransportError:
            raise BoardError(
                f"{self.port}: no MicroPython answers there. Check the port, or put MicroPython "
                "on the board (see docs/boards.md)."
            ) from None
        self.run(AGENT.read_text("utf-8"))

    def reset(self) -> None:
        with suppress(*_LOST):  # the port may vanish before the answer
            self.transport.serial.timeout = 1
            self.transport.exec_raw_no_follow("import machine;machine.reset()")

    def _silent(self, lost: Exception) -> BoardError:
        cause = "its port has gone" if isinstance(lost, PORT_ERRORS) else lost
        return BoardError(
            f"{self.port}: the board stopped answering ({cause}). Check the cable, and run the "
            "command again."
        )


def any_board_port() -> str:
    return find_port(each for name in shipped_boards() for each in load_board(name).usb)


@contextmanager
def open_board(
    port: str | None = None, patience_s: float = PATIENCE_S, *, force: bool = False
) -> Iterator[Service]:
    """Unless forced, it leaves an advisor alone whose train is moving or in an alarm."""
    port = port or any_board_port()
    try:
        transport = SerialTransport(port, baudrate=115_200)
    except (*_LOST, ValueError):
        raise BoardError(
            f"{port}: cannot open it. Check the name, close any program that uses it, and on "
            "Linux join the group `dialout`."
        ) from None
    try:
        transport.serial.write_timeout = patience_s
        if not force:
            _refuse_if_needed(transport.serial, port)
        service = Service(transport, patience_s)
        service.interrupt()
        try:
            yield service
        finally:
            service.reset()
    finally:
        with suppress(*PORT_ERRORS):
            transport.close()
        transport.serial.close()


def _refuse_if_needed(line: Any, port: str) -> None:
    line.timeout, heard = _LISTEN_S, b""
    with suppress(*PORT_ERRORS):
        heard = line.read(4096)
    for text in heard.split(b"\n"):
        try:
            said = parse_telemetry(text)
        except ValueError:
            continue
        if said.mode:
            continue
        if said.alarm in ("WARNING", "RUNAWAY"):
            raise InputError(
                f"{port}: the advisor is sounding a {said.alarm}, and this would stop it. Wait "
                "until that is over, or add --force-stop."
            )
        if (said.speed_kmh or 0) > _MOVING_KMH:
            raise InputError(
                f"{port}: the train is moving at {said.speed_kmh:.0f} km/h, and this would stop "
                "its advisor. Wait until it stands, or add --force-stop."
            )


def _wait_for(line: Any, ending: bytes, patience_s: float) -> bool:
    line.timeout, heard, deadline = 0.1, b"", time.monotonic() + patience_s
    while ending not in heard and time.monotonic() < deadline:
        heard = heard[-len(ending) :] + line.read(line.in_waiting or 1)
    return ending in heard
