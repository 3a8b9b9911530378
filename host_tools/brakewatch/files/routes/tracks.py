"""The lines of fixes in GPX, KML, KMZ and GeoJSON."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from brakewatch.errors import InputError
from brakewatch.files.archive import unzip
from brakewatch.files.markup import parse_xml, xml_text
from brakewatch.files.routes.gps import Fix, route_along
from brakewatch.files.text import MAX_FILE_BYTES, read_bytes
from brakewatch.model.route import Route


def read_gpx(path: Path) -> Route:
    """Its recorded tracks; or failing those, its planned routes."""
    import gpxpy

    text = xml_text(read_bytes(path), path)
    try:
        gpx = gpxpy.parse(text)
    except Exception as error:  # it raises whatever its XML reader and its conversions do
        raise InputError(f"{path}: not valid GPX: {str(error)[:80]}. Export it again.") from None
    recorded: list[Any] = [each.points for track in gpx.tracks for each in track.segments]
    lines = recorded if any(recorded) else [each.points for each in gpx.routes]
    pieces = [[(p.latitude, p.longitude, p.elevation) for p in each] for each in lines]
    return route_along(pieces, path, one_run=any(recorded) and len(gpx.tracks) == 1)


def read_kml(path: Path) -> Route:
    return _kml_route(read_bytes(path), path)


def read_kmz(path: Path) -> Route:
    cure = "Save its line alone, as KML."
    try:
        parts = unzip(read_bytes(path), path, MAX_FILE_BYTES, cure)
    except zipfile.BadZipFile:
        parts = {}
    documents = [part for name, part in parts.items() if name.lower().endswith(".kml")]
    if len(documents) != 1:
        raise InputError(f"{path}: not a whole KMZ file with one KML document in it. {cure}")
    return _kml_route(documents[0], path)


def _kml_route(content: bytes, path: Path) -> Route:
    """Some loggers write one run both as a track and as a line."""
    document = parse_xml(content, path)
    shapes = document.findall(".//{*}Track") or document.findall(".//{*}LineString")
    if any("relative" in (each.findtext("{*}altitudeMode") or "") for each in shapes):
        raise InputError(
            f"{path}: its heights are above the ground, and so tell nothing of the gradient. "
            "Give a track with heights above the sea."
        )
    return route_along([[_fix(each, path) for each in _tuples(shape)] for shape in shapes], path)


def _tuples(shape: Element) -> list[list[Any]]:
    listed = ",".join(map(str.strip, (shape.findtext("{*}coordinates") or "").split(",")))
    points = [each.split(",") for each in listed.split()]
    points += [(each.text or "").split() for each in shape.iterfind("{*}coord")]
    number = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.I | re.A)
    return [[float(each) if number.fullmatch(each) else each for each in p] for p in points if p]


def geojson_route(document: Any, path: Path) -> Route:
    return route_along([[_fix(each, path) for each in line] for line in _lines(document)], path)


def _lines(value: Any) -> Iterator[list[Any]]:
    if not isinstance(value, dict):
        return
    coordinates = value.get("coordinates")
    if isinstance(coordinates, list) and value.get("type") == "LineString":
        yield coordinates
    elif isinstance(coordinates, list) and value.get("type") == "MultiLineString":
        yield from (each if isinstance(each, list) else [each] for each in coordinates)
    for inner in (value.get(key) for key in ("features", "geometries", "geometry")):
        for each in inner if isinstance(inner, list) else [inner]:
            yield from _lines(each)


def _fix(point: Any, path: Path) -> Fix:
    if not (isinstance(point, list) and 2 <= len(point) <= 4):
        raise InputError(
            f"{path}: {str(point)[:40]} is no longitude, latitude and height. Export it again, "
            "with decimal points."
        )
    return point[1], point[0], point[2] if len(point) > 2 else None
