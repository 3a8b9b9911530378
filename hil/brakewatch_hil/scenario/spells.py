"""For each fault of a scenario: when the firmware must name it, and when it must be over."""

import math
from dataclasses import dataclass

from brakewatch.image.setup_words import timeout_s
from brakewatch_hil.scenario.file import MOUNTINGS, Fault, Scenario
from brakewatch_hil.scenario.runner import Run
from brakewatch_hil.targets.wire import TICK_S

_CAUSES = {
    ("speed", "silence"): "NO_SPEED",
    ("speed", "garbled"): "SPEED_GARBLED",
    ("speed", "no_fix"): "NO_FIX",
    ("speed", "jump"): "SPEED_JUMP",
    ("speed", "zero"): "SPEED_DROP",
    ("speed", "out_of_range"): "SPEED_RANGE",
    ("speed", "flood"): "OVERRUN",
    ("speed", "frozen"): "SPEED_LOW",
    ("gradient", "backwards"): "GRADE_SIGN",
    ("gradient", "sideways"): "GRADE_AXIS",
    ("gradient", "other_kind"): "GRADE_KIND",
    ("gradient", "silence"): "NO_GRADE",
    ("gradient", "garbled"): "GRADE_GARBLED",
    ("gradient", "jump"): "GRADE_JUMP",
    ("gradient", "out_of_range"): "GRADE_RANGE",
    ("gradient", "flood"): "OVERRUN",
}
_STANDING_S = 5.0  # the end of a stop
_OUTRUN_KMH, _OUTRUN_S = 5.0, 5.0  # a frozen speed that is so far behind, for so long
_BELIEVED_S = 5.0  # after an outage, whatever its first readings
_PIPE_LOST_S, _FROZEN_READINGS = 2.5, 48
_CONTRADICTED_S = 12.0  # a contact, by a pipe that should have reached full service by then
_COMPARED_S, _COMPARED_KMH = 3.0, 8.0  # two speeds need so long, and so much, to be told apart
_PLAIN_SLIP = 30  # a slide's per cent, or a spin's km/h
_DIFFERING = ("SPEEDS_DIFFER", "WHEEL_SLIP")
_UNHEARD = ("silence", "garbled", "no_fix", "out_of_range")


@dataclass(frozen=True)
class Spell:
    cause: str  # empty if it gives no FAULT
    from_s: float
    due_s: float  # it must be named from then
    until_s: float  # until then
    clear_s: float
    misleads: bool  # the firmware cannot know of it at once
    notices: tuple[str, ...] = ()  # one of which names it, in place of a cause
    least_kmh: float = 0.0  # it need not be named in a slower train


def settling_s(scenario: Scenario) -> float:
    """From good data to figures: a time-out in which to trust it, and readings enough to fit."""
    setup, rate_hz = scenario.setup, min(scenario.speed_rate_hz, scenario.grade_rate_hz)
    apart_s = abs(setup.speed.delay_s - setup.gradient.delay_s)
    return timeout_s(rate_hz) + 3 + 1 / rate_hz + apart_s


def fault_spells(run: Run) -> list[Spell]:
    return [_spell(run, fault) for fault in run.scenario.faults]


def sliding_spells(run: Run) -> list[Spell]:
    """On wet rail, the wheel that is the only speed sensor may lock for long enough for a FAULT."""
    scenario = run.scenario
    wet = (each for each in scenario.defects if each.kind == "wet_rail")
    after_s = settling_s(scenario) + _BELIEVED_S
    return [
        Spell("SPEED_DROP", each.from_s, math.inf, each.to_s, each.to_s + after_s, misleads=False)
        for each in wet
        if scenario.setup.speed.sensor == "none"
    ]


def _air_spell(scenario: Scenario, fault: Fault) -> Spell:
    """These give no FAULT. A reading that never flickered may as well be true."""
    period_s = max(1 / scenario.pipe_rate_hz, TICK_S)
    late_s = period_s + 2 * TICK_S
    notices: tuple[str, ...] = ("NO_PIPE",)
    if fault.sensor == "brake_contact":
        notices += ("BRAKE_CONTACT",)
        seen, late_s = scenario.setup.pipe.sensor != "none", late_s + _CONTRADICTED_S
    elif fault.kind == "frozen":
        seen, late_s = bool(scenario.noise.pipe_mpa), late_s + _FROZEN_READINGS * period_s
    else:
        seen, late_s = True, late_s + _PIPE_LOST_S
    due_s = fault.from_s + late_s if seen else math.inf
    misleads = fault.kind == "frozen" or not seen
    return Spell("", fault.from_s, due_s, fault.to_s, min(due_s, fault.to_s), misleads, notices)


def _spell_with_axle(scenario: Scenario, fault: Fault) -> Spell:
    """One of two speeds is named by a notice. With neither left, there may be a FAULT."""
    on_axle, clear_s = fault.sensor == "axle", fault.to_s + settling_s(scenario) + _BELIEVED_S
    alone = scenario.setup.speed.sensor == "none"
    if alone or any(
        each.sensor == ("speed" if on_axle else "axle")
        and each.from_s < clear_s
        and fault.from_s < each.to_s + settling_s(scenario)
        for each in scenario.faults
    ):
        named = alone and fault.kind == "silence"
        due_s = fault.from_s + timeout_s(scenario.wheel.rate_hz) + TICK_S if named else math.inf
        return Spell("NO_SPEED", fault.from_s, due_s, fault.to_s, clear_s, misleads=False)
    rate_hz = scenario.wheel.rate_hz if on_axle else scenario.speed_rate_hz
    due_s, least_kmh = fault.from_s + timeout_s(rate_hz) + TICK_S, 0.0
    notices: tuple[str, ...] = ("NO_AXLE" if on_axle else "AXLE_ONLY",)
    if fault.kind not in _UNHEARD:
        due_s, least_kmh, notices = due_s + _COMPARED_S, _COMPARED_KMH, (*notices, *_DIFFERING)
    if fault.kind in ("frozen", "clock") or 0 < abs(fault.size) < _PLAIN_SLIP:
        due_s = math.inf
    return Spell("", fault.from_s, due_s, fault.to_s, clear_s, False, notices, least_kmh)


def _spell(run: Run, fault: Fault) -> Spell:
    if run.scenario.setup.axle and fault.sensor in ("speed", "axle") and fault.kind != "flood":
        return _spell_with_axle(run.scenario, fault)
    if fault.sensor in ("pipe", "brake_contact"):
        return _air_spell(run.scenario, fault)
    scenario, cause = run.scenario, _CAUSES.get((fault.sensor, fault.kind), "")
    rate_hz = scenario.speed_rate_hz if fault.sensor == "speed" else scenario.grade_rate_hz
    due_s, until_s = fault.from_s + timeout_s(rate_hz), fault.to_s
    clear_s = fault.to_s + settling_s(scenario)
    if fault.kind in MOUNTINGS:
        if fault.kind == "other_kind" and scenario.setup.gradient.plain:
            cause = "GRADE_AXIS"  # either way, it feels no acceleration
        due_s, clear_s = _first_stop_s(run, fault.from_s), _first_stop_s(run, fault.to_s)
    elif fault.kind == "frozen":
        during = [each for each in run.samples if each.time_s >= fault.from_s]
        outrun = (s.time_s for s in during if s.speed_kmh > during[0].speed_kmh + _OUTRUN_KMH)
        due_s, clear_s = next(outrun, math.inf) + _OUTRUN_S, clear_s + _BELIEVED_S
    elif fault.to_s + 1 / rate_hz < due_s and cause != "OVERRUN":
        cause = ""
    elif cause == "SPEED_JUMP" and fault.size > 0:
        until_s = min(until_s, due_s + TICK_S)  # once steady it is believed, for it errs long
    if fault.sensor == "speed" and scenario.noise.overshoot_kmh:
        clear_s = max(clear_s, fault.to_s + _BELIEVED_S)
    misleads = fault.kind in ("bias", "frozen", *MOUNTINGS) or fault.sensor == "position"
    return Spell(cause, fault.from_s, due_s if cause else math.inf, until_s, clear_s, misleads)


def _first_stop_s(run: Run, from_s: float) -> float:
    """The end of the first start and stop that begins at this time or later."""
    stood_s, started = None, False
    for sample in (each for each in run.samples if each.time_s >= from_s):
        if sample.speed_kmh:
            started, stood_s = started or stood_s is not None, None
        elif stood_s is None:
            stood_s = sample.time_s
        elif started and sample.time_s >= stood_s + _STANDING_S:
            late_s = max(run.scenario.setup.speed.delay_s, run.scenario.setup.gradient.delay_s)
            return sample.time_s + late_s
    return math.inf
