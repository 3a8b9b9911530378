"""A train file's [[consists]]: the ways in which its cars may be made up during a shift."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from brakewatch.errors import InputError
from brakewatch.files.record import text
from brakewatch.files.values import Range, check_keys
from brakewatch.model.train import Train, Vehicle

MOST_CONSISTS = 16  # a driver steps through them with one button
_LONGEST_NAME = 32  # two rows of the small screen
# Calibration writes none of these, so a fit holds for every consist of its file.
_OF_THE_TRAIN = ("limit_m", "top_speed_kmh")
_OF_THE_CARS = {"cars": "count", "cut_out": "cut_out", "mode": "mode", "load_t": "load_t"}
_COUNTED = ("cars", "cut_out")
_COUNT = Range(0, 500)


@dataclass(frozen=True)
class Consist:
    name: str  # what the driver picks it by
    train: Train

    def prefixed(self, words: str) -> "Consist":
        return Consist(words + self.name, replace(self.train, name=words + self.train.name))

    @property
    def cars(self) -> list[Vehicle]:
        return [self.train.vehicles[at] for at in _car_entries(self.train)]


def consist_tables(fields: dict[str, Any], place: str) -> list[dict[str, Any]]:
    """Of a file that has the key."""
    tables = fields["consists"]
    if not (isinstance(tables, list) and tables and all(isinstance(t, dict) for t in tables)):
        raise InputError(f"{place}: list each consist under a line [[consists]].")
    check_count(len(tables), place)
    return tables


def check_count(count: int, place: str) -> None:
    if count > MOST_CONSISTS:
        raise InputError(
            f"{place}: {count} consists, and the limit is {MOST_CONSISTS}. Keep only those in use."
        )


def made_up(
    fields: dict[str, Any], train: Train, table: dict[str, Any], place: str
) -> dict[str, Any]:
    """The keys of a file of this consist alone. `train` is what `fields` give without it."""
    check_keys(table, ("name", *_OF_THE_CARS, *_OF_THE_TRAIN), place)
    entries, cars = [dict(each) for each in fields["vehicles"]], _car_entries(train)
    for key in _OF_THE_CARS.keys() & table.keys():
        values = _for_each_kind(table[key], key, [train.vehicles[at] for at in cars], place)
        for at, value in zip(cars, values, strict=True):
            if key in _COUNTED:
                value = _COUNT.check_whole(value, f"{place}: {key}")
            entries[at][_OF_THE_CARS[key]] = value
    changed = {key: table[key] for key in _OF_THE_TRAIN if key in table}
    return fields | changed | {"vehicles": [each for each in entries if each.get("count") != 0]}


def name_of(table: dict[str, Any], train: Train, place: str) -> str:
    """With no name of its own, a consist is called by what it changes."""
    name = text(table.get("name", ""), f"{place}: name")
    if len(name) > _LONGEST_NAME:
        raise InputError(
            f"{place}: its name has {len(name)} characters, and the small screen has room for "
            f"{_LONGEST_NAME}. Shorten it."
        )
    cars = Consist(name, train).cars
    words = [cars_in_words(cars), cut_out_in_words(cars)]
    if "mode" in table:
        words.append(modes_in_words(cars))
    if "load_t" in table:
        words.append(f"{sum(each.count * each.load_t for each in cars):.0f} t")
    return name or ", ".join(filter(None, words))


def cars_in_words(cars: Sequence[Vehicle]) -> str:
    count = sum(each.count for each in cars)
    return {0: "No cars", 1: "1 car"}.get(count, f"{count} cars")


def cut_out_in_words(cars: Sequence[Vehicle]) -> str:
    count = sum(each.cut_out for each in cars)
    return f"{count} cut out" if count else ""


def modes_in_words(cars: Sequence[Vehicle]) -> str:
    return "/".join(dict.fromkeys(each.mode for each in cars if each.mode))


def find_consist(consists: Sequence[Consist], wanted: str | int, place: str) -> int:
    """Its index, by its name or else by its number from 1."""
    names = [each.name.casefold() for each in consists]
    numbers = [str(number) for number in range(1, len(consists) + 1)]
    word = " ".join(str(wanted).split()).casefold()
    for words in (names, numbers) if isinstance(wanted, str) else (numbers,):
        if word in words:
            return words.index(word)
    raise InputError(f"{place}: no consist {str(wanted)[:40]!r}. There are {listed(consists)}.")


def listed(consists: Sequence[Consist]) -> str:
    return "; ".join(f"{number}: {each.name}" for number, each in enumerate(consists, 1))


def check_names(consists: Sequence[Consist], place: str) -> None:
    names = [each.name.casefold() for each in consists]
    for at, name in enumerate(names):
        if name in names[:at]:
            raise InputError(
                f"{place}: consists {names.index(name) + 1} and {at + 1} are both called "
                f"{consists[at].name!r}. Give each a name that the driver can tell it by."
            )


def _car_entries(train: Train) -> list[int]:
    """Where no vehicle has motors in the file, the first is taken for the locomotive."""
    cars = [at for at, each in enumerate(train.vehicles) if not each.locomotive]
    return cars[1:] if len(cars) == len(train.vehicles) else cars


def _for_each_kind(given: Any, key: str, kinds: list[Vehicle], place: str) -> list[Any]:
    if not kinds:
        raise InputError(f"{place}: {key} is for the cars, and no [[vehicles]] is one. Add one.")
    if not isinstance(given, list) and (len(kinds) == 1 or key not in _COUNTED):
        return [given] * len(kinds)
    if not isinstance(given, list) or len(given) != len(kinds):
        raise InputError(
            f"{place}: give {key} as a list with one value for each [[vehicles]] of cars, head "
            f"first: [{', '.join(each.name for each in kinds)}]."
        )
    return given
