import re
import shlex

import pytest

from brakewatch.files.setup_file import Setup, load_setup
from brakewatch.files.train_file import load_train
from support.command import run


def test_the_files_work_as_it_says_with_no_warning(tmp_path):
    stop = re.search(r"brakewatch stop (.*)", run("brakewatch init", tmp_path / "my line").out)
    done = run("brakewatch stop --json", *shlex.split(stop[1]))
    assert (done.status, done.err) == (0, "")
    assert 0 < done.json["distance_m"] < 300


def test_the_comments_show_the_defaults_and_the_catalogues_figures(tmp_path, write):
    run("brakewatch init", tmp_path)
    assert load_setup(tmp_path / "setup.toml") == Setup()
    text = (tmp_path / "train.toml").read_text("utf-8")
    spelt_out = write("all.toml", re.sub(r"(?m)^# (\w+ = )", r"\1", text).encode())
    assert load_train(spelt_out) == load_train(tmp_path / "train.toml")


@pytest.mark.parametrize("folder", [".", "setup.toml"])
def test_nothing_is_written_over(tmp_path, write, folder):
    write("setup.toml", "mine")
    assert run("brakewatch init", tmp_path / folder).status == 2
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"setup.toml": "mine"}
