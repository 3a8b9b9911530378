"""Whatever swells is refused before it has been unpacked or expanded."""

import io
import random
import struct
import tracemalloc
import zipfile

import pytest

from brakewatch.boards.release import load_release
from brakewatch.errors import InputError
from brakewatch.files.route_file import load_route
from brakewatch.files.text import MAX_FILE_BYTES
from support.profiles import as_ods, as_xlsx, zipped

ROWS = [["length_m", "grade_permille"], [500, -40]]
with zipfile.ZipFile(io.BytesIO(as_xlsx(ROWS))) as _archive:
    PARTS = {name: _archive.read(name) for name in _archive.namelist()}
SHEET = "xl/worksheets/sheet1.xml"
HUGE = b" " * 12_000_000
ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
LAUGHS = f'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY e0 "ha">{ENTITIES}]><ROOT>&e9;</ROOT>'
ALIASES = "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(9))
FAR = "".join(f'<row r="{n}"><c r="XFD{n}"/></row>' for n in range(3, 2000)).encode()
CELL = '<t:table-cell t:number-columns-repeated="{}" o:value-type="float" o:value="1"/>'


def repeated(rows, columns):
    row = f'<t:table-row t:number-rows-repeated="{rows}">{CELL.format(columns)}</t:table-row>'
    return as_ods(ROWS, row)


def understated():
    """Its directory says that the one part has 100 bytes."""
    content = bytearray(zipped({"doc.kml": HUGE}))
    struct.pack_into("<I", content, content.rindex(b"PK\1\2") + 24, 100)
    return bytes(content)


def with_no_limit():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("doc.kml", "<kml/>")
    return content.getvalue()


def many_styles():
    """Too varied to pack well."""
    styles = "".join(f'<xf a="{n * 7919 % 10007}"/>' for n in range(201_000))
    return zipped(PARTS | {"xl/styles.xml": styles})


SWOLLEN = {
    "styles.xlsx": (lambda: zipped(PARTS | {"xl/styles.xml": HUGE}), "'xl/styles.xml' swells"),
    "beside a photo.xlsx": (
        lambda: zipped(
            PARTS | {"xl/theme/a.xml": HUGE, "b.jpg": random.Random(0).randbytes(10**6)}
        ),
        "swells",
    ),
    "in small parts.xlsx": (
        lambda: zipped(PARTS | {str(n): HUGE[:900_000] for n in range(9)}),
        "it swells",
    ),
    "countless parts.xlsx": (
        lambda: zipped(dict.fromkeys(map(str, range(5001)), "")),
        "5,000 parts",
    ),
    "varied styles.xlsx": (many_styles, "over 200,000 tags"),
    "entities.xlsx": (lambda: zipped(PARTS | {SHEET: LAUGHS}), "DOCTYPE"),
    "far cells.xlsx": (
        lambda: zipped(
            PARTS | {SHEET: PARTS[SHEET].replace(b"</sheetData>", FAR + b"</sheetData>")}
        ),
        "swells",
    ),
    "content.ods": (
        lambda: zipped({"content.xml": HUGE, "mimetype": "opendocument.spreadsheet"}),
        "swells",
    ),
    "rows.ods": (lambda: repeated(10**9, 2), "over 500,000 rows"),
    "columns.ods": (lambda: repeated(1, 10**9), "over 1,000 columns"),
    "cells.ods": (lambda: repeated(400_000, 900), "swells"),
    "doc.kmz": (lambda: zipped({"doc.kml": HUGE}), "swells"),
    "understated.kmz": (understated, "not a whole KMZ"),
    "bzip2.kmz": (with_no_limit, "not a whole KMZ"),
    "entities.kmz": (lambda: zipped({"doc.kml": LAUGHS}), "DOCTYPE"),
    "entities.kml": (lambda: LAUGHS.replace("ROOT", "kml").encode("utf-16"), "DOCTYPE"),
    "entities.gpx": (lambda: LAUGHS.replace("ROOT", "gpx"), "DOCTYPE"),
    "aliases.yaml": (lambda: ALIASES, "aliases swell"),
    "ring.yaml": (lambda: "paths: &a [*a]", "aliases swell"),
    "release.zip": (lambda: zipped({"main.py": HUGE}), "'main.py' swells"),
}


@pytest.mark.parametrize("name", SWOLLEN)
def test_it_is_refused_with_the_cause_and_takes_no_memory(write, name):
    make, cause = SWOLLEN[name]
    path, load = write(name, make()), load_release if name.endswith("zip") else load_route
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            load(path)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < MAX_FILE_BYTES + 5_000_000  # reading any file sets the first aside for a moment


def test_a_modest_alias_and_a_run_of_empty_rows_are_sound(write):
    text = "paths:\n- characteristic_sections: [[0, &v 40, -40], [500, *v, 0]]"
    empty = '<t:table-row t:number-rows-repeated="1048000"><t:table-cell/></t:table-row>'
    for path in (write("r.yaml", text), write("r.ods", as_ods(ROWS, empty))):
        assert load_route(path).end_m == 500
