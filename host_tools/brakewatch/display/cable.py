"""Telemetry from a serial port, which may be unplugged at any time. Nothing is written to it."""

import asyncio
import errno
import os
import sys
import time
from contextlib import suppress

import serial
from serial.tools.list_ports import comports

from brakewatch.display.feed import Feed
from brakewatch.telemetry import parse_telemetry

if sys.platform == "win32":
    _TerminalError = OSError
else:  # pyserial lets this through if the cable is pulled while it opens the port
    from termios import error as _TerminalError

_BAUD = 115_200
_RETRY_S = 0.25
_BACKLOG_S = 0.1  # what comes at once may have waited in the board since the last reader left
_LONGEST_LINE = 4096
_CURES = {
    errno.ENOENT: "Plug the board in",
    errno.EACCES: "Join the group that owns it, often dialout",
    errno.EAGAIN: "Close the program that has it open",
}


async def read_cable(name: str, feed: Feed) -> None:
    """For ever. Each change in the port's state is reported once."""
    number, reported = None, ""
    while True:
        try:
            path = _find(name, number)
            with serial.Serial(path, _BAUD, timeout=_RETRY_S, exclusive=True) as port:
                number = _serial_number(path)
                feed.notes["why"] = "silent"
                reported = _report(f"{path}: open.", reported)
                await _read(port, feed)
        except (OSError, _TerminalError) as error:
            feed.notes["why"] = "unplugged"
            code = getattr(error, "errno", None) or 0
            cause = os.strerror(code) if code else "No serial port answers"
            cure = _CURES.get(code, "Check the cable and the port's name")
            reported = _report(f"{name}: {cause}. {cure}; the display waits for it.", reported)
        await asyncio.sleep(_RETRY_S)


async def _read(port: serial.Serial, feed: Feed) -> None:
    rest, fresh_s = b"", time.monotonic() + _BACKLOG_S
    while True:
        *lines, rest = (rest[-_LONGEST_LINE:] + await asyncio.to_thread(_take, port)).split(b"\n")
        for line in lines if time.monotonic() > fresh_s else ():
            with suppress(ValueError):  # damaged, or not telemetry
                feed.publish(parse_telemetry(line[max(line.rfind(b"$"), 0) :]))


def _take(port: serial.Serial) -> bytes:
    return port.read(1) + port.read(port.in_waiting)


def _serial_number(path: str) -> str | None:
    device = os.path.realpath(path)
    return next((each.serial_number for each in comports() if each.device in (path, device)), None)


def _find(name: str, number: str | None) -> str:
    """A USB port can come back under another name, but keeps its serial number."""
    if number is None or os.path.exists(name):
        return name
    return next((each.device for each in comports() if each.serial_number == number), name)


def _report(news: str, reported: str) -> str:
    if news != reported:
        print(news, file=sys.stderr)
    return news
