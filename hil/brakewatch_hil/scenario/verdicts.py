"""Judging a run: what must hold in every scenario, and what this one expects."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile, groupby

import numpy as np
from scipy.ndimage import minimum_filter1d

from advisor.outputs import panel
from brakewatch.files.consists import find_consist
from brakewatch.image.line_names import told
from brakewatch.model.constants import Floats
from brakewatch.model.path import Place
from brakewatch_hil.checks.air import AirCheck
from brakewatch_hil.checks.crosscheck import summarise
from brakewatch_hil.scenario.file import MOUNTINGS, UNSETTLED, WEAK, Scenario
from brakewatch_hil.scenario.motion_verdicts import motion_findings
from brakewatch_hil.scenario.runner import Run, Sample
from brakewatch_hil.scenario.spells import fault_spells, settling_s, sliding_spells
from brakewatch_hil.targets.wire import TICK_S

_LAMPS = panel.GREEN | panel.YELLOW | panel.RED | panel.FAULT_LAMP
# What the lamps may show for each alarm, as they flash.
_SHOWN = {
    "OK": (panel.GREEN, 0),
    "CAUTION": (panel.YELLOW,),
    "WARNING": (panel.RED,),
    "RUNAWAY": (panel.RED, panel.YELLOW),
}
_LATENCY_MS = 110
_GRADE_AFTER_S = 3.0
_HALF_TICK_S = TICK_S / 2


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool
    detail: str


def judge(run: Run) -> list[Check]:
    if run.scenario.damaged_image:
        said = {(sample.said.level, sample.said.cause) for sample in run.samples}
        detail = ", ".join(" ".join(each) for each in sorted(said))
        return [
            Check("a bad image gives only FAULT", said == {("FAULT", "BAD_IMAGE")}, detail),
            *_pins(run),
        ]
    motion = (_none(*each) for each in motion_findings(run))
    advised = not run.scenario.consists or any(sample.said.consist for sample in run.samples)
    return [
        *(_predictions(run) if advised else ()),
        *(_faults(run) if advised else ()),
        *_sequences(run),
        *_figures(run),
        *motion,
        *_consists(run),
        *_pins(run),
    ]


def _none(name: str, wrong: Sequence[Sample], of: int) -> Check:
    """It takes some ticks to pass: a check of none has shown nothing."""
    first = f", first at {wrong[0].time_s:.1f} s" if wrong else ""
    return Check(name, of > 0 and not wrong, f"{len(wrong)} of {of:,} ticks fail{first}")


def _predictions(run: Run) -> Iterator[Check]:
    scenario, summary = run.scenario, summarise(run.comparisons)
    wrong = summary.short + summary.false_stop + summary.too_long
    worst = "" if summary.worst_error_m is None else f", worst {summary.worst_error_m:+.3f} m"
    detail = f"{wrong} of {summary.points:,} predictions fail{worst}"
    yield Check("the firmware agrees with the reference", summary.points > 0 and not wrong, detail)

    yield _never_green_too_fast(run.samples)
    if scenario.setup.pipe.sensor != "none":
        setup = scenario.setup
        for train, said in run.by_consist:
            air, name = AirCheck(train, setup).add(said), "its air brake agrees with the observer"
            yield Check(name, air.ticks > 0 and air.passed, str(air))
            setup = replace(setup, pipe=replace(setup.pipe, charged_at_power_up=False))

    sound = _not_misled(run)
    if scenario.expect.never_short:
        least_m = least_true_stops_m(run)
        advised = [n for n in sound if run.samples[n].said.level != "FAULT"]
        stops_m = np.array([each.said.stop_m for each in run.samples], float)  # NaN is no stop
        short = [run.samples[n] for n in advised if stops_m[n] < least_m[n]]
        yield _none("the stop is never shorter than the real train's", short, len(advised))
        green = (n for n in advised if run.samples[n].said.level == "OK")
        too_long = least_m > run.limits_m
        beyond = [run.samples[n] for n in green if too_long[n]]
        yield _none("never OK where the real stop is beyond the limit", beyond, len(advised))
    if placed := [run.samples[n] for n in sound if run.samples[n].said.at_m is not None]:
        astray = [sample for sample in placed if is_astray(sample)]
        yield _none("the train is where it is said to be", astray, len(placed))


def is_astray(sample: Sample) -> bool:
    """Whether the head is further from its stated place than the stated error.

    Until the line is settled, that place may be on one that the train did not take.
    """
    said, rails, at_m = sample.said, sample.rails, sample.said.at_m
    if at_m is None:
        return False
    if rails and rails.path.tree.branches:
        line = next(each for each in rails.path.tree.lines if told(each.name) == said.line)
        on_it_m = min(max(at_m, line.start_m), line.end_m)
        if (there_m := rails.at_m(Place(line.name, on_it_m))) is None:
            return not said.other_line
        at_m = there_m + rails.sign(there_m) * (at_m - on_it_m)
    return abs(at_m - sample.head_m) > (said.at_error_m or 0)


def _never_green_too_fast(samples: Sequence[Sample]) -> Check:
    """By the figures that the driver is shown."""
    wrong = [
        sample
        for sample in samples
        if (said := sample.said).level == "OK"
        and said.permitted_kmh is not None
        and (said.speed_kmh or 0) > said.permitted_kmh
    ]
    return _none("never OK above the permitted speed", wrong, len(samples))


def least_true_stops_m(run: Run) -> Floats:
    """Since the last reading, for the firmware cannot know of a change that came after it."""
    scenario = run.scenario
    # A spike is passed over, so then the last reading is the one before.
    period_s = max(1 / scenario.speed_rate_hz, TICK_S) * (1 + bool(scenario.noise.spike_every_s))
    age_s = period_s + scenario.setup.speed.delay_s
    ticks = 1 + round(age_s / TICK_S)
    return minimum_filter1d(run.true_stops_m, ticks, origin=(ticks - 1) // 2, mode="nearest")


def _not_misled(run: Run) -> list[int]:
    """The samples in which no sensor lies in a way that takes the firmware a while to find out."""
    spells = [each for each in fault_spells(run) if each.misleads]
    return [
        n
        for n, sample in enumerate(run.samples)
        if not any(each.from_s <= sample.time_s <= each.clear_s for each in spells)
    ]


def _faults(run: Run) -> Iterator[Check]:
    samples, spells = run.samples, fault_spells(run) + sliding_spells(run)
    for spell in spells:
        late = [s for s in samples if spell.due_s < s.time_s + _HALF_TICK_S < spell.until_s]
        late = [sample for sample in late if sample.speed_kmh >= spell.least_kmh]
        if "BRAKE_CONTACT" in spell.notices:
            late = [sample for sample in late if _contradicts_contact(run, sample)]
        if late and spell.notices:
            wrong = [sample for sample in late if sample.said.notice not in spell.notices]
            name = f"{' or '.join(spell.notices)} from {spell.due_s:g} s at the latest"
            yield _none(name, wrong, len(late))
        elif late:
            wrong = [s for s in late if (s.said.cause, s.said.stop_m) != (spell.cause, None)]
            name = f"FAULT {spell.cause} from {spell.due_s:g} s at the latest"
            yield _none(name, wrong, len(late))
    excused = [(-1.0, settling_s(run.scenario))]
    excused += [(each.from_s - _HALF_TICK_S, each.clear_s) for each in spells if each.cause]
    if run.scenario.consists:  # and a change of consist is a new start
        open_s = (s.time_s for s in samples if s.said.consist is None)
        excused += [(at_s - _HALF_TICK_S, at_s + excused[0][1]) for at_s in open_s]
    clear = [s for s in samples if not any(start < s.time_s < end for start, end in excused)]
    faulty = [sample for sample in clear if sample.said.level == "FAULT"]
    yield _none("no FAULT while the sensors are sound", faulty, len(clear))


def _consists(run: Run) -> Iterator[Check]:
    consists, expected = run.scenario.consists, run.scenario.expect.consists
    if not consists:
        return
    unconfirmed = [sample for sample in run.samples if sample.said.consist is None]
    told = [s for s in unconfirmed if (s.said.level, s.said.stop_m) != ("FAULT", None)]
    yield _none("only FAULT until a consist is confirmed", told, len(unconfirmed))
    if expected:
        wanted = [consists[find_consist(consists, each, "expect")].name for each in expected]
        numbers = groupby(sample.said.consist for sample in run.samples)
        seen = [consists[number - 1].name for number, _ in numbers if number]
        yield Check(f"the consists are {'; '.join(wanted)}", seen == wanted, "; ".join(seen))


def _contradicts_contact(run: Run, sample: Sample) -> bool:
    """Whether the pipe has surely shown less than the full brake for a second."""
    assert run.rake
    tick, air = round(sample.time_s / TICK_S), run.rake.train.air
    lately_mpa = run.rake.pipes_mpa[max(tick - round(1 / TICK_S), 0) : tick + 1]
    return air.charge_mpa - min(lately_mpa) < air.reductions_mpa[-2]


def _changes(values: Iterable[str]) -> list[str]:
    return [value for value, _ in groupby(values)]


def _sequences(run: Run) -> Iterator[Check]:
    expect, said = run.scenario.expect, [sample.said for sample in run.samples]
    for field, wanted in (
        ("level", expect.levels),
        ("target", expect.targets),
        ("load", expect.loads),
        ("cause", expect.causes),
        ("advice", expect.advice),
    ):
        if wanted:
            seen = [value for value in _changes(getattr(each, field) for each in said) if value]
            rest = iter(seen)
            come = "advice comes" if field == "advice" else f"{field}s come"
            name = f"{come} in the order {', '.join(wanted)}"
            yield Check(name, all(value in rest for value in wanted), ", ".join(seen[:30]))
    if expect.lines:
        seen = _changes(UNSETTLED if each.other_line else each.line for each in said if each.line)
        rest, names = iter(seen), (n if n == UNSETTLED else told(n) for n in expect.lines)
        name = f"lines come in the order {', '.join(expect.lines)}"
        yield Check(name, all(each in rest for each in names), ", ".join(seen[:30]))
    if expect.notices is not None:
        # No place is known before there is a speed to reckon by.
        seen = _changes(e.notice for e in dropwhile(lambda e: e.speed_kmh is None, said))
        wanted_text, seen_text = (
            ", ".join(value or "none" for value in values) for values in (expect.notices, seen[:30])
        )
        yield Check(f"the notices are {wanted_text}", tuple(seen) == expect.notices, seen_text)
    if expect.never:
        # A wrong mounting may give any level until it has been found.
        mounted = [
            (f.from_s, s.clear_s)
            for f, s in zip(run.scenario.faults, fault_spells(run), strict=True)
            if f.kind in MOUNTINGS
        ]
        started = [
            s
            for s in run.samples
            if s.said.cause != "STARTING" and not any(a <= s.time_s <= b for a, b in mounted)
        ]
        wrong = [sample for sample in started if sample.said.level in expect.never]
        yield _none(f"never {' or '.join(expect.never)}", wrong, len(started))


def _figures(run: Run) -> Iterator[Check]:
    expect, samples = run.scenario.expect, run.samples
    if expect.warning_lead_s:
        yield _warning_lead(run, *expect.warning_lead_s)
    if expect.grade_within_permille is not None:
        errors = [
            np.inf
            if s.said.grade_permille is None
            else abs(s.said.grade_permille - s.grade_permille)
            for s in samples
            if s.time_s > _GRADE_AFTER_S - _HALF_TICK_S
        ]
        name = (
            f"the gradient is within {expect.grade_within_permille:g} ‰ after {_GRADE_AFTER_S:g} s"
        )
        worst = max(errors, default=np.inf)
        yield Check(name, worst <= expect.grade_within_permille, f"worst {worst:.2f} ‰")
    if expect.ends_between_m:
        (low_m, high_m), last = sorted(expect.ends_between_m), samples[-1]
        place, line = last.place, run.scenario.route.line
        there = line(place.line) is line(expect.ends_on) and low_m <= place.at_m <= high_m
        yield Check(
            f"the train ends standing between {low_m:g} and {high_m:g} m{_on(expect.ends_on)}",
            not last.speed_kmh and there,
            f"{last.speed_kmh:.1f} km/h at {place.at_m:.1f} m{_on(place.line)}",
        )
    for word, by_s in expect.by_s:
        first_s = first_said_s(samples, word)
        detail = "it never came" if first_s is None else f"at {first_s:.1f} s"
        yield Check(f"{word} comes by {by_s:g} s", first_s is not None and first_s <= by_s, detail)
    if expect.within_limit:
        beyond = np.flatnonzero(run.true_stops_m > run.limits_m)
        name = "the real stop stays within the limit"
        yield _none(name, [samples[n] for n in beyond], len(samples))
    if expect.keeps_restrictions:
        over = [s for s in samples if s.speed_kmh > _restriction_kmh(run.scenario, s)]
        yield _none("no part of the train passes a restriction too fast", over, len(samples))


def _on(line: str) -> str:
    return line and f" on {line}"


def first_said_s(samples: Iterable[Sample], word: str) -> float | None:
    """When a level, a piece of advice, a notice or `WEAK` first came."""
    for sample in samples:
        said = sample.said
        if word in (said.level, said.advice, said.notice, said.brake_percent is not None and WEAK):
            return sample.time_s
    return None


def _pins(run: Run) -> Iterator[Check]:
    """Only the emulator has probes on them."""
    probed = [(sample, sample.probe) for sample in run.samples if sample.probe]
    if not probed:
        return
    wrong, late, latencies_ms, before = [], [], [], ("FAULT", "OK", _LAMPS)
    for sample, probe in probed:
        level, alarm, lit = sample.said.level, sample.said.alarm, probe.lit & _LAMPS
        changed = (level, alarm) != before[:2]
        allowed = _SHOWN[alarm][: 1 if changed or not before[2] else None]
        if level == "FAULT":
            allowed = tuple(each & ~panel.GREEN | panel.FAULT_LAMP for each in allowed)
        if sample.said.offer:  # the fault lamp counts it out
            allowed += tuple(each ^ panel.FAULT_LAMP for each in allowed)
        if lit not in allowed:
            wrong.append(sample)
        if changed and probe.latency_ms is not None:
            latencies_ms.append(probe.latency_ms)
            late += [sample] * (probe.latency_ms > _LATENCY_MS)
        before = (level, alarm, lit)
    yield _none("the lamps show the level", wrong, len(probed))
    if latencies_ms:
        name = f"a lamp follows a sentence's last byte within {_LATENCY_MS} ms"
        yield Check(name, not late, f"worst {max(latencies_ms):.1f} ms of {len(latencies_ms)}")
    moving = [(sample, probe) for sample, probe in probed if sample.speed_kmh]
    if moving:
        lossy = [sample for sample, probe in moving if probe.lost_bytes]
        yield _none("no sensor byte is lost while the train moves", lossy, len(moving))


def _warning_lead(run: Run, least_s: float, most_s: float) -> Check:
    name = f"WARNING comes {least_s:g} to {most_s:g} s before the real stop passes the limit"
    beyond = np.flatnonzero(run.true_stops_m > run.limits_m)
    warned = [each.time_s for each in run.samples if each.said.level in ("WARNING", "RUNAWAY")]
    if not (len(beyond) and warned):
        return Check(name, False, "no WARNING came" if len(beyond) else "it never passed the limit")
    lead_s = round(run.samples[beyond[0]].time_s - warned[0], 1)
    return Check(name, least_s <= lead_s <= most_s, f"{lead_s:.1f} s before")


def _restriction_kmh(scenario: Scenario, sample: Sample) -> float:
    facing = sample.course.facing
    train = sample.train or scenario.train
    low_m, high_m = sorted((sample.head_m, sample.head_m - facing * train.length_m))
    route = sample.rails.route if sample.rails else scenario.route
    edges_m = route.edges_m
    posted_kmh = min(
        (
            section.speed_limit_kmh
            for section, start_m, end_m in zip(route.sections, edges_m, edges_m[1:], strict=False)
            if section.speed_limit_kmh is not None and start_m < high_m and low_m < end_m
        ),
        default=np.inf,
    )
    return min(posted_kmh, train.highest_kmh)
