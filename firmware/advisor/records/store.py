"""What a board keeps on flash: the recorder's ring, and small notes. All of it allocates.

The ring is numbered files of at most one block, each a row of chunks. The file system commits a
file when it is closed, so a lost supply costs only the chunk that was being written.
"""

import os
import struct
from binascii import crc32

MAGIC = b"BWEV"
VERSION = 1
# Magic, version, kind, chunks since the start, records lost before this one, and the size of the
# content. After the content comes the CRC-32 of both.
HEADER = "<4sBBHHH"
RECORDS = 0  # of earlier releases
TEXT = 1
AIR_RECORDS = 2
LABELLED_RECORDS = 3  # the same, after a line of text
FILES = 48
FILE_BYTES = 4096
_NO_SUCH_FILE = 2


class Store:
    """No failure of the flash stops the advisor."""

    def __init__(self, home: str) -> None:
        self._home = home + "/"
        self._chunks = 0

    def append(self, kind: int, content: "bytes | memoryview", lost: int = 0) -> bool:
        content = bytes(content)
        chunk = struct.pack(HEADER, MAGIC, VERSION, kind, self._chunks, lost, len(content))
        chunk += content
        chunk += struct.pack("<I", crc32(chunk))
        try:
            with open(self._file_for(len(chunk)), "ab") as file:
                file.write(chunk)
        except OSError:
            return False
        self._chunks = self._chunks % 0xFFFF + 1
        return True

    def keep(self, name: str, *numbers: int) -> bool:
        try:
            with open(self._home + name, "w") as file:
                file.write(" ".join(map(str, (VERSION,) + numbers)))
        except OSError:
            return False
        return True

    def renew(self, folder: str, name: str) -> None:
        """Make a folder afresh, without the one note that it may hold."""
        path = self._home + folder
        for step, target in ((os.remove, path + "/" + name), (os.rmdir, path), (os.mkdir, path)):
            try:
                step(target)
            except OSError:
                pass

    def recall(self, name: str) -> "list[int] | None":
        """Empty if there is no such note. None if it is unreadable, or of another version."""
        try:
            with open(self._home + name) as file:
                numbers = [int(word) for word in file.read().split()]
        except OSError as error:
            return [] if error.errno == _NO_SUCH_FILE else None
        except ValueError:
            return None
        return numbers[1:] if numbers[:1] == [VERSION] else None

    def _file_for(self, size: int) -> str:
        ring = self._home + "log"
        try:
            names = os.listdir(ring)
        except OSError:
            os.mkdir(ring)
            names = []
        ring += "/"
        numbers = sorted(int(name) for name in names if name.isdigit())
        last = numbers[-1] if numbers else 0
        if not numbers or os.stat(ring + str(last))[6] + size > FILE_BYTES:
            last += 1
            for number in numbers[: 1 - FILES]:
                os.remove(ring + str(number))
        return ring + str(last)
