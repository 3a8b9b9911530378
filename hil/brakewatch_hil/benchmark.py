"""How fast the firmware is on a target, and what it allocates."""

import json
from dataclasses import dataclass

from advisor import layout
from brakewatch.files.route_file import load_route
from brakewatch.files.train_file import load_train
from brakewatch.image.compiler import compile_image
from brakewatch.image.setup import Setup
from brakewatch.model.route import Route, Section
from brakewatch.model.train import Train
from brakewatch_hil.drive import TICK_S, sensor_lines
from brakewatch_hil.simulation import Control, SimulatedTrain
from brakewatch_hil.targets.base import Target

# The stop of the standard's example; on the example route, where it is all on -40 ‰ at first.
_STOP = {"speed_mkmh": 26_800, "grade_ppm": -40_000, "at_mm": 400_000}
_RUNAWAY = Route(name="runaway", sections=(Section(length_m=1000, grade_permille=-60),))
_POWER_TICKS = 150
_BRAKE_TICKS = 100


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
        "along the route": (route, 18.0, True),
        "fast along the route": (route, 60.0, True),
        "by inclinometer": (route, 18.0, False),
        "runaway": (_RUNAWAY, 10.0, True),
    }
    files = {"example.bin": compile_image(load_train("ore-el10"), load_route("pit-ramp")).content}
    for index, (track, speed_kmh, known) in enumerate(runs.values()):
        setup = Setup(start_m=track.start_m + train.length_m)
        files[f"{index}.bin"] = compile_image(train, track if known else None, setup).content
        files[f"{index}.txt"] = _record(train, track, speed_kmh)
    repeats = 10 if target.name == "rp2040" else 2000  # the emulator counts cycles, with no noise
    job = {**_STOP, "repeats": repeats, "runs": [str(index) for index in range(len(runs))]}
    result = json.loads(target.run_script("timing", files | {"job.json": json.dumps(job).encode()}))

    timed = result["runs"]
    ticks = sum(run["ticks"] for run in timed)
    counted = timed[0]["allocated"] is not None
    return Benchmark(
        speedup=result["spreadsheet"][0] / result["grade"][0],
        route_speedup=result["spreadsheet"][0] / result["route"][0],
        tick_worst_ms=max(run["worst_us"] for run in timed) / 1000,
        alloc_bytes_per_tick=sum(run["allocated"] for run in timed) / ticks if counted else None,
        spreadsheet_ms=result["spreadsheet"][0] / 1000,
        predict_ms=result["grade"][0] / 1000,
        route_predict_ms=result["route"][0] / 1000,
        spreadsheet_m=result["spreadsheet"][1],
        predict_m=result["grade"][1] / 1000,
        runs=[
            TickRun(
                name,
                run["ticks"],
                run["worst_us"] / 1000,
                run["total_us"] / run["ticks"] / 1000,
                [layout.LEVEL_NAMES[level].decode() for level in run["levels"]],
            )
            for name, run in zip(runs, timed, strict=True)
        ],
    )


def _record(train: Train, route: Route, speed_kmh: float) -> bytes:
    """A row a tick: the brake input and the two sentences."""
    simulated = SimulatedTrain(train, route, route.start_m + train.length_m, speed_kmh)
    rows = []
    for tick, control in enumerate([Control.POWER] * _POWER_TICKS + [Control.BRAKE] * _BRAKE_TICKS):
        speed, pitch = sensor_lines(simulated, tick)
        rows.append(b"%d %s %s" % (control is Control.BRAKE, speed.strip(), pitch))
        simulated.run(control, TICK_S)
    return b"".join(rows)
