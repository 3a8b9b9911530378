"""An NMEA capture, cut into what its serial line delivered in each tick."""

import codecs
import mmap
import re
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, pairwise
from pathlib import Path
from typing import IO

import pynmea2

from advisor import layout
from brakewatch.errors import InputError, warn
from brakewatch.files.setup_file import RATE_HZ
from brakewatch.files.text import MAX_FILE_BYTES, unreadable, utf_16_of

_RMC = re.compile(rb"\$([A-OQ-Z][A-Z]RMC,[ -#%-)+-~]{0,200})(?:\*([0-9A-Fa-f]{2}))?")
_CLOCK = re.compile(rb"([01]\d|2[0-3])([0-5]\d)([0-6]\d(?:\.\d+)?),")
_PITCH = re.compile(rb"\$[A-Z]{2}XDR,[ -#%-~]{0,200}?,(?i:PI?TCH)")
_DAY_MS = 86_400_000
_LONGEST_GAP_MS = 600_000  # a longer silence is played as this long
_USUAL_PERIOD_MS = 1000
MAX_CAPTURE_BYTES = 2_000_000_000  # three weeks at 10 Hz
_PIECE_BYTES = 2**20


class Capture:
    """Timed by its RMC sentences. What comes before the first one has no time, and is left out."""

    def __init__(self, content: mmap.mmap, path: Path) -> None:
        self._content, self._path = content, path
        if not _RMC.search(content, 0, MAX_FILE_BYTES):
            raise _no_rmc(path)
        clocks = (clock for _, clock in self._clocks())
        self._period_ms = _median_gap_ms(
            (later - earlier) % _DAY_MS
            for earlier, later in pairwise(clocks)
            if earlier is not None and later is not None
        )
        self.speed_rate_hz = 1000 / self._period_ms
        pitch_times = (time_ms for time_ms, at in self._parts() if _PITCH.search(content, *at))
        first_ms = next(pitch_times, None)
        self.has_pitch = first_ms is not None
        gaps_ms = (
            later - earlier for earlier, later in pairwise(chain([first_ms or 0], pitch_times))
        )
        self.pitch_rate_hz = 1000 / _median_gap_ms(gaps_ms)

    def ticks(self) -> Iterator[bytes]:
        """No tick gets more than a line at 115200 baud carries; the rest waits its turn."""
        tick, sent, due, late = 0, -1, -1, False
        for time_ms, (start, end) in self._parts():
            if sent < 0:
                sent = due = start
            while tick < round(time_ms / layout.TICK_MS):
                chunk = self._content[sent : min(due, sent + layout.LINE_BYTES_PER_TICK)]
                tick, sent = tick + 1, sent + len(chunk)
                yield chunk
            if due - sent > 10 * layout.LINE_BYTES_PER_TICK and not late:
                late = True
                warn(f"{self._path} holds more than 115200 baud can carry, so its rows come late.")
            due = end
        for start in range(sent, due, layout.LINE_BYTES_PER_TICK):
            yield self._content[start : min(due, start + layout.LINE_BYTES_PER_TICK)]

    def _clocks(self) -> Iterator[tuple[int, int | None]]:
        """Where each RMC starts, and its time of day in ms unless it is blank or damaged."""
        at = kept = 0
        while match := _RMC.search(self._content, at):
            if at - kept > _PIECE_BYTES and hasattr(mmap, "MADV_DONTNEED"):
                self._content.madvise(mmap.MADV_DONTNEED)  # or all that was read stays in memory
                kept = at
            at, body, checksum = match.end(), match[1], match[2]
            clock = _CLOCK.match(body, 6)
            if (
                clock
                and checksum
                and int(checksum, 16) == pynmea2.NMEASentence.checksum(body.decode())
            ):
                seconds = int(clock[1]) * 3600 + int(clock[2]) * 60 + float(clock[3])
                yield match.start(), round(seconds * 1000)
            else:
                yield match.start(), None

    def _epochs(self) -> Iterator[tuple[int, int]]:
        """Each RMC's time and start. With no clock, or one that stepped back, a period passes."""
        time_ms = -self._period_ms
        anchor: tuple[int, int] | None = None  # the last clock, and the time that it was given
        for start, clock_ms in self._clocks():
            gap_ms = None if clock_ms is None or not anchor else (clock_ms - anchor[0]) % _DAY_MS
            if anchor and gap_ms is not None and gap_ms < _DAY_MS // 2:
                time_ms = max(time_ms, anchor[1] + min(gap_ms, _LONGEST_GAP_MS))
            else:
                time_ms += self._period_ms
            if clock_ms is not None:
                anchor = clock_ms, time_ms
            yield time_ms, start

    def _parts(self) -> Iterator[tuple[int, tuple[int, int]]]:
        """Times and spans of bytes. Several pitches between two RMCs spread evenly over the gap."""
        for (time_ms, start), (next_ms, end) in pairwise(
            chain(self._epochs(), [(-1, len(self._content))])
        ):
            gap_ms = next_ms - time_ms if next_ms >= 0 else self._period_ms
            pitches = [match.start() for match in _PITCH.finditer(self._content, start, end)]
            cuts = [start, *pitches[1:], end]
            for index, span in enumerate(pairwise(cuts)):
                yield time_ms + gap_ms * index // (len(cuts) - 1), span


def _median_gap_ms(gaps_ms: Iterable[int]) -> int:
    """A sensor's period, within what a set-up allows."""
    counts = Counter(min(gap, round(1000 / RATE_HZ.low)) for gap in gaps_ms if gap > 0)
    left = (counts.total() + 1) // 2
    for gap_ms in sorted(counts):
        left -= counts[gap_ms]
        if left <= 0:
            return max(gap_ms, round(1000 / RATE_HZ.high))
    return _USUAL_PERIOD_MS


def _no_rmc(path: Path) -> InputError:
    return InputError(f"{path}: no RMC sentence to take the time from. Is it an NMEA capture?")


def _check_size(size_bytes: int, path: Path) -> None:
    if size_bytes > MAX_CAPTURE_BYTES:
        raise InputError(f"{path}: over {MAX_CAPTURE_BYTES // 10**9} GB. Split it.")


@contextmanager
def open_capture(path: Path) -> Iterator[Capture]:
    """The file is mapped, not loaded. A pipe, or UTF-16, is first copied to a temporary file."""
    with tempfile.TemporaryFile() as copy:
        try:
            if path.is_char_device():
                raise InputError(f"{path}: this is a port or a device. Save a capture to a file.")
            _check_size(path.stat().st_size, path)
            with path.open("rb") as file:
                head = file.read(_PIECE_BYTES)
                copied = path.is_fifo() or utf_16_of(head)
                if copied:
                    _copy(head, file, copy, path)
                content = mmap.mmap((copy if copied else file).fileno(), 0, access=mmap.ACCESS_READ)
        except OSError as error:
            raise unreadable(path, error) from None
        except InputError:
            raise
        except ValueError:
            raise InputError(f"{path}: the file is empty. Give an NMEA capture.") from None
        with content:
            yield Capture(content, path)


def _copy(head: bytes, rest: IO[bytes], copy: IO[bytes], path: Path) -> None:
    pieces: Iterable[bytes] = chain([head], iter(lambda: rest.read(_PIECE_BYTES), b""))
    timed = False
    if wide := utf_16_of(head):  # as PowerShell saves what it is sent
        pieces = (text.encode() for text in codecs.iterdecode(pieces, wide, errors="replace"))
    for piece in pieces:
        copy.write(piece)
        _check_size(copy.tell(), path)
        timed = timed or bool(_RMC.search(piece))
        if not timed and copy.tell() > MAX_FILE_BYTES:
            raise _no_rmc(path)
    copy.flush()
