"""An emulated RP2040 at 125 MHz, running stock MicroPython and the firmware as native code."""

import asyncio
import base64
from dataclasses import dataclass, replace
from pathlib import Path

from brakewatch.errors import InputError
from brakewatch.files.text import read_bytes
from brakewatch_hil.errors import FirmwareError
from brakewatch_hil.targets.base import Files, sources

_TIMEOUT_S = 900
_CHUNK_BYTES = 6000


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
            from brakewatch_hil.targets.native import compile_native

            native = {
                path.replace(".py", ".mpy"): compile_native(path, source, "armv6m")
                for path, source in sources().items()
                if path != "main.py"
            }
            return asyncio.run(self._run(module, {**native, **files}))
        except ImportError as error:
            raise InputError(
                f"{error.name} is not installed. In the checkout, run: pip install '.[emulator]'"
            ) from None
        except TimeoutError:
            raise FirmwareError(f"no answer from the {self.description}") from None

    async def _run(self, module: str, files: Files) -> str:
        from rp2040py.boards import BOARDS
        from rp2040py.device import MicroPythonDevice

        async with MicroPythonDevice(board=replace(BOARDS["pico"], image=self.uf2)) as device:

            async def run(code: str) -> str:
                output, error = await device.aexec(code, _TIMEOUT_S)
                if error:
                    last_words = " ".join(error.decode(errors="replace").split())
                    raise FirmwareError(f"on the {self.description}: {last_words}")
                return str(output.decode())

            await run("import os, binascii; os.mkdir('advisor')")
            for path, content in files.items():
                for start in range(0, len(content), _CHUNK_BYTES):
                    chunk = base64.b64encode(content[start : start + _CHUNK_BYTES])
                    await run(
                        f"with open({path!r}, 'ab') as f: f.write(binascii.a2b_base64({chunk!r}))"
                    )
            return await run(f"import {module}; {module}.main()")
