"""A root search that takes one trial at a time, so that it can be spread over ticks."""

from advisor.compat import const

_FAR_MM = const(4_000_000)  # a margin beyond this says which side it is on, but not how far
_SECANT_TRIALS = const(5)  # after so many, a jump is likely, and halving is quicker


class Search:
    """For the highest notch with distance to spare. `safe` is -1 if there is none."""

    def __init__(self, top: int, stride: int, mm_per_notch: int) -> None:
        self._top = top
        self._first_stride = stride
        self._mm_per_notch = mm_per_notch
        self.begin(0)
        self.busy = False

    def begin(self, notch: int) -> None:
        self.busy = True
        self.trial = notch
        self.safe, self.unsafe = -1, self._top + 1
        self._stride = self._first_stride
        self._trials = 0
        self._last = self._last_mm = 0

    def record(self, spare_mm: int) -> None:
        """Take the result of `trial`, and choose the next unless the search has ended."""
        trial = self.trial
        if spare_mm >= 0:
            self.safe = trial
        else:
            self.unsafe = trial
        self.busy = self.unsafe - self.safe > 1
        if self._trials and max(abs(spare_mm), abs(self._last_mm)) < _FAR_MM:
            self._mm_per_notch = max((self._last_mm - spare_mm) // (trial - self._last), 1)
        self._trials += 1
        self._last, self._last_mm = trial, spare_mm
        move = spare_mm // self._mm_per_notch
        guess = trial + max(-self._stride, min(move, self._stride))
        self._stride = min(self._stride * 4, self._top)
        if self._trials >= _SECANT_TRIALS or not self.safe <= guess <= self.unsafe:
            bracketed = self.safe >= 0 and self.unsafe <= self._top
            if bracketed or self._trials > _SECANT_TRIALS:
                guess = (self.safe + self.unsafe) >> 1
        self.trial = max(self.safe + 1, min(guess, self.unsafe - 1))
