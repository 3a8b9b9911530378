"""The port for any board that has machine.UART, Pin, I2C and WDT. Its release names the pins."""

from struct import pack_into
from time import sleep_ms, ticks_diff, ticks_ms

import machine

from advisor.compat import TYPE_CHECKING, micropython
from advisor.formats.readings import Readings
from advisor.formats.status import IN_SERVICE, Status
from advisor.layout import FORWARD
from advisor.outputs.console import Console
from advisor.outputs.panel import FAULT_LAMP, Panel
from advisor.port import Port
from advisor.records.findings import Findings
from advisor.records.store import Store

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from advisor.outputs.screen import Screen
    from advisor.records.recorder import Recorder
    from advisor.runtime.axle_pins import AxlePins

LONG_WATCHDOG_MS = 8000  # for start-up, flash and updates; near the RP2040's most
SCREEN_ADDRESS = 0x3C
# The word that outlasts a reset: `kept`, the alarm from this bit, and above them a check.
ALARM_SHIFT, CHECK_SHIFT = 16, 18
CONFIRMED = 0x8000  # in that word, above `kept`: the driver has confirmed the consist
# So long before a tick, the bytes that have come are parsed. The fastest sensors' take 3 ms.
_AHEAD_MS = 5
_SCREEN_SPARE_MS = 3
# No step of the advisor's work begins later. It leaves time for a long one, or for the screen.
_WORK_SPARE_MS = 25
_SAMPLES = 16  # their mean has a quarter of the noise. In µV, their sum is below 2**26.
_TYPED_PER_TICK = 8
_CONSOLE_TRIES = 20  # twice the longest line's pieces; one that nobody reads leaves the screen time


def sealed(word: int) -> int:
    return word | (word % 4093 ^ 0xB5A) << CHECK_SHIFT


class BoardPort(Port):
    """advisor.runtime.start gives it its parts."""

    mode = IN_SERVICE
    line_count = 2  # markers share a sensor's
    works_while_waiting = True
    watchdog_ms = 1000
    started_by = 0  # as the recorder names it
    was_confirmed = False  # the consist, before this start
    recorder: "Recorder"
    keep_choice: "Callable[[BoardPort], None]"  # of a consist
    bus: machine.I2C
    # The pipe's ADC: what reads it, and its scale.
    sample: "Callable[[], int]"
    units_per_ua_q8: int

    def __init__(self, home: str) -> None:
        self.store = Store(home)
        self.findings = Findings(self.store)
        self.console = Console()
        self.status = Status()
        self.screen: Screen | None = None
        self.uarts: list[machine.UART] = []
        self.outputs: list[machine.Pin] = []
        self.inputs: list[machine.Pin] = []  # the switches, the button, and any traction contacts
        self.axle: AxlePins | None = None
        self.forward: machine.Pin | None = None  # the reverser's second contact
        self.pause_ms = 1  # in which the console passes on a piece
        self.closed = 0  # the switches, as last read
        self.heard = False  # on any line, in this tick
        # Memory that a reset leaves alone: the address of a register, or else the RTC's.
        self.scratch = 0
        self.rtc: Any = None
        self._new_bauds = [0, 0]  # by line, until its UART is set
        self._cell = bytearray(4)
        self._mirrored = -1
        self._panel = Panel()
        self._lit = -1
        self._button = -1  # until the first tick
        self._locked = False
        self.release_heap()

    @property
    def saved(self) -> int:
        """What the flash has of `kept`."""
        return self.findings.saved

    def now_ms(self) -> int:
        return ticks_ms()  # type: ignore[return-value]

    def wait_until(self, due_ms: int) -> None:
        """All that can wait is done here, after the lamps."""
        console, screen, typed = self.console, self.screen, _TYPED_PER_TICK
        self.tidy()
        while typed and self.listen():
            typed -= 1
        due: Any = due_ms
        tries = _CONSOLE_TRIES
        while (left_ms := ticks_diff(due, ticks_ms()) - _AHEAD_MS) > 0:
            if tries and console.step():
                tries -= 1
                sleep_ms(min(self.pause_ms, left_ms))
            elif left_ms > _WORK_SPARE_MS and self.work_ahead():
                continue
            elif not (screen and left_ms > _SCREEN_SPARE_MS and screen.step()):
                sleep_ms(left_ms)
        if self.axle:
            self.axle.look()
        if self.read_ahead:
            self.read_ahead()
        while (left_ms := ticks_diff(due, ticks_ms())) > 0:
            sleep_ms(left_ms)

    def listen(self) -> bool:
        return self.console.take() >= 0

    def read(self, line: int, buffer: bytearray) -> int:
        # Asked for more than has come, a UART would wait.
        count = self.uarts[line].any() if line < len(self.uarts) else 0
        if not count:
            return 0
        self.heard = True
        return self.uarts[line].readinto(buffer, count) or 0

    def set_baud(self, line: int, baud: int) -> None:
        """An RP2040 waits for some 30 bits of the new rate, so it is done after the lamps."""
        self._new_bauds[line] = baud

    def switches(self) -> int:
        """A closed one reads low."""
        pins = self.inputs
        closed = 15 ^ (pins[0]() | pins[1]() << 1 | pins[2]() << 2 | pins[3]() << 3)
        if len(pins) > 5:
            closed |= 48 ^ (pins[5]() << 4 | pins[6]() << 5)
        if (forward := self.forward) and not forward():
            closed |= FORWARD
        self.closed = closed
        return closed

    def pipe_ua(self) -> int:
        sample, total = self.sample, 0
        for _ in range(_SAMPLES):
            total += sample()
        return total * (256 // _SAMPLES) // self.units_per_ua_q8

    def count_axle(self, readings: Readings) -> None:
        if axle := self.axle:
            axle.tell(readings)

    def pressed(self) -> bool:
        return not self.inputs[4]()

    def show(self, status: Status) -> None:
        self._button = button = 1 - self.inputs[4]()
        self.light(self._panel.outputs(status, button == 1))

    def send(self, buffer: bytearray, length: int) -> None:
        self.console.offer(buffer, length)
        self.console.step()

    def write_screen(self, message: "bytes | bytearray") -> None:
        self.bus.writeto(SCREEN_ADDRESS, message)

    def light(self, bits: int) -> None:
        """The fault lamp is lit by a low pin, and so also by a board that is dead."""
        changed, self._lit = -1 if self._lit < 0 else bits ^ self._lit, bits
        if changed:
            bits ^= FAULT_LAMP
            for pin in self.outputs:
                if changed & 1:
                    pin.value(bits & 1)
                changed >>= 1
                bits >>= 1

    def tidy(self) -> None:
        """After a tick: the watchdog, baud rates, the screen's figures and the records."""
        self._watchdog.feed()
        for line in range(2):
            if baud := self._new_bauds[line]:
                self._new_bauds[line] = 0
                self.uarts[line].init(baud)  # it keeps its pins and its buffers
        recorder, status, button = self.recorder, self.status, self._button
        if button < 0:
            return
        word = self.kept | status.alarm << ALARM_SHIFT | (status.consist > 0) * CONFIRMED
        if word != self._mirrored:
            self._mirror(word)
        recorder.record(self.now_ms(), status, self.closed, button, self.heard)
        self.heard = False
        if self.screen:
            self.screen.show(status)
        if self.consists and self.consists.chosen >= 0:
            self.keep_choice(self)
        kept, findings = self.kept, self.findings
        if recorder.may_write() and (recorder.has_news() or not findings.is_settled(kept)):
            self.release_heap()
            self.save()
            self.lock_heap()
        elif kept != findings.saved and findings.worst(kept) != findings.saved:
            self.release_heap()
            findings.save_in_haste(kept)
            self.lock_heap()

    def _mirror(self, word: int) -> None:
        """The watchdog gives no time to write to flash."""
        self._mirrored = word
        if self.scratch:
            machine.mem32[self.scratch] = sealed(word)
        elif self.rtc:
            pack_into("<I", self._cell, 0, sealed(word))
            self.rtc.memory(self._cell)

    def save(self) -> bool:
        """Returns whether more is left."""
        if not self.findings.is_settled(self.kept):
            self.findings.settle(self.kept)
        return self.recorder.save()

    def lock_heap(self) -> None:
        self._watchdog = machine.WDT(timeout=self.watchdog_ms)
        self._locked = True
        micropython.heap_lock()

    def release_heap(self) -> None:
        if self._locked:
            self._locked = False
            micropython.heap_unlock()
        self._watchdog = machine.WDT(timeout=LONG_WATCHDOG_MS)
