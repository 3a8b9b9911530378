"""One route that is nowhere easier than any of several, as supervision makes of the ways ahead."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

from brakewatch.model.path import SAME_M
from brakewatch.model.route import Route, Section


def worst_of(routes: Sequence[Route]) -> Route:
    """They share a start. An end short of the furthest is a stop point, and its last section is
    taken to continue."""
    edges_m = [route.edges_m for route in routes]
    stops_m = {
        at_m
        for route, its_m in zip(routes, edges_m, strict=True)
        for at_m, section in zip(its_m[1:], route.sections, strict=True)
        if section.stop or at_m == its_m[-1]
    }
    sections = []
    for from_m, to_m in pairwise(sorted({at_m for its_m in edges_m for at_m in its_m})):
        if to_m - from_m > SAME_M:
            there = [
                route.sections[bisect_right(its_m, (from_m + to_m) / 2, 1, len(its_m) - 1) - 1]
                for route, its_m in zip(routes, edges_m, strict=True)
            ]
            stop = any(abs(at_m - to_m) <= SAME_M for at_m in stops_m)
            sections.append(_worst_section(there, to_m - from_m, stop))
    return Route(name=routes[0].name, sections=tuple(sections), start_m=routes[0].start_m)


def _worst_section(sections: Sequence[Section], length_m: float, stop: bool) -> Section:
    """Curves and movable track help a stop, so only what all of them have counts."""
    curves = (each.curvature_per_m for each in sections)
    curvature = min(min(abs(first), abs(last)) * (first * last > 0) for first, last in curves)
    limits_kmh = [each.speed_limit_kmh for each in sections if each.speed_limit_kmh is not None]
    return Section(
        length_m=length_m,
        grade_permille=min(each.grade_permille for each in sections),
        curvature_per_m=(curvature, curvature),
        movable=all(each.movable for each in sections),
        speed_limit_kmh=min(limits_kmh, default=None),
        stop=stop,
    )
