"""Reading back the self-test that a board runs at each start."""

import time
from contextlib import suppress
from dataclasses import dataclass

from advisor.outputs.console import ASK
from brakewatch.boards.service import BoardError
from brakewatch.ports import PORT_ERRORS, open_console, port_again
from brakewatch.telemetry import checksum_of

_ADDRESS = [b"$PBWT", b"1"]
FAILURES = {
    "IMAGE": "the image is damaged, or too large for the heap",
    "KERNEL": "a known stop came out wrong",
    "LAMPS": "a lamp's or the buzzer's pin does not follow; look for a short circuit",
}


@dataclass(frozen=True)
class SelfTest:
    release: str
    verdict: str  # PASS, or one of FAILURES
    started_by: str
    heap_free_bytes: int
    heap_bytes: int
    stops_mm: list[int]
    consist: int | None = None  # the number of the one that was tested, among several
    screen: bool | None = None  # whether one answered; an earlier release does not say


def parse_self_test(line: bytes) -> SelfTest:
    """Raises ValueError unless the line is whole."""
    body, _, checksum = line.strip().rpartition(b"*")
    words = body.split(b",")
    if words[:2] != _ADDRESS or checksum != checksum_of(body[1:]):
        raise ValueError("not a self-test")
    release, verdict, started_by, free, heap, stops = (word.decode() for word in words[2:8])
    figures = (int(free), int(heap), [*map(int, stops.split())])
    consist, screen = (int(words[8]) or None, words[9] == b"1") if words[9:] else (None, None)
    return SelfTest(release, verdict, started_by, *figures, consist, screen)


def read_self_test(port: str, serial_number: str | None, patience_s: float) -> SelfTest:
    """Wait until the advisor runs, and ask it. The port may come and go meanwhile."""
    deadline, last_words = time.monotonic() + patience_s, "nothing"
    while time.monotonic() < deadline:
        with (
            suppress(*PORT_ERRORS),
            open_console(port_again(port, serial_number), 0.5) as line,
        ):
            heard = b""
            while time.monotonic() < deadline:
                *lines, heard = (heard[-1000:] + line.read(line.in_waiting or 1)).split(b"\n")
                for text in lines:
                    with suppress(ValueError):
                        return parse_self_test(text)
                    if text.startswith(b"$"):
                        line.write(bytes([ASK]))
                    elif text.startswith(b"FAULT"):
                        last_words = repr(text.strip().decode(errors="replace"))
        time.sleep(0.2)
    raise BoardError(
        f"{port}: the release is installed, but the advisor did not start within {patience_s:g} s "
        f"and said {last_words}. `brakewatch log` shows any crash."
    )
