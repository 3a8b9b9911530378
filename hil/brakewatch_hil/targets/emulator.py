"""An emulated Pico at 125 MHz, running stock MicroPython and the firmware as native code."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from brakewatch.boards.board_file import load_board
from brakewatch.boards.install import installed_files
from brakewatch.boards.release import Bauds, build_release
from brakewatch.boards.sources import compile_all
from brakewatch.errors import InputError
from brakewatch.files.text import read_bytes
from brakewatch_hil.errors import FirmwareError
from brakewatch_hil.targets.base import BENCH_BAUD, Files, Job, sources
from brakewatch_hil.targets.pins import PinWire

if TYPE_CHECKING:
    from brakewatch_hil.targets.chip import Chip

_SCRIPT_S = 120  # of the chip's time


@dataclass(frozen=True)
class Emulator:
    uf2: Path
    name: str = "rp2040"
    has_uarts = True

    @property
    def description(self) -> str:
        return f"emulated RP2040 at 125 MHz, {self.uf2.name}"

    def power_up(self, files: Files) -> "Chip":
        """A Pico with these files on its flash."""
        if not read_bytes(self.uf2).startswith(b"UF2\n"):
            raise InputError(f"{self.uf2}: not a UF2 file. Get the Pico's from micropython.org.")
        try:
            from brakewatch_hil.targets.chip import Chip, flash_with
        except ImportError as missing:
            raise InputError(
                f"{missing.name} is not installed. In the checkout, run: pip install '.[emulator]'"
            ) from None
        return Chip(self.uf2, flash_with(files))

    def run_script(self, module: str, files: Files) -> str:
        chip = self.power_up({**compile_all(sources(), "armv6m"), **files})
        if not chip.run(2, lambda: chip.connected):
            raise FirmwareError(f"no MicroPython answers on the {self.description}")
        chip.type(f"\x01import {module}; {module}.main()\x04".encode())  # in the raw REPL
        if not chip.run(_SCRIPT_S, lambda: chip.console.endswith(b"\x04>")):
            raise FirmwareError(f"no answer from the {self.description}")
        output, error, _ = chip.console.partition(b">OK")[2].split(b"\x04")
        if error:
            last_words = " ".join(error.decode(errors="replace").split())
            raise FirmwareError(f"on the {self.description}: {last_words}")
        return output.decode()

    @contextmanager
    def start(self, job: Job) -> Iterator[PinWire]:
        """With the files that `brakewatch deploy` would leave."""
        board, bauds = load_board("pico"), Bauds(BENCH_BAUD, BENCH_BAUD)
        release = job.release or build_release(board, job.image, job.setup, job.route, bauds)
        wired, about = board.wired_for(job.setup), release.about
        pins = (wired.platform, asdict(wired.outputs), asdict(wired.inputs))
        if (about["platform"], about["outputs"], about["inputs"]) != pins:
            raise InputError(
                f"the release is for the {about['board']}, and the emulator is a Pico with our "
                "wiring. Build it with --board pico, or leave out --target to run only its image."
            )
        wire = PinWire(self.power_up(installed_files(release)), board, job.setup)
        wire.wait_for_start()
        yield wire
