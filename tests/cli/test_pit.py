"""The calculations along a way through a tree of lines."""

import csv
import re

import numpy as np
import pytest

from brakewatch.calibration.on_route import with_route
from brakewatch.files.measurements import read_measurements
from brakewatch.files.route_file import load_route
from brakewatch.plots import runs
from support.command import run

HEADER = "line,length_m,grade_permille,speed_limit_kmh,stop,parent,parent_at_m,parent_way\n"
SWITCHBACK = "main,600,-30,20\n,{stub},0,20\nleg2,500,-39,,,main,600,down\n,200,0\n"
SIDING = "main,1500,0\nsiding,100,-30,,,main,1000,up\n"


@pytest.fixture
def route(tmp_path):
    def route(rows, name="route"):
        (tmp_path / f"{name}.csv").write_text(HEADER + rows, encoding="utf-8")
        return tmp_path / f"{name}.csv"

    return route


def stop(where, route):
    return run(f"brakewatch stop ore-el10 --json --speed 25 {where} --route", route).json


def on_grade_m(grade):
    return run(f"brakewatch stop ore-el10 --json --speed 25 --grade {grade}").json["distance_m"]


def test_a_stop_within_the_limit_is_told_to_overrun_a_stop_point_and_the_end(route):
    short = route(",1000,-30,,yes\n")
    told = run("brakewatch stop ore-el10 --speed 25 --at 950 --route", short).out
    assert "overruns the stop point at 1,000 m, by 120.0 m" in told
    assert "overruns the end of the track at 1,000 m, by 120.0 m" in told
    overruns = stop("--at 950", short)["overruns"]
    assert [each["target"] for each in overruns] == ["stop", "end"]
    assert overruns[1]["by_m"] == pytest.approx(on_grade_m(-30) - 50)
    assert stop("--at 800", short)["overruns"] == []


def test_tail_first_it_is_the_tail_that_overruns(route):
    found = stop("--at 200 --down --tail-first", route(",1000,30\n"))
    assert found["distance_m"] == pytest.approx(on_grade_m(-30))
    assert found["overruns"][0]["by_m"] == pytest.approx(found["distance_m"] + 157 - 200)


def test_before_a_switch_the_worst_path_counts_unless_the_way_is_given(route):
    tree = route(SIDING)
    found, straight = stop("--at 1000", tree), stop("--at 1000 --to main", tree)
    assert [each["lines"] for each in found["paths"]] == [["main", "siding"], ["main"]]
    assert straight["distance_m"] == pytest.approx(on_grade_m(0))
    assert found["distance_m"] > straight["distance_m"] + 5
    assert stop("--at siding:60", tree)["overruns"][0]["line"] == "siding"


def test_after_a_switchback_the_train_runs_downhill_and_tail_first(route):
    found = stop("--at leg2:10 --from main:0 --to leg2", route(SWITCHBACK.format(stub=350)))
    assert found["paths"][0]["tail_first"]
    assert found["distance_m"] == pytest.approx(on_grade_m(-39))


def test_a_round_trip_climbs_loaded_and_comes_back_empty_to_where_it_stood(route, tmp_path):
    words = "brakewatch haul ore-el10 --json --from leg2 --to main:0 --round-trip --step 5 -o"
    trip = run(words, tmp_path / "trip.png", route(SWITCHBACK.format(stub=350))).json
    assert [
        (m["from_line"], m["from_m"], m["to_line"], m["to_m"], m["tail_first"], m["empty"])
        for m in trip["moves"]
    ] == [
        ("leg2", 700 - 157, "main", 600 + 5 + 157, False, False),
        ("main", 605, "main", 0, True, False),
        ("main", 157, "main", 762, False, True),
        ("main", 605, "leg2", 700, True, True),
    ]
    assert trip["time_s"] == pytest.approx(sum(move["time_s"] for move in trip["moves"]))
    assert {row["speed_kmh"] for row in trip["rows"] if row["at_m"] in (762, 605)} >= {0.0}
    # From the level at the face to the level of the stub, the whole train rises by 19.5 m.
    for move, mass_t in ((trip["moves"][0], 1424), (trip["moves"][3], -(1424 - 735))):
        assert move["gradient_kwh"] == pytest.approx(mass_t * 9.81 * 19.5 / 3600, rel=0.002)


@pytest.mark.parametrize("command", ["haul ore-el10", "limits ore-el10 --route"])
def test_a_stub_that_is_too_short_is_told(route, command):
    short = route(SWITCHBACK.format(stub=150))
    outcome = run(f"brakewatch {command}", short, "--from", "main:0", "--to", "leg2")
    assert outcome.status == 2
    assert "157.0 m long, and cannot reverse at 600 m on main" in outcome.err
    assert "too short, at 150.0 m" in outcome.err


def test_a_branch_of_the_stub_serves_where_the_stub_itself_is_too_short(route):
    tree = route(SWITCHBACK.format(stub=150) + "long,300,0,,,main,650,up\n")
    trip = run("brakewatch haul ore-el10 --json --step 5 --from main:0 --to leg2", tree).json
    assert (trip["moves"][0]["to_line"], trip["moves"][0]["to_m"]) == ("long", 157 + 5 - 50)


@pytest.mark.parametrize("command", ["haul ore-el10 --step 5", "limits ore-el10 --route"])
def test_down_a_line_is_the_same_as_up_its_mirror_image(route, command):
    line, mirror = route(",300,30,20\n,400,-10\n"), route(",400,10\n,300,-30,20\n", "mirror")
    down = run(f"brakewatch {command}", line, "--json", "--down").json["rows"]
    up = run(f"brakewatch {command}", mirror, "--json").json["rows"]
    assert [(700 - r["at_m"], r["speed_kmh"]) for r in down] == [
        pytest.approx((r["at_m"], r["speed_kmh"])) for r in up
    ]


def test_the_card_allows_for_a_switch_that_lies_the_other_way(route, tmp_path):
    words = "brakewatch limits ore-el10 --json --supervised --from 800 --to 1300 --lang uk -o"
    rows = run(words, tmp_path / "card.pdf", "--route", route(SIDING)).json["rows"]
    speeds_kmh = {row["at_m"]: row["speed_kmh"] for row in rows}
    assert speeds_kmh[1080] < 5 < 20 < speeds_kmh[1150]  # a creep, where the siding would end


def test_a_lines_name_is_no_formula_in_a_csv(route, tmp_path):
    tree, out = route(SIDING.replace("siding", "=1+1")), tmp_path / "run.csv"
    run("brakewatch haul ore-el10 --step 20 --from 900 --to==1+1", tree, "-o", out)
    assert list(csv.DictReader(out.read_text("utf-8-sig").splitlines()))[-1]["line"] == "'=1+1"


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("haul ore-el10 pit", "is a tree of the lines main, face1.*--from face3 --to main:0"),
        ("haul ore-el10 pit --from fase1", "no line 'fase1'"),
        ("haul ore-el10 pit --from face1:600", "off face1, which runs from 0 to 500 m"),
        ("haul ore-el10 pit --from 0 --to 100", "no room to move"),
        ("haul ore-el10 pit --to face1 --down", "Leave out --down"),
        ("limits ore-el10 --tail-first", "Give its --route"),
        ("stop ore-el10 --speed 9 --route pit --at leg2", "add a position, as in leg2:100"),
        ("stop ore-el10 --speed 9 --route pit --at face2:9 --from 0 --to face1", "does not pass"),
        ("roll pit --speed-ms 1 --weight-kn 900", "Name one with --line"),
        ("roll pit --speed-ms 1 --weight-kn 900 --line leg2", "without reversing"),
    ],
)
def test_a_way_that_makes_no_sense_is_refused(words, told):
    outcome = run(f"brakewatch {words}")
    assert outcome.status == 2
    assert re.search(told, outcome.err)


def test_a_car_rolls_into_the_line_that_is_named(route):
    tree = route("hump,50,-40\n,300,0\nsorting,80,-2,,,hump,70,up\n")
    words = "brakewatch roll --json --speed-ms 1 --weight-kn 900"
    rolled = run(words, tree, "--line", "sorting").json
    plain = run(words, route(",50,-40\n,20,0\n,80,-2\n", "plain")).json
    assert rolled["end_speed_ms"] == plain["end_speed_ms"] > 0


def test_a_recorded_run_takes_its_gradients_from_the_line_that_it_names(route, tmp_path, ore_train):
    tree, log = load_route(route(SWITCHBACK.format(stub=350))), tmp_path / "run.csv"
    places = ["main,400,1,", "leg2,300,1,", "leg2,300,1,main", "main,650,1,", "leg2,300,-1,"]
    rows = [f"{n},20,0,{place}" for n, place in enumerate(places)]
    log.write_text("\n".join(["t_s,speed_kmh,brake,line,at_m,direction,other_line", *rows]))
    (read,), _ = read_measurements(log, graded=False, lines=["main", "leg2"])
    grades = with_route(read, ore_train, tree)["grade_permille"]
    assert grades == pytest.approx([-30, -39, np.nan, np.nan, 39], nan_ok=True)


def test_a_stops_plot_marks_the_end_that_it_overruns(route, tmp_path, monkeypatch):
    drawn, plot_stop = [], runs.plot_stop
    monkeypatch.setattr(runs, "plot_stop", lambda *of: drawn.append(plot_stop(*of)) or drawn[0])
    short = route(",1000,-30\n")
    run("brakewatch stop ore-el10 --speed 25 --at 950 --route", short, "-o", tmp_path / "stop.svg")
    (mark,) = [each for each in drawn[0].axes[0].lines if each.get_label() == "end of the track"]
    assert mark.get_xdata()[0] == pytest.approx(50)
