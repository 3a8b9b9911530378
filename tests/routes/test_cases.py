"""Files that were once refused or misread. The distances are of the same routes, typed plainly."""

import re
from pathlib import Path

import pytest

from support.command import run
from support.profiles import profile, read

CASES = Path(__file__).with_name("cases")
DIESEL = 'tare_t = 180\nlength_m = 21.5\nshoes = 32\nshoe_force_kgf = 3\nfriction = "cast iron"'


def stop(name, speed_kmh, at_m):
    return run(f"brakewatch stop ore-el10 --json --speed {speed_kmh} --at {at_m} --route", name)


@pytest.mark.parametrize(
    ("name", "speed_kmh", "at_m", "distance_m"),
    [
        ("chainage-plus.csv", 30, 900, pytest.approx(380.54, abs=0.005)),
        ("one-in-n.csv", 25, 400, pytest.approx(249, abs=0.5)),
        ("railtoolkit-2024.yaml", 25, 400, pytest.approx(169.95, abs=0.005)),
        ("railtoolkit.json", 25, 400, pytest.approx(169.95, abs=0.005)),
    ],
)
def test_the_stop_is_that_of_the_route_that_was_meant(name, speed_kmh, at_m, distance_m):
    assert stop(CASES / name, speed_kmh, at_m).json["distance_m"] == distance_m


def test_lengths_that_look_like_chainage_are_warned_of_with_the_cure(write):
    case = CASES / "chainage-as-length.csv"
    assert "look like chainage. If they are, name the column to_m" in stop(case, 30, 900).err
    cured = write("r.csv", case.read_text().replace("length_m", "to_m"))
    assert stop(cured, 30, 900).json["distance_m"] == pytest.approx(380.54, abs=0.005)


def test_a_fraction_is_to_be_multiplied_by_a_thousand():
    (told,) = read(CASES / "fraction.csv")[1]
    assert told.endswith("multiply it by 1,000.")


def test_a_subtotal_is_left_out_and_a_total_with_no_label_is_refused():
    done = run("brakewatch route --json", CASES / "subtotal.csv")
    assert (done.json["length_m"], "row 4: this is a row of totals" in done.err) == (2600, True)
    done = run("brakewatch route --json", CASES / "unlabelled-total.csv")
    assert (done.status, "row 6: its 2,600 m are the sum" in done.err) == (2, True)


def test_descents_with_no_sign_show_as_a_rise():
    (shown,) = stop(CASES / "unsigned.csv", 25, 400).routes
    assert shown == "unsigned: 2,600 m long, rises 57.6 m, steepest gradient +35 ‰"


@pytest.mark.parametrize(
    ("name", "second", "start_m"),
    [("from-to", -30, 0), ("heights", -40, 0), ("plain-words", -30, 0), ("picket", -30, 1250)],
)
def test_a_profile_is_read_as_it_is_kept(name, second, start_m):
    route, told = read(CASES / f"{name}.csv")
    assert (profile(route), route.start_m, told) == ([(500, -40), (700, second)], start_m, [])


@pytest.mark.parametrize(("kind", "legs"), [("gpx", 2), ("kml", 2), ("geojson", 1)])
def test_a_gps_track_is_read_with_its_coordinates_and_a_warning(kind, legs):
    route, (told,) = read(CASES / f"track.{kind}")
    leg_m = 0.005 * 111_188  # a degree of the meridian, at 47.9° north
    assert route.end_m == pytest.approx(legs * leg_m, abs=0.1)
    for at_m, section in zip(route.edges_m, route.sections, strict=False):
        assert section.grade_permille == pytest.approx(-20_000 / leg_m, abs=0.01)
        assert (section.lat, section.lon) == pytest.approx((47.9 + at_m / 111_188, 33.4), abs=1e-6)
    assert "smoothed over 556 m. Trust a gradient only to about ±15 ‰" in told


def test_a_row_of_a_running_path_may_leave_out_what_does_not_change(write):
    rows = "{position: 300, speed: 25}\n      - {position: 700, resistance: -10}\n      - "
    text = (CASES / "railtoolkit-2024.yaml").read_text()
    route, _ = read(write("r.yaml", text.replace("{position: 1200", rows + "{position: 1200")))
    assert profile(route) == [(300, -30), (400, -30), (500, -10)]
    assert [each.speed_limit_kmh for each in route.sections] == [40, 25, 25]


def test_a_haul_ends_at_rest_at_the_end_of_a_running_path(tmp_path):
    run("brakewatch haul ore-el10 -o", tmp_path / "haul.csv", CASES / "railtoolkit.json")
    header, *_, last = (tmp_path / "haul.csv").read_text().split()
    end = dict(zip(header.split(","), last.split(","), strict=True))
    assert (float(end["at_m"]), float(end["speed_kmh"])) == (1200, 0)


def test_falling_positions_are_read_in_the_order_given():
    route, (told,) = read(CASES / "descending.yaml")
    assert (profile(route), "falls from 2,000 m" in told) == ([(800, -40), (1200, 0)], True)


def test_a_stop_beyond_the_end_of_the_track_says_so():
    done = run("brakewatch stop ore-el10 --speed 25 --at 950 --route", CASES / "short-line.csv")
    assert all(each in done.out for each in ("overruns", "stop point", "end of the track", "120"))


@pytest.mark.parametrize(
    ("vehicle", "warning"),
    [
        ('type = "EL10"\nmotor_curve = [[0, 400000], [50, 100000]]', "more than the locomotive"),
        (DIESEL, "If it is in tf, multiply it by 1000"),
    ],
)
def test_a_force_in_another_unit_is_warned_of(write, vehicle, warning):
    train = write("train.toml", f"[[vehicles]]\n{vehicle}")
    assert warning in run("brakewatch stop --speed 10 --grade 0", train).err


def test_the_manuals_tables_are_one_route_and_then_a_tree(write):
    page = (Path(__file__).parents[2] / "docs" / "routes.md").read_text("utf-8")
    *ramps, tree = (
        read(write("r.csv", each)) for each in re.findall("```csv\n(.*?)```", page, re.S)
    )
    assert [(profile(route), told) for route, told in ramps] == [([(500, -40), (700, -25)], [])] * 3
    assert len(tree[0].lines) == 2
    assert run("brakewatch stop ore-el10 --speed 9 --at 9 --route pit-ramp").routes[0] in page
