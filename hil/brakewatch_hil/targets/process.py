"""The firmware in a process on this computer, under MicroPython's Unix port or CPython."""

import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from brakewatch.preprocess.expand import expand
from brakewatch_hil.errors import FirmwareError
from brakewatch_hil.targets.base import Files, sources
from brakewatch_hil.targets.signed_loads import with_signed_loads

OLDEST_MICROPYTHON = "1.25"
_SCRIPT_TIMEOUT_S = 600
_PROBE = """
import micropython, sys
@micropython.viper
def double(x: int) -> int:
    return x + x
print(double(21), *sys.implementation.version[:2])
"""


@dataclass(frozen=True)
class Interpreter:
    name: str
    description: str
    command: tuple[str, ...]
    replaced: Files = field(default_factory=dict)  # sources to run in place of the real ones

    @contextmanager
    def staged(self, files: Files) -> Iterator[Path]:
        """A folder that holds what a board's flash would."""
        with tempfile.TemporaryDirectory(prefix="brakewatch-") as name:
            folder = Path(name)
            everything = {**sources(), **self.replaced, **files}
            if self.name != "cpython":
                everything = with_signed_loads(expand(everything))
            for path, content in everything.items():
                (folder / path).parent.mkdir(parents=True, exist_ok=True)
                (folder / path).write_bytes(content)
            yield folder

    def run_script(self, module: str, files: Files) -> str:
        with self.staged(files) as cwd:
            (cwd / "job.py").write_text(f"import {module}\n{module}.main()\n", "utf-8")
            try:
                done = _run([*self.command, "job.py"], _SCRIPT_TIMEOUT_S, cwd)
            except subprocess.TimeoutExpired:
                raise FirmwareError(f"the firmware hung on {self.description}") from None
        if done.returncode:
            raise self.crash(done.returncode, done.stdout + done.stderr)
        return done.stdout

    def crash(self, status: int, output: str) -> FirmwareError:
        last_words = " ".join(output.strip().splitlines()[-2:]).strip() or "no message"
        return FirmwareError(
            f"the firmware ended with status {status} on {self.description}: {last_words}"
        )


def cpython() -> Interpreter:
    description = f"CPython {platform.python_version()} on the host, not MicroPython"
    # On Windows, an environment's own `python` only launches this, which could outlive it.
    program = getattr(sys, "_base_executable", sys.executable)
    return Interpreter("cpython", description, (program, "-B", "-E", "-S"))


@cache
def find_micropython() -> Interpreter | None:
    """The first that is new enough and compiles viper. Its lines are pseudo-terminals."""
    if not hasattr(os, "openpty"):
        return None
    oldest = [int(number) for number in OLDEST_MICROPYTHON.split(".")]
    for folder in _micropython_folders():
        program = shutil.which("micropython", path=folder)
        if not program:
            continue
        program = os.path.abspath(program)
        try:
            answer = _run([program, "-c", _PROBE], 30).stdout.split()
        except (OSError, subprocess.TimeoutExpired):
            continue
        if len(answer) == 3 and answer[0] == "42" and [int(n) for n in answer[1:]] >= oldest:
            description = f"MicroPython {answer[1]}.{answer[2]}, Unix port on the host"
            return Interpreter("micropython", description, (program,))
    return None


def _micropython_folders() -> list[str]:
    """Where `make` puts conda-forge's build; then PATH; last, pip's, which is a third party's."""
    pips = sysconfig.get_path("scripts")
    others = [folder for folder in os.get_exec_path() if folder != pips]
    return [os.path.join(sys.prefix, "conda-forge", "bin"), *others, pips]


def _run(
    command: list[str], timeout_s: float, cwd: Path | None = None
) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command,
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=timeout_s,
    )
