"""The sentences that time a capture. A board has a clock of its own, and reads none of them."""

import math
import mmap
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise
from pathlib import Path
from statistics import median_low
from typing import NamedTuple

from brakewatch.errors import InputError
from brakewatch.files.setup_file import RATE_HZ
from brakewatch.files.text import MAX_FILE_BYTES
from brakewatch.telemetry import checksum_of

Content = bytes | mmap.mmap

OWN_CLOCK, COUNTER = "PBWC", "PBWW"
# A receiver's sentences, the best first, each with its field for the time of day.
_TIME_FIELDS = {"RMC": 1, "GGA": 1, "GNS": 1, "GLL": 5, "ZDA": 1}
_TIME_OF_DAY = re.compile(rb"([01]\d|2[0-3])([0-5]\d)([0-6]\d(?:\.\d+)?)")
_DAY_MS = 86_400_000
_USUAL_PERIOD_MS = 1000
_SAMPLED = 3000  # sentences or readings, from which a period is found
_SAMPLED_BYTES = 2**18  # from which the kind of sentence is chosen
_OFTENER = 1.5  # a lesser kind is chosen only if it tells the time so much more often
_COUNTER_WRAP_MS = 2**30 / 1000
_COUNTER_PERIOD_MS = 100  # assumed, if the wheel never turns
_STOOD = 20  # sentences with no new pulse
_LONG_BEFORE = 30  # with so many of a counter's sentences before it, a receiver came too late


def _pattern(kind: str) -> re.Pattern[bytes]:
    """Its body, and its checksum if it has one. A maker's own address begins with P."""
    address = kind if kind in (OWN_CLOCK, COUNTER) else f"[A-OQ-Z][A-Z](?:{kind})"
    pattern = rf"\$({address},[ -#%-)+-~]{{0,200}})(?:\*([0-9A-F]{{2}}))?"
    return re.compile(pattern.encode(), re.IGNORECASE)


_PATTERNS = {kind: _pattern(kind) for kind in (OWN_CLOCK, COUNTER, *_TIME_FIELDS)}
_FROM_A_RECEIVER = _pattern("|".join(_TIME_FIELDS))


class Stamp(NamedTuple):
    time_ms: int
    at: int  # where its sentence starts


@dataclass(frozen=True)
class Clock:
    """All of a capture's sentences of one kind."""

    content: Content
    kind: str

    @cached_property
    def period_ms(self) -> int:
        return usual_period_ms(time_ms for _, time_ms in self.told() if time_ms is not None)

    def told(self, at: int = 0, end: int | None = None) -> Iterator[tuple[int, int | None]]:
        """Where each sentence starts, and its time in ms unless that is blank or damaged."""
        for start, fields in self._sentences(at, end):
            yield start, self._time_ms(fields) if fields else None

    def _sentences(self, at: int, end: int | None) -> Iterator[tuple[int, list[bytes]]]:
        """A damaged one has no fields."""
        search, end = _PATTERNS[self.kind].search, end or len(self.content)
        while match := search(self.content, at, end):
            at, (body, checksum) = match.end(), match.groups(b"")
            yield match.start(), body.split(b",") if checksum.upper() == checksum_of(body) else []

    def stamps(self, longest_step_ms: int | None = None) -> Iterator[Stamp]:
        """Times count from the first sentence. One that tells none comes a period after the last,
        and so does the capture's end.

        With a `longest_step_ms`, the clock's steps are mended: forwards to that at most, and
        backwards to one period on.
        """
        time_ms = -self.period_ms
        last: tuple[int, int] | None = None  # the last time told, and what it was stamped as
        for at, told_ms in self.told():
            if told_ms is None or last is None:
                time_ms += self.period_ms
            elif (step_ms := self._step_ms(last[0], told_ms)) >= 0:
                time_ms = max(time_ms, last[1] + min(step_ms, longest_step_ms or step_ms))
            else:
                time_ms = time_ms + self.period_ms if longest_step_ms else last[1] + step_ms
            if told_ms is not None:
                last = told_ms, time_ms
            yield Stamp(time_ms, at)
        yield Stamp(time_ms + self.period_ms, len(self.content))

    def _step_ms(self, from_ms: int, to_ms: int) -> int:
        if self.kind not in _TIME_FIELDS:
            return to_ms - from_ms
        return (to_ms - from_ms + _DAY_MS // 2) % _DAY_MS - _DAY_MS // 2

    def _time_ms(self, fields: list[bytes]) -> int | None:
        if self.kind == OWN_CLOCK:
            return int(fields[1]) if fields[1].isdigit() and len(fields[1]) < 16 else None
        field = _TIME_FIELDS[self.kind]
        if field >= len(fields) or not (time := _TIME_OF_DAY.fullmatch(fields[field])):
            return None
        return round((int(time[1]) * 3600 + int(time[2]) * 60 + float(time[3])) * 1000)


class CounterClock(Clock):
    """An axle counter tells only when its last pulse came, and that stands still with the train.

    So its sentences are taken to come steadily, and each new pulse keeps them to its clock.
    """

    @cached_property
    def period_ms(self) -> int:
        pulses = ((n, ms) for n, (_, ms) in enumerate(self._pulses(0, None)) if ms is not None)
        pairs = pairwise(islice(pulses, _SAMPLED))
        steps = [((b - a) % _COUNTER_WRAP_MS, m - n) for (n, a), (m, b) in pairs if m - n < _STOOD]
        if not steps:
            return _COUNTER_PERIOD_MS
        # A longer step has lost sentences in it.
        most_ms = 2 * median_low(step_ms / sentences for step_ms, sentences in steps)
        kept = [step for step in steps if step[0] <= most_ms * step[1]]
        period_ms = sum(ms for ms, _ in kept) / sum(count for _, count in kept)
        round_ms = round(period_ms, -1)  # as makers like it
        return _allowed_ms(
            round(round_ms if abs(round_ms - period_ms) < period_ms / 100 else period_ms)
        )

    def told(self, at: int = 0, end: int | None = None) -> Iterator[tuple[int, int | None]]:
        period_ms = self.period_ms
        time_ms, offset_ms = -period_ms, None  # that of the counter's clock
        for start, pulse_ms in self._pulses(at, end):
            time_ms += period_ms
            if pulse_ms is not None:
                # The first pulse is up to a period old, and so the others seem up to two.
                first_ms = time_ms - period_ms - pulse_ms
                offset_ms = first_ms if offset_ms is None else offset_ms
                age_ms = math.remainder(time_ms - offset_ms - pulse_ms, _COUNTER_WRAP_MS)
                if age_ms < 0:
                    time_ms += period_ms * math.ceil(-age_ms / period_ms)
                elif age_ms > 4 * period_ms:  # after a long standstill, or the counter's restart
                    offset_ms = first_ms
                elif age_ms > 2 * period_ms:
                    time_ms -= period_ms
            yield start, time_ms

    def _pulses(self, at: int, end: int | None) -> Iterator[tuple[int, float | None]]:
        """Where each sentence starts, and the time of a pulse that is new since the last."""
        last = None
        for start, fields in self._sentences(at, end):
            told = fields[2] if fields[2:] and fields[2].isdigit() else last
            is_new = told and last and told != last
            yield start, int(told) % 2**30 / 1000 if told and is_new else None
            last = told


def find_clock(content: Content, path: Path) -> Clock:
    """The capture's own; or else one kind of the receiver's, for two kinds may disagree; or
    an axle counter's.
    """
    own = Clock(content, OWN_CLOCK)
    if any(time_ms is not None for _, time_ms in own.told(0, MAX_FILE_BYTES)):
        return own
    first = _FROM_A_RECEIVER.search(content, 0, MAX_FILE_BYTES)
    before = _PATTERNS[COUNTER].finditer(content, 0, first.start() if first else MAX_FILE_BYTES)
    if any(islice(before, _LONG_BEFORE if first else 0, None)):
        return CounterClock(content, COUNTER)
    if not first:
        raise no_clock(path)
    clocks = [Clock(content, kind) for kind in _TIME_FIELDS]
    sample = first.start(), first.start() + _SAMPLED_BYTES
    counts = [len({time_ms for _, time_ms in clock.told(*sample)}) for clock in clocks]
    return next(c for c, n in zip(clocks, counts, strict=True) if n * _OFTENER > max(counts))


def has_clock(content: bytes) -> bool:
    patterns = (_PATTERNS[OWN_CLOCK], _PATTERNS[COUNTER], _FROM_A_RECEIVER)
    return any(each.search(content) for each in patterns)


def no_clock(path: Path) -> InputError:
    return InputError(
        f"{path}: no RMC, GGA or clock sentence to take the time from. Give a capture from a "
        "receiver or an axle counter, or one that `brakewatch sensors` saved."
    )


def usual_period_ms(times_ms: Iterable[int]) -> int:
    """Of the first of these times, and within what a set-up allows a sensor."""
    steps_ms = [b - a for a, b in pairwise(islice(times_ms, _SAMPLED)) if b > a]
    return _allowed_ms(median_low(steps_ms or [_USUAL_PERIOD_MS]))


def _allowed_ms(period_ms: int) -> int:
    return min(max(period_ms, round(1000 / RATE_HZ.high)), round(1000 / RATE_HZ.low))
