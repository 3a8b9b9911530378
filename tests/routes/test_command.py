"""`brakewatch route`, and what every other command says of its route."""

import csv
import json
from dataclasses import astuple
from pathlib import Path

import openpyxl
import pytest

from support.command import run
from support.profiles import read

CASES = Path(__file__).with_name("cases")
HEADER = "line,name,length_m,grade_permille,parent,parent_at_m,parent_way\n"
NAMES = ["=1+1", "<b>Пост</b>", "'=2", "-А", "@x", '"1;2", 3']
TREE = HEADER + "=A1,,2000,-40,,,\n,,350,0,,,\n+b,,1500,-35,=A1,1000,down\n"
CURVES = [[5, "infinity", -250], [600, -250, "infinity"]]
OTHERS = {
    "tree.csv": TREE,
    "spirals.json": json.dumps({"stops": {"values": [5, 999.9]}, "curvatures": {"values": CURVES}}),
    "rising.csv": "to_m,grade_permille\n100,-10\n300,-25\n600,-17.5\n1200,-18.75",
}


def figures(route):
    for line in route.lines:
        yield from (line.name, line.parent, line.parent_at_m, line.parent_way, line.start_m)
        for section in map(astuple, line.sections):
            yield from (*section[:2], *section[2], *section[3:])


def test_a_tree_has_the_length_of_all_its_lines_and_the_fall_to_its_deepest_end(write):
    shown = run("brakewatch route --json", write("pit.csv", TREE)).json
    assert (shown["length_m"], shown["rise_m"], shown["steepest_permille"]) == (3850, -92.5, -40)
    assert [(each["name"], each["rise_m"]) for each in shown["lines"]] == [
        ("=A1", -80),
        ("+b", -52.5),
    ]


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "source", ["pit", "hump", "picket.csv", "one-in-n.csv", "track.gpx", *OTHERS]
)
def test_the_clean_table_reads_back_as_the_same_route_with_no_warning(
    write, tmp_path, source, kind
):
    source = write(source, OTHERS[source]) if source in OTHERS else source
    source = CASES / source if (CASES / source).exists() else source
    assert run("brakewatch route -o", tmp_path / f"clean.{kind}", source).status == 0
    again, told = read(tmp_path / f"clean.{kind}")
    assert (list(figures(again)), told) == (
        pytest.approx(list(figures(read(source)[0])), abs=1e-9),
        [],
    )


def test_names_stay_text_in_the_clean_table(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["name", "length_m", "grade_permille"])
    for name in NAMES:
        book.active.append([name, 100, -40])
        book.active.cell(book.active.max_row, 1).data_type = "s"
    book.save(source := tmp_path / "line.xlsx")
    as_csv, as_xlsx = tmp_path / "a.csv", tmp_path / "a.xlsx"
    shown = run("brakewatch route", source, "-o", as_csv, "-o", as_xlsx).out
    assert all(name in shown for name in NAMES)
    assert not any(
        row[0][0] in "=+-@" for row in csv.reader(as_csv.read_text("utf-8").splitlines())
    )
    assert {cell.data_type for cell in openpyxl.load_workbook(as_xlsx).active["A"]} == {"s"}
    for clean in (as_csv, as_xlsx):
        assert [each.name for each in read(clean)[0].sections] == NAMES


def test_the_profile_is_drawn_and_the_input_is_never_overwritten(write, tmp_path):
    source = write("pit.csv", TREE)
    assert run("brakewatch route", source, "-o", tmp_path / "pit.svg").status == 0
    assert "3,850 m long in 2 lines" in (tmp_path / "pit.svg").read_text("utf-8")
    assert run("brakewatch route", source, "-o", source).status == 2


@pytest.mark.parametrize(
    "command",
    [
        "brakewatch stop ore-el10 --speed 20 --at 50 --json --route",
        "brakewatch roll --speed-ms 1.4 --weight-kn 900 --json",
        "brakewatch compile ore-el10 -o image.bin --json --route",
        "brakewatch-hil crosscheck ore-el10 --cases 1 --target cpython --json --route",
    ],
)
def test_a_command_shows_its_route_and_keeps_its_json_whole(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = run(command, CASES / "from-to.csv")
    assert done.routes == ("from-to: 1,200 m long, falls 41.0 m, steepest gradient -40 ‰",)
    assert isinstance(done.json, dict)


def test_only_the_route_command_reads_a_route_without_showing_it():
    root = Path(__file__).parents[2]
    sources = (each for folder in ("host_tools", "hil") for each in (root / folder).rglob("*.py"))
    quiet = {each.name for each in sources if "read_route(" in each.read_text("utf-8")}
    assert quiet == {"route.py", "route_file.py"}


@pytest.mark.parametrize("flags", ["--grade -40,5", "--grade=-40,5", "--grade −40,500"])
def test_a_flag_takes_a_decimal_comma_also_after_a_minus(flags):
    stop = "brakewatch stop ore-el10 --json --speed"
    assert run(f"{stop} 26,8 {flags}").json == run(f"{stop} 26.8 --grade -40.5").json


def test_a_flag_that_may_be_thousands_is_refused():
    done = run("brakewatch stop ore-el10 --speed 20 --route pit-line --at 1,250")
    assert (done.status, "Write 1250 or 1.25" in done.err) == (2, True)


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        ("--speed 25 --grade -4%", "write -4 % as -40"),
        ("--speed 25 --grade -1:25", "a fall of 1 in 25 as -40"),
        ("--speed 7m/s --grade -40", "Convert it to the unit"),
    ],
)
def test_a_flag_in_another_unit_is_to_be_converted_and_not_just_stripped(flags, advice):
    done = run(f"brakewatch stop ore-el10 {flags}")
    assert (done.status, advice in done.err) == (2, True)
