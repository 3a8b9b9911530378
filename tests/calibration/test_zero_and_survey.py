import math

import numpy as np
import pytest

from brakewatch.files.route_file import load_route
from brakewatch.files.setup_file import load_setup
from brakewatch.image.compiler import compile_image
from brakewatch.image.map_table import coordinates
from brakewatch_hil.peripherals import sensors
from support import oracle
from support.builders import route_of
from support.command import run

SETUP = "reaction_s = 3  # ours\n[gradient]\nzero_deg = {}\nsign = {}\n[speed]\ndelay_s = 0\n"
ZERO_DEG = 0.8


def readings(route, *, down=False, tail_first=False, sign=1):
    """Time, speed, tilt and position at 5 Hz, of a noisy run that is never at a steady speed."""
    rng, rows, run_m = np.random.default_rng(0), [], 0.0
    while run_m < route.end_m:
        time_s = len(rows) / 5
        speed_kmh, accel = 22 - 20 * math.cos(time_s / 25), 0.8 * math.sin(time_s / 25)
        run_m = (22 * time_s - 500 * math.sin(time_s / 25)) / 3.6
        at_m = route.end_m - run_m if down else run_m
        section = np.searchsorted(route.edges_m[1:-1], at_m)
        grade = route.sections[section].grade_permille * (-1) ** down + rng.normal(0, 2)
        tilt_deg = ZERO_DEG + sign * (-1) ** tail_first * sensors.tilt_deg(grade, accel)
        rows.append((time_s, speed_kmh + rng.normal(0, 0.1), tilt_deg, at_m))
    return rows


def as_table(rows, header="t_s,speed_kmh,tilt_deg,at_m"):
    count = header.count(",") + 1
    return "\n".join([header, *(",".join(f"{n:.4f}" for n in row[:count]) for row in rows)])


@pytest.fixture(scope="module")
def line():
    return load_route("pit-line")


@pytest.fixture(scope="module")
def rows(line):
    return readings(line)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_readings_facing_both_ways_give_the_zero_on_any_gradient(write, folder):
    write("setup.toml", SETUP.format(0, 1))
    write("both.csv", "facing,tilt_deg\nup,2.51\nup,2.49\nUP,9\nup,2.5\ndown,-0.91\ndown,-0.89")
    assert run("brakewatch zero both.csv --setup setup.toml -o new.toml").status == 0
    new = load_setup("new.toml")
    assert (new.gradient.zero_deg, new.reaction_s) == (ZERO_DEG, 3)
    assert "# ours" in (folder / "new.toml").read_text()
    assert run("brakewatch zero both.csv -o fresh.toml --json").json["zero_deg"] == pytest.approx(
        0.8
    )
    assert load_setup("fresh.toml").gradient.zero_deg == ZERO_DEG


@pytest.mark.parametrize(
    ("way", "words"),
    [
        ({}, ""),
        ({"down": True, "sign": -1}, ""),
        ({"down": True}, "--at 3300 --down"),
        ({"tail_first": True}, "--tail-first"),
    ],
)
def test_a_run_over_a_known_route_gives_the_zero(write, folder, line, way, words):
    write("setup.toml", SETUP.format(0.2, way.get("sign", 1)))
    write("run.csv", as_table(readings(line, **way)))
    run(f"brakewatch zero run.csv --route pit-line --setup setup.toml -o new.toml {words}")
    assert load_setup("new.toml").gradient.zero_deg == pytest.approx(ZERO_DEG, abs=0.01)


def test_a_run_on_one_line_of_a_tree_gives_the_zero(write, folder):
    write("setup.toml", SETUP.format(0.2, 1))
    write("run.csv", as_table(readings(load_route("pit").line("leg2"))))
    words = "brakewatch zero run.csv --route pit --setup setup.toml -o new.toml"
    assert "Name one with --line" in run(words).err
    run(f"{words} --line leg2")
    assert load_setup("new.toml").gradient.zero_deg == pytest.approx(ZERO_DEG, abs=0.01)


def assert_same_gradients(surveyed, line, train):
    assert surveyed.end_m == pytest.approx(line.end_m, rel=0.003)
    straight = route_of(*((each.length_m, each.grade_permille) for each in line.sections))
    errors = [
        oracle.under_the_train(train, surveyed, at_m)[0]
        - oracle.under_the_train(train, straight, at_m)[0]
        for at_m in range(200, 3250, 25)
    ]
    assert np.abs(errors).max() < 2
    assert np.std(errors) < 0.5


def test_a_survey_takes_the_acceleration_out_of_a_plain_inclinometer(
    write, folder, line, rows, ore_train
):
    write("setup.toml", SETUP.format(ZERO_DEG, 1))
    write("run.csv", as_table(rows, "t_s,speed_kmh,tilt_deg"))
    done = run("brakewatch survey run.csv --setup setup.toml -o route.csv --json")
    assert done.json["sections"] < 2 * len(line.sections)
    assert_same_gradients(load_route("route.csv"), line, ore_train)


def test_a_capture_past_midnight_gives_a_route_that_gnss_can_use(
    write, folder, line, rows, ore_train
):
    at_m, lats, lons = np.transpose(coordinates(line))
    capture = b"\xb5b\x01\x02$GPRMC,damaged*00"
    for time_s, speed_kmh, tilt_deg, head_m in rows:
        place = tuple(float(np.interp(head_m, at_m, each)) for each in (lats, lons))
        capture += sensors.speed_sentence(86_300 + time_s, speed_kmh, place)
        capture += sensors.tilt_sentence(5, tilt_deg)
    write("run.nmea", capture), write("setup.toml", SETUP.format(ZERO_DEG, 1))
    run("brakewatch survey run.nmea --setup setup.toml -o route.csv")
    surveyed = load_route("route.csv")
    assert_same_gradients(surveyed, line, ore_train)
    points = np.array(coordinates(surveyed))
    assert len(points) > 30
    assert points[:, 2] == pytest.approx(np.interp(points[:, 0], at_m, lons), abs=3e-5)  # 2 m
    assert compile_image(ore_train, surveyed).content


def test_gradients_that_are_already_true_are_taken_as_they_are(write, folder):
    rows = [(t, 10 + t / 5, -30) for t in range(100)]
    write("run.csv", as_table(rows, "t_s,speed_kmh,grade_permille"))
    run("brakewatch survey run.csv -o route.csv")
    assert [each.grade_permille for each in load_route("route.csv").sections] == [-30]


@pytest.mark.parametrize(
    ("words", "table", "message"),
    [
        ("zero", lambda _: "facing,tilt_deg\nup,1", "no reading facing down"),
        ("zero", lambda _: "facing,tilt_deg\nup,1\nup,3\ndown,1", "at one spot"),
        ("zero", lambda _: "facing,tilt_deg\nup,30\ndown,30", "zero_deg is 30"),
        ("zero --at 5", as_table, "Give its --route"),
        ("zero --route pit-line --at 3300 --down", as_table, "whatever the zero"),
        ("zero --route pit-line --at 50", as_table, "whatever the zero"),
        ("zero --route pit-line --at 2000", as_table, "Check --at and --down"),
        ("zero --route pit-line", lambda r: as_table(r, "t_s,speed_kmh,tilt_deg"), "Give --at"),
        ("zero --route pit-line", lambda r: as_table(r, "t_s,speed_kmh,grade_permille"), "own"),
        ("survey", lambda r: as_table(r[:500] + r[600:]), "a gap of 20 s while moving"),
        ("survey", lambda r: as_table(r + r), "turns back"),
        ("survey", lambda r: as_table(r[:50]), "Run 100 m or more"),
        ("survey", lambda r: as_table(r, "t_s,speed_kmh"), "no gradient"),
        ("survey", lambda _: sensors.speed_sentence(0, 10), "and XDR with the pitch"),
    ],
)
def test_bad_readings_get_one_message_and_no_output(write, folder, rows, words, table, message):
    write("in.csv", table(rows))
    done = run(f"brakewatch {words} in.csv -o out.csv")
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert message in done.err
    assert not (folder / "out.csv").exists()
