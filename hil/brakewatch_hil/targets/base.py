"""What every target offers, and the files that it is given."""

from collections.abc import Mapping
from pathlib import Path
from typing import Protocol

import advisor

Files = Mapping[str, bytes]


class Target(Protocol):
    @property
    def name(self) -> str:
        """As given to --target."""

    @property
    def description(self) -> str:
        """For reports: what really ran the firmware."""

    def run_script(self, module: str, files: Files) -> str:
        """Call `main()` of a bench script, with these files beside it. Returns what it printed."""


def sources() -> dict[str, bytes]:
    """The firmware and the bench's scripts, by their paths on the target."""
    package = Path(advisor.__file__).parent
    main = package.parent / "main.py"  # in a checkout
    if package.parent.name != "firmware":
        main = package.parent / "brakewatch_firmware" / "main.py"
    scripts = Path(__file__).parent.parent / "device"
    return {
        "main.py": main.read_bytes(),
        **{f"advisor/{path.name}": path.read_bytes() for path in package.glob("*.py")},
        **{path.name: path.read_bytes() for path in scripts.glob("*.py")},
    }
