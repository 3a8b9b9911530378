"""The shipped trains and routes, whose names serve wherever a file is asked for."""

from pathlib import Path
from typing import Literal

from brakewatch.errors import InputError

DATA = Path(__file__).parent.parent / "data"


def split_consist(name: str | Path) -> tuple[str | Path, str | None]:
    """`FILE#NAME` is one consist of a train file. Either part may have a # of its own."""
    whole = str(name)
    if not Path(name).exists():
        for at in (at for at, letter in enumerate(whole) if letter == "#"):
            if Path(whole[:at]).is_file() or whole[:at] in _examples("train"):
                return whole[:at], whole[at + 1 :]
    return name, None


def _examples(kind: str) -> dict[str, Path]:
    return {path.stem: path for path in sorted((DATA / f"{kind}s").iterdir())}


def locate(name: str | Path, kind: Literal["train", "route"]) -> Path:
    """The user's file if there is one, else the example of that name."""
    examples = _examples(kind)
    name = split_consist(name)[0] if kind == "train" else name
    path = Path(name)
    if str(name) in examples and not path.is_file():
        return examples[str(name)]
    if not path.exists():
        raise InputError(
            f"{name}: no such {kind} file. Check the path, or name an example: "
            f"{', '.join(examples)}."
        )
    return path
