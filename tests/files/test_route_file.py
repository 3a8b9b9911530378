import json

import openpyxl
import pytest

from brakewatch.errors import InputError, InputWarning
from brakewatch.files.route_file import load_route
from brakewatch.model.route import Section

CLEAN = "length_m,grade_permille,radius_m,track\n1200.5,-40,,fixed\n80,2.5,-200,movable\n"
SECTIONS = (
    Section(length_m=1200.5, grade_permille=-40),
    Section(length_m=80, grade_permille=2.5, curvature_per_m=(-0.005, -0.005), movable=True),
)
TTOBENCH = {
    "stops": {"unit": "m", "values": [0, 300, 1000]},
    "speed limits": {"values": [[0, 60], [500, 40]]},
    "gradients": {"units": {"position": "m", "slope": "permil"}, "values": [[0, -10], [300, 5]]},
    "curvatures": {"values": [[0, "infinity", "infinity"], [400, "infinity", -250], [600, 0, 0]]},
}
RUNNING_PATH = (
    "paths:\n- characteristic_sections:\n  - [100, 80, -5]\n  - [400, 60, 2]\n  - [900, 60, 0]"
)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        ("Заезд 3\r\n\r\n" + CLEAN.replace(",", ";").replace(".", ",")).encode("cp1251"),
        CLEAN.replace("-", "−").replace("1200", "1 200").replace("\n", "\r"),
        CLEAN.replace("length_m,grade_permille", " Length M , GRADE_permille") + ",,,\n\n",
    ],
    ids=["clean", "bom", "utf-16 tabs", "excel in russian", "typeset", "loose header"],
)
def test_a_table_reads_the_same_however_it_was_saved(write, content):
    assert load_route(write("route.csv", content)).sections == SECTIONS


def test_a_workbook_reads_as_its_csv(tmp_path):
    book = openpyxl.Workbook()
    for row in (CLEAN.split()[0].split(","), [1200.5, -40], [80, 2.5, -200, "movable"]):
        book.active.append(row)
    book.save(tmp_path / "route.xlsx")
    assert load_route(tmp_path / "route.xlsx").sections == SECTIONS


def test_a_column_of_notes_is_named_and_passed_over(write):
    with pytest.warns(InputWarning, match="'note' is not used"):
        route = load_route(write("route.csv", "length_m,grade_permille,note\n10,-40,bridge"))
    assert route.sections == (Section(length_m=10, grade_permille=-40),)


def test_ttobench_lists_are_merged_into_sections(write):
    sections = load_route(write("track.json", json.dumps(TTOBENCH))).sections
    assert [(s.length_m, s.grade_permille, s.speed_limit_kmh, s.stop) for s in sections] == [
        (300, -10, 60, True),
        (100, 5, 60, False),
        (100, 5, 60, False),
        (100, 5, 40, False),
        (400, 5, 40, True),
    ]
    assert [s.curvature_per_m for s in sections[2:4]] == [(0, -0.002), (-0.002, -0.004)]


def test_a_ttobench_track_may_have_only_its_stops(write):
    route = load_route(write("track.json", json.dumps({"stops": {"values": [0, 50]}})))
    assert route.sections == (Section(length_m=50, grade_permille=0, stop=True),)


def test_a_running_path_keeps_its_own_positions(write):
    route = load_route(write("path.yaml", RUNNING_PATH))
    assert (route.start_m, route.end_m) == (100, 900)
    assert [(s.grade_permille, s.speed_limit_kmh) for s in route.sections] == [(-5, 80), (2, 60)]


def test_the_swiss_line_has_its_published_gradients(public_data):
    route = load_route(public_data / "routes" / "CH_Stadelhofen_Altstetten.json")
    grades = [section.grade_permille for section in route.sections]
    assert (min(grades), max(grades)) == (-38, 28)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("r.csv", "", "no column 'length_m'"),
        ("r.csv", "length_m,grade_permille\n", "no rows"),
        ("r.csv", CLEAN.replace("radius_m", "raduis_m"), "Did you mean 'radius_m'"),
        ("r.csv", CLEAN.replace("radius_m", "length_m"), "comes twice"),
        ("r.csv", CLEAN.replace("-40", ""), "row 2: grade_permille is empty"),
        ("r.csv", CLEAN.replace("-40", "NaN"), "row 2: grade_permille must be a plain number"),
        ("r.csv", CLEAN.replace("-40", "-400"), "negative downhill"),
        ("r.csv", CLEAN.replace("80", "-80"), "row 3: length_m is -80"),
        ("r.csv", CLEAN.replace("2.5", "2,5"), "more cells than the header"),
        ("r.csv", CLEAN.replace("1200.5", '"1,200"'), "a decimal or thousands"),
        ("r.csv", CLEAN.replace("movable", "moveable"), "Write fixed or movable"),
        ("r.csv", "length_m,grade_permille,lat\n1,0,47", "only one of lat and lon"),
        ("r.xlsx", CLEAN, "not a readable workbook"),
        ("r.json", "{", "not valid JSON"),
        ("r.json", "[]", "must be a TTOBench track"),
        ("r.json", json.dumps(TTOBENCH).replace("gradients", "gradient"), "mean 'gradients'"),
        ("r.json", json.dumps(TTOBENCH).replace("permil", "percent"), "Convert it to permil"),
        ("r.json", json.dumps(TTOBENCH).replace("[300, 5]", "[0, 5]"), "must increase"),
        ("r.json", json.dumps(TTOBENCH).replace("[0, -10]", "[9, -10]"), "at the first stop"),
        ("r.yaml", "paths: [", "not valid YAML"),
        ("r.yaml", "a: 1", "railtoolkit running path"),
        ("r.yaml", RUNNING_PATH.replace("80, ", ""), "row 1 must be a list of 3"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_bad_route_is_refused_with_its_file_and_cause(write, name, text, message):
    with pytest.raises(InputError, match=name) as refusal:
        load_route(write(name, text))
    assert message in str(refusal.value)
