"""A two-channel axle sensor, and a counter of its pulses. Its flaws are all assumed."""

import math
import random
from typing import NamedTuple

# The levels of A and B after each of a tooth's four edges, head first.
_LEVELS = ((True, False), (True, True), (False, True), (False, False))
# Where those lie, in teeth: B is 80° behind A and not 90°, and they are high for 46 and 53 %.
_EDGES = (0.0, 0.22, 0.46, 0.75)
_SCATTER = 0.005  # of each edge, in teeth
_HYSTERESIS = 0.02  # backwards, an edge comes so much later
_MOST_LONE = 255


class Edge(NamedTuple):
    """The levels from this time on. A pin is high while its optocoupler is dark."""

    time_s: float
    a: bool
    b: bool


class Pulses(NamedTuple):
    """One tick at the pins of an axle sensor: its edges, and what they have come to."""

    end_s: float = 0.0
    edges: tuple[Edge, ...] = ()
    net: int = 0
    time_us: int = 0
    lone: int = 0


class Disc:
    """The toothed disc on the axle. It begins with both channels high."""

    def __init__(self, teeth: int, eccentricity: float, source: random.Random) -> None:
        """`eccentricity` is how far it is off the axle's centre, as a share of its radius."""
        heavy = source.uniform(0, math.tau)
        places = (
            (tooth + edge + source.uniform(-_SCATTER, _SCATTER)) / teeth
            for tooth in range(teeth)
            for edge in _EDGES
        )
        self._marks = [
            turns + eccentricity / math.tau * math.sin(math.tau * turns + heavy) for turns in places
        ]
        self._slack_turns = _HYSTERESIS / teeth
        self._passed = 1  # the last mark behind the sensor
        self._turns = source.uniform(self._mark(1), self._mark(2))

    def turn(self, turns: float, from_s: float, to_s: float) -> list[Edge]:
        """Steadily, and head first if positive."""
        before, edges = self._turns, list[Edge]()
        self._turns += turns
        while True:
            if turns > 0 and (mark := self._mark(self._passed + 1)) <= self._turns:
                self._passed += 1
            elif turns < 0 and (mark := self._mark(self._passed) - self._slack_turns) > self._turns:
                self._passed -= 1
            else:
                return edges
            time_s = from_s + (to_s - from_s) * (mark - before) / turns
            edges.append(Edge(time_s, *_LEVELS[self._passed % 4]))

    @property
    def levels(self) -> tuple[bool, bool]:
        return _LEVELS[self._passed % 4]

    def _mark(self, number: int) -> float:
        whole, index = divmod(number, len(self._marks))
        return whole + self._marks[index]


class Counter:
    """Counts A's edges while B is low: up if it rises, and down if it falls."""

    def __init__(self, net: int = 0, clock_us: int = 0) -> None:
        """What it has counted, and what its clock says, when the run begins."""
        self.net = net
        self.time_us = self._clock_us = clock_us
        self.lone = 0  # the edges of one channel since the other's last
        self._a = self._b = self._a_was_last = True

    def take(self, edge: Edge) -> None:
        a_moved, b_moved = edge.a != self._a, edge.b != self._b
        self._a, self._b = edge.a, edge.b
        if a_moved or b_moved:
            again = a_moved == self._a_was_last
            self.lone, self._a_was_last = min(self.lone * again + 1, _MOST_LONE), a_moved
        if a_moved and not edge.b:
            self.net += 1 if edge.a else -1
            self.time_us = (self._clock_us + round(edge.time_s * 1e6)) % 2**30
