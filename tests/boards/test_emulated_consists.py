"""Changing the consist on stock MicroPython. These run where BRAKEWATCH_UF2 names an image."""

from itertools import groupby

from advisor.layout import ACKNOWLEDGE
from advisor.outputs import panel
from brakewatch.boards.choices import Choice
from brakewatch.files.setup_file import Setup
from brakewatch.files.train_file import load_consists
from brakewatch.image.compiler import compile_image
from brakewatch_hil.targets.base import Job
from support.builders import route_of, vtg, xdr
from support.flash_writes import after_each_write

SETUP = Setup.parse({"position": {"start_m": 500}}, "")
IMAGE, NOTE = "brakewatch/a/image.bin", "brakewatch/consist"


def stand(wire, ticks, switches=0):
    return [wire.tick(vtg(0), xdr(0), switches=switches) for _ in range(ticks)][-1]


def watch_flash(chip):
    """The choice and the image, after each erase and each page written."""
    from brakewatch_hil.targets.chip import files_in

    cuts = []

    def look():
        files = files_in(chip.flash)
        cuts.append((files.get(NOTE), files[IMAGE]))

    after_each_write(chip, look)
    return cuts


def test_a_change_of_consist_leaves_whole_files_after_any_write(emulator):
    route = route_of((1000, 0))
    listed = [
        Choice(each, compile_image(each.train, route, SETUP).content)
        for each in load_consists("ore-shift")
    ]
    with emulator.start(Job(listed, SETUP, route)) as wire:
        assert stand(wire, 25).cause == "CHOOSE_CONSIST"
        stand(wire, 2, ACKNOWLEDGE)
        assert stand(wire, 2).offer_name == "8 cars"
        assert not wire.lit & (panel.GREEN | panel.BUZZER)
        cuts = watch_flash(wire.chip)
        stand(wire, 20, ACKNOWLEDGE)
        confirmed_s = wire.chip.now_s
        stand(wire, 1)
        restart_s = wire.chip.now_s - confirmed_s
        said = stand(wire, 25)
        told = wire.self_test()
        print(told, f"{len(listed[1].image)} bytes in {restart_s:.1f} s; ±{said.at_error_m} m")
        assert (said.level, said.consist, said.at_m) == ("OK", 2, 500)
        assert (told.verdict, told.started_by, told.consist) == ("PASS", "CHANGE", 2)
        assert told.heap_free_bytes > 0.4 * told.heap_bytes

    # test_changing_the_consist.py starts a board from each of these.
    images = {listed[0].image: "old", b"": "none", listed[1].image: "new"}
    states = [(len((note or b"").split()), images.get(image, "mixed")) for note, image in cuts]
    assert [state for state, _ in groupby(states)] == [
        (0, "old"),
        (6, "old"),
        (6, "none"),
        (6, "new"),
    ]
