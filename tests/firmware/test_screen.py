"""The small screen, drawn under MicroPython with the heap locked, as its controller shows it."""

import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from advisor import layout
from advisor.formats.status import BENCH, SOUND, STUCK
from brakewatch.boards.choices import cards
from brakewatch.files.train_file import load_consists
from brakewatch_hil.checks.screen import CONSIST_EXAMPLES, EXAMPLES, draw, status_of
from brakewatch_hil.errors import FirmwareError
from brakewatch_hil.peripherals.sh1106 import Sh1106
from brakewatch_hil.peripherals.ssd1306 import Ssd1306
from support.command import run

pytestmark = pytest.mark.on_target
BANNER, SPEED, NOTE = np.s_[:16], np.s_[16:48, :64], np.s_[56:]
OK, WARNING, FAULT = EXAMPLES["ok"], EXAMPLES["warning"], EXAMPLES["fault"]
# The usual figures, by the segments that are lit: clockwise from the top, then the middle.
DIGITS = ["abcdef", "bc", "abdeg", "abcdg", "bcfg", "acdfg", "acdefg", "abc", "abcdefg", "abcdfg"]
READ = {"": "", "g": "-"} | {segments: str(digit) for digit, segments in enumerate(DIGITS)}


def digit(dots, left, top, width, height):
    """Reads it as an eye would, from the middle of each segment."""
    x, y = (
        [left + 1, left + width // 2, left + width - 2],
        np.linspace(top + 1, top + height - 2, 5),
    )
    places = [(0, 1), (1, 2), (3, 2), (4, 1), (3, 0), (1, 0), (2, 1)]
    lit = [dots[round(y[row]), x[column]] for row, column in places]
    return READ["".join(name for name, on in zip("abcdefg", lit, strict=True) if on)]


def speeds(dots):
    speed = "1" * int(dots[30, 1]) + "".join(digit(dots, x, 18, 19, 28) for x in (9, 33))
    return speed, "".join(digit(dots, x, 27, 12, 19) for x in (83, 99, 115))


def test_the_speed_is_rounded_and_the_permitted_speed_is_never_rounded_up(micropython):
    ticks = [
        OK | {"speed_mkmh": n * 1000 - 400, "permitted_mkmh": n * 1000 + 900} for n in range(1, 151)
    ]
    frames = draw(micropython, [*ticks, OK | {"speed_mkmh": 0, "permitted_mkmh": 0}, FAULT])
    expected = [(str(n), str(n)) for n in [*range(1, 151), 0]]
    assert [speeds(frame.dots) for frame in frames] == [*expected, ("--", "--")]


@pytest.mark.parametrize(
    ("fields", "dots"),
    [
        ({"stop_mm": 75_000}, 16),
        ({"stop_mm": 337_500}, 72),
        ({"stop_mm": 9_000_000}, 80),
        ({"stop_mm": 75_000, "target": layout.STOP, "target_mm": 100_000}, 48),
        ({"stop_mm": 75_000, "target": layout.END, "target_mm": 900_000}, 16),
        ({"stop_mm": 75_000, "target": layout.END, "target_mm": 0}, 80),
    ],
)
def test_the_bar_is_the_stop_against_the_limit_or_a_nearer_stop_point(micropython, fields, dots):
    row = draw(micropython, [OK | fields])[0].dots[52, :81]
    assert np.argmin(row) == pytest.approx(dots, abs=1)


def test_a_roll_away_an_urgent_fault_and_each_notice_have_their_own_words(micropython):
    ticks = [WARNING, EXAMPLES["roll-away"], FAULT, FAULT | {"urgent": 1}]
    ticks += [OK | {"notice": notice} for notice in range(1, len(layout.NOTICE_NAMES))]
    frames = draw(micropython, ticks)
    assert (frames[0].dots[BANNER] != frames[1].dots[BANNER]).sum() > 200
    assert len({frame.dots[NOTE].tobytes() for frame in frames}) == len(frames)


def test_each_level_has_its_own_banner_and_a_fault_keeps_an_alarms(micropython):
    frames = draw(micropython, [*EXAMPLES.values()])[:4]
    frames += draw(micropython, [FAULT, EXAMPLES["bench"], FAULT | {"alarm": layout.WARNING}])
    for one, other in combinations(frames[:-1], 2):
        assert (one.dots[BANNER] != other.dots[BANNER]).sum() > 200
    assert (frames[-1].dots[BANNER] == frames[2].dots[BANNER]).all()
    assert (frames[-1].dots[16:] == frames[4].dots[16:]).all()


@pytest.mark.parametrize("level", ["ok", "caution", "warning", "runaway", "fault"])
def test_the_bench_and_weak_brakes_show_at_every_level(micropython, level):
    fields = EXAMPLES[level]
    plain, bench, weak = draw(
        micropython, [fields, fields | {"mode": BENCH}, fields | {"brake_percent": 85}]
    )
    assert (plain.dots[16:24] != bench.dots[16:24]).sum() > 200
    assert (weak.dots[NOTE] == draw(micropython, [EXAMPLES["bench"]])[0].dots[NOTE]).all()


@pytest.mark.parametrize("notice", range(3, 7))
def test_a_poor_signal_takes_turns_with_the_target_and_with_weak_brakes(micropython, notice):
    def notes(fields):
        """One from each 2 s."""
        return [frame.dots[NOTE].tobytes() for frame in draw(micropython, [fields] * 80)[::20]]

    fields, weak_brakes = EXAMPLES["caution"], {"brake_percent": 85}
    (target,), weak = set(notes(fields)), notes(fields | weak_brakes)[0]
    poor, *rest = notes(fields | {"notice": notice})
    assert rest == [target, poor, target]
    others = [notes(fields | {"notice": each})[0] for each in range(7) if each != notice]
    assert poor not in [weak, *others, *notes(FAULT)]
    assert notes(fields | {"notice": notice} | weak_brakes) == [weak, target, poor, target]
    assert notes(FAULT | {"notice": notice}) == notes(FAULT)


def letters(dots):
    """A row of the built-in font, as one value for each of its sixteen places."""
    return [dots[:, left : left + 8].tobytes() for left in range(0, 128, 8)]


def test_advice_takes_the_banner_but_never_from_an_alarm_a_fault_or_another_caution(micropython):
    def banners(fields):
        frames = draw(micropython, [fields | {"advice": advice} for advice in (0, 1, 2, 3)])
        frames += draw(micropython, [fields | {"advice": layout.SECURE}])
        return [frame.dots[BANNER].tobytes() for frame in frames]

    plain, keep, release, recharge, secure = banners(EXAMPLES["caution"])
    assert plain == release == recharge
    assert len({plain, keep, secure, *banners(OK)}) == 8
    for fields in (WARNING, EXAMPLES["runaway"], FAULT, FAULT | {"alarm": layout.CAUTION}):
        assert len(set(banners(fields))) == 1


def test_the_pipe_the_reserve_and_the_time_to_recharge_are_the_statuss(micropython):
    def shown(fields):
        return draw(micropython, [fields])[0].dots

    # The numerals are learnt from the limit's figure.
    read = {letters(shown(OK | {"limit_mm": n * 1000})[NOTE])[14]: str(n) for n in range(10)}
    air = EXAMPLES["recharging"] | {"pipe_kpa": 468, "reserve_percent": 83, "recharge_s": 129}
    for fields, numerals in [(air, "04783"), (air | {"pipe_health": STUCK}, "83")]:
        assert "".join(read.get(each, "") for each in letters(shown(fields)[NOTE])) == numerals
    time = np.zeros((8, 128), bool)
    time[1:] = shown(air)[1:15:2]
    assert "".join(read.get(each, "") for each in letters(time)[11:]) == "129"


def test_the_air_leaves_a_target_three_turns_of_four(micropython):
    air = {"pipe_health": SOUND, "pipe_kpa": 520, "reserve_percent": 100}
    target, alone = draw(micropython, [EXAMPLES["caution"], OK | air])
    frames = draw(micropython, [EXAMPLES["caution"] | air] * 80)[::20]
    for frame, expected in zip(frames, [target, target, target, alone], strict=True):
        assert (frame.dots[NOTE] == expected.dots[NOTE]).all()


def test_an_sh1106_shows_the_same_dots(micropython):
    ticks = [*EXAMPLES.values()]
    for one, other in zip(
        draw(micropython, ticks), draw(micropython, ticks, sh1106=True), strict=True
    ):
        assert one.dots.any()
        assert (one.dots == other.dots).all()


def test_neither_controller_takes_the_others_set_up(micropython):
    with pytest.raises(FirmwareError, match="unknown command 0x8d"):
        Sh1106().write(draw(micropython, [OK])[0].messages[0])
    wrong = Ssd1306()
    for message in draw(micropython, [OK], sh1106=True)[0].messages:
        wrong.write(message)
    assert not wrong.dots.any()


def test_only_what_changes_is_sent_and_the_heartbeat_always_does(micropython):
    frames = draw(micropython, [OK] * 10 + [OK | {"speed_mkmh": 19_000}])
    assert [len(frame.messages) for frame in frames[1:]] == [0, 0, 0, 1, 0, 0, 0, 0, 1, 8]
    assert (frames[3].dots != frames[4].dots).any()
    assert max(len(message) for frame in frames for message in frame.messages) <= 25  # 0.6 ms


def test_the_first_frame_covers_the_noise_in_every_tile_before_the_screen_is_lit(micropython):
    _, *tiles, last = draw(micropython, [OK])[0].messages
    places = sorted((message[1] - 0xB0, message[5] - 0x10) for message in tiles)
    assert places == [(page, column) for page in range(8) for column in range(8)]
    assert 0xAF in last


def test_a_new_level_is_sent_before_all_else(micropython):
    cut_short = draw(micropython, [OK, WARNING], failing={1: 16})[1]
    assert (cut_short.dots[BANNER] == draw(micropython, [WARNING])[0].dots[BANNER]).all()


def test_an_alarm_flashes_the_whole_screen(micropython):
    frames = draw(micropython, [WARNING] * 5 + [OK])
    assert (frames[4].dots[SPEED] == ~frames[3].dots[SPEED]).all()
    assert speeds(frames[5].dots) == ("18", "27")


def random_status(rng):
    def figure(most):
        return rng.choice([layout.UNKNOWN, 0, rng.randrange(most), rng.randrange(most >> 10)])

    level = rng.randrange(5)
    target = 0 if level == layout.FAULT else rng.randrange(5)
    return status_of(
        level,
        cause=rng.randrange(1, len(layout.CAUSE_NAMES)) * (level == layout.FAULT),
        speed_mkmh=figure(150_000),
        permitted_mkmh=figure(150_000),
        stop_mm=figure(2**30) if level < layout.RUNAWAY else layout.UNKNOWN,
        target=target,
        target_mm=rng.randrange(900_000_000 >> rng.randrange(25)),
        notice=rng.randrange(7),
        advice=rng.randrange(5),
        recharge_s=figure(2000),
        pipe_kpa=rng.randrange(-25, 801),
        pipe_health=rng.choice([SOUND, STUCK]),
        reserve_percent=rng.choice([layout.UNKNOWN, rng.randrange(101)]),
        mode=rng.randrange(2),
        brake_percent=rng.choice([layout.UNKNOWN, 70]),
    )


def test_no_dot_is_left_over_from_an_earlier_status(micropython):
    """Two histories meet at every third tick."""
    rng = random.Random(1)
    one = [random_status(rng) for _ in range(300)]
    other = [random_status(rng) if tick % 3 else each for tick, each in enumerate(one)]
    for a, b in zip(draw(micropython, one)[::3], draw(micropython, other)[::3], strict=True):
        assert (a.dots == b.dots).all()


@pytest.mark.parametrize("sound_writes", [0, 1, 30])
def test_a_failing_screen_is_left_alone_for_two_seconds_and_then_drawn_afresh(
    micropython, sound_writes
):
    frames = draw(micropython, [OK] * 21, failing={0: sound_writes})
    assert not any(frame.steps or frame.dots.any() for frame in frames[1:20])
    assert (frames[20].dots == draw(micropython, [OK])[0].dots).all()


def test_a_screen_that_lost_its_memory_unnoticed_is_renewed_within_a_minute(micropython):
    frames = draw(micropython, [OK] * 601)
    assert frames[600].messages == frames[0].messages


def test_the_commands_save_a_picture_for_each_level_and_measure_the_cost(micropython, tmp_path):
    assert run("brakewatch-hil screen -o", tmp_path / "frames").status == 0
    for level in layout.LEVEL_NAMES:
        picture = tmp_path / "frames" / f"{level.decode().lower()}.png"
        assert picture.read_bytes().startswith(b"\x89PNG")
    cost = run("brakewatch-hil bench-screen --json").json
    assert cost["worst_ms"]["step"] > 0.54  # 24 bytes on the bus
    assert min(cost["heap_bytes"].values()) > 0


SHIFT = load_consists("ore-shift")


def test_the_list_shows_each_consist_under_the_banner_and_leaves_no_trace(micropython):
    chosen = CONSIST_EXAMPLES["consist"]
    ticks = [chosen, *(chosen | {"offer": n} for n in range(1, 9)), WARNING | {"offer": 8}]
    before, *listed, alarmed, after = draw(micropython, [*ticks, chosen], consists=SHIFT)
    assert len({frame.dots[24:56].tobytes() for frame in listed}) == 8
    assert all((frame.dots[BANNER] == before.dots[BANNER]).all() for frame in listed)
    assert (alarmed.dots[BANNER] != before.dots[BANNER]).any()
    assert (after.dots == before.dots).all()


def test_the_number_is_always_shown_and_the_name_takes_no_turn_from_a_target(micropython):
    def notes(fields):
        frames = draw(micropython, [fields | {"consist": 3}] * 80, consists=SHIFT)
        assert all(frame.dots[24:40, 64:80].any() for frame in frames)
        return len({frame.dots[NOTE].tobytes() for frame in frames})

    assert [notes(OK), notes(OK | {"target": layout.STOP, "target_mm": 900_000})] == [2, 1]


def test_a_card_has_latin_letters_and_the_facts_that_its_name_leaves_out():
    named = replace(SHIFT[5], name="9 думпкарів, два вимкнено")
    rows = [
        [card[at : at + 16].strip() for at in range(0, 80, 16)] for card in cards([SHIFT[5], named])
    ]
    assert rows[0] == ["CONSIST 1/2", "9 cars,", "2 cut out", "187 m", ""]
    assert rows[1][1:] == ["9 dumpkariv,", "dva vimkneno", "9 cars  187 m", "2 cut out"]


def test_the_line_or_the_branch_takes_a_turn_from_the_limit_but_none_from_a_target(micropython):
    def notes(fields):
        return [letters(frame.dots[NOTE]) for frame in draw(micropython, [fields] * 80)[::20]]

    limit = notes(OK)[0]
    on_main, on_leg, in_doubt, via_leg = (
        notes(OK | fields)
        for fields in (
            {"line": 0},
            {"line": 1},
            {"line": 1, "other_line": 0},
            {"line": 0, "branch": 1},
        )
    )
    assert [each == limit for each in on_leg] == [True, True, False, True]
    assert on_leg[2][4:] == in_doubt[2][4:] == via_leg[2][4:] != on_main[2][4:]
    assert len({tuple(each[2][:4]) for each in (on_leg, in_doubt, via_leg)}) == 3
    assert notes(OK | {"line": 2}) == [limit] * 4  # a name that it has no letters for
    assert notes(EXAMPLES["caution"] | {"line": 1}) == notes(EXAMPLES["caution"])
