"""Running the two commands in this process."""

import contextlib
import io
import json
from dataclasses import dataclass

from brakewatch.cli.main import main as brakewatch
from brakewatch_hil.cli.main import main as brakewatch_hil


@dataclass(frozen=True)
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run(words, *more):
    """`more` are arguments that may hold spaces."""
    program, *arguments = words.split()
    main = {"brakewatch": brakewatch, "brakewatch-hil": brakewatch_hil}[program]
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([*arguments, *map(str, more)])
    return Outcome(status, out.getvalue(), err.getvalue())
