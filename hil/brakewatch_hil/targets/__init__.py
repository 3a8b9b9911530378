"""Where the firmware runs."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from brakewatch.boards.service import PATIENCE_S
from brakewatch.errors import InputError, warn
from brakewatch_hil.targets.base import BoardTarget
from brakewatch_hil.targets.emulator import Emulator
from brakewatch_hil.targets.physical import PhysicalBoard
from brakewatch_hil.targets.process import (
    OLDEST_MICROPYTHON,
    Interpreter,
    cpython,
    find_micropython,
)


def choose_target(
    name: str | None = None,
    uf2: Path | None = None,
    board: str | None = None,
    adapters: Sequence[str] = (),
    patience_s: float = PATIENCE_S,
) -> Interpreter | BoardTarget:
    """Any name but the known ones is a board's serial port."""
    if (name == "rp2040") != (uf2 is not None):
        raise InputError("--target rp2040 and --image UF2 go together. Give both, or neither.")
    if name and name not in ("micropython", "cpython", "rp2040"):
        if not (Path(name).is_char_device() or re.fullmatch(r"COM\d+", name, re.IGNORECASE)):
            raise InputError(
                f"{name}: no such target. Give micropython, cpython, rp2040, or a board's serial "
                "port, such as /dev/ttyACM0."
            )
        return PhysicalBoard(name, board, tuple(adapters), patience_s)
    if board or adapters:
        raise InputError("--board and --sensors are for a board. Give its port as --target.")
    return Emulator(uf2) if uf2 else choose_interpreter(name)


def choose_interpreter(name: str | None = None) -> Interpreter:
    """With no name: MicroPython, or else CPython with a warning."""
    if name == "cpython":
        return cpython()
    if target := find_micropython():
        return target
    missing = f"no `micropython` {OLDEST_MICROPYTHON} or newer, with the viper compiler, is on PATH"
    cure = "Install MicroPython's Unix port"
    if not hasattr(os, "openpty"):
        missing, cure = "MicroPython's Unix port cannot run on this system", "Use Linux or WSL"
    if name:
        raise InputError(f"{missing}. {cure}, or use --target cpython.")
    warn(f"{missing}, so the firmware's source runs on CPython. That does not test viper.")
    return cpython()
