"""How fast the firmware is on a target, and what it allocates."""

import json
from dataclasses import dataclass

import numpy as np

from advisor import layout
from brakewatch.files.route_file import load_route
from brakewatch.files.train_file import load_train
from brakewatch.image.compiler import compile_image
from brakewatch.image.setup import Setup
from brakewatch.model.profile import Profile
from brakewatch.model.route import Route, Section
from brakewatch.model.train import Train
from brakewatch_hil.drive import TICK_S, sensor_lines
from brakewatch_hil.sensors import speed_sentence
from brakewatch_hil.simulation import Control, SimulatedTrain
from brakewatch_hil.targets.base import Target

# The stop of the standard's example; on the example route, where it is all on -40 ‰ at first.
_STOP = {"speed_mkmh": 26_800, "grade_ppm": -40_000, "at_mm": 400_000}
_RUNAWAY = Route(name="runaway", sections=(Section(length_m=1000, grade_permille=-60),))
_RUN_UP_M = 100  # each run starts this far before the route's steepest place
_POWER_TICKS = 60
_BRAKE_TICKS = 15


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
    runs = {  # the route that the train runs on, its speed, and whether the image holds the route
        "along the route": (route, 24.0, True),
        "fast along the route": (route, 60.0, True),
        "by inclinometer": (route, 24.0, False),
        "runaway": (_RUNAWAY, 12.0, True),
    }
    files = {"example.bin": compile_image(load_train("ore-el10"), load_route("pit-ramp")).content}
    for index, (track, speed_kmh, known) in enumerate(runs.values()):
        profile = Profile.of(train, track)
        steepest_m = profile.knots_m[np.round(profile.grade_permille(profile.knots_m), 6).argmin()]
        at_m = max(float(steepest_m) - _RUN_UP_M, track.start_m)
        image = compile_image(train, track if known else None, Setup(start_m=at_m))
        files[f"{index}.bin"] = image.content
        files[f"{index}.rec"] = _record(SimulatedTrain(train, track, at_m, speed_kmh))
    repeats = 5 if target.name == "rp2040" else 2000  # the emulator counts cycles, with no noise
    job = {**_STOP, "repeats": repeats, "runs": [str(index) for index in range(len(runs))]}
    result = json.loads(target.run_script("timing", files | {"job.json": json.dumps(job).encode()}))

    timed = [_tick_run(name, *run[:-1]) for name, run in zip(runs, result["runs"], strict=True)]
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


def _record(simulated: SimulatedTrain) -> bytes:
    recording = bytearray()
    for tick, control in enumerate([Control.POWER] * _POWER_TICKS + [Control.BRAKE] * _BRAKE_TICKS):
        recording.append(control is Control.BRAKE)
        # The firmware trusts its place on a route only if it first sees the train standing.
        for sentence in sensor_lines(simulated, tick) if tick else (speed_sentence(0, 0), b""):
            recording += bytes([len(sentence)]) + sentence
        simulated.run(control, TICK_S)
    return bytes(recording)
