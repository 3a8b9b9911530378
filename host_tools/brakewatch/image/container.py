"""The image's frame: header, tagged sections and CRC."""

import struct
import zlib

from advisor import layout


def pack(sections: dict[bytes, bytes]) -> bytes:
    body = b"".join(
        struct.pack(layout.SECTION, tag, len(content)) + content
        for tag, content in sections.items()
    )
    size = struct.calcsize(layout.HEADER) + len(body) + 4
    image = struct.pack(layout.HEADER, layout.MAGIC, layout.FORMAT_VERSION, size) + body
    return image + struct.pack("<I", zlib.crc32(image))


def unpack(image: bytes) -> dict[bytes, bytes]:
    """The sections of an image that `pack` made."""
    at, head, sections = struct.calcsize(layout.HEADER), struct.calcsize(layout.SECTION), {}
    while at + head < len(image):
        tag, size = struct.unpack_from(layout.SECTION, image, at)
        sections[tag] = image[at + head : at + head + size]
        at += head + size
    return sections
