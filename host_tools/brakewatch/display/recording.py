"""Recorded telemetry, row by row. Ten hours of it are kept as columns, not as objects."""

import math
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, overload

import numpy as np

from brakewatch.display.feed import Feed
from brakewatch.display.player import Player
from brakewatch.errors import InputError
from brakewatch.recordings.reader import TELEMETRY, joined, read_blocks
from brakewatch.telemetry import Telemetry

_WHOLE = {each.name for each in fields(Telemetry) if each.type in (int, int | None)}


class Recording(Sequence[Telemetry]):
    """A column that is not there is a field that the firmware left empty."""

    def __init__(self, path: Path) -> None:
        columns = joined(list(read_blocks(path, {**TELEMETRY, "utc": float}, strict=True)))
        timed = (columns["level"] != "") & ~np.isnan(columns["t_s"])  # else it is only a note
        if not timed.any():
            raise InputError(f"{path}: it holds no telemetry to play.")
        self.columns = columns if timed.all() else {n: each[timed] for n, each in columns.items()}
        self.columns.setdefault("alarm", self.columns["level"])

    def __len__(self) -> int:
        return len(self.columns["t_s"])

    @overload
    def __getitem__(self, row: int) -> Telemetry: ...
    @overload
    def __getitem__(self, row: slice) -> list[Telemetry]: ...
    def __getitem__(self, row: int | slice) -> Telemetry | list[Telemetry]:
        if isinstance(row, slice):
            return [self[each] for each in range(len(self))[row]]
        return Telemetry(*(self._field(name, row) for name in TELEMETRY))

    def _field(self, name: str, row: int) -> Any:
        if name not in self.columns:
            return "" if TELEMETRY[name] is str else None
        value = self.columns[name].item(row)
        if isinstance(value, str):
            return value
        return None if math.isnan(value) else int(value) if name in _WHOLE else value


def load_recording(path: Path) -> list[Telemetry]:
    return list(Recording(path))


async def play(recording: Sequence[Telemetry], feed: Feed) -> None:
    """Once, from when the first viewer comes."""
    columns = {name: np.array([getattr(s, name) for s in recording]) for name in ("t_s", "alarm")}
    await Player(recording, columns, feed).play_to_end()
