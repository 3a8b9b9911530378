"""A route from a receiver's fixes, whose places jitter and whose heights wander."""

import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from brakewatch.errors import InputError, warn
from brakewatch.files.values import GRADE_PERMILLE, LAT_AND_LON, POSITION_M, Range
from brakewatch.model.constants import Floats
from brakewatch.model.route import Route, Section

Fix = tuple[Any, Any, Any]  # latitude, longitude and a height or None, as the file has them

# All assumed.
_STEP_M = 25.0  # fixes nearer together are one: their jitter would lengthen and flatten the line
_SECTION_M = 100.0  # so that a chord stays near a curved track
_WINDOWS_M = (200.0, 400.0)  # over which heights are smoothed: the second, unless they are steady
_STEADY_M = 0.15
_DRIFT_M = 3.0  # the standard error of a phone's height that is too slow to show as scatter
_JOINT_M = 100.0  # between two lines that join
_OUTAGE_M = 500.0  # between two pieces of one recording, as where a pit wall hid the sky
_SPIKE_FIXES = 5
_ZERO_IS_NONE_M = 20.0  # among heights further than this from 0, an exact 0 stands for no height
_HEIGHT_M = Range(-5000, 9000, "It is in metres.")
_DEGREES = "Export it in degrees of WGS 84."


def route_along(pieces: Sequence[Sequence[Fix]], path: Path, *, one_run: bool = False) -> Route:
    """In the order of the fixes, with position 0 at the first."""
    checked = [_checked(piece, path) for piece in pieces if piece]
    fixes = _joined(checked, _OUTAGE_M if one_run else _JOINT_M, path)
    (run_m, lats, lons), heights = _thinned(_without_spikes(_with_heights(fixes, path)))
    if len(run_m) < 2:
        raise InputError(f"{path}: its line is under {_STEP_M:g} m long. Is it the right file?")
    POSITION_M.check(round(run_m[-1]), f"{path}: the route's end")
    edges_m = _edges_m(run_m)
    corners_m = edges_m[np.isin(edges_m, run_m)]
    for window_m in _WINDOWS_M:
        smooth_m = [_smoothed(each, heights[0], heights[1], window_m) for each in corners_m]
        off_m = np.abs(heights[1] - np.interp(heights[0], corners_m, smooth_m))
        if np.median(off_m) <= _STEADY_M:
            break
    grades = 1000 * np.diff(np.interp(edges_m, corners_m, smooth_m)) / np.diff(edges_m)
    if abs(steepest := grades[(at := np.abs(grades).argmax())]) > GRADE_PERMILLE.high:
        raise InputError(
            f"{path}: {edges_m[at]:,.0f} m from its start the heights give {steepest:.0f} ‰, and "
            "no track is so steep. Record it again under open sky, or use `brakewatch survey`."
        )
    _warn_of_trust(heights[0], window_m, float(np.sqrt(np.mean(off_m**2))), path)
    _warn_of_reversal(run_m, lats, lons, path)
    places = (np.interp(edges_m[:-1], run_m, each).round(7).tolist() for each in (lats, lons))
    figures = zip(np.diff(edges_m.round(1)).tolist(), grades.tolist(), *places, strict=True)
    sections = (
        Section(length_m=round(length_m, 1), grade_permille=round(grade, 2), lat=lat, lon=lon)
        for length_m, grade, lat, lon in figures
    )
    return Route(name=path.stem, sections=tuple(sections))


def _checked(piece: Sequence[Fix], path: Path) -> Floats:
    ranges = [Range(each.low, each.high, _DEGREES) for each in LAT_AND_LON.values()]
    rows = [
        (
            ranges[0].check(lat, f"{path}, point {n}: the latitude"),
            ranges[1].check(lon, f"{path}, point {n}: the longitude"),
            math.nan
            if height is None
            else _HEIGHT_M.check(height, f"{path}, point {n}: the height"),
        )
        for n, (lat, lon, height) in enumerate(piece, 1)
    ]
    return np.array(rows)


def _joined(pieces: list[Floats], longest_m: float, path: Path) -> Floats:
    if not pieces:
        raise InputError(f"{path}: it holds no line, only points or nothing. Export a track.")
    for n, (before, after) in enumerate(pairwise(pieces), 1):
        if (gap_m := apart_m(before[-1], after[0])) > longest_m:
            raise InputError(
                f"{path}: it holds {len(pieces)} lines, and line {n + 1} begins {gap_m:,.0f} m "
                f"from the end of line {n}. Keep only the one to use, or join them in order."
            )
        if gap_m > _JOINT_M:
            warn(
                f"{path}: the recording breaks off for {gap_m:,.0f} m after its piece {n}. The "
                "track there is taken to be straight, and evenly steep."
            )
    return np.concatenate(pieces)


def _with_heights(fixes: Floats, path: Path) -> Floats:
    """From the first fix that has a height to the last."""
    heights_m = fixes[:, 2]
    real_m = np.abs(heights_m[np.isfinite(heights_m) & (heights_m != 0)])
    if len(real_m) > _SPIKE_FIXES and real_m.min() > _ZERO_IS_NONE_M:
        heights_m[heights_m == 0] = math.nan
    known = np.flatnonzero(np.isfinite(heights_m))
    if 2 * len(known) <= len(fixes) or not np.ptp(heights_m[known]):
        raise InputError(
            f"{path}: its line has few heights or none, or one height all along, as when it is "
            "drawn on a map. Give a track with measured heights, or a table."
        )
    return fixes[known[0] : known[-1] + 1]


def _without_spikes(fixes: Floats) -> Floats:
    """A running median leaves a steady course as it is. It needs fixes that lie close."""
    sample = np.linspace(0, len(fixes) - 2, 50).astype(int)
    if len(fixes) < 4 * _SPIKE_FIXES:
        return fixes
    if np.median([apart_m(fixes[n], fixes[n + 1]) for n in sample]) > _STEP_M:
        return fixes
    padded = np.pad(fixes, ((_SPIKE_FIXES // 2,), (0,)), "edge")
    medians = np.median(np.lib.stride_tricks.sliding_window_view(padded, _SPIKE_FIXES, 0), axis=2)
    return np.where(np.isnan(medians), fixes, medians)


def _thinned(fixes: Floats) -> tuple[Floats, Floats]:
    """The distance run and the place, a step or more apart; and each step's mean run and height."""
    places, runs_m, steps = [[0.0, *fixes[0, :2]]], [], []
    for fix in fixes.tolist():
        step_m = apart_m(places[-1][1:], fix)
        runs_m.append(places[-1][0] + step_m)
        if step_m >= _STEP_M:
            places.append([runs_m[-1], *fix[:2]])
        steps.append(len(places) - 1)
    if len(places) > 1:  # the line ends where the recording does
        step_m = max(apart_m(places[-2][1:], fixes[-1]), _STEP_M)
        places[-1] = [places[-2][0] + step_m, *fixes[-1, :2]]
    known = np.isfinite(fixes[:, 2])
    _, groups, counts = np.unique(np.array(steps)[known], return_inverse=True, return_counts=True)
    means = [np.bincount(groups, each[known]) / counts for each in (np.array(runs_m), fixes[:, 2])]
    return np.array(places).T, np.array(means)


def _edges_m(run_m: Floats) -> Floats:
    """At fixes about a section apart; and between two that lie much further apart."""
    corners_m = [0.0]
    for at_m, next_m in pairwise(run_m[1:].tolist()):
        if next_m - corners_m[-1] > _SECTION_M + _STEP_M:
            corners_m.append(at_m)
    parts = [
        np.linspace(a, b, math.ceil((b - a) / (2 * _SECTION_M)), endpoint=False)
        for a, b in pairwise([*corners_m, run_m[-1]])
    ]
    return np.concatenate([*parts, run_m[-1:]])


def _smoothed(at_m: float, run_m: Floats, heights_m: Floats, window_m: float) -> float:
    """By the straight line that fits the window best, so that an even gradient stays as it is."""
    middle_m = min(max(at_m, run_m[0] + window_m / 2), run_m[-1] - window_m / 2)
    near = slice(*run_m.searchsorted([middle_m - window_m / 2 - 1, middle_m + window_m / 2 + 1]))
    if near.stop - near.start < 3:
        return float(np.interp(at_m, run_m, heights_m))
    return float(np.polyfit(run_m[near] - at_m, heights_m[near], 1)[1])


def _warn_of_trust(run_m: Floats, window_m: float, scatter_m: float, path: Path) -> None:
    steps_m = np.diff(run_m)
    over_m = min(max(window_m, float(np.median(steps_m))), float(np.ptp(run_m)))
    # Twice the standard error of the difference between two heights.
    error_permille = 2 * 1000 * math.sqrt(2) * math.hypot(_DRIFT_M, scatter_m) / over_m
    gap = ""
    if steps_m.max() > 2 * over_m:
        gap = f" It has no height for {steps_m.max():,.0f} m from {run_m[steps_m.argmax()]:,.0f} m."
    warn(
        f"{path}: heights from a GPS track are smoothed over {over_m:,.0f} m. Trust a gradient "
        f"only to about ±{error_permille:.0f} ‰: a shorter, steeper stretch does not show, so a "
        f"real stop may be longer.{gap} Before a driver relies on it, use levelled heights or "
        "`brakewatch survey`."
    )


def _warn_of_reversal(run_m: Floats, lats: Floats, lons: Floats, path: Path) -> None:
    steps = np.diff(lats) + 1j * np.diff(lons) * math.cos(math.radians(lats[0]))
    turns = np.flatnonzero(np.abs(np.angle(steps[1:] * steps[:-1].conj(), deg=True)) > 120)
    if len(turns):
        warn(
            f"{path}: the track turns back {run_m[turns[0] + 1]:,.0f} m from its start, and is "
            "read as one line all the same. Keep one way of it; for a switchback, make a tree."
        )


def apart_m(one: Any, other: Any) -> float:
    from geographiclib.geodesic import Geodesic

    return float(Geodesic.WGS84.Inverse(*one[:2], *other[:2], Geodesic.DISTANCE)["s12"])
