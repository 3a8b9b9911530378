"""The `brakewatch` command. Each command imports its libraries when it runs, so help is quick."""

from collections.abc import Sequence

from brakewatch import cli
from brakewatch.cli.common import new_program, register_commands, run_program


def main(arguments: Sequence[str] | None = None) -> int:
    parser, commands = new_program("brakewatch", "Braking calculations for pit and mine trains.")
    register_commands(cli, commands)
    return run_program(parser, arguments)
