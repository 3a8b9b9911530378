"""The three figures by which a user sees whether a route was read as it was meant."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import Self

from brakewatch.files.sheets import printable
from brakewatch.model.route import Line, Route


@dataclass(frozen=True)
class Overview:
    length_m: float  # of all the lines
    rise_m: float  # from the start to the end; in a tree, to the end that differs most
    steepest_permille: float  # with its sign; of two as steep, the descent

    @classmethod
    def of(cls, route: Route) -> Self:
        sections = [section for line in route.lines for section in line.sections]
        starts_m: dict[str | None, float] = {}  # the height of each line's start
        for line in route.lines:
            above_m = _height_m(route.line(line.parent), line.parent_at_m) if line.parent else 0.0
            starts_m[line.name] = starts_m.get(line.parent, 0.0) + above_m
        return cls(
            round(sum(section.length_m for section in sections), 6),
            round(_largest([starts_m[each.name] + each.heights_m[-1] for each in route.lines]), 6),
            _largest([section.grade_permille for section in sections]),
        )


def in_words(route: Route) -> str:
    seen, lines = Overview.of(route), len(route.lines)
    extent = f" in {lines} lines" if lines > 1 else ""
    if route.start_m:
        extent += f" from position {route.start_m:,.0f} m"
    rise = f"{'falls' if seen.rise_m < 0 else 'rises'} {abs(seen.rise_m):,.1f} m"
    steepest = f"{seen.steepest_permille:+.3g}" if seen.steepest_permille else "0"
    return (
        f"route {printable(route.name)}: {seen.length_m:,.0f} m long{extent}, {rise}"
        f"{' at most' * (lines > 1)}, steepest gradient {steepest} ‰"
    )


def _largest(figures: list[float]) -> float:
    return max(figures, key=lambda figure: (abs(figure), -figure)) + 0.0


def _height_m(line: Line, at_m: float) -> float:
    edges_m = line.edges_m
    n = max(bisect_right(edges_m, at_m, hi=len(line.sections)) - 1, 0)
    return line.heights_m[n] + (at_m - edges_m[n]) * line.sections[n].grade_permille / 1000
