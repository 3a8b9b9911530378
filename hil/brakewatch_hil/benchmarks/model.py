"""How fast the reference model is in a batch, against a plain Python loop of the same accuracy."""

import math
import time
from dataclasses import dataclass

import numpy as np

from brakewatch.files.train_file import load_train
from brakewatch.model.exact import stops_on_grade
from brakewatch.model.forces import Forces
from brakewatch_hil.benchmarks.memory import own_peak_mb


@dataclass(frozen=True)
class ModelBenchmark:
    stops: int
    batch_s: float
    loop_s: float
    speedup: float
    peak_mb: float | None  # of the whole process
    largest_difference_m: float  # between the two, over stops up to 600 m
    disagreements: int  # on whether there is a stop


def run_model_benchmark(count: int) -> ModelBenchmark:
    rng = np.random.default_rng(0)
    speeds_kmh, grades_permille = rng.uniform(0, 60, count), rng.uniform(-60, 20, count)
    forces = Forces.of(load_train("ore-el10"))
    started = time.perf_counter()
    batch_m = stops_on_grade(forces, speeds_kmh, grades_permille).distance_m
    between = time.perf_counter()
    loop_m = np.array(list(map(plain_stop_m, speeds_kmh.tolist(), grades_permille.tolist())))
    batch_s, loop_s = between - started, time.perf_counter() - between
    return ModelBenchmark(
        stops=count,
        batch_s=batch_s,
        loop_s=loop_s,
        speedup=loop_s / batch_s,
        peak_mb=own_peak_mb(),
        largest_difference_m=float(np.abs(batch_m - loop_m)[batch_m <= 600].max(initial=0)),
        disagreements=int((np.isnan(batch_m) != np.isnan(loop_m)).sum()),
    )


def _acceleration(time_s: float, speed: float, grade: float) -> float:
    """The example ore train, written out."""
    loco = ((1.07e-5 * time_s - 0.00173) * time_s + 0.076) * time_s if time_s < 30.4 else 1.0
    car = ((2.37e-5 * time_s - 0.00253) * time_s + 0.088) * time_s if time_s < 30.0 else 1.0
    loco, car = loco * 2400, car * 1350
    loco *= 48 * 0.78 * (0.016 * loco + 100) / (0.08 * loco + 100) * 100 / (3.18 * speed + 100)
    car *= 112 * 0.603 * (0.005 * car + 100) / (0.02 * car + 100) * 100 / (1.406 * speed + 100)
    resistance = 360 * (2.8 + (0.023 + 0.00075 * speed) * speed) + 1064 * (3.6 + 0.04 * speed)
    return -(grade + (resistance + loco + car) / 1424) / 30


def _step(time_s: float, speed: float, grade: float, step_s: float) -> tuple[float, float]:
    """Runge-Kutta: the new speed, and the distance covered."""
    first = _acceleration(time_s + 1e-9, speed, grade)
    second = _acceleration(time_s + step_s / 2, speed + step_s / 2 * first, grade)
    third = _acceleration(time_s + step_s / 2, speed + step_s / 2 * second, grade)
    fourth = _acceleration(time_s + step_s - 1e-9, speed + step_s * third, grade)
    after = speed + step_s / 6 * (first + 2 * (second + third) + fourth)
    return after, step_s * (speed + step_s / 6 * (first + second + third)) / 3.6


def plain_stop_m(speed: float, grade: float) -> float:
    """The same method and steps as the batch, and the same early end to a runaway."""
    if speed == 0 and _acceleration(0, 0, grade) <= 0:
        return 0.0
    time_s, distance_m = 0.0, 0.0
    while time_s < 600:
        step_s = 0.75 if time_s < 30 else 0.4 if time_s < 30.4 else 0.85
        after, covered_m = _step(time_s, speed, grade, step_s)
        if after <= 0:
            for _ in range(3):  # Newton's method for the moment of the stop
                step_s -= after / _acceleration(time_s + step_s, after, grade)
                after, covered_m = _step(time_s, speed, grade, step_s)
            return distance_m + covered_m if time_s + step_s <= 600 else math.nan
        if time_s >= 30.4 and after >= speed:
            break
        time_s, speed, distance_m = time_s + step_s, after, distance_m + covered_m
    return math.nan
