"""Checks on single values, with messages that name the place and the cure."""

import difflib
import reprlib
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

from brakewatch.errors import InputError

_NO_TEXT = " Convert it to the unit that is asked for, and write it with no quotes and no unit."


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    hint: str = ""

    def check(self, value: Any, place: str) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            cure = _NO_TEXT if isinstance(value, str) else ""
            raise InputError(f"{place} must be a number, not {reprlib.repr(value)}.{cure}")
        if not self.low <= value <= self.high:  # NaN fails this too
            raise InputError(
                f"{place} is {reprlib.repr(value)}, but must be from {self.low:,.10g} to "
                f"{self.high:,.10g}. {self.hint}".strip()
            )
        return float(value)

    def check_whole(self, value: Any, place: str) -> int:
        number = self.check(value, place)
        if not number.is_integer():
            raise InputError(f"{place} must be a whole number, not {number:g}.")
        return int(number)


SPEED_KMH = Range(0, 150, "Speeds are in km/h.")
SPEED_LIMIT_KMH = Range(0, 600, "Speeds are in km/h.")
GRADE_PERMILLE = Range(-150, 150, "Gradients are in ‰, negative downhill.")
POSITION_M = Range(-50_000, 900_000, "Positions are in metres.")
LAT_AND_LON = {
    "lat": Range(-90, 90, "It is in decimal degrees."),
    "lon": Range(-180, 180, "It is in decimal degrees."),
}
LIMIT_M = Range(1, 5_000, "It is in metres.")
TORQUE_NM = Range(0, 100_000, "It is in N·m, on one wheel.")
_KGF_PER_T = "Resistance is a + b·V + c·V² in kgf/t, with V in km/h."
RESISTANCE = {
    "a": Range(0, 50, _KGF_PER_T),
    "b": Range(0, 1, _KGF_PER_T),
    "c": Range(0, 0.02, _KGF_PER_T),
}
_FOREIGN_UNITS = ("kg", "n", "kn", "tf", "mm", "km", "ms", "mph", "percent", "rad")
_RADIUS_M = Range(5, float("inf"), "Radii are in metres; leave it out for straight track.")


def check_list(value: Any, ranges: dict[str, Range], place: str) -> tuple[float, ...]:
    """A list with one number for each of these named ranges."""
    if not isinstance(value, list) or len(value) != len(ranges):
        raise InputError(f"{place} must be a list of {len(ranges)} numbers: [{', '.join(ranges)}].")
    return tuple(
        allowed.check(number, f"{place} {name}")
        for number, (name, allowed) in zip(value, ranges.items(), strict=True)
    )


def curvature_per_m(radius_m: Any, place: str) -> float:
    """1 / radius, signed. No radius, zero and infinity all mean straight track."""
    if radius_m is None or radius_m == 0:
        return 0.0
    size_m = abs(radius_m) if type(radius_m) in (int, float) else radius_m
    _RADIUS_M.check(size_m, place)
    return float(1 / radius_m)


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    return next(iter(difflib.get_close_matches(word, list(known), 1, cutoff)), None)


def check_keys(given: Iterable[str], known: Collection[str], place: str) -> None:
    """A misspelt key is never ignored: it could leave a stronger brake in force."""
    for key in given:
        if key not in known:
            guess = closest(key[:60].lower(), known)
            cure = f"Did you mean '{guess}'?" if guess else f"The keys are {', '.join(known)}."
            stem, _, unit = key.lower().rpartition("_")
            if guess and guess.rpartition("_")[0] == stem and unit in _FOREIGN_UNITS:
                cure += " Convert the value to its unit too."
            raise InputError(f"{place}: unknown key {key[:60]!r}. {cure}")
