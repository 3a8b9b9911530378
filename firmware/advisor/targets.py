"""Speed restrictions, stop points and the end of the track, along the present course."""

from array import array

from advisor import layout
from advisor.compat import const, micropython, ptr32
from advisor.image import CourseTable, Image
from advisor.layout import NO_STOP
from advisor.lookup import row_at

_NO_STOP = const(0x3FFFFFFF)
_NO_RESTRICTION = const(170_000)
_TRACE = const(3)
_TRACE_BIAS = const(1024)
_TRACE_END = const(2)  # the word of the report that says so
# Speed to spare counts as distance to spare, at 20 m for 1 km/h. That puts every target on one
# scale with no jump in it, for the searches and the hysteresis.
_MM_PER_MKMH = const(20)
_MM_PER_UNIT = const(216)  # the trace's unit of speed is 0.0108 km/h


@micropython.viper
def _spare_to_meet(report: ptr32, stop_mm: int, gap_mm: int, limit_mkmh: int, accel: int) -> int:
    """For a restriction `gap_mm` on from where the stop in the report began.

    It is met if the stop is below its speed by then. It is also met if the train would not reach
    that speed anyway at `accel`, for a driver who keeps under it has no need to brake.
    """
    limit = ((limit_mkmh * 6068) >> 16) | 1
    first = report[_TRACE + 1]
    metres = gap_mm >> 10 if gap_mm > 0 else 0
    gained = 63 * (accel if accel < 5000 else 5000) * (metres if metres < 1024 else 1024)
    under = (limit * limit - first * first - gained) // (2 * limit)
    under = under * _MM_PER_UNIT if under > -16384 else -16384 * _MM_PER_UNIT
    # Back from the stop, to the last step in which the speed may be above the limit.
    row = report[_TRACE_END]
    end_mm = stop_mm
    end_speed = 0
    while row > _TRACE:
        row -= 3
        speed = report[row + 1]
        # Within a step the speed lies under its chord, or else under its tangent at the start.
        highest = report[row + 2] - _TRACE_BIAS
        if end_speed > highest:
            highest = end_speed
        if speed > limit and limit > highest:
            length = (((end_mm - report[row]) >> 5) + 1) * (speed - limit) // (speed - highest) + 1
            length = (length * (speed + limit) // (speed + end_speed) + 1) << 5
            if report[row] + length < end_mm:
                end_mm = report[row] + length
        if speed > limit or highest > limit:
            return gap_mm - end_mm if gap_mm - end_mm > under else under
        end_mm = report[row]
        end_speed = speed
    return _NO_STOP


class Targets:
    """After `ceiling_spare_mm` or `spare_mm`, `kind`, `at_mm` and `mkmh` name the tightest."""

    def __init__(self, image: Image, report: "array[int]") -> None:
        self._setup = image.setup
        self._report = report
        # A restriction's row lasts until the tail has cleared it. The last stop is the track's end.
        self.limits = CourseTable(image, layout.LIMITS)
        self.stops = CourseTable(image, layout.STOPS)
        self._next = 1  # the first stop point that the train has not yet stood at
        self._perhaps_stood = False  # at that one; its position was too uncertain to say
        self.kind = layout.NO_TARGET
        self.at_mm = self.mkmh = 0

    def start_from(self, near_mm: int) -> None:
        stops = self.stops.words
        self._perhaps_stood = False
        self._next = row_at(stops, 1, near_mm)
        if stops[self._next] < near_mm and self._next < stops[0]:
            self._next += 1

    def follow(self, near_mm: int, far_mm: int, standing: bool) -> None:
        """A stop point that the train has surely stood at, or near, lets it go on.

        One that it has perhaps stood at lets it creep by.
        """
        stops, window_mm = self.stops.words, self._setup.stop_window_mm
        while self._next < stops[0]:
            at_mm = stops[self._next]
            if standing and at_mm - window_mm <= far_mm:
                self._perhaps_stood = True
            if not self._perhaps_stood or at_mm - (window_mm if standing else 0) > near_mm:
                return
            self._perhaps_stood = False
            self._next += 1

    def overran(self, near_mm: int) -> bool:
        """Whether the train is surely past a place where it had to stop."""
        self._name_stop()
        return near_mm > self.at_mm

    def ceiling_spare_mm(self, speed_mkmh: int, near_mm: int, far_mm: int) -> int:
        """Under the lowest restriction on this stretch."""
        limits = self.limits.words
        lowest = row = row_at(limits, 2, near_mm)
        while limits[row + 2] <= far_mm:
            row += 2
            if limits[row + 1] < limits[lowest + 1]:
                lowest = row
        if limits[lowest + 1] == _NO_RESTRICTION:
            return NO_STOP
        self._name_restriction(lowest)
        return (self.mkmh - speed_mkmh) * _MM_PER_MKMH

    def spare_mm(
        self, far_mm: int, run_mm: int, speed_mkmh: int, accel: int, stop_mm: int, most_mm: int
    ) -> int:
        """For the stop in the report, which began `run_mm` past `far_mm` at `speed_mkmh`.

        Restrictions that leave more than `most_mm` to spare are passed over.
        """
        limits, origin_mm = self.limits.words, far_mm + run_mm
        self._name_stop()
        creep_mm = (self._setup.creep_mkmh - speed_mkmh) * _MM_PER_MKMH
        if stop_mm == NO_STOP:
            return creep_mm
        reach_mm = origin_mm + stop_mm
        least_mm = max(self.at_mm - reach_mm, creep_mm)
        row = row_at(limits, 2, far_mm) + 2
        while limits[row] - reach_mm < min(least_mm, most_mm):
            spare_mm = _spare_to_meet(
                self._report, stop_mm, limits[row] - origin_mm, limits[row + 1], accel
            )
            if spare_mm < least_mm:
                least_mm = spare_mm
                self._name_restriction(row)
            row += 2
        return least_mm

    def _name_stop(self) -> None:
        stops = self.stops.words
        self.kind = layout.END if self._next == stops[0] else layout.STOP
        self.at_mm, self.mkmh = stops[self._next], 0
        if self.at_mm == layout.LAST_ENTRY:  # the track goes on, so only a runaway can miss this
            self.kind = layout.LIMIT

    def _name_restriction(self, row: int) -> None:
        self.kind = layout.RESTRICTION
        self.at_mm, self.mkmh = self.limits.words[row], self.limits.words[row + 1]
