"""What kind of file it is, by its content first. One that we do not read is named."""

import re
import zipfile
from contextlib import suppress
from pathlib import Path

from brakewatch.errors import InputError
from brakewatch.files.archive import part_names
from brakewatch.files.text import utf_16_of

_ZIP, _OLE = b"PK\3\4", b"\xd0\xcf\x11\xe0"
_HEAD_BYTES = 4096
_AS_TABLE = "Export its table as CSV or xlsx."
_RETYPE = "Copy its table into a spreadsheet, with each figure's sign and unit."
_AS_TRACK = "Export its line as GPX, KML or GeoJSON, with heights."
_SURVEY = "`brakewatch survey` makes a route of one."
_UNPACK = "Unpack it, and name the file inside."

# Ours: the kind, what it is called, how its content begins or what its archive holds.
_XML = r"\s*(?><!--.*?-->\s*|<![^>\[]*\[.*?\]\s*>\s*|<[?!][^>]*>\s*)*+<(\w+:)?"
_OURS = {
    "xlsx": ("an Excel workbook", r"zip:.*^xl/workbook\.xml$"),
    "ods": ("an OpenDocument sheet", rf"PK.*opendocument\.spreadsheet|{_XML}document\s"),
    "kmz": ("a KMZ file", r"zip:.*\.kml$"),
    "gpx": ("a GPX track", rf"{_XML}gpx\b"),
    "kml": ("a KML file", rf"{_XML}kml\b"),
    "json": ("a JSON file", r'\s*\{\s*"'),
    "yaml": ("a YAML file", r"%YAML|.*^ *-? *characteristic_sections:"),
}
_SUFFIXES = {".geojson": "json", ".yml": "yaml"} | {f".{k}": k for k in _OURS}
# Others: what it is called, the cure, its content as above, and suffixes that tell it too.
_OTHERS = (
    ("a PDF document", _RETYPE, r"%PDF", ""),
    ("a picture", _RETYPE, r"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*", ".bmp .heic .webp .svg"),
    ("a text document", _RETYPE, r"zip:.*^word/|PK.*opendocument\.text|\{\\rtf", ".doc"),
    ("a CAD drawing", _AS_TABLE, r"AC10\d\d|\s*0\s+SECTION\s", ".dwg .dxf .dgn"),
    ("a binary Excel workbook", "Save it as xlsx.", r"zip:.*^xl/workbook\.bin$", ""),
    ("an Apple Numbers sheet", _AS_TABLE, r"zip:.*\.iwa$", ""),
    ("a shapefile", _AS_TRACK, r"\0\0\x27\x0a|zip:.*\.shp$", ".shp .shx"),
    ("a GeoPackage or a database", _AS_TABLE, r"SQLite format", ".dbf .mdb .accdb"),
    ("a Garmin FIT track", _AS_TRACK, r"[\x0c\x0e].{7}\.FIT", ""),
    ("a Garmin TCX track", _AS_TRACK, rf"{_XML}TrainingCenterDatabase", ""),
    ("an OpenStreetMap extract", _AS_TRACK, rf"{_XML}osm\b", ".pbf"),
    ("a LandXML file", _AS_TABLE, rf"{_XML}LandXML", ""),
    ("a railML file", _AS_TABLE, rf"{_XML}railml", ""),
    ("an Excel 2003 XML sheet", "Save it as xlsx.", rf"{_XML}Workbook\b", ""),
    ("a web page", "Open it in a spreadsheet, and save it as xlsx.", rf"{_XML}(html|table)\b", ""),
    ("an XML file", _AS_TABLE, r"\s*<\?xml[^>]*>\s*<\w", ".xml"),
    ("a release or an image", "Name its source.", r"BWIM|zip:.*^release\.json$", ""),
    ("an archive", _UNPACK, r"Rar!|7z\xbc\xaf|\x1f\x8b|\xfd7zXZ|BZh\d1AY", ".tar"),
    ("a capture of NMEA sentences", _SURVEY, r".*^\$[A-Z]{5},[ -~]*\*[0-9A-F]{2}\s", ""),
    ("a TOML file, such as a train or a set-up", "Check the arguments' order.", r"(?!)", ".toml"),
)


def kind_of(content: bytes, path: Path) -> str:
    """`csv`, `xls`, or a key of `_OURS`."""
    suffix = path.suffix.lower()
    looks = [_head(content), *_listing(content, path)]

    def shows(form: str) -> bool:
        return any(re.match(form, each, re.S | re.M | re.I) for each in looks)

    if kind := next((kind for kind, (_, form) in _OURS.items() if shows(form)), None):
        return kind
    for name, cure, form, suffixes in _OTHERS:
        if suffix in suffixes.split() or shows(form):
            raise InputError(f"{path}: this is {name}, which is not read here. {cure}")
    if content.startswith(_OLE):
        return "xls"
    if content.startswith(_ZIP) and suffix not in _SUFFIXES:
        raise InputError(f"{path}: this is an archive, which is not read here. {_UNPACK}")
    return _SUFFIXES.get(suffix, "csv")


def no_table(kind: str, path: Path) -> InputError:
    return InputError(f"{path}: this is {_OURS[kind][0]}, and not a table. Give CSV or xlsx.")


def _head(content: bytes) -> str:
    head = content[:_HEAD_BYTES].removeprefix(b"\xef\xbb\xbf")
    return head.decode(utf_16_of(content) or "latin-1", errors="replace")


def _listing(content: bytes, path: Path) -> list[str]:
    """The names in an archive, as one text."""
    if content.startswith(_ZIP):
        with suppress(zipfile.BadZipFile):
            return ["\n".join(["zip:", *part_names(content, path)])]
    return []
