"""The one way in for zip archives, which refuses any that swells before it is unpacked."""

import io
import zipfile
import zlib
from pathlib import Path

from brakewatch.errors import InputError

# All assumed. A sheet packs to about a fifteenth, and no workbook has so many parts.
_MOST_SWELLING, _HARMLESS_BYTES, _MOST_PARTS = 100, 1_000_000, 5000
_BOUNDED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # Python unpacks the others with no limit
_ENTRY = b"PK\1\2"  # each part has one in the archive's directory


def part_names(content: bytes, path: Path) -> list[str]:
    with _opened(content, path) as archive:
        return archive.namelist()


def unzip(content: bytes, path: Path, most_bytes: int, cure: str) -> dict[str, bytes]:
    """Each part by its name. Raises BadZipFile for any damage."""
    with _opened(content, path) as archive:
        parts = archive.infolist()
        unpacked = sum(part.file_size for part in parts)
        sizes = [(f"its part {p.filename[:60]!r}", p.compress_size, p.file_size) for p in parts]
        for what, packed, size in [*sizes, ("it", len(content), unpacked)]:
            if size > max(_MOST_SWELLING * packed, _HARMLESS_BYTES):
                raise InputError(
                    f"{path}: {what} swells from {packed / 1000:,.0f} kB to {size / 1e6:,.0f} MB "
                    f"when unpacked, and no sound file does. {cure}"
                )
        if unpacked > most_bytes:
            raise InputError(f"{path}: over {most_bytes // 10**6} MB unpacked. {cure}")
        return {part.filename: _read(archive, part) for part in parts}


def _opened(content: bytes, path: Path) -> zipfile.ZipFile:
    if content.count(_ENTRY) > _MOST_PARTS:
        raise InputError(f"{path}: an archive of over {_MOST_PARTS:,} parts. Is it the right file?")
    try:
        return zipfile.ZipFile(io.BytesIO(content))
    except (ValueError, NotImplementedError) as error:
        raise zipfile.BadZipFile from error


def _read(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bytes:
    """No more than the part declares: one that understates its size then fails its CRC."""
    if part.compress_type not in _BOUNDED:
        raise zipfile.BadZipFile
    try:
        with archive.open(part) as file:
            return file.read(part.file_size + 1)
    except (zlib.error, EOFError, ValueError, RuntimeError, OverflowError) as error:
        raise zipfile.BadZipFile from error
