"""Kinds of file: workbooks of each kind, and those that are named and not read."""

import gzip
import io

import openpyxl
import pytest
import xlwt

from brakewatch.errors import InputError
from brakewatch.files.measurements import read_measurements
from support.builders import rmc
from support.profiles import as_ods, as_xls, profile, read, zipped

ROWS = [["length_m", "Gradient, %", "speed_limit_kmh"], [500, -4, 15], [700, -2.5]]
FLOAT = '<t:table-cell o:value-type="{}" o:value="{}" {}><x:p>{}</x:p></t:table-cell>'


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a.csv", b"%PDF-1.7\n", "a PDF document"),
        ("a.png", b"\x89PNG\r\n", "a picture"),
        ("a.docx", zipped({"word/document.xml": ""}), "a text document"),
        ("a.dwg", b"AC1032\0\0", "a CAD drawing"),
        ("a.txt", "  0\r\nSECTION\r\n  2\r\n", "a CAD drawing"),
        ("a.xlsb", zipped({"xl/workbook.bin": ""}), "a binary Excel workbook"),
        ("a.zip", zipped({"line.shp": ""}), "a shapefile"),
        ("a.gpkg", b"SQLite format 3\0", "a GeoPackage"),
        ("a.fit", b"\x0e\x10\0\0\0\0\0\0.FIT", "a Garmin FIT track"),
        ("a.tcx", '<?xml version="1.0"?>\n<TrainingCenterDatabase/>', "a Garmin TCX track"),
        ("a.xml", '<?xml version="1.0"?><!-- x --><LandXML/>', "a LandXML file"),
        ("a.xml", "<railML/>", "a railML file"),
        ("a.xls", '<?xml version="1.0"?><?mso-application x?><Workbook/>', "an Excel 2003 XML"),
        ("a.xls", "<!DOCTYPE html><html><table>", "a web page"),
        ("a.csv.gz", gzip.compress(b"length_m"), "an archive"),
        ("a.zip", zipped({"a.csv": ""}), "an archive"),
        ("a.zip", zipped({"release.json": ""}), "a release"),
        ("a.log", rmc("10.0"), "a capture of NMEA sentences"),
        ("train.toml", "[[vehicles]]", "a TOML file"),
    ],
    ids=lambda value: value if isinstance(value, str) and value[0] == "a" else "",
)
def test_a_kind_of_file_that_is_not_read_is_named(write, name, content, kind):
    with pytest.raises(InputError, match=f"this is {kind}"):
        read(write(name, content))


def test_a_track_is_named_where_a_table_is_wanted(write):
    with pytest.raises(InputError, match="this is a GPX track, and not a table"):
        read_measurements(write("runs.csv", "<gpx/>"))


def test_a_cell_shown_in_per_cent_is_no_hundredth_in_xls_or_ods(write):
    per_cent = xlwt.easyxf(num_format_str="0.0%")
    xls = as_xls(ROWS, lambda sheet: sheet.write(1, 1, -0.04, per_cent))
    ods = as_ods([ROWS[0], [500, FLOAT.format("percentage", -0.04, "", "-4%").encode()], ROWS[2]])
    for content in (xls, ods):
        assert profile(read(write("line", content))[0]) == [(500, -40), (700, -25)]


def test_a_restriction_merged_over_two_rows_is_not_lost_in_xls_or_ods(write):
    xls = as_xls(ROWS, lambda sheet: sheet.write_merge(1, 2, 2, 2, 15))
    merged = FLOAT.format("float", 15, 't:number-rows-spanned="2"', 15).encode()
    for content in (xls, as_ods([ROWS[0], [500, -4, merged], ROWS[2]])):
        with pytest.raises(InputError, match="row 2: speed_limit_kmh is merged down to row 3"):
            read(write("line", content))


def test_metres_that_are_only_shown_as_pickets_are_read_as_shown(write):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["Пикет", "Отметка, м"], [0, 100], [505, 79.8]):
        book.active.append(row)
        book.active.cell(book.active.max_row, 1).number_format = '"ПК"0\\+00'
    book.save(content)
    assert profile(read(write("line.xlsx", content.getvalue()))[0]) == [(505, -40)]


def test_a_gradient_that_excel_took_for_a_time_is_refused(write):
    hours = xlwt.easyxf(num_format_str="[h]:mm")
    rows = [["length_m", "Gradient (1:N)"], [500, 0]]
    with pytest.raises(InputError, match="has made a time of it"):
        read(write("line.xls", as_xls(rows, lambda sheet: sheet.write(1, 1, 85 / 1440, hours))))
