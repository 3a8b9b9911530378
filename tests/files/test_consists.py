import warnings

import pytest

from brakewatch.errors import InputError, InputWarning
from brakewatch.files.measurements import read_measurements
from brakewatch.files.train_file import load_consists, load_train
from support.command import run

CARS = '[[vehicles]]\ntype = "2VS-105"\nload_t = 105\n'
TRAIN = f'name = "Ore"\n[[vehicles]]\ntype = "EL10"\n{CARS}count = 7\n'


def with_consists(*tables, train=TRAIN):
    return train + "".join(f"[[consists]]\n{each}\n" for each in tables)


def test_a_consist_is_the_train_that_a_file_of_its_own_would_give(write):
    own = "limit_m = 250\n" + TRAIN.replace("7", '9\ncut_out = 2\nmode = "medium"')
    path = write("a.toml", with_consists("", 'cars=9\ncut_out=2\nmode="medium"\nlimit_m=250'))
    first, second = load_consists(path)
    assert (first.name, second.name) == ("7 cars", "9 cars, 2 cut out, medium")
    assert first.train.vehicles == load_train(write("b.toml", TRAIN)).vehicles
    assert second.train.vehicles == load_train(write("c.toml", own)).vehicles
    assert (first.train.limit_m, second.train.limit_m) == (300, 250)


def test_several_kinds_of_car_take_a_list_and_none_of_a_kind_leaves_it_out(write):
    text = with_consists("cars = [4, 3]", "cars = [0, 2]\nload_t = 50", train=TRAIN + CARS)
    mixed, short = (each.train for each in load_consists(write("a.toml", text)))
    assert [each.count for each in mixed.vehicles] == [1, 4, 3]
    assert short.mass_t == 360 + 2 * (47 + 50)


@pytest.mark.parametrize("name", ["#3", "#9 cars", "#9  CARS"])
def test_any_command_names_one_by_its_number_or_its_name(write, name):
    own = write("own.toml", TRAIN.replace("7", "9"))
    several = write("a#b.toml", with_consists("", "cars = 8", "cars = 9"))
    named, alone = (
        run("brakewatch stop --speed 25 --grade -40 --json", each).json["distance_m"]
        for each in (f"{several}{name}", own)
    )
    assert named == alone


def test_no_command_picks_one_for_the_user_or_writes_over_the_file(write):
    done = run("brakewatch limits ore-shift")
    assert (done.status, "'ore-shift#2'" in done.err, "3: 9 cars" in done.err) == (2, True, True)
    path = write("a.toml", with_consists("", "cars = 8"))
    assert "one of the inputs" in run("brakewatch compile", f"{path}#2", "-o", path).err


def test_a_fit_of_the_engine_alone_is_not_passed_off_as_its_cars():
    with pytest.raises(InputError, match="leaves out a vehicle"):
        load_train("ore-shift#Light engine", every_vehicle=True)


def test_copied_files_are_told_apart_by_their_own_names(write):
    paths = [write("seven.toml", TRAIN), write("nine.toml", TRAIN.replace("7", "9"))]
    consists = load_consists(*paths, "ore-shift#4")
    assert [each.name for each in consists] == ["seven: Ore", "nine: Ore", "5 cars"]
    assert consists[1].train.name == "nine: Ore"


def test_a_warning_comes_once_and_names_the_consist_only_if_it_is_the_cause(write):
    train = TRAIN.replace("load_t = 105", "load_t = 120")
    path = write("a.toml", with_consists("", "cars = 8", "load_t = 130", train=train))
    with warnings.catch_warnings(record=True, action="always") as caught:
        load_consists(path)
    places = [str(each.message).removeprefix(str(path)).split(":")[0] for each in caught]
    assert places == [", vehicle 2", ", consist 3, vehicle 2"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (with_consists("", "car = 9"), "consist 2: unknown key 'car'. Did you mean 'cars'"),
        (with_consists("cars = 2\ncut_out = 3"), "consist 1, vehicle 2: cut_out is 3"),
        (with_consists("cars = -1"), "consist 1: cars"),
        (with_consists("cars = false"), "consist 1: cars"),
        (with_consists('mode = "full"'), "consist 1, vehicle 2: mode"),
        (with_consists("", "cars = 7"), "1 and 2 are both called '7 cars'"),
        (with_consists(f'name = "{"x" * 33}"'), "room for 32"),
        (with_consists(*(f"cars = {n}" for n in range(17))), "17 consists, and the limit is 16"),
        (with_consists("cars = 9", train=TRAIN + CARS), "a list with one value for each"),
        (with_consists("cars = 9", train=TRAIN.partition(CARS)[0]), "is for the cars"),
        ("consists = [7, 8]\n" + TRAIN, "list each consist under a line"),
    ],
)
def test_a_bad_consist_is_named(write, text, words):
    with pytest.raises(InputError, match=words):
        load_consists(write("a.toml", text))


def test_an_unknown_consist_is_answered_with_the_list():
    with pytest.raises(InputError, match=r"no consist '9'\. There are 1: 7 cars; 2: 8 cars"):
        load_train("ore-shift#9")


LOG = "t_s,speed_kmh,grade_permille,brake,cause,train\n" + "".join(
    f"{t_s},{speed_kmh},0,0,{cause},{cars} cars %28Ore%29\n"
    for t_s, (speed_kmh, cause, cars) in enumerate([(5, "NO_CONSIST", 7), (7, "", 7), (9, "", 9)])
)


def test_a_fit_takes_from_a_shifts_log_only_the_confirmed_runs_of_its_consist(write):
    def speeds(train):
        return list(read_measurements(write("log.csv", LOG), train=train)[0][0]["speed_kmh"])

    with pytest.warns(InputWarning, match=r"not those of 9 cars \(Ore\)"):
        assert speeds("7 cars (Ore)") == [7]
    with pytest.raises(InputError, match="made these runs: 7 cars"):
        speeds("8 cars (Ore)")
    assert speeds("Another train") == [5, 7, 9]
