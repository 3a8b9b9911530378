"""What a release tells a board of each consist that its driver may pick."""

import re
import textwrap
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from anyascii import anyascii

from brakewatch.files.consists import Consist, cars_in_words, cut_out_in_words, modes_in_words

_LETTERS = 16  # in a row of the small screen
_NAME_BYTES = 48  # that telemetry sends


@dataclass(frozen=True)
class Choice:
    consist: Consist
    image: bytes


def list_choices(choices: Sequence[Choice]) -> list[dict[str, Any]]:
    """As advisor/records/consists.py and advisor/outputs/consist_screen.py take them."""
    return [
        {
            "name": each.consist.name,
            "key": zlib.crc32(each.consist.name.casefold().encode()) >> 2,
            "sent": _escaped(each.consist.name),
            "card": card,
            "bytes": len(each.image),
            "crc": int.from_bytes(each.image[-4:], "little"),
        }
        for each, card in zip(choices, cards([each.consist for each in choices]), strict=True)
    ]


def cards(consists: Sequence[Consist]) -> list[str]:
    """For the small screen, which has only Latin letters."""
    return [_card(each, number, len(consists)) for number, each in enumerate(consists, 1)]


def _escaped(name: str) -> str:
    """As the firmware sends a train's name."""
    content = name.encode()
    cut = re.sub(rb"[^A-Za-z0-9 .-]|^[ .-]", lambda it: b"%%%02X" % it[0][0], content[:_NAME_BYTES])
    return cut.decode() + "..." * (len(content) > _NAME_BYTES)


def _card(consist: Consist, number: int, count: int) -> str:
    """Its facts leave out what the name has said."""
    name, said = " ".join(anyascii(consist.name).split()), consist.name.split(", ")
    cars, cut_out, modes = (
        "" if (words := tell(consist.cars)) in said else words
        for tell in (cars_in_words, cut_out_in_words, modes_in_words)
    )
    rows = [
        f"CONSIST {number}/{count}",
        *_two_rows(name),
        f"{cars}  {consist.train.length_m:.0f} m".strip(),
        f"{cut_out} {modes}".strip(),
    ]
    return "".join(row[:_LETTERS].ljust(_LETTERS) for row in rows)


def _two_rows(name: str) -> list[str]:
    """Broken after a comma, or else between words, or else anywhere."""
    if len(name) <= _LETTERS:
        return [name, ""]
    for rows in (re.split(r"(?<=[,:]) ", name, maxsplit=1), textwrap.wrap(name, _LETTERS)):
        if len(rows) == 2 and max(map(len, rows)) <= _LETTERS:
            return rows
    return [name[:_LETTERS], name[_LETTERS:].strip()]
