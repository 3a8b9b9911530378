"""The mean gradient under the train, from what its inclinometer has run over."""

from advisor.compat import const, micropython, ptr32
from advisor.image import Image, zeros
from advisor.layout import UNKNOWN, WEIGHTS

_BINS = const(16)
_WEIGHT_BITS = const(10)
_BIAS_PPM = const(500_000)  # keeps the words positive, and their weighted sum within 30 bits


@micropython.viper
def _push(grades: ptr32, weights: ptr32, trains: int, newest: int, bins: int) -> int:
    """Move on by so many bins, and return the worst of the trains' means.

    Each bin's mass lies between two samples, and counts with the lower.
    """
    index = _BINS
    while index >= 0:
        grades[index] = grades[index - bins] if index >= bins else newest
        index -= 1
    worst = 2 * _BIAS_PPM
    while trains:
        trains -= 1
        total = 0
        index = 0
        while index < _BINS:
            grade = grades[index] if grades[index] < grades[index + 1] else grades[index + 1]
            total += grade * weights[trains * _BINS + index]
            index += 1
        if total >> _WEIGHT_BITS < worst:
            worst = total >> _WEIGHT_BITS
    return worst


class Rake:
    """Track that the train has not run over is taken to be like the first that it measured."""

    def __init__(self, image: Image) -> None:
        self._setup = image.setup
        self._weights = image.table(WEIGHTS)
        self._grades = zeros(_BINS + 1)
        self._run_mm = 0
        self._tail_first = False
        self._mean_ppm = self._lowest_ppm = self._highest_ppm = UNKNOWN
        self._moved = False

    def worse_ppm(self, grade_ppm: int, mature: bool, moved_mm: int, tail_first: bool) -> int:
        """The lower of the gradient at the sensor and the mean, both in the direction of travel."""
        if tail_first != self._tail_first and self._moved:
            self._record(-self._highest_ppm, _BINS + 1)
        self._tail_first = tail_first
        if not self._moved:
            self._record(grade_ppm, _BINS + 1)
        if mature:
            self._run_mm += abs(moved_mm)
            bins = self._run_mm // self._setup.bin_mm
            if bins:
                self._run_mm %= self._setup.bin_mm
                self._moved = True
                self._record(grade_ppm, bins)
        # Tail first, the train runs ahead of its sensor onto what may be the steepest of these.
        return min(grade_ppm, self._lowest_ppm if tail_first else self._mean_ppm)

    def _record(self, grade_ppm: int, bins: int) -> None:
        newest = max(-_BIAS_PPM, min(grade_ppm, _BIAS_PPM)) + _BIAS_PPM
        mean = _push(self._grades, self._weights, self._setup.trains, newest, bins)
        self._mean_ppm = mean - _BIAS_PPM
        self._lowest_ppm = min(self._grades) - _BIAS_PPM
        self._highest_ppm = max(self._grades) - _BIAS_PPM
