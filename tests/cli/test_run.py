import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from brakewatch.boards.image_pack import pack_images
from brakewatch.boards.release import Release
from brakewatch.display.recording import load_recording
from brakewatch.files.route_file import load_route
from brakewatch.files.setup_file import load_setup
from brakewatch.files.train_file import load_train
from brakewatch.image.compiler import compile_image
from brakewatch_hil.scenario.file import shipped
from brakewatch_hil.scenario.releases import images_in
from support.cab import image_of
from support.command import run

SCENARIO = """name = "<script>mine & yours</script>"
train = "train.toml"
route = "route.csv"
setup = "setup.toml"
duration_s = 8
[start]
at_m = 100
speed_kmh = 30
[[driver]]
does = "coast"
[expect]
never = ["WARNING"]
"""


@pytest.fixture
def pit(write, tmp_path, monkeypatch):
    (tmp_path / "out").mkdir()
    monkeypatch.chdir(tmp_path / "out")
    write("train.toml", '[[vehicles]]\ntype = "2VS-105"\nload_t = 105')
    write("route.csv", "length_m,grade_permille\n3000,-40")
    write("setup.toml", "reaction_s = 3")
    return lambda text: write("mine.toml", text)


def test_a_failed_scenario_shows_in_the_status_the_xml_and_the_page(pit, tmp_path, target):
    outcome = run("brakewatch-hil run clocks", pit(SCENARIO))
    assert outcome.status == 1
    assert "pass  clocks\nFAIL  <script>" in outcome.out
    assert "expected: never WARNING" in outcome.out
    suite = ElementTree.parse("junit.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("2", "1")
    cases = [(case.get("name"), len(case)) for case in suite.iter("testcase")]
    assert cases == [("clocks", 0), ("<script>mine & yours</script>", 1)]
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "<script>" not in page
    assert page.count("data:image/png") == 2
    assert target.description in page


def test_a_passing_run_exits_0_with_its_checks_as_json(pit):
    outcome = run("brakewatch-hil run --json", pit(SCENARIO.replace("never", "levels")))
    assert (outcome.status, outcome.json["passed"]) == (0, True)
    assert len(outcome.json["scenarios"][0]["checks"]) == 7


def test_the_suite_is_listed():
    assert list(run("brakewatch-hil run --list --json").json) == [path.stem for path in shipped()]


FAULT = '[[faults]]\nsensor = "speed"\nkind = "silence"\nfrom_s = 1\nto_s = 2\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SCENARIO.replace("duration_s = 8", ""), "no duration_s"),
        (SCENARIO.replace("never", "nevre"), "expect: unknown key 'nevre'. Did you mean 'never'"),
        (SCENARIO.replace("WARNING", "ALARM"), "never 1 is 'ALARM'"),
        (SCENARIO.replace("coast", "keep"), 'driver 1: does = "keep" needs a speed_kmh'),
        (SCENARIO.replace('does = "coast"', 'at_s = 2\ndoes = "coast"'), "the first at 0 s"),
        (SCENARIO.replace("at_m = 100", "at_m = 5000"), "5000 m is off the route"),
        (SCENARIO.replace("route.csv", "lost.csv"), "lost.csv: no such route"),
        (SCENARIO.replace('"train.toml"', "5"), "train must be the name of a file"),
        (SCENARIO + FAULT.replace("silence", "bias"), "faults 1: kind is 'bias'"),
        (SCENARIO + FAULT.replace("silence", "jump"), "size goes with"),
        (SCENARIO + FAULT.replace("= 2", "= 1"), "to_s must come after"),
        (SCENARIO + FAULT.replace("= 1", "= 10").replace("= 2", "= 20"), "after the run has ended"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_scenario_exits_2_before_anything_runs(pit, tmp_path, text, message):
    outcome = run("brakewatch-hil run clocks", pit(text))
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert message in outcome.err
    assert not list((tmp_path / "out").iterdir())


@pytest.mark.parametrize(
    "command", ["approaches --cases 1", "endurance --hours 0.02", "sweep --cases 1"]
)
def test_the_long_trials_name_their_target(command, target):
    outcome = run(f"brakewatch-hil {command}")
    assert target.description in outcome.out
    assert outcome.status == (0 if "Passed." in outcome.out else 1)


def test_a_release_is_what_runs_and_one_for_other_files_is_told_or_refused(pit, write, tmp_path):
    """Built for a longer limit, it gives no WARNING where the scenario's own train would."""
    scenario, train = pit(SCENARIO), (tmp_path / "train.toml").read_text()
    lenient = write("lenient.toml", f"name = 'train'\nlimit_m = 2000\n{train}")
    route, setup = load_route(tmp_path / "route.csv"), load_setup(tmp_path / "setup.toml")
    files = {"release.json": b'{"version": 1, "id": "abc1234"}'}
    files["image.bin"] = compile_image(load_train(lenient), route, setup).content
    release = write("ore.zip", Release(files, b"").archive())
    done = run("brakewatch-hil run --record told.csv", scenario, "--release", release)
    assert ("image of release abc1234" in done.out, "other figures" in done.err) == (True, True)
    assert {(s.limit_m, s.level) for s in load_recording(Path("told.csv"))[20:]} == {(2000, "OK")}
    refused = run("brakewatch-hil run stop-point --release", release)
    assert (refused.status, "it is for train, and the scenario for Ore" in refused.err) == (2, True)


def test_a_releases_packed_consists_come_out_whole(ore_train):
    images = [image_of(ore_train.weakened(share)) for share in (1, 0.8)]
    packed, places = pack_images(images)
    about = json.dumps({"consists": [{"name": "", "places": each} for each in places]})
    assert images_in(Release({"images.bin": packed, "release.json": about}, b"")) == images
