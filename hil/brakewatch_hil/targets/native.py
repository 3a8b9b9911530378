"""Compiling firmware source for a board, with mpy-cross."""

import subprocess
import tempfile
from pathlib import Path

import mpy_cross

from brakewatch_hil.errors import FirmwareError


def compile_native(name: str, source: bytes, architecture: str) -> bytes:
    """Viper becomes machine code. The rest stays bytecode, or it would fill half of the heap."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.py").write_bytes(source)
        arguments = (f"-march={architecture}", "-s", name, "-o", "out.mpy", "in.py")
        process = mpy_cross.run(*arguments, cwd=folder, stderr=subprocess.PIPE, text=True)
        complaint = " ".join(process.communicate()[1].split())
        if process.returncode:
            raise FirmwareError(f"{name} does not compile for {architecture}: {complaint}")
        return Path(folder, "out.mpy").read_bytes()
