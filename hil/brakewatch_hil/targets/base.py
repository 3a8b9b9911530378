"""What every target offers, and the files that it is given."""

import struct
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from advisor import layout
from brakewatch.boards.choices import Choice
from brakewatch.boards.release import Release
from brakewatch.boards.sources import package_sources
from brakewatch.files.setup_file import Setup
from brakewatch.model.route import Route
from brakewatch.telemetry import Telemetry
from brakewatch_hil.peripherals.axle import Pulses

Files = Mapping[str, bytes]
BENCH_BAUD = 115_200  # on real UARTs, so that a tick's bytes are in well before it begins


class Target(Protocol):
    @property
    def name(self) -> str:
        """As given to --target."""

    @property
    def description(self) -> str:
        """For reports: what really ran the firmware."""

    def run_script(self, module: str, files: Files) -> str:
        """Call `main()` of a bench script, with these files beside it. Returns what it printed."""


@dataclass(frozen=True)
class Job:
    """What a board is to run for a scenario."""

    image: bytes | Sequence[Choice]
    setup: Setup
    route: Route | None
    first_ms: int = 0
    release: Release | None = None  # that holds the image, for a target that can run all of it


@dataclass(frozen=True)
class Probe:
    """What the emulator saw of the chip in one tick."""

    lit: int  # the bits of advisor.outputs.panel
    # To the first lamp that changed, from the earliest that a byte for this tick could have come.
    latency_ms: float | None
    tick_ms: float  # from its first look at a UART to its first telemetry
    awake_ms: float  # all the core's work since the tick before: interrupts, screen and recorder
    lost_bytes: int


class Link(Protocol):
    """To a running firmware."""

    @property
    def probe(self) -> Probe | None:
        """Of the last tick."""

    def tick(
        self, *contents: bytes, switches: int = 0, pipe_ma: float = 0.0, axle: Pulses | None = None
    ) -> Telemetry:
        """Give it the bytes of each line, and wait for what it says to them.

        `pipe_ma` is the current of an analogue pipe sensor, and `axle` a sensor at the pins.
        """


class BoardTarget(Target, Protocol):
    @property
    def has_uarts(self) -> bool:
        """Whether the bytes come over real lines, and time by the board's own clock."""

    def start(self, job: Job) -> AbstractContextManager[Link]: ...


def on_two_lines(setup: Setup, *contents: bytes) -> tuple[bytes, bytes]:
    """A board has no UART for markers, so they share a line that carries NMEA."""
    speed, gradient, markers = contents + (b"",) * (layout.LINES - len(contents))
    if setup.speed.sensor != "ops243":
        return speed + markers, gradient
    return speed, gradient + markers


def current_ua(pipe_ma: float) -> int:
    """Within 16 bits."""
    return min(max(round(pipe_ma * 1000), 0), 0xFFFF)


def axle_bytes(axle: Pulses | None) -> bytes:
    """What a board's counters would have made of it: lone edges, the count, and its time."""
    axle = axle or Pulses()
    return struct.pack("<II", axle.lone | (axle.net & layout.AXLE_MASK) << 8, axle.time_us)


def frame(
    contents: tuple[bytes, ...], switches: int, pipe_ma: float, axle: Pulses | None = None
) -> bytes:
    """What releases a tick: the switches, each line's number of bytes, the axle, and the µA."""
    head = struct.pack(f"<B{layout.LINES}H", switches, *map(len, contents))
    return head + axle_bytes(axle) + struct.pack("<H", current_ua(pipe_ma))


def scripts() -> dict[str, bytes]:
    """The bench's own, by their paths on the target."""
    folder = Path(__file__).parent.parent / "device"
    return {path.name: path.read_bytes() for path in sorted(folder.glob("*.py"))}


def sources() -> dict[str, bytes]:
    """The firmware's package and the bench's scripts."""
    return package_sources() | scripts()
