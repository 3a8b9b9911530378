import tomllib

import pytest

from support.command import run


class Result:
    """`said` is standard error as one line. `setup` is None if none was written."""

    def __init__(self, outcome, path):
        self.status, self.out, self.outcome = outcome.status, outcome.out, outcome
        self.said = " ".join(outcome.err.split())
        self.text = path.read_text(encoding="utf-8") if path.exists() else None
        self.setup = None if self.text is None else tomllib.loads(self.text)


@pytest.fixture
def set_up(desk, tmp_path):
    """Runs the command on all that is on the desk, with tmp_path / setup.toml as its output."""

    def set_up(flags="", *more):
        path, ports = tmp_path / "setup.toml", " ".join(each.port for each in desk.devices)
        return Result(run(f"brakewatch sensors {ports} {flags}", *more, "-o", path), path)

    return set_up
