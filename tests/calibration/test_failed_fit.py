"""A train from a fit that failed is never taken in silence."""

from pathlib import Path

import pytest

from brakewatch.errors import FailedFitWarning
from brakewatch.files.train_file import load_train
from support.command import run

SOUND = (Path(__file__).parents[1] / "released" / "dbbbbe1" / "fitted.toml").read_text()
FAILED = SOUND + "failed = true\n"
# As the first release wrote it, with no `failed`.
OLD_FAILED = SOUND.replace("notes = []", 'notes = ["Poor fit: the stops disagree."]')


@pytest.fixture(autouse=True)
def files(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("failed.toml", FAILED)


@pytest.mark.parametrize("more", ["", "--json"])
@pytest.mark.parametrize(
    "words",
    ["limits -o out.csv", "compile -o out", "build -o out", "deploy --board pico --port none"],
)
def test_what_a_driver_relies_on_refuses_it(tmp_path, words, more):
    done = run(f"brakewatch {words} failed.toml {more}")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert "a fit that failed" in done.err
    assert "--force" in done.err
    assert [path.name for path in tmp_path.iterdir()] == ["failed.toml"]


@pytest.mark.parametrize(
    "words",
    [
        "brakewatch limits --force",
        "brakewatch compile --force -o out",
        "brakewatch stop --speed 20 --grade 0",
        "brakewatch-hil crosscheck --target cpython --cases 3",
    ],
)
def test_forced_or_in_another_command_it_warns_and_marks_the_json(words):
    done = run(f"{words} --json failed.toml")
    assert (done.status, done.err.count("a fit that failed")) == (0, 1)
    assert "failed.toml" in done.json["failed_fit"]
    assert "failed_fit" not in run(f"{words} --json ore-el10").json


def test_a_release_that_was_forced_needs_force_again():
    assert run("brakewatch build failed.toml --force -o forced.zip").status == 0
    for flag, refused in {"": 1, "--force-stop": 1, "--force-fit": 0, "--force": 0}.items():
        done = run(f"brakewatch deploy forced.zip --port none {flag}")
        assert ("give --force-fit" in done.err, "cannot open" in done.err) == (refused, not refused)


def test_an_old_file_shows_its_failure_by_its_notes(write):
    with pytest.warns(FailedFitWarning, match="the stops disagree"):
        load_train(write("old.toml", OLD_FAILED))
    for text in (SOUND, OLD_FAILED + "failed = false\n"):
        done = run("brakewatch limits", write("a.toml", text))
        assert (done.status, done.err) == (0, "")
