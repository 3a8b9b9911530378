"""`brakewatch zero` and `survey`"""

import math
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from brakewatch.cli import common, way
from brakewatch.cli.columns import add_columns
from brakewatch.errors import InputError, warn
from brakewatch.files.output import check_output, write_whole
from brakewatch.files.values import POSITION_M, Range

_TRAIN_M = 100.0  # assumed: a short train, which feels the mean gradient under it


def register(commands: Any) -> None:
    summary = "find the inclinometer's zero, and write it into a set-up"
    example = "both-ways.csv --setup setup.toml -o zeroed.toml"
    zero = common.add_command(commands, "zero", run_zero, summary, example)
    zero.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="standstill readings (facing, tilt_deg); or with --route, a run (t_s, speed_kmh, "
        "tilt_deg) or a capture",
    )
    zero.add_argument("--route", metavar="R", help="the route that the run was made on")
    way.add_line(zero, "the one that it was made on")
    at_m = common.number(POSITION_M)
    zero.add_argument(
        "--at", type=at_m, metavar="M", help="the head at its start; default: by at_m or the fixes"
    )
    zero.add_argument("--down", action="store_true", help="from there towards lower positions")

    summary = "build a route file from a recorded run"
    example = "run.nmea --setup setup.toml -o route.csv"
    survey = common.add_command(commands, "survey", run_survey, summary, example)
    survey.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="a capture, or a table: t_s, speed_kmh, and tilt_deg or grade_permille",
    )
    survey.add_argument(
        "--tolerance",
        type=common.number(Range(0.01, 5, "It is a height, in metres.")),
        default=0.15,
        metavar="M",
        help="how far the sections may depart from the measured heights; default: 0.15",
    )
    for parser, output in ((zero, "the new set-up"), (survey, "the route, as CSV")):
        parser.add_argument("--setup", metavar="S", help=common.SETUP_HELP)
        parser.add_argument("--tail-first", action="store_true", help="the train ran tail first")
        parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help=output)
        add_columns(parser)


def run_zero(options: Namespace) -> int:
    from brakewatch.calibration.zero import zero_from_run, zero_from_standstill
    from brakewatch.files.route_file import load_route
    from brakewatch.files.setup_file import load_setup, with_zero
    from brakewatch.files.track_log import read_run, read_standstill

    check_output(options.output, (options.file, options.setup, options.route))
    setup, renamed = load_setup(options.setup), dict(options.column)
    sensor = setup.gradient
    if sensor.sensor == "none":
        raise InputError(f"{options.setup}: it has no inclinometer. Name one under [gradient].")
    if options.route:
        log = read_run(options.file, sensor.axis, renamed, setup=setup)
        route = way.along_line(load_route(options.route), options.line)
        zero = zero_from_run(
            log, setup, route, options.at, down=options.down, tail_first=options.tail_first
        )
    elif options.at is not None or options.down or options.tail_first or options.line:
        raise InputError("--at, --line, --down and --tail-first describe a run. Give its --route.")
    else:
        zero = zero_from_standstill(read_standstill(options.file, renamed))
    source = f"fitted, from {options.file.name}"
    write_whole(options.output, with_zero(options.setup, zero.zero_deg, source).encode())

    change_permille = 1000 * math.radians(zero.zero_deg - sensor.zero_deg)
    if zero.error_deg and 2000 * math.radians(zero.error_deg) > sensor.error_permille:
        warn("the zero is less certain than the set-up's error_permille. Take more readings.")
    if options.json:
        common.print_json(asdict(zero) | {"change_permille": change_permille})
    else:
        error = "" if zero.error_deg is None else f" ± {zero.error_deg:.3f}°"
        print(
            f"The zero is {zero.zero_deg:.3f}°{error}, which is {abs(change_permille):.1f} ‰ from "
            f"the set-up's {sensor.zero_deg:g}°.\n{_lag(zero.lag_s)}Wrote {options.output}."
        )
    return common.DONE


def run_survey(options: Namespace) -> int:
    from brakewatch.calibration.heights import find_heights, wander_m
    from brakewatch.calibration.survey import route_csv, route_over
    from brakewatch.files.setup_file import load_setup
    from brakewatch.files.track_log import read_run

    check_output(options.output, (options.file, options.setup))
    if options.output.suffix.lower() != ".csv":
        raise InputError(f"{options.output}: a survey is written as CSV. End its name in .csv.")
    setup = load_setup(options.setup)
    log = read_run(options.file, setup.gradient.axis, dict(options.column), setup=setup)
    heights = find_heights(log, setup, tail_first=options.tail_first)
    route = route_over(heights, log, setup, options.tolerance, tail_first=options.tail_first)
    write_whole(options.output, route_csv(route).encode())

    grades = [section.grade_permille for section in route.sections]
    rise_m = route.heights_m[-1]
    noise_permille = 1000 * wander_m(heights.run_m, heights.height_m, _TRAIN_M) / _TRAIN_M
    if options.json:
        common.print_json(
            {"length_m": route.end_m, "sections": len(grades), "rise_m": rise_m}
            | {"noise_permille": noise_permille, "lag_s": heights.lag_s}
        )
    else:
        print(
            f"{options.output}: {route.end_m:,.0f} m in {len(grades)} sections, from "
            f"{min(grades):.1f} to {max(grades):.1f} ‰. It ends {abs(rise_m):.1f} m "
            f"{'above' if rise_m > 0 else 'below'} its start: check that against known heights.\n"
            f"Over {_TRAIN_M:g} m, the run's noise makes a gradient uncertain by about "
            f"{noise_permille:.1f} ‰.\n{_lag(heights.lag_s)}"
            "Now add its stop points and speed limits."
        )
    return common.DONE


def _lag(lag_s: float) -> str:
    if not lag_s:
        return ""
    late, other = ("gradient", "speed") if lag_s > 0 else ("speed", "gradient")
    return (
        f"The {late} trails the {other} by {abs(lag_s):.2f} s more than the set-up says, which is "
        f"allowed for.\nIf other runs agree, add that to delay_s under [{late}].\n"
    )
