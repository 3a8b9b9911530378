"""`brakewatch-hil crosscheck`"""

from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from brakewatch.cli import way
from brakewatch.cli.common import (
    ROUTE_HELP,
    TRAIN_HELP,
    add_command,
    number,
    print_json,
    print_table,
)
from brakewatch.files.values import Range
from brakewatch_hil.cli import common


def register(commands: Any) -> None:
    summary = "the firmware's bare predictor against the reference model, for one train"
    parser = add_command(commands, "crosscheck", run, summary, "ore-el10 --route pit-ramp")
    parser.add_argument("train", metavar="TRAIN", help=TRAIN_HELP)
    parser.add_argument("--route", metavar="R", help=ROUTE_HELP)
    way.add_line(parser, "the one to take, as a single line")
    parser.add_argument(
        "--points",
        type=Path,
        metavar="CSV",
        help="speed_kmh, and grade_permille or at_m; default: a seeded sweep",
    )
    count = number(Range(1, 1_000_000), whole=True)
    parser.add_argument(
        "--cases", type=count, default=2000, metavar="N", help="of the sweep; default: 2000"
    )
    common.add_seed(parser)
    common.add_target(parser, emulator=True)


def run(options: Namespace) -> int:
    from brakewatch.files.route_file import load_route
    from brakewatch.files.train_file import load_train
    from brakewatch_hil.checks.crosscheck import Reference, Verdict, crosscheck, summarise
    from brakewatch_hil.checks.points_file import load_points
    from brakewatch_hil.sweep.starts import sweep_one_train

    route = (
        None if options.route is None else way.along_line(load_route(options.route), options.line)
    )
    reference = Reference(load_train(options.train), route)
    target = common.target_of(options)
    if options.points:
        points = load_points(options.points, has_route=route is not None)
    else:
        points = sweep_one_train(reference, options.cases, options.seed)
    comparisons = crosscheck(target, reference, points)
    summary = summarise(comparisons)

    if options.json:
        print_json(
            common.ran_on(target)
            | {
                "passed": summary.passed,
                "summary": asdict(summary),
                "points": list(map(common.point_fields, comparisons)),
            }
        )
        return common.status(summary.passed)
    print(f"Target: {target.description}")
    print(reference.train.name + (f" on {route.name}" if route else ""))
    if shown := [each for each in comparisons if options.points or each.verdict != Verdict.OK]:
        print()
        rows = (list(common.point_fields(each).values()) for each in shown)
        print_table(rows, common.POINT_HEADERS, ".3f")
    print(f"\n{common.describe(summary)}\n{'Passed.' if summary.passed else 'FAILED.'}")
    return common.status(summary.passed)
