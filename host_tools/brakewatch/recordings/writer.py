"""Telemetry as a table, which `display` plays and `report` reads."""

import csv
import io
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

from brakewatch.clock import utc_text
from brakewatch.errors import InputError, warn
from brakewatch.files.output import check_output
from brakewatch.telemetry import Telemetry

_NAMES = [field.name for field in fields(Telemetry)]


def telemetry_csv(told: Iterable[Telemetry]) -> bytes:
    return _lines([_NAMES, *(vars(said).values() for said in told)])


def one_table(tables: Iterable[bytes]) -> bytes:
    """Of those that `telemetry_csv` made, one after another."""
    return _lines([_NAMES]) + b"".join(table.partition(b"\n")[2] for table in tables)


@contextmanager
def recording_to(path: Path | None) -> Iterator[Callable[[Telemetry], None] | None]:
    """What adds a row to that file, if there is one."""
    if path is None:
        yield None
        return
    check_output(path)
    with closing(Tape(path)) as tape:
        yield tape.add


class Tape:
    """A recording that grows by a row at a time, each with this computer's time.

    It goes on from the end of an earlier one. A disk that fails never stops the caller.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._failing = path, False
        header = _lines([["utc", *_NAMES]])
        try:
            self._file = path.open("a+b", buffering=0)
            self._file.seek(0)
            found = self._file.read(len(header))
            self._file.seek(-len(found[:1]), io.SEEK_END)
            self._torn = self._file.read(1) not in b"\n"
            if not found:
                self._file.write(header)
        except OSError as error:
            raise InputError(
                f"{path}: cannot write it: {error.strerror}. Try another place."
            ) from None
        if found not in (b"", header):
            self.close()
            raise InputError(
                f"{path}: it is not a recording of this version, so nothing is added to it. "
                "Give a new name."
            )

    def add(self, said: Telemetry) -> None:
        row = b"\n" * self._torn + _lines([[utc_text(time.time()), *vars(said).values()]])
        try:
            self._torn = self._file.write(row) != len(row)
            self._failing = False
        except OSError as error:
            if not self._failing:
                warn(f"{self._path}: {error.strerror}. The display goes on, but is not recorded.")
            self._failing = True

    def close(self) -> None:
        self._file.close()


def _lines(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
