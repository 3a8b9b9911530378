"""What only a display needs of a tree: the lines, the place on its own, and the worst ahead."""

from advisor import layout
from advisor.formats.image import Image
from advisor.formats.lookup import row_at
from advisor.formats.status import AT_SPEED, ON_GRADE, TO_END, TO_STOP, Status
from advisor.formats.tree import (
    GRADE,
    GRADE_LINE,
    LIMIT,
    LIMIT_LINE,
    SPREAD,
    WORST_WORDS,
    shared_tree,
    top_row,
)
from advisor.formats.tree_words import LINE_WORDS, ORIGIN_MM, SIGN
from advisor.layout import MIN_AT_MM, NO_LINE, UNKNOWN
from advisor.outputs.line_ahead import LineAhead, position_of


class TreeAhead(LineAhead):
    def __init__(self, image: Image, status: Status) -> None:
        super().__init__(image, status)
        self._tree = shared_tree(image)
        self._next_mm = 0  # where the sweep goes on

    def follow(self) -> bool:
        """Until now, the status has the tree's position and direction, and not the line's."""
        placed = super().follow()
        status, tree = self._status, self._tree
        view = tree.view
        if status.at_mm == UNKNOWN:
            status.other_line = status.branch = NO_LINE
            return False
        at = view.line * LINE_WORDS
        sign = tree.lines[at + SIGN]
        status.at_mm = tree.lines[at + ORIGIN_MM] + sign * (status.at_mm - MIN_AT_MM) + MIN_AT_MM
        status.direction *= sign
        status.line, status.other_line = view.line, view.other_line
        status.branch = self._branch() if placed else NO_LINE
        return placed

    def _branch(self) -> int:
        """The line of the target; or, for the limit, the steepest where there is a choice."""
        status, tree = self._status, self._tree
        worst, far_mm = tree.worst, status.lead_mm - MIN_AT_MM
        tail_mm = far_mm - 2 * status.at_error_mm - self._image.setup.length_mm
        line = NO_LINE
        if status.target == layout.LIMIT:
            line = worst[top_row(worst, SPREAD, 1, tail_mm, far_mm + status.limit_mm) + GRADE_LINE]
        elif status.target == layout.RESTRICTION:
            at_mm = far_mm + status.target_mm
            row = top_row(worst, LIMIT, -1, at_mm if status.target_mm else tail_mm, at_mm)
            if worst[row + LIMIT] == status.target_mkmh:  # else it is the train's top speed
                line = worst[row + LIMIT_LINE]
        elif status.target:
            line = tree.stop_lines[row_at(tree.stops, 1, 1, far_mm + status.target_mm)]
        return line

    def read_row(self) -> None:
        status, tree, kind = self._status, self._tree, self._kind
        view = tree.view
        at_mm = max(self._next_mm, status.lead_mm - MIN_AT_MM)
        value, status.stretch = UNKNOWN, kind
        if kind == TO_STOP:
            stops = tree.stops
            row = row_at(stops, 1, 1, at_mm)
            if stops[row] <= at_mm and row < stops[0]:
                row += 1
            from_mm, to_mm = stops[row - 1] if row > 1 else 0, stops[row]
            if row == stops[0]:
                status.stretch = TO_END
        else:
            table, width, column = tree.worst, WORST_WORDS, GRADE
            if kind == AT_SPEED:
                table, width, column = tree.limits, 2, 1
            row = row_at(table, 1, width, at_mm)
            from_mm, to_mm = table[row], min(table[row + width], view.last_mm)
            value = table[row + column]
            if kind == AT_SPEED and value == layout.NO_RESTRICTION:
                value = UNKNOWN
        status.from_mm, status.to_mm = position_of(from_mm), position_of(to_mm)
        status.stretch_value = value
        self._next_mm = to_mm
        if to_mm >= view.last_mm or status.stretch == TO_END:
            self._kind, self._next_mm = kind % ON_GRADE + 1, 0
