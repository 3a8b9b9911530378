"""What a Unix shell and a UTF-8 terminal would do for a command, where there is neither."""

import codecs
import glob
import sys
import unicodedata
from collections.abc import Iterable

_PLAIN = {
    "‰": "per mille",
    "−": "-",
    "–": "-",
    "—": "-",
    "±": "+/-",
    "×": "x",
    "·": "*",
    "°": " deg",
    "µ": "u",
    "≤": "<=",
    "²": "^2",
    "³": "^3",
}
_SPELT_OUT = "brakewatch.spelt_out"
_SHELL_EXPANDS = sys.platform != "win32"


def spell_out_what_cannot_be_shown() -> None:
    """Above all, a minus stays a minus."""
    codecs.register_error(_SPELT_OUT, _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=_SPELT_OUT)


def with_wildcards_expanded(words: Iterable[str]) -> list[str]:
    """Windows' shells leave `*.csv` to the program. What matches no file stays as it is."""
    expanded = []
    for word in words:
        wild = not _SHELL_EXPANDS and ("*" in word or "?" in word)
        expanded += (wild and sorted(glob.glob(word.replace("[", "[[]")))) or [word]
    return expanded


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    plain = (_PLAIN.get(each) or unicodedata.normalize("NFKC", each) for each in lacking)
    return "".join(plain).encode("ascii", "replace").decode(), error.end
