"""What the firmware is told about its sensors."""

from dataclasses import dataclass

from advisor import layout
from brakewatch.files.values import GRADE_PERMILLE, POSITION_M, Range
from brakewatch.image.units import thousandths_down, thousandths_up

# Three periods: one lost sentence is routine, and the next may straddle a tick.
_MISSED_PERIODS = 3
_SHORTEST_TIMEOUT_S = 0.5
PERIOD_S = Range(0.01, 2.0, "It is the time between two readings, in seconds.")


@dataclass(frozen=True, kw_only=True)
class Setup:
    speed_period_s: float = 0.1
    pitch_period_s: float = 0.1
    speed_error_kmh: float = 0.2  # assumed: a GNSS receiver under open sky
    grade_error_permille: float = 1.0  # assumed: an inclinometer zeroed to 0.06°
    fixed_grade_permille: float | None = None  # stands in for an inclinometer
    start_m: float | None = None  # where the head stands at power-up; by default the route's start

    def words(self, limit_m: float, route_start_m: float | None) -> list[int]:
        """The fields of layout.SETUP_FIELDS."""
        grade_ppm = start_mm = layout.UNKNOWN
        if self.fixed_grade_permille is not None:
            grade = GRADE_PERMILLE.check(self.fixed_grade_permille, "fixed_grade_permille")
            grade_ppm = thousandths_down(grade)
        if route_start_m is not None:
            start_m = route_start_m if self.start_m is None else self.start_m
            start_mm = round(POSITION_M.check(start_m, "start_m") * 1000)
        return [
            thousandths_down(limit_m),
            _timeout_ms(PERIOD_S.check(self.speed_period_s, "speed_period_s")),
            _timeout_ms(PERIOD_S.check(self.pitch_period_s, "pitch_period_s")),
            thousandths_up(Range(0, 10).check(self.speed_error_kmh, "speed_error_kmh")),
            thousandths_up(Range(0, 20).check(self.grade_error_permille, "grade_error_permille")),
            grade_ppm,
            start_mm,
        ]


def _timeout_ms(period_s: float) -> int:
    return round(max(_MISSED_PERIODS * period_s, _SHORTEST_TIMEOUT_S) * 1000)
