"""How large the wheel really is, learnt from a second speed. Sizes are in ‰ of the stated one."""

from advisor.compat import Record, micropython

_WORN_PPT = 930  # assumed: wear takes up to 7 % off a wheel
_SLOWEST_MKMH = 8000  # under this, the second speed's error is too large a share
_FEWEST = 10  # readings
_WIDEST_PPT = 20  # a wider estimate is no better than none
_FULL = 1 << 18  # the sums are halved here: 14 s at 10 Hz and 30 km/h
_SLEW_MS = 1000  # for each ‰ of `speed_ppt`, as a step would look like a gradient


class Wear(Record):
    # Sums over the readings, in 16 mkmh.
    wheel = 0
    other = 0
    error = 0
    lag = 0  # what an unstated lag would have made of them, which a slowing cancels
    readings = 0
    slew_ms = 0

    low_ppt = _WORN_PPT
    high_ppt = 1000
    best_ppt = 0  # until it has been learnt
    speed_ppt = 1000  # what the wheel's speed is scaled by


@micropython.viper
def learn_wear(
    wear: Wear, wheel_mkmh: int, other_mkmh: int, error_mkmh: int, lag_mkmh: int
) -> None:
    """From two speeds of the same moment that agree, and the second one's error bound."""
    if wheel_mkmh < _SLOWEST_MKMH:
        return
    shift = 1 if wear.wheel > _FULL else 0
    wear.wheel = (wear.wheel >> shift) + (wheel_mkmh >> 4)
    wear.other = (wear.other >> shift) + (other_mkmh >> 4)
    wear.error = (wear.error >> shift) + (error_mkmh + 15 >> 4)
    wear.lag = (wear.lag >> shift) + (lag_mkmh >> 4)
    wear.readings = min(wear.readings + 1, _FEWEST)
    # No averaging is credited, for the error may be a bias.
    doubt_ppt = (wear.error + abs(wear.lag)) * 1000 // wear.wheel + 1
    if wear.readings < _FEWEST or doubt_ppt > _WIDEST_PPT:
        return
    best_ppt = (wear.other * 1000 + (wear.wheel >> 1)) // wear.wheel
    # No wheel wears within a run, so a second speed that drifts low teaches nothing.
    low_ppt = max(best_ppt - doubt_ppt, wear.low_ppt)
    best_ppt = max(best_ppt, low_ppt)
    high_ppt = best_ppt + doubt_ppt
    if low_ppt <= 1000:  # else the wheel was stated too small
        high_ppt = min(high_ppt, 1000)
    wear.low_ppt, wear.high_ppt, wear.best_ppt = low_ppt, high_ppt, min(best_ppt, high_ppt)


def slew(wear: Wear, elapsed_ms: int) -> None:
    wear.slew_ms += elapsed_ms
    if wear.slew_ms >= _SLEW_MS:
        wear.slew_ms = 0
        if wear.best_ppt:
            wear.speed_ppt += max(-1, min(wear.best_ppt - wear.speed_ppt, 1))
