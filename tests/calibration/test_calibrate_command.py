"""`brakewatch calibrate` on files as loggers and people write them."""

import tomllib
from datetime import datetime, timedelta
from itertools import pairwise

import openpyxl
import pytest

from brakewatch.calibration.procedure import calibrate
from brakewatch.files.measurements import read_measurements
from brakewatch.files.train_file import load_train
from brakewatch.model.stop import stop_on_grade
from brakewatch_hil.trials.proving_ground import adjusted
from support import oracle
from support.builders import route_of
from support.command import run

HEADER = "t_s,speed_kmh,grade_permille,brake"
TRAIN = """name = "<b>Ore</b>"  # mine
[[vehicles]]
type = "EL10"
[[vehicles]]
type = "2VS-105"
count = 7
load_t = 105
"""


def drive(train, speed_kmh, track, phases, at_m=0.0):
    """Rows of (time, speed, gradient, brake, position) at 2 Hz, by the oracle's forces.

    A phase is its seconds, and "brake", "coast" or an acceleration under power.
    """
    rows, tick, unbraked = [], 0, train.weakened(0)
    for seconds, does in phases:
        for step in range(20 * seconds):
            level = isinstance(track, int)
            grade, factor = (track, 1) if level else oracle.under_the_train(train, track, at_m)
            if tick % 10 == 5:
                rows.append([tick / 20, speed_kmh, grade, int(does == "brake"), at_m])
            own = train if does == "brake" else unbraked
            force = grade + oracle.own_permille(own, (step + 0.5) / 20, speed_kmh, factor)
            change = (-force / 30 if isinstance(does, str) else does) / 20
            at_m += (speed_kmh + change / 2) / 72 * (speed_kmh > 0)
            speed_kmh, tick = max(speed_kmh + change, 0), tick + 1
    return rows


def as_table(rows, header=HEADER):
    count = header.count(",") + 1
    return "\n".join([header, *(",".join(map(str, row[:count])) for row in rows)])


@pytest.fixture(scope="module")
def weak(ore_train):
    return ore_train.weakened(0.8)


@pytest.fixture(scope="module")
def rows(weak):
    return drive(weak, 30, -15, [(5, 0), (45, "brake")])


@pytest.fixture
def fit(write, ore_train):
    return lambda text: calibrate(ore_train, [read_measurements(write("log.csv", text))])


def assert_is_weak(train, weak):
    expected_m = oracle.stop(weak, 30, -15)[0]
    assert stop_on_grade(train, 30, -15).distance_m == pytest.approx(expected_m, rel=0.005)


def test_it_writes_the_fit_its_sources_and_a_report_and_keeps_the_input(
    write, tmp_path, weak, rows
):
    train, log = write("train.toml", TRAIN), write("<i>.csv", as_table(rows))
    stops = write(
        "stops.csv", f"speed_kmh,grade_permille,distance_m\n20,0,{oracle.stop(weak, 20, 0)[0]}"
    )
    fitted, report = tmp_path / "fitted.toml", tmp_path / "report.html"
    done = run("brakewatch calibrate --json", train, log, stops, "-o", fitted, "--report", report)
    assert (done.status, done.json["stops"], train.read_text()) == (0, 2, TRAIN)
    assert "Too few stops (2)" in done.err
    assert_is_weak(load_train(fitted), weak)
    said = run("brakewatch stop --speed 30 --grade -15 --json", fitted).json["distance_m"]
    assert said == pytest.approx(oracle.stop(weak, 30, -15)[0], rel=0.005)

    assert "# mine" in fitted.read_text()
    written = tomllib.loads(fitted.read_text())
    assert written["margin"] == done.json["margin"]
    assert [each.split(",")[0] for each in written["calibration"]["data"]] == [
        "<i>.csv",
        "stops.csv",
    ]
    assert "running resistance: no coasting was found" in written["calibration"]["kept"]
    level = next(row for row in done.json["permitted"] if row["grade_permille"] == 0)
    assert level["before_kmh"] > level["after_kmh"] > level["supervised_kmh"]
    page = report.read_text()
    assert page.count("data:image/png") == 3
    assert "&lt;b&gt;Ore" in page
    assert "<i>.csv" not in page

    again = tmp_path / "again.toml"
    assert run("brakewatch calibrate", fitted, log, "-o", again).status == 0
    assert_is_weak(load_train(again), weak)


def test_a_workbook_with_dates_and_its_own_column_names_is_read(tmp_path, weak, rows):
    book, noon = openpyxl.Workbook(), datetime(2026, 3, 1, 23, 59, 50)
    book.active.append(["Time", "V, km/h", "grade_permille", "Brake", "Pressure"])
    for time_s, speed_kmh, grade, brake, _ in rows:
        book.active.append([noon + timedelta(seconds=time_s), speed_kmh, grade, bool(brake), 5])
    book.save(tmp_path / "log.xlsx")
    names = "--column", "t_s=Time", "--column", "speed_kmh=V, km/h"
    done = run("brakewatch calibrate ore-el10", tmp_path / "log.xlsx", *names, "-o", tmp_path / "f")
    assert "Pressure" not in done.err
    assert_is_weak(load_train(tmp_path / "f"), weak)


def test_gaps_spikes_lost_fixes_and_empty_cells_change_nothing(fit, weak, rows):
    spoilt = [list(row) for row in rows]
    spoilt[20][1], spoilt[33][2], spoilt[22][1], spoilt[24][2] = 70, 90, "", "NaN"
    for row in spoilt[26:32]:
        row[1] = 0
    del spoilt[38:52]
    assert_is_weak(fit(as_table(spoilt)).train, weak)


def test_runs_that_each_begin_at_the_brake_may_follow_one_another(fit, weak):
    runs = [*drive(weak, 30, -15, [(45, "brake")]), *drive(weak, 40, 0, [(45, "brake")])]
    result = fit(as_table(runs))
    assert result.fit.data.names == [f"log.csv, part {n} at 0.2 s" for n in (1, 2)]
    assert "taken to have gone on at the log's first row" in result.notes[0]


def test_a_run_that_was_fetched_twice_counts_once(fit, rows):
    result = fit(as_table(rows + rows))
    assert len(result.fit.data.runs) == 1
    assert "repeats an earlier run" in result.notes[0]


def test_coasting_is_told_from_power_and_from_a_held_speed(fit, ore_train):
    real = adjusted(ore_train, [1, 1], 1, 1.4)
    phases = [(47, 0.4), (33, 0), (70, "coast"), (25, -0.5), (50, "coast"), (10, "brake")]
    result = fit(as_table(drive(real, 25, 0, phases)))
    assert result.estimates[-1].factor == pytest.approx(1.4, abs=0.02)
    assert 3 <= len(result.fit.data.coasts) <= 6


def test_a_speed_held_on_a_gentle_descent_is_no_coasting(fit, weak):
    assert not fit(as_table(drive(weak, 30, -8, [(60, 0), (40, "brake")]))).fit.data.coasts


def test_a_column_power_rules_out_what_would_pass_for_coasting(fit, weak):
    rows = drive(weak, 30, -6, [(60, 0.06), (40, "brake")])
    assert fit(as_table(rows)).fit.data.coasts
    powered = [[*row[:4], 1 - row[3]] for row in rows]
    assert not fit(as_table(powered, HEADER + ",power")).fit.data.coasts


def test_an_application_that_is_released_on_the_move_is_used(fit, weak):
    result = fit(as_table(drive(weak, 45, -15, [(5, 0), (25, "brake"), (5, 0)])))
    assert not result.fit.data.runs[0].stretch.to_standstill
    assert_is_weak(result.train, weak)


def test_each_application_that_cannot_be_used_is_named(fit, weak, rows):
    brief = drive(weak, 30, -15, [(5, 0), (4, "brake"), (5, 0)])
    parts = [(rows, "LOADED"), (brief, ""), (rows[:5] + rows[20:], ""), (rows, "EMPTY")]
    table = [[*row[:4], load] for part, load in parts for row in part]
    result = fit(as_table(table, HEADER + ",load"))
    assert len(result.fit.data.runs) == 1
    reasons = [note.partition(", as ")[2] for note in result.notes[:3]]
    assert reasons == [
        "it lasted under 8 s.",
        "it began in a gap.",
        "the train was not known to be loaded.",
    ]


def test_a_route_gives_the_gradient_under_the_train(write, tmp_path, weak):
    route = route_of((300, 0), (150, -35, {"movable": True}), (900, -10))
    path = write("route.csv", "length_m,grade_permille,track\n300,0,\n150,-35,movable\n900,-10,")
    rows = [
        [t, v, b, at] for t, v, _, b, at in drive(weak, 35, route, [(3, 0), (60, "brake")], 280)
    ]
    log = write("log.csv", as_table(rows, "t_s,speed_kmh,brake,at_m"))
    run("brakewatch calibrate ore-el10", log, "--route", path, "-o", tmp_path / "f.toml")
    assert_is_weak(load_train(tmp_path / "f.toml"), weak)


def test_a_tables_curves_and_movable_track_are_not_put_down_to_the_brakes(fit, weak):
    route = route_of((5000, -15, {"movable": True, "curvature_per_m": (1 / 200, 1 / 200)}))
    stop_m = oracle.stop(weak, 30, route, 1000)[0]
    table = f"speed_kmh,grade_permille,distance_m,radius_m,track\n30,-15,{stop_m},200,movable"
    assert_is_weak(fit(table).train, weak)


def test_a_raw_inclinometer_in_place_of_the_gradient_fails_the_check(write, tmp_path, rows):
    raw = [[*b[:2], b[2] + (b[1] - a[1]) * 2 * 28.3, b[3]] for a, b in pairwise(rows)]
    done = run(
        "brakewatch calibrate ore-el10", write("log.csv", as_table(raw)), "-o", tmp_path / "f"
    )
    assert done.status == 1
    assert "a plain inclinometer's raw reading" in done.err


@pytest.mark.parametrize(
    ("text", "more", "message"),
    [
        ("speed_kmh,grade_permille\n30,0", "", "no column 'distance_m'"),
        ("t_s,speed_kmh,grade_permille,brak\n0,30,0,1", "", "Did you mean 'brake'"),
        (f"{HEADER}\n0,30,0,0.5", "", "row 2: brake is '0.5'. Write 1 or 0"),
        (f"{HEADER}\n0,300,0,1", "", "row 2: speed_kmh is 300"),
        (f"{HEADER}\n25:61,30,0,1", "", "Write seconds, or a time"),
        (f"{HEADER}\n0,30,0,0\n,,5,", "", "no stop and no coasting to fit"),
        (f"{HEADER}\n0,,,1\n1,,,1", "", "too few readings"),
        ("speed_kmh,grade_permille,distance_m\n30,0,-5", "", "row 2: distance_m is -5"),
        (f"{HEADER},at_m\n0,30,0,1,", "--route pit-ramp", "no at_m on route"),
        (HEADER, "--confidence 0.995", "It is in per cent"),
        (HEADER, "log.csv", "named twice"),
        (HEADER, "-o log.csv", "one of the inputs"),
        (HEADER, "-o train.toml", "one of the inputs"),
        (HEADER, "--report fitted.toml", "the train goes there"),
    ],
    ids=lambda value: value[-20:],
)
def test_bad_input_gets_one_message_and_no_output(
    write, tmp_path, monkeypatch, text, more, message
):
    monkeypatch.chdir(tmp_path)
    write("log.csv", text), write("train.toml", TRAIN)
    done = run(f"brakewatch calibrate -o fitted.toml train.toml log.csv {more}")
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert message in done.err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "log.csv": text,
        "train.toml": TRAIN,
    }
