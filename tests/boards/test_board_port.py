"""The board's port and its start, under host MicroPython with a stand-in `machine`."""

import json
from hashlib import sha256

import pytest

from advisor.outputs.panel import BUZZER, FAULT_LAMP, GREEN, HEARTBEAT, RED, YELLOW
from brakewatch.files.setup_file import Setup
from brakewatch_hil.peripherals.sensors import tilt_deg
from brakewatch_hil.peripherals.sh1106 import Sh1106
from brakewatch_hil.peripherals.ssd1306 import Ssd1306
from support.boards import SPOILT_LOOP
from support.builders import route_of, vtg, xdr
from support.cab import changes, image_of, ramp
from support.stand_in import POWER, RESET, WATCHDOG

SLOT = "brakewatch/a/"


def at(speed_kmh, ticks, *closed):
    """On -40 ‰, where the ore train's limit is 26.6 km/h."""
    return [(vtg(speed_kmh), xdr(-2.29), *closed)] * ticks


def through(from_kmh, to_kmh, kmh_s, *closed):
    tilt = xdr(tilt_deg(-40, kmh_s))
    return [(vtg(each), tilt, *closed) for each in ramp(from_kmh, to_kmh, abs(kmh_s))]


def ms(said):
    return round(said.t_s * 1000)


@pytest.fixture
def board(stand_in, ore_train):
    stand_in.install(image_of(ore_train))
    return stand_in


@pytest.mark.parametrize(("name", "console"), [("esp32", "uart"), ("pico", "usb")])
def test_each_board_warns_on_its_own_pins_and_never_waits(stand_in, ore_train, name, console):
    stand_in.use(name)
    stand_in.install(image_of(ore_train))
    played = stand_in.play(at(22, 30) + through(22, 28, 0.3) + [(b"", b"")] * 8, console=console)
    assert changes(played.said) == ["FAULT", "OK", "CAUTION", "WARNING", "FAULT"]
    firsts = {(said.level, said.alarm): said for said in reversed(played.said)}
    assert {key: played.lit(ms(said)) & ~HEARTBEAT for key, said in firsts.items()} == {
        ("FAULT", "OK"): FAULT_LAMP,
        ("OK", "OK"): GREEN,
        ("CAUTION", "CAUTION"): YELLOW | BUZZER,
        ("WARNING", "WARNING"): RED | BUZZER,
        ("FAULT", "WARNING"): FAULT_LAMP | RED | BUZZER,
    }
    assert {pin for _, pin, _ in played.events("claim")} == set(stand_in.board.uses.values())
    lines = (stand_in.board.speed, stand_in.board.gradient)
    assert [each[1:] for each in played.events("uart")] == [
        (n.uart, [9600, n.rx, n.tx]) for n in lines
    ]
    assert played.events("blocked") == []
    times_ms = list(map(ms, played.said))
    assert times_ms == list(range(times_ms[0], times_ms[-1] + 1, 100))


def test_bytes_that_come_early_are_parsed_before_their_tick_and_mean_the_same(board):
    ticks = at(22, 30) + through(22, 28, 1) + [(b"$GPVTG,x*00", b"")] * 9 + at(28, 9)
    late, early = board.play(ticks), board.play(ticks, early_ms=50)
    assert early.said == late.said
    assert {(t_ms - ms(early.said[0])) % 100 for t_ms, *_ in early.events("read")[2:]} == {95}


def test_the_lamps_and_the_screen_go_on_when_nobody_reads_the_telemetry(stand_in, ore_train):
    stand_in.use("pico")
    stand_in.install(image_of(ore_train))
    played = stand_in.play(at(30, 40), console="unread", screen_until=40)
    assert played.events("i2c")[-1][0] > 3500
    assert (len(played.printed), played.events("blocked")) == (256, [])
    assert played.lit(10**6) & (RED | FAULT_LAMP) == RED


def test_every_lamp_and_the_buzzer_are_tried_at_the_start(board):
    played = board.play(at(0, 1))
    assert played.lit(400) == GREEN | YELLOW | RED | FAULT_LAMP | BUZZER | HEARTBEAT
    assert played.lit(ms(played.said[0])) & ~HEARTBEAT == FAULT_LAMP


def test_a_shorted_lamp_fails_the_self_test(board):
    played = board.play(at(10, 40), shorted=board.board.outputs.red)
    assert {(said.cause, said.stop_m) for said in played.said} == {("SELF_TEST", None)}


def test_a_known_stop_that_is_out_by_a_millimetre_fails_the_self_test(board):
    files = board.files
    old = files[SLOT + "release.json"]
    about = json.loads(old)
    about["stops_mm"][1] += 1
    new = files[SLOT + "release.json"] = json.dumps(about).encode()
    digests = (sha256(each).hexdigest().encode() for each in (old, new))
    files[SLOT + "manifest"] = files[SLOT + "manifest"].replace(*digests)
    board.fill(files)
    assert {said.cause for said in board.play(at(10, 40)).said} == {"SELF_TEST"}


def test_another_trains_image_gives_no_figures(board, ore_train):
    board.fill(board.files | {SLOT + "image.bin": image_of(ore_train.emptied())})
    assert {said.cause for said in board.play(at(10, 40)).said} == {"SELF_TEST"}


def test_a_damaged_image_is_named(board):
    (board.flash / SLOT / "image.bin").write_bytes(board.files[SLOT + "image.bin"][:-1] + b"?")
    assert {said.cause for said in board.play(at(10, 5)).said} == {"BAD_IMAGE"}


@pytest.mark.parametrize(
    "name", [SLOT + "advisor/launch.mpy", SLOT + "manifest", "brakewatch/current"]
)
def test_a_release_that_is_not_whole_is_not_started(board, name):
    board.fill(board.files | {name: board.files[name][:-3]})
    played = board.play(at(10, 5))
    assert played.printed.startswith(b"FAULT")
    assert (played.said, played.lit(10**6)) == ([], FAULT_LAMP)


def test_the_watchdog_restarts_a_hung_loop_and_that_is_recorded(stand_in, ore_train):
    stand_in.install(image_of(ore_train), SPOILT_LOOP)
    assert stand_in.play(at(10, 30) + at(10, 12, "loaded")).ended_by == WATCHDOG
    assert stand_in.play(at(10, 30), started_by=WATCHDOG).said[-1].level == "OK"
    assert "START after WATCHDOG" in stand_in.rows[-1].note
    assert stand_in.rows[-1].board == "e6614103"


def test_an_exception_is_shown_recorded_and_restarts_with_its_alarm(stand_in, ore_train):
    stand_in.install(image_of(ore_train), SPOILT_LOOP)
    spoilt = at(30, 30) + at(30, 5, "empty")
    played = stand_in.play(spoilt)
    assert (played.ended_by, played.lit(10**6)) == (RESET, FAULT_LAMP | RED | BUZZER)
    assert [(row.level, row.cause) for row in stand_in.rows[-2:]] == [
        ("WARNING", ""),
        ("FAULT", "CRASH"),
    ]
    again = stand_in.play(spoilt, started_by=RESET)
    assert (again.said[0].level, again.said[0].alarm) == ("FAULT", "WARNING")
    notes = " ".join(row.note for row in stand_in.rows)
    assert (notes.count("MemoryError"), notes.count("after CRASH")) == (1, 1)
    assert stand_in.play(at(0, 1)).said[0].alarm == "OK"  # not over a loss of power


def test_flash_is_written_only_before_the_uarts_open_and_at_a_standstill(board):
    played = board.play(at(6, 30) + through(6, 0, -1, "brake") + at(0, 30, "brake"))
    stood_ms = next(
        ms(said) for said in played.said if said.speed_kmh is not None and said.speed_kmh <= 0.2
    )
    first_ms = ms(played.said[0])
    assert [t_ms >= stood_ms + 1900 for t_ms, *_ in played.events("write") if t_ms >= first_ms] == [
        True
    ]
    braked = [row.speed_kmh for row in board.rows if row.brake]
    assert (braked[0], braked[-1]) == (6, 0)


def test_a_full_flash_does_not_stop_the_advisor(board):
    played = board.play(at(0, 150), flash_full=True)
    assert len(played.events("write")) > 1
    assert (len(played.said), played.said[-1].level) == (150, "OK")


@pytest.mark.parametrize(("name", "timeout_us"), [("esp32", 20_000), ("pico", 2000)])
def test_the_screens_bus_waits_as_briefly_as_its_driver_can(stand_in, ore_train, name, timeout_us):
    stand_in.use(name)
    stand_in.install(image_of(ore_train))
    assert [each[2] for each in stand_in.play(at(0, 1)).events("bus")] == [timeout_us]


@pytest.mark.parametrize("kind", ["ssd1306", "unreadable", "sh1106"])
def test_a_screen_is_told_from_the_other_kind_is_drawn_and_may_fail(board, kind):
    """Each model refuses the other's set-up, or stays dark with it."""
    played = board.play(at(10, 60), screen_until=40, screen=kind)
    screen = Sh1106() if kind == "sh1106" else Ssd1306()
    for _, address, message in played.events("i2c"):
        assert address == 0x3C
        screen.write(bytes(message))
    assert 0.05 < screen.dots.mean() < 0.4
    assert (len(played.said), played.said[-1].level) == (60, "OK")


def test_the_button_hushes_a_faults_tone(board):
    silence = (b"", b"")
    played = board.play([silence] * 30 + [(*silence, "acknowledge")] + [silence] * 30)
    sounding = [bool(played.lit(ms(said)) & BUZZER) for said in played.said]
    assert (any(sounding[20:30]), any(sounding[30:])) == (True, False)


def test_weak_brakes_outlast_a_loss_of_power_on_the_move_and_are_exact_from_a_standstill(board):
    level = [(vtg(30), xdr(0))] * 30
    weak = [(vtg(each), xdr(tilt_deg(0, -0.9)), "brake") for each in ramp(30, 0, 0.9)]
    played = board.play(level + weak[:200])
    found = [said for said in played.said if said.brake_percent is not None]
    figures = changes(found, "brake_percent")
    writes_ms = [t_ms for t_ms, *_ in played.events("write") if t_ms >= ms(played.said[0])]
    assert (writes_ms[0], len(writes_ms) < len(figures)) == (ms(found[0]), True)
    assert "FAULT" not in changes(found)
    assert 0 <= min(figures) - board.play(level).said[0].brake_percent <= 2 * len(writes_ms)

    last = board.play(level + weak + [(vtg(0), xdr(0))] * 30).said[-1].brake_percent
    assert board.play(level).said[0].brake_percent == last


@pytest.mark.parametrize("name", ["esp32", "pico"])
def test_an_alarm_outlasts_the_watchdog_but_not_the_power(stand_in, ore_train, name):
    stand_in.use(name)
    stand_in.install(image_of(ore_train), SPOILT_LOOP)
    silence = [(b"", b"")] * 10
    assert stand_in.play(at(30, 30) + at(30, 12, "loaded")).ended_by == WATCHDOG
    again = stand_in.play(silence, started_by=WATCHDOG)
    assert {said.alarm for said in again.said} == {"WARNING"}
    assert again.lit(ms(again.said[0])) & (RED | BUZZER) == RED | BUZZER

    memory = stand_in.folder / "memory"
    word = memory.read_bytes()
    assert stand_in.play(silence).said[0].alarm == "OK"
    memory.write_bytes(bytes([word[0] ^ 1]) + word[1:])
    assert stand_in.play(silence, started_by=WATCHDOG).said[0].alarm == "OK"


def test_weak_brakes_found_while_moving_outlast_the_watchdog_and_then_the_power(
    stand_in, ore_train
):
    stand_in.install(image_of(ore_train), SPOILT_LOOP)
    level = [(vtg(30), xdr(0))] * 30
    weak = [(vtg(speed_kmh), xdr(-0.34), "brake") for speed_kmh in ramp(30, 24, 0.2)]
    found = stand_in.play(level + weak + at(24, 12, "loaded")).said[-1].brake_percent
    assert found is not None
    assert stand_in.play(level, started_by=WATCHDOG).said[-1].brake_percent == found
    assert stand_in.play(level).said[-1].brake_percent == found


@pytest.mark.parametrize("content", [b"", b"1 \xff", b"2 90"])
def test_an_unreadable_finding_is_not_taken_for_sound_brakes(board, content):
    board.fill(board.files | {"brakewatch/kept": content})
    assert board.play(at(10, 1)).said[0].brake_percent == 75


@pytest.mark.parametrize(("started_by", "at_m"), [(POWER, 200), (WATCHDOG, None), (RESET, None)])
def test_the_place_of_power_up_is_not_believed_after_a_restart(
    stand_in, ore_train, started_by, at_m
):
    stand_in.install(image_of(ore_train, route_of((1000, -40)), position={"start_m": 200}))
    assert stand_in.play(at(0, 30), started_by=started_by).said[-1].at_m == at_m


@pytest.mark.parametrize(("name", "platform"), [("esp32", "esp32"), ("pico", "rp2")])
def test_each_board_reads_the_pipe_and_the_traction_at_its_pins(
    stand_in, ore_train, name, platform
):
    """Into 150 Ω, 12.32 mA is 1.848 V, and on a range of 1 MPa, 0.52 MPa."""
    keys = {"traction_contacts": True, "pipe": {"sensor": "analogue", "charged_at_power_up": True}}
    stand_in.use(name)
    stand_in.install(image_of(ore_train, **keys), setup=Setup.parse(keys, ""))
    ticks = at(0, 30, "power") + at(0, 30, "dynamic") + at(0, 150)
    adc_uv = [1_848_000] * 30 + [1_824_000] * 30 + [0]
    said = stand_in.play(ticks, adc_uv=adc_uv, platform=platform).said
    assert [said[tick].pipe_mpa for tick in (29, 59, 119)] == [0.52, 0.51, None]
    assert said[-1].pipe_sensor == "RANGE"
    recorded = {(row.pipe_mpa, row.power, row.dynamic) for row in stand_in.rows}
    assert recorded >= {(0.52, 1, 0), (0.51, 0, 1), (None, 0, 0)}
