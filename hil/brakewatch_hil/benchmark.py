"""How fast the firmware is on a target, and what it allocates."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from advisor import layout
from brakewatch.files.route_file import load_route
from brakewatch.files.train_file import load_train
from brakewatch.image.compiler import compile_image
from brakewatch.model.profile import Profile
from brakewatch.model.route import Route, Section
from brakewatch.model.train import Train
from brakewatch_hil.scenario.file import Phase, Scenario, Start
from brakewatch_hil.scenario.runner import World, image_for
from brakewatch_hil.targets.base import Target

# The stop of the standard's example; on the example route, where it is all on -40 ‰ at first.
_STOP = {"speed_mkmh": 26_800, "grade_ppm": -40_000, "at_mm": 400_000}
_RUNAWAY = Route(name="runaway", sections=(Section(length_m=1000, grade_permille=-60),))
# A restriction every 20 m, each lower than the one before.
_DENSE = Route(
    name="dense",
    sections=tuple(
        Section(length_m=20, grade_permille=-30 + n % 3, speed_limit_kmh=45 - n / 4)
        for n in range(100)
    ),
)
_RUN_UP_M = 100  # each run starts this far before the route's steepest place
_BRAKE_S, _DURATION_S = 6.0, 7.5


@dataclass(frozen=True)
class TickRun:
    name: str
    ticks: int
    worst_ms: float
    mean_ms: float
    levels: list[str]


@dataclass(frozen=True)
class Benchmark:
    speedup: float
    route_speedup: float
    tick_worst_ms: float
    alloc_bytes_per_tick: float | None  # CPython cannot count them
    spreadsheet_ms: float
    predict_ms: float
    route_predict_ms: float
    spreadsheet_m: float
    predict_m: float
    runs: list[TickRun]


def run_benchmark(target: Target, train: Train, route: Route) -> Benchmark:
    """The speed-ups are for the example train; the ticks for the train and route given."""
    runs = _runs(train, route)
    files = {"example.bin": compile_image(load_train("ore-el10"), load_route("pit-ramp")).content}
    for index, scenario in enumerate(runs):
        files |= {f"{index}.bin": image_for(scenario), f"{index}.rec": _record(scenario)}
    repeats = 5 if target.name == "rp2040" else 2000  # the emulator counts cycles, with no noise
    job = {**_STOP, "repeats": repeats, "runs": [str(index) for index in range(len(runs))]}
    result = json.loads(target.run_script("timing", files | {"job.json": json.dumps(job).encode()}))

    timed = [
        _tick_run(each.name, *run[:-1]) for each, run in zip(runs, result["runs"], strict=True)
    ]
    allocated = [run[-1] for run in result["runs"]]
    ticks = sum(run.ticks for run in timed)
    return Benchmark(
        speedup=result["spreadsheet"][0] / result["grade"][0],
        route_speedup=result["spreadsheet"][0] / result["route"][0],
        tick_worst_ms=max(run.worst_ms for run in timed),
        alloc_bytes_per_tick=None if None in allocated else sum(allocated) / ticks,
        spreadsheet_ms=result["spreadsheet"][0] / 1000,
        predict_ms=result["grade"][0] / 1000,
        route_predict_ms=result["route"][0] / 1000,
        spreadsheet_m=result["spreadsheet"][1],
        predict_m=result["grade"][1] / 1000,
        runs=timed,
    )


def _tick_run(name: str, ticks: int, worst_us: int, total_us: int, level_bits: int) -> TickRun:
    levels = [word.decode() for bit, word in enumerate(layout.LEVEL_NAMES) if level_bits >> bit & 1]
    return TickRun(name, ticks, worst_us / 1000, total_us / ticks / 1000, levels)


def _runs(train: Train, route: Route) -> list[Scenario]:
    def run(name: str, track: Route, speed_kmh: float, **fields: Any) -> Scenario:
        profile = Profile.of(train, track)
        steepest_m = profile.knots_m[np.round(profile.grade_permille(profile.knots_m), 6).argmin()]
        at_m = max(float(steepest_m) - _RUN_UP_M, track.start_m)
        return Scenario(
            name=name,
            train=train,
            route=track,
            duration_s=_DURATION_S,
            start=Start(at_m=at_m, speed_kmh=speed_kmh),
            driver=(Phase(does="power"), Phase(at_s=_BRAKE_S, does="brake")),
            **fields,
        )

    return [
        run("along the route", route, 22),
        run("fast along the route", route, 60),
        run("by inclinometer", route, 22, knows_route=False),
        run("runaway", _RUNAWAY, 12),
        run("dense restrictions", _DENSE, 20),
    ]


def _record(scenario: Scenario) -> bytes:
    world, recording = World(scenario), bytearray()
    while world.time_s < scenario.duration_s:
        lines, switches = world.next_tick(None)
        recording.append(switches)
        for line in lines:
            recording += bytes([len(line)]) + line
    return bytes(recording)
