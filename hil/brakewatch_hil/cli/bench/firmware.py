"""`brakewatch-hil bench firmware`, which is also what `bench` alone does"""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from typing import Any

from brakewatch.cli import way
from brakewatch.cli.common import (
    DONE,
    ROUTE_HELP,
    TRAIN_HELP,
    add_command,
    print_json,
    print_table,
)
from brakewatch_hil.cli import common

EXAMPLE = "--target rp2040 --image RPI_PICO.uf2"


def register(commands: Any) -> None:
    summary = "the firmware's speed and allocation on a target"
    add_arguments(add_command(commands, "firmware", run, summary, EXAMPLE))


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--train", default="ore-el10", metavar="TRAIN", help=TRAIN_HELP)
    parser.add_argument("--route", default="pit-ramp", metavar="R", help=ROUTE_HELP)
    way.add_line(parser, "the one to take, as a single line")
    long_help = "the route to measure the heap with, on rp2040; default: 30 km of made-up line"
    parser.add_argument("--long-route", metavar="R", help=long_help)
    common.add_target(parser, emulator=True)


def run(options: Namespace) -> int:
    from brakewatch.files.route_file import load_route
    from brakewatch.files.train_file import load_train
    from brakewatch_hil.benchmarks.firmware import run_benchmark

    target = common.target_of(options)
    train, route = (
        load_train(options.train),
        way.along_line(load_route(options.route), options.line),
    )
    long_route = load_route(options.long_route) if options.long_route else None
    result = run_benchmark(target, train, route, long_route)
    if options.json:
        print_json(common.ran_on(target) | asdict(result))
        return DONE
    print(f"Target: {target.description}\n\nThe example ore train, from 26.8 km/h on -40 ‰")
    stops = [
        ("the standard's spreadsheet, in floats", result.spreadsheet_ms, 1.0),
        ("kernel, constant gradient", result.predict_ms, result.speedup),
        ("kernel, along pit-ramp", result.route_predict_ms, result.route_speedup),
    ]
    print_table(stops, ("one stop", "ms", "speedup"), ".3g")
    print(f"\n{train.name} on {route.name}")
    times = {
        "mean_ms": "mean, ms",
        "worst_ms": "worst, ms",
        "awake_mean_ms": "awake, ms",
        "awake_worst_ms": "at most, ms",
        "lamp_worst_ms": "to lamp, ms",
    }
    ticks = [(r.name, *(getattr(r, key) for key in times), " ".join(r.levels)) for r in result.runs]
    headers = ("whole ticks", *times.values(), "levels")
    print_table(ticks, headers, ".3f")
    allocated = result.alloc_bytes_per_tick
    print(f"\nWorst tick: {result.tick_worst_ms:.3f} ms")
    print(
        f"Bytes allocated per tick: {'not counted here' if allocated is None else f'{allocated:g}'}"
    )
    if result.heap_free_bytes and result.heap_bytes:
        print(
            f"Heap free with two trains on {long_route.name if long_route else '30 km of line'}: "
            f"{result.heap_free_bytes:,} of {result.heap_bytes:,} bytes, "
            f"{result.heap_free_bytes / result.heap_bytes:.1%}; with a pipe sensor, "
            f"{(result.piped_heap_free_bytes or 0) / result.heap_bytes:.1%}; and an axle "
            f"sensor, {(result.axle_heap_free_bytes or 0) / result.heap_bytes:.1%}"
        )
        pit_share = (result.pit_heap_free_bytes or 0) / result.heap_bytes
        print(f"With one train in a pit of 20 lines and 30 km: {pit_share:.1%}")
    return DONE
