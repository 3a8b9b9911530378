"""The one way in for files: size limit, encodings and operating-system errors."""

import codecs
from pathlib import Path

from brakewatch.errors import InputError, warn

# Far above real use: a 30 km line takes 40 kB, and a shift's log at 10 Hz takes 11 MB.
MAX_FILE_BYTES = 20_000_000
MAX_DOCUMENT_BYTES = 2_000_000  # TOML, JSON and YAML, whose readers are slow
MAX_NESTING = 20
_SNIFFED_BYTES = 4096
# What word processors, typesetters and DOS put in text, and nobody can tell from the plain form.
_PLAIN = {
    "\r\n": "\n",
    "\r": "\n",
    "\N{MINUS SIGN}": "-",
    **dict.fromkeys("\xa0\u2007\u2009\u202f", " "),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060\x1a", ""),
}


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot read it: {error.strerror}. Check the path.")


def too_deep(path: Path) -> InputError:
    return InputError(f"{path}: nested over {MAX_NESTING} deep. Is it the right file?")


def read_bytes(path: Path, most_bytes: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(most_bytes + 1)
    except OSError as error:
        raise unreadable(path, error) from None
    if len(content) > most_bytes:
        raise InputError(
            f"{path}: over {most_bytes // 10**6} MB. If it is the right file, take a part of it."
        )
    return content


def read_text(path: Path) -> str:
    """Of a TOML, JSON or YAML file."""
    return decode(read_bytes(path, MAX_DOCUMENT_BYTES), path)


def decode(content: bytes, path: Path) -> str:
    """UTF-8, UTF-16, or else Windows-1251; with any line ends."""
    try:
        text = content.decode(wide) if (wide := utf_16_of(content)) else _narrow(content, path)
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as UTF-8 text.")
    return plain(text)


def plain(text: str) -> str:
    for typeset, typed in _PLAIN.items():
        text = text.replace(typeset, typed)
    return text


def utf_16_of(content: bytes) -> str | None:
    """The codec, if the text has the mark of UTF-16, or a zero beside most digits and letters."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = content[:_SNIFFED_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 8, 10 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _narrow(content: bytes, path: Path) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    # Windows-1251 is valid UTF-8 only here and there, by chance.
    sound = content.decode(errors="ignore")
    letters = len(sound) - len(sound.encode("ascii", errors="ignore"))
    if letters <= 2 * (len(content) - len(sound.encode())):
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1251")
    warn(f"{path}, line {line}: a character is not UTF-8, as the rest is. Type it again.")
    return content.decode(errors="replace")
