"""Pictures along the track: a stop, permitted speeds, a haul and a roll."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from brakewatch.model.haul import Haul
from brakewatch.model.hump import Roll
from brakewatch.model.overrun import Overrun
from brakewatch.model.restrictions import Restriction, SpeedProfile
from brakewatch.model.route import Route
from brakewatch.model.stop import Stop
from brakewatch.plots.figure import BLACK, BLUE, GREY, PALE_RED, RED, legend_above, stacked
from brakewatch.plots.language import ENGLISH, Words

_GRADIENT = "Gradient under\nthe train, ‰"
_POSITION = "Position of the head, m"
_TARGETS = {"stop": ("stop point", ":"), "end": ("end of the track", "--")}


def plot_stop(stop: Stop, limit_m: float, title: str, overruns: Sequence[Overrun] = ()) -> Figure:
    figure, (speed, force) = stacked(title, "Speed, km/h", "Force, kgf/t", along="Distance, m")
    steps = [s for s in stop.steps if stop.distance_m is not None or s.distance_m <= 3 * limit_m]
    run_m = [step.distance_m for step in steps]
    speed.plot(run_m, [step.speed_kmh for step in steps], color=BLACK, label="train")
    speed.axvline(limit_m, color=RED, label="limit")
    for overrun in overruns:
        if stop.distance_m is not None and overrun.by_m is not None:
            label, dashes = _TARGETS[overrun.target]
            speed.axvline(stop.distance_m - overrun.by_m, color=RED, ls=dashes, label=label)
    speed.set(ylim=(0, None), xlim=(0, 1.04 * max(*run_m, limit_m)))
    force.plot(run_m, [step.brake_permille for step in steps], color=BLUE, label="brakes")
    force.plot(run_m, [step.resistance_permille for step in steps], color=GREY, label="resistance")
    force.plot(run_m, [step.grade_permille for step in steps], color=BLACK, label="gradient")
    for panel in (speed, force):
        legend_above(panel)
    return figure


def plot_speed_profile(
    profile: SpeedProfile,
    route: Route,
    proposed: Sequence[Restriction],
    title: str,
    say: Words = ENGLISH,
) -> Figure:
    figure, (speed, grade) = stacked(
        title, say("Speed, km/h"), say(_GRADIENT), along=say(_POSITION)
    )
    speed.plot(profile.at_m, profile.speed_kmh, color=BLACK, label=say("permitted"))
    posted_kmh = np.array([section.speed_limit_kmh for section in route.sections], float)
    if np.isfinite(posted_kmh).any():
        speed.hlines(
            posted_kmh, route.edges_m[:-1], route.edges_m[1:], GREY, label=say("the route's")
        )
    if proposed:
        lines = zip(*((each.speed_kmh, each.from_m, each.to_m) for each in proposed), strict=True)
        speed.hlines(*lines, BLUE, lw=3, label=say("proposed"))
    if (unsafe := np.isnan(profile.speed_kmh)).any():
        upright = speed.get_xaxis_transform()
        speed.fill_between(
            profile.at_m,
            0,
            1,
            unsafe,
            color=PALE_RED,
            transform=upright,
            label=say("no safe speed"),
        )
    speed.set_ylim(bottom=0)
    legend_above(speed)
    grade.plot(profile.at_m, profile.grade_permille, color=BLACK)
    return figure


def plot_haul(run: Haul, route: Route, title: str) -> Figure:
    labels = ("Speed, km/h", "Effort (+) and\nbrake (−), tf", _GRADIENT, "Time, min")
    figure, (speed, effort, grade, time) = stacked(title, *labels, along=_POSITION)
    speed.plot(run.at_m, run.allowed_kmh, color=RED, lw=1, label="allowed")
    speed.plot(run.at_m, run.speed_kmh, color=BLACK, label="train")
    if stops_m := [m for m, s in zip(route.edges_m[1:], route.sections, strict=True) if s.stop]:
        _mark(speed, stops_m, "^", BLUE, "stop point")
    if run.outcome != "arrived":
        _mark(speed, [run.at_m[-1]], "X", RED, run.outcome)
    speed.set(ylim=(0, None), xlim=(route.start_m, route.end_m))
    legend_above(speed)
    effort.fill_between(run.at_m, run.effort_kgf / 1000, step="pre", color=BLUE, lw=0)
    grade.plot(run.at_m, run.grade_permille, color=BLACK)
    time.plot(run.at_m, run.time_s / 60, color=BLACK)
    return figure


def plot_rolls(rolls: Mapping[str, Roll], route: Route, speed_ms: float, title: str) -> Figure:
    labels = ("Speed, m/s", "Height, m")
    figure, (speed, height) = stacked(title, *labels, along="Position, m")
    for (name, roll), colour in zip(rolls.items(), (BLUE, GREY), strict=False):
        ends_m = [route.start_m, *(leg.at_m for leg in roll.legs)]
        squares = np.square([speed_ms, *(leg.speed_ms for leg in roll.legs)])
        at_m = np.union1d(np.linspace(ends_m[0], ends_m[-1], 500), ends_m)
        speed.plot(at_m, np.sqrt(np.interp(at_m, ends_m, squares)), color=colour, label=name)
        if roll.stopped_at_m is not None:
            _mark(speed, [roll.stopped_at_m], "X", colour, f"{name}: stops short")
    edges_m, label = route.edges_m, "retarder"
    for section, from_m, to_m in zip(route.sections, edges_m, edges_m[1:], strict=False):
        if section.retarder_m:
            speed.axvspan(from_m, to_m, color=PALE_RED, lw=0, label=label)
            label = "_"  # one entry in the legend
    speed.set_ylim(bottom=0)
    legend_above(speed)
    height.plot(edges_m, route.heights_m, color=BLACK)
    return figure


def _mark(panel: Any, places_m: Sequence[float], shape: str, colour: str, label: str) -> None:
    zeros = [0] * len(places_m)
    panel.plot(places_m, zeros, shape, color=colour, ms=9, clip_on=False, label=label, zorder=5)
