"""A route's coordinates, as chords onto which the firmware projects a GNSS fix.

No track is shorter than its chord. A fix that projects x along the chord thus lies from x to
x + (length - chord) along the track, however that winds.
"""

import math
from itertools import pairwise

from advisor import layout
from brakewatch.errors import InputError
from brakewatch.image.line_tables import by_position
from brakewatch.image.units import position_mm, thousandths_up
from brakewatch.model.route import Route

UNITS_PER_DEGREE = 600_000
_EQUATOR_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438  # WGS 84
_LONGEST_M = 5000  # between two coordinates; it keeps each fix within layout.MAP_REACH
_HIGHEST_LATITUDE = 75
# Rounded coordinates and factors, and a flat earth, move a projection by less than this.
_ROUNDING_M, _ROUNDING_SHARE = 0.4, 0.001
# Assumed: a chord may exceed its track by this much before one of the two must be wrong.
_SURVEY_M, _SURVEY_SHARE = 10, 0.02

_Point = tuple[float, float, float]  # position, latitude, longitude


def metres_per_degree(latitude: float) -> tuple[float, float]:
    """Northwards, and eastwards."""
    flattening = 1 - _ECCENTRICITY_SQUARED * math.sin(math.radians(latitude)) ** 2
    across_m = math.radians(_EQUATOR_M / math.sqrt(flattening))
    north_m = across_m * (1 - _ECCENTRICITY_SQUARED) / flattening
    return north_m, across_m * math.cos(math.radians(latitude))


def coordinates(route: Route) -> list[_Point]:
    return [
        (start_m, section.lat, section.lon)
        for start_m, section in zip(route.edges_m, route.sections, strict=False)
        if section.lat is not None and section.lon is not None
    ]


def map_words(route: Route | None) -> list[int]:
    points = coordinates(route) if route else []
    if not route or len(points) < 2:
        return by_position([], layout.LAST_ENTRY)
    rows = [chord(first, last, route.name) for first, last in pairwise(points)]
    return by_position(rows, position_mm(points[-1][0]))


def slack_m(route: Route) -> float:
    """The most that the winding of the track adds to a fix's error."""
    return max(chord(*ends, route.name)[-2] for ends in pairwise(coordinates(route))) / 1000


def chord(first: _Point, last: _Point, name: str) -> list[int]:
    (start_m, lat, lon), length_m = first, last[0] - first[0]
    per_lat_m, per_lon_m = metres_per_degree((lat + last[1]) / 2)
    north_m, east_m = (last[1] - lat) * per_lat_m, (last[2] - lon) * per_lon_m
    chord_m = math.hypot(north_m, east_m)
    place = f"route '{name}', from {start_m:g} to {last[0]:g} m"
    if chord_m > length_m * (1 + _SURVEY_SHARE) + _SURVEY_M:
        raise InputError(
            f"{place}: lat and lon lie {chord_m:,.0f} m apart, further than the track is long. "
            "They are in decimal degrees, at each section's start."
        )
    if length_m > _LONGEST_M or abs(lat) > _HIGHEST_LATITUDE:
        raise InputError(
            f"{place}: coordinates must be at most {_LONGEST_M} m apart, and within "
            f"{_HIGHEST_LATITUDE}° of the equator. Add more, or remove them all."
        )
    cos, sin = (north_m / chord_m, east_m / chord_m) if chord_m else (1.0, 0.0)
    factors = (cos * per_lat_m, sin * per_lon_m, -sin * per_lat_m, cos * per_lon_m)
    rounding_m = _ROUNDING_M + _ROUNDING_SHARE * length_m
    return [
        position_mm(start_m),
        round(lat * UNITS_PER_DEGREE),
        round(lon * UNITS_PER_DEGREE),
        *(round(factor * 10 / UNITS_PER_DEGREE * 2**layout.MAP_BITS) for factor in factors),
        thousandths_up(abs(length_m - chord_m) + rounding_m),
        # The track lies within the ellipse whose foci are the chord's ends.
        thousandths_up(math.sqrt(max(length_m**2 - chord_m**2, 0)) / 2 + rounding_m),
    ]
