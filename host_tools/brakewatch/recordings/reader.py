"""A recording as columns, a block at a time: a table, or telemetry as it came down the cable."""

import codecs
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute, csv

from advisor import layout
from brakewatch.clock import LAST_S, utc_seconds
from brakewatch.errors import InputError, warn
from brakewatch.files.row import Row
from brakewatch.files.table import Columns as TableKind
from brakewatch.files.table import read_any_table
from brakewatch.files.text import MAX_FILE_BYTES, unreadable, utf_16_of
from brakewatch.files.values import Range
from brakewatch.telemetry import LEVELS, Telemetry

# Words are objects. Figures are floats, with NaN for none, and so is `utc`, in seconds.
Columns = dict[str, NDArray[Any]]
Kinds = Mapping[str, type]  # str or float, for each column that is wanted
TELEMETRY: Kinds = {each.name: str if each.type is str else float for each in fields(Telemetry)}
_REQUIRED = ("t_s", "level")
_FIGURE = Range(-1e12, 1e12)
_BLOCK_BYTES, _HEAD_BYTES, _FEW_BYTES = 2_000_000, 65_536, 4096
_MOST_BAD_ROWS = 500
_OPENING = b"$%s,%d," % (layout.TELEMETRY_ADDRESS, layout.TELEMETRY_VERSION)
_SENTENCE = re.compile(re.escape(_OPENING) + rb"([ -#%-)+-~]*)\*([0-9A-F]{2})")
# A table in any form has the name of that column, or a level in it.
_OUR_COLUMNS = re.compile(rb"(?i)\b(t_s|level|%s)\b" % b"|".join(layout.LEVEL_NAMES))
_QUOTED = re.compile(r'"([^"]*)"')
_WORKBOOKS = (".xlsx", ".xls", ".ods")


def read_blocks(path: Path, kinds: Kinds, *, strict: bool = False) -> Iterator[Columns]:
    """Those of the columns that the file has. One warning tells of any damaged rows.

    With `strict`, a table that may have been typed is refused for its first slip.
    """
    parser = _Parser(path, kinds)
    try:
        with path.open("rb") as file, _decoded(file) as source:
            head, blocks = _blocks(source)
            header = head.partition(b"\n")[0].removeprefix(codecs.BOM_UTF8)
            names = header.decode(errors="replace").strip().split(",")
            if {*_REQUIRED} <= {*names} and len({*names}) == len(names):
                # Every header becomes an empty line, also in tables that were joined end to end.
                blocks = (b.replace(codecs.BOM_UTF8, b"").replace(header, b"") for b in blocks)
                if strict and "utc" not in names and 0 < path.stat().st_size <= MAX_FILE_BYTES:
                    yield _quickly(names, b"".join(blocks), kinds) or _any_table(path, kinds)
                    return
                yield from parser.table(names, blocks)
            elif _OPENING in head:
                yield from parser.sentences(blocks)
            elif _OUR_COLUMNS.search(head) or path.suffix.lower() in _WORKBOOKS:
                yield _any_table(path, kinds)
                return
            else:
                raise InputError(
                    f"{path}: {'this is' if head else 'it is empty, and so'} neither a recorder's "
                    "log nor telemetry. `brakewatch log` and `display --record` write those."
                )
    except OSError as error:
        raise unreadable(path, error) from None
    if not parser.sound:
        raise InputError(f"{parser.first_fault or f'{path}: it has no rows.'} Nothing can be read.")
    if parser.damaged:
        warn(f"{parser.first_fault} Damaged rows that are left out: {parser.damaged:,}.")


def joined(blocks: Sequence[Columns]) -> Columns:
    """It empties the blocks as it goes, so that nothing is held twice."""
    whole = {}
    for name, like in {n: column[:0] for block in blocks for n, column in block.items()}.items():
        blank = "" if like.dtype == object else np.nan
        sizes = (len(block["t_s"]) for block in blocks)
        whole[name] = np.concatenate(
            [
                block[name] if name in block else np.full(size, blank, like.dtype)
                for block, size in zip(blocks, sizes, strict=True)
            ]
        )
        for block in blocks if name != "t_s" else ():
            block.pop(name, None)
    return whole


def _decoded(file: io.BufferedReader) -> IO[Any]:
    """As text if it is UTF-16, which is how PowerShell redirects output."""
    wide = utf_16_of(file.peek(_HEAD_BYTES))
    return io.TextIOWrapper(file, wide, errors="replace") if wide else file


def _blocks(source: IO[Any]) -> tuple[bytes, Iterator[bytes]]:
    """The beginning; and all of it, in whole lines."""

    def take() -> bytes:
        block = source.read(_BLOCK_BYTES) + source.readline(_BLOCK_BYTES)
        return bytes(block.encode() if isinstance(block, str) else block)

    def rest(block: bytes) -> Iterator[bytes]:
        while block:
            yield block
            block = take()

    first = take()
    return first[:_HEAD_BYTES], rest(first)


class _Parser:
    """Arrow reads a sound block at once. One that it refuses is halved, down to a few rows."""

    def __init__(self, path: Path, kinds: Kinds) -> None:
        self._path, self._kinds = path, kinds
        self.sound = self.damaged = 0
        self.first_fault = ""

    def table(self, names: list[str], blocks: Iterator[bytes]) -> Iterator[Columns]:
        number = 1
        for block in blocks:
            yield from self._parse(names, block, number)
            number += block.count(b"\n")

    def sentences(self, blocks: Iterator[bytes]) -> Iterator[Columns]:
        """Lines of earlier releases are shorter, and those of later ones longer."""
        for block in blocks:
            found = _SENTENCE.findall(block)
            firsts = np.cumsum([0, *(len(body) + 1 for body, _ in found)])[:-1]
            text = np.frombuffer(b"".join(body + b"\0" for body, _ in found), np.uint8)
            sums = np.bitwise_xor.reduceat(text, firsts) ^ np.bitwise_xor.reduce([*_OPENING[1:]])
            pairs = zip(found, sums.tolist(), strict=True)
            bodies = [body for (body, told), real in pairs if int(told, 16) == real]
            if lost := block.count(_OPENING) - len(bodies):
                self.damaged += lost
                self.first_fault = self.first_fault or f"{self._path}: a line's checksum is wrong."
            commas = [body.count(b",") for body in bodies]
            most = max([*commas, 1])
            names = [*TELEMETRY, *map(str, range(most + 1))][: most + 1]
            rows = (
                body + b"," * (most - n) + b"\n" for body, n in zip(bodies, commas, strict=True)
            )
            yield from self._parse(names, b"".join(rows), 1)

    def _parse(self, names: list[str], block: bytes, number: int) -> Iterator[Columns]:
        columns = _quickly(names, block, self._kinds)
        if not columns and (cut := block.find(b"\n", max(len(block) // 2, _FEW_BYTES), -1) + 1):
            yield from self._parse(names, block[:cut], number)
            yield from self._parse(names, block[cut:], number + block.count(b"\n", 0, cut))
        elif columns := columns or _of_rows([*self._sound_rows(names, block, number)], self._kinds):
            self.sound += len(columns["t_s"])
            yield columns
        if self.damaged > _MOST_BAD_ROWS + self.sound:
            raise InputError(f"{self.first_fault} Most of its rows are damaged.")

    def _sound_rows(self, names: list[str], block: bytes, first: int) -> Iterator[Row]:
        for number, line in enumerate(block.decode(errors="replace").split("\n"), first):
            if not line.strip():
                continue
            cells = [cell.strip() for cell in _QUOTED.sub(_unquoted, line[:_FEW_BYTES]).split(",")]
            row = Row(f"{self._path}, row {number}", dict(zip(names, cells, strict=False)), ".")
            try:
                if len(cells) != len(names):
                    raise InputError(f"{row.place}: it has {len(cells)} of {len(names)} cells.")
                _of_rows([row], self._kinds)
            except InputError as error:
                self.damaged += 1
                self.first_fault = self.first_fault or str(error)
            else:
                yield row


def _unquoted(cell: re.Match[str]) -> str:
    """Only a note has commas, and it can do without."""
    return cell[1].replace(",", "")


def _quickly(names: list[str], block: bytes, kinds: Kinds) -> Columns | None:
    words = pa.dictionary(pa.int32(), pa.string())
    types = {n: words if kinds[n] is str else pa.float64() for n in names if n in kinds}
    levels = {*LEVELS, ""} if "note" in names else {*LEVELS}  # a note may have a row to itself
    if "utc" in types:
        types["utc"] = pa.string()
    try:
        table = csv.read_csv(
            pa.BufferReader(block),
            csv.ReadOptions(use_threads=False, block_size=len(block) + 1, column_names=names),
            convert_options=csv.ConvertOptions(
                column_types=types, include_columns=list(types), null_values=[""]
            ),
        )
    except pa.ArrowInvalid:
        return None
    if not len(table):
        return None
    columns = {}
    for name in types:
        column = table[name].combine_chunks()
        if kinds[name] is str:
            told = column.dictionary.to_pylist()
            if name in ("level", "alarm") and not {*told} <= levels:
                return None
            columns[name] = np.array(told, object)[column.indices.to_numpy()]
        elif name == "utc":
            columns[name] = _utc_s(column)
        else:
            columns[name] = column.to_numpy(zero_copy_only=False)
            if (np.abs(columns[name]) > _FIGURE.high).any():
                return None
    return columns if "" in levels or not np.isnan(columns["t_s"]).any() else None


def _utc_s(texts: Any) -> NDArray[Any]:
    with suppress(pa.ArrowInvalid):
        lengths = compute.utf8_length(texts)
        dated = compute.binary_join_element_wise("1970-01-01T", texts, "")
        dated = compute.if_else(compute.less(lengths, len("1970-01-01T00")), dated, texts)
        times = compute.if_else(compute.equal(lengths, 0), None, dated)
        milliseconds = times.cast(pa.timestamp("ms", "UTC")).cast(pa.int64())
        seconds = milliseconds.to_numpy(zero_copy_only=False) / 1000
        return np.where((seconds >= 0) & (seconds < LAST_S), seconds, np.nan)
    return np.array([utc_seconds(text) for text in texts.to_pylist()])


def _any_table(path: Path, kinds: Kinds) -> Columns:
    """As a spreadsheet saves it. This is slow, and has the usual limit on a file's size."""
    optional = [name for name in kinds if name not in _REQUIRED]
    return _of_rows(read_any_table(path, [TableKind(_REQUIRED, optional, True)])[1], kinds)


def _of_rows(rows: Sequence[Row], kinds: Kinds) -> Columns:
    present = {name for row in rows for name in row.cells}
    return {
        name: np.array([_cell(row, name, kind) for row in rows], object if kind is str else float)
        for name, kind in kinds.items()
        if name in present
    }


def _cell(row: Row, name: str, kind: type) -> str | float | None:
    only_a_note = "note" in row.cells and not row.text("level")
    if name in ("level", "alarm") and not only_a_note:
        word = (row.text(name) or row.text("level")).upper()
        if word not in LEVELS:
            raise InputError(
                f"{row.place}: {name} is {word[:40]!r}. Give one of {', '.join(LEVELS)}."
            )
        return word
    if kind is str:
        return row.text(name)
    if name == "utc":
        return utc_seconds(row.text(name))
    return (row.required if name == "t_s" and not only_a_note else row.optional)(name, _FIGURE)
