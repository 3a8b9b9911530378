"""A made-up pit of any size, and the drives that cost a board the most in it."""

import math
from dataclasses import replace
from typing import Any, Literal

from brakewatch.files.setup_file import Setup
from brakewatch.image.map_table import metres_per_degree
from brakewatch.model.route import Line, Route, Section
from brakewatch.model.train import Train
from brakewatch_hil.scenario.file import Phase, Scenario, Start

_SECTION_M = 100
_RAMP_PERMILLE = (-30, -38, -40, -35, -25, -36, -12)
_FACE_PERMILLE = (-4, 0, 3, -8, -2)
_FACES = 4  # off each ramp, their switches within one stop
_FIRST_SWITCH_M, _SWITCHES_APART_M, _STUB_M = 700, 40, 300
_LATITUDE, _LONGITUDE = 47.9, 33.4
_Point = tuple[float, float]  # metres north and east


def made_up_pit(lines: int = 20, line_m: float = 1500) -> Route:
    """Ramps with a switchback between each two, and a fan of faces off each.

    Every section differs from the last, and has coordinates. The lines are straight.
    """
    made: list[Line] = []
    ramp: Line | None = None
    start, bearing = (0.0, 0.0), 0.0
    for number in range(lines):
        level, face = divmod(number, _FACES + 1)
        if face:
            at_m = _FIRST_SWITCH_M + (face - 1) * _SWITCHES_APART_M
            sections = _sections(line_m, _on(start, bearing, at_m), bearing + 0.9 / face, face)
            made.append(_line(f"face{level}-{face}", sections, ramp, at_m, "up"))
        else:
            if ramp:
                start = _on(start, bearing, line_m - _STUB_M)
                bearing += math.pi + 0.3 * (-1) ** level
            sections = _sections(line_m, start, bearing, 0)
            ramp = _line(f"ramp{level}", sections, ramp, line_m - _STUB_M, "down")
            made.append(ramp)
    first, *branches = made
    name = f"a made-up pit of {lines} lines"
    return Route(name=name, sections=first.sections, first_line=first.name, branches=(*branches,))


def pit_drives(train: Train, setup: Setup, name: str) -> list[Scenario]:
    """Towards four switches; through them, until the line is settled; and back out of a stub."""

    def drive(what: str, seconds: float, start: Start, *phases: Phase, **fields: Any) -> Scenario:
        return Scenario(
            name=f"{name}, {what}",
            train=train,
            route=pit,
            setup=setup,
            duration_s=seconds,
            start=start,
            driver=phases,
            **fields,
        )

    pit, keep = made_up_pit(), Phase(does="keep", speed_kmh=22)
    before = Start(at_m=_FIRST_SWITCH_M - 10, speed_kmh=22)
    return [
        drive("four switches", 12, before, keep, turn_into=("face0-1",)),
        drive("found by GNSS", 5, replace(before, marker=False), keep),
        drive(
            "reversing",
            5,
            Start(at_m=1400),
            Phase(does="hold"),
            Phase(at_s=2, does="power", reverse=True),
        ),
    ]


def _line(
    name: str,
    sections: tuple[Section, ...],
    parent: Line | None,
    at_m: float,
    way: Literal["up", "down"],
) -> Line:
    line = Line(name=name, sections=sections)
    return replace(line, parent=parent.name, parent_at_m=at_m, parent_way=way) if parent else line


def _on(start: _Point, bearing: float, at_m: float) -> _Point:
    return start[0] + at_m * math.cos(bearing), start[1] + at_m * math.sin(bearing)


def _sections(line_m: float, start: _Point, bearing: float, face: int) -> tuple[Section, ...]:
    grades, (north_m, east_m) = (
        _FACE_PERMILLE if face else _RAMP_PERMILLE,
        metres_per_degree(_LATITUDE),
    )
    points = (_on(start, bearing, at_m) for at_m in range(0, round(line_m), _SECTION_M))
    return tuple(
        Section(
            length_m=_SECTION_M,
            grade_permille=grades[(number + face) % len(grades)],
            movable=bool(face and number > 3),
            speed_limit_kmh=25 if face else 40 - number % 3 * 5,
            stop=number == 9,
            lat=_LATITUDE + north / north_m,
            lon=_LONGITUDE + east / east_m,
        )
        for number, (north, east) in enumerate(points)
    )
