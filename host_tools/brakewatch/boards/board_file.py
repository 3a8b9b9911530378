"""A board's folder: its chip, and what is wired to which pin. docs/boards.md explains each key."""

import re
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from brakewatch.boards.sources import BOARDS
from brakewatch.errors import InputError
from brakewatch.files.record import Record, checked, list_of, one_of, read_toml, text
from brakewatch.files.setup_file import Setup
from brakewatch.files.values import Range

# In the order of MicroPython's numbers for them, from 1.
ARCHITECTURES = (
    "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp", "xtensa",
    "xtensawin", "rv32imc",
)  # fmt: skip
_PIN = Range(0, 255).check_whole
_UNIT = Range(0, 15).check_whole
_COUNTING_PLATFORMS = ("rp2", "esp32")
# An optional use may take another's pin, if the file says where that one then moves.
_MOVES = {
    ("outputs.buzzer", "analogue.pipe"): "analogue.buzzer",
    ("gradient.tx", "reverser.forward"): "reverser.gradient_tx",
}


def _usb_id(value: Any, place: str) -> str:
    if not isinstance(value, str) or not re.fullmatch("[0-9a-f]{4}:[0-9a-f]{4}", value.lower()):
        raise InputError(f'{place} must be a vendor and a product, such as "2e8a:0005".')
    return value.lower()


def _reset_memory(value: Any, place: str) -> int | str:
    if value == "rtc":
        return "rtc"
    if type(value) is int and 0 < value < 2**32 and value % 4 == 0:
        return value
    raise InputError(f'{place} must be the address of a 32-bit register, or "rtc".')


@dataclass(frozen=True, kw_only=True)
class Line(Record):
    uart: int = checked(_UNIT)
    rx: int = checked(_PIN)
    tx: int = checked(_PIN)  # nothing is sent, but a UART would take its default pin


@dataclass(frozen=True, kw_only=True)
class ScreenBus(Record):
    i2c: int = checked(_UNIT)
    sda: int = checked(_PIN)
    scl: int = checked(_PIN)


@dataclass(frozen=True, kw_only=True)
class Outputs(Record):
    green: int = checked(_PIN)
    yellow: int = checked(_PIN)
    red: int = checked(_PIN)
    fault: int = checked(_PIN)
    buzzer: int = checked(_PIN)
    heartbeat: int = checked(_PIN)


@dataclass(frozen=True, kw_only=True)
class Inputs(Record):
    brake: int = checked(_PIN)
    reverser: int = checked(_PIN)
    loaded: int = checked(_PIN)
    empty: int = checked(_PIN)
    acknowledge: int = checked(_PIN)


@dataclass(frozen=True, kw_only=True)
class Traction(Record):
    power: int = checked(_PIN)
    dynamic: int = checked(_PIN)


@dataclass(frozen=True, kw_only=True)
class Analogue(Record):
    pipe: int = checked(_PIN)
    buzzer: int | None = checked(_PIN, None)  # where it moves, to leave its pin to the pipe


@dataclass(frozen=True, kw_only=True)
class Reverser(Record):
    forward: int = checked(_PIN)
    gradient_tx: int | None = checked(_PIN, None)  # where it moves, to leave its pin to that


@dataclass(frozen=True, kw_only=True)
class Axle(Record):
    a: int = checked(_PIN)
    b: int = checked(_PIN)


@dataclass(frozen=True, kw_only=True)
class Board(Record):
    name: str = checked(text)
    micropython: str = checked(text)
    platform: str = checked(text)
    architecture: str = checked(one_of(*ARCHITECTURES))
    refuses: tuple[str, ...] = checked(list_of(text), ())
    usb: tuple[str, ...] = checked(list_of(_usb_id), ())
    console_baud: int | None = checked(Range(115_200, 115_200).check_whole, None)
    flash_bytes: int = checked(Range(1, 2**32, "It is the file system's size.").check_whole)
    table_bytes: int = checked(Range(1, 2**32, "It is the heap left for tables.").check_whole)
    executable_bytes: int | None = checked(
        Range(1, 2**32, "It is the memory for native code.").check_whole, None
    )
    reset_memory: int | str | None = checked(_reset_memory, None)
    pins: tuple[int, ...] = checked(list_of(_PIN))
    receive_pins: tuple[int, ...] = checked(list_of(_PIN), ())
    adc_pins: tuple[int, ...] = checked(list_of(_PIN), ())
    strapping_pins: tuple[int, ...] = checked(list_of(_PIN), ())
    speed: Line = checked(Line.parse)
    gradient: Line = checked(Line.parse)
    screen: ScreenBus | None = checked(ScreenBus.parse, None)
    outputs: Outputs = checked(Outputs.parse)
    inputs: Inputs = checked(Inputs.parse)
    traction: Traction | None = checked(Traction.parse, None)
    analogue: Analogue | None = checked(Analogue.parse, None)
    reverser: Reverser | None = checked(Reverser.parse, None)
    axle: Axle | None = checked(Axle.parse, None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.speed.uart == self.gradient.uart:
            raise InputError("speed and gradient have the same uart. Give each its own.")
        if self.axle and self.platform not in _COUNTING_PLATFORMS:
            raise InputError("only an RP2040 and an ESP32 can count at [axle]. Take it out.")
        taken: dict[int, str] = {}
        for use, pin in (self.uses | self.optional_uses).items():
            if pin not in (safe := self._safe_pins(use)):
                listed = ", ".join(map(str, sorted(safe))) or "adc_pins, which is empty"
                raise InputError(f"pin {pin} is not safe for {use}. Use one of {listed}.")
            other = taken.setdefault(pin, use)
            # An ESP32 can give any pin to any UART, and nothing is sent.
            shared = self.platform == "esp32" and other.endswith("tx") and use.endswith("tx")
            if other != use and not (shared or _MOVES.get((other, use)) in self.optional_uses):
                raise InputError(f"{other} and {use} both have pin {pin}. Move one.")

    def _safe_pins(self, use: str) -> tuple[int, ...]:
        if use == "analogue.pipe":
            return self.adc_pins
        receives = use.startswith(("inputs.", "traction.", "axle.")) or use.endswith(
            (".rx", ".forward")
        )
        optional = use in self.optional_uses
        return self.pins + self.receive_pins * receives + self.strapping_pins * optional

    def wired_for(self, setup: Setup) -> "Board":
        """With only those of its optional pins that the set-up needs."""
        traction, analogue, outputs = None, None, self.outputs
        if setup.traction_contacts and not (traction := self.traction):
            raise InputError(
                f"the set-up has traction_contacts, but the {self.name} has no pins for them. Add "
                "[traction], with power and dynamic, to its board.toml."
            )
        if setup.pipe.sensor == "analogue" and not (analogue := self.analogue):
            raise InputError(
                f"the set-up's pipe sensor is analogue, but the {self.name} has no pin for it. Add "
                "adc_pins, and [analogue] with pipe, to its board.toml."
            )
        reverser, axle, gradient = None, None, self.gradient
        if setup.reverser_contacts == 2 and not (reverser := self.reverser):
            raise InputError(
                f"the set-up has reverser_contacts = 2, but the {self.name} has no pin for the "
                "second. Add [reverser], with forward, to its board.toml."
            )
        if setup.axle and setup.axle.counter == "pins" and not (axle := self.axle):
            raise InputError(
                f"the set-up's axle sensor is at the pins, but the {self.name} has none for it. "
                "Add [axle], with a and b, to its board.toml."
            )
        if reverser and reverser.gradient_tx is not None:
            gradient = replace(gradient, tx=reverser.gradient_tx)
            reverser = replace(reverser, gradient_tx=None)
        if analogue and analogue.buzzer is not None:
            outputs = replace(outputs, buzzer=analogue.buzzer)
            analogue = replace(analogue, buzzer=None)
        pins = self.pins + self.strapping_pins  # each has passed for its use already
        return replace(
            self,
            pins=pins,
            gradient=gradient,
            outputs=outputs,
            traction=traction,
            analogue=analogue,
            reverser=reverser,
            axle=axle,
        )

    @property
    def uses(self) -> dict[str, int]:
        """Each pin that every set-up uses, by its key in the file."""
        return self._pins_in("speed", "gradient", "screen", "outputs", "inputs")

    @property
    def optional_uses(self) -> dict[str, int]:
        return self._pins_in("traction", "analogue", "reverser", "axle")

    def _pins_in(self, *tables: str) -> dict[str, int]:
        whole = asdict(self)
        return {
            f"{table}.{key}": pin
            for table in tables
            for key, pin in (whole[table] or {}).items()
            if key not in ("uart", "i2c") and pin is not None
        }

    @property
    def floating_pins(self) -> list[int]:
        """Those in use that have no pull-up, and so read at random with nothing on them."""
        digital = {*self.uses.values(), *self._pins_in("traction", "reverser", "axle").values()}
        return sorted(digital - {*self.pins, *self.strapping_pins})


def shipped_boards() -> list[str]:
    return sorted(path.parent.name for path in BOARDS.glob("*/board.toml"))


def load_board(name: str | Path) -> Board:
    """A folder with a board.toml, that file, or a shipped board's name."""
    for path in (Path(name, "board.toml"), BOARDS / Path(name) / "board.toml", Path(name)):
        if path.is_file():
            return Board.parse(read_toml(path, "board"), str(path))
    raise InputError(
        f"{name}: no such board. Give a folder with a board.toml, or one of "
        f"{', '.join(shipped_boards())}."
    )
