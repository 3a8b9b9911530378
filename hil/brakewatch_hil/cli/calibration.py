"""`brakewatch-hil calibration`"""

import math
from argparse import Namespace
from dataclasses import asdict, astuple
from functools import partial
from typing import Any

from brakewatch.cli.common import add_command, number, print_json, print_table
from brakewatch.files.values import Range
from brakewatch_hil.cli import common

_CONFIDENCE_PERCENT = 99.5
_LEAST_TRUE_PERCENT = 90  # of the 95 % intervals, which leaves room for chance
# What each trial gives: its title, its table's headers, its rows by name, and whether it passed.
_Result = tuple[str, tuple[str, ...], dict[str, Any], bool]


def register(commands: Any) -> None:
    summary = "seeded trials of calibration, its margin, and the board's check of the brakes"
    parser = add_command(commands, "calibration", run, summary, "margin --cases 20")
    parser.add_argument(
        "trial",
        choices=_TRIALS,
        help="accuracy: unseen stops after four runs (50 calibrations); margin: fresh stops that "
        "it covers (200 fleets); brakes: the board's findings (1000 healthy stops, and a fifth as "
        "many weak); speed: time and memory (20 runs and 500 measured stops, and ten times each); "
        "steps: trains that are calibrated from partial applications alone (10 in each case)",
    )
    cases = number(Range(1, 100_000), whole=True)
    parser.add_argument("--cases", type=cases, metavar="N", help="in place of that number")
    common.add_seed(parser)
    common.add_target(parser)


def run(options: Namespace) -> int:
    title, headers, rows, passed = _TRIALS[options.trial](options)
    if options.json:
        results = {name: asdict(row) for name, row in rows.items()}
        print_json({"about": title, "results": results, "passed": passed})
    else:
        print(f"{title} Seed {options.seed}.\n")
        print_table(((name, *astuple(row)) for name, row in rows.items()), ("", *headers))
        print("\nPassed." if passed else "\nFAILED.")
    return common.status(passed)


def _accuracy(options: Namespace) -> _Result:
    from brakewatch_hil.parallel import on_every_core
    from brakewatch_hil.trials.four_runs import CASES, TARGET_PERCENT, real_trains, try_four_runs

    work = partial(try_four_runs, options.seed, options.cases or 50)
    found = list(on_every_core(work, real_trains(), "case"))
    title = (
        f"Errors of unseen stops, in %. In the first case {_CONFIDENCE_PERCENT:g} % must be "
        f"within {TARGET_PERCENT:g}, and none beyond the margin."
    )
    headers = ("stops", "% within it", "median", "shortest", "longest", "beyond the margin")
    passed = found[0].within_target_percent >= _CONFIDENCE_PERCENT and not found[0].beyond_margin
    return title, headers, dict(zip(CASES, found, strict=True)), passed


def _margin(options: Namespace) -> _Result:
    from brakewatch_hil.parallel import on_every_core
    from brakewatch_hil.trials.fleets import by_kind, coverage, try_a_fleet

    work = partial(try_a_fleet, options.seed, _CONFIDENCE_PERCENT)
    fleets = list(on_every_core(work, range(options.cases or 200), "fleet"))
    kinds = by_kind(fleets) | {"all": fleets}
    rows = {name: coverage(each, _CONFIDENCE_PERCENT) for name, each in kinds.items()}
    title = (
        f"The margin must cover {_CONFIDENCE_PERCENT:g} % of all fresh stops, and as many of slow "
        "ones and of those on climbs.\nIts cost is in % of the stop; the least is that of the "
        "force's scatter alone, for a train that is known exactly.\n"
        f"Of the 95 % intervals, {_LEAST_TRUE_PERCENT} % or more must hold the truth."
    )
    headers = (
        *("fleets", "stops", "% covered", "worst\nfleet", "fleets\nunder", "doubted", "share"),
        *("cost", "least", "late, s", "% of slow", "% on\nclimbs", "% of\nintervals"),
    )
    whole = rows["all"]
    covered = whole.covered_percent, whole.slow_covered_percent, whole.climbs_covered_percent
    honest = whole.intervals_true_percent >= _LEAST_TRUE_PERCENT
    return title, headers, rows, min(covered) >= _CONFIDENCE_PERCENT and honest


def _brakes(options: Namespace) -> _Result:
    from brakewatch_hil.parallel import on_every_core
    from brakewatch_hil.targets import choose_interpreter
    from brakewatch_hil.trials import weak_brakes as trial

    target = choose_interpreter(options.target)
    batches = math.ceil((options.cases or 1000) / trial.PER_BATCH)

    def stops(share: float, count: int) -> list[trial.Stop]:
        work = partial(trial.stop_a_batch, target, options.seed, share)
        return [stop for batch in on_every_core(work, range(count), "batch") for stop in batch]

    healthy, weak = stops(1.0, batches), stops(trial.WEAK_SHARE, max(batches // 5, 2))
    found = trial.detection([each for each in weak if each.default_setup])
    rows = {
        "healthy": trial.detection(healthy),
        "weak, default set-up": found,
        "weak, seeded set-ups": trial.detection([each for each in weak if not each.default_setup]),
    }
    title = (
        f"Target: {target.description}\nNo healthy stop may be flagged. With the default set-up, a "
        f"loss of {1 - trial.WEAK_SHARE:.0%} must be within {trial.WITHIN_S:g} s."
    )
    headers = ("stops", "flagged", "in time", "median, s", "latest, s", "force found, %")
    return title, headers, rows, not rows["healthy"].told and found.in_time == found.stops


def _steps(options: Namespace) -> _Result:
    from brakewatch_hil.parallel import on_every_core
    from brakewatch_hil.targets import choose_interpreter
    from brakewatch_hil.trials.by_steps import CASES, DESCENTS, summed, try_a_train

    target, trains = choose_interpreter(options.target), range(options.cases or 10)
    work = partial(try_a_train, target, options.seed)
    rows = {
        name: summed(list(on_every_core(work, [(gain, n) for n in trains], "train")))
        for name, gain in CASES.items()
    }
    title = (
        f"Target: {target.description}\nEach weakened train is calibrated from {DESCENTS} descents "
        "by steps. No emergency stop may be beyond its margin."
    )
    headers = (
        *("trains", "failed", "least\nerror, %", "most\nerror, %", "in the\ninterval", "share"),
        *("stops", "beyond the\nmargin", "cost, %"),
    )
    return title, headers, rows, not any(row.beyond_margin or row.failed for row in rows.values())


def _speed(options: Namespace) -> _Result:
    from brakewatch_hil.benchmarks import calibration as timed

    rows: dict[str, Any] = {}
    passed = True
    for names, measure, usual, target_s in (
        (("first", "second"), timed.measure, timed.RUNS, timed.TARGET_S),
        (("table", "long table"), timed.measure_table, timed.STOPS, timed.STOPS_TARGET_S),
    ):
        count = max(usual * (options.cases or timed.RUNS) // timed.RUNS, 1)
        few, many = (measure(count * each, options.seed) for each in (1, timed.GROWTH))
        growth = many.rows / few.rows
        linear = many.cpu_s <= growth * few.cpu_s
        if few.peak_mb and many.peak_mb:
            linear &= many.peak_mb <= growth * few.peak_mb
        passed &= few.cpu_s < target_s and linear
        rows |= dict(zip(names, (few, many), strict=True))
    title = (
        f"`brakewatch calibrate` with its report. The first must take under {timed.TARGET_S:g} s "
        f"of CPU, and the table of measured stops under {timed.STOPS_TARGET_S:g} s.\n"
        "Ten times as much must grow no faster than its rows."
    )
    return title, ("runs", "rows", "wall, s", "CPU, s", "peak, MB"), rows, passed


_TRIALS = {
    "accuracy": _accuracy,
    "margin": _margin,
    "brakes": _brakes,
    "speed": _speed,
    "steps": _steps,
}
