"""A route's profile, and the lines and reversals along a journey."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from brakewatch.files.sheets import printable
from brakewatch.model.constants import Floats
from brakewatch.model.journey import Move
from brakewatch.model.path import ends
from brakewatch.model.route import Line, Route
from brakewatch.plots.figure import BLACK, BLUE, GREY, RED, legend_above, stacked
from brakewatch.plots.language import ENGLISH, Words

_LEAST_NAMED_SHARE = 0.015  # of a journey: a shorter stretch has no room for its name


def plot_route(route: Route, title: str) -> Figure:
    """Seen from the side. A branch sets off from its switch the way that a train turns into it, so
    switchbacks zigzag. A single line also has its gradients and restrictions."""
    if route.branches:
        along = f"Position on {printable(route.first_line)}, and on from each switch, m"
        figure, (height,) = stacked(title, "Height, m", along=along.replace("$", r"\$"))
        figure.set_figheight(6)
    else:
        limited = any(each.speed_limit_kmh is not None for each in route.sections)
        labels = ("Height, m", "Gradient, ‰", *["Restriction, km/h"] * limited)
        figure, (height, *others) = stacked(title, *labels, along="Position, m")
        for panel, name in zip(others, ("grade_permille", "speed_limit_kmh"), strict=False):
            values = np.array([getattr(each, name) for each in route.sections], float)
            panel.plot(np.repeat(route.edges_m, 2)[1:-1], np.repeat(values, 2), color=BLACK)
        if limited:
            others[1].set_ylim(bottom=0)
    sides = _sides(route)
    colours = cycle(colormaps["tab10"](np.arange(10))) if route.branches else cycle([BLACK])
    for line, colour in zip(route.lines, colours, strict=False):
        height.plot(*sides[line.name].at(line.edges_m), color=colour, lw=2)
        if route.branches:
            _name(height, sides[line.name], colour)
    stops = [
        sides[line.name].at(at_m)
        for line in route.lines
        for at_m, section in zip(line.edges_m[1:], line.sections, strict=True)
        if section.stop
    ]
    switches = [sides[line.name].at(line.start_m) for line in route.branches]
    buffers = [sides[place.line].at(place.at_m) for place, _ in ends(route)]
    for points, shape, colour, label in (
        (switches, "o", BLACK, "switch"),
        (buffers, "s", RED, "end of the track"),
        (stops, "^", BLUE, "stop point"),
    ):
        if points:
            style = {"color": colour, "ms": 6, "clip_on": False, "zorder": 5, "label": label}
            height.plot(*zip(*points, strict=True), shape, **style)
    height.margins(x=0.02, y=0.08)
    legend_above(height)
    return figure


class _Side:
    """Where one line lies in the picture."""

    def __init__(self, line: Line, across_m: float, height_m: float, way: int) -> None:
        self.line, self.way = line, way
        self._across_m, self._heights_m = across_m, height_m + np.array(line.heights_m)

    def at(self, at_m: Floats) -> tuple[Floats, Floats]:
        across_m = self._across_m + self.way * (np.asarray(at_m) - self.line.start_m)
        return across_m, np.interp(at_m, self.line.edges_m, self._heights_m)


def _sides(route: Route) -> dict[str, _Side]:
    sides = {route.first_line: _Side(route.lines[0], route.start_m, 0.0, 1)}
    for line in route.branches:
        parent = sides[str(line.parent)]
        way = parent.way if line.parent_way == "up" else -parent.way
        across_m, height_m = parent.at(line.parent_at_m)
        sides[line.name] = _Side(line, across_m, height_m, way)
    return sides


def _name(panel: Any, side: _Side, colour: Any) -> None:
    """Over the line's far end, with its length."""
    panel.annotate(
        f"{printable(side.line.name)}, {side.line.end_m - side.line.start_m:,.0f} m",
        side.at(side.line.end_m),
        (0, 7),
        textcoords="offset points",
        ha="right" if side.way > 0 else "left",
        color=colour,
        parse_math=False,
    )


def mark_moves(figure: Figure, moves: Sequence[Move], say: Words = ENGLISH) -> Figure:
    """For a picture that is drawn by the distance run."""
    top, total_m, run_m = figure.axes[0], sum(move.length_m for move in moves), 0.0
    figure.axes[-1].set_xlabel(say("Distance run, m"))
    for number, move in enumerate(moves):
        for panel in figure.axes if number else ():
            label = say("reversal") if number == 1 else "_"
            panel.axvline(run_m, color=GREY, ls="--", lw=1, label=label)
        for stretch in move.run.stretches:
            if stretch.line and stretch.length_m > _LEAST_NAMED_SHARE * total_m:
                style = {"ha": "center", "va": "top", "color": GREY, "fontsize": 8, "rotation": 90}
                at = (run_m + stretch.length_m / 2, 0.98)
                upright = top.get_xaxis_transform()
                top.text(*at, printable(stretch.line), style, transform=upright, parse_math=False)
            run_m += stretch.length_m
    if move.path.tree.first_line:
        top.set_ylim(top=1.2 * top.get_ylim()[1])
    legend_above(top)
    return figure
