"""Speed and tilt, brought to the same moments.

A plain inclinometer reads gradient plus acceleration / g. Its reading, summed over time, is thus
the speed plus what the gradient adds. So the tilt is kept as that sum, in the units of a speed.
"""

from advisor.compat import Record, inline, micropython, ptr32
from advisor.estimation.signals.history import FOUND_MS, HELD, recall, remember
from advisor.estimation.signals.plausibility import Gate
from advisor.estimation.signals.trend import WRAP, change
from advisor.estimation.speed.speedometer import Speed
from advisor.layout import TICK_MS, UNKNOWN

PER_MKMH = 3540  # in 8 ppm for 1 ms: 1 km/h each second is 28.32 ‰ of g
_LONG_MS = 12_000  # a pair's two signals have failed by then


class Pair(Record):
    """The newest moment of the slower signal that the other has reached too."""

    now_ms = 0
    tilt_ppm = UNKNOWN
    tilt_age_ms = 0
    sum_mkmh = 0
    rest = 0  # what is left over from that
    by_tilt = False  # the tilt is the slower
    prompt = False  # it is a plain one that shows the brake as soon as a wheel does
    lag_ms = 0  # how much later than the speed it tells of the same moment

    fresh = False
    age_ms = UNKNOWN  # since the speed of that moment came
    speed_mkmh = 0  # negative tail first
    summed_mkmh = 0
    # Since the pair before. All are 0 in a first pair.
    gap_ms = 0
    speed_gain_mkmh = 0
    sum_gain_mkmh = 0


@micropython.viper
def gather(
    pair: Pair, tilt_gate: Gate, speed: Speed, sums: ptr32, speeds: ptr32, elapsed_ms: int
) -> None:
    """Take this tick's readings, and make a pair if one is due."""
    pair.now_ms = now_ms = (pair.now_ms + elapsed_ms) & WRAP
    pair.fresh = False
    speed.tilt_ppm = tilt_gate.value if pair.prompt else UNKNOWN
    if pair.age_ms != UNKNOWN:
        pair.age_ms += elapsed_ms
    if tilt_gate.value == UNKNOWN:
        sums[HELD] = 0
    else:
        pair.tilt_age_ms += elapsed_ms
    if tilt_gate.fresh:
        if sums[HELD]:
            pair.rest += ((pair.tilt_ppm + tilt_gate.value) >> 4) * pair.tilt_age_ms
            pair.sum_mkmh = (pair.sum_mkmh + pair.rest // PER_MKMH) & WRAP
            pair.rest = pair.rest % PER_MKMH
        pair.tilt_ppm = tilt_gate.value
        pair.tilt_age_ms = 0
        remember(sums, now_ms, pair.sum_mkmh)
    if speed.mkmh == UNKNOWN or speed.anew:
        speeds[HELD] = 0
    if not (speeds[HELD] and sums[HELD]) or pair.age_ms > _LONG_MS:
        pair.age_ms = UNKNOWN
    if speed.fresh:
        remember(speeds, now_ms, speed.signed_mkmh)
    if speeds[HELD] and sums[HELD]:
        _pair(pair, sums, speeds, max(speed.waited_ms, pair.tilt_age_ms + pair.lag_ms))


@inline
def _pair(pair: Pair, sums: ptr32, speeds: ptr32, age_ms: int) -> None:
    now_ms, lag_ms = pair.now_ms, pair.lag_ms
    if pair.by_tilt:
        recall(sums, now_ms, age_ms - lag_ms)
        age_ms = max(sums[FOUND_MS] + lag_ms, age_ms)
    else:
        recall(speeds, now_ms, age_ms)
        age_ms = max(speeds[FOUND_MS], age_ms)
    first = pair.age_ms == UNKNOWN
    if not first and pair.age_ms - age_ms < TICK_MS >> 1:
        return
    speed_mkmh = int(recall(speeds, now_ms, age_ms))
    summed_mkmh = int(recall(sums, now_ms, age_ms - lag_ms))
    if speed_mkmh == UNKNOWN or summed_mkmh == UNKNOWN:
        return
    pair.gap_ms = pair.speed_gain_mkmh = pair.sum_gain_mkmh = 0
    if not first:
        pair.gap_ms = pair.age_ms - age_ms
        pair.speed_gain_mkmh = speed_mkmh - pair.speed_mkmh
        pair.sum_gain_mkmh = int(change(summed_mkmh, pair.summed_mkmh))
    pair.fresh = True
    pair.age_ms = age_ms
    pair.speed_mkmh = speed_mkmh
    pair.summed_mkmh = summed_mkmh


@inline
def set_lag(pair: Pair, sums: ptr32, lag_ms: int) -> None:
    """Just after a pair. The next one's gains count from this moment as it is now seen."""
    lag_ms = min(lag_ms, pair.lag_ms + (TICK_MS << 1))
    summed_mkmh = int(recall(sums, pair.now_ms, pair.age_ms - lag_ms))
    if summed_mkmh != UNKNOWN:
        beyond_ms = max(pair.tilt_age_ms + lag_ms - pair.age_ms, 0)
        pair.summed_mkmh = summed_mkmh + (pair.tilt_ppm >> 3) * beyond_ms // PER_MKMH
        pair.lag_ms = lag_ms
