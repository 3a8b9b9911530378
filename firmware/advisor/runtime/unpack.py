"""One consist's image, out of the file in which a release has them all. docs/formats.md has it.

The image is written to flash, for a board reads its route from there as it goes.
"""

import struct

import deflate

from advisor.compat import TYPE_CHECKING, micropython, ptr8
from advisor.layout import PACKED, PACKED_BYTES
from advisor.runtime.board import BoardPort

if TYPE_CHECKING:
    from typing import Any

_WINDOW_BITS = 10


def is_unpacked(path: str, crc: int) -> bool:
    """By the image's last word. Loading it checks the rest against that."""
    try:
        with open(path, "rb") as file:
            file.seek(max(file.seek(0, 2) - 4, 0))
            return bytes(file.read()) == struct.pack("<I", crc)
    except OSError:
        return False


def unpack(pack_path: str, places: list[int], path: str, port: BoardPort) -> None:
    """If it fails, what it leaves is no sound image."""
    planes, rows = bytearray(PACKED_BYTES), bytearray(PACKED_BYTES)
    try:
        open(path, "wb").close()  # or the old image would keep its room until the new is whole
        with open(pack_path, "rb") as pack, open(path, "wb") as image:
            for at in places:
                port.release_heap()  # which feeds the watchdog
                pack.seek(at)
                size, width, order = struct.unpack(PACKED, pack.read(4))
                if not (width and size <= PACKED_BYTES):
                    return
                stream: Any = deflate.DeflateIO(pack, deflate.RAW, _WINDOW_BITS)
                stream.readinto(planes, size)
                for _ in range(order):
                    _add_up(planes, size)
                _interleave(planes, rows, size, width)
                image.write(memoryview(rows)[:size])
    except (OSError, ValueError, EOFError):
        pass


@micropython.viper
def _add_up(data: ptr8, size: int) -> None:
    at = 1
    while at < size:
        data[at] = (data[at] + data[at - 1]) & 0xFF
        at += 1


@micropython.viper
def _interleave(planes: ptr8, rows: ptr8, size: int, width: int) -> None:
    """From the first byte of every row, then the second of every row, and so on."""
    source = 0
    column = 0
    while column < width:
        at = column
        while at < size:
            rows[at] = planes[source]
            source += 1
            at += width
        column += 1
