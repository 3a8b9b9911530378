"""`brakewatch-hil bench studies`"""

from argparse import Namespace
from dataclasses import asdict, astuple
from typing import Any

from brakewatch.cli import way
from brakewatch.cli.common import DONE, ROUTE_HELP, TRAIN_HELP, add_command, print_json, print_table


def register(commands: Any) -> None:
    summary = "the time that `limits` and `haul` take, on a route and on ten times its length"
    parser = add_command(commands, "studies", run, summary, "--route pit-ramp")
    parser.add_argument("--train", default="ore-ope2", metavar="TRAIN", help=TRAIN_HELP)
    parser.add_argument("--route", default="pit-line", metavar="R", help=ROUTE_HELP)
    way.add_line(parser, "the one to take, as a single line")


def run(options: Namespace) -> int:
    from brakewatch.files.route_file import load_route
    from brakewatch.files.train_file import load_train
    from brakewatch_hil.benchmarks.studies import run_study_benchmark

    train, route = (
        load_train(options.train),
        way.along_line(load_route(options.route), options.line),
    )
    timings = run_study_benchmark(train, route)
    if options.json:
        print_json({"train": train.name, "route": route.name, "rows": list(map(asdict, timings))})
    else:
        print(f"{train.name} on {route.name}, under CPython on the host\n")
        print_table(map(astuple, timings), ("task", "size", "processor, s", "clock, s"), ".3g")
    return DONE
