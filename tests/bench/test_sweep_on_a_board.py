from brakewatch_hil.sweep import campaign
from support.command import run


def test_a_sweep_takes_its_trains_to_a_board_one_at_a_time(stand_in, monkeypatch):
    monkeypatch.setattr(campaign, "CASES_PER_TRAIN", 10)
    port = stand_in.plug_in()
    outcome = run(
        "brakewatch-hil sweep --cases 20 --json --timeout 60 --target",
        port,
        "--board",
        stand_in.folder,
    )
    assert outcome.status == 0, outcome.err
    assert (outcome.json["trains"], outcome.json["total"]["points"]) == (2, 20)
    assert "MicroPython" in outcome.json["ran_on"]
