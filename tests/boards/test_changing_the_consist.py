"""Several consists on a board, under host MicroPython with a stand-in `machine`."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import pytest

from advisor.outputs.panel import BUZZER, FAULT_LAMP, GREEN, RED
from brakewatch.boards.choices import Choice
from brakewatch.boards.install import installed_files
from brakewatch.boards.release import build_release
from brakewatch.errors import InputError
from brakewatch.files.setup_file import Setup
from brakewatch.files.train_file import load_consists
from support.builders import route_of, vtg, xdr
from support.cab import changes, image_of
from support.command import run
from support.stand_in import POWER, RESET, WATCHDOG

SLOT = "brakewatch/a/"
ROUTE = route_of((1000, 0))
SHIFT = load_consists("ore-shift")


# One set-up for all, since each other would cost a compilation of the firmware.
KEYS = {"pipe": {"sensor": "analogue", "charged_at_power_up": True}, "position": {"start_m": 400}}
SETUP = Setup.parse(KEYS, "")


def choices(*numbers):
    return [Choice(SHIFT[n - 1], image_of(SHIFT[n - 1].train, ROUTE, **KEYS)) for n in numbers]


def at(speed_kmh, ticks, *closed):
    return [(vtg(speed_kmh), xdr(0), *closed)] * ticks


READY = at(0, 30)
TAP, HOLD = (at(0, ticks, "acknowledge") + at(0, 3) for ticks in (2, 22))


def lit(played):
    played = replace(played, board=played.board.wired_for(SETUP))
    return [played.lit(round(said.t_s * 1000)) for said in played.said]


def last(played):
    said = played.said[-1]
    return said.cause, said.consist, said.train.partition(" %28")[0]


@pytest.fixture
def board(stand_in):
    stand_in.install(choices(1, 2, 3), setup=SETUP)
    stand_in.play = partial(stand_in.play, adc_uv=[1_848_000])  # a charged pipe
    return stand_in


@pytest.fixture
def on_nine(board):
    assert board.play(READY + TAP + TAP + HOLD).ended_by == RESET
    assert last(board.play(READY, started_by=RESET)) == ("", 3, "9 cars")
    return board


@pytest.mark.parametrize("name", ["esp32", "pico"])
def test_a_change_restarts_with_the_new_image_at_the_same_place_and_is_recorded(board, name):
    listed = choices(1, 3)
    board.use(name)
    board.play = partial(board.play, platform=board.board.platform)
    board.install(listed, setup=SETUP)
    first = board.play(READY + HOLD + at(0, 25) + HOLD + TAP + HOLD)
    assert changes(first.said, "offer") == [None, 1, None, 1, 2, None]
    assert changes(first.said, "consist") == [None, 1, None]
    lamps = zip(first.said, lit(first), strict=True)
    assert {said.consist for said, bits in lamps if bits & GREEN} == {1}
    assert not any(bits & BUZZER for bits in lit(first))
    assert (first.ended_by, first.printed[-2:]) == (RESET, b"\r\n")

    again = board.play(at(0, 150), started_by=RESET)
    assert (last(again), again.said[-1].at_m) == (("", 2, "9 cars"), 400)
    assert again.said[-1].at_error_m > first.said[-1].at_error_m
    assert board.files[SLOT + "image.bin"] == listed[1].image
    notes = [note for row in board.rows for note in row.note.split("; ") if "NOTICE" not in note]
    assert [note.partition(",")[0] for note in notes if note] == [
        *("START after POWER", "CONSIST 1 confirmed", "CONSIST withdrawn"),
        *("START after CHANGE", "CONSIST 2 confirmed"),
    ]
    assert board.rows[-1].train == again.said[-1].train
    assert board.play(READY, started_by=WATCHDOG).said[-1].at_m is None


def test_the_choice_outlasts_the_power_but_its_confirmation_only_a_restart(on_nine):
    under_way = on_nine.play(at(10, 30), started_by=WATCHDOG)
    assert last(under_way) == ("", 3, "9 cars")
    assert not [path for _, path, _ in under_way.events("write") if "image" in path]
    assert last(on_nine.play(READY, started_by=POWER)) == ("CHOOSE_CONSIST", None, "9 cars")
    assert last(on_nine.play(at(10, 30), started_by=WATCHDOG)) == ("NO_CONSIST", None, "9 cars")


def test_one_who_drives_off_unconfirmed_hears_it_and_is_still_warned(board):
    slow, fast = board.play(at(10, 50)), board.play(at(60, 50))
    assert {(said.level, said.stop_m) for said in slow.said + fast.said} == {("FAULT", None)}
    assert any(bits & BUZZER for bits in lit(slow))
    assert lit(fast)[-1] & (GREEN | RED | FAULT_LAMP) == RED | FAULT_LAMP


@pytest.mark.parametrize(("numbers", "name"), [((4, 3), "9 cars"), ((4, 2, 1), "5 cars")])
def test_a_new_release_finds_the_choice_by_its_name_and_asks_again(on_nine, numbers, name):
    release = build_release(on_nine.board, choices(*numbers), SETUP)
    on_nine.fill(on_nine.files | installed_files(release))
    assert last(on_nine.play(READY, started_by=WATCHDOG)) == ("CHOOSE_CONSIST", None, name)


@pytest.mark.parametrize("note", [b"", b"1 12", b"1 \xff", b"2 5 5"])
def test_a_choice_that_was_cut_short_is_not_taken_as_confirmed(on_nine, note):
    on_nine.fill(on_nine.files | {"brakewatch/consist": note})
    assert last(on_nine.play(READY, started_by=WATCHDOG)) == ("CHOOSE_CONSIST", None, "7 cars")


def test_a_power_cut_before_the_restart_leaves_the_new_choice_to_be_confirmed(board):
    board.play(READY + TAP + HOLD)
    assert last(board.play(READY)) == ("CHOOSE_CONSIST", None, "8 cars")


def test_an_image_that_was_cut_short_or_damaged_is_unpacked_again(on_nine):
    image = on_nine.files[SLOT + "image.bin"]
    for spoilt in (b"", image[:5000], image[:5000] + b"??" + image[5002:]):
        on_nine.fill(on_nine.files | {SLOT + "image.bin": spoilt})
        assert last(on_nine.play(READY, started_by=WATCHDOG)) == ("", 3, "9 cars")


def test_a_damaged_pack_never_leaves_another_consists_image_in_use(board):
    board.play(READY + TAP + HOLD)
    pack = board.files[SLOT + "images.bin"]
    for spoilt in (b"", bytes(len(pack)), bytes(byte ^ 0x55 for byte in pack)):
        board.fill(board.files | {SLOT + "images.bin": spoilt})
        assert changes(board.play(at(0, 3), started_by=RESET).said, "cause") == ["BAD_IMAGE"]


def test_a_change_that_the_flash_refuses_is_not_made(on_nine):
    played = on_nine.play(READY + HOLD + TAP + HOLD, started_by=WATCHDOG, flash_full=True)
    assert (played.ended_by, last(played)) == (POWER, ("CHOOSE_CONSIST", None, "9 cars"))


def test_weak_brakes_stay_weak_and_new_cars_are_not_taken_for_charged(board):
    board.fill(board.files | {"brakewatch/kept": b"1 80"})
    before = board.play(READY + TAP + HOLD).said[-1]
    after = board.play(READY, started_by=RESET).said[-1]
    assert (before.brake_percent, after.brake_percent, after.consist) == (80, 80, 2)
    assert before.reserve_percent == 100 > after.reserve_percent


def test_with_no_display_the_blue_lamp_counts_out_the_offer(board):
    played = board.play(READY + TAP + TAP + at(0, 28))
    blue = [bool(bits & FAULT_LAMP) for bits in lit(played)[-30:]]
    assert sum(now > before for before, now in pairwise(blue)) == 3


def test_deploy_takes_several_trains_and_tests_the_one_that_runs(on_nine, write):
    port, setup = on_nine.plug_in(), write("setup.toml", 'pipe.sensor = "analogue"')
    words = "brakewatch deploy ore-ope2 ore-shift#3 --json --timeout 60 --board"
    done = run(words, on_nine.folder, "--port", port, "--setup", setup)
    assert (done.status, done.json["consist"]) == (0, 2)
    assert done.json["consists"] == ["Heavy ore train", "9 cars"]
    assert "no screen answered" in done.err


def test_consists_that_do_not_fit_are_refused_with_the_limit(stand_in, monkeypatch):
    listed = choices(1, 2, 3, 4)
    limit = build_release(stand_in.board, listed, SETUP).image_bytes - 1
    monkeypatch.setattr("brakewatch.boards.release.image_limit_bytes", lambda *_: limit)
    with pytest.raises(InputError, match=f"4 consists are too many .* is {limit:,}. About 3 would"):
        build_release(stand_in.board, listed, SETUP)
