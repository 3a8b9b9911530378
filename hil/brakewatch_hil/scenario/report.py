"""The verdicts of several scenarios, as JUnit XML and as one HTML page."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from brakewatch.plots.page import rendered_page
from brakewatch.recordings.writer import telemetry_csv
from brakewatch_hil.errors import FirmwareError
from brakewatch_hil.scenario.file import Scenario
from brakewatch_hil.scenario.plot import plot_run
from brakewatch_hil.scenario.runner import Sample, run_scenario
from brakewatch_hil.scenario.verdicts import Check, judge
from brakewatch_hil.targets.base import BoardTarget
from brakewatch_hil.targets.process import Interpreter

EVENT_HEADERS = ("t, s", "level", "why", "at, m", "km/h", "permitted", "stop, m")


@dataclass(frozen=True)
class Outcome:
    name: str
    about: str
    checks: list[Check]
    timeline: list[dict[str, Any]]
    plot: bytes
    took_s: float
    # On the emulator: the worst tick, the most work in 100 ms, and from a byte to a lamp.
    worst_ms: dict[str, float] = field(default_factory=dict)
    telemetry: bytes = b""  # as a table, if it was asked for

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)


def event(sample: Sample) -> dict[str, Any]:
    """A row under EVENT_HEADERS."""
    said = sample.said
    why = said.cause or (said.target if said.level != "OK" else "")
    return {
        "t_s": round(sample.time_s, 1),
        "level": said.level,
        "why": " ".join(filter(None, dict.fromkeys((why, said.notice)))),
        "at_m": sample.place.at_m,
        "speed_kmh": said.speed_kmh,
        "permitted_kmh": said.permitted_kmh,
        "stop_m": said.stop_m,
    }


def outcome_of(
    target: Interpreter | BoardTarget, scenario: Scenario, *, record: bool = False
) -> Outcome:
    """A firmware that crashes fails this scenario, and the others still run."""
    started_s, worst_ms, table = time.monotonic(), {}, b""
    try:
        run = run_scenario(target, scenario)
    except FirmwareError as error:
        checks, timeline, plot = [Check("the firmware keeps running", False, str(error))], [], b""
    else:
        checks, timeline = judge(run), list(map(event, run.timeline))
        plot = plot_run(run, f"{scenario.train.name} on {scenario.route.name}", "png")
        worst_ms = _worst_ms(run.samples)
        if record:
            table = telemetry_csv(each.said for each in run.samples)
    took_s = time.monotonic() - started_s
    return Outcome(scenario.name, scenario.about, checks, timeline, plot, took_s, worst_ms, table)


def _worst_ms(samples: Sequence[Sample]) -> dict[str, float]:
    """Of a moving train, since a standing one's recorder writes to flash."""
    probes = [sample.probe for sample in samples if sample.probe and sample.speed_kmh]
    kinds = ("tick", "awake", "latency") if probes else ()
    return {kind: max(getattr(each, f"{kind}_ms") or 0 for each in probes) for kind in kinds}


def junit_xml(outcomes: Sequence[Outcome], ran_on: str) -> bytes:
    failures = sum(not outcome.passed for outcome in outcomes)
    counts = {"tests": str(len(outcomes)), "failures": str(failures), "errors": "0"}
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name="brakewatch-hil")
    properties = ElementTree.SubElement(suite, "properties")
    ElementTree.SubElement(properties, "property", name="target", value=ran_on)
    for outcome in outcomes:
        case = ElementTree.SubElement(
            suite, "testcase", classname="scenario", name=outcome.name, time=f"{outcome.took_s:.3f}"
        )
        if failed := [f"{c.name}: {c.detail}" for c in outcome.checks if not c.passed]:
            ElementTree.SubElement(case, "failure", message=failed[0]).text = "\n".join(failed)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def html_page(outcomes: Sequence[Outcome], ran_on: str) -> bytes:
    template = Path(__file__).with_name("report.html")
    return rendered_page(template, outcomes=outcomes, ran_on=ran_on, headers=EVENT_HEADERS)
