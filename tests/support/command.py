"""Running the two commands in this process."""

import contextlib
import io
import json
import re
from dataclasses import dataclass

from brakewatch.cli.main import main as brakewatch
from brakewatch_hil.cli.main import main as brakewatch_hil

_ROUTE = re.compile(r"^[\w-]+: route (.* steepest gradient \S+ ‰)\n", re.M)


@dataclass(frozen=True)
class Outcome:
    status: int
    out: str
    err: str  # warnings and refusals
    routes: tuple[str, ...] = ()  # the rest of stderr: what it says of each route that it read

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
    return outcome_of(status, out.getvalue(), err.getvalue())


def outcome_of(status, out, told):
    return Outcome(status, out, _ROUTE.sub("", told), tuple(_ROUTE.findall(told)))
