"""All that a section has beside its length and its gradient."""

import re
from collections.abc import Sequence

from brakewatch.errors import InputError, warn
from brakewatch.files.routes import words
from brakewatch.files.routes.distances import Distances
from brakewatch.files.routes.entries import Entry
from brakewatch.files.routes.geometry import Piece
from brakewatch.files.routes.titles import Column
from brakewatch.files.row import YES_OR_NO, Row, is_number
from brakewatch.files.values import LAT_AND_LON, SPEED_LIMIT_KMH, Range, curvature_per_m
from brakewatch.model.route import Section

_RESISTANCE_PERMILLE = Range(0, 200)
_RETARDER_M = Range(0, 20, "It is an energy height in metres.")
_ANY_RADIUS_M = Range(-float("inf"), float("inf"))
_TIGHTEST_M = 10  # assumed: no radius is shorter than one wagon
_ALONG_A_SECTION = ("radius", "speed", "track", "resistance_permille", "retarder_m")
_SPEED = re.compile(r"([\d.,]+) ?(\D+)")


class Sections:
    def __init__(self, rows: Sequence[Row], columns: Sequence[Column], path: str) -> None:
        self._columns = columns
        self._keys = {each.title.quantity: each.key for each in columns}
        self._radii = {
            each.title.edge or "start": (each.key, Distances(rows, each, _ANY_RADIUS_M))
            for each in columns
            if each.title.quantity == "radius"
        }
        self._speed_unit = next((c.title.unit for c in columns if c.title.quantity == "speed"), "")
        british = any(each.title.unit in words.IMPERIAL_M for each in columns)
        speeds = (self._text(row, "speed") for row in rows)
        if not self._speed_unit and any(map(is_number, speeds)):
            warn(
                f"{path}: {self._keys['speed']} has no unit, so km/h is assumed. Add the true one."
            )
        for column in columns:
            if british and column.title.quantity == "radius" and not column.title.unit:
                raise InputError(f"{path}: {column.key} has no unit. Add m, ft, yards or chains.")

    def is_dressed(self, entry: Entry) -> bool:
        return any(self._text(entry.row, each) for each in _ALONG_A_SECTION)

    def of(self, piece: Piece) -> Section:
        row = piece.entry.row
        first = self._curvature(row, "start") or 0.0
        last = self._curvature(row, "end")
        lat, lon = self.coordinates(piece.start.row)
        return Section(
            length_m=piece.length_m,
            grade_permille=piece.grade_permille,
            curvature_per_m=(first, first if last is None else last),
            movable=self._is_movable(row),
            speed_limit_kmh=self._speed_kmh(row),
            stop=bool(piece.end.row.word(self._keys.get("stop", ""), YES_OR_NO)),
            lat=lat,
            lon=lon,
            resistance_permille=row.optional("resistance_permille", _RESISTANCE_PERMILLE),
            retarder_m=row.optional("retarder_m", _RETARDER_M),
            switch=bool(row.word("switch", YES_OR_NO)),
            name=self._name(piece),
        )

    def coordinates(self, row: Row) -> tuple[float | None, float | None]:
        lat, lon = (row.optional(self._keys.get(k, ""), each) for k, each in LAT_AND_LON.items())
        if (lat is None) != (lon is None):
            raise InputError(f"{row.place}: only one of lat and lon. Give both, or neither.")
        return lat, lon

    def _text(self, row: Row, quantity: str) -> str:
        return row.text(self._keys.get(quantity, ""))

    def _name(self, piece: Piece) -> str:
        """Between two rows that are points, it runs from one's name to the other's."""
        rows = [piece.start.row, *[piece.end.row] * (piece.end is not piece.start)]
        keys = [each.key for each in self._columns if each.title.quantity == "name"]
        names = [" ".join(row.text(key).split()) for row in rows for key in keys]
        if len(rows) > 1 and len(keys) == 1 and any(names):
            return " – ".join(each or "…" for each in names)
        return " – ".join(filter(None, names))

    def _curvature(self, row: Row, edge: str) -> float | None:
        key, radii = self._radii.get(edge, ("", None))
        if not (radii and row.text(key)):
            return None
        straight = words.STRAIGHT.fullmatch(words.folded(row.text(key)))
        curvature = 0.0 if straight else curvature_per_m(radii.read(row), f"{row.place}: {key}")
        if abs(curvature) > 1 / _TIGHTEST_M:
            warn(f"{row.place}: {key} is under {_TIGHTEST_M} m. Has a decimal comma split a cell?")
        return curvature

    def _is_movable(self, row: Row) -> bool:
        kind = words.meaning(words.folded(self._text(row, "track")), words.TRACKS)
        meanings = {"fixed": False, "movable": True}
        return meanings[kind] if kind else bool(row.word(self._keys.get("track", ""), meanings))

    def _speed_kmh(self, row: Row) -> float | None:
        if not (text := self._text(row, "speed")):
            return None
        key, unit = self._keys["speed"], self._speed_unit or "kmh"
        parts = _SPEED.fullmatch(words.folded(text[:40]))
        if parts and (said := words.meaning(parts[2], words.UNITS)) in words.KMH:
            text, unit = parts[1], said
        speed_kmh = row.figure(text, key, SPEED_LIMIT_KMH) * words.KMH[unit]
        return SPEED_LIMIT_KMH.check(speed_kmh, f"{row.place}: {key}")
