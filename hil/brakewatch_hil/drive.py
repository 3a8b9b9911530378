"""The closed loop: a driver takes the simulated train on until the firmware warns, then brakes."""

import time
from dataclasses import dataclass

from advisor import layout
from brakewatch.image.compiler import compile_image
from brakewatch.model.constants import TIME_LIMIT_S
from brakewatch.model.route import Route
from brakewatch.model.train import Train
from brakewatch.telemetry import Telemetry
from brakewatch_hil.crosscheck import Comparison, Reference, check_telemetry, summarise
from brakewatch_hil.sensors import pitch_sentence, speed_sentence
from brakewatch_hil.simulation import Control, SimulatedTrain
from brakewatch_hil.targets.process import Interpreter
from brakewatch_hil.targets.wire import connect

TICK_S = layout.TICK_MS / 1000
_SENSORS_ON_TICK = 3
_DEPARTURE_TICK = 20
_REACTION_TICKS = 10  # assumed: an alert driver, already cautioned
_STANDING_TICKS = 20
_UNWARNED_KMH = 120.0  # a driver whom nothing warns brakes here


@dataclass(frozen=True)
class Sample:
    """A line of telemetry, and the truth when it came."""

    time_s: float
    speed_kmh: float
    at_m: float
    telemetry: Telemetry


@dataclass(frozen=True)
class Drive:
    samples: list[Sample]
    comparisons: list[Comparison]  # one for each sample that has a prediction
    braked: Sample  # the first that knows of the brake
    real_stop_m: float | None

    @property
    def predicted_stop_m(self) -> float | None:
        return self.braked.telemetry.stop_m

    @property
    def timeline(self) -> list[Sample]:
        """The samples at which the level changes."""
        levels = [None, *(sample.telemetry.level for sample in self.samples)]
        return [sample for n, sample in enumerate(self.samples) if levels[n] != levels[n + 1]]

    @property
    def overran(self) -> bool:
        """Whether the train went further than the driver was told."""
        if self.predicted_stop_m is None:
            return False
        return self.real_stop_m is None or self.real_stop_m > self.predicted_stop_m

    @property
    def passed(self) -> bool:
        return bool(self.comparisons) and summarise(self.comparisons).passed and not self.overran


def drive(
    target: Interpreter,
    train: Train,
    route: Route,
    *,
    knows_route: bool = True,
    realtime: bool = False,
) -> Drive:
    """From rest at the route's start. Unless it `knows_route`, the firmware has only sensors."""
    known = route if knows_route else None
    simulated = SimulatedTrain(train, route, route.start_m)
    samples: list[Sample] = []
    brake_tick, brake_m, tick, standing = None, 0.0, 0, 0
    with connect(target, compile_image(train, known).content, realtime=realtime) as wire:
        if realtime:  # the firmware's first word shows that it is running
            samples.append(Sample(0.0, 0.0, simulated.at_m, wire.receive()))
        started_s = time.monotonic()
        while standing < _STANDING_TICKS:
            control = Control.HOLD if tick < _DEPARTURE_TICK else Control.POWER
            if brake_tick is not None and tick >= brake_tick:
                control = Control.BRAKE
                brake_m = simulated.at_m if tick == brake_tick else brake_m
            sentences = sensor_lines(simulated, tick) if tick >= _SENSORS_ON_TICK else (b"", b"")
            wire.send(*sentences, brake=control is Control.BRAKE)
            if realtime:
                time.sleep(max(started_s + (tick + 1) * TICK_S - time.monotonic(), 0))
            for telemetry in wire.receive_waiting() if realtime else [wire.receive()]:
                samples.append(
                    Sample(tick * TICK_S, simulated.speed_kmh, simulated.at_m, telemetry)
                )
            alarmed = samples[-1].telemetry.alarm in ("WARNING", "RUNAWAY")
            if brake_tick is None and (alarmed or simulated.speed_kmh > _UNWARNED_KMH):
                brake_tick = max(tick + _REACTION_TICKS, _DEPARTURE_TICK)
            simulated.run(control, TICK_S)
            tick += 1
            if control is Control.BRAKE:
                standing += not simulated.speed_kmh
                too_fast = simulated.speed_kmh * 1000 > layout.MAX_SPEED_MKMH
                if too_fast or (tick - (brake_tick or 0)) * TICK_S > TIME_LIMIT_S:
                    break
    braked = next((each for each in samples if each.telemetry.braking_s is not None), samples[-1])
    comparisons = check_telemetry(Reference(train, known), [each.telemetry for each in samples])
    return Drive(samples, comparisons, braked, simulated.at_m - brake_m if standing else None)


def sensor_lines(simulated: SimulatedTrain, tick: int) -> tuple[bytes, bytes]:
    """This tick's bytes from the receiver, and from an inclinometer at the head."""
    return (
        speed_sentence(tick * TICK_S, simulated.speed_kmh),
        pitch_sentence(simulated.head_grade_permille, simulated.accel_kmh_s),
    )
