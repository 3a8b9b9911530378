"""The ESP32 counts an axle's edges by three of its pulse counters. They came in MicroPython 1.26.

Its pin interrupts wait for the next bytecode, so a pulse may be timed late, but is never lost.
"""

from time import ticks_us

from machine import Pin

from advisor.compat import TYPE_CHECKING
from advisor.runtime.axle_pins import COUNT_BITS, AxlePins

if TYPE_CHECKING:
    from typing import Any

_WRAP = 1 << COUNT_BITS  # a counter goes back to 0 from this, either way
_GLITCH_CYCLES = 400  # 5 µs; the shortest true level lasts some 100


class PcntAxle(AxlePins):
    def __init__(self, a: Pin, b: Pin) -> None:
        super().__init__()
        unit = __import__("esp32").PCNT
        up, down = unit.INCREMENT, unit.DECREMENT
        self._counter = unit(0, pin=a, rising=up, falling=down, mode_pin=b, mode_high=unit.HOLD)
        self._channels = [
            unit(1, pin=a, rising=up, falling=up),
            unit(2, pin=b, rising=up, falling=up),
        ]
        for each in self._channels + [self._counter]:
            each.init(min=-_WRAP, max=_WRAP, filter=_GLITCH_CYCLES)
            each.start()
        self._stamped: int = self._counter.value()
        a.irq(self._stamp, Pin.IRQ_RISING | Pin.IRQ_FALLING)

    def _stamp(self, _: "Any") -> None:
        now_us: Any = ticks_us()
        net = self._counter.value()
        if net != self._stamped:
            self._stamped, self.pulse_us = net, now_us

    def net_pulses(self) -> int:
        return self._stamped

    def edges_of(self, channel: int) -> int:
        edges: int = self._channels[channel].value()
        return edges
