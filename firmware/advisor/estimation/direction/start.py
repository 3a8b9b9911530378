"""Which way a train has started, by what its plain inclinometer has felt since it stood.

Over the first metres the gradient stays as it was, so the rest of the tilt is acceleration.
"""

from advisor.compat import Record
from advisor.estimation.gradient.fit import Incline
from advisor.estimation.gradient.pairing import PER_MKMH
from advisor.estimation.signals.trend import root
from advisor.estimation.speed.speedometer import TURNING_MKMH_S, Speed
from advisor.layout import UNKNOWN

# All assumed.
ROLLS_PPM = 2000  # no train starts by itself on less
_TRACK_PPM, _TRACK_MM_PER_PPM = (
    500,
    7,
)  # by which the mean gradient may differ, at once and further on
_LEAST_MKMH, _SURE_MKMH = 200, 2000  # felt, beyond the noise
_START_MKMH_S = 500
_LEVEL_MS, _LEVEL_MM = 8000, 4000  # a late speed hides the start, so the gradient follows slowly
_LONGEST_MS = 60_000


class Start(Record):
    """Gradients rise towards the head, and speeds are negative tail first."""

    level_ppm = UNKNOWN  # the gradient at the sensor
    from_mkmh = 0  # the last speed whose direction was known
    doubt_mkmh = 0  # what the train's own may have differed by
    track_ppm = 0  # and the gradient
    felt = 0  # since then, in 8 ppm for 1 ms
    ms = 0
    sure = False


def follow_level(start: Start, grade_ppm: int, moved_mm: int, elapsed_ms: int) -> None:
    if grade_ppm == UNKNOWN:
        start.level_ppm = UNKNOWN if moved_mm else start.level_ppm
    elif start.level_ppm == UNKNOWN:
        start.level_ppm = grade_ppm
    else:
        share = min(elapsed_ms * 256 // _LEVEL_MS + abs(moved_mm) * 256 // _LEVEL_MM, 256)
        start.level_ppm += (grade_ppm - start.level_ppm) * share + 128 >> 8


def take_speed(start: Start, speed: Speed, spread_ppm: int) -> None:
    """A receiver that reads zero may hide a creep, and a late one a start."""
    start.from_mkmh = 0 if speed.still else speed.signed_mkmh
    start.doubt_mkmh = speed.zero_mkmh + speed.error_mkmh + _START_MKMH_S * speed.age_ms // 1000
    start.track_ppm = _TRACK_PPM + (spread_ppm >> 1)
    start.felt = start.ms = 0


def feel(start: Start, tilt_ppm: int, elapsed_ms: int) -> None:
    if tilt_ppm == UNKNOWN or start.level_ppm == UNKNOWN or abs(start.felt) > PER_MKMH * 50_000:
        start.ms = _LONGEST_MS
    elif start.ms < _LONGEST_MS:
        start.felt += (tilt_ppm - start.level_ppm >> 3) * elapsed_ms
        start.ms += elapsed_ms


def felt_way(
    start: Start, incline: Incline, speed: Speed, asked: int, climb_ppm: int, run_mm: int
) -> int:
    """1 head first, -1 tail first, or 0 if it cannot tell. `asked` is the reverser's, and the train
    climbs by `climb_ppm` that way.

    Only gravity starts a train against its reverser. If it feels more, the sensor's sign is wrong,
    or it has run over a break of gradient.
    """
    if start.ms >= _LONGEST_MS:
        return 0
    ticks, gain_mkmh = start.ms >> 7, start.felt // PER_MKMH
    shaken = 3 * (incline.noise_ppm >> 7) * int(root(start.ms * incline.period_ms))
    noise_mkmh = (start.track_ppm + run_mm // _TRACK_MM_PER_PPM) * ticks // 221 + shaken // 221
    noise_mkmh += start.doubt_mkmh
    mkmh = start.from_mkmh + gain_mkmh
    # If it has felt most of the speed, only the same speed the other way need be ruled out.
    least_mkmh = speed.mkmh - speed.error_mkmh - TURNING_MKMH_S * speed.age_ms // 1000
    other_mkmh = least_mkmh if 0 < least_mkmh < 2 * abs(mkmh) else 0
    if abs(mkmh) <= _LEAST_MKMH + max(noise_mkmh - other_mkmh, 0):
        return 0
    way = 1 if mkmh > 0 else -1
    if way == -asked and way * start.from_mkmh <= 0:
        rolled_mkmh = (climb_ppm + ROLLS_PPM) * (ticks + 2) // 221
        if climb_ppm < ROLLS_PPM or abs(gain_mkmh) > rolled_mkmh + noise_mkmh:
            return 0
    start.sure = abs(mkmh) > _SURE_MKMH + noise_mkmh
    return way
