import re
import signal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from brakewatch.sensors.framing import Framer
from support.command import run
from support.sold_sensors import Chatter, Receiver, Ublox, Wt901, sentence

MESSAGE = re.compile(rb"\$[^*]*\*..\r\n|\x55[\x51-\x54].{9}|-?[0-9.]+\r\n", re.DOTALL)


def timed_messages(path):
    """Fails unless the file is whole messages from end to end, with a clock first."""
    messages = MESSAGE.findall(data := path.read_bytes())
    assert b"".join(messages) == data
    timed, clocks_ms = [], []
    for message in messages:
        if clock := re.match(rb"\$PBWC,(\d+)", message):
            clocks_ms.append(int(clock[1]))
            assert message == sentence(f"PBWC,{clocks_ms[-1]}")
        else:
            timed.append((clocks_ms[-1], message))
    assert clocks_ms == sorted(set(clocks_ms))
    return timed


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.cap"


@pytest.fixture
def capture(desk, path):
    def capture(flags=""):
        ports = " ".join(each.port for each in desk.devices)
        return run(f"brakewatch sensors {ports} {flags} --capture", path)

    return capture


def when_saved(desk, path, count, event):
    """Once the file, as another program sees it, has so many of the receiver's sentences."""

    def look():
        if path.exists() and path.read_bytes().count(b"RMC") >= count:
            event()
        else:
            desk.after(0, look)

    desk.after(0, look)


def test_two_sensors_come_whole_in_order_and_on_time(desk, capture, path):
    sensors = desk.plug(Ublox(8, sentences="RMC PVT GSV")), desk.plug(Wt901())
    outcome = capture("--seconds 10 --json")
    timed = timed_messages(path)
    assert (outcome.status, sum(outcome.json["messages"].values())) == (0, len(timed))
    for start, period_ms in ((b"$GPRMC", 1000), (b"\x55\x51", 100)):
        times_ms = [t_ms for t_ms, message in timed if message.startswith(start)]
        assert len(times_ms) == pytest.approx(10_000 / period_ms, abs=1)
        steady_ms = [times_ms[0] + n * period_ms for n in range(len(times_ms))]
        assert times_ms == pytest.approx(steady_ms, abs=35)
    assert [each.written for each in sensors] == [b"", b""]


def test_ctrl_c_is_how_a_capture_ends(desk, capture, path):
    desk.plug(Receiver(9600, 10, "RMC"))
    when_saved(desk, path, 20, lambda: signal.default_int_handler(signal.SIGINT, None))
    outcome = capture()
    assert (outcome.status, len(timed_messages(path))) == (0, 20)
    assert "also need the gradient" in outcome.err


def test_a_pulled_cable_loses_nothing_that_came_before(desk, capture, path):
    receiver = desk.plug(Receiver(9600, 10, "RMC"))
    desk.plug(Wt901())
    when_saved(desk, path, 20, receiver.unplug)
    outcome = capture()
    assert outcome.status == 2
    assert re.search(r"port has gone.* holds the 2\.\d s until then", outcome.err)
    assert sum(b"RMC" in message for _, message in timed_messages(path)) == 20


def test_a_sensor_that_falls_silent_is_told_of_and_its_silence_is_kept(desk, capture, path):
    receiver = desk.plug(Receiver(9600, 10, "RMC"))
    when_saved(desk, path, 20, lambda: setattr(receiver, "silent", True))
    outcome = capture("--seconds 10")
    assert outcome.status == 1
    assert outcome.err.count("has been silent since 2 s") == 1
    assert path.read_bytes().splitlines()[-1].startswith(b"$PBWC,100")


def test_a_clock_from_the_line_is_not_saved(desk, capture, path):
    desk.plug(Chatter(sentence("PBWC,999999") + sentence("YXXDR,A,1.0,D,PTCH")))
    assert capture("--seconds 1").status == 0
    assert b"999999" not in path.read_bytes()


def test_an_earlier_capture_is_never_replaced(desk, capture, path):
    desk.plug(Receiver())
    path.write_bytes(b"yesterday")
    assert (capture().status, path.read_bytes()) == (2, b"yesterday")


@pytest.mark.parametrize(
    ("protocol", "messages", "junk"),
    [
        ("nmea", [sentence("GPVTG,,T,,M,1,N,2,K"), b"$GPRMC,bad*00\r\n"], b"$GP\xb5\x62$,cut"),
        ("witmotion", [bytes.fromhex("55515551555155510000" + "98")] * 2, b"\x55\x51\x01"),
        ("ops243", [b"-1.25\r\n", b'"mps",0.00\r\n'], b"2\xff.5\r\n"),
    ],
)
@given(cuts=st.lists(st.integers(0, 100), max_size=8))
def test_messages_are_the_same_however_their_bytes_come(protocol, messages, junk, cuts):
    data, framer = messages[0][2:] + messages[0] + junk + messages[1], Framer(protocol)
    ends = [0, *sorted(cuts), None]
    pieces = [data[ends[n] : ends[n + 1]] for n in range(len(ends) - 1)]
    assert [message for piece in pieces for message in framer.messages(piece)] == messages


def test_an_axle_counter_can_be_captured(desk, capture, path):
    desk.plug(Chatter(sentence("PBWW,5,9")))
    assert capture("--seconds 3 --baud 9600").status == 0
    assert {message for _, message in timed_messages(path)} == {sentence("PBWW,5,9")}
