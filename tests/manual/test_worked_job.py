import re
import tomllib

import pytest

from brakewatch.files.train_file import load_train
from manual.job import KEPT, REAL_BRAKES, follow
from support import oracle
from support.command import run


def test_its_commands_run_and_give_what_the_page_says(tmp_path, desk, stand_in):
    printed = follow(tmp_path, desk, stand_in)
    assert sum("Self-test passed" in text for text in printed.values()) == 2
    setup = tomllib.loads((tmp_path / "zeroed.toml").read_text("utf-8"))
    assert (setup["speed"]["sensor"], setup["gradient"]["sensor"]) == ("nmea", "witmotion")
    assert setup["gradient"]["zero_deg"] == pytest.approx(0.2)

    fitted = load_train(tmp_path / "fitted.toml")
    assert round(100 * fitted.brake_efficiency) == 84
    real = load_train(tmp_path / "train.toml").weakened(REAL_BRAKES)
    (card,) = (text for line, text in printed.items() if "card.pdf" in line)
    speed_kmh = float(re.search(r"-40\.00 +([\d.]+)", card)[1])
    assert oracle.stop(real, speed_kmh, -40)[0] < real.limit_m
    assert (tmp_path / "card.pdf").read_bytes().startswith(b"%PDF")
    assert "NO_FIX" in (tmp_path / "shift.html").read_text("utf-8")


@pytest.mark.parametrize("ring", ["tests", "shift"])
def test_its_recordings_can_be_read_with_no_board(ring):
    outcome = run("brakewatch log --json --from", KEPT / ring)
    assert (outcome.status, outcome.err) == (0, "")
    assert any(row["brake"] for row in outcome.json["rows"])
