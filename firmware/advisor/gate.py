"""Which of a sensor's readings to believe, and for how long."""

from advisor.compat import const
from advisor.layout import DROP, JUMP, MAX_SPEED_MKMH, OPS243, RANGE, SILENT, TICK_MS, UNKNOWN
from advisor.setup import Setup

NOTHING = const(-1)
_LONG_AGO_MS = const(30_000)  # ages stop here, so that a rate times an age stays small
# Assumed. After a jump, nothing tells the false series from the true one; but a fault that never
# ends gets the advisor unplugged.
_DISTRUST_MS = const(30_000)
_ECHO_MS = const(5000)  # assumed: longer than clutter lasts in a blind radar
_CLEAR_OF_ZERO = const(1000)  # mkmh, assumed: what a blind radar reads is less


class Gate:
    """`value` is the last sound reading. Once too old it is UNKNOWN, and `trouble` says why.

    A reading may differ from the one before by `slack`, and by `rate` for each second between.
    """

    def __init__(self, timeout_ms: int, most: int, slack: int, rate: int) -> None:
        self._timeout_ms = timeout_ms
        self._most = most
        self._slack = slack
        self._rate = rate
        self._last = UNKNOWN  # believed or not
        self._last_age_ms = 0
        self._doubt = NOTHING
        self._offset = 0  # the sum of the jumps, which a jump back cancels
        self._steady_ms = 0  # since the last of them
        self.value = UNKNOWN
        self.age_ms = 0
        self.fresh = False
        self.trouble = SILENT
        self.failed = False  # not so at power-up, until the time-out has passed

    def update(self, reading: int, complaint: int, elapsed_ms: int) -> None:
        """`complaint` is what the parser found wrong in this tick, or NOTHING."""
        self.age_ms = min(self.age_ms + elapsed_ms, _LONG_AGO_MS)
        self._last_age_ms = min(self._last_age_ms + elapsed_ms, _LONG_AGO_MS)
        if reading != UNKNOWN:
            complaint = RANGE if abs(reading) > self._most else self._judge(reading)
        self.fresh = reading != UNKNOWN and complaint == NOTHING
        if self.fresh:
            self.value = reading
            self.age_ms = 0
            self.trouble = SILENT
        elif complaint != NOTHING:
            self.trouble = complaint
        self.failed = self.age_ms >= self._timeout_ms
        if self.failed:
            self.value = UNKNOWN

    def _judge(self, reading: int) -> int:
        change = 0 if self._last == UNKNOWN else reading - self._last
        gap_ms = self._last_age_ms
        self._last = reading
        self._last_age_ms = 0
        # Either reading may have waited for up to a tick.
        allowed = self._slack + self._rate * (gap_ms + TICK_MS) // 1000
        dropped = self._dropped(reading, change, gap_ms + TICK_MS)
        if dropped or abs(change) > allowed:
            self._offset += change
            self._steady_ms = 0
            if abs(self._offset) <= allowed:
                self._offset = 0
            # Back from a jump that was believed is a jump too, for the trends must start afresh.
            if self._offset == 0 and self._doubt != NOTHING:
                self._doubt = NOTHING
            elif dropped or self._doubt == DROP:
                self._doubt = DROP
            else:
                self._doubt = JUMP
        elif self._doubt != NOTHING:
            self._wait_out(reading, gap_ms)
        return self._doubt

    def _wait_out(self, reading: int, gap_ms: int) -> None:
        self._steady_ms += gap_ms
        if self._doubt == DROP and abs(reading) < _CLEAR_OF_ZERO:
            self._steady_ms = 0  # zeros prove nothing, however long they last
        longer = self._doubt == JUMP and self._errs_long(reading, reading - self._offset)
        wait_ms = self._timeout_ms if longer or self._offset == 0 else _DISTRUST_MS
        if self._steady_ms >= (_ECHO_MS if self._doubt == DROP else wait_ms):
            self._doubt = NOTHING
            if not longer:
                self._offset = 0

    def _dropped(self, reading: int, change: int, gap_ms: int) -> bool:
        return False

    def _errs_long(self, reading: int, before: int) -> bool:
        """Whether believing the new series can only lengthen the stop."""
        return False


class SpeedGate(Gate):
    """Also knows that a radar with no echo reads zero, and that too high a speed is the safer."""

    def __init__(self, setup: Setup, slack: int, rate: int) -> None:
        super().__init__(setup.speed_timeout_ms, MAX_SPEED_MKMH, slack, rate)
        self._braking = setup.braking_mkmh_s
        self._radar = setup.speed_sensor == OPS243

    def _dropped(self, reading: int, change: int, gap_ms: int) -> bool:
        if self._radar:  # it may have lost its echo in a silence, however long
            gap_ms = min(gap_ms, self._timeout_ms)
        possible = self._slack + self._braking * gap_ms // 1000
        return abs(reading) < _CLEAR_OF_ZERO and abs(change) > possible

    def _errs_long(self, reading: int, before: int) -> bool:
        return abs(reading) > abs(before) + self._slack
