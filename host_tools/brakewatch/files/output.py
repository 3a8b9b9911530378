"""Output files, written whole or not at all."""

import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from brakewatch.errors import InputError
from brakewatch.files.examples import split_consist


def check_output(path: Path, inputs: Iterable[str | Path | None] = ()) -> None:
    """Refuse, before any long work, an output that cannot be written or that is an input."""
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}. Create it first.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: this is not a file. Give a file name.")
    if any(name and Path(split_consist(name)[0]).resolve() == path.resolve() for name in inputs):
        raise InputError(f"{path}: this is one of the inputs. Give another name for the output.")


def write_whole(path: Path, content: bytes) -> None:
    target = Path(os.path.realpath(path))  # a link stays a link
    partial = target.with_name(f".{target.name[:50]}.{os.getpid()}.part")
    try:
        try:
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())  # or a power cut could leave the name with no content
            if target.is_file():
                shutil.copymode(target, partial)
            elif target.exists():
                raise InputError(f"{path}: this is not a file. Give a file name.")
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}. Try another place.") from None
