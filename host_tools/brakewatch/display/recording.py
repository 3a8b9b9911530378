"""Telemetry from a table that `brakewatch-hil replay` wrote, at its own pace."""

import asyncio
import sys
import time
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from advisor import layout
from brakewatch.display.feed import Feed
from brakewatch.errors import InputError
from brakewatch.files.table import Row, read_table
from brakewatch.files.values import Range
from brakewatch.telemetry import LEVELS, Telemetry

_REQUIRED = ("t_s", "level")
_COLUMNS = {field.name: field.type for field in fields(Telemetry)}
_FIGURE = Range(-1e12, 1e12)


def load_recording(path: Path) -> list[Telemetry]:
    """A column that is not there is a field that the firmware left empty."""
    optional = [name for name in _COLUMNS if name not in _REQUIRED]
    return list(map(_telemetry, read_table(path, _REQUIRED, optional)))


def _telemetry(row: Row) -> Telemetry:
    said: dict[str, Any] = {
        name: row.text(name) if kind is str else row.optional(name, _FIGURE)
        for name, kind in _COLUMNS.items()
    }
    said["t_s"] = row.required("t_s", _FIGURE)
    said["level"] = said["level"].upper()
    said["alarm"] = said["alarm"].upper() or said["level"]
    for name in ("level", "alarm"):
        if said[name] not in LEVELS:
            raise InputError(
                f"{row.place}: {name} is {said[name][:40]!r}. Give one of {', '.join(LEVELS)}."
            )
    return Telemetry(**said)


async def play(recording: Sequence[Telemetry], feed: Feed) -> None:
    """From when the first viewer comes. Where the clock goes back, the next row is a tick later."""
    await feed.watched.wait()
    due_s, last_s = time.monotonic(), recording[0].t_s
    for said in recording:
        due_s += said.t_s - last_s if said.t_s >= last_s else layout.TICK_MS / 1000
        last_s = said.t_s
        await asyncio.sleep(due_s - time.monotonic())
        feed.publish(said)
    feed.notes["why"] = "ended"
    print("The recording has ended. Ctrl-C stops the server.", file=sys.stderr)
