"""A wheel's speed, from the count of its pulses and the time of the last one."""

from advisor.compat import Record, micropython
from advisor.formats.readings import Readings
from advisor.layout import AXLE_MASK, CLOCK_MASK, MAX_SPEED_MKMH, TICK_MS, UNKNOWN

STILL_MKMH = 200  # SAUT's standstill: 1.64 s with no pulse, at 93.5 mm each
_LOST_MS = 6000  # three of the slowest sensor's periods
_FIRST_MS = 1000  # assumed: what the first pulse after a standstill has taken
_MOST_UM = 250_000_000  # in that silence, at the top speed
_MOST_MKMH_S = 10_000


class Pulses(Record):
    """Speeds are by the wheel as it was stated, and negative tail first."""

    count = UNKNOWN
    at_us = 0
    silent_ms = 0  # since the counter was heard
    idle_ms = 0  # since a pulse was
    way = 0  # of that pulse; 0 if it is not known
    mean_mkmh = 0  # between the last two pulses that were timed
    span_ms = 0  # between those; 0 at a standstill
    accel_mkmh_s = 0

    run = 0  # how many came in this tick


@micropython.viper
def measure(pulses: Pulses, readings: Readings, pulse_um: int, elapsed_ms: int) -> int:
    """The speed a tick ago, or UNKNOWN if the counter has said nothing that tells it."""
    gap_ms = pulses.silent_ms = min(pulses.silent_ms + elapsed_ms, _LOST_MS)
    pulses.idle_ms = min(pulses.idle_ms + elapsed_ms, _LOST_MS)
    pulses.run = 0
    if readings.axle_pulses == UNKNOWN:
        return UNKNOWN
    known = pulses.count != UNKNOWN and gap_ms < _LOST_MS
    count = (readings.axle_pulses - pulses.count) & AXLE_MASK if known else 0
    if count > AXLE_MASK >> 1:
        count -= AXLE_MASK + 1
    span_us = (readings.axle_us - pulses.at_us) & CLOCK_MASK
    pulses.count, pulses.at_us, pulses.silent_ms = readings.axle_pulses, readings.axle_us, 0
    if not known or abs(count) > _MOST_UM // pulse_um:  # a counter may start again from zero
        pulses.idle_ms = pulses.span_ms = pulses.mean_mkmh = pulses.accel_mkmh_s = 0
        pulses.way = UNKNOWN
        return UNKNOWN
    if count:
        pulses.run = count
        if pulses.way == UNKNOWN and pulses.idle_ms <= gap_ms:
            pulses.way, pulses.idle_ms = 1 if count > 0 else -1, 0
            return UNKNOWN  # the time that came with the first count may have been no pulse's
        _time(pulses, count, pulse_um, span_us, gap_ms)
    elif span_us:  # it has rocked over an edge and back
        pulses.way = 0

    # With no pulse for so long, it is no faster than this.
    most_mkmh = pulse_um * 18 // 5 // max(pulses.idle_ms, 1)
    if most_mkmh < STILL_MKMH:
        pulses.span_ms = pulses.mean_mkmh = pulses.accel_mkmh_s = 0
        return 0
    # A mean holds for the middle of its span.
    late_ms = max((pulses.span_ms >> 1) + pulses.idle_ms - (TICK_MS >> 1), 0)
    mkmh = abs(pulses.mean_mkmh) + pulses.accel_mkmh_s * late_ms // 1000
    mkmh = max(min(mkmh, most_mkmh), 1 if pulses.span_ms else 0)
    return -mkmh if pulses.mean_mkmh < 0 else mkmh


@micropython.viper
def _time(pulses: Pulses, count: int, pulse_um: int, span_us: int, gap_ms: int) -> None:
    way = 1 if count > 0 else -1
    # A wheel that turns back counts first at the very place where it counted last.
    steps = abs(count) - (1 if pulses.way != way and pulses.way != UNKNOWN else 0)
    if not pulses.span_ms and pulses.idle_ms > gap_ms:
        span_us = max(gap_ms, _FIRST_MS) * 1000
    # Each factor of 3600 is taken on its own, so that no product passes 30 bits.
    run, span = (steps * pulse_um >> 4) * 60, max(min(span_us, _LOST_MS * 1000) >> 4, 1)
    mkmh = min(run // span, MAX_SPEED_MKMH) * 60 + run % span * 60 // span
    mkmh = min(mkmh, 2 * MAX_SPEED_MKMH)
    span_ms, accel = span // 62 + 1, 0
    if pulses.span_ms and pulses.way == way:
        accel = (mkmh - abs(pulses.mean_mkmh)) * 2000 // (span_ms + pulses.span_ms)
    pulses.accel_mkmh_s = max(-_MOST_MKMH_S, min(accel, _MOST_MKMH_S))
    pulses.way, pulses.mean_mkmh, pulses.span_ms = way, way * max(mkmh, 1), span_ms
    pulses.idle_ms = 0
