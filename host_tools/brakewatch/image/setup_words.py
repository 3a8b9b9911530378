"""A set-up in the firmware's units, with the limits that follow from it and from the train."""

import math
from collections.abc import Sequence

import numpy as np

from advisor import layout
from advisor.estimation.signals.rate import MISSED_PERIODS, SHORTEST_TIMEOUT_MS
from advisor.formats.setup import Setup as Words
from brakewatch.errors import InputError
from brakewatch.files.setup_file import Setup
from brakewatch.image.brake_table import brake_clock, dead_time_s
from brakewatch.image.line_names import keys
from brakewatch.image.tree_layout import Layout
from brakewatch.image.units import thousandths_down, thousandths_up
from brakewatch.model.constants import KMH_PER_MS, PERMILLE_PER_KMH_S, TOP_SPEED_KMH
from brakewatch.model.forces import Forces
from brakewatch.model.route import Route
from brakewatch.model.train import Train

# Assumed: real brakes may beat the train file's by this factor, and on so steep a climb.
_BETTER_BRAKES = 1.3
_STEEP_PERMILLE = 80
_HARDEST_KMH_S = 30  # the firmware's products are sized for this
# Assumed: the speed's noise should put no more than this into a gradient, as a standard deviation.
_CALM_KMH_S = 0.5 / 28.3
_WINDOW_S = (3.0, 8.0)
_SHORTEST_BIN_M = 2
_SENSORS = {
    "none": layout.NO_SENSOR,
    "nmea": layout.NMEA,
    "xdr": layout.NMEA,
    "ops243": layout.OPS243,
    "witmotion": layout.WITMOTION,
    "analogue": layout.ANALOGUE,
    "sentence": layout.NMEA,
    "pins": layout.PINS,
}


def timeout_s(rate_hz: float) -> float:
    """How long after its last sound reading a sensor is at fault."""
    return max(MISSED_PERIODS / rate_hz, SHORTEST_TIMEOUT_MS / 1000)


def bin_mm(train: Train) -> int:
    return thousandths_up(max(train.length_m / layout.BINS, _SHORTEST_BIN_M))


def setup_words(
    setup: Setup, train: Train, forces: Sequence[Forces], route: Route | None
) -> list[int]:
    _check(setup, train, route)
    tree = Layout.of(route) if route else None
    speed, tilt, position, axle = setup.speed, setup.gradient, setup.position, setup.axle
    peak_permille = _BETTER_BRAKES * max(map(_peak_permille, forces)) + _STEEP_PERMILLE
    rounded_up = {
        "length_mm": train.length_m,
        "reaction_ms": setup.reaction_s,
        "creep_mkmh": setup.creep_kmh,
        "stop_window_mm": setup.stop_window_m,
        "speed_scale": speed.sign * KMH_PER_MS / math.cos(math.radians(speed.angle_deg)),
        "speed_period_ms": 1 / speed.rate_hz,
        "speed_delay_ms": speed.delay_s,
        "speed_error_mkmh": speed.error_kmh,
        "speed_error_ppt": speed.error_percent / 100,
        "braking_mkmh_s": min(peak_permille / PERMILLE_PER_KMH_S, _HARDEST_KMH_S),
        "onset_mkmh_s": _BETTER_BRAKES * max(map(_onset_permille, forces)) / PERMILLE_PER_KMH_S,
        "window_ms": window_s(setup),
        "tilt_zero_mdeg": tilt.zero_deg,
        "tilt_lag_ms": tilt.delay_s - speed.delay_s,
        "tilt_jump_ppm": peak_permille + (tree.sharpest_break_permille if tree else 0),
        "tilt_offset_mm": tilt.offset_m,
        "grade_error_ppm": tilt.error_permille,
        "odometry_ppt": position.odometry_percent / 100,
        "most_error_mm": position.max_error_m,
        "gnss_error_mm": position.gnss_error_m,
        "antenna_offset_mm": position.antenna_offset_m,
        "marker_error_mm": position.marker_error_m,
        "reader_offset_mm": position.reader_offset_m,
        "tilt_period_ms": 1 / tilt.rate_hz,
        "tolerance_mkmh": setup.restriction_tolerance_kmh,
        "pipe_range_kpa": setup.pipe.range_mpa,
        "secure_ms": setup.secure_after_s,
        "secure_ppm": setup.secure_permille,
    }
    words = {name: thousandths_up(value) for name, value in rounded_up.items()} | {
        "limit_mm": thousandths_down(train.limit_m),
        "top_mkmh": thousandths_down(train.highest_kmh)
        if train.highest_kmh < TOP_SPEED_KMH
        else (0),
        "trains": len(forces),
        "pipe_sensor": _SENSORS[setup.pipe.sensor],
        "charged": int(setup.pipe.charged_at_power_up),
        "traction_contacts": int(setup.traction_contacts),
        "reverser_contacts": setup.reverser_contacts,
        "axle_sensor": _SENSORS[axle.counter] if axle else layout.NO_SENSOR,
        "pulse_um": round(axle.pulse_m * 1e6) if axle else 0,
        "axle_sign": axle.sign if axle else 1,
        "speed_sensor": _SENSORS[speed.sensor],
        "speed_timeout_ms": thousandths_down(timeout_s(speed.rate_hz)),
        "tilt_sensor": _SENSORS[tilt.sensor],
        "tilt_roll": int(tilt.axis == "roll"),
        "tilt_sign": tilt.sign,
        "tilt_compensated": int(not tilt.plain),
        "tilt_timeout_ms": thousandths_down(timeout_s(tilt.rate_hz)),
        "speed_rate_stated": int(speed.rate_stated),
        "tilt_rate_stated": int(tilt.rate_stated),
        "bin_mm": bin_mm(train),
        "start_facing": 1 if position.facing == "up" else -1,
    }
    words |= brake_clock(forces, train.margin, setup)
    words |= dict.fromkeys(
        ("fixed_grade_ppm", "route_start_mm", "route_end_mm", "start_mm"), layout.UNKNOWN
    )
    if tilt.fixed_permille is not None:
        words["fixed_grade_ppm"] = thousandths_down(tilt.fixed_permille)
    words["line_key"], words["encoded_line_key"] = keys(route.first_line if route else "")
    words["is_tree"] = int(bool(route and route.branches))
    if tree:
        words["route_start_mm"], words["route_end_mm"] = tree.low_mm, tree.high_mm
    if tree and position.start_m is not None:
        line = tree.line(position.start_line)
        words["start_mm"] = line.at_mm(position.start_m)
        words["start_facing"] *= line.sign
    return [words[name] for name in Words.field_names()]


def _check(setup: Setup, train: Train, route: Route | None) -> None:
    tilt, position = setup.gradient, setup.position
    offsets_m = {
        "gradient: offset_m": tilt.offset_m,
        "position: antenna_offset_m": position.antenna_offset_m,
        "position: reader_offset_m": position.reader_offset_m,
    }
    for name, offset_m in offsets_m.items():
        if offset_m > train.length_m:
            raise InputError(
                f"the set-up's {name} is {offset_m:g}, but train '{train.name}' is only "
                f"{train.length_m:g} m long. Measure it from the head."
            )
    if tilt.sensor == "none" and tilt.fixed_permille is None and not route:
        raise InputError(
            "the set-up has no gradient sensor, and there is no route. Give one or the other, "
            "or fixed_permille."
        )
    start_m = position.start_m
    if position.start_line and start_m is None:
        raise InputError("the set-up has a start_line, but no start_m. Give both, or neither.")
    line = route.line(position.start_line) if route else None
    if route and line and start_m is not None and not line.start_m <= start_m <= line.end_m:
        its = f"line '{line.name}' of " if route.branches else ""
        raise InputError(
            f"the set-up's start_m is {start_m:g}, but {its}route '{route.name}' runs from "
            f"{line.start_m:g} to {line.end_m:g} m. Give a place on it."
        )


def _peak_permille(forces: Forces) -> float:
    times_s = np.linspace(dead_time_s([forces]), forces.settled_s + 1, 200)[:, None]
    return float(np.max(forces.retarding_permille(times_s, np.array([0.0, 50.0]), 0.0, 1.0)))


def _onset_permille(forces: Forces) -> float:
    """The most that the brakes' force grows by in any 2 s."""
    times_s = np.linspace(0, forces.settled_s, 200)[:, None]
    later, earlier = (
        forces.retarding_permille(each, np.array([0.0, 50.0]), 0.0, 1.0)
        for each in (times_s + 2, times_s)
    )
    # Some of it may be there from the first moment.
    earlier = np.where(times_s > 0, earlier, 0.0)
    return float(np.max(later - earlier))


def window_s(setup: Setup) -> float:
    """Noise spread evenly over ±e leaves a fitted slope a variance of 4·e²·period / window³."""
    period_s = fit_period_s(setup)
    calm_s = np.cbrt(4 * setup.speed.error_kmh**2 * period_s / _CALM_KMH_S**2)
    return float(np.clip(calm_s, _WINDOW_S[0] + period_s, _WINDOW_S[1]))


def fit_period_s(setup: Setup) -> float:
    """Between the samples that a gradient is fitted to."""
    tilt, period_s = setup.gradient, max(1 / setup.speed.rate_hz, layout.TICK_MS / 1000)
    return max(period_s, 1 / tilt.rate_hz) if tilt.sensor != "none" and tilt.plain else period_s
