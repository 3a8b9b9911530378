"""What the firmware knows of a route besides its forces: restrictions, stops and gradients."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import groupby

from advisor import layout
from brakewatch.image.units import position_mm, thousandths_down, thousandths_up
from brakewatch.model.route import Route, Section


def by_position(rows: Sequence[Sequence[int]], *closing: int) -> list[int]:
    """The frame that advisor/formats/lookup.py reads."""
    return [len(rows), *(word for row in rows for word in row), *closing, layout.LAST_ENTRY]


def limit_mkmh(section: Section) -> int:
    if section.speed_limit_kmh is None:
        return layout.NO_RESTRICTION
    return min(thousandths_down(section.speed_limit_kmh), layout.NO_RESTRICTION)


def limit_words(route: Route | None, length_m: float) -> list[int]:
    """The lowest restriction under a train of this length, by the position of its leading end."""
    if route is None:
        return by_position([(0, layout.NO_RESTRICTION)])
    limits_mkmh = list(map(limit_mkmh, route.sections))
    entries_mm = [position_mm(edge_m) for edge_m in route.edges_m[1:-1]]
    exits_mm = [entry_mm + thousandths_up(length_m) for entry_mm in entries_mm]
    return _changes(
        (at, min(limits_mkmh[bisect_right(exits_mm, at) : bisect_right(entries_mm, at) + 1]))
        for at in sorted({0, *entries_mm, *exits_mm})
    )


def stop_words(route: Route | None, open_end: bool) -> list[int]:
    """The last row is the end of the track, which never lets a train go on."""
    if route is None:
        return by_position([(layout.LAST_ENTRY,)])
    ends_m = zip(route.edges_m[1:], route.sections, strict=True)
    stops_mm = {position_mm(end_m) for end_m, section in ends_m if section.stop}
    stops_mm.add(layout.LAST_ENTRY if open_end else position_mm(route.edges_m[-1]))
    return by_position([(stop_mm,) for stop_mm in sorted(stops_mm)])


def rail_words(route: Route | None) -> list[int]:
    """The gradient that an inclinometer would measure at each place."""
    if route is None:
        return by_position([(0, 0)])
    starts_mm = [0, *map(position_mm, route.edges_m[1:-1])]
    grades_ppm = [round(section.grade_permille * 1000) for section in route.sections]
    return _changes(zip(starts_mm, grades_ppm, strict=True))


def _changes(rows: Iterable[tuple[int, int]]) -> list[int]:
    return by_position([next(same) for _, same in groupby(rows, key=lambda row: row[1])])
