"""Loading an image. One that is damaged, or of a later format, gives no figures at all."""

import struct
from binascii import crc32

from advisor import layout
from advisor.compat import words


class Image:
    """Raises OSError if the file cannot be read, and ValueError if it is no sound image."""

    def __init__(self, path: str) -> None:
        sections = _read_sections(path)
        for tag in (layout.SETUP, layout.CURVES, layout.FILLS, layout.PLAN, layout.ROUTE):
            if tag not in sections:
                raise ValueError("a section is missing")
        if len(sections[layout.SETUP]) < struct.calcsize(layout.SETUP_FIELDS):
            raise ValueError("the set-up is cut short")
        setup = struct.unpack_from(layout.SETUP_FIELDS, sections[layout.SETUP])
        self.limit_mm: int = setup[0]
        self.speed_timeout_ms: int = setup[1]
        self.pitch_timeout_ms: int = setup[2]
        self.speed_error_mkmh: int = setup[3]
        self.grade_error_ppm: int = setup[4]
        self.fixed_grade_ppm: int = setup[5]
        self.start_mm: int = setup[6]
        self.curves = words(sections[layout.CURVES])
        self.fills = words(sections[layout.FILLS])
        self.plan = words(sections[layout.PLAN])
        self.route = words(sections[layout.ROUTE])


def _read_sections(path: str) -> dict[bytes, bytearray]:
    """Each section is read straight into its own buffer, so the heap never holds it twice."""
    sections = {}
    with open(path, "rb") as file:
        size = file.seek(0, 2)
        file.seek(0)
        header = file.read(12)
        if header != struct.pack(layout.HEADER, layout.MAGIC, layout.FORMAT_VERSION, size):
            raise ValueError("wrong magic, version or size")
        crc = crc32(header)
        left = size - 16
        while left >= 8:
            header = file.read(8)
            tag, length = struct.unpack(layout.SECTION, header)
            left -= 8 + length
            if left < 0:
                raise ValueError("a section runs past the end")
            content = sections[tag] = bytearray(length)
            file.readinto(content)
            crc = crc32(content, crc32(header, crc))
        if file.read() != struct.pack("<I", crc):
            raise ValueError("wrong CRC")
    return sections
