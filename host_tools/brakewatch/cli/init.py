"""`brakewatch init`"""

import os
import shlex
from argparse import Namespace
from pathlib import Path
from typing import Any

from brakewatch.cli import common
from brakewatch.errors import InputError
from brakewatch.files.examples import DATA
from brakewatch.files.output import write_whole

_NAMES = ("train.toml", "route.csv", "setup.toml")


def register(commands: Any) -> None:
    summary = "write a commented train, route and set-up to start from"
    parser = common.add_command(commands, "init", run, summary, "my-line")
    parser.add_argument(
        "folder",
        type=Path,
        nargs="?",
        default=Path(),
        metavar="FOLDER",
        help="made if need be; default: this one. No file is ever replaced.",
    )


def run(options: Namespace) -> int:
    paths = [options.folder / name for name in _NAMES]
    if taken := [path for path in paths if os.path.lexists(path)]:
        raise InputError(f"{taken[0]} is there already, so nothing was written. Name a new folder.")
    try:
        options.folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{options.folder}: cannot make this folder: {error.strerror}. Name another."
        ) from None
    for path in paths:
        write_whole(path, (DATA / "starter" / path.name).read_bytes())
    if options.json:
        common.print_json({path.stem: str(path) for path in paths})
    else:
        train, route, setup = (shlex.quote(str(path)) for path in paths)
        print(
            f"Wrote {train}, {route} and {setup}.\nChange them to yours, and try:\n\n"
            f"  brakewatch stop {train} --speed 25 --route {route} --at 600\n"
            f"  brakewatch-hil demo --train {train} --route {route} --setup {setup}\n"
            f"  brakewatch deploy {train} --route {route} --setup {setup}"
        )
    return common.DONE
