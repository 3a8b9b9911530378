"""Pictures for mine trains: the wheels in a stop, and the allowable mass."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from brakewatch.model.slip import SlipStop
from brakewatch.plots.figure import BLACK, BLUE, GREY, RED, entitle, legend_above, stacked

_PANELS = {
    "torque_nm": "Torque on a wheel, N·m",
    "slip": "Slip (1 is locked)",
    "force_n": "Force on a wheel, N",
    "coupler_n": "Push in the coupler, N",
    "speed_ms": "Speed, m/s",
    "run_m": "Distance, m",
}
_LINES = ((BLACK, "-"), (BLUE, "--"))
_LEAST_SLIP = 1e-3  # under it, the scale of slip is linear


def plot_slip(stops: Mapping[str, SlipStop], limit_m: float, title: str) -> Figure:
    figure = Figure(figsize=(10, 8.5), layout="constrained")
    entitle(figure, title)
    panels = dict(zip(_PANELS, figure.subplots(3, 2, sharex=True).ravel(), strict=True))
    for field, panel in panels.items():
        for (name, stop), (colour, line) in zip(stops.items(), _LINES, strict=False):
            panel.plot(stop.times_s, getattr(stop, field), line, color=colour, lw=2, label=name)
        panel.set_ylabel(_PANELS[field])
        panel.grid(alpha=0.3)
    panels["slip"].set_yscale("symlog", linthresh=_LEAST_SLIP)
    panels["slip"].set_ylim(0, 1.5)
    panels["run_m"].axhline(limit_m, color=RED, lw=1)
    panels["run_m"].annotate("limit", (0, limit_m), (2, -11), textcoords="offset points", color=RED)
    for field in ("speed_ms", "run_m"):
        panels[field].set(xlabel="Time, s", ylim=(0, None))
    legend_above(panels["torque_nm"])
    return figure


def plot_masses(
    grades: Sequence[float], by_limit: Mapping[float, Sequence[float | None]], title: str
) -> Figure:
    """A gap is left where there is no allowable mass, or no bound to it."""
    along = "Gradient, ‰ (negative downhill)"
    figure, (panel,) = stacked(title, "Allowable trailing mass, t", along=along)
    for (limit_m, masses_t), colour in zip(by_limit.items(), (BLUE, BLACK, GREY), strict=False):
        known_t = np.ma.masked_invalid(np.array(masses_t, float))
        panel.plot(grades, known_t, "o-", color=colour, ms=4, label=f"within {limit_m:g} m")
    panel.set_ylim(bottom=0)
    panel.margins(x=0.02)
    legend_above(panel)
    return figure
