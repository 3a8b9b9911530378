"""A board's bench mode. The bench starts it from the REPL, so any reset ends it.

In lock-step each frame releases a tick: "F", a frame as target.py describes it, and the lines'
bytes. With serial adapters, bytes from 0x80 up bring seven bits each: three for the two highest
switches and the µA, and with an axle at the pins, five for its lone edges and its count and five
for its time. Then one from 0x40 up gives the other switches.
"""

import sys
from time import sleep_ms

from advisor.compat import TYPE_CHECKING, micropython
from advisor.formats.readings import Readings
from advisor.formats.status import BENCH
from advisor.layout import AXLE_MASK, LINES
from advisor.runtime.board import LONG_WATCHDOG_MS, BoardPort
from advisor.runtime.launch import main

if TYPE_CHECKING:
    from typing import Any

_FRAME = 0x46
_SWITCHES = 0x40
_DATA = 0x80
_CTRL_C = 3


class _BenchPort(BoardPort):
    """The cable stands in for the input pins."""

    mode = BENCH

    def __init__(self, home: str) -> None:
        super().__init__(home)
        self._current_ua = 0
        self._lone_and_count = self._pulse_us = 0

    def pipe_ua(self) -> int:
        return self._current_ua

    def count_axle(self, readings: Readings) -> None:
        self.switches()
        readings.axle_pulses = self._lone_and_count & AXLE_MASK
        readings.axle_lone = self._lone_and_count >> 20
        readings.axle_us = self._pulse_us


class _AdapterPort(_BenchPort):
    def __init__(self, home: str) -> None:
        super().__init__(home)
        self._words = [0, 0, 0]
        self._taken = 0

    def listen(self) -> bool:
        byte, words = self.console.take(), self._words
        if byte >= _DATA:
            at = min((self._taken + 2) // 5, 2)
            words[at] = (words[at] & 0x7FFFFF) << 7 | byte - _DATA
            self._taken += 1
        elif byte >= _SWITCHES:
            self.closed = words[0] >> 16 << 6 | byte - _SWITCHES
            self._current_ua = words[0] & 0xFFFF
            self._lone_and_count, self._pulse_us = words[1], words[2]
            words[0] = self._taken = 0
        return byte >= 0

    def switches(self) -> int:
        while self.listen():
            pass
        return self.closed


class _CablePort(_BenchPort):
    watchdog_ms = LONG_WATCHDOG_MS  # so long may the bench think; if it has gone, the board resets
    line_count = LINES
    clock_ms = 0

    def __init__(self, home: str) -> None:
        super().__init__(home)
        self._cable: Any = sys.stdin.buffer
        self._head = bytearray(11 + 2 * LINES)
        self._byte = bytearray(1)
        self._waiting = [0] * LINES
        self._ready = False
        self.clock_ms = _CablePort.clock_ms  # a first assignment allocates, so not in a tick

    def now_ms(self) -> int:
        return self.clock_ms

    def wait_until(self, due_ms: int) -> None:
        self._pass_over(LINES)
        while self.console.step():
            sleep_ms(self.pause_ms)
        self.tidy()
        while self.work_ahead() or (self.screen and self.screen.step()):
            pass
        if not self._ready:
            self._ready = True
            micropython.kbd_intr(-1)  # a sensor may send that byte too
            sys.stdout.write("READY\n")
        byte, head = self._byte, self._head
        byte[0] = 0
        while byte[0] != _FRAME:
            self._cable.readinto(byte)
            if byte[0] == _CTRL_C:
                self.release_heap()
                raise KeyboardInterrupt
        self._cable.readinto(head)
        self.closed, self._current_ua = head[0], head[-2] | head[-1] << 8
        self._lone_and_count = head[-10] << 20 | head[-9] | head[-8] << 8 | head[-7] << 16
        self._pulse_us = head[-6] | head[-5] << 8 | head[-4] << 16 | head[-3] << 24
        for line in range(LINES):
            self._waiting[line] = head[1 + 2 * line] | head[2 + 2 * line] << 8
        self.clock_ms = due_ms

    def read(self, line: int, buffer: bytearray) -> int:
        self._pass_over(line)
        count = min(self._waiting[line], len(buffer))
        if count:
            self._cable.readinto(buffer, count)
            self._waiting[line] -= count
            self.heard = True
        return count

    def switches(self) -> int:
        return self.closed

    def _pass_over(self, lines: int) -> None:
        """What the advisor has left of the first lines."""
        for line in range(lines):
            while self._waiting[line]:
                self._cable.readinto(self._byte)
                self._waiting[line] -= 1


def run_advisor(folder: str, first_ms: "int | None") -> None:
    """With no `first_ms`, by the board's clock and from its UARTs. Records stay in the folder."""
    _CablePort.clock_ms = first_ms or 0
    main(folder, folder, _AdapterPort if first_ms is None else _CablePort)
