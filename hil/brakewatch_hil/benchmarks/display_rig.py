"""`brakewatch display` as a user runs it, with a pseudo-terminal for its cable, and a browser."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from advisor import layout
from brakewatch.errors import InputError
from brakewatch.telemetry import Telemetry, checksum_of

if TYPE_CHECKING:
    from playwright.sync_api import Browser

_CHROMIUM_FLAGS = ["--disable-background-networking", "--disable-gpu"]


def line_of(said: Telemetry) -> bytes:
    """As the firmware sent it."""
    values = (getattr(said, field.name) for field in fields(said))
    words = [f"{v:.3f}" if isinstance(v, float) else "" if v is None else str(v) for v in values]
    body = b"%s,%d," % (layout.TELEMETRY_ADDRESS, layout.TELEMETRY_VERSION)
    body += ",".join(words).encode()
    return b"$%s*%s\r\n" % (body, checksum_of(body))


class Cable:
    """`path` is a serial port while it is plugged in, and leads nowhere while it is not."""

    def __init__(self, path: Path) -> None:
        if not hasattr(os, "openpty"):
            raise InputError("this needs a pseudo-terminal for its cable. Use Linux, macOS or WSL.")
        self.path = path
        self._ends: tuple[int, ...] = ()
        self.unplug()

    @property
    def board_end(self) -> int:
        return self._ends[0]

    def plug(self) -> None:
        import tty

        self.unplug()
        self._ends = os.openpty()
        tty.setraw(self._ends[1])
        self._lead_to(os.ttyname(self._ends[1]))

    def unplug(self) -> None:
        self._lead_to("unplugged")
        for end in self._ends:
            os.close(end)
        self._ends = ()

    def _lead_to(self, device: str) -> None:
        link = self.path.with_suffix(".new")
        link.symlink_to(device)
        link.replace(self.path)


@contextmanager
def serving(package: str, *arguments: str, port: int = 0) -> Iterator[tuple[str, int]]:
    """Run a command that serves the display. Gives the page's address and the process's number."""
    command = [sys.executable, "-m", package, *arguments, "--listen", f"127.0.0.1:{port}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            announced = server.stdout.readline().split()
            if not announced:
                raise InputError("the display's server did not start. Its message says why.")
            yield announced[-1], server.pid
        finally:
            server.terminate()


def find_chromium() -> str | None:
    return shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def open_chromium() -> Iterator["Browser"]:
    """The system's own, headless."""
    program = find_chromium()
    if program is None:
        raise InputError("there is no `chromium` on PATH. Install your system's package.")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        raise InputError("playwright is not installed. Run: pip install playwright") from None
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program, args=_CHROMIUM_FLAGS) as browser,
    ):
        yield browser
