"""A table's header: names however they are typed, and names that are slips."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache

from brakewatch.errors import InputError
from brakewatch.files.values import closest

# The names of a table's columns; or a function that says how much a cell looks like one.
Known = Collection[str] | Callable[[str], int]

TITLE_ROWS = 50  # how far down the header may be
_UNITS = {"‰": " permille", "%": " percent", "°": " deg", "km/h": "kmh", "m/s": "ms"}
# What a keyboard left in Cyrillic puts in a Latin word.
_LOOK_ALIKES = str.maketrans("аеіорсухкмт", "aeiopcyxkmt")
_OTHER_UNITS = {
    "permille": ("percent", "pct", "pc", "deg", "degrees"),
    "m": ("km", "cm", "mm", "ft"),
    "kmh": ("ms", "mps", "mph", "kn", "knots"),
    "s": ("ms", "min"),
    "deg": ("rad", "percent", "permille"),
}


@lru_cache(maxsize=4096)
def column_name(cell: str) -> str:
    """`Speed limit (km/h)` is `speed_limit_kmh`."""
    name = cell[:200].lower()
    if re.search("[a-z]", name):
        name = name.translate(_LOOK_ALIKES)
    for sign, word in _UNITS.items():
        name = name.replace(sign, word)
    words = re.findall(r"[^\W_]+", name)
    if words[-2:-1] == words[-1:]:  # as in `length_m, m`
        words = words[:-1]
    return "_".join(words)


def count_named(cells: Sequence[str], known: Known) -> int:
    return sum(map(bool, _weights(cells, known)))


def weigh(cells: Sequence[str], known: Known) -> tuple[bool, int]:
    """How much a row looks like the header, which has at least two titles."""
    weights = _weights(cells, known)
    return sum(map(bool, weights)) > 1, sum(weights)


def _weights(cells: Sequence[str], known: Known) -> list[int]:
    return [known(cell) if callable(known) else column_name(cell) in known for cell in cells]


def check_header(
    header: Sequence[str],
    cells: Sequence[str],
    required: Collection[str],
    known: Collection[str],
    place: str,
) -> list[str]:
    """Refuse a doubled, misspelt or missing column. Returns the cells that name none of ours."""
    absent = [name for name in known if name not in header]
    others = {name: cell for name, cell in zip(header, cells, strict=True) if name not in known}
    for name in known:
        if header.count(name) > 1:
            raise InputError(f"{place}: column '{name}' comes twice. Keep one.")
    in_one_cell = len(cells) == 1 and all(name in header[0] for name in required)
    for name, cell in () if in_one_cell else others.items():
        if ours := next((each for each in absent if _in_other_unit(name, each)), None):
            percent = ours.endswith("permille") and "deg" not in name
            raise InputError(
                f"{place}: column {cell[:40]!r} is not in the unit of '{ours}'. "
                f"{'Multiply it by 10' if percent else 'Convert its figures'}, and name it so."
            )
        if guess := closest(name, absent, cutoff=0.75):
            raise InputError(
                f"{place}: unknown column {cell[:40]!r}. Did you mean '{guess}'? If so, convert "
                "its figures to that unit too. If not, give it a name less like that."
            )
    for name in required:
        if name in absent:
            raise InputError(
                f"{place}: no column '{name}'. The header must name {', '.join(required)}, "
                "parted by commas, semicolons or tabs, and the figures must be in those units."
            )
    return [cell for cell in others.values() if cell]


def _in_other_unit(name: str, ours: str) -> bool:
    (stem, _, unit), (our_stem, _, our_unit) = name.rpartition("_"), ours.rpartition("_")
    alike = stem == ours or closest(stem, [our_stem])
    return bool(alike) and unit in _OTHER_UNITS.get(our_unit, ())
