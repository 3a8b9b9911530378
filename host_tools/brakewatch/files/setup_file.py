"""Set-up files: the sensors, how they are mounted, and how the driver is supervised.

Every default is assumed. docs/formats.md explains each key.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from brakewatch.errors import InputError, warn
from brakewatch.files.record import Record, checked, flag, one_of, read_toml, text, within
from brakewatch.files.text import read_text
from brakewatch.files.values import GRADE_PERMILLE, POSITION_M, Range

RATE_HZ = Range(0.5, 100, "It is the number of readings in a second.")
MOST_PIPE_ERROR_MPA = 0.01
_DELAY_S = within(0, 3, "It is in seconds.")
_OFFSET_M = within(0, 5000, "It is the distance behind the train's head, in metres.")
_SIGN = one_of(1, -1)
_USUAL_RATE_HZ = 10.0
# Assumed: finer pulses come too fast for a board, and coarser ones cannot tell a roll of 2 m.
_PULSE_M = (0.01, 0.25)
_PULSES = within(1, 1000, "It is one channel's pulses in a turn of the wheel.")


def _pulses(value: Any, place: str) -> int:
    if (pulses := _PULSES(value, place)) % 1:
        raise InputError(f"{place} is {pulses:g}. Give a whole number.")
    return int(pulses)


class _Sensor(Record):
    """The firmware finds a sensor's rate. It holds the sensor to one only if that was stated."""

    rate_hz: float
    rate_stated: bool

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.rate_hz != _USUAL_RATE_HZ:
            object.__setattr__(self, "rate_stated", True)

    @classmethod
    def parse(cls, given: Any, place: str) -> Self:
        if isinstance(given, dict) and "rate_hz" in given:
            given = {"rate_stated": True, **given}
        return super().parse(given, place)


@dataclass(frozen=True, kw_only=True)
class SpeedSensor(_Sensor):
    sensor: str = checked(one_of("nmea", "ops243", "none"), "nmea")
    rate_hz: float = checked(RATE_HZ.check, _USUAL_RATE_HZ)
    rate_stated: bool = checked(flag, False)
    error_kmh: float = checked(within(0, 3), 0.2)
    error_percent: float = checked(within(0, 10), 0.0)
    delay_s: float = checked(_DELAY_S, 0.1)
    sign: int = checked(_SIGN, 1)
    angle_deg: float = checked(within(0, 60, "It is between the beam and the track."), 0.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sensor != "ops243" and (self.sign != 1 or self.angle_deg):
            raise InputError('sign and angle_deg are a radar\'s. Write sensor = "ops243".')


@dataclass(frozen=True, kw_only=True)
class GradientSensor(_Sensor):
    sensor: str = checked(one_of("xdr", "witmotion", "none"), "xdr")
    kind: str = checked(one_of("plain", "compensated"), "plain")
    rate_hz: float = checked(RATE_HZ.check, _USUAL_RATE_HZ)
    rate_stated: bool = checked(flag, False)
    error_permille: float = checked(within(0, 20), 1.0)
    delay_s: float = checked(_DELAY_S, 0.0)
    offset_m: float = checked(_OFFSET_M, 0.0)
    axis: str = checked(one_of("pitch", "roll"), "pitch")
    sign: int = checked(_SIGN, 1)
    zero_deg: float = checked(within(-20, 20, "It is what it reads on level track."), 0.0)
    fixed_permille: float | None = checked(GRADE_PERMILLE.check, None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.fixed_permille is not None and self.sensor != "none":
            raise InputError('fixed_permille stands in for a sensor. Write sensor = "none".')

    @property
    def plain(self) -> bool:
        """Whether it feels acceleration. A WitMotion does, for it is read by its accelerometer."""
        return self.kind == "plain" or self.sensor == "witmotion"


@dataclass(frozen=True, kw_only=True)
class PipeSensor(Record):
    sensor: str = checked(one_of("none", "xdr", "analogue"), "none")
    range_mpa: float = checked(within(0.6, 2.5, "It is the pressure at 20 mA, in MPa."), 1.0)
    error_mpa: float = checked(
        within(0, MOST_PIPE_ERROR_MPA, "It is in MPa, of which 1 bar is 0.1."), 0.004
    )
    charged_at_power_up: bool = checked(flag, False)


@dataclass(frozen=True, kw_only=True)
class AxleSensor(Record):
    pulses: int = checked(_pulses)
    wheel_m: float = checked(within(0.2, 2, "It is the wheel's diameter, in metres."))
    counter: str = checked(one_of("sentence", "pins"), "sentence")
    sign: int = checked(_SIGN, 1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not _PULSE_M[0] <= self.pulse_m <= _PULSE_M[1]:
            raise InputError(
                f"{self.pulses} pulses on a wheel of {self.wheel_m:g} m are "
                f"{self.pulse_m * 1000:.1f} mm each, and the advisor needs {_PULSE_M[0] * 1000:g} "
                f"to {_PULSE_M[1] * 1000:g} mm. Give one channel's pulses in a turn of the wheel."
            )

    @property
    def pulse_m(self) -> float:
        return math.pi * self.wheel_m / self.pulses


@dataclass(frozen=True, kw_only=True)
class Positioning(Record):
    start_m: float | None = checked(POSITION_M.check, None)
    facing: str = checked(one_of("up", "down"), "up")
    odometry_percent: float = checked(within(0, 10), 0.5)
    max_error_m: float = checked(within(1, 500), 50.0)
    gnss_error_m: float = checked(within(0.1, 100), 5.0)
    antenna_offset_m: float = checked(_OFFSET_M, 0.0)
    marker_error_m: float = checked(within(0, 100), 1.0)
    reader_offset_m: float = checked(_OFFSET_M, 0.0)
    open_end: bool = checked(flag, False)
    start_line: str = checked(text, "")  # that start_m and facing are of; no name means the first


@dataclass(frozen=True, kw_only=True)
class Setup(Record):
    reaction_s: float = checked(within(0, 10, "It is in seconds."), 2.0)
    creep_kmh: float = checked(within(2, 15), 5.0)
    stop_window_m: float = checked(within(0, 200), 30.0)
    restriction_tolerance_kmh: float = checked(within(0, 5), 0.9)
    load_switch: bool = checked(flag, False)
    traction_contacts: bool = checked(flag, False)
    reverser_contacts: int = checked(one_of(1, 2), 1)
    secure_after_s: float = checked(within(10, 7200, "It is in seconds."), 600.0)
    secure_permille: float = checked(within(0, 150), 10.0)
    speed: SpeedSensor = checked(SpeedSensor.parse, SpeedSensor())
    gradient: GradientSensor = checked(GradientSensor.parse, GradientSensor())
    position: Positioning = checked(Positioning.parse, Positioning())
    pipe: PipeSensor = checked(PipeSensor.parse, PipeSensor())
    axle: AxleSensor | None = checked(AxleSensor.parse, None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.speed.sensor == "none" and not self.axle:
            raise InputError(
                'the speed\'s sensor is "none", and nothing else gives a speed. '
                "Name a sensor, or add an [axle] with its pulses and wheel_m."
            )
        if self.creep_kmh < (least_kmh := 4 * self.speed.error_kmh + 1):
            raise InputError(
                f"the speed's error_kmh leaves nothing of a creep_kmh of {self.creep_kmh:g}. "
                f"Make that at least {least_kmh:g}."
            )


def with_keys(
    name: str | Path | None,
    table: str,
    values: Mapping[str, object],
    comments: Mapping[str, str] = {},
) -> str:
    """The text of a set-up, with its comments, and these keys in that table. None removes one."""
    import tomlkit

    document: Any = tomlkit.parse("" if name is None else read_text(Path(name)))
    document.setdefault(table, {})
    keys = document[table]
    for key, value in values.items():
        if value is None:
            keys.pop(key, None)
            continue
        keys[key] = value
        if key in comments and not isinstance(keys, tomlkit.items.InlineTable):
            keys[key].comment("".join(filter(str.isprintable, comments[key])))
    Setup.parse(document.unwrap(), "the new set-up")
    return tomlkit.dumps(document)


def with_zero(name: str | Path | None, zero_deg: float, source: str) -> str:
    return with_keys(name, "gradient", {"zero_deg": round(zero_deg, 3)}, {"zero_deg": source})


def load_setup(name: str | Path | None) -> Setup:
    """With no file, the defaults."""
    if name is None:
        return Setup()
    fields = read_toml(Path(name), "set-up")
    if not fields:
        warn(f"{name}: it sets nothing, so the defaults are used. Is it the right file?")
    return Setup.parse(fields, str(name))
