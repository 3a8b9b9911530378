"""The `brakewatch-hil` command. Each command imports its libraries when it runs."""

import sys
from collections.abc import Sequence

from brakewatch.cli.common import CHECK_FAILED, new_program, register_commands, run_program
from brakewatch_hil import cli
from brakewatch_hil.errors import FirmwareError


def main(arguments: Sequence[str] | None = None) -> int:
    parser, commands = new_program("brakewatch-hil", "The bench for the Brakewatch firmware.")
    register_commands(cli, commands)
    try:
        return run_program(parser, arguments)
    except FirmwareError as error:
        print(f"{parser.prog}: {error}", file=sys.stderr)
        return CHECK_FAILED
