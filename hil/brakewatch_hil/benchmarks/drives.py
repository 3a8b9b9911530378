"""The drives whose ticks the benchmark times."""

from dataclasses import replace
from typing import Any

import numpy as np

from brakewatch.files.setup_file import AxleSensor, PipeSensor, Setup
from brakewatch.image.map_table import metres_per_degree
from brakewatch.model.profile import Profile
from brakewatch.model.route import Route, Section
from brakewatch.model.train import Train
from brakewatch_hil.benchmarks.pit import pit_drives
from brakewatch_hil.scenario.file import Fault, Noise, Phase, Scenario, Start

TWO_TRAINS = Setup(load_switch=True)
PIPED = replace(
    TWO_TRAINS, pipe=PipeSensor(sensor="analogue", charged_at_power_up=True), traction_contacts=True
)
EVERY_SENSOR = replace(
    PIPED, reverser_contacts=2, axle=AxleSensor(pulses=42, wheel_m=1.25, counter="pins")
)
_COUNTED = replace(TWO_TRAINS, reverser_contacts=2, axle=AxleSensor(pulses=42, wheel_m=1.25))
_RUNAWAY = Route(name="runaway", sections=(Section(length_m=1000, grade_permille=-60),))
# A restriction every 20 m, each lower than the one before.
_DENSE = Route(
    name="dense",
    sections=tuple(
        Section(length_m=20, grade_permille=-30 + n % 3, speed_limit_kmh=45 - n / 4)
        for n in range(100)
    ),
)
# A kilometre of made-up line: length, gradient and restriction.
_KILOMETRE = (
    (150, -25, 40), (100, -30, 40), (200, -18, 40), (80, -5, 30),
    (120, 10, 30), (150, 25, 50), (90, 12, 50), (110, -8, 50),
)  # fmt: skip
_LATITUDE, _LONGITUDE = 47.9, 33.4
_RUN_UP_M = 100  # a run starts this far before its route's steepest place
_BRAKE_S, _DURATION_S = 4.0, 7.5
_TROUBLE = (
    Fault(sensor="speed", kind="no_fix", from_s=3.5, to_s=6),
    Fault(sensor="axle", kind="slide", size=100, from_s=5, to_s=6.5),
)
_SHAKEN = Noise(speed_kmh=0.1, gnss_m=2, vibration_permille=42, sway_permille=4)


def made_up_line(kilometres: int) -> Route:
    """Due north, with coordinates at each kilometre."""
    sections = []
    for number in range(kilometres):
        first, *rest = (
            Section(length_m=length_m, grade_permille=grade, speed_limit_kmh=limit_kmh)
            for length_m, grade, limit_kmh in _KILOMETRE
        )
        lat = _LATITUDE + number * 1000 / metres_per_degree(_LATITUDE)[0]
        sections += [replace(first, lat=lat, lon=_LONGITUDE), *rest]
    return Route(name=f"a made-up {kilometres} km line", sections=tuple(sections))


def drives(train: Train, route: Route) -> list[Scenario]:
    """Most gather speed and then brake."""

    def drive(name: str, track: Route, speed_kmh: float, at_m: float, **fields: Any) -> Scenario:
        return Scenario(
            name=name,
            train=train,
            route=track,
            duration_s=_DURATION_S,
            start=Start(at_m=at_m, speed_kmh=speed_kmh),
            driver=(Phase(does="power"), Phase(at_s=_BRAKE_S, does="brake")),
            **fields,
        )

    def descent_m(track: Route) -> float:
        profile = Profile.of(train, track)
        steepest_m = profile.knots_m[np.round(profile.grade_permille(profile.knots_m), 6).argmin()]
        return max(float(steepest_m) - _RUN_UP_M, track.start_m)

    # On the made-up line, the train runs into the next span of its route table.
    short, long = made_up_line(10), made_up_line(30)
    return [
        drive("along the route", route, 22, descent_m(route)),
        drive("fast along the route", route, 60, descent_m(route)),
        drive("by inclinometer", route, 22, descent_m(route), knows_route=False),
        drive("runaway", _RUNAWAY, 12, descent_m(_RUNAWAY)),
        drive("dense restrictions", _DENSE, 20, descent_m(_DENSE)),
        drive("10 km line with GNSS", short, 22, 5235),
        drive("30 km line with GNSS", long, 22, 25_235),
        replace(
            drive("30 km line, weak brakes", long, 30, 25_235, real_train=train.weakened(0.6)),
            driver=(Phase(does="brake"),),
        ),
        drive("30 km line, load unknown", long, 22, 25_235, setup=TWO_TRAINS),
        replace(
            drive("the same with a pipe sensor", long, 22, 25_235, setup=PIPED),
            driver=(Phase(does="step", by_mpa=0.07), Phase(at_s=_BRAKE_S, does="brake")),
        ),
        replace(
            drive("and an axle at the pins, fast", long, 60, 25_235, setup=EVERY_SENSOR),
            driver=(Phase(does="step", by_mpa=0.07), Phase(at_s=_BRAKE_S, does="brake")),
        ),
        drive("an axle counter, outage, slide", long, 22, 25_235, setup=_COUNTED, faults=_TROUBLE),
        replace(
            drive("start and stop, shaken", long, 0, 25_235, setup=TWO_TRAINS, noise=_SHAKEN),
            duration_s=17,
            driver=(Phase(does="hold"), Phase(at_s=2, does="power"), Phase(at_s=5, does="brake")),
        ),
        *pit_drives(train, TWO_TRAINS, "pit, load unknown"),
    ]
