"""A capture, cut into what its serial lines delivered in each tick."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from advisor.layout import LINE_BYTES_PER_TICK, LINES, SPEED_LINE, TICK_MS
from brakewatch.errors import warn
from brakewatch.files import capture
from brakewatch.files.capture_clock import Content, usual_period_ms
from brakewatch.files.capture_contacts import Contacts
from brakewatch.files.capture_file import MAX_CAPTURE_BYTES as MAX_CAPTURE_BYTES
from brakewatch.files.capture_file import mapped
from brakewatch.files.setup_file import Setup
from brakewatch.telemetry import checksum_of

_LONGEST_GAP_MS = 600_000  # a longer silence is played as this long
_LATE_BYTES = 10 * LINE_BYTES_PER_TICK
_CONTACTS_DUE_TICKS = 10
_MOST_WAITING_BYTES = 2**20


class Capture(capture.Capture):
    def __init__(self, content: Content, path: Path, setup: Setup | None = None) -> None:
        super().__init__(content, path, setup or Setup())

    @cached_property
    def has_pitch(self) -> bool:
        """On the axis that the set-up names."""
        return self.has_tilt()

    @cached_property
    def speed_rate_hz(self) -> float:
        if self.clock.kind == "RMC":
            return 1000 / self.clock.period_ms
        return _rate_hz(
            t for t, said in self.readings() if said.speed_kmh is not None or said.no_fix
        )

    @cached_property
    def pitch_rate_hz(self) -> float:
        readings = self.readings() if self.has_pitch else ()
        return _rate_hz(time_ms for time_ms, said in readings if said.tilt_deg is not None)

    def ticks(self) -> Iterator[bytes]:
        """Of the speed sensor's line, which is the only one where both sensors speak NMEA."""
        return (lines[SPEED_LINE] for lines in self.ticks_by_line())

    def ticks_by_line(self) -> Iterator[tuple[bytes, ...]]:
        return (lines for lines, _ in self.inputs())

    def inputs(self) -> Iterator[tuple[tuple[bytes, ...], int]]:
        """Of each tick: the bytes of each line, and the switches.

        A message goes to the nearest tick, so that none is early or late on average.
        No line gets more in a tick than 115200 baud carries; the rest waits its turn.
        """
        waiting = [bytearray() for _ in range(LINES)]
        tick, late, contacts = 0, False, Contacts(self.path)
        contacts.hear(self.untimed)
        for time_ms, line, content in self.messages(_LONGEST_GAP_MS):
            while tick < round(time_ms / TICK_MS) or len(waiting[line]) > _MOST_WAITING_BYTES:
                tick += 1
                if tick == _CONTACTS_DUE_TICKS:
                    self._check_reverser(contacts)
                yield _deliver(waiting), contacts.switches
            waiting[line] += content
            contacts.hear(content)
            if len(waiting[line]) > _LATE_BYTES and not late:
                late = True
                warn(f"{self.path} holds more than 115200 baud can carry, so its rows come late.")
        while any(waiting):
            yield _deliver(waiting), contacts.switches

    def _check_reverser(self, contacts: Contacts) -> None:
        if self.setup.reverser_contacts == 2 and not contacts.named:
            warn(
                f"{self.path} opens with no $PBWI, so until one comes the reverser is in neutral, "
                "and a start from rest is a roll-away. Begin it with $PBWI,FORWARD*"
                f"{checksum_of(b'PBWI,FORWARD').decode()}, or set up reverser_contacts = 1."
            )


def _deliver(waiting: list[bytearray]) -> tuple[bytes, ...]:
    delivered = tuple(bytes(line[:LINE_BYTES_PER_TICK]) for line in waiting)
    for line in waiting:
        del line[:LINE_BYTES_PER_TICK]
    return delivered


def _rate_hz(times_ms: Iterator[int]) -> float:
    return 1000 / usual_period_ms(times_ms)


@contextmanager
def open_capture(path: Path, setup: Setup | None = None) -> Iterator[Capture]:
    """The file is mapped, not loaded. The set-up says which kinds of sensor it holds."""
    with mapped(path) as content:
        yield Capture(content, path, setup)
