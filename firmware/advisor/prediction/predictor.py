"""Stops for one train of an image."""

from advisor import layout
from advisor.compat import TYPE_CHECKING, micropython, ptr32
from advisor.formats.image import Image
from advisor.formats.lookup import row_at
from advisor.layout import KNOTS, MIN_AT_MM, NO_STOP, tag
from advisor.prediction.kernel import stop_mm
from advisor.prediction.route_window import Window

if TYPE_CHECKING:
    from array import array

    Tables = tuple[array[int], array[int], array[int], array[int]]


class Predictor:
    """`place` is a position in mm if `on_route`, else a gradient in ppm."""

    def __init__(
        self, image: Image, report: "array[int]", train: int = 0, whole: bool = False
    ) -> None:
        """`report` has REPORT_WORDS, for the kernel's account of its last stop.

        With `whole`, all of a single line is on the heap, so that a stop may be of any length.
        """
        self._report = report
        self._whole = whole and not image.setup.is_tree
        if image.setup.is_tree:  # its code takes heap only then
            from advisor.prediction.tree_window import TreeWindow

            self.window: Window = TreeWindow(image, train)
            route = self.window.words
        elif whole:
            route = image.table(tag(layout.ROUTE, layout.COURSES * train))
        else:
            self.window = Window(image, train)
            route = self.window.words
        # In the order that the kernel takes them.
        self.tables: Tables = (
            image.table(tag(layout.CURVES, train)),
            image.table(tag(layout.FILLS, train)),
            route,
            image.table(tag(layout.PLAN, train)),
        )

    def weaken(self, percent: int) -> None:
        """From now on, predict with this share of the brakes' force."""
        self.tables[3][layout.PLAN_LOSS] = ((min(percent, 100) - 100) << layout.LOSS_BITS) // 100

    def stop_mm(
        self,
        speed_mkmh: int,
        on_route: bool,
        place: int,
        braking_slices: int = 0,
        horizon_mm: int = NO_STOP,
    ) -> int:
        """Braking distance, or NO_STOP. A near horizon saves the work of looking beyond it."""
        if on_route and not (self._whole or self.window.move(0, place - MIN_AT_MM)):
            return NO_STOP
        curves, fills, route, plan = self.tables
        report = self._report
        return stop_mm(
            curves,
            fills,
            route,
            plan,
            report,
            speed_mkmh,
            on_route,
            place,
            braking_slices,
            horizon_mm,
        )


@micropython.viper
def route_grade_ppm(route: ptr32, at_mm: int) -> int:
    """The mean gradient under the train with its curves, here or at the table's nearest end."""
    at_mm = max(route[KNOTS], min(at_mm, route[layout.ROUTE_UNTIL]))
    knot = int(row_at(route, KNOTS, route[layout.ROUTE_WIDTH], at_mm))
    rise = (route[knot + layout.KNOT_SLOPE] * (at_mm - route[knot])) >> layout.SLOPE_BITS
    return int((route[knot + layout.KNOT_GRADE] + rise) >> 2) * 243 >> 11
