"""The `brakewatch-hil` command. Each command imports its libraries when it runs."""

import sys
from collections.abc import Sequence

from brakewatch.cli.common import CHECK_FAILED, Parser, new_program, register_commands, run_program
from brakewatch.cli.contents import list_commands
from brakewatch_hil import cli
from brakewatch_hil.errors import FirmwareError

_GROUPS = {
    "to see it work": "demo replay screen",
    "checks of your train and line": "run crosscheck",
    "long seeded trials": "sweep approaches endurance shunting descents calibration",
    "benchmarks": "bench",
}


def make_parser() -> Parser:
    parser, commands = new_program("brakewatch-hil", "The bench for the Brakewatch firmware.")
    register_commands(cli, commands)
    list_commands(parser, commands, _GROUPS)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    parser = make_parser()
    try:
        return run_program(parser, arguments)
    except FirmwareError as error:
        print(f"{parser.prog}: {error}", file=sys.stderr)
        return CHECK_FAILED
