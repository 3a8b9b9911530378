"""The environment of a process that lacks what Windows lacks."""

import os
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "install" / "windows"
CONSOLE = "cp866"  # Russian Windows', which has no ‰ and no minus sign


def like_windows():
    return os.environ | {
        "PYTHONPATH": os.pathsep.join([str(FOLDER), os.environ.get("PYTHONPATH", "")]),
        "PYTHONIOENCODING": CONSOLE,
        # A file that is opened with no encoding is then ASCII.
        "LC_ALL": "C",
        "PYTHONCOERCECLOCALE": "0",
        "PYTHONUTF8": "0",
    }
