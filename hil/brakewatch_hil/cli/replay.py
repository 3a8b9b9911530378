"""`brakewatch-hil replay`"""

import csv
import sys
from argparse import Namespace
from collections import Counter
from contextlib import closing
from dataclasses import fields
from pathlib import Path
from typing import Any

from brakewatch.cli.common import ROUTE_HELP, TRAIN_HELP, add_command, number
from brakewatch.errors import warn
from brakewatch.files.values import GRADE_PERMILLE
from brakewatch_hil.cli import common

_COLUMNS = ("t_s", "speed_kmh", "grade_permille", "stop_m", "limit_m", "permitted_kmh", "level")


def register(commands: Any) -> None:
    summary = "a capture through the firmware: CSV on standard output, a row a tick"
    example = "ore-el10 capture.log --grade -40 > run.csv"
    parser = add_command(commands, "replay", run, summary, example, as_json=False)
    parser.add_argument("train", metavar="TRAIN", help=TRAIN_HELP)
    parser.add_argument("log", type=Path, metavar="LOG", help="the sensors' raw messages")
    parser.add_argument(
        "--grade", type=number(GRADE_PERMILLE), metavar="G", help="‰, in place of an inclinometer"
    )
    parser.add_argument(
        "--setup", metavar="S", help="a set-up file; default: a receiver and XDR pitch"
    )
    parser.add_argument("--route", metavar="R", help=ROUTE_HELP)
    parser.add_argument(
        "--all",
        action="store_true",
        help="add the other telemetry fields, such as the cause of a fault",
    )
    common.add_target(parser)


def run(options: Namespace) -> int:
    from brakewatch.files.route_file import load_route
    from brakewatch.files.setup_file import load_setup
    from brakewatch.files.train_file import load_train
    from brakewatch.telemetry import Telemetry
    from brakewatch_hil.checks.air import AirCheck
    from brakewatch_hil.checks.crosscheck import summarise
    from brakewatch_hil.playback.capture import open_capture
    from brakewatch_hil.playback.replay import replay, setup_for
    from brakewatch_hil.targets import choose_interpreter

    train, target = load_train(options.train), choose_interpreter(options.target)
    route = None if options.route is None else load_route(options.route)
    given = None if options.setup is None else load_setup(options.setup)
    columns = list(_COLUMNS)
    if options.all:
        columns += [field.name for field in fields(Telemetry) if field.name not in _COLUMNS]
    writer = csv.writer(sys.stdout, lineterminator="\n")
    levels: Counter[str] = Counter()
    summary, rejected = summarise([]), 0
    with open_capture(options.log, given) as capture:
        capture.check_speed()
        setup = setup_for(capture, given, options.grade)
        if setup.gradient.sensor != "none" and not capture.has_pitch:
            cure = capture.tilt_advice() or "Give --grade."
            warn(f"{options.log} has no {capture.wanted_tilt}, so every row is a FAULT. {cure}")
        if (has_pipe := capture.has_pipe()) and setup.pipe.sensor == "none":
            warn(f'{options.log} has XDR pressure. To use it, set up sensor = "xdr" under [pipe].')
        elif not has_pipe and setup.pipe.sensor != "none":
            warn(f"{options.log} opens with no XDR pressure named PIPE, so that sensor is silent.")
        if (has_axle := capture.has_axle()) and not setup.axle:
            warn(f"{options.log} has $PBWW. To use it, set up an [axle], with pulses and wheel_m.")
        elif not has_axle and setup.axle:
            warn(f"{options.log} opens with no $PBWW, so the axle sensor is silent.")
        air = AirCheck(train, setup)
        with closing(replay(target, train, route, setup, capture)) as batches:
            for ticks, comparisons in batches:
                if not levels:
                    writer.writerow(columns)
                writer.writerows([getattr(tick, name) for name in columns] for tick in ticks)
                levels.update(f"{tick.level} {tick.cause}".strip() for tick in ticks)
                summary, rejected = summary + summarise(comparisons), ticks[-1].rejected
                air.add(ticks)
    sys.stdout.flush()
    counts = ", ".join(f"{count:,} {level}" for level, count in levels.most_common())
    print(
        f"Target: {target.description}\n{levels.total():,} ticks: {counts}. "
        f"Rejected sentences: {rejected}.\n{common.describe(summary)}",
        file=sys.stderr,
    )
    if air.ticks:
        print(f"The air brake against the reference observer: {air}.", file=sys.stderr)
    return common.status(summary.passed and air.passed)
