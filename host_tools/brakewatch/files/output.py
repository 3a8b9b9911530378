"""Output files, written whole or not at all."""

import os
from collections.abc import Iterable
from pathlib import Path

from brakewatch.errors import InputError


def check_output(path: Path, inputs: Iterable[str | Path | None] = ()) -> None:
    """Refuse, before any long work, an output that cannot be written or that is an input."""
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}. Create it first.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: this is not a file. Give a file name.")
    if any(name and Path(name).resolve() == path.resolve() for name in inputs):
        raise InputError(f"{path}: this is one of the inputs. Give another name for the output.")


def write_whole(path: Path, content: bytes) -> None:
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}. Try another place.") from None
