"""What is fuzzed: for each parser, what must hold for any bytes, and some sound ones to start from.

A fuzzer cannot guess a checksum, so each subject mends those in its bytes.
"""

import asyncio
import json
import re
import struct
import warnings
import zlib
from collections.abc import Callable
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from advisor import layout
from advisor.formats.image import Image
from advisor.formats.readings import Readings
from advisor.port import Port
from advisor.records import store
from brakewatch.boards.events import csv_of, read_folder
from brakewatch.display.feed import Feed
from brakewatch.display.recording import load_recording
from brakewatch.errors import InputError
from brakewatch.files.capture import Capture
from brakewatch.files.examples import locate
from brakewatch.files.measurements import read_measurements
from brakewatch.files.route_file import load_route
from brakewatch.files.setup_file import Setup, load_setup
from brakewatch.files.train_file import load_train
from brakewatch.image.container import pack, unpack
from brakewatch.report.sources import read_source
from brakewatch.report.summary import summarise
from brakewatch.sensors import framing
from brakewatch.telemetry import checksum_of, parse_telemetry
from brakewatch_hil.checks.arithmetic import checked_module, open_image
from brakewatch_hil.peripherals.sensors import radar_line, witmotion_packets
from support.builders import block, rmc, sentence, vtg, xdr
from support.cab import image_of

RELEASED = Path(__file__).parents[1] / "released" / "dbbbbe1"
SETUPS = [
    {"pipe": {"sensor": "xdr"}, "axle": {"pulses": 42, "wheel_m": 1.25}},
    {"speed": {"sensor": "ops243"}, "gradient": {"sensor": "witmotion"}},
]
CHUNK = struct.Struct(store.HEADER)
READERS = [
    *((name, load_route) for name in ("a.csv", "a.json", "a.yaml", "a.gpx", "a.kml", "a.geojson")),
    ("a.csv", read_measurements),
    ("a.csv", lambda path: list(load_recording(path))),
    ("a.toml", load_train),
    ("a.toml", load_setup),
]


def with_checksums(data):
    """Of each sentence that ends in `*00`, and of each WitMotion packet that ends in 0."""
    data = re.sub(rb"\$([^$*]*)\*00", lambda it: b"$%s*%s" % (it[1], checksum_of(it[1])), data)
    return re.sub(rb"(?s)(U[P-_].{8})\0", lambda it: it[1] + bytes([sum(it[1]) % 256]), data)


def without_checksums(data):
    return re.sub(rb"\*[0-9A-F]{2}", b"*00", data)


def released(name, lines=8):
    return b"".join((RELEASED / name).read_bytes().splitlines(keepends=True)[:lines])


@cache
def board_setup(number):
    with open_image(image_of(block(100), **SETUPS[number]), checked=True) as image:
        return image.setup


class Pouring(Port):
    def __init__(self, line, data, most):
        self._line, self._left, self._most = line, data, most

    def read(self, line, buffer):
        count = min(len(self._left), len(buffer), self._most) if line == self._line else 0
        buffer[:count], self._left = self._left[:count], self._left[count:]
        return count


def sensors(data, _):
    """Nothing passes 32 bits or a buffer's end, and it does not matter how the bytes are cut."""
    choice, piece, data = data[0], 1 + data[0] // 4, with_checksums(data[1:577])
    heard = []
    for most in (len(data), piece):
        port = Pouring(choice & 1, data, most)
        lines = checked_module("advisor.sensors.lines").Lines(port, board_setup(choice >> 1 & 1))
        for _ in range(0, len(data), most or 1):
            port.read_ahead()
        if choice & 3 == 3:  # a WitMotion's slow means take a step with each piece
            lines.readings[Readings.field_names().index("angle_mdeg")] = 0
        heard.append([lines.rejected, *lines.readings])
    assert heard[0] == heard[1], "it depends on the pieces"
    for protocol in (framing.NMEA, framing.WITMOTION, framing.OPS243):
        framing.Framer(protocol).messages(data)
    framing.ubx_frames(data)


def sensor_seeds():
    others = ["PBWM,SET,300,UP,leg2", "YXXDR,P,5.20,B,PIPE", "PBWW,-1312,8400250", "GPGGA,,,"]
    sentences = [rmc(5), vtg(12), xdr(-2.3), *map(sentence, others)]
    radar = [radar_line(9), b'{"speed":"-3.5","unit":"mps"}\r\n', b'"kmph",12.5\r\n']
    return [
        *(b"\x10" + without_checksums(each) for each in sentences),
        *(b"\x12\r\n" + each for each in radar),
        b"\x13" + witmotion_packets(0, 2) * 2,
    ]


def capture(data, folder):
    """A capture is read to its end, or refused."""
    with suppress(InputError):
        setup = Setup.parse(SETUPS[data[0] & 1], "set-up")
        read = Capture(with_checksums(data[1:]), folder / "a.nmea", setup)
        times_ms = [message.time_ms for message in read.messages(longest_step_ms=5000)]
        assert times_ms == sorted(times_ms), "time goes back"
        list(read.readings())
        read.check_speed()


def capture_seeds():
    radar = b"".join(
        sentence(f"PBWC,{ms}") + radar_line(9) + witmotion_packets(0, 2) for ms in (0, 100, 200)
    )
    contacts = sentence("PBWI,FORWARD,POWER") + sentence("PBWW,-1312,8400250")
    receiver = released("capture.nmea") + contacts + released("capture.nmea", 12)
    return [b"\0" + without_checksums(receiver), b"\1" + without_checksums(radar)]


def image(data, folder):
    """It is refused, or its CRC is right and the board finds the sections that the host does."""
    content = data[1:]
    if data[0] & 1 and len(content) > 16:
        content = content[:8] + struct.pack("<I", len(content)) + content[12:-4]
        content += struct.pack("<I", zlib.crc32(content))
    (folder / "image.bin").write_bytes(content)
    try:
        loaded = Image(str(folder / "image.bin"))
    except ValueError:
        return
    with closing(loaded):
        assert content[-4:] == struct.pack("<I", zlib.crc32(content[:-4])), "a wrong CRC passes"
        for tag, section in unpack(content).items():
            assert loaded.table(tag).tobytes() == section[: len(section) & ~3], "another section"


def image_seeds():
    images = ((RELEASED / "image.bin").read_bytes(), image_of(block(100), **SETUPS[0]))
    small = [pack({b"MORE": bytes(8), layout.SETUP: unpack(each)[layout.SETUP]}) for each in images]
    return [b"\0" + small[0], b"\1" + small[0], b"\1" + small[1]]


def ring(data, _):
    """Chunks with a right CRC and any content, and then any bytes, give rows or a refusal."""
    *chunks, rest = data.split(b"\xff\xfe")
    file = b""
    for each in (chunk.ljust(3) for chunk in chunks):
        chunk = CHUNK.pack(store.MAGIC, store.VERSION, *each[:3], len(each) - 3) + each[3:]
        file += chunk + struct.pack("<I", zlib.crc32(chunk))
    with suppress(InputError):
        csv_of({"1": file + rest})


def ring_seeds():
    file = (RELEASED / "board" / "log" / "1").read_bytes()
    records = file[CHUNK.size :]
    sizes = (16, 20, 24, 240)
    return [bytes([kind, 0, 0]) + records[:n] + b"\xff\xfe" for kind in range(6) for n in sizes]


def telemetry(data, _):
    """A line is refused, or reaches the page as JSON that a browser can read."""

    async def show():
        feed = Feed("board")
        for line in with_checksums(data).splitlines():
            try:
                said = parse_telemetry(line)
            except ValueError:
                continue
            feed.publish(said)
            json.loads((await feed.answer(None))[1], parse_constant=refuse)

    def refuse(word):
        raise AssertionError(f"{word} is not JSON")

    asyncio.run(show())


def telemetry_seeds():
    return [without_checksums(b"".join(released("telemetry.nmea", 20).splitlines(True)[-3:]))]


def tables(data, folder):
    """A file is read, or refused in one line."""
    name, read = READERS[data[0] % len(READERS)]
    (folder / name).write_bytes(data[1:])
    try:
        read(folder / name)
    except InputError as error:
        assert "\n" not in str(error), "a message of several lines"  # noqa: PT017


def table_seeds():
    tests = RELEASED.parents[1]
    routes = [locate("pit", "route"), RELEASED / "route.csv", *tests.glob("routes/**/*.*")]
    names = [name for name, read in READERS if read is load_route]
    seeds = [
        bytes([names.index("a" + path.suffix)]) + path.read_bytes()[:2000]
        for path in sorted(routes)
        if "a" + path.suffix in names
    ]
    others = {"stops.csv": 6, "recorder.csv": 6, "replay-all.csv": 7}
    seeds += [bytes([number]) + released(name) for name, number in others.items()]
    others = {"train.toml": 8, "fitted.toml": 8, "setup.toml": 9}
    return seeds + [bytes([n]) + re.sub(rb"#.*", b"", released(f, 99)) for f, n in others.items()]


def report(data, folder):
    """A log gives a report, or is named as unreadable."""
    (folder / "a.csv").write_bytes(with_checksums(data))
    if (source := read_source(folder / "a.csv")).excerpts:
        summary = summarise([source])
        json.dumps(summary, allow_nan=False)


def report_seeds():
    ring = read_folder(RELEASED.parents[2] / "docs" / "job" / "shift")
    head, *rows = csv_of(ring).encode().splitlines(keepends=True)
    alarm = next(number for number, row in enumerate(rows) if b"WARNING" in row)
    shift = b"".join([head, *rows[alarm - 3 : alarm + 8]])
    return [shift, released("recorder.csv", 20), released("replay-all.csv"), *telemetry_seeds()]


class Subject(NamedTuple):
    check: Callable[[bytes, Path], None]
    seeds: Callable[[], list[bytes]]

    def __call__(self, data, folder):
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # a library's warning would reach the user
            warnings.simplefilter("ignore", UserWarning)
            if data:
                self.check(data, folder)


SUBJECTS = {
    "sensors": Subject(sensors, sensor_seeds),
    "capture": Subject(capture, capture_seeds),
    "image": Subject(image, image_seeds),
    "ring": Subject(ring, ring_seeds),
    "telemetry": Subject(telemetry, telemetry_seeds),
    "report": Subject(report, report_seeds),
    "tables": Subject(tables, table_seeds),
}
