"""The serial lines between the bench and a running firmware."""

import json
import shutil
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from advisor import layout
from brakewatch.boards.choices import Choice, list_choices
from brakewatch.telemetry import Telemetry, parse_telemetry
from brakewatch_hil.errors import FirmwareError
from brakewatch_hil.peripherals.axle import Pulses
from brakewatch_hil.targets.base import frame
from brakewatch_hil.targets.ends import End, by_sockets, by_terminals
from brakewatch_hil.targets.process import Interpreter

TICK_S = layout.TICK_MS / 1000
_ANSWER_TIMEOUT_S = 20.0
_LAST_FRAME = 0xFF
# Ctrl-C is the bench's to handle. Each system ignores the other's way of saying so.
_APART: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}


class Wire:
    """The sensor lines, the switches, the pipe's current and the axle in, telemetry out."""

    probe = None

    def __init__(self, lines: Sequence[End], failure: Callable[[], FirmwareError]) -> None:
        self._console, *self._sensors = lines
        self._failure = failure
        self._received = b""

    def send(
        self, *contents: bytes, switches: int = 0, pipe_ma: float = 0.0, axle: Pulses | None = None
    ) -> None:
        """Bytes for each line, in the layout's order. In lock-step, this releases one tick."""
        contents += (b"",) * (layout.LINES - len(contents))
        try:
            for line, content in zip(self._sensors, contents, strict=True):
                if content:
                    line.write(content)
            self._console.write(frame(contents, switches, pipe_ma, axle))
        except OSError:
            raise self._failure() from None

    def receive(self) -> Telemetry:
        """Wait for the next line of telemetry."""
        deadline = time.monotonic() + _ANSWER_TIMEOUT_S
        while b"\n" not in self._received:
            if time.monotonic() > deadline:
                raise self._failure()
            try:
                self._received += self._console.read(self._console.in_waiting or 1)
            except OSError:
                raise self._failure() from None
        line, self._received = self._received.split(b"\n", 1)
        try:
            return parse_telemetry(line)
        except ValueError as error:
            raise FirmwareError(f"the firmware sent {line!r}: {error}") from None

    def receive_waiting(self) -> list[Telemetry]:
        """In real time: all the telemetry that has come so far."""
        lines = []
        try:
            while b"\n" in self._received or self._console.in_waiting:
                lines.append(self.receive())
        except OSError:
            raise self._failure() from None
        return lines

    def tick(
        self, *contents: bytes, switches: int = 0, pipe_ma: float = 0.0, axle: Pulses | None = None
    ) -> Telemetry:
        self.send(*contents, switches=switches, pipe_ma=pipe_ma, axle=axle)
        return self.receive()


def _files(image: bytes | Sequence[Choice]) -> dict[str, bytes]:
    if isinstance(image, bytes):
        return {"image.bin": image}
    images = {f"image{index}.bin": each.image for index, each in enumerate(image)}
    return images | {"consists.json": json.dumps(list_choices(image)).encode()}


@contextmanager
def connect(
    target: Interpreter,
    image: bytes | Sequence[Choice],
    *,
    realtime: bool = False,
    first_ms: int = 0,
    recorder: Path | None = None,
) -> Iterator[Wire]:
    """Start the firmware with this image or these consists, and stop it on the way out.

    In lock-step its clock starts at `first_ms` and moves only with `Wire.send`. With a
    `recorder` it also records events, as a board does, and leaves them in that folder.
    """
    with ExitStack() as stack:
        folder = stack.enter_context(target.staged(_files(image)))
        log = stack.enter_context((folder / "output.txt").open("w+", errors="replace"))
        mode = "realtime" if realtime else "recording" if recorder else "lockstep"
        process: subprocess.Popen[bytes]

        def start(far_ends: Sequence[int], **options: Any) -> subprocess.Popen[bytes]:
            nonlocal process
            command = [*target.command, "target.py", mode, *map(str, [first_ms, *far_ends])]
            streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            process = subprocess.Popen(command, cwd=folder, **streams, **_APART, **options)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        def failure() -> FirmwareError:
            try:
                status = process.wait(timeout=2)
            except subprocess.TimeoutExpired:
                return FirmwareError(f"the firmware hung on {target.description}")
            log.seek(0)
            return target.crash(status, log.read())

        count = 1 + layout.LINES
        try:
            if target.name == "cpython":
                lines = by_sockets(stack, start, count, _ANSWER_TIMEOUT_S)
            else:
                lines = by_terminals(stack, start, count, realtime, _ANSWER_TIMEOUT_S)
        except ConnectionError:
            raise failure() from None
        wire = Wire(lines, failure)
        yield wire
        if recorder and not realtime:
            wire.tick(switches=_LAST_FRAME)
            shutil.copytree(folder / "log", recorder / "log")
