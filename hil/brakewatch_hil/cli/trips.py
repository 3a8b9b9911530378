"""`brakewatch-hil trips`"""

from argparse import Namespace
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Any

from brakewatch.cli.common import add_command, number, print_json, print_table, print_words
from brakewatch.files.values import Range
from brakewatch_hil.cli import common

if TYPE_CHECKING:
    from brakewatch_hil.targets.process import Interpreter

_ROWS = {
    "trips": ("Trips", ","),
    "hours": ("Hours", ".1f"),
    "km": ("Kilometres", ",.0f"),
    "reversals": ("Reversals", ","),
    "switches": ("Facing switches passed", ","),
    "past_a_switch": ("Trips past one", ","),
    "settled": ("Of those, settled by their end", ","),
    "predictions": ("Predictions", ","),
    "short": ("Shorter than the real stop", ","),
    "astray": ("Ticks sure of a wrong place", ","),
    "lost": ("Ticks with no place or no advice", ","),
    "overruns": ("Trips with an overrun", ","),
    "least_spare_m": ("Least room left before a target, m", ",.1f"),
    "compared": ("Settled stops compared with a single line's", ","),
    "tight_percent": ("Of those, within 0.5 % + 0.5 m of it, %", ".2f"),
    "median_longer_m": ("Longer by, at the median, m", ",.2f"),
    "most_longer_m": ("Longer by, at most, m", ",.2f"),
}
_SHOWN_FAILURES = 20


def register(commands: Any) -> None:
    summary = "seeded trips over switches that lie at random: is no stop short, and none too late?"
    parser = add_command(commands, "trips", run, summary, "--cases 200")
    which = parser.add_mutually_exclusive_group().add_argument
    cases, one = number(Range(1, 1_000_000), whole=True), number(Range(0, 999_999), whole=True)
    which("--cases", type=cases, default=2000, metavar="N", help="25 a pit; default: 2000")
    which(
        "--trip", type=one, metavar="N", help="only this one, counted from 0, and second by second"
    )
    common.add_seed(parser)
    common.add_target(parser)


def run(options: Namespace) -> int:
    from brakewatch_hil.parallel import on_every_core
    from brakewatch_hil.targets import choose_interpreter
    from brakewatch_hil.trials.trips import trial

    target, one = choose_interpreter(options.target), options.trip
    jobs = trial.by_pit(options.cases) if one is None else [range(one, one + 1)]
    work = partial(trial.make_trips, target, options.seed)
    made = on_every_core(work, jobs, "pit") if len(jobs) > 1 else map(work, jobs)
    outcomes = [each for some in made for each in some]
    tallies = trial.tallies(outcomes)
    failures = [f"trip {each.number}: {each.failure}" for each in outcomes if each.failure]
    passed = tallies["all"].passed
    if options.json:
        result = {name: asdict(each) for name, each in tallies.items()}
        print_json(common.ran_on(target) | result | {"failures": failures, "passed": passed})
        return common.status(passed)
    print(f"Target: {target.description}\nPits: {len(jobs)}, from seed {options.seed}\n")
    if one is not None:
        _print_trip(target, options.seed, one)
    rows = (
        (
            words,
            *("–" if (v := getattr(t, key)) is None else f"{v:{form}}" for t in tallies.values()),
        )
        for key, (words, form) in _ROWS.items()
    )
    print_words(rows, ("", "with GNSS", "without", "all"))
    print(f"\nOf the settled stops, {trial.LEAST_TIGHT_PERCENT:g} % must be within that band.")
    print(*failures[:_SHOWN_FAILURES], "Passed." if passed else "FAILED.", sep="\n")
    return common.status(passed)


def _print_trip(target: "Interpreter", seed: int, which: int) -> None:
    from brakewatch_hil.targets.wire import TICK_S
    from brakewatch_hil.trials.trips import cases, trial

    case = cases.trip(seed, which)
    made = trial.drive(target, case)
    lines = case.scenario.route.lines
    rows = (
        (e.name, e.end_m, e.parent, e.parent and e.parent_at_m, e.parent and e.parent_way)
        for e in lines
    )
    print_table(rows, ("line", "length, m", "parent", "at, m", "way"), ".1f")
    print(f"\nThe train is {case.scenario.train.length_m:.1f} m long. Places are its head's.\n")
    ticks = (
        (
            s.time_s,
            s.speed_kmh,
            "tail" if s.course.tail_first else "head",
            s.place.line,
            s.place.at_m,
            true_m,
            s.said.level,
            s.said.cause or s.said.notice,
            s.said.line,
            s.said.other_line,
            s.said.at_m,
            s.said.at_error_m,
            s.said.stop_m,
            s.said.target,
            s.said.target_m,
        )
        for s, true_m in list(zip(made.samples, made.true_stops_m, strict=True))[
            :: round(1 / TICK_S)
        ]
    )
    truth = ("t, s", "km/h", "first", "line", "at, m", "stop, m")
    said = ("level", "why", "line", "or", "at, m", "± m", "stop, m", "target", "in, m")
    print_table(ticks, (*truth, *said), ".1f")
    print()
