"""A built release in a scenario. That gives the world, and the release what the board knows."""

import struct
import zlib
from array import array

import numpy as np

from advisor import layout
from advisor.formats.setup import Setup
from brakewatch.boards.release import IMAGE, IMAGES, Release
from brakewatch.image.container import unpack

# The set-up's words that say what is wired to the board.
_WIRING = (
    "speed_sensor tilt_sensor tilt_roll tilt_sign trains pipe_sensor traction_contacts "
    "reverser_contacts axle_sensor"
)


def images_in(release: Release) -> list[bytes]:
    """One for each consist."""
    if not release.consists:
        return [release.files[IMAGE]]
    packed, listed = release.files[IMAGES], release.about["consists"]
    return [b"".join(_piece(packed, at) for at in each["places"]) for each in listed]


def train_in(image: bytes) -> str:
    return unpack(image)[layout.NAME].decode(errors="replace")


def misfit(released: list[bytes], own: list[bytes]) -> str | None:
    """Why a release's images cannot stand in for those of a scenario, if they cannot."""
    theirs, ours = ([*map(train_in, images)] for images in (released, own))
    if theirs != ours:
        return f"it is for {'; '.join(theirs)}, and the scenario for {'; '.join(ours)}"
    one, other = (Setup(array("i", unpack(images[0])[layout.SETUP])) for images in (released, own))
    if (one.route_start_mm, one.route_end_mm) != (other.route_start_mm, other.route_end_mm):
        return "it does not hold the route that the scenario gives the firmware"
    if any(getattr(one, word) != getattr(other, word) for word in _WIRING.split()):
        return "it is for other sensors or contacts than the scenario's set-up has"
    return None


def _piece(packed: bytes, at: int) -> bytes:
    """The reverse of what `brakewatch.boards.image_pack` does to it."""
    size, width, order = struct.unpack_from(layout.PACKED, packed, at)
    content = zlib.decompressobj(-zlib.MAX_WBITS).decompress(
        packed[at + struct.calcsize(layout.PACKED) :], size
    )
    planes = np.frombuffer(content, np.uint8)
    for _ in range(order):
        planes = planes.cumsum(dtype=np.uint8)
    piece = np.empty(size, np.uint8)
    piece[np.argsort(np.arange(size) % width, kind="stable")] = planes
    return piece.tobytes()
