"""A recorded capture through the firmware, in lock-step."""

from collections.abc import Generator
from dataclasses import replace
from itertools import islice

from brakewatch.errors import InputError
from brakewatch.files.setup_file import GradientSensor, Setup, SpeedSensor
from brakewatch.image.compiler import compile_image
from brakewatch.model.route import Route
from brakewatch.model.train import Train
from brakewatch.telemetry import Telemetry
from brakewatch_hil.capture import Capture
from brakewatch_hil.crosscheck import Comparison, check_telemetry
from brakewatch_hil.targets.process import Interpreter
from brakewatch_hil.targets.wire import connect

_BATCH_TICKS = 3000


def setup_for(capture: Capture, given: Setup | None, grade_permille: float | None) -> Setup:
    """By default, the usual sensors at the capture's own rates. A gradient stands in for one."""
    setup = given or Setup(
        speed=SpeedSensor(rate_hz=capture.speed_rate_hz),
        gradient=GradientSensor(rate_hz=capture.pitch_rate_hz),
    )
    if grade_permille is not None:
        setup = replace(
            setup, gradient=GradientSensor(sensor="none", fixed_permille=grade_permille)
        )
    if setup.speed.sensor != "nmea" or setup.gradient.sensor == "witmotion":
        raise InputError("a capture holds only NMEA, but the set-up names another kind of sensor.")
    return setup


def replay(
    target: Interpreter, train: Train, route: Route | None, setup: Setup, capture: Capture
) -> Generator[tuple[list[Telemetry], list[Comparison]], None, None]:
    """Batches of ticks, each with the cross-check of its predictions."""
    with connect(target, compile_image(train, route, setup).content) as wire:
        ticks = map(wire.tick, capture.ticks())
        while batch := list(islice(ticks, _BATCH_TICKS)):
            yield batch, check_telemetry(train, route, batch)
