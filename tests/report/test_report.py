"""`brakewatch report`, on small logs whose truth is plain from how they are written."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from advisor import layout
from advisor.formats.status import Status
from advisor.records.recorder import Recorder
from advisor.records.store import Store
from brakewatch.files.route_file import load_route
from brakewatch.recordings.writer import telemetry_csv
from brakewatch.report.strength import trend_of
from brakewatch_hil.benchmarks.display_rig import line_of
from brakewatch_hil.scenario.file import Phase, Scenario, Start
from brakewatch_hil.scenario.runner import run_scenario
from support.command import run

OLD = Path(__file__).parents[1] / "released" / "dbbbbe1"
HEADER = (
    "start,t_s,speed_kmh,grade_permille,brake,stop_m,at_m,level,cause,alarm,note,pipe_mpa,train"
)


def rows(start=1, *, alarm=(20, 30), brake=(22, 40), fault=(50, 57), at_m=1000, train="", **more):
    """A minute of a recorder's rows. Each span is from one time up to another."""
    lines = []
    for t_s in np.arange(0, 60, 0.5):
        level = "WARNING" if alarm[0] <= t_s < alarm[1] else "OK"
        state = f"FAULT,NO_FIX,{level}" if fault[0] <= t_s < fault[1] else f"{level},,{level}"
        pipe_mpa = 0.47 - 0.03 * (t_s >= more.get("step_s", 99))
        braking = int(brake[0] <= t_s < brake[1])
        figures = f"{30 - t_s / 4},-40,{braking},250,{at_m + 5 * t_s}"
        lines.append(f"{start},{t_s},{figures},{state},,{pipe_mpa:.2f},{train}")
    return lines


@pytest.fixture
def log(tmp_path):
    def log(name, *lines):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("\n".join([HEADER, *lines]) + "\n", "utf-8")
        return path

    return log


def report(*arguments):
    done = run("brakewatch report --json", *arguments)
    assert done.status == 0, done.err
    return done.json


def alarms_by_train(*arguments):
    return {train["name"]: train["alarms"] for train in report(*arguments)["trains"]}


def test_an_alarm_has_its_place_its_length_and_the_drivers_reaction(log):
    told = report(log("ore.csv", *rows()))
    (alarm,), (fault,) = told["alarms"], told["faults"]
    assert (alarm["t_s"], alarm["duration_s"], alarm["at_m"]) == (20, 10, 1100)
    assert (alarm["speed_kmh"], alarm["response"], alarm["reaction_s"]) == (25, "full", 2)
    assert (fault["cause"], fault["count"], fault["trains"]) == ("NO_FIX", 1, {"ore": 7})


@pytest.mark.parametrize(
    ("drive", "answer"),
    [
        ({"brake": (20, 40)}, ("full", 0)),
        ({"brake": (15, 40)}, ("already", None)),
        ({"brake": (45, 48)}, ("none", None)),
        ({"step_s": 21}, ("step", 1)),
        ({"alarm": (0, 30)}, ("unknown", None)),
        ({"fault": (21, 26)}, ("full", 2)),  # and the fault does not make two alarms of one
    ],
)
def test_the_reaction_is_the_first_move_towards_more_braking(log, drive, answer):
    (alarm,) = report(log("ore.csv", *rows(**drive)))["alarms"]
    assert (alarm["response"], alarm["reaction_s"]) == answer


def test_alarms_gather_across_a_round_figure(log):
    places_m = (860, 890, 910, 940, 2000, 2050, 3000)
    told = report(log("ore.csv", *(r for n, at in enumerate(places_m) for r in rows(n, at_m=at))))
    found = [(place["from_m"], place["to_m"], place["alarms"]) for place in told["places"]]
    assert found == [(960, 1040, 4), (2100, 2150, 2), (3100, 3100, 1)]


@pytest.mark.parametrize("cut", [0, 45, 70, 105])  # also within the alarm, and within the fault
@pytest.mark.parametrize("joined", [False, True])
def test_fetches_of_a_ring_that_has_turned_count_once(log, tmp_path, cut, joined):
    first = [*rows(1, at_m=0), *rows(2)]
    second = [*rows(1)[cut:], *rows(2, at_m=2000)]
    if joined:
        log("both.csv", *first, HEADER, *second)
    else:
        log("one.csv", *first), log("another.csv", *second), log("another (1).csv", *second)
    told = report(tmp_path)
    assert sorted((a["at_m"], a["reaction_s"]) for a in told["alarms"]) == [
        *((at_m, 2) for at_m in (100, 1100, 2100))
    ]
    assert [(t["starts"], t["fault_s"], t["logged_s"]) for t in told["trains"]] == [(3, 21, 178.5)]


def test_starts_that_are_only_alike_count_each(log, tmp_path):
    log("ore-day1.csv", *rows(1), *rows(2))
    log("ore-day2.csv", *rows(brake=(23, 40)))
    log("other.csv", *rows(train="other"))
    log("third.csv", *rows(at_m=7, train="third"))
    log("fourth.csv", *rows(at_m=7, train="fourth"))
    assert sum(alarms_by_train(tmp_path).values()) == 5  # other.csv repeats one of the first day's


@pytest.mark.parametrize(
    ("names", "flags", "trains"),
    [
        (("7/a.csv", "7/b.csv", "8/a.csv"), (), {"7": 2, "8": 1}),
        (("e7_2026-03-01.csv", "e7_2026-03-02.csv", "e8_2026-03-01.csv"), (), {"e7": 2, "e8": 1}),
        (("7_day1.csv", "7_day2.csv", "8_day1.csv"), (), {"7": 2, "8": 1}),
        (("day1/e7.csv", "day2/e7.csv", "day2/e8.csv"), (), {"e7": 2, "e8": 1}),
        (("e7-01.csv", "e7-02.csv", "=1+1.csv"), (), {"e7": 2, "=1+1": 1}),
        (("e7/1.csv", "e7/2.csv", "e7/shift.csv"), (), {"e7": 3}),
        (("x/e7.csv", "y/e7.csv", "y/e8.csv"), ("--train-from", "file"), {"e7": 2, "e8": 1}),
        (("e7/a.csv", "e7/b.csv", "e7/c.csv"), ("--train-from", "folder"), {"e7": 3}),
    ],
)
def test_a_log_that_names_no_train_goes_by_its_folder_or_file(log, tmp_path, names, flags, trains):
    for n, name in enumerate(names):
        log(name, *rows(at_m=n))
    assert alarms_by_train(tmp_path, *flags) == trains


def test_boards_with_one_release_are_different_trains(tmp_path):
    for name, board, at_m in (("a", "e1", 0), ("b", "e1", 1), ("c", "e2", 0)):
        lines = [f"{HEADER},board", *(f"{r},{board}" for r in rows(at_m=at_m, train="%3Cb%3E"))]
        (tmp_path / f"{name}.csv").write_text("\n".join(lines))
    assert sorted(alarms_by_train(tmp_path / "*.csv").items())[0][0].endswith("(<b>)")
    assert sorted(alarms_by_train(tmp_path).values()) == [1, 2]


def test_damaged_and_foreign_files_are_named_and_cost_nothing_else(log, tmp_path):
    sound = rows()
    torn = log("torn.csv", *sound[:5], "1,2.5,\0\0\0", sound[6].replace("OK", "0K"), *sound[7:])
    (tmp_path / "photo.jpg").write_bytes(bytes(range(256)) * 40)
    (tmp_path / "empty.csv").touch()
    log("bare.csv")
    shutil.copy(OLD / "stops.csv", tmp_path)
    shutil.copytree(OLD / "board", tmp_path / "board")
    with (tmp_path / "board/log/1").open("ab") as file:
        file.write(b"junk")
    done = run("brakewatch report", tmp_path, "-o", tmp_path / "page.html")
    named = ("torn.csv, row 7", "photo.jpg", "empty.csv", "bare.csv", "stops.csv", "log: 4 bytes")
    assert (done.status, done.err.count("\n"), "left out: 2." in done.err) == (0, 6, True)
    assert all(n in done.err and n in (tmp_path / "page.html").read_text("utf-8") for n in named)
    assert len(report(torn)["alarms"]) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("missing.csv",), "missing.csv: there is no such file"),
        ((OLD / "train.toml",), "train.toml: this is a TOML file"),
        ((OLD / "recorder.csv", "-o", OLD / "recorder.csv"), "end its name in .html"),
    ],
)
def test_with_nothing_to_report_there_is_one_message(arguments, message):
    done = run("brakewatch report", *arguments)
    assert (done.status, done.err.count("\n"), message in done.err) == (2, 1, True)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig"])
@pytest.mark.parametrize("semicolons", [False, True])
def test_a_log_may_come_from_powershell_or_excel(log, encoding, semicolons):
    path = log("ore.csv", *rows())
    before, text = report(path), path.read_text().replace("\n", "\r\n")
    path.write_bytes(
        (text.replace(",", ";").replace(".", ",") if semicolons else text).encode(encoding)
    )
    assert report(path) == before


@pytest.mark.parametrize("name", ["recorder.csv", "board", "board/log/1", "telemetry.nmea"])
def test_the_first_releases_stop_with_70_percent_of_its_brakes_is_estimated(name):
    (train,) = report(OLD / name)["trains"]
    assert train["flagged_percent"] == 64
    assert train["strength"][0]["percents"] == [pytest.approx(73, abs=4)]


@pytest.mark.parametrize("name", ["replay.csv", "replay-all.csv"])
def test_the_first_releases_replays_are_read(name):
    assert report(OLD / name)["faults"][0]["count"] == 1


def test_recorder_and_telemetry_of_one_run_tell_the_same_and_count_once(
    target, ore_train, tmp_path
):
    scenario = Scenario(
        name="late",
        train=ore_train,
        real_train=ore_train.weakened(0.94),
        route=load_route("pit-line"),
        start=Start(at_m=1560, speed_kmh=34),
        duration_s=70,
        driver=(Phase(does="keep", speed_kmh=34),),
        driver_reaction_s=2,
    )
    said = [each.said for each in run_scenario(target, scenario, recorder=tmp_path).samples]
    said = [replace(each, t_s=round(each.t_s - 0.006, 3)) for each in said[1:]]  # as on a board
    (tmp_path / "told.csv").write_bytes(telemetry_csv(said))
    (tmp_path / "told.nmea").write_bytes(b"".join(map(line_of, said)))
    run("brakewatch log --from", tmp_path, "-o", tmp_path / "shift.csv")
    for name in ("log", "shift.csv", "told.csv", "told.nmea", "."):
        told = report(tmp_path / name)
        (train,), alarm = told["trains"], told["alarms"][0]
        assert (train["name"], train["alarms"], train["flagged_percent"]) == (
            ore_train.name,
            1,
            None,
        )
        assert (alarm["response"], alarm["reaction_s"]) == ("full", pytest.approx(2, abs=0.11))
        assert train["strength"][0]["by_board"]
        assert train["strength"][0]["percents"] == [pytest.approx(94, abs=3)]
    assert alarm["utc"] == f"2026-01-01T12:00:{alarm['t_s']:04.1f}Z"  # the bench begins at noon


def test_an_alarm_has_the_line_and_the_consist_and_says_if_the_train_rolled_away(tmp_path):
    for consist, name in enumerate((b"7 cars %28Ore%29", b"9 cars %28Ore%29"), 1):
        status, recorder = Status(), Recorder(Store(str(tmp_path)), 200)
        status.train, status.consist, status.cause = name, consist, layout.NO_CAUSE
        status.line_names, status.line, status.at_mm = [b"main", b"%3Cb%3E", b""], 2 - consist, 0
        for tick in range(100):
            status.level = status.alarm = layout.WARNING * (30 <= tick < 60)
            status.rollaway = int(status.level and consist == 2)
            recorder.record(100 * tick, status, 0, 0, True)
        recorder.save()
    told = report(tmp_path)
    assert [(a["train"], a["consist"], a["line"], a["rollaway"]) for a in told["alarms"]] == [
        ("Ore", "7 cars", "<b>", False),
        ("Ore", "9 cars", "main", True),
    ]
    assert [place["line"] for place in told["places"]] == ["<b>", "main"]


def test_a_trend_finds_a_fall_that_no_board_would_flag_and_is_not_fooled_by_scatter():
    rng = np.random.default_rng(1)

    def verdicts(fall, count=120):
        series = 100 - np.linspace(0, fall, count) + rng.normal(0, 3, (300, count))
        series[:, ::3] *= 2  # every third run is empty, with no load switch
        return [trend_of(each, True).verdict for each in series]

    assert verdicts(0).count("steady") >= 294
    assert verdicts(8).count("weakening") >= 270
    assert trend_of([92.0] * 9, True).verdict == "low"
    assert trend_of([100.0, 90.0], True).verdict == "too few"


def test_the_benchmark_checks_its_fleet():
    done = run("brakewatch-hil bench report --trains 2 --days 2 --json")
    assert (done.json["wrong"], done.json["rows"]) == ([], 2 * (7200 + 9600))
