"""One unbroken run of a board's clock, the same whether a recorder or telemetry tells of it."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from advisor import layout
from brakewatch.clock import LAST_S
from brakewatch.recordings.reader import Columns, Kinds, joined
from brakewatch.telemetry import LEVELS

Array = NDArray[Any]
_STATES = "level alarm cause application load rollaway line board train"
_FIGURES = (
    "start t_s utc speed_kmh grade_permille stop_m at_m direction brake braking_s pipe_mpa "
    "power dynamic rated_percent brake_percent used_percent consist"
)
KINDS: Kinds = dict.fromkeys(f"{_STATES} note target".split(), str) | dict.fromkeys(
    _FIGURES.split(), float
)
_SAMPLE_S = 0.5  # as the recorder's
_SILENCE_S = 10.0  # after so long without telemetry, nothing is known of the time between
_CONSIST_OF_TRAIN = re.compile(r"(.+?) \((.*)\)|(.+?)(?: \(.*\.\.\.)?")  # a long name is cut


class Rows:
    """A column that the log lacks reads as empty."""

    def __init__(self, columns: Columns, part: int) -> None:
        self.part = part  # of a file that was joined from several
        self.form = frozenset(columns)
        self._columns = columns
        self.t_s = columns["t_s"]

    def __len__(self) -> int:
        return len(self.t_s)

    def __getitem__(self, name: str) -> Array:
        if name not in self._columns:
            blank = np.array([""], object) if KINDS[name] is str else np.array([np.nan])
            self._columns[name] = np.broadcast_to(blank, len(self))
        return self._columns[name]

    def figure(self, name: str, row: int) -> float | None:
        value = float(self[name][row])
        return None if math.isnan(value) else value

    def utc_s(self, row: int) -> float | None:
        """From that row, or else from the nearest that has a time."""
        if not len(self._timed):
            return None
        near = self._timed[min(int(np.searchsorted(self._timed, row)), len(self._timed) - 1)]
        return float(np.clip(self["utc"][near] + self.t_s[row] - self.t_s[near], 0, LAST_S))

    def name(self, column: str, row: int) -> str:
        """A board sends names percent-encoded."""
        return unquote(self[column][row])

    def end_s(self, stop: int) -> float:
        """Of a state that holds in the rows before `stop`."""
        return float(self.t_s[min(stop, len(self) - 1)])

    @cached_property
    def _timed(self) -> Array:
        return np.flatnonzero(~np.isnan(self["utc"]))

    @cached_property
    def level(self) -> Array:
        return _numbers(self["level"], LEVELS)

    @cached_property
    def alarm(self) -> Array:
        """In a fault, the level from before it."""
        told = _numbers(self["alarm"], LEVELS)
        sound = self.level != layout.FAULT
        before = carried(np.where(sound, self.level, np.nan)) if "alarm" not in self.form else told
        return np.where(sound, self.level, np.nan_to_num(before) % layout.FAULT)

    @cached_property
    def application(self) -> Array:
        """RELEASED, PARTIAL or FULL. The first release knew only of the full brake."""
        told = _numbers(self["application"], [each.decode() for each in layout.APPLICATION_NAMES])
        full = self["brake"] == 1
        if not told.any():
            timed = ~np.isnan(self["braking_s"])
            full |= carried(np.where(self.level == layout.FAULT, np.nan, timed)) == 1
        return np.where(full, layout.FULL, told)

    @property
    def tells_of_brake(self) -> bool:
        return bool(self.form & {"brake", "braking_s", "application"})

    @cached_property
    def weak_percent(self) -> Array:
        """The board's finding of weak brakes: 100 where there is none."""
        if "brake_percent" in self.form:
            return np.nan_to_num(self["brake_percent"], nan=100)
        return self._noted(r"WEAK_BRAKES ([0-9]{1,3})?", lambda percent: int(percent or 100), 100)

    @cached_property
    def rolling_away(self) -> Array:
        noted = self._noted(r"ROLLAWAY ([A-Z]?)", bool, False)
        return np.asarray((noted == 1) | (self["rollaway"] != ""))

    @cached_property
    def train_and_consist(self) -> tuple[str, str]:
        """A board with several consists sends the name "consist (train)", or only the consist's."""
        name = self.name("train", -1)
        chosen = (
            self._noted("CONSIST ([0-9]*)", lambda _: 1, 0).any() or (self["consist"] > 0).any()
        )
        asked = any("CONSIST" in cause for cause in {*self["cause"][self.level == layout.FAULT]})
        if (chosen or asked) and (parts := _CONSIST_OF_TRAIN.fullmatch(name)):
            return parts[2] or "", parts[1] or parts[3]
        return name, ""

    def _noted(self, pattern: str, meaning: Callable[[str], float], at_first: float) -> Array:
        """A state of which a recorder notes only the changes."""
        told = np.full(len(self), np.nan)
        for row in self._with_notes:
            for word in re.findall(f"(?:^|; ){pattern}", self["note"][row]):
                told[row] = meaning(word)
        return np.nan_to_num(carried(told), nan=at_first)

    @cached_property
    def _with_notes(self) -> list[int]:
        return list(np.flatnonzero(self["note"] != "").tolist())


def runs_of(blocks: Iterable[Columns]) -> Iterator[Rows]:
    """A restart begins another, as does a silence in telemetry."""
    if not (columns := joined([_thinned(block) for block in blocks])):
        return
    sampled = (columns["level"] != "") & ~np.isnan(columns["t_s"])
    if not sampled.all():
        _keep_lone_notes(columns, sampled)
        columns = {name: column[sampled] for name, column in columns.items()}
    steps_s = np.diff(columns["t_s"])
    if "start" in columns:
        starts = np.nan_to_num(np.diff(columns["start"]))
        ends = (starts != 0) | (steps_s < 0)
        joints = ends & (starts <= 0)
    else:
        ends = (steps_s < 0) | (steps_s > _SILENCE_S)
        joints = np.zeros_like(ends)
    if "train" in columns and len(ends):  # on the bench, another consist keeps the clock
        ends |= changes(columns["train"])[1:]
    parts = np.append(0, np.cumsum(joints)[ends])
    edges = [0, *(np.flatnonzero(ends) + 1), int(sampled.sum())]
    for part, first, stop in zip(parts.tolist(), edges, edges[1:], strict=False):
        if first < stop:
            yield Rows({name: column[first:stop] for name, column in columns.items()}, part)


def spans(chosen: Array) -> list[tuple[int, int]]:
    """The first row of each stretch in which it holds, and the row after that stretch."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def changes(column: Array) -> Array:
    """Whether each row differs from the one before. The first does."""
    if column.dtype == float:
        column = np.nan_to_num(column, nan=-np.inf)
    return np.append(True, column[1:] != column[:-1])


def carried(column: Array) -> Array:
    """With each NaN replaced by the last figure before it."""
    rows = np.where(np.isnan(column), 0, np.arange(len(column)))
    return np.asarray(column[np.maximum.accumulate(rows)])


def _numbers(words: Array, names: list[str]) -> Array:
    firsts = np.flatnonzero(changes(words))
    numbers = [names.index(word) if word in names else 0 for word in words[firsts]]
    return np.repeat(numbers, np.diff(firsts, append=len(words)))


def _keep_lone_notes(columns: Columns, sampled: Array) -> None:
    """A rating that came after its start's last sample goes on that sample."""
    if (rated := columns.get("rated_percent")) is not None:
        lone = np.flatnonzero(~sampled & ~np.isnan(rated))
        columns["rated_percent"] = rated = rated.copy()
        rated[lone[lone > 0] - 1] = rated[lone[lone > 0]]


def _thinned(block: Columns) -> Columns:
    """Telemetry is thinned to what a recorder would keep of it, which saves four fifths."""
    if "start" in block or not len(block["t_s"]):
        return block
    kept = changes(block["t_s"] // _SAMPLE_S) | np.append(True, np.diff(block["t_s"]) < 0)
    for name in {*_STATES.split(), "brake", "dynamic", "rated_percent"} & block.keys():
        kept |= changes(block[name])
    if "braking_s" in block:
        kept |= changes(np.isnan(block["braking_s"]))
    if "pipe_mpa" in block and "alarm" in block:  # a further step shows only in the pipe
        kept |= block["alarm"] != "OK"
    kept[:-1] |= np.abs(np.diff(block["t_s"])) > _SAMPLE_S
    kept[-1] = True
    return {name: column[kept] for name, column in block.items()}
