"""Finding the logs among the files and folders that are named, and reading each."""

import glob
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from brakewatch.boards.events import columns_of, read_folder
from brakewatch.boards.ring import is_of_ring
from brakewatch.errors import InputError, InputWarning
from brakewatch.recordings.reader import Columns, read_blocks
from brakewatch.report.excerpt import Excerpt
from brakewatch.report.rows import KINDS, runs_of


@dataclass(eq=False)
class Source:
    """A file, or a copy of a board's ring."""

    path: Path
    excerpts: list[Excerpt] = field(default_factory=list)
    troubles: list[str] = field(default_factory=list)


def find_logs(names: Sequence[str | Path], output: Path | None = None) -> list[Path]:
    """Each once, in the order of their names, with 9 before 10."""
    found: dict[str, Path] = {}
    for name in names:
        # No Windows shell expands a pattern.
        matches = [name] if os.path.lexists(name) else glob.glob(str(name))
        if not matches:
            raise InputError(f"{name}: there is no such file or folder. Check the path.")
        for path in (each for match in matches for each in _within(Path(match))):
            found.setdefault(os.path.realpath(path), path)
    if output:
        found.pop(os.path.realpath(output), None)
    return sorted(found.values(), key=natural)


def natural(name: object) -> list[str | int]:
    words = re.split(r"([0-9]{1,18})", str(name).casefold())
    return [int(word) if n % 2 else word for n, word in enumerate(words)]


def read_source(path: Path) -> Source:
    """What is wrong with it is told in its `troubles`, and never raised."""
    source = Source(path)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            source.excerpts = [Excerpt.of(rows, path, str(path)) for rows in runs_of(_blocks(path))]
            if not source.excerpts:
                source.troubles.append("it holds no samples.")
        except InputError as error:
            source.troubles.append(str(error))
    source.troubles[:0] = (str(each.message) for each in caught if each.category is InputWarning)
    source.troubles = [t if t.startswith(str(path)) else f"{path}: {t}" for t in source.troubles]
    return source


def _blocks(path: Path) -> Iterable[Columns]:
    if not path.is_dir():
        return read_blocks(path, KINDS)
    starts = columns_of(read_folder(path))
    return ({name: each[name] for name in each.keys() & KINDS} for each in starts)


def _within(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path.parent if is_of_ring(path) else path
        return
    for folder, inner, names in os.walk(path):
        paths = [Path(folder, name) for name in names if not name.startswith(".")]
        inner[:] = [name for name in inner if not name.startswith(".")]
        if "log" in inner and {*names} & {"current", "kept"}:
            # A copy of a board's own folder, whose other files deserve no warning.
            inner[:] = [name for name in inner if name not in ("a", "b", "found")]
            paths = [each for each in paths if each.suffix]
        if any(map(is_of_ring, paths)):
            yield Path(folder)
            paths = [each for each in paths if not each.name.isdecimal()]
        yield from (each for each in paths if each.is_file() or not each.exists())
