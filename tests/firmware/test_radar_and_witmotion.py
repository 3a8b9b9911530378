import pytest
from hypothesis import given
from hypothesis import strategies as st

from advisor.layout import UNKNOWN
from advisor.radar import RadarParser
from advisor.readings import Readings
from advisor.witmotion import WitMotionParser

# Roll 22.5°, pitch -45°, yaw 0°.
ANGLES = bytes.fromhex("55 53 0010 00e0 0000 0000 98")
ACCELERATIONS = bytes.fromhex("55 51 5553 5553 0008 0000 fe")


def fed(kind, option, *chunks):
    readings = Readings()
    parser = kind(readings, option)
    return readings, sum(parser.feed(bytearray(chunk), len(chunk)) for chunk in chunks)


@pytest.mark.parametrize(
    ("text", "speed_mkmh", "rejected"),
    [
        (b"\n7.45\r\n", 26_820, 0),
        (b"\n -0.5\n", -1800, 0),
        (b"\n5\r", 18_000, 0),
        (b"7.45\r\n", UNKNOWN, 0),  # it may be the tail of 17.45
        (b"\n7.45", UNKNOWN, 0),
        (b'\n1\n{"Product":"OPS243", "Speed": 3}\r\n', 3600, 0),
        (b"\n7.4x\r\n", UNKNOWN, 1),
        (b"\n7 4\r\n", UNKNOWN, 1),
        (b"\n1.0000000000000000009\r\n", UNKNOWN, 1),
    ],
)
def test_a_radar_gives_a_speed_a_line(text, speed_mkmh, rejected):
    readings, count = fed(RadarParser, 3600, text)
    assert (readings.speed_mkmh, count) == (speed_mkmh, rejected)


@given(st.binary(max_size=40), st.integers(0, 50))
def test_a_radar_is_read_again_from_the_next_line(junk, cut):
    stream = junk + b"\r\n2.50\r\n"
    assert fed(RadarParser, -7200, stream[:cut], stream[cut:])[0].speed_mkmh == -18_000


@pytest.mark.parametrize(("roll", "angle_mdeg"), [(1, 22_500), (0, -45_000)])
def test_witmotion_angles_are_found_among_the_other_packets(roll, angle_mdeg):
    readings, rejected = fed(WitMotionParser, roll, ACCELERATIONS + ANGLES + ACCELERATIONS)
    assert (readings.angle_mdeg, rejected) == (angle_mdeg, 0)


def test_a_packet_with_a_bad_sum_is_counted_and_not_used():
    readings, rejected = fed(WitMotionParser, 0, ANGLES[:4] + b"\x01" + ANGLES[5:])
    assert (readings.angle_mdeg, rejected) == (UNKNOWN, 1)


@pytest.mark.parametrize("kept", range(1, 11))
def test_a_packet_that_begins_inside_a_broken_one_is_not_lost(kept):
    assert (
        fed(WitMotionParser, 0, b"UQ\x01U\x02\x03\x04\x05\x06\x07"[:kept], ANGLES)[0].angle_mdeg
        == -45_000
    )


@given(st.binary(max_size=40), st.integers(0, 70))
def test_witmotion_finds_its_place_after_any_bytes(junk, cut):
    stream = junk + ANGLES * 2
    assert fed(WitMotionParser, 0, stream[:cut], stream[cut:])[0].angle_mdeg == -45_000
