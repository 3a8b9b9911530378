"""Whether the inclinometer bears out the route."""

from advisor.compat import const
from advisor.image import Image
from advisor.incline import Inclinometer
from advisor.layout import NO_NOTICE, NO_POSITION, RAIL, ROUTE_MISMATCH, UNKNOWN
from advisor.lookup import row_at
from advisor.position import Locator

# Assumed: a survey is good to this, and a bogie pitches for less than this time.
_SURVEY_PPM = const(5000)
_MISMATCH_MS = const(2000)


class SurveyCheck:
    def __init__(self, image: Image, locator: Locator, incline: Inclinometer) -> None:
        self._setup = image.setup
        self._rail = image.table(RAIL)
        self._locator = locator
        self._incline = incline
        # The reading is a mean over the track that the sensor has lately run over: this far
        # towards the train's tail, and this far towards its head.
        self._aft_mm = self._fore_mm = 0
        self._mismatch_ms = 0
        self._notice = NO_NOTICE

    def update(self, moved_mm: int, elapsed_ms: int) -> int:
        """The notice. A mismatch stands until the two agree, and a marker or a fix confirms it."""
        ticks = (self._incline.span_ms + self._setup.tilt_timeout_ms) // max(elapsed_ms, 1)
        self._aft_mm = max(self._aft_mm - self._aft_mm // ticks + moved_mm, 0)
        self._fore_mm = max(self._fore_mm - self._fore_mm // ticks - moved_mm, 0)
        if self._locator.head_mm == UNKNOWN:
            self._mismatch_ms = 0
            self._notice = NO_NOTICE
            return NO_POSITION
        if self._incline.grade_ppm != UNKNOWN:
            change_ms = -elapsed_ms if self._fits() else elapsed_ms
            self._mismatch_ms = max(0, min(self._mismatch_ms + change_ms, _MISMATCH_MS))
            if self._mismatch_ms == _MISMATCH_MS:
                self._notice = ROUTE_MISMATCH
            elif self._mismatch_ms == 0 and self._locator.fixed:
                self._notice = NO_NOTICE
        return self._notice

    def _fits(self) -> bool:
        setup, locator = self._setup, self._locator
        incline, rail = self._incline, self._rail
        aft_mm = locator.head_mm - locator.facing * (setup.tilt_offset_mm + self._aft_mm)
        fore_mm = aft_mm + locator.facing * (self._aft_mm + self._fore_mm)
        row = row_at(rail, 2, min(aft_mm, fore_mm) - locator.error_mm)
        until_mm = max(aft_mm, fore_mm) + locator.error_mm
        lowest = highest = rail[row + 1]
        while rail[row + 2] <= until_mm:
            row += 2
            lowest, highest = min(lowest, rail[row + 1]), max(highest, rail[row + 1])
        slack_ppm = _SURVEY_PPM + setup.grade_error_ppm + incline.spread_ppm
        return lowest - slack_ppm <= locator.facing * incline.grade_ppm <= highest + slack_ppm
