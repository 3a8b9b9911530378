"""`brakewatch-hil sweep`"""

from argparse import Namespace
from dataclasses import asdict, astuple
from typing import Any

from brakewatch.cli.common import add_command, number, print_json, print_table
from brakewatch.files.values import Range
from brakewatch_hil.cli import common

_HEADERS = (
    "starts",
    "cases",
    "no stop",
    "≤ 600 m",
    "short",
    "false stop",
    "too long",
    "least, m",
    "worst, m",
)


def register(commands: Any) -> None:
    summary = "cross-check many seeded trains and routes, also with 32-bit checks on the kernel"
    parser = add_command(commands, "sweep", run, summary, "--cases 100000")
    cases = number(Range(1, 10_000_000), whole=True)
    parser.add_argument(
        "--cases",
        type=cases,
        default=100_000,
        metavar="N",
        help="500 for each train; default: 100000",
    )
    common.add_seed(parser)
    common.add_target(parser, emulator=True)


def run(options: Namespace) -> int:
    from brakewatch_hil.sweep.campaign import CASES_PER_TRAIN, KNIFE_EDGE, check_trains, conclude

    target = common.target_of(options)
    trains = -(-options.cases // CASES_PER_TRAIN)
    campaign = conclude(check_trains(target, options.seed, trains))
    misses = [{"train": index} | common.point_fields(each) for index, each in campaign.misses]

    if options.json:
        names = common.ran_on(target) | {"trains": trains}
        print_json(names | asdict(campaign) | {"misses": misses, "passed": campaign.passed})
        return common.status(campaign.passed)
    print(f"Target: {target.description}\n{trains} trains and routes from seed {options.seed}\n")
    rows = campaign.kinds | {"ALL": campaign.total, f"and {KNIFE_EDGE}": campaign.knife_edge}
    print_table(((kind, *astuple(summary)) for kind, summary in rows.items()), _HEADERS, ".3f")
    print("\nOn the knife edge the true distance jumps, so 'too long' is reported but cannot fail.")
    print(f"Answers that differ from the kernel under 32-bit checks: {campaign.unequal}")
    if misses:
        print()
        print_table(
            (list(miss.values()) for miss in misses), ("train", *common.POINT_HEADERS), ".3f"
        )
    print("Passed." if campaign.passed else "FAILED.")
    return common.status(campaign.passed)
