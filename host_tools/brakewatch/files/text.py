"""The one way in for files: size limit, encodings and operating-system errors."""

import codecs
from pathlib import Path

from brakewatch.errors import InputError

# Far above real use: a 30 km line takes 40 kB.
MAX_FILE_BYTES = 20_000_000


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot read it: {error.strerror}. Check the path.")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise unreadable(path, error) from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{path}: over {MAX_FILE_BYTES // 10**6} MB. Is it the right file?")
    return content


def read_text(path: Path) -> str:
    """UTF-8, UTF-16 with its byte-order mark, or else Windows-1251; with any line ends."""
    content = read_bytes(path)
    marked = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if marked else ("utf-8-sig", "cp1251"):
        try:
            text = content.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{path}: this is not a text file. Save it as UTF-8 text.")
