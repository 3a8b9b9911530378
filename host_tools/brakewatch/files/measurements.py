"""Recorded runs and tables of measured stops. docs/calibration.md explains each column."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from brakewatch.errors import InputError, warn
from brakewatch.files.row import YES_OR_NO, Row
from brakewatch.files.table import Columns, read_any_table
from brakewatch.files.values import GRADE_PERMILLE, LAT_AND_LON, POSITION_M, Range, curvature_per_m
from brakewatch.model.constants import CURVE_PERMILLE_M, MOVABLE_TRACK_FACTOR, Floats

RUNS = Columns(
    ("t_s", "speed_kmh", "grade_permille", "brake"),
    ("power", "load", "at_m", "direction", "pipe_mpa", "dynamic"),
    among_others=True,
)
_UNGRADED_RUNS = replace(
    RUNS,
    required=("t_s", "speed_kmh", "brake", "at_m"),
    optional=[each for each in RUNS.optional if each != "at_m"],
)
STOPS = Columns(("speed_kmh", "grade_permille", "distance_m"), ("radius_m", "track"))

_NUMBERS = {
    "speed_kmh": Range(-150, 150, "Speeds are in km/h."),  # a radar's has a sign
    "grade_permille": GRADE_PERMILLE,
    "tilt_deg": Range(-45, 45),
    "at_m": POSITION_M,
    "pipe_mpa": Range(-0.025, 0.8, "If yours is in bar or kgf/cm², divide it by 10."),
    **LAT_AND_LON,
}
_ON_OFF = {"1": True, "0": False} | YES_OR_NO
_UP_DOWN = {"1": 1, "-1": -1, "up": 1, "down": -1}
_WORDS: dict[str, Mapping[str, float]] = {
    "brake": _ON_OFF,
    "power": _ON_OFF,
    "dynamic": _ON_OFF,
    "direction": _UP_DOWN,
    "facing": _UP_DOWN,
    "load": {"loaded": 1, "empty": 0, "unknown": 0},
    "track": {"fixed": 1.0, "movable": MOVABLE_TRACK_FACTOR},
}
_NO_READING = ("", "nan", "n/a", "#n/a", "#н/д", "null", "none")
# Assumed: a few readings out of range are a sensor's glitches, and more are a slip of units.
_MOST_GLITCHES = 0.05
# Assumed: no logger is faster than the first, and none that is of use is slower than the second.
_STEP_S = Range(0.0005, 19)
_STOP_SPEED_KMH = Range(1, 150, "It is the speed at which the brake went on, in km/h.")
_STOP_DISTANCE_M = Range(0.1, 10_000, "It is in metres.")


@dataclass(frozen=True, eq=False)
class Log:
    """A logger's rows, as arrays by column. An empty cell, or a column that is absent, is NaN."""

    name: str
    columns: Mapping[str, Floats]

    def __getitem__(self, column: str) -> Floats:
        return self.columns[column]

    def has(self, column: str) -> bool:
        return column in self.columns and bool(np.isfinite(self[column]).any())

    def rows(self, chosen: Any) -> "Log":
        return Log(self.name, {name: values[chosen] for name, values in self.columns.items()})

    def where_known(self, *columns: str) -> "Log":
        return self.rows(np.all([np.isfinite(self[each]) for each in columns], axis=0))


@dataclass(frozen=True)
class MeasuredStop:
    name: str
    speed_kmh: float
    grade_permille: float  # with the resistance of a curve
    distance_m: float
    track_factor: float = 1.0


def read_measurements(
    path: Path,
    renamed: Mapping[str, str] | None = None,
    *,
    graded: bool = True,
    lines: Sequence[str] = (),
    train: str = "",
) -> tuple[list[Log], list[MeasuredStop]]:
    """A file holds one or the other. Runs need their gradients only if `graded`.

    With the `lines` of a tree, a run's column `line` is read too, as each one's number among them.
    With the name of a `train`, the rows that a board has recorded for another consist are left out.
    """
    runs = RUNS if graded else _UNGRADED_RUNS
    labels = ("line", "other_line") * bool(lines) + ("train", "cause") * bool(train)
    labelled = replace(runs, optional=(*runs.optional, *labels))
    kind, rows = read_any_table(path, [labelled, STOPS], renamed)
    if kind is STOPS:
        return [], [_stop(row, path) for row in rows]
    rows = _of_consist(rows, train, path) if train else rows
    log = _log(path, runs, rows)
    if lines:
        log = Log(log.name, {**log.columns, "line": np.array([_line(row, lines) for row in rows])})
    return [log], []


def _of_consist(rows: list[Row], train: str, path: Path) -> list[Row]:
    """A consist is called "9 cars (Ore train)". A log that knows of no consists is left whole."""
    names = {text: unquote(text, errors="ignore") for text in {row.text("train") for row in rows}}
    ours = {
        text
        for text, name in names.items()
        if name == train or (name.endswith("...") and train.startswith(name[:-3]))
    }
    family = train[train.rfind(" (") :] if train.endswith(")") else None
    if not (ours or (family and any(name.endswith(family) for name in names.values()))):
        return rows
    kept = [
        row
        for row in rows
        if row.text("train") in (*ours, "") and not row.text("cause").endswith("_CONSIST")
    ]
    others = "; ".join(sorted(name for text, name in names.items() if text and text not in ours))
    if not (ours and kept):
        raise InputError(
            f"{path}: none of it was recorded with {train!r} confirmed. Name the consist that made "
            f"these runs{others and ': '}{others}."
        )
    if others:
        warn(f"{path}: only the runs of {train!r} are used, and not those of {others}.")
    return kept


def _line(row: Row, lines: Sequence[str]) -> float:
    """Unknown until the advisor has settled it. Its telemetry has the name percent-encoded."""
    name = row.text("line") if row.text("line") in lines else unquote(row.text("line"))
    if name and name not in lines:
        raise InputError(f"{row.place}: the route has no line {name[:40]!r}. Check the route.")
    return lines.index(name) if name and not row.text("other_line") else np.nan


def read_log(path: Path, kind: Columns, renamed: Mapping[str, str] | None = None) -> Log:
    return _log(path, *read_any_table(path, [kind], renamed))


def _log(path: Path, kind: Columns, rows: Sequence[Row]) -> Log:
    return Log(path.name, {name: _column(rows, name) for name in kind.known})


def _column(rows: Sequence[Row], name: str) -> Floats:
    values = np.array([_reading(row, name) for row in rows], float)
    if name == "t_s":
        values[np.isinf(values)] = np.nan
        _check_pace(values, rows[0].place)
    if name not in _NUMBERS:
        return values
    allowed = _NUMBERS[name]
    wild = np.flatnonzero((values < allowed.low) | (values > allowed.high))
    if len(wild) > _MOST_GLITCHES * len(rows):
        rows[wild[0]].optional(name, allowed)  # refuses it
    if len(wild):
        warn(f"{rows[wild[0]].place}: {name} is out of range. {len(wild)} such are passed over.")
        values[wild] = np.nan
    return np.abs(values) if name == "speed_kmh" else values


def _reading(row: Row, name: str) -> float | None:
    if row.text(name).lower() in _NO_READING:
        return None
    if name in _WORDS:
        return row.word(name, _WORDS[name])
    return row.seconds(name) if name == "t_s" else row.number(name, _NUMBERS.get(name))


def _check_pace(times_s: Floats, place: str) -> None:
    steps_s = np.diff(times_s)
    steps_s = steps_s[steps_s > 0]
    if len(steps_s) and np.median(steps_s) < _STEP_S.low:
        raise InputError(
            f"{place}: t_s moves by {np.median(steps_s):.2g} a row, so it may count days, as "
            "Excel does. Multiply it by 86400."
        )
    if len(steps_s) and steps_s.min() > _STEP_S.high:
        warn(f"{place}: t_s moves by {steps_s.min():g} or more a row. If in ms, divide it by 1000.")


def _stop(row: Row, path: Path) -> MeasuredStop:
    curvature = curvature_per_m(row.number("radius_m"), f"{row.place}: radius_m")
    grade_permille = row.required("grade_permille", GRADE_PERMILLE)
    return MeasuredStop(
        name=path.name + row.place.removeprefix(str(path)),
        speed_kmh=row.required("speed_kmh", _STOP_SPEED_KMH),
        grade_permille=grade_permille + CURVE_PERMILLE_M * abs(curvature),
        distance_m=row.required("distance_m", _STOP_DISTANCE_M),
        track_factor=row.word("track", _WORDS["track"]) or 1.0,
    )
