"""`brakewatch-hil bench model`"""

from argparse import Namespace
from dataclasses import asdict
from typing import Any

from brakewatch.cli.common import DONE, add_command, number, print_json
from brakewatch.files.values import Range


def register(commands: Any) -> None:
    summary = "the reference model in a batch, against a plain Python loop"
    parser = add_command(commands, "model", run, summary, "--cases 100000")
    cases = number(Range(1, 1_000_000), whole=True)
    parser.add_argument("--cases", type=cases, default=100_000, metavar="N", help="default: 100000")


def run(options: Namespace) -> int:
    from brakewatch_hil.benchmarks.model import run_model_benchmark

    result = run_model_benchmark(options.cases)
    if options.json:
        print_json(asdict(result))
        return DONE
    peak = "not measured" if result.peak_mb is None else f"{result.peak_mb:.0f} MB"
    print(
        f"{result.stops:,} exact stops on the host: {result.batch_s:.2f} s in one batch, "
        f"{result.loop_s:.2f} s in a plain loop, {result.speedup:.1f} times faster.\n"
        f"Peak memory: {peak}. The two differ by at most "
        f"{result.largest_difference_m:.1e} m, and {result.disagreements} times on whether "
        "there is a stop."
    )
    return DONE
