"""The picture of a drive."""

import io
import textwrap
from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from brakewatch.model.constants import Floats
from brakewatch_hil.drive import Drive

_LEVEL_COLOURS = {
    "FAULT": "#b9bec7",
    "OK": "#ffffff",
    "CAUTION": "#fff1a8",
    "WARNING": "#ffcf9e",
    "RUNAWAY": "#f7a8a8",
}
_FIRMWARE, _TRUTH, _LIMIT = "#0b5cad", "#1c1c1c", "#b3261e"


def plot_drive(run: Drive, title: str, file_format: str) -> bytes:
    figure = Figure(figsize=(9, 8.5), layout="constrained")
    speed, stop, error, grade = figure.subplots(4, sharex=True, height_ratios=[3, 3, 1.7, 1.5])
    lines = (textwrap.shorten(line, 100, placeholder="…") for line in title.split("\n"))
    figure.suptitle("\n".join(lines), parse_math=False, fontsize=11)  # names stay text
    times_s = [sample.time_s for sample in run.samples]
    said = [sample.telemetry for sample in run.samples]
    checked_s = [each.time_s for each in run.samples if each.telemetry.used_speed_kmh is not None]

    speed.plot(times_s, [sample.speed_kmh for sample in run.samples], color=_TRUTH, label="train")
    speed.plot(times_s, _gaps(t.permitted_kmh for t in said), color=_LIMIT, label="permitted")
    stop.plot(
        times_s, _gaps(t.stop_m for t in said), color=_FIRMWARE, lw=3, alpha=0.6, label="firmware"
    )
    references_m = _gaps(each.reference_m for each in run.comparisons)
    stop.plot(checked_s, references_m, color=_TRUTH, lw=1, ls="--", label="reference")
    stop.plot(times_s, _gaps(t.limit_m for t in said), color=_LIMIT, label="limit")
    error.plot(checked_s, _gaps(c.error_m for c in run.comparisons), color=_FIRMWARE, label="error")
    allowed_m = _gaps(each.allowed_m for each in run.comparisons)
    error.plot(checked_s, allowed_m, color=_LIMIT, label="allowed")
    grade.plot(times_s, _gaps(t.grade_permille for t in said), color=_FIRMWARE)

    labels = ("Speed, km/h", "Stop, m", "Firmware −\nreference, m", "Gradient, ‰")
    for axes, label in zip(figure.axes, labels, strict=True):
        _mark_levels(axes, run)
        axes.set_ylabel(label)
        axes.grid(alpha=0.3)
    for axes in (speed, stop, error):
        axes.set_ylim(bottom=min(axes.dataLim.ymin, 0))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    speed.annotate(
        "brake on", (run.braked.time_s, 0), (4, 4), textcoords="offset points", fontsize=9
    )
    grade.set(xlabel="Time, s", xlim=(0, times_s[-1]))
    shown = {sample.telemetry.level for sample in run.timeline}
    patches = [
        Patch(facecolor=colour, edgecolor="grey", label=level)
        for level, colour in _LEVEL_COLOURS.items()
        if level in shown
    ]
    figure.legend(handles=patches, loc="outside lower center", ncols=5, frameon=False)
    picture = io.BytesIO()
    figure.savefig(picture, format=file_format, dpi=100)
    return picture.getvalue()


def _gaps(values: Iterable[float | None]) -> Floats:
    """What is unknown leaves a gap in the line."""
    return np.ma.masked_invalid(np.array(list(values), float))


def _mark_levels(axes: Axes, run: Drive) -> None:
    changes = run.timeline
    for start, end in zip(changes, [*changes[1:], run.samples[-1]], strict=True):
        axes.axvspan(start.time_s, end.time_s, color=_LEVEL_COLOURS[start.telemetry.level], lw=0)
    axes.axvline(run.braked.time_s, color=_TRUTH, lw=0.8, ls=":")
