"""An axle counter's sentence: `$PBWW,count,microseconds`.

Only the differences of its numbers matter, so each is kept as a remainder, and may be of any size.
"""

from advisor.compat import micropython, ptr8
from advisor.formats.readings import Readings
from advisor.layout import AXLE_MASK, CLOCK_MASK
from advisor.sensors.sentence import ENDS, Sentence

_HALF_BITS, _HALF_MASK = 15, 0x7FFF  # ten times a half stays within 32 bits


def take_count(sentence: Sentence, text: bytearray, readings: Readings) -> bool:
    """Returns whether the sentence was well formed."""
    if sentence.fields < 3:
        return False
    at = text[ENDS] + 1
    backwards = text[at] == 0x2D
    if backwards or text[at] == 0x2B:
        at += 1
    pulses = _remainder(text, at, text[ENDS + 1])
    time_us = _remainder(text, text[ENDS + 1] + 1, text[ENDS + 2])
    if pulses < 0 or time_us < 0:
        return False
    readings.axle_pulses = (-pulses if backwards else pulses) & AXLE_MASK
    readings.axle_us = time_us
    return True


@micropython.viper
def _remainder(text: ptr8, at: int, end: int) -> int:
    """These digits modulo 2**30, or -1 if they are no whole number."""
    if at >= end:
        return -1
    high = low = 0
    while at < end:
        digit = text[at] - 0x30
        if digit < 0 or digit > 9:
            return -1
        low = low * 10 + digit
        high = (high * 10 + (low >> _HALF_BITS)) & CLOCK_MASK >> _HALF_BITS
        low &= _HALF_MASK
        at += 1
    return high << _HALF_BITS | low
