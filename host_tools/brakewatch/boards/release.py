"""A release: the compiled firmware, an image and a board's pins, with a hash of each file."""

import io
import json
import math
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any

from advisor import layout, store
from advisor.console import PIECE_BYTES
from advisor.selftest import known_stops_mm
from brakewatch.boards.board_file import Board
from brakewatch.boards.sources import MAIN, compile_all, package_sources
from brakewatch.errors import InputError
from brakewatch.files.setup_file import Setup
from brakewatch.files.text import MAX_FILE_BYTES, read_bytes
from brakewatch.model.route import Route

VERSION = 1
_BLOCK_BYTES = 4096
_POINTER_BYTES = 8  # that littlefs keeps in each block of a file, on average
# For folders, notes, the bench's scripts, and the copies that littlefs makes as it writes.
_SPARE_BLOCKS = 44
_UNEVEN = 0.9  # in advice on how much of a route would fit, for sections differ in size
# The standard's example, a climb, and a descent on which few trains stop.
_KNOWN_STOPS = ((26_800, -40_000), (40_000, 10_000), (60_000, -120_000))
_ROUTE_SHARES, _ROUTE_MKMH = (0.2, 0.7), 25_000


@dataclass(frozen=True)
class Bauds:
    speed: int
    gradient: int

    @classmethod
    def usual(cls, setup: Setup) -> "Bauds":
        """As the sensors leave their makers."""
        return cls(19_200 if setup.speed.sensor == "ops243" else 9600, 9600)


@dataclass(frozen=True)
class Release:
    files: Mapping[str, bytes]  # by their paths in a release's folder on the board
    main: bytes

    @cached_property
    def about(self) -> dict[str, Any]:
        return dict(json.loads(self.files["release.json"]))

    @property
    def manifest(self) -> bytes:
        lines = (f"{digest(content)} {path}\n" for path, content in self.files.items())
        return "".join(lines).encode()

    @property
    def size_bytes(self) -> int:
        return sum(map(len, self.files.values()))

    def archive(self) -> bytes:
        """The same inputs give the same bytes."""
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            everything = {**self.files, "main.py": self.main, "manifest": self.manifest}
            for path, data in everything.items():
                archive.writestr(zipfile.ZipInfo(path), data, zipfile.ZIP_DEFLATED)
        return content.getvalue()


def digest(content: bytes) -> str:
    return sha256(content).hexdigest()


def build_release(
    board: Board,
    image: bytes,
    setup: Setup,
    route: Route | None = None,
    bauds: Bauds | None = None,
    replaced: Mapping[str, bytes] | None = None,
) -> Release:
    """`replaced` are sources to compile beside the firmware's, or in place of them."""
    files = compile_all({**package_sources(), **(replaced or {})}, board.architecture)
    _check_room(board, files, image, route)
    files["image.bin"] = image
    bauds = bauds or Bauds.usual(setup)
    queries = [[speed_mkmh, 0, grade_ppm] for speed_mkmh, grade_ppm in _KNOWN_STOPS]
    if route:
        places_m = (route.start_m + each * (route.end_m - route.start_m) for each in _ROUTE_SHARES)
        queries += [[_ROUTE_MKMH, 1, round(at_m * 1000)] for at_m in places_m]
    about = {
        "version": VERSION,
        "board": board.name,
        "micropython": board.micropython,
        "platform": board.platform,
        "usb": board.usb,
        "speed": asdict(board.speed) | {"baud": bauds.speed},
        "gradient": asdict(board.gradient) | {"baud": bauds.gradient},
        "screen": board.screen and asdict(board.screen),
        "outputs": asdict(board.outputs),
        "inputs": asdict(board.inputs),
        "pause_ms": math.ceil(PIECE_BYTES * 10_000 / (board.console_baud or math.inf)) + 1,
        "still_mkmh": round(setup.speed.error_kmh * 1000),
        "queries": queries,
        "stops_mm": _known_stops_mm(image, queries),
    }
    about["id"] = digest(b"".join(files.values()) + json.dumps(about).encode())[:7]
    files["release.json"] = json.dumps(about, separators=(",", ":")).encode()
    return Release(files, MAIN.read_bytes())


def load_release(path: Path) -> Release:
    try:
        with zipfile.ZipFile(io.BytesIO(read_bytes(path))) as archive:
            if sum(each.file_size for each in archive.infolist()) > MAX_FILE_BYTES:
                raise zipfile.BadZipFile
            files = {name: archive.read(name) for name in archive.namelist()}
        main, manifest = files.pop("main.py"), files.pop("manifest")
        release = Release(files, main)
        whole = release.manifest == manifest and release.about["version"] == VERSION
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, RuntimeError, EOFError):
        whole = False
    if not whole:
        raise InputError(
            f"{path}: not a whole release of this version. Make it again with `brakewatch build`."
        )
    return release


def image_limit_bytes(board: Board, firmware: Mapping[str, bytes]) -> int:
    """The flash holds two releases, so that an update never touches the one in use."""
    free = board.flash_bytes // _BLOCK_BYTES - store.FILES - _SPARE_BLOCKS
    payload = _BLOCK_BYTES - _POINTER_BYTES
    used = sum(math.ceil(len(content) / payload) for content in firmware.values())
    return max(free // 2 - used - 3, 0) * payload  # 3 for the manifest and release.json


def _check_room(
    board: Board, firmware: Mapping[str, bytes], image: bytes, route: Route | None
) -> None:
    limit = image_limit_bytes(board, firmware)
    if len(image) <= limit:
        return
    problem = f"its image takes {len(image):,} bytes, and the limit is {limit:,}"
    fixed = _train_bytes(image)
    if route is None or limit <= fixed:
        raise InputError(f"the {board.name} has too little flash: {problem}. Check flash_bytes.")
    sections = math.floor(_UNEVEN * len(route.sections) * (limit - fixed) / (len(image) - fixed))
    raise InputError(
        f"route '{route.name}' is too large for the {board.name}: {problem}. Shorten it, or join "
        f"sections that differ little: about {sections:,} of its {len(route.sections):,} would fit."
    )


def _train_bytes(image: bytes) -> int:
    """The part of an image that does not grow with its route."""
    at, total, head = struct.calcsize(layout.HEADER), 0, struct.calcsize(layout.SECTION)
    while at + head < len(image):
        tag, size = struct.unpack_from(layout.SECTION, image, at)
        total += size * tag.startswith((layout.CURVES, layout.FILLS, layout.PLAN))
        at += head + size
    return total


def _known_stops_mm(image: bytes, queries: list[list[int]]) -> list[int]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "image.bin")
        path.write_bytes(image)
        try:
            return known_stops_mm(str(path), queries)
        except ValueError:  # the bench damages images on purpose
            return []
