"""`limits`, `haul`, `mass`, `slip`, `roll`, and the files that they and `stop` write."""

import csv
import json

import openpyxl
import pytest

from support.command import run

COMMANDS = [
    "stop ore-el10 --speed 26.8 --grade -40 --steps",
    "limits ore-el10 --grades=-80:0:20 --method norm",
    "limits ore-el10 --route pit-line --method norm",
    "limits mine-arp10 --grades=-80:0:20 --supervised",
    "haul mine-arp10-loader mine-drift --step 5",
    "mass mine-arp10 --speed 10.8 --grade -30",
    "slip mine-arp10 --speed 3 --grade -10",
    "roll hump --speed-ms 1.4 --weight-kn 908 --headwind-kn 3 --couple-ms 1",
]


def result(words, *more):
    outcome = run(f"brakewatch {words} --json", *more)
    assert (outcome.status, outcome.err) == (0, "")
    return outcome.json


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_prints_a_table_and_writes_the_same_figures_in_every_form(command, tmp_path):
    paths = {kind: tmp_path / f"out.{kind}" for kind in ("json", "csv", "xlsx", "svg")}
    outcome = run(f"brakewatch {command}", *(f"--output={path}" for path in paths.values()))
    assert (outcome.status, outcome.err) == (0, "")
    assert "-----" in outcome.out
    assert "<svg" in paths["svg"].read_text("utf-8")
    summary = json.loads(paths["json"].read_text())
    rows = summary.get("rows") or summary["steps"]
    as_text = [{key: "" if v is None else str(v) for key, v in row.items()} for row in rows]
    assert list(csv.DictReader(paths["csv"].read_text().splitlines())) == as_text
    book = openpyxl.load_workbook(paths["xlsx"], read_only=True)
    if command.startswith("stop"):
        assert book["Steps"].max_row == 601
        assert any("exact method: Stops in 303.73 m" in str(row[0]) for row in book["Stop"].values)
    else:
        header, *_, last = book.worksheets[0].values
        assert header == tuple(rows[0])
        assert last[0] == pytest.approx(rows[-1][header[0]])
    book.close()


def test_limits_gives_rows_and_a_cubic_and_says_where_no_speed_is_safe():
    summary = result("limits ore-el10 --grades=-80:0:20")
    assert [row["grade_permille"] for row in summary["rows"]] == [-80, -60, -40, -20, 0]
    assert (summary["rows"][0]["speed_kmh"], summary["rows"][0]["time_s"]) == (None, None)
    assert summary["cubic"]["coefficients"][-1] == pytest.approx(summary["rows"][-1]["speed_kmh"])
    assert "no safe speed" in run("brakewatch limits ore-el10 --grades=-80:-80:1").out


def test_a_printed_speed_is_rounded_down():
    [row] = result("limits ore-el10 --grades=-64:-64:1")["rows"]
    assert round(row["speed_kmh"], 2) == 4.40
    assert " 4.39 " in run("brakewatch limits ore-el10 --grades=-64:-64:1").out


def test_haul_gives_the_time_or_the_place_where_the_run_ends(write):
    def hauled(sections):
        return result("haul ore-ope2", write("r.csv", f"length_m,grade_permille\n{sections}"))

    level, climb, fall = map(hauled, ("2000,0", "100,0\n900,70", "500,-100"))
    assert (round(level["time_s"], 1), round(level["end_speed_kmh"], 1)) == (173.7, 49.8)
    assert level["stalled_at_m"] is level["runaway_at_m"] is climb["time_s"] is None
    assert 100 < climb["stalled_at_m"] < 1000
    assert climb["heaviest"]["start"]["trailing_t"] < 1824
    assert (fall["runaway_at_m"], fall["heaviest"]["start"]["allowed"]) == (0, "any")


def test_haul_warns_of_an_overload_and_needs_a_locomotive(write):
    cars = '[[vehicles]]\ntype = "2VS-105"\ncount = 12\nload_t = 158.83\n'
    route = write("r.csv", "length_m,grade_permille\n100,40")
    outcome = run("brakewatch haul", write("t.toml", f'[[vehicles]]\ntype = "OPE2"\n{cars}'), route)
    assert "overloaded" in outcome.err
    assert "Stalls at 0.0 m" in outcome.out
    assert "motor_curve" in run("brakewatch haul", write("t.toml", cars), route).err


def test_mass_gives_the_trains_own_limit_and_both_of_the_mine_rules():
    summary = result("mass mine-arp10 --speed 10.8 --grade -30 --limit 30")
    by_limit = {row["limit_m"]: row["trailing_t"] for row in summary["rows"]}
    assert by_limit[20] < by_limit[30] == summary["trailing_t"] < by_limit[40]


def test_stop_says_when_the_wheels_lock():
    assert "locks the wheels" in run("brakewatch stop mine-arp10 --speed 10.8 --grade -35").out
    summary = result("stop mine-arp10-loader --speed 10.8 --grade -35")
    assert (round(summary["distance_m"]), summary["wheels_lock"]) == (30, False)


def test_slip_says_where_it_and_stop_differ_on_a_lock():
    assert "do not lock" in run("brakewatch slip mine-arp10 --speed 3 --grade 0").out
    assert (
        "not foresee" in run("brakewatch slip mine-arp10 --speed 8 --grade -100 --torque 1140").out
    )


def test_roll_shows_the_result_with_and_without_wind(write):
    route = write("r.csv", "length_m,grade_permille,resistance_permille\n20,-11,1.5")
    summary = result("roll --speed-ms 1.519 --weight-kn 908 --tailwind-kn 3.192", route)
    speeds_ms = summary["end_speed_ms"], summary["no_wind"]["end_speed_ms"]
    assert speeds_ms == pytest.approx((2.706, 2.443), abs=0.001)
    assert summary["stopped_at_m"] is None
    assert result("roll hump --speed-ms 1.4 --weight-kn 908 --tailwind-kn -9")["stopped_at_m"] > 40


def test_a_name_stays_text_in_a_table_and_in_a_plot(write, tmp_path):
    route = write("=1+$\\x$.csv", "length_m,grade_permille\n20,-11")
    outputs = ("-o", tmp_path / "o.xlsx", "-o", tmp_path / "o.png")
    result("roll --speed-ms 1 --weight-kn 900", route, *outputs)
    cell = openpyxl.load_workbook(tmp_path / "o.xlsx")["Summary"]["B2"]
    assert (cell.value, cell.data_type) == ("=1+$\\x$", "s")
    assert run("brakewatch roll --speed-ms 1 --weight-kn 900", route, "-o", route).status == 2


def test_the_benchmark_hauls_the_whole_of_ten_times_the_route(write):
    route = write("r.csv", "length_m,grade_permille\n100,5")
    rows = run("brakewatch-hil bench-studies --json --route", route).json["rows"]
    assert [row["size"] for row in rows] == pytest.approx([27, 0.1, 0.3, 1])


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("limits ore-el10 --grades=-40:0", "FROM:TO:STEP"),
        ("limits ore-el10 --grades -x:0:2", "minus"),
        ("limits ore-el10 --grades=-40:0:0", "larger STEP"),
        ("limits ore-el10 --grades=-400:0:2", "from -150 to 150"),
        ("limits ore-el10 --limit 0", "in metres"),
        ("limits ore-el10 --route pit-ramp --track movable", "A route gives its own"),
        ("limits ore-el10 -o a.csv -o a.doc", "must end in one of"),
        ("limits ore-el10 -o a.csv -o nowhere/a.pdf", "no folder nowhere"),
        ("haul ore-ope2 pit-line --step 51", "from 0.01 to 50"),
        ("slip ore-el10 --speed 10 --grade 0", "for mine trains"),
        ("roll hump --speed-ms 1 --weight-kn 0", "in kN"),
        ("roll hump --speed-ms 1 --weight-kn 900 --couple-ms 1 --retarder 9", "from 1 to 8"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_no_file(command, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = run(f"brakewatch {command}")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err
    assert not list(tmp_path.iterdir())
