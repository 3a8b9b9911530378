import re
import tomllib
from dataclasses import asdict
from pathlib import Path

import pytest

from brakewatch.errors import InputError
from brakewatch.files.setup_file import AxleSensor, Setup, load_setup
from brakewatch.image.compiler import compile_image
from support.builders import route_of


def test_the_manual_shows_every_key_with_its_default(write):
    manual = (Path(__file__).parents[2] / "docs" / "formats.md").read_text("utf-8")
    example = manual.split("## Set-up")[1].split("```toml")[1].split("```")[0]
    assert load_setup(write("setup.toml", example)) == Setup()
    example += manual.split("## Set-up")[1].split("```toml")[2].split("```")[0]
    whole = Setup(axle=AxleSensor(pulses=42, wheel_m=1.25))
    assert load_setup(write("setup.toml", example)) == whole
    keys = tomllib.loads(re.sub(r"(?m)^# (?=\w+ =)", "", example))
    for name, value in asdict(whole).items():
        inner = set(value) - {"rate_stated"} if isinstance(value, dict) else None
        assert name in keys if inner is None else set(keys[name]) == inner


def test_words_may_come_in_any_case(write):
    assert load_setup(write("s.toml", '[speed]\nsensor = "OPS243"')).speed.sensor == "ops243"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[speed", "not a valid TOML set-up"),
        ("reaction = 2", "Did you mean 'reaction_s'"),
        ("reaction_s = 2000", "in seconds"),
        ("speed = 1", "speed must be a table"),
        ("[speed]\nerror_kph = 1", "speed: unknown key 'error_kph'. Did you mean 'error_kmh'"),
        ("[speed]\nerror_kmh = -1", "speed: error_kmh is -1"),
        ("[speed]\nerror_kmh = 2", "Make that at least 9"),
        ("[speed]\nrate_hz = 0.1", "readings in a second"),
        ('[speed]\nsensor = "gps"', 'Write "nmea" or "ops243"'),
        ("[speed]\nsign = -1", "a radar's"),
        ("[gradient]\nsign = true", "Write 1 or -1"),
        ("[gradient]\nfixed_permille = -40", 'sensor = "none"'),
        ('[speed]\nsensor = "none"', "nothing else gives a speed"),
        ("reverser_contacts = 3", "Write 1 or 2"),
        ("[axle]\npulses = 42", "axle: no wheel_m"),
        ("[axle]\npulses = 42\nwheel_m = 1250", "diameter, in metres"),
        ("[axle]\npulses = 4.2\nwheel_m = 1.25", "a whole number"),
        ("[axle]\npulses = 4\nwheel_m = 1.25", "981.7 mm each"),
        ('load_switch = "yes"', "true or false"),
    ],
)
def test_a_bad_set_up_is_refused_with_its_file_and_cause(write, text, message):
    with pytest.raises(InputError, match=r"setup\.toml") as refusal:
        load_setup(write("setup.toml", text))
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("route", "fields", "message"),
    [
        (None, {"gradient": {"sensor": "none"}}, "no gradient sensor"),
        (None, {"gradient": {"offset_m": 200}}, "only 157 m long"),
        (route_of((100, 0)), {"position": {"start_m": 101}}, "runs from 0 to 100 m"),
        (
            route_of((100, 0, {"lat": 47, "lon": 33}), (9, 0, {"lat": 33, "lon": 47})),
            {},
            "further than the track",
        ),
        (
            route_of((6000, 0, {"lat": 47, "lon": 33}), (9, 0, {"lat": 47.01, "lon": 33})),
            {},
            "at most 5000 m apart",
        ),
    ],
)
def test_what_does_not_fit_the_train_or_the_route_is_refused(ore_train, route, fields, message):
    with pytest.raises(InputError, match=message):
        compile_image(ore_train, route, Setup.parse(fields, "setup"))
