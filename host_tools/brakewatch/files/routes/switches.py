"""A tree's switches in a surveyor's table: their chainage, and whether the lines meet there."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from brakewatch.errors import InputError, warn
from brakewatch.files.routes.distances import Distances
from brakewatch.files.routes.geometry import Reading
from brakewatch.files.routes.gps import apart_m
from brakewatch.files.routes.titles import Column, Title
from brakewatch.files.row import Row, is_number
from brakewatch.files.values import POSITION_M
from brakewatch.model.route import Line, Route

_AT = "parent_at_m"
# All assumed: by how much two lines may seem to miss each other.
_STEP_M = 1.0  # in height, as where the parent's gradient changes between two levelled points
_ASIDE_M, _ASIDE_SHARE = 50.0, 0.05
_CHECK = "Check parent and parent_at_m, and that the line's rows run away from its switch."


def with_switches_in_metres(rows: Sequence[Row], columns: Sequence[Column]) -> list[Row]:
    """A switch's place may be written as the table's chainage is. A plain number is metres."""
    written = [row for row in rows if row.text(_AT) and not is_number(row.text(_AT))]
    titles = [each.title for each in columns if each.title.quantity == "chainage"]
    title = titles[0] if len(titles) == 1 else Title("chainage")
    reader = Distances(written, Column(0, _AT, title), POSITION_M)
    metres = {row.place: f"{reader.read(row):.6f}" for row in written}
    return [
        replace(row, cells=row.cells | {_AT: metres[row.place]}) if row.place in metres else row
        for row in rows
    ]


def check_lines_meet(tree: Route, readings: Sequence[Reading]) -> None:
    """A line that is entered from its far end has every gradient's sign wrong."""
    by_name = {each.pieces[0].start.row.text("line"): each for each in readings}
    for line in tree.branches:
        parent, own = tree.line(str(line.parent)), by_name[line.name]
        about = f"{own.pieces[0].start.row.place}: line {line.name!r}"
        begins_m = _height_m(line, own, 0.0)
        switch_m = _height_m(parent, by_name[parent.name], line.parent_at_m)
        if begins_m is not None and switch_m is not None and abs(begins_m - switch_m) > _STEP_M:
            raise InputError(
                f"{about} begins at a height of {begins_m:,.1f} m, but its switch on "
                f"{parent.name!r} lies at {switch_m:,.1f} m. {_CHECK} All heights need one zero."
            )
        if (gap_m := _gap_m(line, parent)) > _ASIDE_M:
            warn(f"{about} misses its switch by at least {gap_m:,.0f} m on the map. {_CHECK}")


def _height_m(line: Line, reading: Reading, at_m: float) -> float | None:
    """By the gradients, from the nearest height that the table gives."""
    edges_m, rises_m = line.edges_m, line.heights_m
    given = [(n, each) for n, each in enumerate(reading.heights_m) if each is not None]
    if not given:
        return None
    n, height_m = min(given, key=lambda each: abs(edges_m[each[0]] - at_m))
    return height_m + float(np.interp(at_m, edges_m, rises_m)) - rises_m[n]


def _gap_m(line: Line, parent: Line) -> float:
    """How much further apart their points nearest the switch are than the track between them."""
    ends = []
    for each, switch_m in ((line, 0.0), (parent, line.parent_at_m)):
        points = [
            (abs(at_m - switch_m), section.lat, section.lon)
            for at_m, section in zip(each.edges_m, each.sections, strict=False)
            if section.lat is not None
        ]
        if not points:
            return 0.0
        ends.append(min(points))
    return apart_m(ends[0][1:], ends[1][1:]) - (1 + _ASIDE_SHARE) * (ends[0][0] + ends[1][0])
