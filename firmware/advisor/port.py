"""All that the firmware asks of a target."""

from advisor.compat import TYPE_CHECKING
from advisor.formats.readings import Readings
from advisor.formats.status import Status
from advisor.layout import ACKNOWLEDGE, LINES

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class Port:
    """No method may allocate, and only `wait_until` may block."""

    image_path = "image.bin"
    powered_up = True  # else it has restarted, and the train may be anywhere
    kept = 0  # a number below 2**15 for the advisor to set, which a board keeps over restarts
    consists: "Any" = None  # records.consists.Consists, if the driver has several to choose from
    line_count = LINES  # the first so many are read
    # For each of the first lines that is a UART, the baud rates to try. It opens at the first.
    bauds: "tuple[list[int], ...]" = ()
    # The advisor sets this. A port may call it while it waits, to leave the tick fewer bytes.
    read_ahead: "Callable[[], None] | None" = None
    # And this, which takes a step of the work between ticks, or returns False if none is left. A
    # step is shorter than a tick. Unless the port calls it, each tick ends with all the steps.
    work_ahead: "Callable[[], bool]"
    works_while_waiting = False

    def now_ms(self) -> int:
        """A clock that wraps at 2**30, as ticks_ms does."""
        raise NotImplementedError

    def wait_until(self, due_ms: int) -> None:
        raise NotImplementedError

    def read(self, line: int, buffer: bytearray) -> int:
        """Move what has arrived on a line into the buffer, as far as it fits. Returns how much."""
        raise NotImplementedError

    def set_baud(self, line: int, baud: int) -> None:
        """From the next tick on. It is called only for a line with several `bauds`."""
        raise NotImplementedError

    def switches(self) -> int:
        """The sum of the layout's bits for those that are closed. One not wired is open."""
        raise NotImplementedError

    def pressed(self) -> bool:
        """Whether the acknowledge button is."""
        return self.switches() & ACKNOWLEDGE != 0

    def pipe_ua(self) -> int:
        """The current of the brake pipe's 4 to 20 mA transmitter, if the set-up has one."""
        return 0

    def count_axle(self, readings: Readings) -> None:
        """Set the axle's readings from its pins, if the set-up has it there."""

    def show(self, status: Status) -> None:
        """Set the lamps and the buzzer, where there are any."""

    def send(self, buffer: bytearray, length: int) -> None:
        """Send a telemetry line."""
        raise NotImplementedError
