"""Whether a release fits a board's flash, heap and executable memory."""

import math
import struct
from array import array
from collections.abc import Mapping

from advisor import layout
from advisor.formats.tree_words import Sizes
from advisor.records import store
from brakewatch.boards.board_file import Board
from brakewatch.boards.mpy_file import native_functions
from brakewatch.errors import InputError
from brakewatch.image.container import unpack
from brakewatch.model.route import Route

_BLOCK_BYTES = 4096
_POINTER_BYTES = 8  # that littlefs keeps in each block of a file, on average
# For folders, notes, the bench's scripts, and the copies that littlefs makes as it writes.
_SPARE_BLOCKS = 44
_FUNCTION_BYTES = 16  # that a function takes beyond its code, for a link and a heading; assumed
_UNEVEN = 0.9  # in advice on how much of a route would fit, for sections differ in size
_WORST_WORDS = 12  # for a row of a tree's worst line, with its restrictions
_OF_A_TRAIN = (layout.CURVES, layout.FILLS, layout.PLAN)


def image_limit_bytes(board: Board, firmware: Mapping[str, bytes]) -> int:
    """The flash holds two releases, so that an update never touches the one in use."""
    free = board.flash_bytes // _BLOCK_BYTES - store.FILES - _SPARE_BLOCKS
    payload = _BLOCK_BYTES - _POINTER_BYTES
    used = sum(math.ceil(len(content) / payload) for content in firmware.values())
    return max(free // 2 - used - 3, 0) * payload  # 3 for the manifest and release.json


def native_bytes(firmware: Mapping[str, bytes]) -> int:
    compiled = (content for path, content in firmware.items() if path.endswith(".mpy"))
    return sum(len(code) + _FUNCTION_BYTES for each in compiled for code in native_functions(each))


def table_bytes(sections: Mapping[bytes, bytes]) -> int:
    """What a board holds on its heap: of tables by course the largest, and of a route a span."""
    largest: dict[object, int] = {}
    if layout.SIZES in sections:  # and those that it works out for a tree
        sizes = Sizes(array("i", sections[layout.SIZES]))
        trains = sum(tag.startswith(layout.PLAN) for tag in sections)
        words = sizes.worst_rows * _WORST_WORDS + trains * sizes.knots * sizes.knot_words
        largest[Sizes] = 4 * words
    for tag, content in sections.items():
        kind: object = tag[:3] if tag[:3] in (layout.LIMITS, layout.STOPS) else tag
        size = 0 if tag.startswith(layout.SPANS) else len(content)
        if tag.startswith(layout.ROUTE):
            kind = int(tag[3:]) // layout.COURSES
            knots = struct.unpack_from("<i", sections[layout.SPANS + tag[3:]])[0]
            size = 4 * knots * struct.unpack_from("<i", content, 4 * layout.ROUTE_WIDTH)[0]
        largest[kind] = max(largest.get(kind, 0), size)
    return sum(largest.values())


def check_room(
    board: Board, firmware: Mapping[str, bytes], image: bytes, route: Route | None
) -> None:
    if board.executable_bytes and (size := native_bytes(firmware)) > board.executable_bytes:
        raise InputError(
            f"the {board.name} could not load this firmware: its native code takes {size:,} bytes "
            f"of executable memory, and the limit is {board.executable_bytes:,}. Use fewer kinds "
            "of sensor or a Pico, or check executable_bytes."
        )
    sections = unpack(image)
    fixed = sum(len(content) for tag, content in sections.items() if tag.startswith(_OF_A_TRAIN))
    needs = (
        ("its image takes", "flash", len(image), image_limit_bytes(board, firmware)),
        ("on the heap its tables take", "table", table_bytes(sections), board.table_bytes),
    )
    for what, key, size, limit in needs:
        if size <= limit:
            continue
        problem = f"{what} {size:,} bytes, and the limit is {limit:,}"
        if route is None or limit <= fixed:
            raise InputError(f"the {board.name} has too little room: {problem}. Check {key}_bytes.")
        count = sum(len(line.sections) for line in route.lines)
        fitting = math.floor(_UNEVEN * count * (limit - fixed) / (size - fixed))
        raise InputError(
            f"route '{route.name}' is too large for the {board.name}: {problem}. Shorten it, or "
            f"join sections that differ little: about {fitting:,} of its "
            f"{count:,} would fit."
        )
