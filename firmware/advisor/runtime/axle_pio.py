"""The RP2040 counts an axle's edges by state machines, which run on while flash is written."""

from time import ticks_us

from machine import Pin

from advisor.compat import TYPE_CHECKING
from advisor.runtime.axle_pins import COUNT_BITS, AxlePins

if TYPE_CHECKING:
    from typing import Any

# As text, for the build would rename the assembler's words. A machine can only count down, so X
# has the pulses forwards and Y those back. The interrupt comes first: a new count never has an old
# time.
_PROGRAMS = """
@asm_pio(autopush=True, push_thresh=bits)
def pulses():
    label("low")
    wait(1, pin, 0)
    jmp(pin, "high")
    irq(rel(0))
    jmp(x_dec, "high")
    label("high")
    wait(0, pin, 0)
    jmp(pin, "low")
    irq(rel(0))
    jmp(y_dec, "low")

@asm_pio(autopush=True, push_thresh=bits)
def edges():
    label("low")
    wait(1, pin, 0)
    jmp(x_dec, "high")
    label("high")
    wait(0, pin, 0)
    jmp(x_dec, "low")
"""
_IN_X, _IN_Y = 0x4020 | COUNT_BITS, 0x4040 | COUNT_BITS  # those two instructions, assembled
_CLOCK_HZ = 1_000_000


class PioAxle(AxlePins):
    def __init__(self, a: Pin, b: Pin) -> None:
        super().__init__()
        rp2 = __import__("rp2")
        scope = {"asm_pio": rp2.asm_pio, "bits": COUNT_BITS}
        exec(_PROGRAMS, scope)
        self._counter = rp2.StateMachine(0, scope["pulses"], _CLOCK_HZ, in_base=a, jmp_pin=b)
        self._channels = [
            rp2.StateMachine(1, scope["edges"], _CLOCK_HZ, in_base=a),
            rp2.StateMachine(2, scope["edges"], _CLOCK_HZ, in_base=b),
        ]
        self._counter.irq(self._stamp, hard=True)
        for each in self._channels + [self._counter]:
            each.active(1)

    def _stamp(self, _: "Any") -> None:
        self.pulse_us = ticks_us()  # type: ignore[assignment]

    def net_pulses(self) -> int:
        counter = self._counter
        counter.exec(_IN_Y)
        counter.exec(_IN_X)
        net: int = counter.get() - counter.get()
        return net

    def edges_of(self, channel: int) -> int:
        counter = self._channels[channel]
        counter.exec(_IN_X)
        edges: int = -counter.get()
        return edges
