"""A recorded capture through the firmware, in lock-step."""

from collections.abc import Generator
from dataclasses import replace
from itertools import islice

from brakewatch.errors import InputError
from brakewatch.files.setup_file import GradientSensor, Setup
from brakewatch.image.compiler import compile_image
from brakewatch.model.route import Route
from brakewatch.model.train import Train
from brakewatch.telemetry import Telemetry
from brakewatch_hil.checks.crosscheck import Comparison, check_telemetry
from brakewatch_hil.playback.capture import Capture
from brakewatch_hil.targets.process import Interpreter
from brakewatch_hil.targets.wire import connect

_BATCH_TICKS = 3000


def setup_for(capture: Capture, given: Setup | None, grade_permille: float | None) -> Setup:
    """By default, the usual sensors. A gradient stands in for the inclinometer."""
    if given and _kinds(given) != _kinds(capture.setup):
        raise InputError("the set-up names other kinds of sensor than the capture was opened for.")
    setup = given or Setup()
    if setup.pipe.sensor == "analogue":  # a capture has no current
        setup = replace(setup, pipe=replace(setup.pipe, sensor="xdr"))
    if setup.axle:  # nor any edges
        setup = replace(setup, axle=replace(setup.axle, counter="sentence"))
    if grade_permille is not None:
        setup = replace(
            setup, gradient=GradientSensor(sensor="none", fixed_permille=grade_permille)
        )
    return setup


def _kinds(setup: Setup) -> tuple[bool, bool]:
    return setup.speed.sensor == "ops243", setup.gradient.sensor == "witmotion"


def replay(
    target: Interpreter, train: Train, route: Route | None, setup: Setup, capture: Capture
) -> Generator[tuple[list[Telemetry], list[Comparison]], None, None]:
    """Batches of ticks, each with the cross-check of its predictions."""
    with connect(target, compile_image(train, route, setup).content) as wire:
        ticks = (wire.tick(*lines, switches=switches) for lines, switches in capture.inputs())
        while batch := list(islice(ticks, _BATCH_TICKS)):
            yield batch, check_telemetry(train, route, batch)
