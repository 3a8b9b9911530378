"""The board's one module: what it leaves out, what it forgets, and what a crash in it says."""

import ast
import re
import sys
from pathlib import Path

import pytest

from brakewatch.boards.install import install, installed_files
from brakewatch.boards.release import build_release, load_release
from brakewatch.boards.service import open_board
from brakewatch.boards.sources import package_sources
from brakewatch.files.setup_file import Setup
from brakewatch.preprocess.bundle import CORE, bundle
from brakewatch.preprocess.expand import expand
from support.boards import SPOILT_LOOP, booted_files
from support.builders import vtg, xdr
from support.cab import image_of

OLD_RELEASE = Path(__file__).parents[1] / "released" / "dbbbbe1" / "release-x64.zip"
STUBS = Path(sys.prefix, "micropython-stubs")
DRIVE = [(vtg(10), xdr(0))] * 40
SMALL = {
    "advisor/rescue.py": "",
    "advisor/radar.py": "def echo(): return 'radar'",
    "advisor/a/units.py": "def twice(value): return 2 * value\ndef unused(): return 'dead'",
    "advisor/b/units.py": "def twice(value): return 20 * value",
    "advisor/start.py": """
from advisor.a import units
from advisor.b.units import twice

class Meter:
    def __init__(self, first_mm):
        self._at_mm = self.only_at_start(first_mm)
        self.call_back = self._called_back
        self.steps = self._generate()

    def only_at_start(self, twice): return units.twice(twice)
    def _called_back(self): return self._from_callback()
    def _from_callback(self): return [twice for twice in (1, 2)], twice(self._at_mm)
    def _from_generator(self): return self._at_mm + 1
    def never_called(self): return 'dead'

    def _generate(self):
        yield self._from_generator()

def prepare(has_radar):
    if has_radar:
        from advisor.radar import echo
        echo()
    return Meter(first_mm=3)
""",
    "advisor/launch.py": """
from advisor.start import prepare

def main(has_radar):
    meter = prepare(has_radar)
    _forget_start()
    return meter.call_back(), next(meter.steps), type(meter)

def _forget_start(): pass
""",
}


def small_bundle(*omitted):
    made, scope = bundle({path: text.encode() for path, text in SMALL.items()}, omitted), {}
    exec(made.texts[CORE], scope)
    return made, scope


def test_like_names_stay_apart_and_only_what_the_start_alone_needs_is_forgotten():
    made, scope = small_bundle()
    called_back, generated, kind = scope["main"](True)
    assert (called_back, generated) == (([1, 2], 120), 7)
    assert not re.search("dead|_at_mm|import|'radar'", made.texts[CORE])
    assert not {"__init__", made.names[".only_at_start"]} & set(vars(kind))
    gone = ("advisor.start:prepare", "advisor.a.units:twice", "advisor.radar:echo")
    assert not {made.names[each] for each in gone} & set(scope)


def test_a_sensor_that_was_left_out_is_an_error_and_not_another_sensor():
    made, scope = small_bundle("radar")
    assert "advisor.radar:echo" not in made.names
    with pytest.raises(ValueError, match=r"^$"):
        scope["main"](True)


def test_a_release_has_a_parsers_code_only_for_its_own_sensors(stand_in, ore_train):
    def size(**setup):
        release = build_release(stand_in.board, image_of(ore_train, **setup), Setup())
        return len(release.files["advisor/launch.mpy"])

    assert size() < size(speed={"sensor": "ops243"}) - 1000


def test_no_attribute_that_micropython_has_too_is_given_a_short_name():
    if not STUBS.is_dir():
        pytest.skip("`make lint` installs MicroPython's stubs")
    made = bundle(expand(package_sources()))
    used = re.findall(r"^(?:from|import) (\w+)", made.texts[CORE], re.M)
    paths = [path for path in STUBS.rglob("*.pyi") if {path.stem, path.parent.name} & set(used)]
    theirs = {
        f".{node.name if isinstance(node, ast.FunctionDef) else node.target.id}"
        for path in paths
        for kind in ast.parse(path.read_text()).body
        if isinstance(kind, ast.ClassDef)
        for node in kind.body
        if isinstance(node, ast.FunctionDef | ast.AnnAssign)
    }
    assert ".fill_rect" in theirs
    assert sorted(theirs & set(made.names)) == []


def test_a_crash_names_its_source_line_also_after_a_later_release(stand_in, ore_train):
    ((path, source),) = SPOILT_LOOP.items()
    line = source[: source.index(b"bytearray(100)")].count(b"\n") + 1
    stand_in.install(image_of(ore_train), SPOILT_LOOP)
    stand_in.play([*DRIVE, (b"", b"", "empty"), *DRIVE])
    with open_board(stand_in.plug_in(), 60) as service:
        install(service, build_release(stand_in.board, image_of(ore_train), Setup()))
    stand_in.close()
    (note,) = (row.note for row in stand_in.rows if "EXCEPTION" in row.note)
    assert f'File "{path}", line {line} MemoryError' in note


def test_either_main_starts_either_release_for_an_update_may_be_cut_between_them(
    stand_in, ore_train
):
    old, new = load_release(OLD_RELEASE), stand_in.install(image_of(ore_train))
    for release, main in ((old, new.main), (new, old.main)):
        stand_in.fill(installed_files(release) | {"main.py": main})
        assert stand_in.play(DRIVE).said[-1].cause not in ("BAD_IMAGE", "SELF_TEST", "CRASH")


def test_an_update_leaves_nothing_of_an_old_release_in_its_folder(stand_in, ore_train):
    stand_in.fill(installed_files(load_release(OLD_RELEASE)))
    (stand_in.flash / "brakewatch/a/advisor/a/bench/left").mkdir(parents=True)
    new = build_release(stand_in.board, image_of(ore_train), Setup())
    with open_board(stand_in.plug_in(), 60) as service:
        install(service, new)
        install(service, new)
    stand_in.close()
    assert booted_files(stand_in.files) == (new.main, new.manifest)
    left = {path.name for path in (stand_in.flash / "brakewatch/a/advisor").iterdir()}
    assert left == {"launch.mpy", "rescue.mpy"}


SINGLE_CALLS = """
def _sign(value, said):
    if value < 0:
        said.append('below')
        return -1
    if value:
        return 1

def _halved(value):
    value //= 2
    twice = 2 * value
    return value, twice

def _first_odd(values):
    for value in values:
        if value % 2:
            return value

def _shadowed(values): return len(values)

class Base:
    def inherited(self): return self.size
    def replaced(self): return 'dead'
    def extended(self): return 1

class Box(Base):
    size = 3
    def replaced(self): return super().inherited()
    def extended(self): return super().extended() + 1
    def _grown(self, by):
        half, even = _halved(by)
        total = 0
        for turn in range(3):
            if _sign(turn - half, self.said) == -1:
                total += even
        return total + by + self.size

def work(value):
    box, twice, len = Box(), 100, 7
    box.said = []
    grown = box._grown(value)
    odd = _first_odd([value, 5])
    count = _shadowed(box.said)
    return value, twice, len, grown, odd, count, box.replaced(), box.extended()
"""


def test_functions_that_go_into_their_one_caller_do_the_same_there():
    sources = {
        "advisor/rescue.py": "",
        "advisor/start.py": "",
        "advisor/sums.py": SINGLE_CALLS,
        "advisor/launch.py": "from advisor.sums import work\n"
        "def main(value): _forget_start(); return work(value)\ndef _forget_start(): pass",
    }
    made = bundle({path: text.encode() for path, text in sources.items()}, ["Base"])
    written = {}
    exec(SINGLE_CALLS, written)
    for value in range(-3, 8):
        exec(made.texts[CORE], bundled := {})
        assert bundled["main"](value) == written["work"](value)
    assert not {"advisor.sums:_sign", "advisor.sums:_halved", "._grown"} & set(made.names)
    assert "dead" not in made.texts[CORE]
