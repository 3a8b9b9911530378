"""`brakewatch stop`"""

from argparse import Namespace
from dataclasses import asdict, astuple
from typing import Any

from brakewatch.cli import common
from brakewatch.cli.common import number
from brakewatch.errors import InputError, warn
from brakewatch.files.values import GRADE_PERMILLE, POSITION_M, SPEED_KMH, Range, curvature_per_m

_STEP_HEADERS = ("t, s", "speed, km/h", "distance, m", "gradient, ‰", "resistance, ‰", "brake, ‰")


def register(commands: Any) -> None:
    summary = "the braking distance from a speed, on a gradient or along a route"
    parser = common.add_command(commands, "stop", run, summary, "ore-el10 --speed 26.8 --grade -40")
    parser.add_argument("train", metavar="TRAIN", help=common.TRAIN_HELP)
    parser.add_argument("--speed", type=number(SPEED_KMH), required=True, metavar="V", help="km/h")
    where = parser.add_mutually_exclusive_group(required=True)
    where.add_argument(
        "--grade", type=number(GRADE_PERMILLE), metavar="G", help="‰, negative downhill"
    )
    where.add_argument("--route", metavar="R", help=common.ROUTE_HELP)
    parser.add_argument("--at", type=number(POSITION_M), metavar="M", help="the head's position, m")
    parser.add_argument(
        "--track", choices=("fixed", "movable"), help="with --grade; default: fixed"
    )
    parser.add_argument(
        "--radius", type=number(Range(-1e9, 1e9)), metavar="M", help="with --grade: a curve"
    )
    parser.add_argument(
        "--method",
        choices=("exact", "norm"),
        default="exact",
        help="exact (default), or the standard's spreadsheet, which comes out short",
    )
    parser.add_argument("--steps", action="store_true", help="also give the stop second by second")


def run(options: Namespace) -> int:
    from brakewatch.files.route_file import load_route
    from brakewatch.files.train_file import load_train
    from brakewatch.model.stop import stop_on_grade, stop_on_route

    if (options.route is None) != (options.at is None):
        raise InputError("--route and --at go together: --at is where the head is on the route.")
    if options.route is not None and (options.track or options.radius):
        raise InputError("--track and --radius go with --grade. A route gives its own.")
    train = load_train(options.train)
    if options.route is None:
        curvature_per_m(options.radius, "--radius")
        stop = stop_on_grade(
            train,
            options.speed,
            options.grade,
            method=options.method,
            movable=options.track == "movable",
            radius_m=options.radius,
        )
        place = f"on {options.grade:g} ‰"
        place += f", {options.track} track" if options.track else ""
        place += f", radius {options.radius:g} m" if options.radius else ""
    else:
        route = load_route(options.route)
        if not route.start_m <= options.at <= route.end_m:
            warn(
                f"--at {options.at:g} is off the route, which runs from {route.start_m:g} to "
                f"{route.end_m:g} m. Its nearest section is taken to continue."
            )
        stop = stop_on_route(train, options.speed, route, options.at, method=options.method)
        place = f"at {options.at:g} m on {route.name}"

    if options.json:
        result = {"train": train.name, "method": options.method, "limit_m": train.limit_m}
        result |= {"distance_m": stop.distance_m, "time_s": stop.time_s}
        common.print_json(
            result | ({"steps": list(map(asdict, stop.steps))} if options.steps else {})
        )
        return common.DONE
    print(f"{train.name}: {train.mass_t:,.0f} t, {train.length_m:,.0f} m")
    print(f"From {options.speed:g} km/h {place}, by the {options.method} method")
    if stop.distance_m is None:
        print("No stop: the brakes cannot stop the train here.")
    else:
        verdict = "beyond" if stop.distance_m > train.limit_m else "within"
        print(
            f"Stops in {stop.distance_m:.2f} m and {stop.time_s:.1f} s, "
            f"{verdict} the limit of {train.limit_m:g} m."
        )
    if options.method == "norm":
        print("The norm method comes out short. The firmware follows the exact one.")
    if options.steps:
        print()
        common.print_table(map(astuple, stop.steps), _STEP_HEADERS)
    return common.DONE
