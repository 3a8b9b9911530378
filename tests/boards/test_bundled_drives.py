"""The board's one module, run on CPython beside the source: every tick must say the same."""

import sys
from types import SimpleNamespace

import pytest

from advisor import compat
from advisor.formats.readings import Readings
from brakewatch.boards.board_file import load_board
from brakewatch.boards.release import _unused_modules
from brakewatch.boards.sources import package_sources
from brakewatch.preprocess import bundle_names
from brakewatch.preprocess.bundle import CORE, bundle
from brakewatch.preprocess.expand import expand
from brakewatch_hil.scenario.file import load_scenario
from brakewatch_hil.scenario.runner import World, image_for
from support.cab import direct

WITHOUT_A_BOARD = {
    "advisor/runtime/rescue.py": b"",
    "advisor/runtime/launch.py": b"""
from advisor.loop import Advisor

def main(port):
    _forget_start()
    return Advisor(port).tick

def _forget_start(): pass
""",
}


@pytest.mark.parametrize("name", ["wrong-switch", "wheel-faults"])
def test_the_bundle_says_what_its_source_says(name, monkeypatch):
    monkeypatch.setattr(bundle_names, "own_attributes", lambda _: set())  # the port is the test's
    monkeypatch.setitem(sys.modules, "micropython", compat.micropython)
    scenario = load_scenario(name)
    image, world = image_for(scenario), World(scenario)
    omitted = _unused_modules(load_board("pico"), [image])
    text = bundle(expand(package_sources() | WITHOUT_A_BOARD), omitted).texts[CORE]
    exec(text, scope := {key: getattr(compat, key) for key in ("micropython", "ptr8", "ptr32")})

    def bundled(port):
        def count_axle(words):
            type(port).count_axle(port, readings := Readings(words))
            for at, field in enumerate(readings.field_names()):
                words[at] = getattr(readings, field)

        port.count_axle = count_axle
        return SimpleNamespace(tick=scope["main"](port))

    said, levels = None, set()
    with direct(image) as source, direct(image, advisor=bundled) as board:
        while world.time_s < 20:
            lines, switches = world.next_tick(said)
            inputs = {"switches": switches, "pipe_ma": world.pipe_ma, "axle": world.axle}
            said = source.tick(*lines, **inputs)
            assert board.tick(*lines, **inputs) == said
            levels.add(said.level)
    assert len(levels) > 1
