"""A phone's track of a known line. `pytest -s` prints how far the warning's figure holds."""

import json
import re

import numpy as np
import pytest
from scipy.signal import lfilter

from brakewatch.errors import InputError
from brakewatch.files.route_file import load_route
from brakewatch.files.routes.gps import route_along
from support.profiles import read, zipped

EDGES_M, HEIGHTS_M = [0, 400, 1600, 2200, 3000], [100, 100, 52, 31, 39]
NORTH_M = 111_188  # in a degree, at 47.9°


def recorded(seed, noisy=True):
    """At 1 Hz and 18 km/h, with five minutes' stand. Errors last a minute, and scatter too."""
    chance = np.random.default_rng(seed)
    run_m = np.sort(np.concatenate([np.arange(0, 3001, 5), np.full(300, 1000)]))

    def error_m(slow_m, fast_m):
        keep = np.exp(-1 / 60)
        slow = lfilter([np.sqrt(1 - keep**2)], [1, -keep], chance.normal(size=len(run_m) + 300))
        return noisy * (slow_m * slow[300:] + fast_m * chance.normal(size=len(run_m)))

    lats = 47.9 + (run_m + error_m(3, 1.5)) / NORTH_M
    lons = 33.4 + error_m(3, 1.5) / (0.67 * NORTH_M)
    heights_m = np.interp(run_m, EDGES_M, HEIGHTS_M) + error_m(3, 2)
    return np.column_stack([lats, lons, heights_m]).round(7).tolist()


def errors_permille(route):
    edges_m = np.array(route.edges_m) * 3000 / route.end_m
    truth = 1000 * np.diff(np.interp(edges_m, EDGES_M, HEIGHTS_M)) / np.diff(edges_m)
    return np.abs([each.grade_permille for each in route.sections] - truth)


def test_gradients_are_as_good_as_the_warning_says_and_standing_adds_no_length(tmp_path):
    within, lengths_m, told = [], [], []
    for seed in range(20):
        with pytest.warns(match="Trust a gradient") as caught:
            route = route_along([recorded(seed)], tmp_path)
        (warning,) = caught
        told.append(int(re.search(r"±(\d+)", str(warning.message))[1]))
        within += list(errors_permille(route) <= told[-1])
        lengths_m.append(route.end_m)
    off = np.abs(np.array(lengths_m) / 3000 - 1).max()
    print(f"\nwithin ±{min(told)} to {max(told)} ‰: {np.mean(within):.1%}; length out by {off:.1%}")
    assert np.mean(within) >= 0.95
    assert off < 0.02


def as_gpx(*pieces, tags=("<trk><trkseg>", "trkpt", "</trkseg></trk>")):
    def point(lat, lon, height):
        inside = "" if height is None else f"<ele>{height}</ele>"
        return f'<{tags[1]} lat="{lat}" lon="{lon}">{inside}</{tags[1]}>'

    lines = (tags[0] + "".join(point(*fix) for fix in piece) + tags[2] for piece in pieces)
    return f'<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{"".join(lines)}</gpx>'


def as_kml(fixes):
    points = "\n".join(f"{lon}, {lat},{height}" for lat, lon, height in fixes)
    return (
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Кар\'єр</name><Placemark>'
        "<Point><coordinates>1,2,3</coordinates></Point></Placemark><Placemark><LineString>"
        f"<coordinates>{points}</coordinates></LineString></Placemark></Document></kml>"
    )


FIXES = recorded(0, noisy=False)
LON_LAT = [[lon, lat, height] for lat, lon, height in FIXES]
PIECES = {"type": "MultiLineString", "coordinates": [LON_LAT[:99], LON_LAT[99:]]}
TRACK = "".join("<gx:coord>{} {} {}</gx:coord>".format(*each) for each in LON_LAT)
FORMS = {
    "plain.gpx": as_gpx(FIXES),
    "paused.gpx": as_gpx(FIXES[:100], [], FIXES[105:]),
    "planned.gpx": as_gpx(FIXES, tags=("<rte>", "rtept", "</rte>")),
    "some heights missing.gpx": as_gpx(
        [[*f[:2], f[2] if n % 9 != 4 else None] for n, f in enumerate(FIXES)]
    ),
    "zero for no height.gpx": as_gpx(
        [*FIXES[:99], *([*f[:2], 0] for f in FIXES[99:108]), *FIXES[108:]]
    ),
    "a jump.gpx": as_gpx([*FIXES[:99], [47.91, 33.41, 300], *FIXES[100:]]),
    "saved as.xml": "\ufeff\n<?xml version='1.0'?><!-- <a> -->" + as_gpx(FIXES),
    "wide.gpx": ('<?xml version="1.0" encoding="UTF-16"?>' + as_gpx(FIXES)).encode("utf-16"),
    "cyrillic.kml": ('<?xml version="1.0" encoding="windows-1251"?>' + as_kml(FIXES)).encode(
        "cp1251"
    ),
    "timed.kml": f'<kml xmlns:gx="x"><Placemark><gx:Track>{TRACK}</gx:Track></Placemark></kml>',
    "packed.kmz": zipped({"doc.kml": as_kml(FIXES), "files/icon.png": "x"}),
    "features.json": json.dumps({"type": "FeatureCollection", "features": [{"geometry": PIECES}]}),
    "logger.csv": "time,Latitude,Longitude,Altitude (m),Speed (m/s)\n"
    + "\n".join("x,{},{},{},5".format(*each) for each in FIXES),
    "with distance.csv": "lat,lon,ele,distance\n"
    + "\n".join("{},{},{},0".format(*each) for each in FIXES),
}


@pytest.mark.parametrize("name", FORMS)
def test_a_track_reads_the_same_however_it_was_saved(write, name):
    route, told = read(write(name, FORMS[name]))
    assert (route.end_m, route.heights_m[-1]) == pytest.approx((3000, -61), abs=0.5)
    steady = [
        s for at_m, s in zip(route.edges_m, route.sections, strict=False) if 700 < at_m < 1300
    ]
    assert [each.grade_permille for each in steady] == pytest.approx([-40] * len(steady), abs=0.5)
    assert (len(steady) > 3, {each.speed_limit_kmh for each in route.sections}) == (True, {None})
    assert any("Trust a gradient only" in each for each in told)


def test_a_recording_that_breaks_off_under_a_pit_wall_is_one_line(tmp_path):
    fixes = [(47.9 + at_m / NORTH_M, 33.4, 300 - 0.04 * at_m) for at_m in range(0, 2001, 10)]

    def read_broken(resumes):
        pieces = as_gpx(fixes[:50], fixes[resumes:]).replace("</trk><trk>", "")
        (tmp_path / "run.gpx").write_text(pieces)
        return load_route(tmp_path / "run.gpx")

    with pytest.warns(match="Trust a gradient"), pytest.warns(match="breaks off for 310 m"):
        route = read_broken(80)
    assert (route.end_m, route.heights_m[-1]) == pytest.approx((2000, -80), abs=1)
    with pytest.raises(InputError, match="begins 1,010 m from"):
        read_broken(150)
