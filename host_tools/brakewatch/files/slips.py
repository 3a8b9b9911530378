"""Figures in a train file that could be, but more likely are a slip. Every bound is assumed."""

from typing import Any

from brakewatch.errors import InputError, warn
from brakewatch.model.train import Train, Vehicle

_LIGHTEST_TRAIN_T = 2  # the smallest mine locomotives, alone
_HEAVIEST_T_PER_M = 30  # a loaded dumpcar has 10
_MOST_RESISTANCE_KGF_PER_T = 20  # a dumpcar has 4.4, and a mine car about 10
_AT_KMH = 20
_STRONGEST_BRAKE_KGF_PER_T = 250  # a traction unit has under 170


def check_likely(train: Train, fields: dict[str, Any], place: str) -> None:
    """`fields` are the keys that the train was made from."""
    if train.mass_t < _LIGHTEST_TRAIN_T:
        raise InputError(
            f"{place}: the whole train weighs {train.mass_t:g} t. Check tare_t, load_t and count; "
            "masses are in tonnes."
        )
    entries = fields["vehicles"]
    for number, (vehicle, entry) in enumerate(zip(train.vehicles, entries, strict=True), 1):
        for doubt in _doubts(vehicle, entry):
            warn(f"{place}, vehicle {number}: {doubt}")
    *others, last = ("brake_efficiency" in each for each in (fields, *entries))
    if last and len(entries) > 1 and not any(others) and "calibration" not in fields:
        warn(
            f"{place}: brake_efficiency is for the last vehicle only. For the whole train, move it "
            "above all [[vehicles]]; if this is meant, write brake_efficiency = 1 there."
        )


def _doubts(vehicle: Vehicle, entry: dict[str, Any]) -> list[str]:
    doubts = [
        f"{key} is {entry[key]:g} t on {vehicle.length_m:g} m. If it is in kg, divide it by 1000."
        for key in ("tare_t", "load_t", "payload_t")
        if entry.get(key, 0) > _HEAVIEST_T_PER_M * vehicle.length_m
    ]
    a, b, c = entry.get("resistance", (0, 0, 0))
    if (resistance := a + b * _AT_KMH + c * _AT_KMH**2) > _MOST_RESISTANCE_KGF_PER_T:
        doubts.append(
            f"resistance gives {resistance:.0f} kgf/t at {_AT_KMH} km/h. If it is in N/t, divide "
            "it by 9.81."
        )
    if vehicle.shoes and entry.get("empty_shoe_force_kgf", 0) > vehicle.shoe_force_kgf:
        doubts.append(
            "empty_shoe_force_kgf is above shoe_force_kgf, which is used in its place. If it is "
            "in N, divide it by 9.81."
        )
    force_kgf = vehicle.applied_shoe_force_kgf
    brake = vehicle.shoes * force_kgf * vehicle.friction.at_standstill(force_kgf) / vehicle.mass_t
    if brake > _STRONGEST_BRAKE_KGF_PER_T * entry.get("brake_efficiency", 1):
        doubts.append(
            f"its shoes give {brake:.0f} kgf/t, which would lock most wheels. If shoe_force_kgf "
            "is in N, divide it by 9.81; and check shoes and tare_t."
        )
    return doubts
