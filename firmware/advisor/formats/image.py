"""Loading an image. One that is damaged, or of a later format, gives no figures at all."""

import struct
from array import array
from binascii import crc32

from advisor import layout
from advisor.compat import TYPE_CHECKING, micropython, ptr32
from advisor.formats.setup import Setup

if TYPE_CHECKING:
    from typing import Any

_CHUNK_BYTES = 1024


def zeros(words: int) -> "array[int]":
    table = array("i", range(words))  # the one way that needs no second copy on the heap
    _clear(table, words)
    return table


@micropython.viper
def _clear(table: ptr32, words: int) -> None:
    while words:
        words -= 1
        table[words] = 0


@micropython.viper
def digest(table: ptr32, words: int) -> int:
    """Any one wrong bit changes it. A CRC-32 would be a long integer, and so allocate."""
    total = 1
    while words:
        words -= 1
        word = table[words]
        total = (total * 3 + (word >> 16) * 5 + (word & 0xFFFF)) & layout.DIGEST_MASK
    return total


class Image:
    """Raises OSError if the file cannot be read, and ValueError if it is no sound image.

    The file stays open, for the rest of a single line and for other courses.
    """

    def __init__(self, path: str) -> None:
        self._file: Any = open(path, "rb")  # noqa: SIM115
        self.shared: Any = None  # a tree's tables, once some stage has asked for them
        try:
            self._places = self._check()
            words = self.table(layout.SETUP)
            if len(words) < layout.SETUP_WORDS:
                raise ValueError("the set-up is cut short")
            self.setup = setup = Setup(words)
            if setup.tilt_sensor == layout.WITMOTION:
                setup.tilt_compensated = False  # it is read by its accelerations
            setup.tilt_period_ms = setup.tilt_period_ms or setup.tilt_timeout_ms // 3
            self.courses = 1 if setup.route_start_mm == layout.UNKNOWN else layout.COURSES
        except ValueError as error:
            self.close()
            raise error  # native code has no bare `raise`

    def close(self) -> None:
        self._file.close()

    def place(self, tag: bytes) -> tuple[int, int]:
        """A section's offset and size."""
        if tag not in self._places:
            raise ValueError("a section is missing")
        return self._places[tag]

    def forget_places(self) -> None:
        """Once every part of the firmware has found its sections, this frees 2 kB.

        All of a tree is on the heap by then, so its file goes too, with 1 kB of buffer.
        """
        self._places = {}
        if self.setup.is_tree:
            self.close()
            self._file = None

    def read(self, at: int, table: "array[int]") -> None:
        self._file.seek(at)
        self._file.readinto(table)

    def table(self, tag: bytes) -> "array[int]":
        at, size = self.place(tag)
        table = zeros(size >> 2)
        self.read(at, table)
        return table

    def text(self, tag: bytes) -> bytes:
        """Empty if there is no such section."""
        at, size = self._places.get(tag, (0, 0))
        self._file.seek(at)
        content: bytes = self._file.read(size)
        return content

    def _check(self) -> dict[bytes, tuple[int, int]]:
        file, places = self._file, {}
        size = file.seek(0, 2)
        file.seek(0)
        header = file.read(12)
        if header != struct.pack(layout.HEADER, layout.MAGIC, layout.FORMAT_VERSION, size):
            raise ValueError("wrong magic, version or size")
        crc, at = crc32(header), 12
        while at + 12 <= size:
            header = file.read(8)
            tag, length = struct.unpack(layout.SECTION, header)
            places[tag] = (at + 8, length)
            at += 8 + length
            if at + 4 > size:
                raise ValueError("a section runs past the end")
            crc = crc32(header, crc)
            for left in range(length, 0, -_CHUNK_BYTES):
                crc = crc32(file.read(min(left, _CHUNK_BYTES)), crc)
        if file.read() != struct.pack("<I", crc):
            raise ValueError("wrong CRC")
        return places


class CourseTable:
    """A table that differs by course. Only the present course's is on the heap."""

    def __init__(self, image: Image, prefix: bytes) -> None:
        self._image = image
        courses = image.courses
        self._places = [image.place(layout.tag(prefix, n)) for n in range(courses)]
        self.words = zeros(max(size for _, size in self._places) >> 2)
        # Backwards, so that the first course is the one that stays.
        self._digests = [self._read(course) for course in range(courses - 1, -1, -1)][::-1]

    def turn(self, course: int) -> bool:
        """Whether that course's table is still what it was at start-up."""
        return self._read(course) == self._digests[course]

    def _read(self, course: int) -> int:
        at, size = self._places[course]
        self._image.read(at, self.words)
        return digest(self.words, size >> 2)
