"""How long `brakewatch calibrate` takes, from its start to its report, and in how much memory."""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from brakewatch.errors import InputError
from brakewatch_hil.trials.four_runs import real_trains
from brakewatch_hil.trials.proving_ground import as_csv

RUNS, TARGET_S, GROWTH = 20, 10.0, 10
STOPS, STOPS_TARGET_S = 500, 15.0
_TIMED = """
import json, sys, time
from brakewatch.cli.main import main
from brakewatch_hil.benchmarks.memory import own_peak_mb
status = main()
print(json.dumps([time.process_time(), own_peak_mb()]))
sys.exit(status)
"""


@dataclass(frozen=True)
class Cost:
    runs: int
    rows: int
    wall_s: float
    cpu_s: float
    peak_mb: float | None


def measure(runs: int, seed: int) -> Cost:
    rng, real = np.random.default_rng(seed), replace(real_trains()[0], scatter=0.03)
    logs = real.record(rng, *real.starts(rng, runs))
    return _timed([*map(as_csv, logs)], len(logs))


def measure_table(stops: int, seed: int) -> Cost:
    """Of one table of measured stops, of a train that also has a dead time."""
    rng, real = np.random.default_rng(seed), real_trains()[0]
    real = replace(real, train=real.train.delayed(2), scatter=0.03, delay_scatter_s=0.3)
    rows = real.measure(rng, *real.starts(rng, stops))
    lines = (f"{r.speed_kmh:.2f},{r.grade_permille:.2f},{r.distance_m:.1f}\n" for r in rows)
    return _timed(["speed_kmh,grade_permille,distance_m\n" + "".join(lines)], 0)


def _timed(tables: list[str], runs: int) -> Cost:
    """In a process of its own, whose progress bar shows on a terminal."""
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{number}.csv") for number in range(len(tables))]
        for path, table in zip(files, tables, strict=True):
            path.write_text(table)
        outputs = ["-o", f"{folder}/fitted.toml", "--report", f"{folder}/report.html"]
        words = [sys.executable, "-c", _TIMED, "calibrate", "ore-el10", *map(str, files), *outputs]
        started_s = time.perf_counter()
        done = subprocess.run(words, stdout=subprocess.PIPE)
        wall_s = time.perf_counter() - started_s
    if done.returncode:
        raise InputError("calibrate failed, for the reason above.")
    cpu_s, peak_mb = json.loads(done.stdout.splitlines()[-1])
    return Cost(
        runs=runs,
        rows=sum(table.count("\n") - 1 for table in tables),
        wall_s=wall_s,
        cpu_s=cpu_s,
        peak_mb=peak_mb,
    )
