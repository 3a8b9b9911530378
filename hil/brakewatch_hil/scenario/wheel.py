"""The wheel that carries the axle sensor: worn, creeping, and at times sliding or spinning."""

import math
import random
from collections.abc import Iterable

from brakewatch.files.setup_file import AxleSensor
from brakewatch.model.constants import KMH_PER_MS, PERMILLE_PER_KMH_S
from brakewatch_hil.peripherals.axle import Counter, Disc, Edge, Pulses
from brakewatch_hil.scenario.file import Fault, Scenario
from brakewatch_hil.targets.wire import TICK_S

# All assumed.
_FULL_EFFORT_KMH_S = 1.0  # from this on, the wheel has all its creep
_ONSET_S = 2.0  # a slide or a spin grows for a third of its time, and no longer than this
_LOCKING_S = 1.0  # where the shoes ask more than the rail gives
RECOVERY_S = 0.6
# The levels at which A and B are held.
_HELD: dict[str, tuple[bool | None, bool | None]] = {
    "dead_a": (True, None),
    "dead_b": (None, True),
    "shorted_b": (None, False),
    "cut": (True, True),
}


class Wheel:
    def __init__(self, scenario: Scenario, sensor: AxleSensor) -> None:
        source, wheel = random.Random(f"wheel {scenario.seed}"), scenario.wheel
        self._scenario = scenario
        self._turn_m = sensor.sign * math.pi * sensor.wheel_m * (1 - wheel.wear_percent / 100)
        self._disc = Disc(sensor.pulses, wheel.eccentric_percent / 100, source)
        # Its count and its clock both wrap early in many a run.
        self._counter = Counter(source.randint(-2000, 0), 2**30 - source.randint(1, 60_000_000))
        self._slid = 0.0  # the share of the speed that the rim lacks
        self._spin_kmh = self._fall_kmh = 0.0
        self._levels = self._disc.levels
        self.pulses = Pulses(net=self._counter.net, time_us=self._counter.time_us)

    def roll(
        self, time_s: float, run_m: float, effort_permille: float, way: int, locks: bool
    ) -> None:
        """Through the tick that ends now. The run, the effort and the way of the train's course
        are positive head first. `locks` is whether the brake is too much for the rail.
        """
        from_s, fault = time_s - TICK_S, self._scenario.fault_at("axle", time_s)
        self._slip(fault, locks)
        effort = max(-1.0, min(effort_permille / PERMILLE_PER_KMH_S / _FULL_EFFORT_KMH_S, 1.0))
        creep_m = abs(run_m) * effort * self._scenario.wheel.creep_percent / 100
        rim_m = (run_m + creep_m) * (1 - self._slid)
        rim_m += way * self._spin_kmh / KMH_PER_MS * TICK_S
        edges = [Edge(from_s, *self._disc.levels)]  # for a fault that begins or ends
        edges += self._disc.turn(rim_m / self._turn_m, from_s, time_s)
        self.pulses = self.pulses._replace(end_s=time_s, edges=tuple(self._seen(edges, fault)))

    def count(self, asked_s: Iterable[float]) -> list[tuple[int, int]]:
        """Count this tick's edges. Returns the count and its time at each of these moments."""
        counter, waiting, told = self._counter, list(reversed(self.pulses.edges)), []
        for until_s in (*asked_s, math.inf):
            while waiting and waiting[-1].time_s <= until_s:
                counter.take(waiting.pop())
            told.append((counter.net, counter.time_us))
        self.pulses = self.pulses._replace(
            net=counter.net, time_us=counter.time_us, lone=counter.lone
        )
        return told[:-1]

    def _slip(self, fault: Fault | None, locks: bool) -> None:
        kind, size = (fault.kind, fault.size) if fault else ("", 0.0)
        onset_s = min((fault.to_s - fault.from_s) / 3, _ONSET_S) if fault else _LOCKING_S
        if locks or kind == "slide":
            deepest = 1.0 if locks else size / 100
            self._slid = min(self._slid + deepest * TICK_S / onset_s, deepest)
        else:
            self._slid = max(self._slid - TICK_S / RECOVERY_S, 0.0)
        if kind == "spin":
            self._spin_kmh = min(self._spin_kmh + size * TICK_S / onset_s, size)
            self._fall_kmh = size * TICK_S / RECOVERY_S
        elif self._spin_kmh:
            self._spin_kmh = max(self._spin_kmh - self._fall_kmh, 0.0)

    def _seen(self, edges: list[Edge], fault: Fault | None) -> Iterable[Edge]:
        """At the far end of the cable."""
        held_a, held_b = _HELD.get(fault.kind if fault else "", (None, None))
        for time_s, a, b in edges:
            levels = (a if held_a is None else held_a, b if held_b is None else held_b)
            if levels != self._levels:
                self._levels = levels
                yield Edge(time_s, *levels)
