import pytest

from brakewatch.files.setup_file import Setup
from brakewatch_hil.driving.demo import run_demo
from brakewatch_hil.targets.process import cpython
from brakewatch_hil.targets.wire import connect
from support import oracle
from support.builders import route_of
from support.command import run


def test_a_driver_who_follows_the_advice_goes_down_by_steps_within_the_limit(tmp_path):
    outcome = run("brakewatch-hil demo --json --plot", tmp_path / "demo.png")
    result, told = outcome.json, outcome.json["story"]
    assert (outcome.status, result["short"]) == (0, 0)
    assert result["real_stop_m"] < result["predicted_stop_m"] < result["longest_stop_m"] < 300
    assert {event["level"] for event in result["timeline"][1:]} == {"OK", "CAUTION"}
    words = (f"{row['driver']} {row['advisor']}" for row in told)
    for due in ("step", "keep braking", "releases", "recharging", "step", "fully", "secure"):
        assert any(due in each for each in words)
    assert all("may release" in row["advisor"] for row in told if row["driver"] == "releases")


def test_a_train_with_no_air_brake_is_driven_until_it_is_warned(tmp_path):
    command = "brakewatch-hil demo --train mine-arp10 --route mine-drift --plot"
    outcome = run(command, tmp_path / "demo.svg", "--record", tmp_path / "demo.csv")
    assert outcome.status == 0
    alarm = run("brakewatch report --json", tmp_path / "demo.csv").json["alarms"][0]
    assert alarm["reaction_s"] == pytest.approx(1, abs=0.11)  # the demo's driver takes a second
    assert "With no pipe sensor" in outcome.out


def test_with_no_pipe_sensor_the_train_is_warned_and_stops_short_of_the_prediction(
    write, tmp_path, target
):
    setup = write("setup.toml", "reaction_s = 2")
    outcome = run("brakewatch-hil demo --json --setup", setup, "--plot", tmp_path / "demo.png")
    result = outcome.json
    assert (outcome.status, result["ran_on"]) == (0, target.description)
    assert [event["level"] for event in result["timeline"]][:4] == [
        "FAULT", "OK", "CAUTION", "WARNING",
    ]  # fmt: skip
    assert 0.9 * result["predicted_stop_m"] < result["real_stop_m"] < result["predicted_stop_m"]
    assert result["crosscheck"]["points"] > 1000
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")


def test_a_name_from_a_file_stays_text_in_the_plot(write, tmp_path):
    train = write("t.toml", "name = 'Ore $\\oops{ <b>$'\n[[vehicles]]\ntype = 'EL10'")
    outcome = run("brakewatch-hil demo --train", train, "--plot", tmp_path / "demo.svg")
    assert outcome.status == 0
    assert "Ore $\\oops{ &lt;b&gt;$" in (tmp_path / "demo.svg").read_text()


def test_the_demo_runs_on_a_real_line(public_data, tmp_path):
    line = public_data / "routes" / "CH_Stadelhofen_Altstetten.json"
    outcome = run("brakewatch-hil demo --route", line, "--plot", tmp_path / "demo.png")
    assert outcome.status == 0
    assert "brakes fully" in outcome.out


def test_the_simulated_train_stops_as_the_adaptive_integrator_does(ore_train):
    route = route_of((2000, -40))
    result = run_demo(cpython(), ore_train, route, Setup(), knows_route=False)
    assert result.passed
    expected_m, _ = oracle.stop(ore_train, result.run.braked.speed_kmh, -40)
    assert result.real_stop_m == pytest.approx(expected_m, abs=0.02)


def test_in_real_time_the_firmware_speaks_unprompted(target, ore_image):
    with connect(target, ore_image.content, realtime=True) as wire:
        ticks = [wire.receive() for _ in range(8)]
    assert [tick.t_s for tick in ticks] == sorted({tick.t_s for tick in ticks})
    assert {tick.level for tick in ticks} == {"FAULT"}
