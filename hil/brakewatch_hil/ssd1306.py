"""A model of the screen's controller, as far as page addressing goes."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from brakewatch_hil.errors import FirmwareError

Dots = NDArray[np.bool_]
WIDTH, PAGES = 128, 8
_WITH_ARGUMENT = (0x20, 0x81, 0x8D, 0xA8, 0xAD, 0xD3, 0xD5, 0xD9, 0xDA, 0xDB)
_SWITCHES = (0xA0, 0xA4, 0xA6, 0xAE)  # by their lowest bit: mirrored, all lit, inverse, on


class Ssd1306:
    """Its memory holds noise at power-up."""

    def __init__(self) -> None:
        self._memory = np.random.default_rng(0).integers(0, 256, (PAGES, WIDTH), np.uint8)
        self._settings = {0x20: 2, 0x8D: 0x10, 0xC0: 0, **dict.fromkeys(_SWITCHES, 0)}
        self._page = self._column = 0

    def write(self, message: bytes) -> None:
        """One I2C message, without its address."""
        commands = bytearray()
        while message and message[0] == 0x80:
            commands.append(message[1])
            message = message[2:]
        data = message[1:] if message[:1] == b"\x40" else b""
        self._obey(iter(commands if data else commands + message[1:]))
        for byte in data:
            self._memory[self._page, self._column] = byte
            self._column = (self._column + 1) % WIDTH

    @property
    def dots(self) -> Dots:
        """What a driver sees, on the usual module, whose glass is wired mirrored both ways."""
        settings = self._settings
        dots = np.unpackbits(self._memory, axis=0, bitorder="little") ^ settings[0xA6]
        lit = settings[0xAE] and settings[0x8D] == 0x14
        dots = dots[:: 1 if settings[0xC0] else -1, :: 1 if settings[0xA0] else -1]
        return np.asarray((dots | settings[0xA4]) * lit, bool)

    def _obey(self, commands: Iterator[int]) -> None:
        for command in commands:
            if command in _WITH_ARGUMENT:
                self._settings[command] = next(commands)
            elif command & 0xFE in _SWITCHES:
                self._settings[command & 0xFE] = command & 1
            elif command in (0xC0, 0xC8):
                self._settings[0xC0] = command & 8
            elif command < 0x10:
                self._column = self._column & 0xF0 | command
            elif command < 0x18:
                self._column = self._column & 0x0F | (command & 7) << 4
            elif command & 0xF8 == 0xB0:
                self._page = command & 7
            elif command != 0x40:
                raise FirmwareError(f"the screen was sent the unknown command {command:#04x}")
        if self._settings[0x20] != 2:
            raise FirmwareError("the screen was not left in page addressing")
