"""A made-up fleet's logs, in the form of `brakewatch log`, with the truth about them.

They test the report's size and its sums. The motion in them is drawn, not simulated.
"""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pyarrow as pa
from pyarrow import compute, csv

from brakewatch.boards.events import Row

# A full ring is 96 events of 100 rows. Each day's fetch repeats a quarter of the one before.
_NEW_EVENTS, _OLD_EVENTS, _ROWS = 72, 24, 100
_NAMES = ("<b>", "=1+1", "</script><i>", "ОПЕ1А №7", "Ore \"9\", 'night' & day")
_FIRST_S = 1_772_341_200  # 1 March 2026, 05:00 UTC
_EVENT_S, _ONSET, _BRAKING_ROWS = 600, 20, 50
_SPOTS_M = (1650, 3900)
WEAKENING = _NAMES[1]


@dataclass
class Truth:
    names: list[str]
    rows: int = 0
    alarms: int = 0
    fault_s: float = 0.0


def write_fleet(folder: Path, trains: int, days: int, seed: int = 0) -> Truth:
    """A file for each train and day. One train's brakes fall from 100 % to 92 %."""
    names = [*_NAMES, *(f"Ore {n + 1}" for n in range(len(_NAMES), trains))][:trains]
    truth, rng = Truth(names), np.random.default_rng(seed)
    header = ",".join(each.name for each in fields(Row)).encode() + b"\n"
    options = csv.WriteOptions(include_header=False, quoting_style="none")
    for number, name in enumerate(names):
        before: list[Any] = []
        for day in range(days):
            events = day + np.arange(_NEW_EVENTS) / _NEW_EVENTS
            percents = 100 - 8 * events / days * (name == WEAKENING)
            columns = _day(rng, _FIRST_S + 86_400 * day + 60 * number, percents, truth)
            columns |= {"board": f"e66141{number:010x}", "train": quote(name, safe=" ")}
            today = _table(columns | {"start": len(before) + 1})
            with (folder / f"{number + 1}_day{day + 1}.csv").open("wb") as file:
                file.write(header)
                for table in (*before, today):
                    csv.write_csv(table, file, options)
                    truth.rows += len(table)
            before = [today[-_OLD_EVENTS * _ROWS :]]
            before[0] = before[0].set_column(0, "start", pa.repeat(1, len(before[0])))
    return truth


def _day(rng: np.random.Generator, boot_s: int, percents: Any, truth: Truth) -> dict[str, Any]:
    """Each event is an application: after an alarm, a caution or a fault, or for no reason."""

    def each_event(low: float, high: float) -> Any:
        return rng.uniform(low, high, (_NEW_EVENTS, 1))

    row, luck = np.arange(_ROWS), each_event(0, 1)
    alarmed, faulty, cautioned = luck < 0.15, luck > 0.9, luck < 0.4
    braked = _ONSET + np.ceil(rng.gamma(4, 0.7, (_NEW_EVENTS, 1))).clip(1, 20)
    braking = (braked <= row) & (row < braked + _BRAKING_ROWS)
    speed_kmh = each_event(22, 34) - 0.3 * (row - braked).clip(0, _BRAKING_ROWS)
    speed_kmh = (speed_kmh + rng.normal(0, 0.05, speed_kmh.shape)).round(2)
    spot_m = np.where(each_event(0, 1) < 0.7, *_SPOTS_M) + each_event(-60, 60)
    from_m = np.where(cautioned & (each_event(0, 1) < 0.7), spot_m, each_event(200, 5000))
    alarm = np.where(cautioned & (row >= _ONSET - 8) & (row < braked + 16), 1, 0)
    alarm = np.where(alarmed & (row >= _ONSET) & (row < braked + 12), 2, alarm)
    fault = faulty & (row >= 5) & (row < 5 + np.ceil(each_event(0, 12)))
    t_s = _EVENT_S * np.arange(_NEW_EVENTS)[:, None] + each_event(0, 400).round(1) + row / 2
    rated = (percents[:, None] + rng.normal(0, 2, (_NEW_EVENTS, 1))).round()
    truth.alarms += int(alarmed.sum())
    truth.fault_s += fault.sum() / 2
    levels = ("OK", "CAUTION", "WARNING", "FAULT")
    return {
        "t_s": t_s.round(1),
        "speed_kmh": np.where(fault, np.nan, speed_kmh),
        "grade_permille": (each_event(-40, -20) + rng.normal(0, 0.5, t_s.shape)).round(2),
        "brake": braking * 1,
        "stop_m": np.where(fault, np.nan, (speed_kmh**2 * 0.3).round(1)),
        "at_m": (from_m - 70 + speed_kmh.cumsum(1) / 7.2).round(3),
        "direction": 1,
        "level": _words(levels, np.where(fault, 3, alarm)),
        "cause": _words(("", "NO_FIX", "NO_GRADE"), fault * (1 + (luck > 0.97))),
        "alarm": _words(levels, alarm),
        "acknowledge": 0,
        "pipe_mpa": np.where(braking, 0.0, 0.52),
        "application": _words(("", "FULL"), braking * 1),
        "rated_percent": np.where(row == braked + _BRAKING_ROWS, rated, np.nan),
        "utc": _times(boot_s + t_s),
    }


def _words(words: tuple[str, ...], numbers: Any) -> Any:
    return pa.array(words).take(numbers.ravel())


def _times(utc_s: Any) -> Any:
    texts = pa.array((utc_s.ravel() * 1000).round().astype("datetime64[ms]")).cast(pa.string())
    return compute.utf8_replace_slice(compute.utf8_replace_slice(texts, 10, 11, "T"), 21, 23, "Z")


def _table(columns: dict[str, Any]) -> Any:
    def array(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return pa.array(value.ravel(), from_pandas=True)  # NaN is then an empty cell
        return pa.repeat(value, _NEW_EVENTS * _ROWS) if isinstance(value, str | int) else value

    return pa.table({each.name: array(columns.get(each.name, "")) for each in fields(Row)})
