"""Makes docs/job anew: the simulated train's recordings, and the pictures.

pytest -s tests/manual/pictures.py
"""

import shutil
import tempfile
from pathlib import Path

from PIL import Image

from brakewatch.files.route_file import load_route
from brakewatch.files.setup_file import load_setup
from brakewatch.files.train_file import load_train
from brakewatch_hil.benchmarks.display_rig import open_chromium
from brakewatch_hil.scenario.file import Fault, Noise, Phase, Scenario, Start
from brakewatch_hil.scenario.runner import run_scenario
from manual.job import KEPT, REAL_BRAKES, follow
from support.command import run

NOISE = Noise(speed_kmh=0.1, grade_permille=0.5, gnss_m=1)
# On the main line: where, which way and how fast.
TEST_STOPS = [
    *(
        (at_m, "up", kmh)
        for at_m, kmh in [(100, 10), (800, 14), (1400, 19), (1500, 16), (2150, 22)]
    ),
    *((at_m, "down", kmh) for at_m, kmh in [(1700, 38), (900, 30), (2150, 12)]),
]
# Where a driver lets the train gather speed, from how fast, and how soon he answers the warning.
RUNS = [
    (640, 12, 1.2),
    (1380, 10, 1.9),
    (1390, 12, 1.5),
    (1420, 8, 1.4),
    (1400, 11, 2.6),
    (660, 9, 1.1),
]
LOST_SKY = Fault(sensor="speed", kind="no_fix", from_s=8, to_s=14)


def journeys(name):
    if name == "tests":
        for at_m, facing, speed_kmh in TEST_STOPS:
            driver = (Phase(does="keep", speed_kmh=speed_kmh), Phase(at_s=6, does="brake"))
            yield {"at_m": at_m, "facing": facing, "speed_kmh": speed_kmh}, {"driver": driver}
        return
    for number, (at_m, speed_kmh, reaction_s) in enumerate(RUNS):
        driver = (Phase(does="keep", speed_kmh=speed_kmh), Phase(at_s=20, does="coast"))
        more = {"driver_reaction_s": reaction_s, "faults": (LOST_SKY,) if number == 1 else ()}
        yield {"at_m": at_m - 50, "speed_kmh": speed_kmh}, {"driver": driver, **more}


def record(target, name):
    shutil.rmtree(KEPT / name, ignore_errors=True)
    (KEPT / name).mkdir(parents=True)
    for number, (start, more) in enumerate(journeys(name)):
        scenario = Scenario(
            name=name,
            train=load_train("train.toml" if name == "tests" else "fitted.toml"),
            real_train=load_train("train.toml").weakened(REAL_BRAKES),
            route=load_route("line.csv"),
            setup=load_setup("zeroed.toml"),
            duration_s=200,
            seed=number,
            noise=NOISE,
            start=Start(**start, receiver_clock_s=3600 * (8 + 0.9 * number)),
            **more,
        )
        with tempfile.TemporaryDirectory() as flash:
            run_scenario(target, scenario, recorder=Path(flash), until=has_stood)
            files = sorted(Path(flash, "log").iterdir(), key=lambda path: int(path.name))
            (KEPT / name / str(number + 1)).write_bytes(b"".join(map(Path.read_bytes, files)))


def has_stood(samples):
    return not samples[max(len(samples) - 30, 0)].speed_kmh


def keep(picture, width):
    with Image.open(picture) as image:
        image.thumbnail((width, 2 * width))
        image.convert("RGB").quantize(128).save(KEPT / picture.name, optimize=True)


def test_make_them(tmp_path, desk, stand_in, target, monkeypatch):
    printed = follow(tmp_path, desk, stand_in, lambda name: record(target, name))
    print(*(f"$ {line}\n{text}" for line, text in printed.items()), sep="\n")
    monkeypatch.chdir(tmp_path)
    (card,) = (line for line in printed if "card.pdf" in line)
    assert run(card.replace(".pdf", ".png")).status == 0
    with open_chromium() as browser:
        for name, height in (("fitted", 900), ("shift", 1500)):
            page = browser.new_page(viewport={"width": 1000, "height": height}, timezone_id="UTC")
            page.goto((tmp_path / f"{name}.html").as_uri())
            page.screenshot(path=f"{name}.png")
    for name in ("profile", "card", "fitted", "shift"):
        keep(tmp_path / f"{name}.png", 560 if name == "card" else 1000)
