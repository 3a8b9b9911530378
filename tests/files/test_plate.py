"""Vehicles from their data plates, their brakes' settings, and forces in the wrong unit."""

import re

import pytest

from brakewatch.errors import InputError, InputWarning
from brakewatch.files.catalogue import entries
from brakewatch.files.examples import DATA
from brakewatch.files.train_file import load_train
from brakewatch.model.forces import Forces
from brakewatch.model.mass import with_trailing
from brakewatch.model.stop import stop_on_grade

pytestmark = pytest.mark.filterwarnings("error")

NEXT = "[[vehicles]]\n"
CARS = NEXT + 'type = "2VS-105"\ncount = 7\nload_t = 105\n'
TRAIN = NEXT + 'type = "EL10"\n' + CARS
BODY = NEXT + "tare_t = 360\nlength_m = 52\n"
KNOWN = BODY + "resistance = [2.8, 0.023, 0.00075]\n"
SHOES = "shoes = 48\nshoe_force_kgf = 2400\n"
IRON = 'friction = "cast iron"\nfill_s = 30.4\n'
MINE = NEXT + 'type = "ARP10RV"\nloader = true\n'


@pytest.fixture
def load(write):
    return lambda text: load_train(write("train.toml", text))


def stop_m(train, speed_kmh=26.8):
    return stop_on_grade(train, speed_kmh, -40).distance_m


@pytest.mark.parametrize(
    "brake",
    [
        SHOES + IRON,
        SHOES + 'friction = "Cast-Iron"\nfill = 30.4\n',
        SHOES + 'friction = "чавунні"\nfill = 30.4\n',
        "axles = 12\nshoes = 48\naxle_force_kgf = 9600\n" + IRON,
    ],
)
def test_the_el10_from_its_plate_gives_the_papers_stop(load, brake):
    assert stop_m(load(KNOWN + brake + CARS)) == pytest.approx(303.73, abs=0.02)


@pytest.mark.parametrize("line", ['friction = "composite"', 'shoes = "Композиционные"'])
def test_composite_shoes_are_the_papers(load, line):
    assert stop_m(load(TRAIN + line)) == pytest.approx(303.73, abs=0.02)


def test_a_fill_time_stretches_the_papers_curve(load):
    fill = load(TRAIN + "fill_s = 15.2").vehicles[1].fill
    assert fill.share(5.0) == pytest.approx(1.07e-5 * 10**3 - 0.00173 * 10**2 + 0.076 * 10)
    assert fill.share(15.2) == 1


def test_what_is_left_out_is_named_and_errs_long(load):
    with pytest.warns(InputWarning, match=r"assumed.*shoes = 24, resistance = .*, fill = 30.4"):
        train = load(BODY + 'shoes = "cast iron"\naxles = 12\naxle_force_kgf = 9600\n' + CARS)
    assert 303.73 < stop_m(train) < 400


@pytest.mark.parametrize("payload", ["", "payload_t = 100\n"])
def test_an_emptied_plate_car_brakes_no_harder_per_tonne(load, payload):
    train = load(KNOWN + SHOES + IRON + payload + "load_t = 100")
    loaded, empty = (Forces.of(each).brake_permille(60, 20) for each in (train, train.emptied()))
    assert empty == pytest.approx(loaded)


def test_the_handle_sets_the_force_by_the_brake_tables(load):
    stops_m = [stop_m(load(f'{TRAIN}mode = "{m}"'), 26) for m in ("loaded", "Medium", "empty")]
    assert stops_m == [pytest.approx(287, abs=1), pytest.approx(534, abs=1), None]


def test_a_handle_does_not_follow_the_load(load):
    def force_kgf(text):
        return Forces.of(train := load(text)).brake_permille(60, 0) * train.mass_t

    half = CARS.replace("t = 105", "t = 50")
    assert force_kgf(half + 'mode = "loaded"') == pytest.approx(force_kgf(CARS))
    assert force_kgf(half + 'mode = "empty"') == pytest.approx(0.43 * force_kgf(CARS))
    stated = force_kgf(half + 'mode = "empty"\nempty_shoe_force_kgf = 500')
    assert stated == pytest.approx(force_kgf(CARS + "shoe_force_kgf = 500"))


def test_emptying_turns_the_handles_of_what_was_loaded_only(load):
    text = TRAIN.replace('"EL10"', '"EL10"\nmode = "medium"')
    tipped = text.replace("t = 105", "t = 0") + 'mode = "empty"'
    assert load(text + 'mode = "loaded"').emptied() == load(tipped)


def test_cars_that_are_cut_out_are_cars_without_shoes(load):
    cut = load(TRAIN + "cut_out = 2")
    split = load(TRAIN.replace("= 7", "= 5") + CARS.replace("= 7", "= 2") + "shoes = 0")
    for change in (lambda t: t, lambda t: t.emptied(), lambda t: with_trailing(t, 500)):
        assert stop_m(change(cut), 20) == pytest.approx(stop_m(change(split), 20))
    assert stop_m(cut, 20) > 1.3 * stop_m(load(TRAIN), 20)


def test_a_motor_brake_can_be_cut_out(load):
    both, one = (Forces.of(load(f"{MINE}count = 2\ncut_out = {n}")) for n in (0, 1))
    assert one.brake_permille(9, 5) == pytest.approx(both.brake_permille(9, 5) / 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TRAIN + 'friction = "wood"', 'Write "cast iron" or "composite"'),
        (TRAIN + 'shoes = "16"', "no quotes"),
        (TRAIN + 'shoes = "iron"\nfriction = "composite"', "Keep one"),
        (TRAIN + "fill = 20\nfill_s = 20", "Keep one"),
        (TRAIN + "fill_s = 20000", "in seconds"),
        (TRAIN + 'fill = "20 s"', "no unit"),
        (TRAIN + "axle_force_kgf = 3600", "needs axles"),
        (TRAIN + "axle_force_kgf = 3600\nshoe_force_kgf = 1350", "not both"),
        (BODY + "axle_force_kgf = 3600\n" + IRON, "needs axles"),
        (BODY + SHOES, "no friction"),
        (TRAIN + 'mode = "full"', '"empty" or "medium" or "loaded"'),
        (MINE + 'mode = "empty"', "no shoes"),
        (TRAIN + "mode_shares = [0.74, 0.43]", "The order is"),
        (TRAIN + "cut_out = 8", "but count is 7"),
        (TRAIN + "cut_out = true", "must be a number"),
        (TRAIN + "top_speed_kmh = 0", "in km/h"),
        (TRAIN + "shoe_force_kgf = 13240", "If it is in N,"),
        (TRAIN + "motor_curve = [[0, 1177000], [50, 0]]", "If it is in N,"),
    ],
    ids=lambda text: text[-24:],
)
def test_it_is_refused_with_the_cure(load, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(text)


PER_KGF = {"N": 9.81, "kgf": 1, "kN": 0.00981, "tf": 0.001}
# A vehicle and a force, with a sound value in the key's own unit.
FORCES = [
    (CARS + "shoe_force_kgf = {}", 900, "kgf"),
    (KNOWN + IRON + "shoes = 48\nshoe_force_kgf = {}", 1000, "kgf"),
    (KNOWN + IRON + "shoes = 48\naxles = 12\naxle_force_kgf = {}", 4000, "kgf"),
    (CARS + "empty_shoe_force_kgf = {}", 360, "kgf"),
    (NEXT + 'type = "EL10"\nmotor_curve = [[0, {}], [50, 0]]', 40_800, "kgf"),
    (NEXT + 'type = "TEM7"\nmotor_curve = [[0, {}], [50, 0]]', 59_400, "kgf"),
    (CARS + "resistance = [{}, 0, 0]", 3.6, "kgf"),
    (MINE + "brake_torque_nm = {}", 1147, "N"),
    (MINE + "loader_load_n = {}", 4000, "N"),
    (MINE + "loader_drag_n = {}", 10_200, "N"),
]


@pytest.mark.parametrize(("text", "value", "own"), FORCES, ids=lambda each: str(each)[-24:])
def test_a_force_in_another_unit_gets_that_units_name(load, text, value, own):
    load(text.format(value))
    for unit in PER_KGF.keys() - {own}:
        with pytest.warns(InputWarning, match=rf"is in {unit}\b") as said:
            load(text.format(value * PER_KGF[unit] / PER_KGF[own]))
        assert len(said) == 1


def test_a_large_force_at_a_low_friction_is_sound(load):
    friction = "friction = [0.1, 0, 1, 0, 1, 0, 1, 0, 1]"
    train = load(KNOWN + "shoes = 90\nshoe_force_kgf = 4000\nfill = 3\n" + friction)
    assert train.vehicles[0].brake_permille == pytest.approx(100)


def test_an_empty_car_left_on_loaded_may_slide(load):
    with pytest.warns(InputWarning, match="wheels may lock.*Check mode"):
        load(CARS.replace("t = 105", "t = 0") + 'mode = "loaded"')


@pytest.mark.parametrize("entry", entries(), ids=lambda entry: entry.name)
def test_no_catalogue_vehicle_written_out_gets_a_warning_or_brakes_harder_when_empty(load, entry):
    lines = "".join(f"{key} = {value!r}\n" for key, value in entry.values.items())
    load_line = f"load_t = {entry.values.get('payload_t', 0)}\n"
    train = load(f"{NEXT}{lines}count = 2\n{load_line}")
    for name in entry.aliases:
        named = load(f'{NEXT}type = "{name}"\ncount = 2\n{load_line}')
        assert Forces.of(named) == Forces.of(train)
    (vehicle,) = train.vehicles
    assert vehicle.emptied().brake_permille <= vehicle.brake_permille


def test_the_starter_files_vehicle_from_a_plate_works(load):
    text = (DATA / "starter" / "train.toml").read_text("utf-8")
    plate, _, _ = text.partition("# If its cars change")
    assert load(plate.replace("#   ", "")).mass_t == 360 + 7 * 152 + 24 + 69
