"""How fast the firmware is on a target, what it allocates, and how much heap it leaves."""

import json
from dataclasses import dataclass
from functools import partial
from statistics import fmean

from advisor import layout
from brakewatch.boards.board_file import load_board
from brakewatch.boards.install import installed_files
from brakewatch.boards.release import build_release
from brakewatch.files.route_file import load_route
from brakewatch.files.setup_file import Setup
from brakewatch.files.train_file import load_train
from brakewatch.image.compiler import compile_image
from brakewatch.model.route import Route
from brakewatch.model.train import Train
from brakewatch_hil.benchmarks.drives import EVERY_SENSOR, PIPED, TWO_TRAINS, drives, made_up_line
from brakewatch_hil.benchmarks.pit import made_up_pit
from brakewatch_hil.parallel import on_every_core
from brakewatch_hil.scenario.file import Scenario
from brakewatch_hil.scenario.runner import World, image_for, run_scenario
from brakewatch_hil.targets.base import Target, axle_bytes
from brakewatch_hil.targets.emulator import Emulator
from brakewatch_hil.targets.pins import PinWire
from brakewatch_hil.targets.process import Interpreter

# The stop of the standard's example; on the example route, where it is all on -40 ‰ at first.
_STOP = {"speed_mkmh": 26_800, "grade_ppm": -40_000, "at_mm": 400_000}


@dataclass(frozen=True)
class TickRun:
    name: str
    ticks: int
    worst_ms: float
    mean_ms: float
    levels: list[str]
    # Only the emulator sees these: all the core's work in 100 ms, and a last byte to its lamp.
    awake_mean_ms: float | None = None
    lamp_worst_ms: float | None = None
    awake_worst_ms: float | None = None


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
    # On the emulator, with two trains on the long route.
    heap_free_bytes: int | None = None
    heap_bytes: int | None = None
    piped_heap_free_bytes: int | None = None  # with a pipe sensor too
    axle_heap_free_bytes: int | None = None  # and an axle sensor
    pit_heap_free_bytes: int | None = None  # in a pit of 20 lines and 30 km, with one train


def run_benchmark(
    target: Target, train: Train, route: Route, long_route: Route | None = None
) -> Benchmark:
    """The speed-ups are for the example train; the ticks and the heap for the train given.

    On the emulator, ticks are those of the deployed firmware, timed at the chip's pins.
    """
    scenarios = drives(train, route)
    recorded = scenarios[:1] if isinstance(target, Emulator) else scenarios
    files = {"example.bin": compile_image(load_train("ore-el10"), load_route("pit-ramp")).content}
    for index, scenario in enumerate(recorded):
        files |= {f"{index}.bin": image_for(scenario), f"{index}.rec": _record(scenario)}
    # A board has no noise, but the spreadsheet's garbage is collected only every few stops.
    repeats = 2000 if isinstance(target, Interpreter) else 20
    job = {**_STOP, "repeats": repeats, "runs": [str(index) for index in range(len(recorded))]}
    result = json.loads(target.run_script("timing", files | {"job.json": json.dumps(job).encode()}))

    timed = [
        _tick_run(each.name, *run[:-1]) for each, run in zip(recorded, result["runs"], strict=True)
    ]
    allocated = [run[-1] for run in result["runs"]]
    ticks = sum(run.ticks for run in timed)
    heap: dict[str, int] = {}
    if isinstance(target, Emulator):
        timed = list(on_every_core(partial(_time_at_the_pins, target), scenarios, "drive"))
        line = long_route or made_up_line(30)
        heap["heap_free_bytes"], heap["heap_bytes"] = _heap(target, train, line, TWO_TRAINS)
        heap["piped_heap_free_bytes"] = _heap(target, train, line, PIPED)[0]
        heap["axle_heap_free_bytes"] = _heap(target, train, line, EVERY_SENSOR)[0]
        heap["pit_heap_free_bytes"] = _heap(target, train, made_up_pit(), Setup())[0]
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
        **heap,
    )


def _tick_run(name: str, ticks: int, worst_us: int, total_us: int, level_bits: int) -> TickRun:
    levels = [word.decode() for bit, word in enumerate(layout.LEVEL_NAMES) if level_bits >> bit & 1]
    return TickRun(name, ticks, worst_us / 1000, total_us / ticks / 1000, levels)


def _time_at_the_pins(emulator: Emulator, scenario: Scenario) -> TickRun:
    samples = run_scenario(emulator, scenario).samples
    probes = [sample.probe for sample in samples if sample.probe]
    said = {sample.said.level for sample in samples}
    return TickRun(
        name=scenario.name,
        ticks=len(probes),
        worst_ms=max(probe.tick_ms for probe in probes),
        mean_ms=fmean(probe.tick_ms for probe in probes),
        levels=[word.decode() for word in layout.LEVEL_NAMES if word.decode() in said],
        awake_mean_ms=fmean(probe.awake_ms for probe in probes),
        lamp_worst_ms=max((each.latency_ms for each in probes if each.latency_ms), default=None),
        awake_worst_ms=max(probe.awake_ms for probe in probes),
    )


def _heap(emulator: Emulator, train: Train, route: Route, setup: Setup) -> tuple[int, int]:
    """As `brakewatch deploy` leaves a Pico that has its screen: the bytes free, and all."""
    board, image = load_board("pico"), compile_image(train, route, setup).content
    chip = emulator.power_up(installed_files(build_release(board, image, setup, route)))
    wire = PinWire(chip, board, setup)
    wire.wait_for_start()
    told = wire.self_test()
    return told.heap_free_bytes, told.heap_bytes


def _record(scenario: Scenario) -> bytes:
    world, recording = World(scenario), bytearray()
    while world.time_s < scenario.duration_s:
        lines, switches = world.next_tick(None)
        recording += bytes([switches]) + axle_bytes(world.axle)
        for line in lines:
            recording += bytes([len(line)]) + line
    return bytes(recording)
