"""The `brakewatch` command. Each command imports its libraries when it runs, so help is quick."""

from collections.abc import Sequence

from brakewatch.cli import catalogue, image, stop
from brakewatch.cli.common import new_program, run_program


def main(arguments: Sequence[str] | None = None) -> int:
    parser, commands = new_program("brakewatch", "Braking calculations for pit and mine trains.")
    for module in (stop, image, catalogue):
        module.register(commands)
    return run_program(parser, arguments)
