"""The mean gradient under the train, from what its inclinometer has run over."""

from advisor.compat import Record, micropython, ptr32
from advisor.estimation.gradient.inclinometer import Incline
from advisor.estimation.speed.speedometer import Speed
from advisor.formats.setup import Setup
from advisor.layout import BINS, WEIGHT_BITS

GRADE_WORDS = BINS + 1
_MOST_PPM = 500_000  # keeps the weighted sum within 30 bits


class Rake(Record):
    """Track that the train has not run over is taken to be like the first that it measured."""

    run_mm = 0
    tail_first = False
    moved = False
    mean_ppm = 0
    lowest_ppm = 0
    highest_ppm = 0
    # The lowest from before it last turned, which holds again if it turns back within its length.
    back_ppm = _MOST_PPM
    back_bins = 0
    behind = 0  # the bins that the train has run since the track that its estimate tells of


@micropython.viper
def worse_ppm(
    rake: Rake, speed: Speed, incline: Incline, setup: Setup, grades: ptr32, weights: ptr32
) -> int:
    """The lower of the gradient at the sensor and the mean, both in the direction of travel."""
    grade_ppm = -incline.grade_ppm if speed.tail_first else incline.grade_ppm
    if not rake.moved:
        _push(rake, grades, weights, setup.trains, grade_ppm, GRADE_WORDS)
    elif speed.tail_first != rake.tail_first:
        turned_ppm = min(-rake.highest_ppm, rake.back_ppm if rake.back_bins > 0 else _MOST_PPM)
        rake.back_ppm, rake.back_bins = rake.lowest_ppm, BINS
        _push(rake, grades, weights, setup.trains, turned_ppm, GRADE_WORDS)
    rake.tail_first = speed.tail_first
    if incline.mature:
        rake.run_mm += abs(speed.moved_mm)
        if rake.run_mm >= setup.bin_mm:
            lag_ms = min(incline.span_ms >> 1, 1000) + incline.delay_ms
            rake.behind = speed.mkmh // 36 * lag_ms // 100 // setup.bin_mm
            _push(rake, grades, weights, setup.trains, grade_ppm, rake.run_mm // setup.bin_mm)
            rake.back_bins = max(rake.back_bins - rake.run_mm // setup.bin_mm, 0)
            rake.run_mm = rake.run_mm % setup.bin_mm
            rake.moved = True
    # Tail first, the train runs ahead of its sensor onto what may be the steepest of these.
    return min(grade_ppm, rake.lowest_ppm if speed.tail_first else rake.mean_ppm)


@micropython.viper
def _push(rake: Rake, grades: ptr32, weights: ptr32, trains: int, newest: int, bins: int) -> None:
    """Move on by so many bins. The mean is the worst of the trains'.

    Each bin's mass lies between two samples, and counts with the lower.
    """
    rake.lowest_ppm = rake.highest_ppm = newest = max(-_MOST_PPM, min(newest, _MOST_PPM))
    index = BINS
    while index >= 0:
        grades[index] = grade = int(grades[index - bins]) if index >= bins else newest
        rake.lowest_ppm = min(rake.lowest_ppm, grade)
        rake.highest_ppm = max(rake.highest_ppm, grade)
        index -= 1
    rake.mean_ppm = _MOST_PPM
    while trains:
        trains -= 1
        total = index = 0
        while index < BINS:
            at = index - rake.behind
            grade = min(grades[at], grades[at + 1]) if at >= 0 else newest
            total += grade * weights[trains * BINS + index]
            index += 1
        rake.mean_ppm = min(rake.mean_ppm, total >> WEIGHT_BITS)
