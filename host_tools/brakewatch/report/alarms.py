"""Alarms, cautions and faults in a log, and what the driver did about each alarm."""

from collections.abc import Iterator

import numpy as np

from advisor import layout
from brakewatch.report.events import Alarm, Caution, Fault
from brakewatch.report.rows import Rows, changes, spans
from brakewatch.telemetry import LEVELS

_STEP_MPA = 0.02  # the least further step of a driver's valve
_AROUND_S, _MOST_POINTS = 10.0, 70  # of a plot
_JOINED_S = 2.0  # assumed: so soon after an alarm has ended, the brake still answers it


def alarms_in(rows: Rows, file: str) -> Iterator[Alarm]:
    for first, stop in spans(rows.alarm >= layout.WARNING):
        response, answered = _response(rows, first, stop)
        # An alarm that outlasts a restart has no figures until the fault ends.
        told = first + int(np.argmax(rows.level[first:stop] != layout.FAULT))
        yield Alarm(
            from_s=float(rows.t_s[first]),
            to_s=rows.end_s(stop),
            line=rows.name("line", told),
            at_m=rows.figure("at_m", told),
            file=file,
            utc_s=rows.utc_s(first),
            level=LEVELS[int(rows.alarm[first:stop].max())],
            rollaway=bool(rows.rolling_away[first:stop].any()),
            target=rows["target"][told],
            consist=rows.train_and_consist[1],
            direction=rows.figure("direction", told),
            speed_kmh=rows.figure("speed_kmh", told),
            grade_permille=rows.figure("grade_permille", told),
            stop_m=rows.figure("stop_m", told),
            response=response,
            reaction_s=answered and round(float(rows.t_s[answered] - rows.t_s[first]), 1),
            plot=_plot(rows, first, stop),
        )


def cautions_in(rows: Rows) -> Iterator[Caution]:
    """Not those that an alarm passes through as it ends."""
    for first, stop in spans(rows.alarm == layout.CAUTION):
        if not first or rows.alarm[first - 1] == layout.OK:
            place = rows.name("line", first), rows.figure("at_m", first)
            yield Caution(float(rows.t_s[first]), rows.end_s(stop), *place)


def faults_in(rows: Rows) -> Iterator[Fault]:
    for first, stop in spans(rows.level == layout.FAULT):
        edges = (first + np.flatnonzero(changes(rows["cause"][first:stop]))).tolist()
        for begun, ended in zip(edges, [*edges[1:], stop], strict=True):
            yield Fault(float(rows.t_s[begun]), rows.end_s(ended), rows["cause"][begun])


def _response(rows: Rows, first: int, stop: int) -> tuple[str, int | None]:
    """The driver's first move towards more braking, and its row."""
    if not (first and rows.tells_of_brake):
        return "unknown", None
    if rows.application[first - 1] == layout.FULL:
        return "already", None
    last = int(np.searchsorted(rows.t_s, rows.end_s(stop) + _JOINED_S, "right"))
    application, dynamic = rows.application[first - 1 : last], rows["dynamic"][first - 1 : last]
    pipe_mpa = rows["pipe_mpa"][first:last]
    fall_mpa = np.fmax.accumulate(pipe_mpa) - pipe_mpa
    moves = {
        "full": application[1:] == layout.FULL,
        "step": (np.diff(application) > 0) | (fall_mpa.round(3) >= _STEP_MPA),
        "rheostat": np.diff(dynamic) > 0,
    }
    made = {name: first + int(np.argmax(move)) for name, move in moves.items() if move.any()}
    if not made:
        cut_short = stop == len(rows) and rows.end_s(stop) - rows.t_s[first] < _AROUND_S
        return "unknown" if cut_short else "none", None
    name = min(made, key=made.__getitem__)
    return name, made[name]


def _plot(rows: Rows, first: int, stop: int) -> str:
    """Time in 0.1 s, speed in 0.1 km/h, stop in m and application; -1 where there is none."""
    t_s = rows.t_s
    begin, end = np.searchsorted(t_s, (t_s[first] - _AROUND_S, rows.end_s(stop) + _AROUND_S))
    chosen = changes(rows.application[begin:end])
    chosen[np.linspace(0, end - begin - 1, _MOST_POINTS).astype(int)] = chosen[first - begin] = True
    near = begin + np.flatnonzero(chosen)[: 2 * _MOST_POINTS]
    figures = (
        (t_s[near] - t_s[first]) * 10,
        np.abs(rows["speed_kmh"][near]) * 10,
        np.ceil(rows["stop_m"][near]),
        rows.application[near],
    )
    numbers = np.nan_to_num(np.stack(figures, 1), nan=-1).round().astype(int)
    return ",".join(map(str, numbers.ravel().tolist()))
