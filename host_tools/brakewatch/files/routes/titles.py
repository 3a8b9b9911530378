"""What a column's title says. Every word must be known: `Curve length` is no section's length."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

from brakewatch.files.header import column_name
from brakewatch.files.route_tree import TREE_COLUMNS
from brakewatch.files.routes import words

WHOLE = ("length_m", "grade_permille")  # with these, a table needs no other column
# Columns that have only our own names.
AS_NAMED = ("resistance_permille", "retarder_m", "switch", *TREE_COLUMNS)
_KINDS = {
    "filler": {"": words.FILLERS},
    "unit": words.UNITS,
    "quantity": words.QUANTITIES,
    "weak": words.WEAK,
    "edge": words.EDGES,
    "sense": {name: words.SENSES[name] for name in ("fall", "rise")},
}
_WORD = re.compile(r"%[o0]{0,2}(?!\w)|[%‰°+#№-]|\w+")
_LONGEST, _LONGEST_PHRASE = 120, 4  # characters, and words
_UNITS_OF = {
    **dict.fromkeys(("chainage", "length", "distance", "curve"), tuple(words.METRES)),
    **dict.fromkeys(("height", "depth", "change", "x", "y"), ("m", "ft")),
    **dict.fromkeys(("lat", "lon"), ("degree",)),
    "radius": ("m", "ft", "yd", "chain"),
    "gradient": words.SLOPES,
    "speed": tuple(words.KMH),
}
_TWO_UNITS = {("mile", "chain"), ("m", "chain"), ("mile", "yd"), ("m", "yd")}
# Titles that mean something else than their words do elsewhere.
_IDIOMS = (
    (words.pattern(r"^ch\b"), "chainage"),
    (words.pattern(r"\b1 ?:(?=\W*$)"), "1 in"),
    (words.pattern(r"^y\b"), "northing"),
    (words.pattern(r"(\+|\bplus|\bплюс\w*)(?=\W*$)"), " m "),  # the metres beyond a picket
    (words.pattern(r"(?<=\w) ?\+ ?(?=m\b)|^(\+|plus|плюс\w*)(?=\W*m\b)"), " "),
    (words.pattern(r"(?<=\w) ?- ?(?=\w)"), " "),
)


@dataclass(frozen=True)
class Title:
    quantity: str
    unit: str = ""  # a key of words.UNITS, if it gives one
    edge: str = ""  # `start` or `end` of the row's section, if it says
    sense: str = ""  # `rise` or `fall`, if the column holds only those
    decimals: str = ""  # chain or yd, where 12.34 is miles and those


@dataclass(frozen=True)
class Column:
    index: int
    key: str  # of its cell in a Row, and so its name in a message
    title: Title


@lru_cache(maxsize=4096)
def title_of(text: str) -> Title | None:
    if (ours := column_name(text)) in AS_NAMED:
        return Title(ours)
    said = _said(text) if len(text) <= _LONGEST and not re.search("[;\t]", text) else None
    if not said:
        return None
    units, decimals = list(dict.fromkeys(said["unit"])), ""
    if tuple(units) in _TWO_UNITS:
        units, decimals = ["mile"], units[1]
    elif set(units) == {"picket", "m"} or units == ["km", "m"]:  # as in `km+m`, or `ПК, м`
        units = [""]
        said["weak"].append("chainage")
    senses, edges = set(said["sense"]), set(said["edge"])
    unit = units[0] if units else ""
    quantity = _quantity(said, unit)
    if quantity == "gradient" and said["unit"] in (["m", "m"], ["ft", "ft"]):
        unit = "ratio"
    edge = edges.pop() if len(edges) == 1 else ""
    if (
        not quantity
        or len(units) > 1
        or unit not in ("", *_UNITS_OF.get(quantity, ()))
        or (senses and quantity not in ("gradient", "change"))
        or (edge == "end" and quantity not in ("chainage", "height", "depth", "radius", "name"))
    ):
        return None
    if quantity == "depth":
        return Title("height", unit, edge, "fall")
    return Title(quantity, unit, edge, senses.pop() if len(senses) == 1 else "", decimals)


def weight(text: str) -> int:
    """How much a cell looks like a title. Half of `Длина, м` must count for less than the whole."""
    if not (text and title_of(text)):
        return 0
    kinds = sum(bool(meanings) for meanings in (_said(text) or {}).values())
    return 1 + kinds + len(_KINDS) * (column_name(text) in WHOLE)


def _said(text: str) -> dict[str, list[str]] | None:
    """The meanings of its words, by their kind."""
    spaced = words.folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text))
    spaced = spaced.replace("_", " ")
    for idiom, plainly in () if re.search(r"[+-]", spaced) and _has_sense(spaced) else _IDIOMS:
        spaced = idiom.sub(plainly, spaced)
    left = _WORD.findall(spaced)
    said: dict[str, list[str]] = defaultdict(list)
    while left:
        for count in range(min(len(left), _LONGEST_PHRASE), 0, -1):
            if found := _look_up(" ".join(left[:count])):
                break
        else:
            return None
        said[found[0]].append(found[1])
        del left[:count]
    return said


def _has_sense(text: str) -> bool:
    """A sign beside `fall` says which way the signs run, and must not be dropped."""
    return any(words.meaning(word, _KINDS["sense"]) for word in _WORD.findall(text) if word[1:])


def _look_up(phrase: str) -> tuple[str, str] | None:
    for kind, meanings in _KINDS.items():
        if (name := words.meaning(phrase, meanings)) is not None:
            return kind, name
    return None


def _quantity(said: dict[str, list[str]], unit: str) -> str:
    strong = set(said["quantity"])
    if "name" in strong:
        return "name"
    if said["sense"] and strong <= {"gradient"}:
        return "change" if unit in words.METRES and not strong else "gradient"
    if strong == {"distance"} and said["edge"]:
        return "chainage"
    if strong:
        return strong.pop() if len(strong) == 1 else ""
    if unit:
        return next(
            (each for each in ("chainage", "gradient", "speed") if unit in _UNITS_OF[each]), ""
        )
    if said["edge"]:
        return "chainage"  # or names of places, which only its cells can tell
    return next((each for each in words.WEAK if each in said["weak"]), "")
