"""`--column`, for the commands that read a logger's table."""

import argparse


def add_columns(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--column",
        type=_renaming,
        action="append",
        default=[],
        metavar="OURS=THEIRS",
        help="read a logger's column as one of ours, such as t_s=Time; may be repeated",
    )


def _renaming(text: str) -> tuple[str, str]:
    ours, _, theirs = (part.strip() for part in text.partition("="))
    if not (ours and theirs):
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form t_s=Time")
    return theirs, ours
