"""`brakewatch-hil demo`"""

import sys
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from brakewatch.cli.common import ROUTE_HELP, TRAIN_HELP, add_command, print_json, print_table
from brakewatch.errors import InputError
from brakewatch.files.output import check_output, write_whole
from brakewatch_hil.cli import common

if TYPE_CHECKING:
    from brakewatch_hil.drive import Sample

_TIMELINE_HEADERS = ("t, s", "level", "cause", "at, m", "km/h", "permitted", "stop, m")


def register(commands: Any) -> None:
    summary = "a train gathers speed, is warned, brakes and stops; no hardware needed"
    parser = add_command(commands, "demo", run, summary, "--train ore-ope2 --route pit-ramp")
    parser.add_argument("--train", default="ore-el10", metavar="TRAIN", help=TRAIN_HELP)
    parser.add_argument("--route", default="pit-ramp", metavar="R", help=ROUTE_HELP)
    parser.add_argument(
        "--plot",
        type=Path,
        default=Path("demo.png"),
        metavar="FILE",
        help="png, svg or pdf; default: demo.png",
    )
    parser.add_argument(
        "--sensors-only",
        action="store_true",
        help="keep the route from the firmware: it has only its inclinometer",
    )
    parser.add_argument(
        "--realtime", action="store_true", help="run by the clock, not in lock-step"
    )
    common.add_target(parser)


def run(options: Namespace) -> int:
    from brakewatch.files.route_file import load_route
    from brakewatch.files.train_file import load_train
    from brakewatch_hil.crosscheck import summarise
    from brakewatch_hil.drive import drive
    from brakewatch_hil.plot import plot_drive
    from brakewatch_hil.targets import choose_interpreter

    file_format = options.plot.suffix.lower().lstrip(".")
    if file_format not in ("png", "svg", "pdf"):
        raise InputError(f"{options.plot}: a plot's name must end in .png, .svg or .pdf.")
    check_output(options.plot)
    train, route = load_train(options.train), load_route(options.route)
    target = choose_interpreter(options.target)
    if options.realtime:
        print("Running in real time. This takes as long as the journey.", file=sys.stderr)
    result = drive(
        target, train, route, knows_route=not options.sensors_only, realtime=options.realtime
    )
    journey = f"{train.name} ({train.mass_t:,.0f} t) on {route.name}"
    pace = "real time" if options.realtime else "lock-step time"
    write_whole(options.plot, plot_drive(result, f"{journey}\n{target.description}", file_format))

    summary, timeline = summarise(result.comparisons), list(map(_event, result.timeline))
    if options.json:
        print_json(
            {
                "target": target.name,
                "ran_on": target.description,
                "timeline": timeline,
                "predicted_stop_m": result.predicted_stop_m,
                "real_stop_m": result.real_stop_m,
                "crosscheck": asdict(summary),
                "plot": str(options.plot),
                "passed": result.passed,
            }
        )
        return common.status(result.passed)
    print(f"Target: {target.description}, over pseudo-terminals, in {pace}\n{journey}\n")
    print_table((list(event.values()) for event in timeline), _TIMELINE_HEADERS, ".1f")
    braked = result.braked
    print(f"\nThe driver brakes at {braked.time_s:.1f} s, from {braked.speed_kmh:.1f} km/h.")
    print(
        f"Predicted stop: {common.distance(result.predicted_stop_m)}, with the sensors' allowances"
    )
    print(f"Real stop:      {common.distance(result.real_stop_m)}")
    if result.overran:
        print("The train went further than the firmware said.")
    print(f"\n{common.describe(summary)}\nPlot: {options.plot}")
    print("Passed." if result.passed else "FAILED.")
    return common.status(result.passed)


def _event(sample: "Sample") -> dict[str, Any]:
    said = sample.telemetry
    return {
        "t_s": round(sample.time_s, 1),
        "level": said.level,
        "cause": said.cause,
        "at_m": sample.at_m,
        "speed_kmh": said.speed_kmh,
        "permitted_kmh": said.permitted_kmh,
        "stop_m": said.stop_m,
    }
