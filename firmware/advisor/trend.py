"""The slope of a noisy series, and how far it may be out."""

from array import array

from advisor.compat import const, micropython, ptr32
from advisor.image import zeros

WRAP = const(0xFFFFFFF)  # values and times wrap here; a window's worth stays under half of it
_SAMPLES = const(64)  # a power of two
_BEAT_MS = const(20)  # the unit of time
_SHORT_BEATS = const(100)  # assumed: 2 s, short against the 5 s of a caution
_NOISE_SAMPLES = const(32)
# Assumed: a wander is learnt over this time, and from so little, that a real change adds next to
# nothing to it.
_WANDER_MS = const(15_000)
_FIRST_WANDER = const(20)
_LAG_MS = const(3000)
_MOST_CHANGE = const(0x1FFFF)  # more than any train's speed changes by in a window

# The words of a fit's result.
_SLOPE = const(0)
_LEVER = const(1)
_SLOPE_BIAS = const(0x10000000)


@micropython.viper
def _fit(times: ptr32, values: ptr32, result: ptr32, newest: int, held: int, window: int) -> int:
    """Least squares over the window, or over three samples if it has fewer. Returns their span.

    `result` gets the slope per second, and the root of the times' sum of squares. With at most 64
    samples in 400 beats, or three in 1200, and values cut to 17 bits, no sum passes 31 bits.
    """
    count = age_sum = span = 0
    while count < held:
        age = (times[newest] - times[(newest - count) & (_SAMPLES - 1)]) & WRAP
        if age > window and count >= 3:
            break
        span = age
        age_sum += age
        count += 1
    middle = age_sum // count
    levers = squares = rises = products = 0
    back = 0
    while back < count:
        index = (newest - back) & (_SAMPLES - 1)
        lever = middle - ((times[newest] - times[index]) & WRAP)
        rise = ((values[index] - values[newest] + (WRAP >> 1)) & WRAP) - (WRAP >> 1)
        if rise > _MOST_CHANGE:
            rise = _MOST_CHANGE
        if rise < 0 - _MOST_CHANGE:
            rise = 0 - _MOST_CHANGE
        rise = (rise + 1) >> 1
        levers += lever
        squares += lever * lever
        rises += rise
        products += lever * rise
        back += 1
    products -= levers * (rises // count)  # `middle` was rounded
    if squares == 0:
        squares = 1
    whole = products // squares
    rest = (products - whole * squares) * (2000 // _BEAT_MS) // squares
    result[_SLOPE] = whole * (2000 // _BEAT_MS) + rest + _SLOPE_BIAS
    root = 0
    bit = 2048
    while bit:
        if (root + bit) * (root + bit) <= squares:
            root += bit
        bit >>= 1
    result[_LEVER] = root
    return span


class Trend:
    """`slope` is the long window's while the short one cannot tell it wrong, so it is calm on
    noisy signals and prompt on clean ones. Spreads are three standard deviations of the noise
    that the series itself shows: from sample to sample, or as a wander between the two windows.
    """

    def __init__(self, window_ms: int, error: int) -> None:
        self._window = window_ms // _BEAT_MS
        self._error = error
        self._times = zeros(_SAMPLES)
        self._values = zeros(_SAMPLES)
        self._result = array("I", (0, 0))
        self._newest = 0
        self._spare_ms = 0
        self._noise = 0  # the mean second difference, times 16
        self._noise_samples = 0
        self._wander = 0  # the mean difference between the two slopes, times 256
        self.restart()

    def restart(self) -> None:
        self._lag = 0
        self.held = 0
        self.span_ms = 0
        self.slope = 0
        self.spread = 0
        self.prompt_slope = 0
        self.prompt_spread = 0

    def add(self, value: int, gap_ms: int) -> None:
        """`gap_ms` is the time since the last sample: at most 12 s, unless it has restarted."""
        times, values, result = self._times, self._values, self._result
        before, newest = self._newest, (self._newest + 1) & (_SAMPLES - 1)
        gap_ms += self._spare_ms
        self._spare_ms = gap_ms % _BEAT_MS
        times[newest] = (times[before] + max(gap_ms // _BEAT_MS, 1)) & WRAP
        values[newest] = value & WRAP
        self._newest = newest
        held = self.held = min(self.held + 1, _SAMPLES)
        if held >= 3:
            self._learn_noise(newest, before, (before - 1) & (_SAMPLES - 1))
        # A second difference averages 1.95 standard deviations; 77 / 16 is 3 / 1.95 · 50 beats.
        scatter = self._noise * 77 >> 4
        # No error within its bound tilts a fit by more than three times that over its span.
        most = 3000 // _BEAT_MS * self._error
        span = _fit(times, values, result, newest, held, _SHORT_BEATS)
        prompt = self.prompt_slope = result[_SLOPE] - _SLOPE_BIAS
        wander = self._wander >> 8
        scatter = max(scatter, 4 * wander * result[_LEVER])
        spread = self.prompt_spread = min(scatter // result[_LEVER], most // max(span, 1))
        span = _fit(times, values, result, newest, held, self._window)
        self.span_ms = span * _BEAT_MS
        self.spread = min(scatter // result[_LEVER], most // max(span, 1))
        calm = result[_SLOPE] - _SLOPE_BIAS
        self.slope = max(prompt - spread, min(calm, prompt + spread))
        # A slope that changes steadily holds the two apart too, but that is no noise.
        self._lag += (calm - prompt - self._lag) * min(gap_ms >> 4, _LAG_MS >> 4) // (_LAG_MS >> 4)
        apart = min(abs(calm - prompt - self._lag), 2 * wander + _FIRST_WANDER, self._error)
        self._wander += ((apart << 8) - self._wander) * (gap_ms >> 4) // (_WANDER_MS >> 4)

    def _learn_noise(self, newest: int, before: int, oldest: int) -> None:
        times, values = self._times, self._values
        late, early = (times[newest] - times[before]) & WRAP, (times[before] - times[oldest]) & WRAP
        expected = change(values[before], values[oldest]) * late // early
        # A larger kink is a real change, not noise.
        kink = min(abs(change(values[newest], values[before]) - expected), 4 * self._error)
        self._noise_samples = min(self._noise_samples + 1, _NOISE_SAMPLES)
        self._noise += (kink * 16 - self._noise) // self._noise_samples


def change(later: int, earlier: int) -> int:
    return ((later - earlier + (WRAP >> 1)) & WRAP) - (WRAP >> 1)
