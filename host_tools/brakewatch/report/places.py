"""Where on the route alarms gather."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from brakewatch.report.events import Alarm, Caution

_PLACE_M = 200  # assumed: alarms for one cause begin within about this of each other
_MOST_PLACES, _MOST_BARS = 10, 150


def gathering_places(alarms: Sequence[tuple[str, Alarm]]) -> list[dict[str, Any]]:
    """From alarms with their trains. The fullest stretch is taken, then the fullest of the rest."""
    lines = defaultdict(list)
    for train, alarm in alarms:
        if alarm.at_m is not None:
            lines[alarm.line].append((alarm.at_m, train, alarm.direction, alarm.reaction_s))
    places: list[dict[str, Any]] = []
    for line, left in lines.items():
        left.sort(key=lambda each: each[0])
        while left and sum(place["line"] == line for place in places) < _MOST_PLACES:
            at_m = np.array([each[0] for each in left])
            stops = np.searchsorted(at_m, at_m + _PLACE_M, "right")
            first = int(np.argmax(stops - np.arange(len(left))))
            places.append(_place(line, left[first : stops[first]]))
            del left[first : stops[first]]
    return sorted(places, key=lambda place: -place["alarms"])[:_MOST_PLACES]


def along_lines(alarms: Sequence[Alarm], cautions: Sequence[Caution]) -> list[dict[str, Any]]:
    """For each line, bars of `bar_m`: where each begins, its alarms and its cautions."""
    lines: defaultdict[str, tuple[list[float], list[float]]] = defaultdict(lambda: ([], []))
    for kind, events in enumerate((alarms, cautions)):
        for event in events:
            if event.at_m is not None:
                lines[event.line][kind].append(event.at_m)
    charts = []
    for line, kinds in sorted(lines.items(), key=lambda each: (-len(each[1][0]), each[0])):
        everywhere = [*kinds[0], *kinds[1]]
        bar_m = 50 * (1 + int((max(everywhere) - min(everywhere)) / _MOST_BARS / 50))
        counts = [Counter(math.floor(at_m / bar_m) * bar_m for at_m in each) for each in kinds]
        bars = [[at_m, *(each[at_m] for each in counts)] for at_m in sorted(counts[0] + counts[1])]
        charts.append({"line": line, "bar_m": bar_m, "bars": bars})
    return charts


def _place(
    line: str, alarms: list[tuple[float, str, float | None, float | None]]
) -> dict[str, Any]:
    places_m, trains, directions, reactions_s = zip(*alarms, strict=True)
    timed_s = [each for each in reactions_s if each is not None]
    return {
        "line": line,
        "from_m": math.floor(places_m[0]),
        "to_m": math.ceil(places_m[-1]),
        "alarms": len(alarms),
        "up": directions.count(1),
        "down": directions.count(-1),
        "trains": len(set(trains)),
        "median_reaction_s": round(float(np.median(timed_s)), 1) if timed_s else None,
    }
