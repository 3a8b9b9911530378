from statistics import fmean

import pynmea2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from advisor.formats.readings import Readings, clear
from advisor.layout import MIN_AT_MM, UNKNOWN
from advisor.sensors.nmea import NmeaParser
from brakewatch_hil.peripherals.sensors import pipe_sentence, speed_sentence
from support.builders import rmc, sentence, vtg, xdr


def parse(*chunks, **options):
    readings = Readings()
    parser = NmeaParser(readings, **options)
    return readings, sum(parser.feed(bytearray(chunk), len(chunk)) for chunk in chunks)


@pytest.mark.parametrize(
    ("text", "speed_mkmh"),
    [
        (rmc("10.0"), 18_520),
        (rmc("010"), 18_520),
        (rmc("0.0001"), 2),  # rounded up, twice
        (rmc("10.0", mode="D"), 18_520),
        (sentence("GNRMC,120000,A,4754.0,N,03324.0,E,10.0,,010126,,"), 18_520),  # before 2.3
        (sentence("GNRMC,120000,A,4754.0,N,03324.0,E,10.0,,010126,,,A,V"), 18_520),
        (sentence(f"GNRMC,120000,A,4754.{'0' * 40},N,03324.{'0' * 30},E,10,,010126,,,R"), 18_520),
        (vtg(26.8), 26_800),
        (sentence("GPVTG,54.7,T,34.4,M,10.0,N,,K"), 18_520),
        (sentence("GPVTG,54.7,34.4,10.0,18.6"), 18_600),
    ],
)
def test_speed_is_read_from_every_form(text, speed_mkmh):
    readings, rejected = parse(text)
    assert (readings.speed_mkmh, readings.no_fix, rejected) == (speed_mkmh, False, 0)


@pytest.mark.parametrize(
    "text",
    [
        rmc("0.0", status="V"),
        *(rmc("10.0", mode=mode) for mode in "NMSE"),
        sentence("GPVTG,,T,,M,0.0,N,0.0,K,N"),
        rmc("0.0", status="V") + sentence("GPVTG,,T,,M,0.0,N,0.0,K"),
        rmc("10.0") + rmc("", status="V"),
    ],
)
def test_a_speed_without_a_fix_is_no_speed(text):
    readings, _ = parse(text)
    assert (readings.speed_mkmh, readings.no_fix) == (UNKNOWN, True)


@pytest.mark.parametrize(
    ("body", "angle_mdeg"),
    [
        ("IIXDR,A,-2.291,D,PTCH", -2291),
        ("YXXDR,A,9.9,D,ROLL,C,20,C,AIR,A,+1.5,D,PITCH", 1500),
        ("IIXDR,A,-.5,D,Pitch", -500),
        ("IIXDR,A,,D,PTCH", UNKNOWN),
        ("IIXDR,A,1.0,D,ROLL", UNKNOWN),
        ("IIXDR,C,1.0,C,PTCH", UNKNOWN),
    ],
)
def test_pitch_is_found_in_any_group(body, angle_mdeg):
    assert parse(sentence(body))[0].angle_mdeg == angle_mdeg


def test_a_checksum_may_be_in_lower_case():
    text = next(text for text in map(vtg, range(1, 99)) if text[-3:-2].isalpha())
    assert parse(text[:-4] + text[-4:].lower())[0].speed_mkmh > 0


@pytest.mark.parametrize(
    "text",
    [
        rmc("10.0").replace(b"10.0", b"11.0"),
        rmc("10.0").split(b"*")[0] + b"\r\n",
        rmc("10.0")[:40] + b"$",
        rmc("1e1"),
        rmc("1.0.0"),
        rmc("1" * 250),
    ],
)
def test_a_damaged_sentence_is_counted_and_not_used(text):
    readings, rejected = parse(text)
    assert (readings.speed_mkmh, rejected) == (UNKNOWN, 1)


def test_a_makers_own_sentence_is_not_taken_for_rmc():
    assert parse(sentence("PGRMC,1,A,2,N,3,E,10.0,,010126,,,A"))[0].speed_mkmh == UNKNOWN


@given(st.binary(max_size=300), st.integers(0, 400), st.integers(0, 80_000))
def test_after_any_bytes_in_any_pieces_the_next_sentence_is_read(junk, cut, milliknots):
    text = rmc(f"{milliknots / 1000:.3f}")
    stream = junk + text + xdr(-2.5)
    readings, _ = parse(stream[:cut], stream[cut:])
    expected_kmh = pynmea2.parse(text.decode()).spd_over_grnd * 1.852
    assert readings.speed_mkmh / 1000 == pytest.approx(expected_kmh + 0.0005, abs=0.00051)
    assert readings.angle_mdeg == -2500


def test_the_set_up_chooses_the_axis_and_what_counts():
    stream = rmc("10.0") + sentence("IIXDR,A,1,D,PTCH,A,2,D,ROLL")
    assert parse(stream, roll=1)[0].angle_mdeg == 2000
    readings, _ = parse(stream + rmc("", status="V"), speed=False, tilt=False)
    assert (readings.speed_mkmh, readings.no_fix, readings.angle_mdeg) == (UNKNOWN, False, UNKNOWN)
    assert readings.latitude == (47 * 60 + 54) * 10_000


@given(st.floats(-89, 89), st.floats(-179.9, 179.9))
def test_a_fix_is_read_as_pynmea2_reads_it(lat, lon):
    text = speed_sentence(0, 0, (lat, lon))
    readings, fix = parse(text)[0], pynmea2.parse(text.decode())
    expected = (fix.latitude * 600_000, fix.longitude * 600_000)
    assert (readings.latitude, readings.longitude) == pytest.approx(expected, abs=1.001)


def test_a_fix_with_no_hemisphere_is_no_place():
    assert parse(sentence("GPRMC,1,A,4754.0,,03324.0,E,1,,,,,A"))[0].latitude == UNKNOWN


@pytest.mark.parametrize(
    ("body", "marker"),
    [
        ("PBWM,TAG,1234.5,UP", (1_234_500, 1, True)),
        ("pbwm,set,-20,down", (-20_000, -1, False)),
        ("PBWM,TAG,899999", (899_999_000, 0, True)),
    ],
)
def test_a_marker_gives_a_position(body, marker):
    readings, _ = parse(sentence(body))
    assert (
        readings.marker_mm + MIN_AT_MM,
        readings.marker_facing,
        readings.marker_is_tag,
    ) == marker


@pytest.mark.parametrize(
    "body", ["PBWM", "PBWM,TAG,,UP", "PBWM,GO,1", "PBWM,TAG,1,N", "PBWM,SET,x"]
)
def test_an_unsound_marker_is_counted_and_not_used(body):
    readings, rejected = parse(sentence(body))
    assert (readings.marker_mm, rejected) == (UNKNOWN, 1)


def gga(quality, minutes="4754.0"):
    return sentence(f"GNGGA,120000.00,{minutes},N,03324.0,E,{quality},08,0.9,100,M,20,M,,")


def each_tick(*chunks):
    """The speed, whether there is no fix, and the latitude, with a `clear` before each."""
    readings = Readings()
    parser, said = NmeaParser(readings), []
    for chunk in chunks:
        clear(readings)
        assert parser.feed(bytearray(chunk), len(chunk)) == 0
        said.append((readings.speed_mkmh, readings.no_fix, readings.latitude))
    return said


LATITUDE = (47 * 60 + 54) * 10_000
NOTHING, NO_FIX = (UNKNOWN, False, UNKNOWN), (UNKNOWN, True, UNKNOWN)
MODELESS = sentence("GPVTG,,T,,M,0.0,N,0.0,K")


@pytest.mark.parametrize(
    "body",
    [
        "GPVTG,1.5,T,1.2,M",
        "GPVTG,1.5,T,1.2,",
        "GPVTG,1.5,T,1.2,M,1",
        "GPVTG,1.5,T,1.2,M,1.0,N,1",
        "GPVTG,1.5,T,1.2,M,1.0,N,x,K,A",
        "GPVTG,1.5,T,1.2,M,x,N,x,K,N",
        "GPVTG,1.5,T,1.2,M,1.0,N,-1.8,K,A",
        "GPVTG,1.5,T,1.2,M,1.0,K,1.8,N,A",
        "GPRMC,1,A,47x4.0,N,03324.0,E,1,,010126,,,A",
        "GPRMC,1,A,4774.0,N,03324.0,E,1,,010126,,,A",
        "GPRMC,1,A,9154.0,N,03324.0,E,1,,010126,,,A",
        "GPRMC,1,A,4754.0,E,03324.0,N,1,,010126,,,A",
        "GPRMC,1,A,4754.0,N,,E,1,,010126,,,A",
        "GPRMC,1,A,,N,03324.0,E,1,,010126,,,A",
        "GPRMC,1,A,4754.0,N,03324.0,E,x,,010126,,,A",
        "GPRMC,1,A,4754.0,N,03324.0,E,-1,,010126,,,A",
        "GPRMC,1,A,4754.0,N,03324.0,E,1",
        "GPGGA,1,4754.0,N,03324.0,E,x,08",
        "GPGGA,1,4754.0,N,033x4.0,E,1,08",
        "GPGGA,1,4754.0,N,033",
        "IIXDR,A,1.0,D,PTCH,A,x,D,ROLL",
        "IIXDR,C,x,C,AIR,A,1.0,D,PTCH",
        "IIXDR,A,1.0,D,PTCH,A,x,D,PITCH",
        "IIXDR,A,1.0,D,PTCH,A,2",
    ],
)
def test_a_sentence_with_a_bad_field_is_counted_once_and_changes_nothing(body):
    readings, rejected = parse(sentence(body))
    assert (vars(readings), rejected) == ({}, 1)


@pytest.mark.parametrize("tail", [",", ",,,", ",C,19.5,C", ",A,,D,ROLL"])
def test_an_xdr_may_end_in_commas_or_in_a_group_with_no_name(tail):
    readings, rejected = parse(sentence("IIXDR,A,1.5,D,PTCH" + tail))
    assert (readings.angle_mdeg, rejected) == (1500, 0)


@given(st.lists(st.integers(-20_000, 20_000), min_size=1, max_size=30), st.integers(0, 700))
def test_the_angle_is_the_mean_of_all_since_the_last_clear(angles_mdeg, cut):
    readings = Readings()
    parser, stream = NmeaParser(readings), b"".join(xdr(each / 1000) for each in angles_mdeg)
    parser.feed(bytearray(xdr(9)), len(xdr(9)))
    clear(readings)
    for chunk in (stream[:cut], stream[cut:]):
        parser.feed(bytearray(chunk), len(chunk))
    assert readings.angle_mdeg == pytest.approx(fmean(angles_mdeg), abs=0.5)
    assert readings.angles == len(angles_mdeg)


@pytest.mark.parametrize("absurd", [(25,), (-90,), (1e9,), (80, -80)])
@pytest.mark.parametrize("before", [0, 5, 10])
def test_an_absurd_angle_does_not_hide_in_the_mean(absurd, before):
    angles_deg = [-2] * before + [*absurd] + [-2] * (10 - before)
    assert abs(parse(*map(xdr, angles_deg))[0].angle_mdeg) > 90_000


def test_a_sensor_with_a_steep_zero_has_its_mean_too():
    assert parse(*map(xdr, (19, 25, 22)))[0].angle_mdeg == 22_000


def test_a_factory_receivers_measurement_counts_once():
    others = sentence("GNGSA,A,3,23,29,,,,,,,,,,,1.9,1.1,1.5") + sentence(
        "GNGLL,4754,N,03324,E,1,A"
    )
    second = (rmc("10.0"), vtg(18.52), gga(1), others)
    assert each_tick(*second * 3) == [(18_520, False, LATITUDE), NOTHING, NOTHING, NOTHING] * 3


def test_vtg_and_gga_stand_in_as_soon_as_an_rmc_is_missing():
    said = each_tick(rmc("10.0") + vtg(18.52) + gga(1), vtg(19) + gga(2))
    assert said[1] == (19_000, False, LATITUDE)


def test_vtg_stands_in_for_an_rmc_with_no_speed():
    assert each_tick(rmc(""), vtg(19))[1] == (19_000, False, UNKNOWN)


@pytest.mark.parametrize("quality", ["", *"012345678"])
def test_only_a_measured_gga_gives_a_place_and_lets_a_modeless_vtg_count(quality):
    """0 is no fix, 6 dead reckoning, 7 manual and 8 simulated."""
    measured = [(UNKNOWN, False, LATITUDE), (0, False, UNKNOWN)]
    expected = measured if quality in [*"12345"] else [NOTHING, NO_FIX]
    assert each_tick(gga(0), gga(quality), MODELESS)[1:] == expected


def test_a_gga_gives_no_place_that_its_rmc_has_voided():
    assert each_tick(rmc("10.0", mode="E"), gga(1)) == [NO_FIX, NOTHING]


@pytest.mark.parametrize(
    ("text", "pipe_kpa"),
    [
        (pipe_sentence(0.473), 473),
        (sentence("YXXDR,P,5.20,B,PIPE"), 520),
        (sentence("WIXDR,P,519600,P,PIPE"), 520),
        (sentence("yxxdr,p,4.804,b,Pipe"), 480),
        (sentence("IIXDR,P,1.013,B,BARO,P,-0.1,B,PIPE,P,8.5,B,MAIN"), -10),
        (sentence("YXXDR,P,520,B,PIPE"), 1000),  # kilopascals, called bar
        (sentence(f"YXXDR,P,-{'9' * 30},P,PIPE"), -1000),
        (sentence("YXXDR,P,,B,PIPE"), UNKNOWN),
        (sentence("YXXDR,P,5.2,B"), UNKNOWN),
        (sentence("YXXDR,P,75,I,PIPE"), UNKNOWN),
        (sentence("YXXDR,C,5.2,B,PIPE"), UNKNOWN),
        (sentence("YXXDR,P,5.2,B,PIPE,A,1.x,D,PTCH"), UNKNOWN),
        (sentence("YXXDR,P,5.2,B,PIPE").replace(b"5.2", b"4.2"), UNKNOWN),
    ],
)
def test_the_pipe_is_the_pressure_of_that_name_in_a_sound_sentence(text, pipe_kpa):
    assert parse(text, tilt=False, pipe=True)[0].pipe_kpa == pipe_kpa


@pytest.mark.parametrize(("tilt", "pipe"), [(True, True), (True, False), (False, True)])
def test_pitch_and_pipe_share_a_sentence_and_each_counts_only_if_it_is_set_up(tilt, pipe):
    text = sentence("IIXDR,A,1.5,D,PTCH,P,5.2,B,PIPE,A,9,D")
    readings, _ = parse(text, tilt=tilt, pipe=pipe)
    assert readings.angle_mdeg == (1500 if tilt else UNKNOWN)
    assert readings.pipe_kpa == (520 if pipe else UNKNOWN)


_GGA = "GPGGA,235959.50,4754.0,N,03324.0,E,{},08,1.0,10,M,,M,,"


@pytest.mark.parametrize(
    ("text", "clock"),
    [
        (rmc("10.0", clock="061203.40"), (612034, 10126)),
        (sentence(_GGA.format(1)), (2359595, -1)),
        (rmc("10.0") + sentence(_GGA.format(1)), (1200000, 10126)),
        (rmc("0.0", status="V") + sentence(_GGA.format(0)), (-1, -1)),
        (rmc("10.0", clock="noon"), (UNKNOWN, 10126)),
    ],
)
def test_only_a_fix_tells_the_time_and_a_bad_time_spoils_nothing(text, clock):
    readings, rejected = parse(text)
    assert (readings.utc, readings.date, rejected) == (*clock, 0)
