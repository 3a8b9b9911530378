"""The line ahead, pieced together from the one stretch that each line of telemetry tells."""

import math

from advisor import layout
from brakewatch.telemetry import Telemetry

Stretch = tuple[str, float | None, float | None, float | None]  # kind, from, to, value
_MOST_STRETCHES = 1000
_LONGEST_GAP_S = 2.0  # a board that was silent for longer may have another route by now


class LineAhead:
    def __init__(self) -> None:
        self._told: dict[tuple[str, float | None], Stretch] = {}
        self._course: int | None = None
        self._last_s = 0.0

    def hear(self, said: Telemetry) -> None:
        if not 0 <= said.t_s - self._last_s <= _LONGEST_GAP_S:
            self._told.clear()
        self._last_s = said.t_s
        if said.used_tables is None or not said.ahead:
            return
        course = said.used_tables % layout.COURSES
        if course != self._course:  # this line's stretch may still be of the old course
            self._course = course
            self._told.clear()
            return
        key = (said.ahead, said.ahead_from_m)
        stretch = (*key, said.ahead_to_m, said.ahead_value)
        if self._told.pop(key, None) != stretch:  # in a tree, what lies ahead may change
            self._told = {k: it for k, it in self._told.items() if not _clash(it, stretch)}
        self._told[key] = stretch
        if len(self._told) > _MOST_STRETCHES:
            del self._told[next(iter(self._told))]

    def stretches(self, said: Telemetry) -> list[Stretch]:
        """Those not yet passed, in metres from the leading end. An open end is None."""
        lead_m = said.lead_m
        if lead_m is None or said.at_m is None:
            return []

        def away_m(at_m: float | None) -> float | None:
            return None if at_m is None else round(at_m - lead_m, 1)

        return [
            (kind, away_m(from_m), away_m(to_m), value)
            for kind, from_m, to_m, value in self._told.values()
            if to_m is None or to_m > lead_m or kind == "END"
        ]


def _clash(one: Stretch, other: Stretch) -> bool:
    """Whether they tell of the same thing at some place."""
    from_m = max(-math.inf if it[1] is None else it[1] for it in (one, other))
    to_m = min(math.inf if it[2] is None else it[2] for it in (one, other))
    return from_m < to_m and (one[0] == other[0] or {one[0], other[0]} == {"STOP", "END"})
