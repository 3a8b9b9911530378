"""The `brakewatch` command. Each command imports its libraries when it runs, so help is quick."""

from collections.abc import Sequence

from brakewatch import cli
from brakewatch.cli.common import Parser, new_program, register_commands, run_program
from brakewatch.cli.contents import list_commands

_ABOUT = """\
Braking calculations and an onboard advisor for pit and mine trains.
To see it work with no hardware, run 'brakewatch-hil demo'."""
_GROUPS = {
    "to begin": "init catalogue route sensors",
    "calculations": "stop limits haul mass slip roll",
    "on a board": "deploy display log report reset-brakes build compile",
    "calibration": "zero survey calibrate",
}


def make_parser() -> Parser:
    parser, commands = new_program("brakewatch", _ABOUT)
    register_commands(cli, commands)
    list_commands(parser, commands, _GROUPS)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    return run_program(make_parser(), arguments)
