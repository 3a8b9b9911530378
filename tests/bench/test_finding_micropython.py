import sys
import sysconfig

import pytest

from brakewatch_hil.targets.process import find_micropython


@pytest.mark.parametrize(
    ("answers", "chosen"),
    [
        ({"conda-forge/bin": "42 1 29", "system": "42 1 29", "pip": "42 1 29"}, "conda-forge/bin"),
        ({"system": "42 1 25", "pip": "42 1 29"}, "system"),
        ({"system": "42 1 9", "pip": "42 1 29"}, "pip"),
        ({"system": "SyntaxError: invalid decorator", "pip": "42 2 0"}, "pip"),
        ({"system": "42 1 24"}, None),
    ],
)
def test_pips_build_is_the_last_resort_and_an_old_one_is_passed_over(
    tmp_path, monkeypatch, answers, chosen
):
    for folder, answer in answers.items():
        program = tmp_path / folder / "micropython"
        program.parent.mkdir(parents=True)
        program.write_text(f"#!/bin/sh\necho {answer}\n")
        program.chmod(0o755)
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setattr(sysconfig, "get_path", lambda _: str(tmp_path / "pip"))
    monkeypatch.setenv("PATH", f"{tmp_path}/pip:{tmp_path}/system")
    found = find_micropython.__wrapped__()
    assert (found and found.command) == (chosen and (f"{tmp_path}/{chosen}/micropython",))
