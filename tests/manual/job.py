"""Does what docs/worked-job.md says, with simulated sensors and a stand-in board."""

import re
import shlex
import shutil
from contextlib import chdir
from pathlib import Path

from support.command import run
from support.sold_sensors import Ublox, Wt901

DOCS = Path(__file__).parents[2] / "docs"
PAGE, KEPT = DOCS / "worked-job.md", DOCS / "job"
REAL_BRAKES = 0.85  # of the catalogue's
_BLOCK = re.compile(r"(?:as `([\w.-]+)`:\n\n)?^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def follow(folder, desk, stand_in, drive=lambda name: None):
    """Gives each command's output. `drive` may record a ring before the board is given it."""
    receiver, inclinometer = desk.plug(Ublox(8)), desk.plug(Wt901())
    desk.type("", "", inclinometer.lift(12))
    ports = {"/dev/ttyUSB0": receiver.port, "/dev/ttyUSB1": inclinometer.port}
    board = ["--port", stand_in.plug_in(), "--timeout", "120"]
    added = {"deploy": [*board, "--board", stand_in.folder], "log": board}
    printed = {}
    with chdir(folder):
        for name, language, text in _BLOCK.findall(PAGE.read_text("utf-8")):
            if language != "sh":
                Path(name).write_text(text, "utf-8")
                continue
            for line in text.splitlines():
                program, command, *words = (ports.get(each, each) for each in shlex.split(line))
                if command == "log":
                    ring = Path(words[-1]).stem
                    drive(ring)
                    _lay(KEPT / ring, stand_in.flash / "brakewatch" / "log")
                outcome = run(program, command, *words, *added.get(command, ()))
                assert outcome.status == 0, f"{line}\n{outcome.out}{outcome.err}"
                printed[line] = outcome.out + outcome.err
    return printed


def _lay(ring, log):
    """In place of what the board has recorded on the desk."""
    log.mkdir(exist_ok=True)
    for path in log.iterdir():
        path.unlink()
    shutil.copytree(ring, log, dirs_exist_ok=True)
