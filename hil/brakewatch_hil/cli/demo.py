"""`brakewatch-hil demo`"""

import sys
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Any

from brakewatch.cli.common import (
    DONE,
    ROUTE_HELP,
    TRAIN_HELP,
    add_command,
    print_json,
    print_table,
)
from brakewatch.cli.listen import LOOPBACK, add_listen
from brakewatch.errors import InputError
from brakewatch.files.output import check_output, write_whole
from brakewatch_hil.cli import common

if TYPE_CHECKING:
    from brakewatch.files.setup_file import Setup
    from brakewatch.model.route import Route
    from brakewatch.model.train import Train
    from brakewatch_hil.driving.demo import Demo

_PLOT = Path("demo.png")
_SETUP_HELP = (
    "a set-up file; default: an NMEA receiver, an inclinometer and a pipe sensor. With no pipe "
    "sensor in it, the driver brakes only when he is warned"
)
_BY_STEPS = (
    "Where the gradient calls for it, the driver holds the train by steps of the air brake, and "
    "releases only when the advisor lets him. Each step lowers the brake pipe (MPa). A release "
    "throws air away, so less brake is in reserve (%) until it has recharged. The permitted speed "
    "is the highest at which he could release. The stop is what the full brake would need now, "
    "and must stay within {limit_m:g} m. He brakes fully if he is warned, or at last for an "
    "obstacle."
)
_WARNED = (
    "With no pipe sensor, the advisor sees only the full brake. The driver gathers speed until he "
    "is warned."
)


def register(commands: Any) -> None:
    summary = "a train goes down a ramp by steps of the brake, as advised; no hardware needed"
    parser = add_command(commands, "demo", run, summary, "--train ore-ope2 --route pit-ramp")
    parser.add_argument("--train", default="ore-el10", metavar="TRAIN", help=TRAIN_HELP)
    parser.add_argument("--route", default="pit-ramp", metavar="R", help=ROUTE_HELP)
    parser.add_argument("--setup", metavar="S", help=_SETUP_HELP)
    parser.add_argument(
        "--plot",
        type=Path,
        default=_PLOT,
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
    parser.add_argument(
        "--display",
        action="store_true",
        help="drive the train yourself on the driver's display, in place of the report and plot",
    )
    parser.add_argument(
        "--record",
        type=Path,
        metavar="CSV",
        help="save the telemetry, for `brakewatch display` and `brakewatch report`",
    )
    add_listen(parser)
    common.add_target(parser)


def run(options: Namespace) -> int:
    if options.display:
        return _drive(options)
    if options.listen is not LOOPBACK:
        raise InputError("--listen goes with --display. Add that, or leave it out.")
    return _report(options)


def _load(options: Namespace) -> "tuple[Train, Route, Setup]":
    from brakewatch.files.route_file import load_route
    from brakewatch.files.setup_file import load_setup
    from brakewatch.files.train_file import load_train
    from brakewatch_hil.driving.demo import demo_setup

    train, route = load_train(options.train), load_route(options.route)
    return train, route, demo_setup(train) if options.setup is None else load_setup(options.setup)


def _drive(options: Namespace) -> int:
    from brakewatch.recordings.writer import recording_to
    from brakewatch_hil.driving.demo import demo_scenario
    from brakewatch_hil.driving.drive import drive_demo
    from brakewatch_hil.targets import choose_interpreter

    if options.json or options.plot is not _PLOT:
        raise InputError("--display gives no report and no plot. Leave out --json and --plot.")
    (train, route, setup), target = _load(options), choose_interpreter(options.target)
    print(f"Target: {target.description}", file=sys.stderr)
    scenario = demo_scenario(train, route, setup, not options.sensors_only, obstacle=False)
    with recording_to(options.record) as record:
        drive_demo(target, scenario, options.listen, record)
    return DONE


def _report(options: Namespace) -> int:
    from brakewatch.recordings.writer import telemetry_csv
    from brakewatch_hil.checks.crosscheck import summarise
    from brakewatch_hil.driving.demo import run_demo
    from brakewatch_hil.driving.story import DIGITS, HEADERS, story
    from brakewatch_hil.scenario.plot import plot_run
    from brakewatch_hil.scenario.report import event
    from brakewatch_hil.targets import choose_interpreter

    file_format = options.plot.suffix.lower().lstrip(".")
    if file_format not in ("png", "svg", "pdf"):
        raise InputError(f"{options.plot}: a plot's name must end in .png, .svg or .pdf.")
    check_output(options.plot)
    if options.record:
        check_output(options.record, (options.plot, options.train, options.route, options.setup))
    (train, route, setup), target = _load(options), choose_interpreter(options.target)
    if options.realtime:
        print("Running in real time. This takes as long as the journey.", file=sys.stderr)
    demo = run_demo(
        target, train, route, setup, knows_route=not options.sensors_only, realtime=options.realtime
    )
    journey = f"{train.name} ({train.mass_t:,.0f} t) on {route.name}"
    pace = "real time" if options.realtime else "lock-step time"
    write_whole(options.plot, plot_run(demo.run, f"{journey}\n{target.description}", file_format))
    if options.record:
        write_whole(options.record, telemetry_csv(each.said for each in demo.run.samples))

    summary, rows = summarise(demo.run.comparisons), story(demo.run)
    if options.json:
        result = {
            "timeline": list(map(event, demo.run.timeline)),
            "story": rows,
            "predicted_stop_m": demo.predicted_stop_m,
            "real_stop_m": demo.real_stop_m,
            "longest_stop_m": demo.longest_stop_m,
            "short": demo.short,
            "crosscheck": asdict(summary),
            "plot": str(options.plot),
            "passed": demo.passed,
        }
        print_json(common.ran_on(target) | result)
        return common.status(demo.passed)
    print(f"Target: {target.description}, in {pace}\n{journey}\n")
    about = _BY_STEPS.format(limit_m=train.limit_m) if demo.by_steps else _WARNED
    print(fill(about, 96), end="\n\n")
    print_table((list(each.values()) for each in rows), HEADERS, DIGITS)
    _print_stops(demo)
    print(f"\nAgainst the reference model, {common.describe(summary)}\nPlot: {options.plot}")
    if options.record:
        print(f"Telemetry: {options.record}")
    print("Passed." if demo.passed else "FAILED.")
    return common.status(demo.passed)


def _print_stops(demo: "Demo") -> None:
    if (braked := demo.braked) and braked.speed_kmh:
        print(
            f"\nThe full brake goes on at {braked.time_s:.1f} s, from {braked.speed_kmh:.1f} km/h."
        )
        predicted = common.distance(demo.predicted_stop_m)
        print(f"Predicted stop: {predicted}, with the sensors' allowances")
        print(f"Real stop:      {common.distance(demo.real_stop_m)}")
    else:
        print(
            "\nThe train stood before the obstacle." if braked else "\nThe driver was never warned."
        )
    if demo.overran:
        print("The train went further than the firmware said.")
    if demo.by_steps:
        longest, limit_m = common.distance(demo.longest_stop_m), demo.run.scenario.train.limit_m
        print(f"Longest stop that the train ever needed: {longest}; the limit is {limit_m:g} m.")
        print(f"Predictions that were under what it needed: {demo.short}.")
