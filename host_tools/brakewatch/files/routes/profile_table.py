"""A route from a table, in whatever form its surveyor keeps it."""

import warnings
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from brakewatch.errors import InputError, warn
from brakewatch.files.grid import Grid
from brakewatch.files.header import column_name
from brakewatch.files.route_tree import TREE_COLUMNS, as_tree
from brakewatch.files.routes.columns import ROUTE, find_columns, with_whole_header
from brakewatch.files.routes.entries import Entry, read_entries, read_heights
from brakewatch.files.routes.geometry import Reading, falling_note, lay_out
from brakewatch.files.routes.gps import route_along
from brakewatch.files.routes.rows import track_rows
from brakewatch.files.routes.sections import Sections
from brakewatch.files.routes.switches import check_lines_meet, with_switches_in_metres
from brakewatch.files.routes.titles import Column, weight
from brakewatch.files.routes.totals import without_totals
from brakewatch.files.row import Row
from brakewatch.files.table import read_grid
from brakewatch.model.route import Route, Section

_SHORTEST_M = 10  # assumed: no route is shorter than one wagon


def read_profile(path: Path) -> Route:
    grid = with_whole_header(read_grid(path, weight))
    names = list(map(column_name, grid.header[1]))
    own = set(ROUTE.required) <= set(names)
    if not own or set(names) <= set(ROUTE.known):
        return _read(grid, path, own)
    # With length_m and grade_permille a table is whole, so no other column can have it refused.
    try:
        with warnings.catch_warnings(record=True, action="always") as told:
            route = _read(grid, path, own)
    except InputError as error:
        route = _read(grid, path, own, only_ours=True)
        warn(f"{error} Until then, only the columns with our own names are read.")
        return route
    for each in told:
        warn(str(each.message))
    return route


def _read(grid: Grid, path: Path, own: bool, *, only_ours: bool = False) -> Route:
    columns = find_columns(grid, path, only_ours=only_ours)
    rows, labelled = track_rows(grid, columns, path)
    held = {each.title.quantity for each in columns}
    if held >= {"lat", "lon"} and not held & {"length", "chainage", "gradient"}:
        return _as_a_track(rows, columns, path)
    maker = Sections(rows, columns, str(path))
    lines = _lines(without_totals(read_entries(rows, columns, str(path)), labelled), path)
    readings = [lay_out(entries, maker.is_dressed) for entries in lines]
    sections: list[Section] = []
    heads: list[Row] = []
    for entries, reading in zip(lines, readings, strict=True):
        sections += (made := list(map(maker.of, reading.pieces)))
        heads += [piece.start.row for piece in reading.pieces]
        for doubt in [*reading.doubts, *_length_doubts(entries), *_stop_doubts(reading, made)]:
            warn(doubt)
    start_m = _start_m(readings, own, path)
    if (length_m := sum(each.length_m for each in sections)) < _SHORTEST_M:
        warn(f"{path}: it is only {length_m:g} m long. If length_m is in km, multiply by 1000.")
    _tell_unused(grid, columns, path)
    route = Route(name=path.stem, sections=tuple(sections), start_m=start_m)
    tree = as_tree(route, with_switches_in_metres(heads, columns))
    check_lines_meet(tree, readings)
    return tree


def _as_a_track(rows: Sequence[Row], columns: Sequence[Column], path: Path) -> Route:
    """A receiver's log, in which a speed is no restriction."""
    used = [each for each in columns if each.title.quantity in ("lat", "lon", "height")]
    if others := [each.key for each in columns if each not in used]:
        warn(f"{path}: it is read as a GPS track, so these are not used: {', '.join(others)}.")
    heights_m, maker = read_heights(rows, used, str(path)), Sections(rows, used, str(path))
    fixes = [(*maker.coordinates(row), each) for row, each in zip(rows, heights_m, strict=True)]
    return route_along([[fix for fix in fixes if fix[0] is not None]], path)


def _lines(entries: list[Entry], path: Path) -> list[list[Entry]]:
    """Each line of a tree has a chainage of its own."""
    if not entries:
        raise InputError(f"{path}: it has only totals. Give a row for each section.")
    is_tree = any(column in entries[0].row.cells for column in TREE_COLUMNS[1:])
    lines = [[entries[0]]]
    for entry in entries[1:]:
        if is_tree and entry.row.text("line") not in ("", lines[-1][0].row.text("line")):
            lines.append([])
        lines[-1].append(entry)
    return lines


def _start_m(readings: list[Reading], own: bool, path: Path) -> float:
    first = readings[0]
    for reading in readings if len(readings) > 1 else ():
        if reading.falling or (reading.first_m and reading is not first):
            raise InputError(
                f"{reading.pieces[0].start.row.place}: in a tree, a line's chainage rises from 0 "
                "at its switch, and its gradients and parent_at_m run the same way. Convert them."
            )
    if first.falling:
        warn(falling_note(path, first.first_m or 0.0, by_heights=None not in first.heights_m))
    elif own and first.first_m:  # markers and set-ups may already rely on those positions
        warn(
            f"{path}: with length_m, positions count from 0, and not from the chainage of "
            f"{first.first_m:,.10g} m. To count by chainage, give from_m and to_m in its place."
        )
    return 0.0 if own or first.falling else first.first_m or 0.0


def _stop_doubts(reading: Reading, sections: Sequence[Section]) -> list[str]:
    """A row that has a length and is a point too may mean either end of its section."""
    return [
        f"{piece.end.row.place}: its stop is taken to be at the start of its section. If it is at "
        "the end, move it to the next row."
        for piece, section in zip(reading.pieces, sections, strict=True)
        if section.stop and piece.end is not piece.entry and piece.end.length_m
    ][:1]


def _length_doubts(entries: Sequence[Entry]) -> list[str]:
    """Three lengths rise by chance in one table of six, and four fall in one of 24."""
    lengths_m = [each.length_m or 0.0 for each in entries]
    rising = len(entries) > 2 and all(a < b for a, b in pairwise(lengths_m))
    falling = len(entries) > 3 and all(a > b for a, b in pairwise(lengths_m))
    if not (rising or falling) or any(each.at_m for each in entries):
        return []
    return [
        f"{entries[0].row.place}: each length from here on is {'more' if rising else 'less'} "
        "than the last, so they look like chainage. If they are, name the column to_m where it "
        "gives each section's end, or from_m where it gives its start."
    ]


def _tell_unused(grid: Grid, columns: Sequence[Column], path: Path) -> None:
    read = {each.index for each in columns}
    for index, title in enumerate(grid.header[1]):
        if title and index not in read:
            warn(f"{path}: column {title[:40]!r} is not used. Ours are {', '.join(ROUTE.known)}.")
