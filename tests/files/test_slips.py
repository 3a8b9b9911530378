"""What could be misread, or would shorten a prediction, is refused or warned of."""

import io
import json
import zipfile

import openpyxl
import pytest

from brakewatch.errors import InputError, InputWarning
from brakewatch.files import xlsx
from brakewatch.files.examples import DATA
from brakewatch.files.measurements import read_measurements
from brakewatch.files.route_file import load_route
from brakewatch.files.setup_file import load_setup
from brakewatch.files.train_file import load_consists, load_train

pytestmark = pytest.mark.filterwarnings("error")

ROUTE = "length_m,grade_permille"
STOPS = "speed_kmh,grade_permille,distance_m"
RUNS = "t_s,speed_kmh,grade_permille,brake"
TRAIN = '[[vehicles]]\ntype = "EL10"\n[[vehicles]]\ntype = "2VS-105"\ncount = 7\nload_t = 105\n'
PATH = "paths:\n- characteristic_sections:\n  - [0, 80, -5]\n  - [400, 60, 2]\n"
READERS = {"log.csv": read_measurements, "train.toml": load_train, "setup.toml": load_setup}


def brief(value):
    return ascii(value[-24:])


def read(path):
    return READERS.get(path.name, load_route)(path)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("log.csv", "speed_kmh,grade %,distance_m\n30,-4,300", "Multiply it by 10"),
        ("log.csv", "speed_kmh;Gradient, percent;distance_m\n30;-4;300", "Multiply it by 10"),
        ("log.csv", f"{STOPS}\n30,-4%,300", "ten times as much"),
        ("log.csv", f"{STOPS[:-1]}km\n30,-40,0.3", "not in the unit of 'distance_m'"),
        ("r.csv", "length_m,grade_permille (%)\n100,-4", "Not understood: 'grade_permille (%)'"),
        ("r.csv", f"{ROUTE},speed_limit_kn\n100,-40,5", "not in the unit of 'speed_limit_kmh'"),
        ("r.csv", f"{ROUTE},radius_m,stop\n90,-40,,\n100,-12,25,,", "row 3: more cells"),
        ("r.csv", f'{ROUTE},note\n90,-40,"\n80,-30,\n70,-20,"', "row 2: a quote takes"),
        ("r.csv", f"90,-40\n{ROUTE}\n80,-30", "figures above this header"),
        ("log.csv", f"name,{STOPS}\nA,30,0,90\nИтого:,30,0,90", "row 3: this is a row of totals"),
        ("r.csv", "length_m\tgrade_permille\n1.250\t-40", "a decimal or thousands"),
        ("r.csv", "length_m;grade_permille\n1.250;-40,5", "a decimal or thousands"),
        ("r.csv", "length_m;grade_permille\n100;02.май", "Excel has made a date"),
        ("r.csv", "length_m|grade_permille\n100|-40", "commas, semicolons or tabs"),
        ("r.xls", b"\xd0\xcf\x11\xe0\0\0", "Save it as xlsx or CSV"),
        ("r.yaml", PATH + "  characteristic_sections: []", "comes twice"),
        ("r.yaml", PATH.replace("400", "6:40"), "must be a number"),
        ("r.yaml", PATH + "  id: 2026-13-45", "not valid YAML"),
        ("r.json", json.dumps({"stops": {"unitt": "km", "values": [0, 2]}}), "mean 'unit'"),
        ("log.csv", f"{RUNS}\n05:09.5,30,0,1", "hours, minutes and seconds"),
        ("log.csv", f"{RUNS}\n3/1/2026 14:05:09,30,0,1", "such as 14:05:09.5"),
        ("log.csv", f"{RUNS}\n46082.58691,30,0,1\n46082.58692,29,0,1", "by 86400"),
        ("train.toml", TRAIN + "load_kg = 105000", "Convert the value"),
        ("train.toml", TRAIN + "limit_m = 200", "move it above all [[vehicles]]"),
        ("train.toml", TRAIN + "tare_t = 47,5", "decimals with a point"),
        ("train.toml", TRAIN + "tare_t = 47 т", "with no unit"),
        ("train.toml", TRAIN + "name = «Думпкар»", "straight quotes"),
        ("train.toml", '[[vehicles]]\ntype = "VG3.3"\ntare_t = 1\nload_t = 0', "weighs 1 t"),
        # The limits.
        ("r.csv", b"x" * 20_000_001, "over 20 MB"),
        ("r.csv", ROUTE + "\n1,0" * 100_001, "over 100,000 rows"),
        ("r.csv", ROUTE + ",x" * 1000, "over 1,000 columns"),
        ("r.json", "[" * 30 + "]" * 30, "nested over 20"),
        ("r.json", "[" * 100_000, "nested over 20"),
        ("r.yaml", "- " * 5000, "nested over 20"),
        ("train.toml", "#" * 2_000_001, "over 2 MB"),
        ("train.toml", "a." * 100_000 + "a = 1", "nested over 20"),
        ("train.toml", TRAIN + "tare_t = 0x" + "f" * 5000, "over 30 digits"),
        ("train.toml", TRAIN + "tare_t = " + "9" * 5000, "digits"),
    ],
    ids=brief,
)
def test_it_is_refused_with_the_cause(write, name, text, message):
    with pytest.raises(InputError, match=name) as refusal:
        read(write(name, text))
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("r.csv", f"{ROUTE}\n100,-4\n200,2.5", "If grade_permille is in %"),
        ("r.csv", f"{ROUTE}\n0.5,-40\n1.2,-20", "If length_m is in km"),
        ("r.csv", f"{ROUTE},radius_m\n100,-12,5", "decimal comma"),
        ("r.csv", f"{ROUTE},radius_m\n100,-12,25,", "decimal commas"),
        ("r.csv", f"{ROUTE},\n100,-12,5", "its column has no name"),
        ("r.csv", f"Кар'єр\n{ROUTE}\n100,-12".encode().replace(b"'", b"\x92"), "not UTF-8"),
        ("log.csv", "speed_kmh,grade_permille,distance_m\n1,2,3\n30,0,90", "numbers the columns"),
        ("log.csv", f"{RUNS}\n0,30,0,1\n100,29,0,1", "If in ms"),
        ("train.toml", TRAIN + "tare_t = 4700", "If it is in kg"),
        ("train.toml", TRAIN + "resistance = [35.3, 0.39, 0]", "If it is in N/t"),
        ("train.toml", TRAIN + "empty_shoe_force_kgf = 3530", "If it is in N,"),
        ("train.toml", TRAIN + "shoe_force_kgf = 8800", "If shoe_force_kgf is in N"),
        ("train.toml", TRAIN + "brake_efficiency = 0.8", "for the last vehicle only"),
        ("setup.toml", "", "it sets nothing"),
    ],
    ids=brief,
)
def test_it_is_read_with_a_warning_and_the_likely_cure(write, name, text, message):
    with pytest.warns(InputWarning, match=message):
        read(write(name, text))


def test_the_examples_deserve_no_warning():
    assert all(load_consists(path) for path in (DATA / "trains").iterdir())
    assert all(load_route(path).sections for path in (DATA / "routes").iterdir())


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("r.csv", f'"North" pit, line "2\n{ROUTE}\n400,-10'),
        ("r.csv", "sep=;\nlength_m;grade_permille;radius_m\n400;-10;—\n\x1a"),
        ("r.yaml", PATH.replace("-5", "-010")),
    ],
    ids=brief,
)
def test_what_has_one_meaning_is_read(write, name, text):
    (section,) = load_route(write(name, text)).sections
    assert (section.length_m, section.grade_permille) == (400, -10)


def test_a_renamed_column_that_is_not_there_is_never_ignored(write):
    log = write("log.csv", f"{RUNS},Traction\n0,30,0,1,1")
    with pytest.raises(InputError, match="no column is read as 'powr'"):
        read_measurements(log, {"Traction": "powr"})
    with pytest.warns(InputWarning, match="no column 'Tracton'"):
        read_measurements(log, {"Tracton": "power"})


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in ([*ROUTE.split(","), "speed_limit_kmh"], [100, -40, 15], [200, -30]):
        book.active.append(row)
    return book


@pytest.fixture
def load(book, tmp_path):
    def save_and_load(name="route.xlsx"):
        book.save(tmp_path / name)
        return load_route(tmp_path / name)

    return save_and_load


def test_a_restriction_merged_over_two_rows_is_not_lost(book, load):
    book.active.merge_cells("C2:C3")
    with pytest.raises(InputError, match="row 2: speed_limit_kmh is merged down to row 3"):
        load()


def test_a_cell_shown_in_per_cent_is_not_read_as_a_hundredth(book, load):
    book.active["B2"], book.active["B2"].number_format = -0.04, "0.0%"
    with pytest.raises(InputError, match="unit in each cell"):
        load()
    book.active["B1"], book.active["B3"] = "Gradient, %", -3
    assert [each.grade_permille for each in load().sections] == [-40, -30]


def test_a_formula_with_no_result_is_not_an_empty_cell(book, load):
    book.active["C3"] = "=C2"
    with pytest.raises(InputError, match="no saved result"):
        load()


def test_a_formula_whose_result_is_empty_is_an_empty_cell(book, write):
    book.active["C3"], saved, changed = '=""', io.BytesIO(), io.BytesIO()
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(changed, "w") as copy:
        for name in source.namelist():  # as Excel marks a result that is text
            copy.writestr(name, source.read(name).replace(b'r="C3"', b'r="C3" t="str"'))
    assert load_route(write("r.xlsx", changed.getvalue())).sections[1].speed_limit_kmh is None


def test_a_second_sheet_with_a_route_is_named_and_a_hidden_one_is_not_read(book, load):
    book.copy_worksheet(book.active)["A2"] = 500
    with pytest.warns(InputWarning, match="only sheet 'Sheet' is read"):
        assert load().end_m == 300
    book.worksheets[0].sheet_state, book.active = "hidden", 1
    assert load().end_m == 700


def test_a_workbook_is_known_by_its_content(load):
    assert load("route.csv").end_m == 300


def test_a_workbook_that_unpacks_too_far_is_refused(load, monkeypatch):
    monkeypatch.setattr(xlsx, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacked"):
        load()
