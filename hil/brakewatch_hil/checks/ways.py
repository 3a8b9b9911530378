"""The paths through a tree that a line of telemetry may have been predicted on."""

from dataclasses import dataclass

from advisor import layout
from brakewatch.image.line_names import told
from brakewatch.image.tree_layout import Layout
from brakewatch.model.path import Path, paths
from brakewatch.model.route import Route
from brakewatch.telemetry import Telemetry

_BESIDE_M = 0.01
_NO_STOP_M = 3000.0  # how far the track may matter to a stop that has no end


@dataclass(frozen=True, eq=False)
class Way:
    path: Path
    down: bool  # the tree's positions
    route: Route  # by the firmware's positions along that course

    def lines(self, from_m: float, to_m: float) -> tuple[str, ...]:
        """Those under a stretch. Two paths with the same lines there are the same there."""
        shift_m, joints_m = self.route.start_m - self.path.joints_m[0], self.path.joints_m
        starts_m, ends_m = [-float("inf"), *joints_m[1:-1]], [*joints_m[1:-1], float("inf")]
        return tuple(
            line
            for line, start_m, end_m in zip(self.path.lines, starts_m, ends_m, strict=True)
            if start_m + shift_m <= to_m and from_m <= end_m + shift_m
        )


class Ways:
    def __init__(self, tree: Route, length_m: float) -> None:
        laid = Layout.of(tree)
        self._ways = [Way(path, *laid.course_of(path)) for path in paths(tree)]
        self._length_m = length_m

    def choices(self, tick: Telemetry) -> list[list[Way]]:
        """Telemetry names only the head's line. For each way in which the rest of the train may
        lie, these are the paths that differ within the stop.
        """
        course, error_m = (tick.used_tables or 0) % layout.COURSES, tick.at_error_m or 0.0
        far_m = tick.lead_m or 0.0
        near_m, head_m = far_m - 2 * error_m, far_m - error_m
        head_m -= self._length_m if course & layout.TAIL_FIRST else 0
        tail_m, end_m = near_m - self._length_m, far_m + (tick.stop_m or _NO_STOP_M)
        found: dict[tuple[str, ...], dict[tuple[str, ...], Way]] = {}
        for way in self._ways:
            if way.down == bool(course & layout.DOWN):
                under_head = way.lines(head_m - _BESIDE_M, head_m + _BESIDE_M)
                if tick.line in map(told, under_head):
                    lying = found.setdefault(way.lines(tail_m, near_m + _BESIDE_M), {})
                    lying.setdefault(way.lines(tail_m, end_m), way)
        return [list(lying.values()) for lying in found.values()]
