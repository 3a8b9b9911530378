"""Where the firmware runs."""

from pathlib import Path

from brakewatch.errors import InputError, warn
from brakewatch_hil.targets.base import Target
from brakewatch_hil.targets.emulator import Emulator
from brakewatch_hil.targets.process import Interpreter, cpython, find_micropython


def choose_target(name: str | None = None, uf2: Path | None = None) -> Target:
    if (name == "rp2040") != (uf2 is not None):
        raise InputError("--target rp2040 and --image UF2 go together. Give both, or neither.")
    return Emulator(uf2) if uf2 else choose_interpreter(name)


def choose_interpreter(name: str | None = None) -> Interpreter:
    """With no name: MicroPython, or else CPython with a warning."""
    if name == "cpython":
        return cpython()
    if target := find_micropython():
        return target
    missing = "no `micropython` with the viper compiler is installed or on PATH"
    if name:
        raise InputError(f"{missing}. Install MicroPython's Unix port, or use --target cpython.")
    warn(f"{missing}, so the firmware's source runs on CPython. That does not test viper.")
    return cpython()
