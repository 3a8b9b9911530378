"""The recorder's ring, as rows or as columns. docs/boards.md describes both."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from advisor import layout
from advisor.records import recorder
from brakewatch.boards.ring import Chunk, starts_of
from brakewatch.boards.ring import Ring as Ring
from brakewatch.clock import DAY_S, is_dated, utc_text
from brakewatch.errors import InputError
from brakewatch.files.sheets import Sheet, as_csv
from brakewatch.files.text import read_bytes

# By the names of a Row's fields. A figure that is not known is NaN, and `utc` is in seconds.
Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Row:
    start: int  # counts the board's starts; `t_s` begins again at each
    t_s: float | None = None
    speed_kmh: float | None = None
    grade_permille: float | None = None
    brake: int | None = None
    stop_m: float | None = None
    at_m: float | None = None
    direction: int | None = None
    level: str = ""
    cause: str = ""
    alarm: str = ""
    load: str = ""
    acknowledge: int | None = None
    note: str = ""
    pipe_mpa: float | None = None
    power: int | None = None
    dynamic: int | None = None
    application: str = ""
    rated_percent: int | None = None
    utc: str = ""
    board: str = ""
    train: str = ""  # percent-encoded, as in telemetry
    line: str = ""  # the same
    line_in_doubt: int | None = None


def read_folder(folder: Path) -> Ring:
    """A copy of a board's folder `brakewatch`, or of the `log` in it."""
    folder = folder / "log" if (folder / "log").is_dir() else folder
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. Name a copy of the board's brakewatch/log.")
    return {path.name: read_bytes(path) for path in folder.iterdir() if path.name.isdecimal()}


def columns_of(ring: Ring) -> list[Columns]:
    """For each start, oldest first. A note goes on the next row, or else on one of its own."""
    return [_start(number, chunks) for number, chunks in enumerate(starts_of(ring), 1)]


def rows_of(ring: Ring) -> list[Row]:
    rows: list[Row] = []
    for columns in columns_of(ring):
        rows += map(Row, *(_cells(columns[f.name], f.name, f.type) for f in fields(Row)))
    return rows


def csv_of(ring: Ring) -> str:
    columns = [field.name for field in fields(Row)]
    return as_csv(Sheet("Events", columns, list(map(astuple, rows_of(ring))))).decode()


def _cells(column: NDArray[Any], name: str, kind: Any) -> Iterable[Any]:
    cells: list[Any] = column.tolist()
    if kind is str:
        return map(utc_text, cells) if name == "utc" else cells
    number = float if kind == float | None else int
    return (None if math.isnan(cell) else number(cell) for cell in cells)


def _start(number: int, chunks: Sequence[Chunk]) -> Columns:
    records = np.concatenate([chunk.records for chunk in chunks])
    is_note = records["state"] & 7 == recorder.NOTE
    lines = _line_names(chunks)
    columns = _samples(records[~is_note], lines)
    count = len(columns["t_s"])
    # One more row is for what is noted after the last sample.
    for name, column in columns.items():
        columns[name] = np.append(column, "" if column.dtype == object else np.nan)
    if is_note.any():
        columns["t_s"][-1] = records["t_ms"][is_note][-1] / 1000
    notes, rated = np.full(count + 1, "", object), np.full(count + 1, np.nan)
    rows = np.append(0, np.cumsum(~is_note))  # by record: its own row, or else the next
    firsts = np.cumsum([0, *(len(chunk.records) for chunk in chunks[:-1])])
    told = [(first, text) for first, c in zip(firsts, chunks, strict=True) for text in _about(c)]
    label = chunks[0].label or {}
    noted = {*(records["state"][is_note] >> recorder.CAUSE_BIT & 63).tolist()}
    for kind, name in ((recorder.WEAK_BRAKES, "brake_percent"), (recorder.CONSIST, "consist")):
        if kind not in noted and label.get(name, "").isdecimal():  # the ring has lost its note
            told.append((0, _note(kind, int(label[name][:9]))))
    for at in np.flatnonzero(is_note).tolist():
        _, value, _, _, _, state, *_ = records[at].item()
        if (kind := state >> recorder.CAUSE_BIT & 63) == recorder.RATED:
            rated[rows[at]] = value
        elif kind == recorder.BRANCH:
            told.append((at, f"BRANCH {lines.get(str(value), value)}"))
        else:
            told.append((at, _note(kind, value)))
    for at, text in sorted(told, key=lambda each: each[0]):
        notes[rows[at]] += f"; {text}" if notes[rows[at]] else text
    columns |= {"start": np.full(count + 1, float(number)), "note": notes, "rated_percent": rated}
    owners = np.searchsorted(rows[firsts], np.arange(count + 1), "right") - 1  # each row's chunk
    columns["utc"] = _utc_s(columns["t_s"], chunks, owners)
    for name in ("board", "train"):
        words = {n: word for n, c in enumerate(chunks) if (word := (c.label or {}).get(name))}
        columns[name] = np.array([*words.values()] or [""], object)[_nearest(words, owners)]
    count += bool(notes[-1]) or not math.isnan(rated[-1])
    return {name: column[:count] for name, column in columns.items()}


def _nearest(told: Collection[int], owners: NDArray[Any]) -> NDArray[Any]:
    """For each row, which of the chunks that tell a thing: its own, or the next, or the last."""
    return np.minimum(np.searchsorted(list(told), owners), max(len(told) - 1, 0))


def _utc_s(t_s: NDArray[Any], chunks: Sequence[Chunk], owners: NDArray[Any]) -> NDArray[Any]:
    clocks = {n: clock for n, chunk in enumerate(chunks) if (clock := chunk.clock)}
    dated = {n: clock for n, clock in clocks.items() if is_dated(clock[1])}
    if not (clocks := dated or clocks):
        return np.full(len(t_s), np.nan)
    clock_ms, utc_s = np.array(list(clocks.values()))[_nearest(clocks, owners)].T
    half_ms = (layout.CLOCK_MASK + 1) // 2
    utc_s = utc_s + ((t_s * 1000 - clock_ms + half_ms) % (2 * half_ms) - half_ms) / 1000
    return np.asarray(utc_s if dated else utc_s.round(1) % DAY_S)


def _about(chunk: Chunk) -> list[str]:
    texts = [f"THINNED by {chunk.lost} samples"] if chunk.lost else []
    return texts if chunk.text is None else [*texts, "EXCEPTION " + " ".join(chunk.text.split())]


def _name(names: tuple[bytes, ...], number: int) -> str:
    return names[number].decode() if 0 <= number < len(names) else f"UNKNOWN_{number}"


def _names(names: tuple[bytes, ...], numbers: NDArray[Any]) -> NDArray[Any]:
    words = [_name(names, number) for number in range(numbers.max(initial=0) + 1)]
    return np.asarray(np.array(words, object)[numbers])


def _note(kind: int, number: int) -> str:
    name = _name(tuple(recorder.NOTE_NAMES.encode().split()), kind)
    if kind == recorder.WEAK_BRAKES:
        return f"{name} {'cleared' if number == layout.UNKNOWN else f'{number} %'}"
    if kind == recorder.CONSIST:
        return f"{name} {'withdrawn' if number == layout.UNKNOWN else f'{number} confirmed'}"
    if kind == recorder.NOTICE:
        return f"{name} {_name(layout.NOTICE_NAMES, number) or 'cleared'}"
    if kind == recorder.ROLLAWAY:
        return f"{name} {_name(layout.ROLLAWAY_NAMES, number) or 'cleared'}"
    if kind == recorder.URGENT:
        return name if number else f"{name} cleared"
    return f"START after {name}, release {number:07x}"


def _line_names(chunks: Sequence[Chunk]) -> dict[str, str]:
    """By their numbers."""
    pairs = (pair for c in chunks for pair in (c.label or {}).get("lines", "").split(";"))
    return dict(pair.partition(":")[::2] for pair in pairs)


def _samples(records: NDArray[np.void], lines: dict[str, str]) -> Columns:
    def figures(field: str, unknown: int, per_unit: int) -> NDArray[Any]:
        return np.where(records[field] == unknown, np.nan, records[field] / per_unit)

    def contact(bit: int) -> NDArray[Any]:
        return np.where(air & recorder.WIRED, air & bit != 0, np.nan)

    state, air = records["state"].astype(int), records["air"].astype(int)
    numbers, places = np.unique(air >> recorder.LINE_BIT, return_inverse=True)
    at_m = figures("at_mm", layout.UNKNOWN, 1000)
    return {
        "t_s": records["t_ms"] / 1000,
        "speed_kmh": figures("speed", recorder.NO_FIGURE, 100),
        "grade_permille": figures("grade", recorder.NO_GRADE, 100),
        "brake": state >> recorder.BRAKE_BIT & 1,
        "stop_m": figures("stop", recorder.NO_FIGURE, 10),
        "at_m": at_m,
        "direction": np.where(np.isnan(at_m), np.nan, 1 - 2 * (state >> recorder.DOWN_BIT)),
        "level": _names(layout.LEVEL_NAMES, state & 7),
        "cause": _names(layout.CAUSE_NAMES, state >> recorder.CAUSE_BIT & 63),
        "alarm": _names(layout.LEVEL_NAMES, state >> recorder.ALARM_BIT & 3),
        "load": _names(layout.LOAD_NAMES, state >> recorder.LOAD_BIT & 3),
        "acknowledge": state >> recorder.BUTTON_BIT & 1,
        "pipe_mpa": figures("pipe_kpa", recorder.NO_PRESSURE, 1000),
        "power": contact(layout.POWER),
        "dynamic": contact(layout.DYNAMIC),
        "application": _names(layout.APPLICATION_NAMES, air & 3),
        "line": np.array([lines.get(str(n - 1), "") for n in numbers.tolist()], object)[places],
        "line_in_doubt": np.where(air & recorder.IN_DOUBT, 1, np.nan),
    }
