"""Hours of noisy driving under the permitted speed, in which any WARNING or FAULT is false."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from brakewatch.files.train_file import load_train
from brakewatch.image.map_table import metres_per_degree
from brakewatch.model.route import Route, Section
from brakewatch_hil.scenario.file import MOUNTINGS, Expect, Fault, Noise, Phase, Scenario, Start
from brakewatch_hil.scenario.runner import run_scenario
from brakewatch_hil.scenario.verdicts import judge
from brakewatch_hil.targets.process import Interpreter
from brakewatch_hil.targets.wire import TICK_S
from brakewatch_hil.trials.equipment import has_habits, random_noise, random_setup, with_habits

SHIFT_S = 1200
MARGIN_KMH = 3.0
_CLOSE_KMH = 2.0  # more than the margin
_TAGS_EVERY_M = 400
_OUTAGE_EVERY_S, _OUTAGE_S = 270.0, 4.0
_SHUNT_S = 50.0


@dataclass(frozen=True)
class Shift:
    """Times are in hours, so that shifts add up."""

    hours: float
    km: float
    close_hours: float  # moving within 5 km/h of the permitted speed
    closer_hours: float  # by less than the margin, for the driver needs time to follow it
    caution_hours: float
    failures: list[str]


def shifts_in(hours: float) -> tuple[int, float]:
    """How many, and the seconds of each."""
    shifts = math.ceil(hours * 3600 / SHIFT_S)
    return shifts, hours * 3600 / shifts


def drive_a_shift(target: Interpreter, seed: int, index: int, duration_s: float = SHIFT_S) -> Shift:
    """Two in three are on a route with targets, to and fro. The rest have only their sensors."""
    run = run_scenario(target, shift_scenario(seed, index, duration_s))
    moving = [s for s in run.samples if s.speed_kmh and s.said.permitted_kmh is not None]
    gaps_kmh = np.array([(s.said.permitted_kmh or 0) - s.speed_kmh for s in moving])
    hours = TICK_S / 3600
    return Shift(
        hours=(len(run.samples) - 1) * hours,
        km=sum(sample.speed_kmh for sample in moving) * hours,
        close_hours=int((gaps_kmh < MARGIN_KMH + _CLOSE_KMH).sum()) * hours,
        closer_hours=int((gaps_kmh < MARGIN_KMH).sum()) * hours,
        caution_hours=sum(sample.said.level == "CAUTION" for sample in run.samples) * hours,
        failures=[f"shift {index}: {c.name}: {c.detail}" for c in judge(run) if not c.passed],
    )


def total(shifts: Sequence[Shift]) -> Shift:
    names = ("hours", "km", "close_hours", "closer_hours", "caution_hours")
    sums = {name: sum(getattr(shift, name) for shift in shifts) for name in names}
    return Shift(**sums, failures=[each for shift in shifts for each in shift.failures])


def shift_scenario(seed: int, index: int, duration_s: float) -> Scenario:
    rng = np.random.default_rng([seed, index, 3])
    train = load_train(str(rng.choice(["ore-el10", "ore-ope2"])))
    knows_route, gnss = index % 3 != 2, index % 3 == 0
    route = _line(rng) if knows_route else _long_slopes(rng)
    setup = random_setup(rng, train.length_m)
    if gnss:
        setup = replace(setup, speed=replace(setup.speed, sensor="nmea", sign=1, angle_deg=0))
    habits, faults = Noise(), list[Fault]()
    driver = [Phase(does="follow", margin_kmh=MARGIN_KMH)]
    if has_habits(index):
        setup, habits = with_habits(np.random.default_rng([seed, index, 4]), setup)
        # Between tags alone, an outage rightly costs the position, and with it the targets.
        if setup.speed.sensor == "nmea" and (gnss or not knows_route):
            faults += (
                Fault(sensor="speed", kind="no_fix", from_s=from_s, to_s=from_s + _OUTAGE_S)
                for from_s in np.arange(_OUTAGE_EVERY_S, duration_s - 30, _OUTAGE_EVERY_S).tolist()
            )
    elif index % 4 == 2 and duration_s > 2 * _SHUNT_S:
        kind = str(rng.choice(MOUNTINGS)) if setup.gradient.plain else "other_kind"
        faults.append(Fault(sensor="gradient", kind=kind, from_s=0, to_s=_SHUNT_S))
        driver = [*_shunt(0), *_shunt(_SHUNT_S), replace(driver[0], at_s=2 * _SHUNT_S)]
    return Scenario(
        name=f"shift {index}",
        train=train,
        route=route,
        knows_route=knows_route,
        setup=setup,
        duration_s=duration_s,
        seed=int(rng.integers(2**32)),
        start=Start(at_m=train.length_m + 20),
        driver=tuple(driver),
        noise=random_noise(rng, setup, habits),
        faults=tuple(faults),
        gnss=gnss,
        tags_m=() if gnss else tuple(np.arange(100.0, route.end_m, _TAGS_EVERY_M).tolist()),
        # Sensors alone cannot know of a steeper slope ahead.
        expect=Expect(
            never=("WARNING", "RUNAWAY"),
            notices=None if has_habits(index) or faults else ("",),
            never_short=knows_route,
            keeps_restrictions=True,
        ),
    )


def _shunt(from_s: float) -> list[Phase]:
    """A start and a stop, to prove the inclinometer's mounting."""
    return [
        Phase(at_s=from_s, does="hold"),
        Phase(at_s=from_s + 10, does="keep", speed_kmh=4),
        Phase(at_s=from_s + 28, does="hold"),
    ]


def _line(rng: Generator) -> Route:
    """3 km within ±40 ‰, with curves, restrictions, stop points and coordinates."""
    sections: list[Section] = []
    grade, lat, lon, bearing = 0.0, rng.uniform(-60, 60), rng.uniform(-170, 170), 0.0
    while sum(section.length_m for section in sections) < 3000:
        length_m, grade = rng.uniform(50, 300), float(np.clip(grade + rng.normal(0, 12), -40, 40))
        curvature = rng.choice([0, 0, 1, -1]) / rng.uniform(300, 1000)
        sections.append(
            Section(
                length_m=length_m,
                grade_permille=grade,
                curvature_per_m=(curvature, curvature),
                speed_limit_kmh=float(rng.choice([15, 25, 40])) if rng.random() < 0.2 else None,
                stop=rng.random() < 0.08,
                lat=lat,
                lon=lon,
            )
        )
        north_m, east_m = metres_per_degree(lat)
        turn = curvature * length_m
        chord_m = length_m * float(np.sinc(turn / 2 / math.pi))
        lat += chord_m * math.cos(bearing + turn / 2) / north_m
        lon += chord_m * math.sin(bearing + turn / 2) / east_m
        bearing += turn
    # Coordinates are of a section's start, so this one takes them to the end of the track.
    sections.append(Section(length_m=1, grade_permille=grade, lat=lat, lon=lon))
    return Route(name="Seeded", sections=tuple(sections))


def _long_slopes(rng: Generator) -> Route:
    """Gradients from -40 to +20 ‰ that change slowly, for this driver has no word of them."""
    phase, wave_m = rng.uniform(0, 2 * math.pi), rng.uniform(3000, 6000)
    grades = 45 * np.sin(phase + np.arange(0, 25_000, 25) * 2 * math.pi / wave_m) - 10
    sections = (Section(length_m=25, grade_permille=g) for g in grades.clip(-40, 20).tolist())
    return Route(name="Seeded", sections=tuple(sections))
