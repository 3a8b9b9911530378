"""The one way in for routes: a table, a GPS track, a TTOBench track or a railtoolkit path."""

import logging
from pathlib import Path

from brakewatch.errors import InputError
from brakewatch.files.documents import read_json
from brakewatch.files.examples import locate
from brakewatch.files.kinds import kind_of
from brakewatch.files.routes.columns import MAX_SECTIONS as MAX_SECTIONS
from brakewatch.files.routes.columns import ROUTE as ROUTE
from brakewatch.files.routes.overview import in_words
from brakewatch.files.routes.profile_table import read_profile
from brakewatch.files.routes.railtoolkit import railtoolkit_route, read_railtoolkit
from brakewatch.files.routes.tracks import geojson_route, read_gpx, read_kml, read_kmz
from brakewatch.files.routes.ttobench import ttobench_route
from brakewatch.files.text import read_bytes
from brakewatch.files.values import POSITION_M
from brakewatch.model.route import Route


def load_route(name: str | Path) -> Route:
    """Read a route, and log its length, rise and steepest gradient, which every command shows."""
    route = read_route(name)
    logging.getLogger(__name__).info(in_words(route))
    return route


def read_route(name: str | Path) -> Route:
    """A route file, or a shipped example by its name. Its content tells its kind."""
    path = locate(name, "route")
    readers = {"gpx": read_gpx, "kml": read_kml, "kmz": read_kmz}
    readers |= {"json": _read_json, "yaml": read_railtoolkit}
    route = readers.get(kind_of(read_bytes(path), path), read_profile)(path)
    if len(route.sections) > MAX_SECTIONS:
        raise InputError(f"{path}: over {MAX_SECTIONS:,} sections. Keep only the part in use.")
    for line in route.lines:
        POSITION_M.check(line.start_m, f"{path}: the route's start")
        POSITION_M.check(line.end_m, f"{path}: the route's end")
    return route


def _read_json(path: Path) -> Route:
    document = read_json(path)
    keys = document.keys() if isinstance(document, dict) else set()
    if keys & {"paths", "path"}:
        return railtoolkit_route(document, path)
    return (geojson_route if "type" in keys else ttobench_route)(document, path)
