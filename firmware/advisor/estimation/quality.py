"""Whether a signal is worse than the set-up says: noisier, later or slower."""

from advisor.compat import Record, micropython
from advisor.estimation.gradient.fit import Incline
from advisor.estimation.signals.rate import Rate
from advisor.estimation.speed.speedometer import Speed
from advisor.formats.setup import Setup

# All assumed.
_LATE_MS = 500
_WIDE_PPM = 12_000  # of allowance
_SLOW_MS = 500  # between readings that are so far apart, the driver's own work looks like noise
_TELL_MS, _FORGET_SHIFT = 2000, 3  # a notice comes after 2 s, and goes after 16 s
_LEAST_MKMH, _LEAST_PPM = 50, 500  # less noise than this is the sensor's own rounding


class Quality(Record):
    speed_ms = 0
    grade_ms = 0
    poor_speed = False
    poor_grade = False


@micropython.viper
def judge_quality(
    quality: Quality,
    setup: Setup,
    speed: Speed,
    speed_rate: Rate,
    incline: Incline,
    tilt_rate: Rate,
    elapsed_ms: int,
) -> None:
    poor = (
        (speed.error_mkmh > 2 * setup.speed_error_mkmh + _LEAST_MKMH and speed.by_wheel == 0)
        or speed.late_ms > _LATE_MS
        or (speed_rate.stated_ms > 0 and speed_rate.period_ms > speed_rate.stated_ms)
    )
    counted_ms = quality.speed_ms + (elapsed_ms if poor else -elapsed_ms >> _FORGET_SHIFT)
    quality.speed_ms = max(0, min(counted_ms, _TELL_MS))
    if counted_ms != quality.speed_ms:
        quality.poor_speed = poor
    poor = (
        (incline.noise_ppm > setup.grade_error_ppm + _LEAST_PPM and incline.period_ms < _SLOW_MS)
        or incline.late_ms > _LATE_MS
        or incline.spread_ppm > _WIDE_PPM + setup.grade_error_ppm
        or (tilt_rate.stated_ms > 0 and tilt_rate.period_ms > tilt_rate.stated_ms)
    )
    counted_ms = quality.grade_ms + (elapsed_ms if poor else -elapsed_ms >> _FORGET_SHIFT)
    quality.grade_ms = max(0, min(counted_ms, _TELL_MS))
    if counted_ms != quality.grade_ms:
        quality.poor_grade = poor
