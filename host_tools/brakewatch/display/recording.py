"""Recorded telemetry, row by row. Ten hours of it are kept as columns, not as objects."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import fields
from itertools import accumulate
from pathlib import Path
from typing import Any, overload

import numpy as np

from brakewatch.display.feed import Feed
from brakewatch.display.player import Player
from brakewatch.errors import InputError
from brakewatch.recordings.reader import TELEMETRY, Columns, joined, read_blocks
from brakewatch.telemetry import Telemetry

_WHOLE = {each.name for each in fields(Telemetry) if each.type in (int, int | None)}


class Recording(Sequence[Telemetry]):
    """A column that is not there is a field that the firmware left empty."""

    def __init__(self, path: Path) -> None:
        blocks = read_blocks(path, {**TELEMETRY, "utc": float}, strict=True)
        self._blocks = list(map(_compact, blocks))
        self._firsts = [0, *accumulate(len(block["t_s"]) for block in self._blocks)]
        if not len(self):
            raise InputError(f"{path}: it holds no telemetry to play.")

    @property
    def timeline(self) -> Columns:
        """What a player needs of all the rows at once."""
        names = {"t_s", "alarm", "utc"}
        return joined([{name: each[name] for name in names & each.keys()} for each in self._blocks])

    def __len__(self) -> int:
        return self._firsts[-1]

    @overload
    def __getitem__(self, row: int) -> Telemetry: ...
    @overload
    def __getitem__(self, row: slice) -> list[Telemetry]: ...
    def __getitem__(self, row: int | slice) -> Telemetry | list[Telemetry]:
        if isinstance(row, slice):
            return [self[each] for each in range(len(self))[row]]
        row = range(len(self))[row]
        at = bisect_right(self._firsts, row) - 1
        return Telemetry(*(_field(self._blocks[at], n, row - self._firsts[at]) for n in TELEMETRY))


def _compact(block: Columns) -> Columns:
    """Without the rows that hold only a recorder's note, and with empty columns left out."""
    block.setdefault("alarm", block["level"])
    timed = (block["level"] != "") & ~np.isnan(block["t_s"])
    return {
        name: column[timed]
        for name, column in block.items()
        if name == "t_s" or not (column == "" if column.dtype == object else np.isnan(column)).all()
    }


def _field(block: Columns, name: str, row: int) -> Any:
    if name not in block:
        return "" if TELEMETRY[name] is str else None
    value = block[name].item(row)
    if isinstance(value, str):
        return value
    return None if math.isnan(value) else int(value) if name in _WHOLE else value


def load_recording(path: Path) -> list[Telemetry]:
    return list(Recording(path))


async def play(recording: Sequence[Telemetry], feed: Feed) -> None:
    """Once, from when the first viewer comes."""
    columns = {name: np.array([getattr(s, name) for s in recording]) for name in ("t_s", "alarm")}
    await Player(recording, columns, feed).play_to_end()
