"""An axle sensor at a board's pins. Hardware counts its edges, and an interrupt only times them.

A pulse is an edge of A while B is low: forwards if it rises, and back if it falls. That is one
place on each tooth, so a wheel that rocks over it comes to nothing.
"""

from advisor.formats.readings import Readings
from advisor.layout import AXLE_MASK

COUNT_BITS = 14  # of a counter. Half of that is 80 m of the finest pulses, between two ticks.
COUNT_MASK = (1 << COUNT_BITS) - 1
_HALF = 1 << COUNT_BITS - 1
_TRIES = 3  # each takes a quarter of the time between the fastest pulses
_MOST_LONE = 255


class AxlePins:
    """A chip's own class sets `pulse_us` at each pulse, and gives the counts."""

    def __init__(self) -> None:
        self.pulse_us = self._seen_us = 0
        self._pulses = self._net = self._a_edges = self._b_edges = self._lone = 0
        self._a_was_alone = False

    def net_pulses(self) -> int:
        """Like the edges, it need be right only in its lowest COUNT_BITS."""
        raise NotImplementedError

    def edges_of(self, channel: int) -> int:
        raise NotImplementedError

    def look(self) -> None:
        """Just before a tick, so that it costs the tick nothing."""
        for _ in range(_TRIES):
            pulse_us = self.pulse_us
            net = self.net_pulses()
            if pulse_us == self.pulse_us:  # no pulse came between the two
                break
        gained = ((net - self._net + _HALF) & COUNT_MASK) - _HALF
        self._net, self._seen_us = net, pulse_us
        self._pulses = (self._pulses + gained) & AXLE_MASK
        self._follow_channels()

    def tell(self, readings: Readings) -> None:
        readings.axle_pulses = self._pulses
        readings.axle_us = self._seen_us
        readings.axle_lone = self._lone

    def _follow_channels(self) -> None:
        """Lone edges add up through the ticks in which only one channel has moved."""
        a_edges, b_edges = self.edges_of(0), self.edges_of(1)
        a, b = (a_edges - self._a_edges) & COUNT_MASK, (b_edges - self._b_edges) & COUNT_MASK
        self._a_edges, self._b_edges = a_edges, b_edges
        if a and b:
            self._lone = 0
        elif a or b:
            before = self._lone if self._a_was_alone == (a > 0) else 0
            self._lone, self._a_was_alone = min(before + a + b, _MOST_LONE), a > 0
