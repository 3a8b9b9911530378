"""The `brakewatch-hil` command. Each command imports its libraries when it runs."""

import sys
from collections.abc import Sequence

from brakewatch.cli.common import CHECK_FAILED, new_program, run_program
from brakewatch_hil.cli import bench, crosscheck, demo, replay, run, sweep, trials
from brakewatch_hil.errors import FirmwareError


def main(arguments: Sequence[str] | None = None) -> int:
    parser, commands = new_program("brakewatch-hil", "The bench for the Brakewatch firmware.")
    for module in (demo, run, crosscheck, replay, sweep, trials, bench):
        module.register(commands)
    try:
        return run_program(parser, arguments)
    except FirmwareError as error:
        print(f"{parser.prog}: {error}", file=sys.stderr)
        return CHECK_FAILED
