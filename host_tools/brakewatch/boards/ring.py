"""The recorder's ring, as chunks. docs/boards.md has their form."""

import struct
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from advisor.records import recorder, store
from brakewatch.errors import InputError, warn

Ring = Mapping[str, bytes]  # the files, by their names
_HEADER = struct.Struct(store.HEADER)
_FIELDS = ("t_ms", "at_mm", "speed", "grade", "stop", "state", "pipe_kpa", "air")
RECORD = np.dtype([(n, f"<{t}") for n, t in zip(_FIELDS, recorder.AIR_RECORD[1:], strict=True)])
_OLD_BYTES = struct.calcsize(recorder.RECORD)
_OLD_ENDING = struct.pack("<hH", recorder.NO_PRESSURE, 0)
_LAST_INDEX = 0xFFFF


@dataclass(frozen=True)
class Chunk:
    lost: int  # samples before it
    records: NDArray[np.void]
    text: str | None = None  # of an exception
    label: Mapping[str, str] | None = None  # by the names in `recorder.LABEL`

    @property
    def clock(self) -> tuple[int, float] | None:
        """One moment by the board's clock in ms, and in seconds since 1970 or else midnight."""
        if self.label:
            with suppress(KeyError, ValueError):
                rest, tenths = divmod(int(self.label["utc"]), 1000)
                date = int(self.label["date"])
                day = (2000 + date % 100, date // 100 % 100, date // 10_000)
                year, month, number = day if date > 0 else (1970, 1, 1)
                minute = datetime(year, month, number, *divmod(rest, 100), tzinfo=UTC)
                if tenths < 610:  # a leap second counts
                    return int(self.label["clock_ms"]), minute.timestamp() + tenths / 10
        return None


def is_of_ring(path: Path) -> bool:
    """Whether it is one of a ring's files."""
    with suppress(OSError):
        if path.name.isdecimal() and path.is_file():
            with path.open("rb") as file:
                return store.MAGIC in file.read(store.FILE_BYTES)
    return False


def starts_of(ring: Ring) -> list[list[Chunk]]:
    """The chunks of each of the board's starts, oldest first."""
    starts: list[list[Chunk]] = []
    last = 0
    for kind, index, lost, content in _frames(ring):
        if not starts or index == 0 or index <= last < _LAST_INDEX:
            starts.append([])
        starts[-1].append(_chunk(kind, lost, content))
        last = index
    return starts


def _chunk(kind: int, lost: int, content: bytes) -> Chunk:
    text = label = None
    if kind == store.TEXT:
        text, content = content.decode(errors="replace"), b""
    elif kind == store.RECORDS:
        ends = range(_OLD_BYTES, len(content) + 1, _OLD_BYTES)
        content = b"".join(content[end - _OLD_BYTES : end] + _OLD_ENDING for end in ends)
    elif kind == store.LABELLED_RECORDS:
        line, _, content = content.partition(b"\n")
        words = line.decode("ascii", errors="replace").split(",")
        label = dict(zip(recorder.LABEL.split(), words, strict=False))
    elif kind != store.AIR_RECORDS:
        content = b""
    return Chunk(lost, np.frombuffer(content, RECORD, len(content) // RECORD.itemsize), text, label)


def _frames(ring: Ring) -> Iterator[tuple[int, int, int, bytes]]:
    """Damage costs only the chunks that it touches."""
    for name in sorted(filter(str.isdecimal, ring), key=int):
        content, at, sound = ring[name], 0, 0
        while 0 <= (at := content.find(store.MAGIC, at)) <= len(content) - _HEADER.size:
            _, version, kind, index, lost, size = _HEADER.unpack_from(content, at)
            end = at + _HEADER.size + size
            if content[end : end + 4] != struct.pack("<I", zlib.crc32(content[at:end])):
                at += 1
                continue
            if version != store.VERSION:
                raise InputError(
                    f"the recorder's file {name} is of version {version}, and this Brakewatch "
                    f"reads version {store.VERSION}. Use the one that was deployed."
                )
            yield kind, index, lost, content[at + _HEADER.size : end]
            sound, at = sound + end + 4 - at, end + 4
        if sound < len(content):
            warn(f"{len(content) - sound} bytes of the recorder's file {name} are damaged.")
