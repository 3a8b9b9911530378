"""A release: the compiled firmware, an image and a board's pins, with a hash of each file."""

import io
import json
import math
import tempfile
import zipfile
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any

from advisor import layout
from advisor.formats.setup import Setup as SetupWords
from advisor.outputs.console import PIECE_BYTES
from advisor.prediction.self_test import known_stops_mm
from brakewatch.boards.board_file import Board
from brakewatch.boards.choices import Choice, list_choices
from brakewatch.boards.image_pack import pack_images
from brakewatch.boards.room import check_room, image_limit_bytes
from brakewatch.boards.sources import MAIN, compile_bundle, package_sources
from brakewatch.errors import InputError, warn
from brakewatch.files.archive import unzip
from brakewatch.files.setup_file import Setup
from brakewatch.files.text import MAX_FILE_BYTES, read_bytes
from brakewatch.image.container import unpack
from brakewatch.model.route import Route

VERSION = 1
IMAGE, IMAGES = "image.bin", "images.bin"  # a release has one, or with several consists the other
# The standard's example, a climb, and a descent on which few trains stop.
_KNOWN_STOPS = ((26_800, -40_000), (40_000, 10_000), (60_000, -120_000))
_ROUTE_SHARES, _ROUTE_MKMH = (0.2, 0.7), 25_000
_OF_A_TREE = ("tree_locator", "tree_window", "tree_model", "tree_ahead")
_OF_A_LINE = ("Locator", "Window", "BrakingModel", "LineAhead")  # the classes that those extend
# Where executable memory is scarce, these run as bytecode, and leave it to the tree's tables.
PLAIN_IN_A_TREE = ("tree", "switches", "line_evidence", "route_check", "tree_model")
_PLAIN_WITH_AN_AXLE = ("pulses", "slip", "wear", "wheel", "fusion")
# By sensor, the factory's first. With no sensor the second line carries at most markers, which come
# too seldom to find a rate by.
_LIKELY_BAUDS = {
    "nmea": (9600, 38_400, 115_200, 4800, 19_200, 57_600),
    "ops243": (19_200, 9600, 57_600, 115_200, 38_400, 4800),
    "xdr": (9600, 4800, 38_400, 115_200, 19_200, 57_600),
    "witmotion": (9600, 115_200, 4800, 19_200, 38_400, 57_600),
    "none": (9600,),
}


@dataclass(frozen=True)
class Bauds:
    """Each line's first rate, and the others that the firmware tries if that one gives garbage."""

    speed: int
    gradient: int
    speed_others: tuple[int, ...] = ()
    gradient_others: tuple[int, ...] = ()

    @classmethod
    def usual(cls, setup: Setup) -> "Bauds":
        """As the sensors leave their makers."""
        sought = cls.sought(setup)
        return cls(sought.speed, sought.gradient)

    @classmethod
    def sought(cls, setup: Setup, speed: int | None = None, gradient: int | None = None) -> "Bauds":
        """A rate that is given is the only one tried."""
        counter = setup.axle is not None and setup.axle.counter == "sentence"
        first, second = setup.speed.sensor, setup.gradient.sensor
        if first == "none" and (counter or setup.pipe.sensor == "xdr"):
            first = "nmea"
        if second == "none" and (counter or setup.pipe.sensor == "xdr"):
            second = "xdr"
        speeds = (speed,) if speed else _LIKELY_BAUDS[first]
        gradients = (gradient,) if gradient else _LIKELY_BAUDS[second]
        return cls(speeds[0], gradients[0], speeds[1:], gradients[1:])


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
    def mpy_header(self) -> bytes:
        """Of a file with native code, for only such a one names its architecture."""
        headers = (content[:4] for path, content in self.files.items() if path.endswith(".mpy"))
        return max(headers, key=lambda header: header[2])

    @property
    def size_bytes(self) -> int:
        return sum(map(len, self.files.values()))

    @property
    def consists(self) -> list[str]:
        """The names of those that the driver picks from; none if it has just one."""
        return [each["name"] for each in self.about.get("consists", ())]

    @property
    def image_bytes(self) -> int:
        """On a board, which keeps the running consist's image beside the packed ones."""
        unpacked = max((each["bytes"] for each in self.about.get("consists", ())), default=0)
        return len(self.files[IMAGES if self.consists else IMAGE]) + unpacked

    def stops_mm(self, consist: int | None = None) -> list[int]:
        """The known stops, of the consist of that number if it has one."""
        listed = dict(enumerate(self.about.get("consists", ()), 1))
        return list(listed.get(consist or 0, self.about)["stops_mm"])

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
    image: bytes | Sequence[Choice],
    setup: Setup,
    route: Route | None = None,
    bauds: Bauds | None = None,
    replaced: Mapping[str, bytes] | None = None,
    *,
    failed_fit: bool = False,
) -> Release:
    """In place of an image, it takes the consists that the driver is to choose from.

    `replaced` are sources to compile beside the firmware's, or in place of them.
    """
    images = [image] if isinstance(image, bytes) else [each.image for each in image]
    board = board.wired_for(setup)
    _check_pipe(board, setup)
    _check_axle(setup)
    sources = {**package_sources(), **(replaced or {})}
    plain: tuple[str, ...] = (
        PLAIN_IN_A_TREE if board.executable_bytes and route and route.branches else ()
    )
    plain += _PLAIN_WITH_AN_AXLE if board.executable_bytes and setup.axle else ()
    files = compile_bundle(sources, board.architecture, _unused_modules(board, images), plain)
    for each in images:
        check_room(board, files, each, route)
    bauds = bauds or Bauds.sought(setup)
    queries = [[speed_mkmh, 0, grade_ppm] for speed_mkmh, grade_ppm in _KNOWN_STOPS]
    if route:
        first = route.lines[0]
        places_m = (first.start_m + each * (first.end_m - first.start_m) for each in _ROUTE_SHARES)
        queries += [[_ROUTE_MKMH, 1, round(at_m * 1000)] for at_m in places_m]
    about = {
        "version": VERSION,
        "board": board.name,
        "micropython": board.micropython,
        "platform": board.platform,
        "refuses": board.refuses,
        "usb": board.usb,
        "floating_pins": board.floating_pins,
        "pipe_sensor": setup.pipe.sensor,
        "reset_memory": board.reset_memory,
        "speed": asdict(board.speed) | {"baud": bauds.speed, "other_bauds": bauds.speed_others},
        "gradient": asdict(board.gradient)
        | {"baud": bauds.gradient, "other_bauds": bauds.gradient_others},
        "screen": board.screen and asdict(board.screen),
        "outputs": asdict(board.outputs),
        "inputs": asdict(board.inputs),
        "traction": board.traction and asdict(board.traction),
        "forward": board.reverser and board.reverser.forward,
        "axle": board.axle and asdict(board.axle),
        "pipe": board.analogue and board.analogue.pipe,
        "pause_ms": math.ceil(PIECE_BYTES * 10_000 / (board.console_baud or math.inf)) + 1,
        "still_mkmh": round(setup.speed.error_kmh * 1000),
        "queries": queries,
        "stops_mm": _known_stops_mm(images[0], queries),
    }
    if isinstance(image, bytes) or len(images) == 1:
        files[IMAGE] = images[0]
    else:
        packed, places = pack_images(images)
        _check_choices(board, image_limit_bytes(board, files), len(packed), images)
        files[IMAGES] = packed
        about["consists"] = [
            listed | {"places": its_places, "stops_mm": _known_stops_mm(its_image, queries)}
            for listed, its_places, its_image in zip(
                list_choices(image), places, images, strict=True
            )
        ]
    if failed_fit:
        about["failed_fit"] = True
    about["id"] = digest(b"".join(files.values()) + json.dumps(about).encode())[:7]
    files["release.json"] = json.dumps(about, separators=(",", ":")).encode()
    return Release(files, MAIN.read_bytes())


def load_release(path: Path) -> Release:
    cure = "Make it again with `brakewatch build`."
    try:
        files = unzip(read_bytes(path), path, MAX_FILE_BYTES, cure)
        main, manifest = files.pop("main.py"), files.pop("manifest")
        release = Release(files, main)
        whole = release.manifest == manifest and release.about["version"] == VERSION
    except InputError:
        raise
    except (zipfile.BadZipFile, KeyError, ValueError, RuntimeError):
        whole = False
    if not whole:
        raise InputError(f"{path}: not a whole release of this version. {cure}")
    return release


def _check_pipe(board: Board, setup: Setup) -> None:
    if board.analogue and board.platform == "esp32" and setup.pipe.range_mpa < 1:
        warn(
            "an ESP32 reads truly only up to about 16 mA, and may take a shorted loop for a "
            "charged pipe. Fit a transmitter with a range_mpa of 1 or more."
        )
    if (setup.pipe.sensor, setup.speed.sensor, setup.gradient.sensor) == (
        "xdr",
        "ops243",
        "witmotion",
    ):
        raise InputError(
            "the set-up's pipe sensor sends XDR, but a radar and a WitMotion leave a board no line "
            'for NMEA. Fit a 4 to 20 mA transmitter, and write sensor = "analogue" under [pipe].'
        )


def _check_axle(setup: Setup) -> None:
    taken = (setup.speed.sensor, setup.gradient.sensor) == ("ops243", "witmotion")
    if taken and setup.axle and setup.axle.counter == "sentence":
        raise InputError(
            "the set-up's axle counter sends $PBWW, but a radar and a WitMotion leave a board no "
            'line for NMEA. Wire the sensor to the board, and write counter = "pins" under [axle].'
        )
    if setup.speed.sensor == "none" and setup.axle and setup.axle.counter == "pins":
        warn(
            "at the pins, an axle sensor whose cable is cut looks like a train that stands, and "
            "this set-up has no other speed. Fit the supply relay of circuit G in boards/README.md."
        )


def _check_choices(board: Board, limit: int, packed: int, images: Sequence[bytes]) -> None:
    """Beside them all, the flash holds the running one unpacked."""
    largest = max(map(len, images))
    if packed + largest > limit:
        fitting = max(len(images) * (limit - largest) // packed, 1)
        raise InputError(
            f"{len(images)} consists are too many for the {board.name}: on this route their images "
            f"take {packed + largest:,} bytes, and the limit is {limit:,}. About {fitting} would "
            "fit; or shorten the route, or join sections that differ little."
        )
    if not board.screen:
        warn(
            f"the {board.name} has no screen. Its driver will pick a consist by the cab's page, or "
            "by counting the blue lamp's blinks."
        )


def _unused_modules(board: Board, images: Sequence[bytes]) -> list[str]:
    """By an image's own words, as the firmware chooses. They all have one set-up and route."""
    image, several = images[0], len(images) > 1
    words = array("i", unpack(image)[layout.SETUP])
    setup = SetupWords(words)
    used = {
        "radar": setup.speed_sensor == layout.OPS243,
        "witmotion": setup.tilt_sensor == layout.WITMOTION,
        "observer": setup.pipe_sensor != layout.NO_SENSOR,
        "rollaway": setup.reverser_contacts == 2,
        "fusion": setup.axle_sensor != layout.NO_SENSOR,
        "axle_counter": setup.axle_sensor == layout.NMEA,
        "axle_pins": board.axle is not None,
        "axle_pio": board.axle is not None and board.platform == "rp2",
        "axle_pcnt": board.axle is not None and board.platform == "esp32",
        "screen": board.screen is not None,
        **dict.fromkeys(_OF_A_TREE, setup.is_tree),
        **dict.fromkeys(_OF_A_LINE, not setup.is_tree),
        "consist_screen": several and board.screen is not None,
        "chooser": several,
        "changeover": several,
    }
    return [name for name, is_used in used.items() if not is_used]


def _known_stops_mm(image: bytes, queries: list[list[int]]) -> list[int]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "image.bin")
        path.write_bytes(image)
        try:
            return known_stops_mm(str(path), queries)
        except ValueError:  # the bench damages images on purpose
            return []
