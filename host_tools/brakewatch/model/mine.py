"""The same mine train with its motor brakes set otherwise."""

from collections.abc import Callable
from dataclasses import replace

from brakewatch.model.motor_brake import MotorBrake, Wheels
from brakewatch.model.train import Train


def with_torque(train: Train, torque_nm: float) -> Train:
    return _changed(train, lambda wheels: replace(wheels.brake, torque_nm=torque_nm))


def at_safe_torque(train: Train) -> Train:
    return _changed(train, lambda wheels: replace(wheels.brake, torque_nm=wheels.safe_torque_nm))


def with_loader(train: Train, loader: bool) -> Train:
    return _changed(train, lambda wheels: replace(wheels.brake, loader=loader))


def _changed(train: Train, change: Callable[[Wheels], MotorBrake]) -> Train:
    vehicles = (
        replace(each, motor_brake=change(Wheels(each.motor_brake, each.mass_t)))
        if each.motor_brake
        else each
        for each in train.vehicles
    )
    return replace(train, vehicles=tuple(vehicles))
