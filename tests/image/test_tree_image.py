"""What the compiler takes and refuses of a tree, and that the board's sums stay within 32 bits."""

from array import array
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import pytest

from advisor import layout
from brakewatch.boards.board_file import load_board
from brakewatch.boards.release import PLAIN_IN_A_TREE
from brakewatch.boards.room import check_room
from brakewatch.boards.sources import package_sources, without_viper
from brakewatch.errors import InputError
from brakewatch.files.setup_file import Setup
from brakewatch.image.compiler import compile_image
from brakewatch.image.line_names import told
from brakewatch.preprocess.expand import expand
from brakewatch_hil.benchmarks.pit import made_up_pit
from brakewatch_hil.checks.arithmetic import load_checked
from support.builders import block
from support.cab import direct, image_of
from support.journey import Journey, exact
from support.trees import Trip, branch, point, tree_of

TRAIN = block(100, length_m=50)
FORK = tree_of([(900, 0)], branch("face", "main", 300, "up", (200, 0)))


def test_a_pit_of_20_lines_fits_both_boards_and_hardly_differs_by_train(ore_train):
    pit = made_up_pit()
    image, other = (
        compile_image(each, pit, Setup(load_switch=True)) for each in (ore_train, TRAIN)
    )
    for board in ("pico", "esp32"):
        check_room(load_board(board), {}, image.content, pit)
    shared = (layout.TRACKS, layout.SECTIONS, layout.MAP, layout.STOP_POINTS)
    assert all(image.sections[tag] == other.sections[tag] for tag in shared)
    assert array("i", image.sections[layout.MAP])[0] < 130  # of its 280 chords


def test_ten_times_that_is_refused_with_the_limit(ore_train):
    for pit in (made_up_pit(200), made_up_pit(line_m=15_000)):
        with pytest.raises(InputError, match=r"300 km of track, .* is 60 lines and 150 km"):
            compile_image(ore_train, pit)


def test_too_many_sections_are_refused_with_the_limit(ore_train):
    curves = [(9, 0, {"curvature_per_m": (n / 10**5,) * 2}) for n in range(2049)]
    with pytest.raises(InputError, match="limit for a tree on a board is 2,048"):
        compile_image(ore_train, tree_of(curves, *FORK.branches))
    pit = tree_of([(2, n % 2) for n in range(3000)], *FORK.branches)
    with pytest.raises(InputError, match=r"the limit is 80,000.*of its 3,001 would fit"):
        check_room(load_board("pico"), {}, compile_image(ore_train, pit).content, pit)


@pytest.mark.parametrize(
    ("tree", "position", "complaint"),
    [
        (tree_of([(900, 0)], branch("a", "main", 9, "down", (41_000, 0))), {}, "-40 and 400 km"),
        (tree_of([(900, 0)], branch("MAIN", "main", 9, "up", (99, 0))), {}, "could not tell line"),
        (FORK, {"start_m": 250, "start_line": "face"}, "line 'face' of .* from 0 to 200 m"),
        (FORK, {"start_m": 50, "start_line": "leg"}, "has no line 'leg'"),
        (FORK, {"start_line": "face"}, "start_line, but no start_m"),
        (
            tree_of(
                [(900, 0)],
                branch("a", "main", 300, "down", *((50, 0, point(0, n * 90)) for n in range(3))),
            ),
            {},
            "line 'a', from 50 to 100 m: lat and lon lie 90 m apart",
        ),
    ],
)
def test_what_a_board_cannot_use_is_refused(tree, position, complaint):
    with pytest.raises(InputError, match=complaint):
        image_of(TRAIN, tree, position=position)


def test_a_long_name_keeps_both_its_ends_and_fits_the_telemetry():
    names = [told("Північний забій четвертого горизонту " + end) for end in "12"]
    assert names[0] != names[1]
    assert [len(name) <= 99 for name in (*names, told("😀" * 40))] == [True] * 3
    assert told("-a, b") == "%2Da%2C b"


@pytest.fixture(scope="module")
def as_on_an_esp32():
    """It has some modules as bytecode, whose integers are narrower still."""
    sources = without_viper(expand(package_sources()), PLAIN_IN_A_TREE)

    @cache
    def load(name):
        def importer(module, *arguments):
            plain = module in ("advisor.compat", "advisor.layout") or "advisor." not in module
            return __import__(module, *arguments) if plain else load(module)

        text = sources[name.replace(".", "/") + ".py"].decode()
        return SimpleNamespace(**load_checked(text, importer=importer))

    return load("advisor.loop").Advisor


@pytest.mark.parametrize("start_m", [-39_000, 398_000])
def test_no_value_overflows_on_the_steepest_tree_at_either_end_of_the_range(
    start_m, as_on_an_esp32
):
    tight = {"curvature_per_m": (0.2, 0.2), "movable": True}
    sections = [
        (20, 150 * (-1) ** n, (tight if n % 2 == 0 else {}) | point(20 * n, 0)) for n in range(9)
    ]
    branches = (branch(way, "main", start_m + 90, way, (90, -150)) for way in ("up", "down"))
    tree = replace(tree_of(sections, *branches), start_m=start_m)
    image = image_of(block(400, length_m=8), tree, **exact(gradient={"sensor": "xdr"}))
    sensors = {"grade": lambda _: 0, "place": lambda at_m: (at_m, 0)}
    said = []
    for advisor in ({"advisor": as_on_an_esp32}, {}):
        with direct(image, **advisor) as wire:
            train = Trip(Journey(wire), 88)
            ticks = train.stand(5, **sensors) + train.stand(25, f"SET,{start_m + 88},UP", **sensors)
            said.append(ticks + train.run(92, halt=True, **sensors) + train.run(88, **sensors))
    assert said[0] == said[1]
    assert {tick.other_line for tick in said[0]} >= {"up"}
    assert {tick.direction for tick in said[0] if tick.stop_m} == {1, -1}
