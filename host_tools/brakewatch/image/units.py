"""From the model's units to the firmware's. Inputs round towards the longer stop."""

import math

from advisor import layout
from brakewatch.model.constants import PERMILLE_PER_KMH_S

SLICE_S = 1 / layout.SLICES_PER_S
FORCE_PER_PERMILLE = 8_192_000 / 243
SPEED_PER_KMH = FORCE_PER_PERMILLE * 6 / 16 * layout.SLICES_PER_S * PERMILLE_PER_KMH_S


def thousandths_up(value: float) -> int:
    # The inner rounding keeps 26.8 from becoming 26801.
    return math.ceil(round(value * 1000, 6))


def thousandths_down(value: float) -> int:
    return -thousandths_up(-value)


def position_mm(at_m: float) -> int:
    """As the firmware's tables count positions."""
    return round(at_m * 1000) - layout.MIN_AT_MM
