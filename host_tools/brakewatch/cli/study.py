"""The arguments that the calculations share."""

import argparse
import math
from typing import TYPE_CHECKING, Any

from brakewatch.cli.common import number
from brakewatch.errors import InputError
from brakewatch.files.values import GRADE_PERMILLE, Range, curvature_per_m

if TYPE_CHECKING:
    from brakewatch.model.train import Train

GRADE_HELP = "‰, negative downhill"
_MOST_GRADES = 1000


def add_method(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--method",
        choices=("exact", "norm"),
        default="exact",
        help="exact (default), or the standard's spreadsheet, which comes out short",
    )


def add_track(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--track", choices=("fixed", "movable"), help="off a route; default: fixed")
    parser.add_argument(
        "--radius", type=number(Range(-1e9, 1e9)), metavar="M", help="off a route: a curve"
    )


def track_of(options: argparse.Namespace) -> dict[str, Any]:
    """The model's keywords for what `add_track` adds."""
    if getattr(options, "route", None) is not None and (options.track or options.radius):
        raise InputError("--track and --radius go with a gradient. A route gives its own.")
    curvature_per_m(options.radius, "--radius")
    return {"movable": options.track == "movable", "radius_m": options.radius}


def grades(text: str) -> list[float]:
    """An argument type: FROM:TO:STEP, in either direction."""
    parts = text.split(":")
    if len(parts) != 3:
        raise argparse.ArgumentTypeError(f"{text!r} is not FROM:TO:STEP, such as -36:16:2")
    first, last = map(number(GRADE_PERMILLE), parts[:2])
    step = abs(number(Range(-300, 300))(parts[2]))
    if not step or abs(last - first) / step >= _MOST_GRADES:
        raise argparse.ArgumentTypeError(f"it makes over {_MOST_GRADES} rows. Take a larger STEP")
    count = math.floor(abs(last - first) / step + 1e-9) + 1
    return [round(first + math.copysign(n * step, last - first), 9) + 0.0 for n in range(count)]


def mine_train(name: str, command: str) -> "Train":
    from brakewatch.files.train_file import load_train

    train = load_train(name)
    if not train.wheels:
        raise InputError(
            f"{name}: `{command}` is for mine trains, and no vehicle here has a motor brake. "
            "Try mine-arp10; for a pit train, see `limits` and `haul`."
        )
    return train
