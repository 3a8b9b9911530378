"""An emulated Pico as a computer would see it: a serial port, and two adapters to its UARTs."""

import os
import subprocess
import sys
import tempfile
import time
import tty
from contextlib import ExitStack, suppress

from support.command import outcome_of

PATIENCE_S = 900  # the emulator is slow, and more so on a busy machine
_SLICE_S = 0.002
_SLOWER = 5  # than the wall's clock, at least, so that a slow computer is not cut by the watchdog


def open_terminal(stack):
    """The board's end, and the name of the other."""
    ours, theirs = os.openpty()
    stack.callback(os.close, ours)
    stack.callback(os.close, theirs)
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    return ours, os.ttyname(theirs)


class Plugged(ExitStack):
    def __init__(self, chip):
        super().__init__()
        self.chip = chip
        self._ends, (self.port, *self.adapters) = zip(
            *(open_terminal(self) for _ in range(3)), strict=True
        )

    def run(self, words, *more):
        """One of our commands in a process of its own, while the chip runs in this one."""
        program, *arguments = words.split()
        module = f"{program.replace('-', '_')}.cli.main"
        command = [sys.executable, "-c", f"from {module} import main; raise SystemExit(main())"]
        command += [*arguments, *map(str, more), "--timeout", str(PATIENCE_S)]
        with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
            process = subprocess.Popen(command, stdout=out, stderr=err)
            try:
                while process.poll() is None:
                    self._pump()
            finally:
                process.kill()
            out.seek(0)
            err.seek(0)
            return outcome_of(process.wait(), out.read(), err.read())

    def _pump(self):
        chip, due_s = self.chip, time.monotonic() + _SLICE_S * _SLOWER
        for end, take in zip(self._ends, (chip.type, *(u.feed for u in chip.uarts)), strict=True):
            with suppress(BlockingIOError):
                take(os.read(end, 4096))
        chip.run(_SLICE_S)
        with suppress(BlockingIOError):
            os.write(self._ends[0], chip.console)
        chip.console.clear()
        time.sleep(max(due_s - time.monotonic(), 0))
