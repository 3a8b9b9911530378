"""Height along the track, from one run's speed and inclinometer."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

from brakewatch.calibration.stretches import without_spikes
from brakewatch.errors import InputError
from brakewatch.files.measurements import Log
from brakewatch.files.setup_file import Setup
from brakewatch.model.constants import GRAVITY_MS2, KMH_PER_MS, Floats

# All assumed.
_LONGEST_GAP_S = 10.0
_SHORTEST_M = 100.0
_SPIKES = {"speed_kmh": 1.5, "grade_permille": 15.0, "tilt_deg": 1.0}
_STEP_M = 5.0


@dataclass(frozen=True, eq=False)
class Heights:
    """Of the rail under the inclinometer, every few metres of the run."""

    time_s: Floats
    run_m: Floats
    height_m: Floats


def find_heights(log: Log, setup: Setup, *, tail_first: bool = False) -> Heights:
    """A plain inclinometer reads gradient plus acceleration / g. Summed over the distance, that is
    height plus v² / 2g, so the noisy speed never has to be differentiated.
    """
    log = log.where_known("t_s")
    raw = log.has("tilt_deg")
    if not raw and not log.has("grade_permille"):
        raise InputError(f"{log.name}: no gradient. Give a column tilt_deg or grade_permille.")
    if (np.diff(log["t_s"]) < 0).any() or len(set(log.where_known("direction")["direction"])) > 1:
        raise InputError(
            f"{log.name}: its time or its direction turns back. Give one run, one way."
        )
    column = "tilt_deg" if raw else "grade_permille"
    speed_s, speeds_kmh = without_spikes(log, "speed_kmh", _SPIKES["speed_kmh"])
    slope_s, readings = without_spikes(log, column, _SPIKES[column])
    if len(speed_s) < 2:
        raise InputError(f"{log.name}: no speeds. Give a run over {_SHORTEST_M:g} m or more.")
    speed_s, slope_s = speed_s - setup.speed.delay_s, slope_s - setup.gradient.delay_s
    time_s = np.union1d(speed_s, slope_s)
    time_s = time_s[
        (time_s >= max(speed_s[0], slope_s[0])) & (time_s <= min(speed_s[-1], slope_s[-1]))
    ]
    speed_ms = np.interp(time_s, speed_s, speeds_kmh) / KMH_PER_MS
    speed_ms[speed_ms * KMH_PER_MS <= setup.speed.error_kmh] = 0
    run_m = cumulative_trapezoid(speed_ms, time_s, initial=0) if len(time_s) else np.zeros(1)
    if run_m[-1] < _SHORTEST_M:
        raise InputError(f"{log.name}: it covers {run_m[-1]:.0f} m. Run {_SHORTEST_M:g} m or more.")
    for times_s in (speed_s, slope_s):
        moved = np.diff(np.interp(times_s, time_s, run_m)) > _STEP_M
        if len(gaps := np.flatnonzero(moved & (np.diff(times_s) > _LONGEST_GAP_S))):
            raise InputError(
                f"{log.name}: a gap of {np.diff(times_s)[gaps[0]]:.0f} s while moving, "
                f"{times_s[gaps[0]] - time_s[0]:.0f} s in. Record the run again, without one."
            )
    slopes = readings / 1000
    if raw:
        slopes = np.tan(np.radians(readings - setup.gradient.zero_deg))
        slopes *= setup.gradient.sign * (-1 if tail_first else 1)
    height_m = cumulative_trapezoid(np.interp(time_s, slope_s, slopes), run_m, initial=0)
    if raw and setup.gradient.kind == "plain":
        height_m -= speed_ms**2 / (2 * GRAVITY_MS2)
    _, bins, counts = np.unique(run_m // _STEP_M, return_inverse=True, return_counts=True)
    means = [np.bincount(bins, each) / counts for each in (time_s, run_m, height_m)]
    # The ends are the run's own, so that no length is lost.
    for mean, each in zip(means, (time_s, run_m, height_m), strict=True):
        mean[[0, -1]] = each[[0, -1]]
    return Heights(*means)
