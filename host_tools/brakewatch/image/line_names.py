"""The names of a route's lines, as telemetry tells them and as markers give them."""

from functools import cache

from advisor.formats.readings import name_key
from brakewatch.errors import InputError
from brakewatch.model.route import Route

_MOST_BYTES = 99  # encoded, which the telemetry's line has room for


def encoded(name: str) -> str:
    """As the firmware encodes a train's."""
    return "".join(
        letter
        if letter.isascii() and (letter.isalnum() or (index and letter in " -."))
        else "".join(f"%{byte:02X}" for byte in letter.encode())
        for index, letter in enumerate(name)
    )


@cache
def told(name: str) -> str:
    """A long one loses its middle, for its end often tells it apart."""
    short, kept = name, len(name) // 2
    while len(encoded(short)) > _MOST_BYTES:
        short, kept = f"{name[:kept]}...{name[-kept:]}", kept - 1
    return encoded(short)


def keys(name: str) -> list[int]:
    """A sentence holds only ASCII, so a marker may also give the name as telemetry tells it."""
    return [name_key(text, 0, len(text)) for text in (name.encode(), told(name).encode())]


def names_section(route: Route) -> bytes:
    taken: dict[int, str] = {}
    for line in route.lines:
        for key in keys(line.name):
            if taken.setdefault(key, line.name) != line.name:
                raise InputError(
                    f"route '{route.name}': a marker could not tell line {taken[key]!r} from "
                    f"{line.name!r}. Rename one; capitals and small letters count as the same."
                )
    return ",".join(told(line.name) for line in route.lines).encode()
