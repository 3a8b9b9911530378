"""Stops for one train of an image."""

from array import array

from advisor import layout
from advisor.image import CourseTable, Image
from advisor.kernel import stop_mm
from advisor.layout import NO_STOP, TABLE_BIAS, tag


class Predictor:
    """`place` is a position in mm if `on_route`, else a gradient in ppm."""

    def __init__(self, image: Image, report: "array[int]", train: int = 0) -> None:
        """`report` has REPORT_WORDS, for the kernel's account of its last stop."""
        self._curves = image.table(tag(layout.CURVES, train))
        self._fills = image.table(tag(layout.FILLS, train))
        self._plan = image.table(tag(layout.PLAN, train))
        self._report = report
        self.route = CourseTable(image, layout.ROUTE, layout.COURSES * train)
        self.train = train

    def stop_mm(
        self,
        speed_mkmh: int,
        on_route: bool,
        place: int,
        braking_slices: int = 0,
        horizon_mm: int = NO_STOP,
    ) -> int:
        """Braking distance, or NO_STOP. A near horizon saves the work of looking beyond it."""
        distance_mm: int = stop_mm(
            self._curves,
            self.route.words,
            self._fills,
            self._plan,
            self._report,
            speed_mkmh,
            on_route,
            place,
            braking_slices,
            horizon_mm,
        )
        return distance_mm

    def grade_ppm(self, at_mm: int) -> int:
        """The route's mean gradient under the train, with its curves."""
        self.stop_mm(0, True, at_mm, 0, 0)
        return self._report[1] - TABLE_BIAS
