"""`brakewatch-hil run`"""

from argparse import Namespace
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from brakewatch.cli.common import DONE, add_command, print_json, print_table
from brakewatch.errors import InputError, warn
from brakewatch.files.output import check_output, write_whole
from brakewatch_hil.cli import common

if TYPE_CHECKING:
    from brakewatch_hil.scenario.file import Scenario


def register(commands: Any) -> None:
    summary = "scenarios in closed loop: verdicts, JUnit XML and an HTML report"
    parser = add_command(commands, "run", run, summary, "stop-point my-pit.toml --html pit.html")
    parser.add_argument(
        "scenarios", nargs="*", metavar="SCENARIO", help="a file or a name; default: all of ours"
    )
    parser.add_argument("--list", action="store_true", help="only say what each one is about")
    for flag, name in (("--html", "report.html"), ("--junit", "junit.xml")):
        parser.add_argument(
            flag, type=Path, default=Path(name), metavar="FILE", help=f"default: {name}"
        )
    parser.add_argument(
        "--record",
        type=Path,
        metavar="CSV",
        help="save the telemetry, one scenario after another, for `display` and `report`",
    )
    parser.add_argument(
        "--release",
        type=Path,
        metavar="ZIP",
        help="run what `brakewatch build` made: all of it on rp2040, and elsewhere its image",
    )
    common.add_target(parser, emulator=True)
    parser.add_argument(
        "--sensors",
        nargs=2,
        metavar=("SPEED", "GRADIENT"),
        help="two serial adapters wired to a board's UARTs; default: all goes over its cable",
    )


def run(options: Namespace) -> int:
    from tqdm import tqdm

    from brakewatch.recordings.writer import one_table
    from brakewatch_hil.parallel import on_every_core
    from brakewatch_hil.scenario.file import load_scenario, shipped
    from brakewatch_hil.scenario.report import html_page, junit_xml, outcome_of
    from brakewatch_hil.scenario.runner import why_not
    from brakewatch_hil.targets.emulator import Emulator
    from brakewatch_hil.targets.physical import PhysicalBoard

    scenarios = [load_scenario(name) for name in options.scenarios or shipped()]
    if options.list:
        if options.json:
            print_json({each.name: each.about for each in scenarios})
        else:
            print_table(((each.name, each.about) for each in scenarios), ("scenario", "about"))
        return DONE
    if options.html.resolve() == options.junit.resolve():
        raise InputError(f"{options.html}: --html and --junit name one file. Give two.")
    inputs = [options.release, *options.scenarios]
    for path in (options.html, options.junit):
        check_output(path, inputs)
    if options.record:
        check_output(options.record, [options.html, options.junit, *inputs])
    target = common.target_of(options)
    if options.release:
        scenarios = _with_release(scenarios, options.release, named=bool(options.scenarios))
    left_out = {each.name: why for each in scenarios if (why := why_not(target, each))}
    for name, why in left_out.items():
        if options.scenarios:
            raise InputError(f"{name} cannot run here: {why}. Use the default target, or a cable.")
        warn(f"{name} is left out: {why}.")
    scenarios = [each for each in scenarios if each.name not in left_out]
    if not scenarios:
        raise InputError("no scenario is left to run. Use the default target.")
    run_one = partial(outcome_of, target, record=bool(options.record))
    if isinstance(target, PhysicalBoard):
        turns = tqdm(scenarios, unit="scenario", disable=None, leave=False)
        outcomes = list(map(run_one, turns))
    else:
        outcomes = list(on_every_core(run_one, scenarios, "scenario"))
    ran_on, release = target.description, scenarios[0].release if options.release else None
    if release:
        part = "" if isinstance(target, Emulator) else "the present firmware and the image of "
        ran_on += f", with {part}release {release.about['id']}"
    write_whole(options.junit, junit_xml(outcomes, ran_on))
    write_whole(options.html, html_page(outcomes, ran_on))
    if options.record:
        write_whole(options.record, one_table(each.telemetry for each in outcomes))

    passed = sum(outcome.passed for outcome in outcomes)
    if options.json:
        results = [
            {"name": each.name, "passed": each.passed, "checks": list(map(asdict, each.checks))}
            | {f"{kind}_worst_ms": value for kind, value in each.worst_ms.items()}
            for each in outcomes
        ]
        about = common.ran_on(target) | {"ran_on": ran_on}
        print_json(about | {"passed": passed == len(outcomes), "scenarios": results})
        return common.status(passed == len(outcomes))
    print(f"Target: {ran_on}\n")
    for outcome in outcomes:
        print(f"{'pass' if outcome.passed else 'FAIL'}  {outcome.name}")
        if outcome.worst_ms:
            text = "tick {tick:.1f} ms, awake {awake:.1f} ms in 100, byte to lamp {latency:.1f} ms"
            print("        at worst: " + text.format(**outcome.worst_ms))
        for check in outcome.checks:
            if not check.passed:
                print(f"        expected: {check.name}\n        found:    {check.detail}")
    print(f"\n{passed} of {len(outcomes)} passed. Report: {options.html}, {options.junit}")
    return common.status(passed == len(outcomes))


def _with_release(scenarios: "list[Scenario]", path: Path, *, named: bool) -> "list[Scenario]":
    """Of all of ours, only those whose own files give the same images."""
    from brakewatch.boards.release import load_release
    from brakewatch_hil.scenario.releases import images_in, misfit, train_in
    from brakewatch_hil.scenario.runner import own_images

    release, chosen = load_release(path), []
    images = images_in(release)
    cure = "Name a scenario with the train, route and set-up that it was built from."
    for each in scenarios:
        if not named and each.train.name != train_in(images[0]):
            continue
        own = own_images(each)
        if named and (why := misfit(images, own)):
            raise InputError(f"{path} does not fit {each.name}: {why}. {cure}")
        if named and own != images:
            warn(
                f"{path} was built from other figures than {each.name} has, or by another version. "
                "It is judged against the scenario's train and route."
            )
        if named or own == images:
            chosen.append(replace(each, release=release))
    if not chosen:
        raise InputError(f"{path}: none of our scenarios is for just this release. {cure}")
    return chosen
