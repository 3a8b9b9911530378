"""The report's pictures, as PNG."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from brakewatch.calibration.comparison import Comparison
from brakewatch.calibration.speeds import SpeedRow
from brakewatch.plots.figure import BLACK, BLUE, GREY, RED, legend_above, rendered

MOST_CURVES = 9
_MEASURED, _BEFORE, _AFTER, _MARGIN = BLACK, GREY, BLUE, RED
_ACROSS = 3


def plot_curves(comparisons: Sequence[Comparison]) -> bytes | None:
    """Of many runs, those that the fit follows worst."""
    runs = [(n, each, each.stretch) for n, each in enumerate(comparisons, 1) if each.stretch]
    if not runs:
        return None
    runs.sort(key=lambda run: -abs(run[1].error_percent(run[1].after) or math.inf))
    runs = sorted(runs[:MOST_CURVES], key=lambda run: run[0])
    across = 2 if len(runs) == 4 else min(len(runs), _ACROSS)
    down = math.ceil(len(runs) / across)
    figure = Figure(figsize=(9, 0.4 + 3.2 * down), layout="constrained")
    grid = figure.add_gridspec(2 * down, across, height_ratios=[2.4, 1] * down)
    for place, (number, each, stretch) in enumerate(runs):
        row, column = divmod(place, across)
        speed = figure.add_subplot(grid[2 * row, column])
        left = figure.add_subplot(grid[2 * row + 1, column], sharex=speed)
        speed.plot(stretch.time_s, stretch.speed_kmh, ".", ms=3, color=_MEASURED, label="measured")
        speed.plot(each.before.time_s, each.before.speed_kmh, "--", color=_BEFORE, label="before")
        speed.plot(each.after.time_s, each.after.speed_kmh, lw=1.2, color=_AFTER, label="fitted")
        title = (
            f"Stop {number}, {round(each.grade_permille)} ‰{'' if each.used else ', an outlier'}"
        )
        speed.set_title(title, fontsize=10, color=_MEASURED if each.used else _MARGIN)
        speed.set(xlim=(0, 1.1 * stretch.time_s[-1]), ylim=(0, 1.15 * stretch.speed_kmh.max()))
        speed.tick_params(labelbottom=False)
        fitted_kmh = np.interp(stretch.time_s, each.after.time_s, each.after.speed_kmh)
        left.axhline(0, color=_AFTER, lw=0.8)
        left.plot(stretch.time_s, stretch.speed_kmh - fitted_kmh, ".", ms=3, color=_MEASURED)
        left.set_xlabel("Seconds of braking")
        if not column:
            speed.set_ylabel("Speed, km/h")
            left.set_ylabel("Residual,\nkm/h")
    figure.legend(
        *speed.get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
    )
    return _png(figure)


def plot_errors(comparisons: Sequence[Comparison]) -> bytes | None:
    if not comparisons:
        return None
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    distances, errors = figure.subplots(1, 2)
    measured_m = [each.measured_m for each in comparisons]
    distances.axline((0, 0), slope=1, color=_MEASURED, lw=0.8)
    for which, label, mark, colour in (
        ("before", "before", "s", _BEFORE),
        ("after", "fitted", "o", _AFTER),
    ):
        modelled_m = np.array([getattr(each, which).distance_m for each in comparisons], float)
        distances.plot(measured_m, modelled_m, mark, ms=4, color=colour, label=label)
    distances.set(xlabel="Measured stop, m", ylabel="Modelled stop, m")
    used = [(number, each) for number, each in enumerate(comparisons, 1) if each.used]
    errors.axhline(0, color=_MEASURED, lw=0.8)
    for which, label, mark, colour in (
        ("after", "fitted", "o", _AFTER),
        ("left_out", "left out of the fit", "x", _MARGIN),
    ):
        percent = np.array([each.error_percent(getattr(each, which)) for _, each in used], float)
        errors.plot([number for number, _ in used], percent, mark, ms=5, color=colour, label=label)
    errors.set(xlabel="Stop, without outliers", ylabel="Modelled − measured, %")
    errors.xaxis.set_major_locator(MaxNLocator(integer=True))
    for axes in (distances, errors):
        legend_above(axes)
    return _png(figure)


def plot_speeds(rows: Sequence[SpeedRow]) -> bytes:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    axes = figure.subplots()
    for which, label, line, colour in (
        ("before_kmh", "before", "s--", _BEFORE),
        ("after_kmh", "fitted", "o-", _AFTER),
        ("supervised_kmh", "fitted, with the margin", "v-", _MARGIN),
    ):
        speeds_kmh = np.array([getattr(row, which) for row in rows], float)
        grades = [row.grade_permille for row in rows]
        axes.plot(grades, speeds_kmh, line, ms=4, color=colour, label=label)
    axes.set(xlabel="Gradient, ‰", ylabel="Permitted speed, km/h", ylim=(0, None))
    axes.legend(frameon=False)
    return _png(figure)


def _png(figure: Figure) -> bytes:
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    return rendered(figure, "png", dpi=100)
