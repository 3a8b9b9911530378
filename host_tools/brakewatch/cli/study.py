"""What the model's commands share: their arguments, and the forms that a result takes."""

import argparse
import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from brakewatch.cli import common
from brakewatch.cli.common import number
from brakewatch.errors import InputError
from brakewatch.files.output import check_output, write_whole
from brakewatch.files.sheets import Sheet, as_csv, as_xlsx
from brakewatch.files.values import GRADE_PERMILLE, Range, curvature_per_m

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from brakewatch.model.train import Train

GRADE_HELP = "‰, negative downhill"
NORM_NOTE = "The norm method comes out short. The firmware follows the exact one."
_SUFFIXES = (".json", ".csv", ".xlsx", ".png", ".svg", ".pdf")
_MOST_GRADES = 1000
_SHOWN_ROWS = 30


@dataclass(frozen=True)
class Result:
    summary: dict[str, Any]  # the JSON value
    table: Sheet  # the CSV, and the first sheet of an xlsx
    show: Callable[[], None]
    plot: Callable[[], "Figure"]
    more: Sequence[Sheet] = ()
    workbook: Callable[[], bytes] | None = None  # in place of the plain xlsx


def add_output(parser: argparse.ArgumentParser, xlsx: str = "xlsx", plot: str = "a plot") -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=_output,
        action="append",
        default=[],
        metavar="FILE",
        help=f"also write, by its suffix: json, csv, {xlsx}, or {plot} as png, svg or pdf; "
        "it may be repeated",
    )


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


def track_words(options: argparse.Namespace) -> str:
    words = f", {options.track} track" if options.track else ""
    return words + (f", radius {options.radius:g} m" if options.radius else "")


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


def check_outputs(options: argparse.Namespace) -> None:
    for path in options.output:
        check_output(path, (getattr(options, name, None) for name in ("train", "route")))


def deliver(options: argparse.Namespace, result: Result) -> int:
    """No file is written until all have been made."""
    contents = {path: _content(result, path.suffix.lower()[1:]) for path in options.output}
    for path, content in contents.items():
        write_whole(path, content)
    if options.json:
        common.print_json(result.summary)
    else:
        result.show()
        if contents:
            print(f"\nWrote {', '.join(map(str, contents))}.")
    return common.DONE


def train_words(train: "Train") -> str:
    return f"{train.name}: {train.mass_t:,.0f} t, {train.length_m:,.0f} m"


def mine_train(name: str, command: str) -> "Train":
    from brakewatch.files.train_file import load_train

    train = load_train(name)
    if not train.wheels:
        raise InputError(
            f"{name}: `{command}` is for mine trains, and no vehicle here has a motor brake. "
            "Try mine-arp10; for a pit train, see `limits` and `haul`."
        )
    return train


def train_notes(train: "Train") -> list[str]:
    """What a reader of this train's braking figures should know."""
    notes = [
        f"A torque of {wheels.brake.torque_nm:g} N·m locks the wheels, "
        f"so they slide. The highest safe torque is {math.floor(wheels.safe_torque_nm)} N·m."
        for wheels in train.wheels
        if wheels.lock_s is not None
    ]
    if train.margin:
        notes.append("These are best estimates. The firmware also applies the train's margin.")
    return list(dict.fromkeys(notes))


def down(value: float | None, digits: int = 2) -> float | None:
    """A bound is never rounded up."""
    return None if value is None else math.floor(value * 10**digits + 1e-9) / 10**digits


def bounded(trailing_t: float | None) -> dict[str, Any]:
    """For JSON, which has no infinity: a mass, and whether "some", "none" or "any" will do."""
    if trailing_t is None or math.isinf(trailing_t):
        return {"trailing_t": None, "allowed": "none" if trailing_t is None else "any"}
    return {"trailing_t": trailing_t, "allowed": "some"}


def round_places(from_m: float, to_m: float) -> list[float]:
    """Few enough for a screen: both ends, and round positions between them."""
    steps_m = (unit * 10**power for power in range(7) for unit in (1, 2, 5))
    step_m = next(each for each in steps_m if (to_m - from_m) / each <= _SHOWN_ROWS)
    inner = range(math.floor(from_m / step_m) + 1, math.ceil(to_m / step_m))
    return [from_m, *(float(n * step_m) for n in inner), to_m]


def _output(text: str) -> Path:
    if Path(text).suffix.lower() not in _SUFFIXES:
        raise argparse.ArgumentTypeError(f"{text!r} must end in one of {', '.join(_SUFFIXES)}")
    return Path(text)


def _content(result: Result, kind: str) -> bytes:
    if kind == "json":
        return (json.dumps(result.summary, allow_nan=False) + "\n").encode()
    if kind == "csv":
        return as_csv(result.table)
    if kind == "xlsx":
        about = Sheet("Summary", ("key", "value"), list(_scalars(result.summary)))
        return (
            result.workbook() if result.workbook else as_xlsx([result.table, *result.more, about])
        )
    from brakewatch.plots.figure import rendered

    return rendered(result.plot(), kind)


def _scalars(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """All of a JSON value but its tables, which are lists and have sheets of their own."""
    if isinstance(value, dict | tuple):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _scalars(inner, f"{path}.{key}".lstrip("."))
    elif not isinstance(value, list):
        yield path, value
