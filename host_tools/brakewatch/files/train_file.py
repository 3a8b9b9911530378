"""Train files: TOML, head first."""

import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from brakewatch.errors import InputError, warn
from brakewatch.files import catalogue, plate
from brakewatch.files.air_keys import parse_air
from brakewatch.files.calibrated import ADJUSTMENTS, DELAY_S, check_calibration, parse_margin
from brakewatch.files.consists import (
    Consist,
    check_count,
    check_names,
    consist_tables,
    find_consist,
    listed,
    made_up,
    name_of,
)
from brakewatch.files.examples import locate, split_consist
from brakewatch.files.locomotive import LOCOMOTIVE_KEYS, parse_motor_brake, parse_traction
from brakewatch.files.record import flag, one_of, read_toml, text
from brakewatch.files.slips import check_likely
from brakewatch.files.values import LIMIT_M, RESISTANCE, Range, check_keys, check_list
from brakewatch.model.adhesion import RAILS, SLIDING_SHARE, Rail
from brakewatch.model.brakes import Fill, Friction
from brakewatch.model.motor_brake import FREIGHT_LIMIT_M
from brakewatch.model.train import DEFAULT_LIMIT_M, Mode, Train, Vehicle

_TRAIN_KEYS = (
    *("name", "limit_m", "rail_brake", "brake_efficiency", "top_speed_kmh", "vehicles"),
    *("rail_adhesion", "sliding_share"),
)
_CALIBRATED_KEYS = ("margin", "calibration")
_TONNES = "Masses are in tonnes, for one vehicle."
_SHOE_FORCE_KGF = Range(0, 10_000, f"It is in kgf, on one shoe. {plate.FORCE_HINT}")
_TOP_SPEED_KMH = Range(1, 1_000, "It is in km/h.")
_ADHESION = Range(0.02, 0.5, "It is a share of the weight, such as 0.1.")
_SLIDING_SHARE = Range(0.1, 1, "1 means that a sliding wheel gives all of the adhesion.")
_NUMBERS = {
    "tare_t": Range(0.1, 10_000, _TONNES),
    "payload_t": Range(0, 10_000, _TONNES),
    "load_t": Range(0, 10_000, _TONNES),
    "length_m": Range(1, 2_000, "It is in metres, for one vehicle."),
    "shoe_force_kgf": _SHOE_FORCE_KGF,
    "empty_shoe_force_kgf": _SHOE_FORCE_KGF,
    "delay_s": DELAY_S,
    "top_speed_kmh": _TOP_SPEED_KMH,
}
_COUNTS = {"count": Range(1, 500), "shoes": Range(0, 2_000), "cut_out": Range(0, 500)}
_ANY = Range(-1e6, 1e6)
_POSITIVE = Range(1e-6, 1e6)
_NOT_NEGATIVE = Range(0, 1e6)
_LISTS = {
    "resistance": RESISTANCE,
    "fill": {"a": _ANY, "b": _ANY, "c": _ANY, "t_full": Range(0, 120, "It is in seconds.")},
    "friction": {f"a{n}": _POSITIVE if n % 2 else _NOT_NEGATIVE for n in range(1, 10)},
}
_MODE_SHARES = dict.fromkeys(("empty", "medium"), Range(0, 1, "It is a share of the loaded mode."))
_VEHICLE_KEYS = (
    *("type", "name", *_COUNTS, *_NUMBERS, *_LISTS, *plate.PLATE_KEYS, "mode", "mode_shares"),
    *(*LOCOMOTIVE_KEYS, *ADJUSTMENTS),
)
_NEEDED = {
    "tare_t": "tare_t",
    "length_m": "length_m",
    "shoes": "shoes (how many) or axles",
    "shoe_force_kgf": "shoe_force_kgf or axle_force_kgf",
    "friction": 'friction ("cast iron" or "composite")',
}
_MAX_VEHICLE_ENTRIES = 500
# Assumed: no steel wheel on a steel rail transmits more. Stronger brakes are a slip of units.
_MAX_BRAKE_PERMILLE = 500


def load_train(name: str | Path, *, every_vehicle: bool = False) -> Train:
    """Read a train file, or a shipped example by its name. `FILE#NAME` is one of its consists.

    With `every_vehicle`, a consist that leaves out one of the file's [[vehicles]] is refused.
    """
    whole, consists = _read(name)
    if len(consists) > 1:
        raise InputError(
            f"{name} has {len(consists)} consists. Name one by its number or name, as in "
            f"'{name}#2'. They are {listed(consists)}."
        )
    train = consists[0].train
    if every_vehicle and len(train.vehicles) < len(whole.vehicles):
        raise InputError(
            f"{name} leaves out a vehicle of its file, and the result would be taken to hold for "
            "that too. Name a consist that has every kind."
        )
    return train


def load_consists(*names: str | Path) -> tuple[Consist, ...]:
    """All those of these files, in order. A file with no [[consists]] is one."""
    read = [(name, each) for name in names for each in _read(name)[1]]
    check_count(len(read), "the trains")
    called = Counter(each.name.casefold() for _, each in read)
    # A copied file often keeps its name.
    consists = tuple(
        each.prefixed(f"{locate(name, 'train').stem}: ")
        if called[each.name.casefold()] > 1
        else each
        for name, each in read
    )
    check_names(consists, "the trains")
    return consists


def _read(name: str | Path) -> tuple[Train, list[Consist]]:
    """The train of the file's [[vehicles]], and the consists that `name` stands for."""
    path, wanted = locate(name, "train"), split_consist(name)[1]
    fields, place = {"name": path.stem, **read_toml(path, "train")}, str(path)
    whole, doubts = _judged(fields, place)
    consists = [Consist(whole.name, whole)]
    others: list[list[Warning]] = [[]]
    if "consists" in fields:
        tables = enumerate(consist_tables(fields, place), 1)
        made = [_consist(fields, whole, each, f"{place}, consist {n}") for n, each in tables]
        consists, others = [each for each, _ in made], [each for _, each in made]
        check_names(consists, place)
    chosen = range(len(consists)) if wanted is None else [find_consist(consists, wanted, place)]
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=1)
    said = {str(doubt).removeprefix(place) for doubt in doubts}
    for at in chosen:
        for doubt in others[at]:
            if str(doubt).removeprefix(f"{place}, consist {at + 1}") not in said:
                warnings.warn(doubt, stacklevel=1)
    return whole, [consists[at] for at in chosen]


def _consist(
    fields: dict[str, Any], whole: Train, table: dict[str, Any], place: str
) -> tuple[Consist, list[Warning]]:
    train, doubts = _judged(made_up(fields, whole, table, place), place)
    name = name_of(table, train, place)
    return Consist(name, replace(train, name=f"{name} ({train.name})")), doubts


def _judged(fields: dict[str, Any], place: str) -> tuple[Train, list[Warning]]:
    """Its warnings are held back, or each consist would repeat those of its file."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        train = parse_train(fields, place)
        check_likely(train, fields, place)
    return train, [each.message for each in caught if isinstance(each.message, Warning)]


def parse_train(fields: dict[str, Any], place: str) -> Train:
    """A train from the keys of a train file, apart from its consists. `place` begins messages."""
    check_keys(fields, (*_TRAIN_KEYS, "consists", "air", *_CALIBRATED_KEYS), place)
    if "calibration" in fields:
        check_calibration(fields["calibration"], place)
    entries = fields.get("vehicles")
    if not (isinstance(entries, list) and entries and all(isinstance(e, dict) for e in entries)):
        raise InputError(f"{place}: no vehicles. List each under a line [[vehicles]], head first.")
    if len(entries) > _MAX_VEHICLE_ENTRIES:
        raise InputError(f"{place}: over {_MAX_VEHICLE_ENTRIES} [[vehicles]]. Use `count`.")
    places = [f"{place}, vehicle {number}" for number in range(1, len(entries) + 1)]
    vehicles = tuple(map(_vehicle, entries, places))
    usual_m = FREIGHT_LIMIT_M if any(each.motor_brake for each in vehicles) else DEFAULT_LIMIT_M
    train = Train(
        name=_text(fields, "name", place) or "Train",
        vehicles=vehicles,
        limit_m=LIMIT_M.check(fields.get("limit_m", usual_m), f"{place}: limit_m"),
        rail_brake=flag(fields.get("rail_brake", False), f"{place}: rail_brake"),
        brake_efficiency=ADJUSTMENTS["brake_efficiency"].check(
            fields.get("brake_efficiency", 1.0), f"{place}: brake_efficiency"
        ),
        margin=parse_margin(fields, place),
        top_speed_kmh=_TOP_SPEED_KMH.check(fields["top_speed_kmh"], f"{place}: top_speed_kmh")
        if "top_speed_kmh" in fields
        else None,
        air=parse_air(fields.get("air", {}), f"{place}: air"),
        rail=_rail(fields, place),
    )
    if train.rail and train.wheels:
        warn(f"{place}: rail_adhesion bounds only shoes. A motor brake has its own `adhesion`.")
    for vehicle, entry, where in zip(train.vehicles, entries, places, strict=True):
        if vehicle.overloaded:
            warn(
                f"{where}: {vehicle.name} is overloaded, with {vehicle.load_t:g} t on a payload "
                f"of {vehicle.payload_t:g} t. The calculation uses the load as given."
            )
        if vehicle.payload_t and "load_t" not in entry:
            warn(f"{where}: no load_t, so {vehicle.name} counts as empty. If so, write load_t = 0.")
    return train


def _rail(fields: dict[str, Any], place: str) -> Rail | None:
    given, key = fields.get("rail_adhesion"), f"{place}: rail_adhesion"
    if given is None:
        if "sliding_share" in fields:
            raise InputError(f"{place}: sliding_share is a share of rail_adhesion. Give that too.")
        return None
    if isinstance(given, str) and not any(map(str.isdigit, given)):
        law = RAILS[one_of(*RAILS)(given, key)]
    else:
        law = (_ADHESION.check(given, key), 0.0)
    share = fields.get("sliding_share", SLIDING_SHARE)
    return Rail(law, _SLIDING_SHARE.check(share, f"{place}: sliding_share"))


def _text(fields: dict[str, Any], key: str, place: str) -> str:
    return text(fields.get(key, ""), f"{place}: {key}")


def _vehicle(given: dict[str, Any], place: str) -> Vehicle:
    if stray := [key for key in given if key in _TRAIN_KEYS and key not in _VEHICLE_KEYS]:
        raise InputError(
            f"{place}: unknown key {stray[0]!r}. It is the train's: move it above all [[vehicles]]."
        )
    check_keys(given, _VEHICLE_KEYS, place)
    name, fields = "the vehicle", {}
    if "type" in given:
        entry = catalogue.look_up(_text(given, "type", place), place)
        name, fields = entry.name, plate.under_one_name(entry.values, place)
    given = plate.under_one_name(given, place)
    if "mode" in given:  # a type's empty force is only an assumption for want of a mode
        fields.pop("empty_shoe_force_kgf", None)
    fields |= given
    if motor_brake := parse_motor_brake(fields, place):
        fields = {"shoes": 0} | fields
    if fields.get("shoes") == 0:  # an unbraked vehicle needs no brake figures
        fields = {"shoe_force_kgf": 0, "fill": [0] * 4, "friction": [1] * 9} | fields
    fields, assumed = plate.completed(fields, place)
    if missing := [words for key, words in _NEEDED.items() if key not in fields]:
        raise InputError(f"{place}: no {'; no '.join(missing)}. Give them, or a catalogue `type`.")

    def place_of(key: str) -> str:
        return f"{place}: {key}"

    numbers = {k: r.check(fields[k], place_of(k)) for k, r in _NUMBERS.items() if k in fields}
    counts = {k: r.check_whole(fields[k], place_of(k)) for k, r in _COUNTS.items() if k in fields}
    lists = {k: check_list(fields[k], ranges, place_of(k)) for k, ranges in _LISTS.items()}
    if "empty_shoe_force_kgf" in numbers:
        if not numbers.get("payload_t"):
            raise InputError(f"{place}: empty_shoe_force_kgf needs a payload_t above zero.")
        # A brake that is weakened, or cut out, is no stronger when the vehicle is empty.
        numbers["empty_shoe_force_kgf"] = min(
            numbers["empty_shoe_force_kgf"], numbers["shoe_force_kgf"]
        )
    friction = lists["friction"]
    vehicle = Vehicle(
        name=_text(given, "name", place) or name,
        resistance=lists["resistance"],
        fill=Fill(*lists["fill"]),
        friction=Friction(friction[0], friction[1:5], friction[5:]),
        traction=parse_traction(fields, place, motor_brake),
        motor_brake=motor_brake,
        **{**numbers, **counts, **_mode(fields, place)},
    )
    if vehicle.cut_out > vehicle.count:
        raise InputError(
            f"{place}: cut_out is {vehicle.cut_out}, but count is {vehicle.count}. It tells how "
            "many of these vehicles have their brakes cut out."
        )
    if vehicle.shoes:
        if "type" not in given and isinstance(given["friction"], str):
            vehicle = _weaker_when_empty(vehicle, assumed)
        _check_brake(vehicle, place)
    if assumed:
        words = ", ".join(f"{key} = {value}" for key, value in assumed.items())
        warn(f"{place}: assumed, so as to err towards a long stop: {words}. Give your own.")
    return vehicle.adjusted(
        **{k: r.check(fields[k], place_of(k)) for k, r in ADJUSTMENTS.items() if k in fields}
    )


def _mode(fields: dict[str, Any], place: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if "mode" in fields:
        found["mode"] = one_of(*get_args(Mode))(fields["mode"], f"{place}: mode")
        if not fields["shoes"]:
            raise InputError(f"{place}: mode sets an air brake, and it has no shoes. Leave it out.")
    if "mode_shares" in fields:
        shares = check_list(fields["mode_shares"], _MODE_SHARES, f"{place}: mode_shares")
        if shares[0] > shares[1]:
            raise InputError(f"{place}: mode_shares must rise. The order is [empty, medium].")
        found["mode_shares"] = shares
    return found


def _weaker_when_empty(vehicle: Vehicle, assumed: dict[str, Any]) -> Vehicle:
    """A plate gives the loaded force, which would brake an emptied vehicle far too hard."""
    payload_t = vehicle.payload_t or vehicle.load_t
    if vehicle.mode or vehicle.empty_shoe_force_kgf is not None or not payload_t:
        return vehicle
    vehicle = replace(vehicle, payload_t=payload_t)
    force_kgf = plate.even_empty_force_kgf(vehicle)
    if vehicle.load_t < payload_t:
        assumed["empty_shoe_force_kgf"] = round(force_kgf)
    return replace(vehicle, empty_shoe_force_kgf=force_kgf)


def _check_brake(vehicle: Vehicle, place: str) -> None:
    """Refuse what no brake does. The paper's own misprints would each shorten the stop."""
    fill = vehicle.fill.share(np.linspace(0, vehicle.fill.full_s, 500))
    if fill.min() < 0 or fill.max() > 1.1:
        raise InputError(
            f"{place}: fill runs from {fill.min():.3g} to {fill.max():.3g}, but must stay within "
            "0 to 1.1. The order is [a, b, c, t_full], for a·t³ + b·t² + c·t."
        )
    force_kgf = vehicle.applied_shoe_force_kgf
    at_standstill = vehicle.friction.at_standstill(np.array([0.0, force_kgf]))
    friction = np.outer(at_standstill, vehicle.friction.speed_factor(np.array([0.0, 150.0])))
    if friction.max() > 1:
        raise InputError(
            f"{place}: friction gives a coefficient of {friction.max():.3g}, but no shoe has more "
            "than 1. Check a1 to a9; a6 is 0 for both cast iron and composite."
        )
    brake_permille = vehicle.brake_permille
    if brake_permille > _MAX_BRAKE_PERMILLE:
        raise InputError(
            f"{place}: its shoes give {brake_permille:.0f} kgf/t, but no wheel transmits more "
            f"than {_MAX_BRAKE_PERMILLE}. Check shoes, shoe_force_kgf (one shoe) and tare_t. "
            "If the force is in N, divide it by 9.81."
        )
