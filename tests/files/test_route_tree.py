"""Routes that are trees of lines."""

import openpyxl
import pytest

from brakewatch.errors import InputError, InputWarning
from brakewatch.files.route_file import load_route

HEADER = "line,length_m,grade_permille,parent,parent_at_m,parent_way\n"
MAIN = "main,2000,-40,,,\n,350,0,,,\n"
LEG = "leg2,1500,-40,main,2000,down\n"


@pytest.fixture
def read(tmp_path):
    def read(rows, header=HEADER):
        (tmp_path / "pit.csv").write_text(header + rows, encoding="utf-8")
        return load_route(tmp_path / "pit.csv")

    return read


def test_a_switchback_is_two_lines(read):
    main, leg = read(MAIN + LEG).lines
    assert (main.name, main.parent, main.end_m) == ("main", None, 2350)
    assert (leg.name, leg.end_m) == ("leg2", 1500)
    assert (leg.parent, leg.parent_at_m, leg.parent_way) == ("main", 2000, "down")


def test_a_workbook_gives_the_same_tree(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(HEADER.strip().split(","))
    for row in (["main", 2000, -40], [None, 350, 0], ["leg2", 1500, -40, "main", 2000, "Down"]):
        book.active.append(row)
    book.save(tmp_path / "pit.xlsx")
    assert load_route(tmp_path / "pit.xlsx") == read(MAIN + LEG)


def test_a_name_may_be_filled_down(read):
    assert read("main,2000,-40,,,\nmain,350,0,,,\n" + LEG) == read(MAIN + LEG)
    with pytest.warns(InputWarning, match="row 5.*read as one line"):
        assert read(MAIN + LEG + LEG).line("leg2").end_m == 3000


def test_a_line_comes_after_its_parent_whatever_the_order_of_the_rows(read):
    tree = read(MAIN + "face,200,0,leg2,900,up\n" + LEG)
    assert [line.name for line in tree.lines] == ["main", "leg2", "face"]


def test_a_column_of_row_numbers_called_line_makes_no_tree(read):
    with pytest.warns(InputWarning, match="end to end"):
        assert read("1,500,-40\n2,300,0\n", "line,length_m,grade_permille\n").end_m == 800


def test_only_in_a_tree_is_a_column_taken_for_a_misspelt_one_of_its_own(read):
    with pytest.warns(InputWarning, match="not used"):
        assert read("500,-40,A,B\n", "length_m,grade_permille,lane,part\n").end_m == 500
    with pytest.raises(InputError, match="Did you mean 'parent'"):
        read(MAIN + LEG, HEADER.replace("parent,", "parnet,"))


def test_a_tree_has_no_positions_of_its_own(read):
    with pytest.raises(InputError, match="tree of 2 lines"):
        _ = read(MAIN + LEG).end_m


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        (MAIN + "leg2,1500,-40,mian,2000,down\n", "row 4: parent 'mian' is no line.*'main'"),
        (MAIN + "leg2,1500,-40,main,2400,down\n", "row 4: parent_at_m is 2,400.*0 to 2,350"),
        (MAIN + "leg2,1500,-40,main,-1,down\n", "row 4: parent_at_m is -1"),
        (MAIN + "leg2,1500,-40,main,2000,left\n", "row 4: parent_way is 'left'. Write up or down"),
        (MAIN + "leg2,1500,-40,main,2000,\n", "row 4: line 'leg2' has no parent_way"),
        (MAIN + "leg2,1500,-40,main,,up\n", "row 4: line 'leg2' has no parent_at_m"),
        ("main,2000,-40\nleg2,1500,-40\n", "row 3: line 'leg2' has no parent\\."),
        (MAIN + ",1500,-40,main,2000,down\n", "row 4: parent is given, but line is empty"),
        (MAIN + LEG + "main,100,0,,,\n", "row 5: there is a line 'main' already"),
        (MAIN + LEG + "leg2,100,0,main,500,up\n", "row 5: there is a line 'leg2' already"),
        (MAIN + "leg2,1500,-40,leg2,100,up\n", "row 4: line 'leg2' leaves itself"),
        (MAIN + "c,90,0,a,9,up\na,90,0,b,9,up\nb,90,-9,a,9,up\n", "row [56]: .*leads back to it"),
        ("main,2000,-40,leg2,5,up\n" + LEG, "row 2: the first line leaves no other"),
        (",2350,-40,,,\n" + LEG, "row 2: line is empty"),
        ("main,2000,-40,,,\n" + LEG, "row 3: no train can turn into 'leg2'.*Add the stub"),
        (MAIN + "x" * 41 + ",1500,-40,main,2000,down\n", "row 4: line must be a name"),
    ],
)
def test_a_tree_that_does_not_hold_together_is_refused_by_its_row(read, rows, told):
    with pytest.raises(InputError, match=told):
        read(rows)


LEVELLED = "line,Chainage (m),Height (m),parent,parent_at_m,parent_way\n"
LEVELLED_MAIN = "main,0,100,,,\n,2000,20,,,\n,2350,20,,,\n"


@pytest.mark.parametrize("written", ["2+000", "ПК20", "ПК20+00", "2 km", "2000 m"])
def test_a_switch_may_be_placed_by_its_chainage(read, written):
    assert read(MAIN + LEG.replace("2000", written)) == read(MAIN + LEG)


def test_a_switchs_chainage_has_the_unit_of_the_tables(read):
    rows = "main,0+00,100,,,\n,20+00,100,,,\nspur,0+00,100,main,10+00,up\n,5+00,100,,,\n"
    tree = read(rows, LEVELLED.replace("Chainage (m)", "Station (ft)"))
    assert tree.line("spur").parent_at_m == pytest.approx(304.8)


def test_levelled_lines_that_meet_are_read(read):
    tree = read(LEVELLED_MAIN + "leg2,0,60.4,main,1000,down\n,1500,0.4,,,\n", LEVELLED)
    assert tree.line("leg2").sections[0].grade_permille == pytest.approx(-40)


@pytest.mark.parametrize(
    "leg",
    ["leg2,0,-40,main,2000,down\n,1500,20,,,\n", "leg2,0,20,main,200,down\n,1500,-40,,,\n"],
    ids=["entered from its far end", "a slip in its switch's place"],
)
def test_a_levelled_line_that_does_not_meet_its_parent_is_refused(read, leg):
    with pytest.raises(InputError, match=r"row 5: line 'leg2' begins at a height"):
        read(LEVELLED_MAIN + leg, LEVELLED)


def test_a_line_that_misses_its_switch_on_the_map_gets_a_warning(read):
    header = HEADER.replace("\n", ",lat,lon\n")
    main = "main,2000,-40,,,,48,33\n,350,0,,,,48.018,33\n"
    read(main + "leg2,1500,-40,main,2000,down,48.018,33.0001\n", header)
    with pytest.warns(InputWarning, match=r"row 4: line 'leg2' misses its switch by .* 1,44\d m"):
        read(main + "leg2,1500,-40,main,2000,down,48.005,33\n", header)
