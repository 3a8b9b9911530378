"""The bench at the pins of an emulated board: bytes into its UARTs, and lamps read back."""

import math
from dataclasses import astuple
from typing import TYPE_CHECKING

from advisor import layout
from advisor.outputs import panel
from brakewatch.boards.board_file import Board
from brakewatch.boards.self_test import SelfTest, parse_self_test
from brakewatch.files.setup_file import Setup
from brakewatch.telemetry import Telemetry, parse_telemetry
from brakewatch_hil.errors import FirmwareError
from brakewatch_hil.peripherals.axle import Pulses
from brakewatch_hil.peripherals.ssd1306 import Ssd1306
from brakewatch_hil.targets.base import Probe, on_two_lines

if TYPE_CHECKING:
    from brakewatch_hil.targets.chip import Chip

_START_S, _ANSWER_S = 10.0, 2.0
_SCREEN_ADDRESS = 0x3C
_SHUNT_OHM = 150
_LAST_BYTE_S = 0.098  # after the tick before; the board's beat may be out by a millisecond
_EDGES_SPARE_S = 0.015  # by which one tick's telemetry may end later than another's


class PinWire:
    """The board keeps its own time. Each tick's bytes end just before it, where they cost most."""

    def __init__(
        self, chip: "Chip", board: Board, setup: Setup, screen: Ssd1306 | None = None
    ) -> None:
        self.chip, self._board, self._setup = chip, board.wired_for(setup), setup
        *contacts, button = astuple(board.inputs)
        traction = self._board.traction
        wired = [*contacts, *(astuple(traction) if traction else ())]
        self._contacts = {1 << bit: pin for bit, pin in enumerate(wired)}
        if reverser := self._board.reverser:
            self._contacts[layout.FORWARD] = reverser.forward
        self._contacts[2 * max(self._contacts) | layout.ACKNOWLEDGE] = button
        # When its list of consists has just closed, it may restart with another.
        self._offered = self._may_change = False
        self._bench_zero_s = -math.inf  # by the chip's clock
        for pin in astuple(self._board.axle) if self._board.axle else ():
            chip.drive(pin, high=True)
        self.probe: Probe | None = None
        self.screen = screen or Ssd1306()
        self._lines = [chip.uarts[line.uart] for line in (board.speed, board.gradient)]
        self._edges_s: list[float] = []
        outputs = board.outputs
        for pin in (outputs.yellow, outputs.red, outputs.fault):
            chip.watch(pin, lambda: self._edges_s.append(chip.now_s))
        if board.screen:
            chip.attach(board.screen.i2c, _SCREEN_ADDRESS, self.screen.write, self.screen.read)

    @property
    def lit(self) -> int:
        pins = astuple(self._board.outputs)
        return sum(self.chip.is_high(pin) << bit for bit, pin in enumerate(pins)) ^ panel.FAULT_LAMP

    def wait_for_start(self) -> Telemetry:
        return self._receive(_START_S)

    def tick(
        self, *contents: bytes, switches: int = 0, pipe_ma: float = 0.0, axle: Pulses | None = None
    ) -> Telemetry:
        """The button is ACKNOWLEDGE, and also the next bit after the switches that are wired."""
        chip, lines = self.chip, self._lines
        for bit, pin in self._contacts.items():
            chip.drive(pin, high=not switches & bit)
        if axle:
            self._turn_axle(axle)
        if analogue := self._board.analogue:
            chip.apply_volts(analogue.pipe, pipe_ma / 1000 * _SHUNT_OHM)
        missed_s, awake_s = min(line.looked_s for line in lines), chip.awake_s
        for line, content in zip(lines, on_two_lines(self._setup, *contents), strict=True):
            line.feed(content, missed_s + _LAST_BYTE_S)
        self._edges_s.clear()
        lost, resets = sum(line.lost for line in lines), chip.resets
        chip.run(_START_S if self._may_change else _ANSWER_S, lambda: chip.console)
        tick_s = chip.now_s - min(line.looked_s for line in lines)
        said = self._receive(_ANSWER_S)
        changed = self._may_change and said.consist is not None
        if (chip.resets != resets and not changed) or said.cause == "CRASH":
            raise FirmwareError("the firmware crashed or hung on the emulated RP2040")
        self._may_change, self._offered = self._offered and said.offer is None, bool(said.offer)
        self.probe = Probe(
            lit=self.lit,
            latency_ms=(self._edges_s[0] - missed_s) * 1000 if self._edges_s else None,
            tick_ms=tick_s * 1000,
            awake_ms=(chip.awake_s - awake_s) * 1000,
            lost_bytes=sum(line.lost for line in lines) - lost,
        )
        return said

    def _turn_axle(self, axle: Pulses) -> None:
        """The bench learns of a tick's edges only when the last tick has spoken, so they come late.

        They keep their distances in time, unless the board loses its beat.
        """
        pins, from_s = self._board.axle, axle.end_s - layout.TICK_MS / 1000
        assert pins
        if self._bench_zero_s + from_s < self.chip.now_s:
            self._bench_zero_s = self.chip.now_s + _EDGES_SPARE_S - from_s
        self.chip.drive_later(
            (self._bench_zero_s + edge.time_s, pin, high)
            for edge in axle.edges
            for pin, high in ((pins.a, edge.a), (pins.b, edge.b))
        )

    def self_test(self) -> SelfTest:
        self.chip.type(b"?")
        for _ in range(3):
            if (line := self._line(_ANSWER_S)).startswith(b"$PBWT"):
                return parse_self_test(line)
        raise FirmwareError("the firmware did not tell of its self-test")

    def _line(self, patience_s: float) -> bytes:
        console = self.chip.console
        if not self.chip.run(patience_s, lambda: b"\n" in console):
            raise FirmwareError("the firmware crashed or hung on the emulated RP2040")
        line = bytes(console[: console.index(b"\n") + 1])
        del console[: len(line)]
        return line

    def _receive(self, patience_s: float) -> Telemetry:
        line = self._line(patience_s)
        try:
            return parse_telemetry(line)
        except ValueError:
            self.chip.run(0.02)  # for the rest of a traceback
            text = " ".join((line + self.chip.console).decode(errors="replace").split())
            raise FirmwareError(f"the emulated RP2040 said: {text}") from None
