"""The shipped trains and routes, whose names serve wherever a file is asked for."""

from pathlib import Path
from typing import Literal

from brakewatch.errors import InputError

DATA = Path(__file__).parent.parent / "data"


def locate(name: str | Path, kind: Literal["train", "route"]) -> Path:
    """The user's file if there is one, else the example of that name."""
    examples = {path.stem: path for path in sorted((DATA / f"{kind}s").iterdir())}
    path = Path(name)
    if str(name) in examples and not path.is_file():
        return examples[str(name)]
    if not path.exists():
        raise InputError(
            f"{name}: no such {kind} file. Check the path, or name an example: "
            f"{', '.join(examples)}."
        )
    return path
