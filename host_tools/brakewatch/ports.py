"""Finding and opening a serial port, and knowing why it will not open or when it has gone."""

import errno
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

import serial
from serial.tools import list_ports

from brakewatch.errors import InputError

try:  # pyserial lets this through if the cable is pulled while it opens or empties the port
    from termios import error as _TerminalError
except ImportError:
    _TerminalError = OSError  # type: ignore[assignment,misc]

PORT_ERRORS = (OSError, _TerminalError)
_CONSOLE_BAUD = 115_200
_OPENS_LINES_IN_TURN = sys.platform == "win32"  # other systems raise DTR and RTS at one stroke


@contextmanager
def open_console(
    device: str, timeout_s: float | None = None, exclusive: bool | None = None
) -> Iterator[serial.Serial]:
    """An ESP32 board is reset while RTS is on and DTR is off, so DTR comes first and goes last.

    Both end up on, for a Pico sends nothing without DTR.
    """
    port = serial.Serial(None, _CONSOLE_BAUD, timeout=timeout_s, exclusive=exclusive)
    port.port = device
    port.dtr = port.rts = not _OPENS_LINES_IN_TURN
    port.open()
    try:
        if _OPENS_LINES_IN_TURN:
            port.dtr = True
            port.rts = True
        yield port
    finally:
        with suppress(*PORT_ERRORS):  # it has gone, or has no such lines
            port.rts = False
            port.dtr = False
        port.close()


def find_port(usb_ids: Iterable[str]) -> str:
    """The one port with any of these IDs. It opens none, so no other device is disturbed."""
    wanted = set(usb_ids)
    found = sorted(device for device, each in _usb_ids().items() if each in wanted)
    if not found:
        raise InputError(
            "no board found. Plug it in with a data cable and put MicroPython on it "
            "(see docs/boards.md), or name its port with --port."
        )
    if len(found) > 1:
        raise InputError(f"{' and '.join(found)} could each be the board. Name one with --port.")
    return found[0]


def usb_id(device: str) -> str | None:
    return _usb_ids().get(device)


def serial_number(device: str) -> str | None:
    names = (device, os.path.realpath(device))
    return next((p.serial_number for p in list_ports.comports() if p.device in names), None)


def port_again(device: str, number: str | None) -> str:
    """After a reset, a board on USB may come back under another name."""
    same = [p.device for p in list_ports.comports() if number and p.serial_number == number]
    return same[0] if len(same) == 1 else device


def why_not_open(device: str, error: Exception) -> str:
    """The cause and the cure. On Windows, pyserial gives the cause only in its message."""
    code, words = getattr(error, "errno", None), str(error)
    if code in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in words:
        return f"{device}: it is in use. Close the program that has it open."
    if code == errno.EACCES:
        return f"{device}: you may not open it. Join the group that owns it, often dialout."
    missing = code == errno.ENOENT or "FileNotFoundError" in words
    cause = "there is no such port" if missing else "it does not open as a serial port"
    others = ", ".join(sorted(set(_usb_ids()) - {device}))
    cure = (
        f"The ports on USB are: {others}." if others else "Plug the adapter in, and name its port."
    )
    return f"{device}: {cause}. {cure}"


def _usb_ids() -> dict[str, str]:
    return {p.device: f"{p.vid:04x}:{p.pid:04x}" for p in list_ports.comports() if p.vid and p.pid}
