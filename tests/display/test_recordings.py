"""Recording what the display shows, and playing it with its controls."""

import os
import time

import pytest
from playwright.sync_api import expect

from brakewatch.display.recording import Recording
from brakewatch.errors import InputError, InputWarning
from brakewatch.recordings.writer import Tape
from brakewatch_hil.benchmarks.display_rig import Cable, line_of, serving
from support.command import run


def test_a_board_is_recorded_with_no_viewer_and_is_never_written_to(told, tmp_path):
    cable, path = Cable(tmp_path / "port"), tmp_path / "shift.csv"
    cable.plug()
    os.set_blocking(cable.board_end, False)
    with serving("brakewatch", "display", str(cable.path), "--record", str(path)):
        for said in told * 3:
            os.write(cable.board_end, line_of(said))
            time.sleep(0.02)
            if path.read_bytes().count(b"\n") > 5:
                break
        with pytest.raises(BlockingIOError):
            os.read(cable.board_end, 1)
    cable.unplug()
    recording = Recording(path)
    assert len(recording) >= 5
    assert all(said in told for said in recording)
    assert recording.timeline["utc"][0] == pytest.approx(time.time(), abs=600)


def test_a_recording_goes_on_after_a_power_cut_has_torn_its_last_row(told, tmp_path):
    path = tmp_path / "shift.csv"
    for part in (told[:20], told[20:40]):
        tape = Tape(path)
        for said in part:
            tape.add(said)
        tape.close()
        path.write_bytes(path.read_bytes()[:-60])
    with pytest.warns(InputWarning, match="row 21.*left out: 2"):
        assert list(Recording(path)) == [*told[:19], *told[20:39]]


def test_a_file_of_another_kind_is_not_recorded_over(write):
    path = write("train.toml", "name = 'ours'")
    with pytest.raises(InputError, match="Give a new name"):
        Tape(path)
    assert path.read_text() == "name = 'ours'"
    assert "is for a board" in run("brakewatch display", path, "--record", "more.csv").err


def test_ten_hours_can_be_sought_through(page, write):
    hours = [f"{t_s},OK,{t_s // 3600 + 10}\n" for t_s in range(36_000)]
    hours[30_000] = "30000,WARNING,55\n"
    path = write("long.csv", "t_s,level,speed_kmh\n" + "".join(hours))
    with serving("brakewatch", "display", str(path)) as (url, _):
        page.goto(url)
        expect(page.locator("#speed")).to_have_text("10")
        page.click("button[name=pause]")
        expect(page.locator("button[name=pause]")).to_have_text("Play")
        page.locator("input").fill("26000")
        expect(page.locator("#speed")).to_have_text("17")
        expect(page.locator("output")).to_contain_text("7:13:20 / 9:59:59")
        page.click("button[name=later]")
        expect(page.locator("output")).to_contain_text("8:19:55")
        page.keyboard.press("ArrowLeft")
        expect(page.locator("output")).to_contain_text("8:19:45")
        page.locator("input").fill("35999")
        page.keyboard.press("Space")
        expect(page.locator("#reason")).to_contain_text("The run has ended")
        page.locator("input").fill("3600")
        expect(page.locator("#speed")).to_have_text("11")
        assert page.request.post(f"{url}player/seek?to=nan").status == 400
