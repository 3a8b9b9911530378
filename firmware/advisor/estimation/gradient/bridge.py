"""A gradient for the seconds in which its fit starts afresh, because the speed has turned out to
have the other sign, or comes from another sensor, or from none.
"""

from advisor.compat import Record
from advisor.estimation.speed.speedometer import Speed
from advisor.layout import UNKNOWN

# All assumed. A wheel that begins to slide looks like a climb, so a rise is followed slowly.
_RISE_PPM_MS, _STILL_PPM_MS, _FALL_PPM_MS = 4, 1, 1
_LONGEST_MS = 10_000


class Bridge(Record):
    safe_ppm = UNKNOWN  # in the direction of travel, with its allowances
    tail_first = False
    ms = 0  # since it was measured
    open = False


def keep_grade(bridge: Bridge, speed: Speed, safe_ppm: int, elapsed_ms: int) -> None:
    if bridge.safe_ppm != UNKNOWN and bridge.tail_first == speed.tail_first:
        # A wheel that reads zero under a train that rolls looks like a climb too.
        rise_ppm = (_STILL_PPM_MS if speed.still else _RISE_PPM_MS) * elapsed_ms
        safe_ppm = min(safe_ppm, bridge.safe_ppm + rise_ppm)
    bridge.safe_ppm, bridge.tail_first = safe_ppm, speed.tail_first
    bridge.ms, bridge.open = 0, False


def turn_bridge(bridge: Bridge, speed: Speed, safe_ppm: int) -> None:
    if bridge.safe_ppm != UNKNOWN:  # else nothing has been measured to go by
        bridge.safe_ppm, bridge.tail_first = safe_ppm, speed.tail_first


def bridged_ppm(bridge: Bridge, speed: Speed, elapsed_ms: int) -> int:
    """In each tick with no fit. UNKNOWN if there is nothing to go by."""
    bridge.open |= speed.broken
    bridge.ms = min(bridge.ms + elapsed_ms, _LONGEST_MS)
    if not bridge.open or bridge.ms == _LONGEST_MS or bridge.tail_first != speed.tail_first:
        bridge.safe_ppm = UNKNOWN
    elif bridge.safe_ppm != UNKNOWN:
        bridge.safe_ppm -= _FALL_PPM_MS * elapsed_ms
    return bridge.safe_ppm
