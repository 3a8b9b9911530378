"""A recorded capture through the firmware, in lock-step."""

from collections.abc import Generator
from itertools import islice

from brakewatch.image.compiler import compile_image
from brakewatch.image.setup import Setup
from brakewatch.model.train import Train
from brakewatch.telemetry import Telemetry
from brakewatch_hil.capture import Capture
from brakewatch_hil.crosscheck import Comparison, Reference, check_telemetry
from brakewatch_hil.targets.process import Interpreter
from brakewatch_hil.targets.wire import connect

_BATCH_TICKS = 3000


def replay(
    target: Interpreter, train: Train, capture: Capture, grade_permille: float | None = None
) -> Generator[tuple[list[Telemetry], list[Comparison]], None, None]:
    """Batches of ticks, each with the cross-check of its predictions."""
    setup = Setup(
        speed_period_s=capture.speed_period_s,
        pitch_period_s=capture.pitch_period_s,
        fixed_grade_permille=grade_permille,
    )
    reference = Reference(train)
    with connect(target, compile_image(train, setup=setup).content) as wire:
        ticks = map(wire.tick, capture.ticks())
        while batch := list(islice(ticks, _BATCH_TICKS)):
            yield batch, check_telemetry(reference, batch)
