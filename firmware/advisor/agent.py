"""What `brakewatch deploy` and `log` do on a board. They send this text; it is never installed.

A running watchdog cannot be stopped, so every step feeds it. If the computer goes away, it
restarts the advisor.
"""

import os
from binascii import a2b_base64, b2a_base64, hexlify
from hashlib import sha256

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

feed = machine.WDT(timeout=8000).feed
buffer = memoryview(bytearray(768))


def each_piece(path: str, use: "Any") -> None:
    with open(path, "rb") as file:
        while count := file.readinto(buffer):
            feed()
            use(buffer[:count])


def digest(path: str) -> str:
    state = sha256()
    each_piece(path, state.update)
    return hexlify(state.digest()).decode()


def names(folder: str) -> list[str]:
    """Of the files in a folder, which need not exist."""
    feed()
    try:
        return [entry[0] for entry in os.ilistdir(folder) if entry[1] == 0x8000]
    except OSError:
        return []


def show(path: str) -> None:
    each_piece(path, lambda piece: print(b2a_base64(piece).decode()))


def copy(source: str, path: str) -> None:
    with open(path, "wb") as file:
        each_piece(source, file.write)


def write(file: "Any", text: bytes) -> None:
    feed()
    file.write(a2b_base64(text))


def make_folder(path: str) -> None:
    try:
        os.stat(path)
    except OSError:
        os.mkdir(path)
