"""An axle sensor and FORWARD at an ESP32's pins, under host MicroPython with a stand-in chip."""

import random

import pytest

from brakewatch.boards.board_file import load_board
from brakewatch.boards.install import Runtime, check_runtime
from brakewatch.boards.service import BoardError
from brakewatch.files.setup_file import Setup
from brakewatch_hil.peripherals.axle import Counter, Disc
from support.boards import telling
from support.builders import vtg, xdr
from support.cab import image_of

KEYS = {"reverser_contacts": 2, "axle": {"pulses": 42, "wheel_m": 1.25, "counter": "pins"}}
SETUP = Setup.parse(KEYS, "")
# With FORWARD closed, the count and its time in ms by turns; and else the lone edges.
TELLING = telling(
    "((lines.readings.axle_pulses if self._last_ms // 100 & 1 else lines.readings.axle_us // 1000)"
    " if self._port.switches() & 64 else lines.readings.axle_lone) & 0xFFFF"
)


def test_it_counts_and_times_pulses_either_way_and_finds_a_dead_channel(stand_in, ore_train):
    disc, counter = Disc(42, 0.001, random.Random(0)), Counter()
    edges = disc.turn(3, 0.5, 1.0) + disc.turn(-5, 1.0, 1.5)
    for edge in edges:
        counter.take(edge)
    edges += [edge._replace(b=edges[-1].b) for edge in disc.turn(0.5, 2.5, 3.0)]
    changes = [
        (round(t * 1e6), pin, int(high)) for t, a, b in edges for pin, high in ((16, a), (17, b))
    ]
    release = stand_in.install(image_of(ore_train, **KEYS), TELLING, SETUP)
    ticks = [(vtg(0), xdr(0), "forward")] * 24 + [(vtg(0), xdr(0))] * 10
    played = stand_in.play(ticks, axle=changes)

    told = [said.rejected for said in played.said]
    (first,) = set(told[:4]) - {0}
    assert set(told[18:22]) == {(first - 84) % 2**16, counter.time_us // 1000}
    assert told[-1] == 42
    # Its FORWARD has the pin of the second line's TX, which then shares the first's.
    assert [wiring[2] for _, _, wiring in played.events("uart")] == [14, 14]

    def check(version):
        mpy = release.mpy_header
        runtime = Runtime(version, "ESP32", "esp32", mpy[1] | mpy[2] << 8)
        check_runtime(runtime, release, "PORT")

    check("1.26.0")
    with pytest.raises(BoardError, match=r"Install 1\.26"):
        check("1.25.0")


def test_every_optional_pin_can_be_wired_at_once():
    keys = KEYS | {"traction_contacts": True, "pipe": {"sensor": "analogue"}}
    for name in ("pico", "esp32"):
        board = load_board(name).wired_for(Setup.parse(keys, ""))
        pins = [pin for use, pin in (board.uses | board.optional_uses).items() if "tx" not in use]
        assert len(set(pins)) == len(pins) == 21
        assert not {board.speed.tx, board.gradient.tx} & set(pins)
