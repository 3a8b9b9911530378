"""`brakewatch-hil approaches`, `endurance` and `shunting`"""

import math
from argparse import Namespace
from dataclasses import asdict, astuple
from functools import partial
from typing import Any

from brakewatch.cli.common import add_command, number, print_json, print_table
from brakewatch.files.values import Range
from brakewatch_hil.cli import common


def register(commands: Any) -> None:
    summary = "seeded approaches to a stop point: does a driver who obeys the WARNING stop in time?"
    parser = add_command(commands, "approaches", run_approaches, summary, "--cases 1000")
    cases = number(Range(1, 1_000_000), whole=True)
    parser.add_argument(
        "--cases", type=cases, default=10_000, metavar="N", help="25 a train; default: 10000"
    )
    parser.add_argument(
        "--axle",
        action="store_true",
        help="with an axle sensor on a worn wheel, through outages, slides and spins",
    )
    common.add_seed(parser)
    common.add_target(parser)

    summary = "seeded noisy driving, 3 km/h under the permitted speed: is any alarm false?"
    parser = add_command(commands, "endurance", run_endurance, summary, "--hours 1")
    hours = number(Range(0.01, 1000))
    parser.add_argument("--hours", type=hours, default=10.0, metavar="H", help="default: 10")
    common.add_seed(parser)
    common.add_target(parser)

    summary = "seeded shunting, with slack running in and out: is any roll-away alarm false?"
    parser = add_command(commands, "shunting", run_shunting, summary, "--hours 1")
    parser.add_argument("--hours", type=hours, default=10.0, metavar="H", help="default: 10")
    slack = number(Range(0, 3))
    parser.add_argument("--slack", type=slack, default=1.0, metavar="M", help="metres; default: 1")
    common.add_seed(parser)
    common.add_target(parser)


def run_approaches(options: Namespace) -> int:
    from brakewatch_hil.parallel import on_every_core
    from brakewatch_hil.targets import choose_interpreter
    from brakewatch_hil.trials import approaches as trial

    target, trains = choose_interpreter(options.target), math.ceil(options.cases / trial.PER_TRAIN)
    work = partial(trial.approach_with_one_train, target, options.seed, axle=options.axle)
    result = trial.conclude(
        [a for some in on_every_core(work, range(trains), "train") for a in some]
    )
    # A wheel of unknown wear, or one that slips, rightly brings the warning sooner.
    passed = result.safe if options.axle else result.passed
    if options.json:
        more = {"percentiles": trial.PERCENTILES, "passed": passed}
        print_json(common.ran_on(target) | asdict(result) | more)
        return common.status(passed)
    print(f"Target: {target.description}")
    print(f"{result.count:,} approaches by {trains} trains, from seed {options.seed}\n")
    rows = [("m", *result.short_m), ("% of the braking distance", *result.short_percent)]
    names = {0: "least", 50: "median", 100: "most"}
    headers = ("stopped short by", *(names.get(each, f"{each} %") for each in trial.PERCENTILES))
    print_table(rows, headers, ".1f")
    bound = "" if options.axle else f"The median may be {trial.MOST_MEDIAN_PERCENT:g} %. "
    print(f"\n{bound}Overruns: {len(result.overruns)}.")
    if result.clean_percent is not None and result.habits_percent is not None:
        print(
            f"It is {result.clean_percent:.1f} % on sensors that keep their bounds, and "
            f"{result.habits_percent:.1f} % on those with real habits."
        )
    print(f"Predictions short of the reference: {result.misses}.")
    if result.overruns:
        headers = ("train", "km/h", "braking, m", "short, m")
        print_table((astuple(each)[:-1] for each in result.overruns), headers)
    print("Passed." if passed else "FAILED.")
    return common.status(passed)


def run_endurance(options: Namespace) -> int:
    from brakewatch_hil.parallel import on_every_core
    from brakewatch_hil.targets import choose_interpreter
    from brakewatch_hil.trials.endurance import MARGIN_KMH, drive_a_shift, shifts_in, total

    target, (shifts, duration_s) = choose_interpreter(options.target), shifts_in(options.hours)
    work = partial(drive_a_shift, target, options.seed, duration_s=duration_s)
    result = total(list(on_every_core(work, range(shifts), "shift")))
    passed = not result.failures
    if options.json:
        print_json(common.ran_on(target) | asdict(result) | {"passed": passed})
        return common.status(passed)
    print(
        f"Target: {target.description}\n"
        f"{result.hours:.2f} h and {result.km:.0f} km in {shifts} shifts, seed {options.seed}\n"
        f"Within 5 km/h of the permitted speed: {result.close_hours:.2f} h. "
        f"Within {MARGIN_KMH:g} km/h: {result.closer_hours:.2f} h. "
        f"In CAUTION: {result.caution_hours:.2f} h."
    )
    print(*result.failures, "No WARNING and no FAULT. Passed." if passed else "FAILED.", sep="\n")
    return common.status(passed)


def run_shunting(options: Namespace) -> int:
    from brakewatch_hil.parallel import on_every_core
    from brakewatch_hil.targets import choose_interpreter
    from brakewatch_hil.trials.endurance import shifts_in
    from brakewatch_hil.trials.shunting import MOST_FAULT_PERCENT, shunt_a_shift, total

    target, (shifts, duration_s) = choose_interpreter(options.target), shifts_in(options.hours)
    work = partial(
        shunt_a_shift, target, options.seed, duration_s=duration_s, slack_m=options.slack
    )
    result = total(list(on_every_core(work, range(shifts), "shift")))
    passed = result.passed
    if options.json:
        print_json(common.ran_on(target) | asdict(result) | {"passed": passed})
        return common.status(passed)
    print(
        f"Target: {target.description}\n"
        f"{result.hours:.2f} h and {result.moves:,} moves in {shifts} shifts, with "
        f"{options.slack:g} m of slack, seed {options.seed}\n"
        f"In FAULT: {result.fault_hours / result.hours:.2%} of the time, which may be "
        f"{MOST_FAULT_PERCENT:g}%. In another WARNING: {result.warning_hours / result.hours:.2%}."
    )
    print(*result.alarms, "No roll-away alarm. Passed." if passed else "FAILED.", sep="\n")
    return common.status(passed)
