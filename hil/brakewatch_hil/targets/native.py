"""Compiling firmware source for a board, with mpy-cross."""

import subprocess
import tempfile
from pathlib import Path

import mpy_cross

from brakewatch_hil.errors import FirmwareError


def compile_native(name: str, source: bytes, architecture: str) -> bytes:
    """All of the advisor becomes machine code, which halves a tick's work outside the kernel."""
    emit = "emit=native" if name.startswith("advisor/") else "emit=bytecode"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.py").write_bytes(source)
        arguments = (f"-march={architecture}", "-X", emit, "-s", name, "-o", "out.mpy", "in.py")
        process = mpy_cross.run(*arguments, cwd=folder, stderr=subprocess.PIPE, text=True)
        complaint = " ".join(process.communicate()[1].split())
        if process.returncode:
            raise FirmwareError(f"{name} does not compile for {architecture}: {complaint}")
        return Path(folder, "out.mpy").read_bytes()
