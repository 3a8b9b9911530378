"""The arguments of the commands that speak to a board."""

from argparse import ArgumentParser

from brakewatch.cli import common
from brakewatch.files.values import Range


def add_port(parser: ArgumentParser, also_forced: str = "") -> None:
    """The arguments of `open_board`. --force means --force-stop, unless it has `also_forced`."""
    parser.add_argument("--port", metavar="P", help="the board's serial port; default: find it")
    parser.add_argument(
        "--force-stop",
        *([] if also_forced else ["--force"]),
        dest="force",
        action="store_true",
        help="stop the advisor even while the train moves, or in an alarm",
    )
    add_timeout(parser)


def add_timeout(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--timeout",
        type=common.number(Range(0.1, 3600, "It is in seconds.")),
        default=20.0,
        metavar="S",
        help="how long to wait for a board; default: 20",
    )
