"""Several images in one file, at about half their size. advisor/runtime/unpack.py reads it.

An image's tables are rows of words that change little from row to row. So each piece is sorted by
its bytes' places in a row, and differenced, before it is deflated. Equal pieces are stored once.
"""

import struct
import zlib
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise, product

import numpy as np

from advisor import layout
from brakewatch.image.container import unpack

_ROW_BYTES = (4, 8, 12, 16, 20, 24, 36)
_ORDERS = (0, 1, 2)
_WINDOW_BITS = 10


def pack_images(images: Sequence[bytes]) -> tuple[bytes, list[list[int]]]:
    """The file, and for each image the places in it of its pieces."""
    content, places = bytearray(), dict[bytes, int]()
    pieces = [list(_pieces(image)) for image in images]
    for piece in (piece for each in pieces for piece in each):
        if piece not in places:
            places[piece] = len(content)
            content += _packed(piece)
    return bytes(content), [[places[piece] for piece in each] for each in pieces]


def _pieces(image: bytes) -> Iterator[bytes]:
    """None spans two sections."""
    head = struct.calcsize(layout.SECTION)
    sizes = (head + len(each) for each in unpack(image).values())
    edges = [0, *accumulate(sizes, initial=struct.calcsize(layout.HEADER)), len(image)]
    for start, end in pairwise(edges):
        for at in range(start, end, layout.PACKED_BYTES):
            yield image[at : min(at + layout.PACKED_BYTES, end)]


def _packed(piece: bytes) -> bytes:
    def attempt(level: int, width: int, order: int) -> bytes:
        data = np.frombuffer(b"".join(piece[column::width] for column in range(width)), np.uint8)
        for _ in range(order):
            data = np.diff(data, prepend=np.uint8(0))
        deflated = zlib.compress(data.tobytes(), level, -_WINDOW_BITS)
        return struct.pack(layout.PACKED, len(piece), width, order) + deflated

    best = min(product(_ROW_BYTES, _ORDERS), key=lambda way: len(attempt(1, *way)))
    return attempt(9, *best)
