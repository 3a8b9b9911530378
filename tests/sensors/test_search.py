import os

import pytest
import serial

from brakewatch import ports
from support.command import run
from support.sold_sensors import Chatter, Ops243, Receiver, Ublox, Wt61, Wt901, Xdr, sentence


@pytest.mark.parametrize(
    ("make", "protocol", "baud", "quantity", "rate_hz"),
    [
        (lambda: Ublox(6), "nmea", 9600, "speed", 1),
        (lambda: Ublox(9, 38_400), "nmea", 38_400, "speed", 1),
        (lambda: Receiver(4800, 0.5), "nmea", 4800, "speed", 0.5),
        (lambda: Receiver(57_600, 20, "VTG"), "nmea", 57_600, "speed", 20),
        (lambda: Receiver(115_200, 10, "VTG RMC"), "nmea", 115_200, "speed", 10),
        (Xdr, "nmea", 4800, "tilt", 10),
        (Wt901, "witmotion", 9600, "tilt", 10),
        (Wt61, "witmotion", 115_200, "tilt", 100),
        (lambda: Ops243(zeros=True), "ops243", 19_200, "speed", 14),
    ],
)
def test_a_sensor_is_found_and_measured_with_nothing_written_to_it(
    desk, make, protocol, baud, quantity, rate_hz
):
    sensor = desk.plug(make())
    outcome = run("brakewatch sensors --json", sensor.port)
    (found,) = outcome.json["sensors"]
    assert (outcome.status, found["protocol"], found["baud"]) == (0, protocol, baud)
    assert found[quantity]["rate_hz"] == rate_hz
    assert sensor.written == b""


@pytest.mark.parametrize("make", [lambda: Ublox(8), Wt901, Ops243, lambda: Ops243(zeros=True)])
@pytest.mark.parametrize("answers", [[], [""], ["n"], ["yes please not"]], ids=repr)
def test_nothing_but_a_yes_lets_a_byte_go_to_the_sensor(desk, set_up, make, answers):
    sensor = desk.plug(make())
    desk.type(*answers)
    result = set_up(f"--baud {sensor.baud} --seconds 5")
    assert "Write to the sensor? [y/N]" in result.said
    assert sensor.written == b""


def test_no_configure_asks_nothing_about_it(desk, set_up):
    sensor = desk.plug(Ublox(8))
    desk.type("y", "y")
    assert "[y/N]" not in set_up("--no-configure").said
    assert sensor.written == b""


def test_silence_is_no_sensor(desk, set_up):
    desk.plug(Receiver()).silent = True
    result = set_up()
    assert (result.status, result.setup) == (2, None)
    assert "no message comes from the sensor" in result.said


def test_an_unknown_protocol_is_not_even_queried(desk, set_up):
    sensor = desk.plug(Chatter(bytes(range(1, 250, 3)), 38_400))
    result = set_up("--configure")
    assert (result.status, sensor.written) == (2, b"")
    assert "not NMEA, WitMotion or OPS243" in result.said


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (sentence("HCHDT,274.1,T"), "it sends NMEA (HDT), but no speed or tilt"),
        (sentence("YXXDR,C,19.5,C,TEMP"), "it sends NMEA (XDR), but no speed or tilt"),
        (sentence("PBWA,1,0.1,OK"), "this is a Brakewatch board"),
        (sentence("PBWW,5,9"), "Add [axle] to the set-up"),
        (b"\r\n", "cannot read, such as blank lines"),
        (b"weight 12.5 kg\r\n", "cannot read, such as 'weight 12.5 kg"),
        (b"$GPRMC,,V,,,,,,,,,,N*00\r\n", "cannot read, such as '$GPRMC"),
    ],
)
def test_what_a_board_would_not_read_is_named(desk, set_up, words, named):
    desk.plug(Chatter(words))
    result = set_up("--baud 9600")
    assert (result.status, result.setup) == (2, None)
    assert named in result.said


def test_a_sensor_too_fast_for_a_board_is_refused(desk, set_up):
    desk.plug(Wt61(230_400))
    result = set_up()
    assert (result.status, result.setup) == (1, None)
    assert "at most 115200 baud" in result.said


def test_a_rare_baud_rate_must_be_given_to_the_board_too(desk, set_up):
    desk.plug(Receiver(2400, 1, "RMC"))
    assert "Deploy with --speed-baud 2400." in set_up("--baud 2400").said


def test_readings_that_come_in_batches_give_their_true_rate(desk, set_up):
    desk.plug(Chatter(10 * sentence("YXXDR,A,1.0,D,PTCH"), 115_200, 2))
    assert set_up("--axis pitch --sign 1 --seconds 5").setup["gradient"]["rate_hz"] == 20


def test_two_sensors_of_one_quantity_are_refused(desk, set_up):
    desk.plug(Receiver())
    desk.plug(Receiver())
    assert "both give the speed" in set_up().said


def test_a_cable_pulled_while_measuring_leaves_no_set_up(desk, set_up):
    sensor = desk.plug(Receiver(9600, 10, "RMC"))
    desk.type(lambda: desk.after(2, sensor.unplug))
    result = set_up()
    assert (result.status, result.setup) == (2, None)
    assert result.said.endswith("the port has gone. Check its cable.")


def test_a_port_that_does_not_open_says_why(desk, tmp_path, monkeypatch):
    monkeypatch.setattr(ports, "_usb_ids", lambda: {"COM7": "0403:6001"})
    missing = run("brakewatch sensors", tmp_path / "port")
    assert missing.status == 2
    assert "there is no such port. The ports on USB are: COM7." in missing.err
    assert "does not open as a serial port" in run("brakewatch sensors", os.devnull).err
    sensor = desk.plug(Receiver())
    with serial.Serial(sensor.port, exclusive=True):
        assert "it is in use" in run("brakewatch sensors", sensor.port).err


def test_the_causes_that_windows_gives_are_read():
    denied = "could not open port 'COM3': PermissionError(13, 'Access is denied.', None, 5)"
    assert "it is in use" in ports.why_not_open("COM3", serial.SerialException(denied))


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--axis roll", "--axis and --sign go together"),
        ("--seconds 1", "--seconds is 1"),
        ("--capture run.cap", "--capture only listens"),
        ("--setup no-such.toml", "no-such.toml"),
    ],
)
def test_bad_arguments_are_refused_before_any_listening(desk, set_up, flags, named):
    desk.plug(Receiver())
    result = set_up(flags)
    assert (result.status, desk.now_s) == (2, 0)
    assert named in result.said
