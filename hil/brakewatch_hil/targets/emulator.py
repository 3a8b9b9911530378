"""An emulated RP2040 at 125 MHz, running stock MicroPython and the firmware as native code."""

import asyncio
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from brakewatch.errors import InputError
from brakewatch.files.text import read_bytes
from brakewatch.preprocess.expand import expand
from brakewatch_hil.errors import FirmwareError
from brakewatch_hil.targets.base import Files, sources

_TIMEOUT_S = 1800  # it runs about 40 times slower than the chip


@dataclass(frozen=True)
class Emulator:
    uf2: Path
    name: str = "rp2040"

    @property
    def description(self) -> str:
        return f"emulated RP2040 at 125 MHz, {self.uf2.name}"

    def run_script(self, module: str, files: Files) -> str:
        if not read_bytes(self.uf2).startswith(b"UF2\n"):
            raise InputError(f"{self.uf2}: not a UF2 file. Get the Pico's from micropython.org.")
        try:
            output, error = asyncio.run(self._boot_and_run(module, files))
        except ImportError as missing:
            raise InputError(
                f"{missing.name} is not installed. In the checkout, run: pip install '.[emulator]'"
            ) from None
        except TimeoutError:
            raise FirmwareError(f"no answer from the {self.description}") from None
        if error:
            last_words = " ".join(error.decode(errors="replace").split())
            raise FirmwareError(f"on the {self.description}: {last_words}")
        return output.decode()

    async def _boot_and_run(self, module: str, files: Files) -> tuple[bytes, bytes]:
        from rp2040py.boards import BOARDS, resolve_layout
        from rp2040py.device import MicroPythonDevice

        from brakewatch_hil.targets.native import compile_native

        native = {
            path.replace(".py", ".mpy"): compile_native(path, source, "armv6m")
            for path, source in expand(sources()).items()
            if path != "main.py"
        }
        layout = resolve_layout(BOARDS["pico"], "micropython")
        board = replace(BOARDS["pico"], image=self.uf2, layout=layout)
        with tempfile.TemporaryDirectory() as folder:
            flash = Path(folder, "flash.bin")
            flash.write_bytes(_file_system(layout, {**native, **files}))
            async with MicroPythonDevice(board=board, filesystem=flash) as device:
                return await device.aexec(f"import {module}; {module}.main()", _TIMEOUT_S)


def _file_system(layout: Any, files: Files) -> bytes:
    """Made on the host, because copying over the emulated USB takes minutes."""
    from littlefs import LittleFS, LittleFSError

    disk = LittleFS(
        block_size=layout.fs_blocksize,
        block_count=layout.fs_blockcount,
        prog_size=256,
        disk_version=0x00020000,
    )
    try:
        disk.mkdir("advisor")
        for path, content in files.items():
            with disk.open(path, "wb") as file:
                file.write(content)
    except LittleFSError:
        raise InputError("this does not fit the Pico's flash. Use fewer points.") from None
    disk.unmount()
    return bytes(disk.context.buffer)
