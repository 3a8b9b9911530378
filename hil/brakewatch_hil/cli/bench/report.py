"""`brakewatch-hil bench report`"""

from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from brakewatch.cli.common import add_command, number, print_json
from brakewatch.files.values import Range
from brakewatch_hil.cli import common


def register(commands: Any) -> None:
    summary = "the time and memory that `report` takes on a made-up fleet's logs, of 1.2 MB each"
    parser = add_command(commands, "report", run, summary, "--trains 5 --days 7 --keep fleet")
    for flag in ("--trains", "--days"):
        count = number(Range(1, 366), whole=True)
        parser.add_argument(flag, type=count, default=30, metavar="N", help="default: 30")
    parser.add_argument(
        "--keep", type=Path, metavar="FOLDER", help="leave the logs and the page in a new folder"
    )


def run(options: Namespace) -> int:
    from brakewatch_hil.benchmarks.report import MOST_MB, MOST_S, measure_report

    cost = measure_report(options.trains, options.days, options.keep)
    if options.json:
        print_json(asdict(cost) | {"passed": cost.passed})
        return common.status(cost.passed)
    peak = "not known here" if cost.peak_mb is None else f"{cost.peak_mb:,.0f} MB"
    print(
        f"Logs:   {cost.files:,} files, {cost.rows:,} rows, {cost.logs_mb:,.0f} MB, "
        f"with {cost.alarms:,} alarms\n"
        f"Time:   {cost.clock_s:.1f} s, and {cost.processor_s:.1f} s of the processor "
        f"({MOST_S} s allowed)\nMemory: {peak} ({MOST_MB} MB allowed)\n"
        f"Page:   {cost.page_mb:.1f} MB"
    )
    for name in cost.wrong:
        print(f"The report is wrong about {name}.")
    print("Passed." if cost.passed else "FAILED.")
    return common.status(cost.passed)
