"""All that is kept of one file's account of one start, once its rows have been read."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from advisor import layout
from brakewatch.clock import is_dated
from brakewatch.report.alarms import alarms_in, cautions_in, faults_in
from brakewatch.report.events import Alarm, Caution, Fault, Rating, Span
from brakewatch.report.rows import Array, Rows, changes
from brakewatch.report.strength import ratings_in

SAME_TICK_MS = 45  # the recorder notes a tick a little after telemetry does
_SAME_BOOT_S = 120  # a board's clock drifts by less than this before it wraps
_SETTLED_S = 10  # before it, one standing train's start looks like another's


@dataclass(frozen=True, eq=False)
class Excerpt:
    path: Path
    part: int
    form: frozenset[str]  # its columns
    board: str
    train: str
    consist: str
    boot_s: float | None  # the date and time at which the board's clock read zero
    span: Span
    alarms: list[Alarm]
    cautions: list[Caution]
    faults: list[Fault]
    ratings: list[Rating]
    weak_percent: float  # the board's finding, at its end
    # To tell the same start in another file: each row's time and digest, and a few to search by.
    t_ms: Array
    digests: Array
    landmarks: list[int]

    @classmethod
    def of(cls, rows: Rows, path: Path, shown: str) -> "Excerpt":
        t_ms, digests = (rows.t_s * 1000).round().astype(np.int64), _digests(rows)
        utc_s = rows.utc_s(0) or 0
        telling = (rows.t_s > _SETTLED_S) | (rows["speed_kmh"] > 0)
        marked = (changes(rows.level) | changes(rows.application == layout.FULL)) & telling
        marked[-1] = True
        return cls(
            path=path,
            part=rows.part,
            form=rows.form,
            board=rows.name("board", -1),
            train=rows.train_and_consist[0],
            consist=rows.train_and_consist[1],
            boot_s=utc_s - float(rows.t_s[0]) if is_dated(utc_s) else None,
            span=Span(float(rows.t_s[0]), float(rows.t_s[-1])),
            alarms=list(alarms_in(rows, shown)),
            cautions=list(cautions_in(rows)),
            faults=list(faults_in(rows)),
            ratings=ratings_in(rows),
            weak_percent=float(rows.weak_percent[-1]),
            t_ms=t_ms.astype(np.int32),
            digests=digests,
            landmarks=(t_ms[marked] // 500 << 16 | digests[marked] >> 2).tolist(),
        )

    def agreement(self, other: "Excerpt") -> str:
        """Whether they are of one start: "sure", "possible" if the train only stood, or ""."""
        for ours, theirs in ((self.board, other.board), (self.train, other.train)):
            if ours and theirs and ours != theirs:
                return ""
        alike = self.form == other.form  # else one time may be a receiver's and one a computer's
        if (
            alike
            and self.boot_s
            and other.boot_s
            and abs(self.boot_s - other.boot_s) > _SAME_BOOT_S
        ):
            return ""
        near = np.minimum(
            np.searchsorted(other.t_ms, self.t_ms - SAME_TICK_MS), len(other.t_ms) - 1
        )
        shared = np.abs(other.t_ms[near] - self.t_ms) <= SAME_TICK_MS
        ours, theirs = self.digests[shared], other.digests[near[shared]]
        if not len(ours) or ((ours ^ theirs) >> (not alike)).any():
            return ""
        return "sure" if (ours & 2).any() else "possible"


def _digests(rows: Rows) -> Array:
    """Of the figures as the recorder rounds them. Bit 1 is a movement, and bit 0 the full brake."""
    speed, grade, stop, at = (
        np.nan_to_num(rows[name] * 1000, nan=layout.UNKNOWN).round().astype(np.int64)
        for name in ("speed_kmh", "grade_permille", "stop_m", "at_m")
    )
    total = rows.level.astype(np.int64)
    for figure in (
        (speed + 5) // 10,
        (grade + 5) // 10,
        np.minimum((stop + 99) // 100, 65_534),
        at,
    ):
        total = (total * 251 + figure) % 16_381
    return np.asarray(total << 2 | (speed >= 5) << 1 | (rows.application == layout.FULL), np.uint16)
