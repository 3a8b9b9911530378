"""The inclinometer's zero: what it reads on level track."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import trim_mean

from brakewatch.calibration.heights import find_heights
from brakewatch.calibration.screening import deviation
from brakewatch.errors import InputError
from brakewatch.files.measurements import Log
from brakewatch.files.setup_file import Setup
from brakewatch.model.constants import Floats
from brakewatch.model.route import Route

# Assumed: a run whose heights are further from the route's was not made on it as it is now.
_MISMATCH_M, _MISMATCH_SHARE = 0.15, 0.0001
_SECTIONS = 8  # of the run, whose agreement gives the error
_SWAY_DEG = 0.3  # assumed: a standing train's readings agree within this


@dataclass(frozen=True)
class Zero:
    zero_deg: float
    error_deg: float | None  # as a standard deviation; None with single readings


def zero_from_standstill(log: Log) -> Zero:
    """At one spot, the gradient changes its sign with the train's facing, and the zero does not."""
    known, means, variances = log.where_known("facing", "tilt_deg"), [], []
    for facing, word in ((1, "up"), (-1, "down")):
        tilts_deg = known["tilt_deg"][known["facing"] == facing]
        if not len(tilts_deg):
            raise InputError(
                f"{log.name}: no reading facing {word}. Turn the locomotive, and read at that spot."
            )
        spread_deg = deviation(tilts_deg - np.median(tilts_deg))
        if spread_deg > _SWAY_DEG:
            raise InputError(
                f"{log.name}: the readings facing {word} differ by {spread_deg:.1f}°. "
                "Take them all standing, at one spot."
            )
        near_deg = tilts_deg[np.abs(tilts_deg - np.median(tilts_deg)) <= 3 * _SWAY_DEG]
        means.append(trim_mean(near_deg, 0.1))
        variances.append(np.var(near_deg, ddof=1) / len(near_deg) if len(near_deg) > 1 else np.nan)
    error_deg = float(np.sqrt(sum(variances)) / 2)
    return Zero(float(np.mean(means)), None if np.isnan(error_deg) else error_deg)


def zero_from_run(
    log: Log, setup: Setup, route: Route, start_m: float | None, *, down: bool, tail_first: bool
) -> Zero:
    """A wrong zero makes the measured heights drift steadily from the route's.

    The head's position is the log's `at_m`; or else by odometry from `start_m`, `down` the route.
    """
    if not log.has("tilt_deg"):  # a gradient that the advisor gave may be the route's own
        raise InputError(f"{log.name}: no tilt_deg. The zero needs the sensor's own readings.")
    heights, sensor = find_heights(log, setup, tail_first=tail_first), setup.gradient
    if start_m is not None:
        head_m: Floats = start_m + heights.run_m * (-1 if down else 1)
    elif log.has("at_m"):
        known = log.where_known("t_s", "at_m")
        head_m = np.interp(heights.time_s, known["t_s"], known["at_m"])
        down = head_m[-1] < head_m[0]
    else:
        raise InputError(f"{log.name}: no at_m. Give --at, the head's position at the log's start.")
    sensor_m = head_m - sensor.offset_m * (-1 if down != tail_first else 1)
    on_it = (sensor_m >= route.start_m) & (sensor_m <= route.end_m)
    if on_it.mean() < 0.9:
        raise InputError(
            f"{log.name}: it runs from {head_m[0]:.0f} to {head_m[-1]:.0f} m, but route "
            f"'{route.name}' from {route.start_m:g} to {route.end_m:g} m. Check --at and --down."
        )
    apart_m = (heights.height_m - np.interp(sensor_m, route.edges_m, route.heights_m))[on_it]
    run_m = heights.run_m[on_it]
    line = np.polyfit(run_m, apart_m, 1)
    mismatch_m = float(np.std(apart_m - np.polyval(line, run_m)))
    if mismatch_m > _MISMATCH_M + _MISMATCH_SHARE * np.ptp(run_m):
        raise InputError(
            f"{log.name}: whatever the zero, its heights are {mismatch_m:.1f} m off route "
            f"'{route.name}'. Check the position, the direction, and the set-up's sign and kind."
        )
    parts = min(_SECTIONS, len(run_m) // 2)
    pieces = zip(np.array_split(run_m, parts), np.array_split(apart_m, parts), strict=True)
    error = np.std([np.polyfit(*piece, 1)[0] for piece in pieces], ddof=1) / np.sqrt(parts)
    shift_deg = np.degrees(np.arctan(line[0])) * sensor.sign * (-1 if tail_first else 1)
    return Zero(sensor.zero_deg + float(shift_deg), float(np.degrees(error)))
