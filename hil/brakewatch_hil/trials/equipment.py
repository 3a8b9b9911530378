"""Seeded set-ups, each with noise that stays within its error bounds; and real sensors' habits."""

from dataclasses import replace

from numpy.random import Generator

from brakewatch.files.setup_file import AxleSensor, GradientSensor, Positioning, Setup, SpeedSensor
from brakewatch_hil.scenario.file import Noise, WheelOptions

_RATES_HZ = (1, 2, 5, 10, 10, 20)
# What the sensors' own rounding takes of a bound.
_ROUNDING_KMH, _ROUNDING_PERMILLE, _ROUNDING_M = 0.03, 0.3, 0.05
_NO_HABITS = Noise()
_LEAST_RATE_HZ = 10  # of an undamped inclinometer


def random_setup(rng: Generator, train_m: float, *, open_end: bool = False) -> Setup:
    radar = rng.random() < 0.3
    mounted_m = min(train_m, 15)
    return Setup(
        speed=SpeedSensor(
            sensor="ops243" if radar else "nmea",
            rate_hz=float(rng.choice(_RATES_HZ)),
            error_kmh=rng.uniform(0.1, 0.3),
            error_percent=rng.uniform(0, 1) * radar,
            delay_s=rng.uniform(0, 0.3),
            sign=int(rng.choice([1, -1])) if radar else 1,
            angle_deg=rng.uniform(0, 45) * radar,
        ),
        gradient=GradientSensor(
            sensor=str(rng.choice(["xdr", "witmotion"])),
            kind=str(rng.choice(["plain", "plain", "compensated"])),
            rate_hz=float(rng.choice(_RATES_HZ)),
            error_permille=rng.uniform(0.5, 2),
            delay_s=rng.uniform(0, 0.1),
            offset_m=rng.uniform(0, mounted_m),
            axis=str(rng.choice(["pitch", "roll"])),
            sign=int(rng.choice([1, -1])),
            zero_deg=rng.uniform(-3, 3),
        ),
        position=Positioning(
            marker_error_m=rng.uniform(0.5, 3),
            antenna_offset_m=rng.uniform(0, mounted_m),
            reader_offset_m=rng.uniform(0, mounted_m),
            open_end=open_end,
        ),
    )


def random_axle(rng: Generator) -> tuple[AxleSensor, WheelOptions]:
    """A sensor, on a wheel that has worn by up to 7 % since it was stated."""
    sensor = AxleSensor(
        pulses=int(rng.choice([32, 42, 42, 80, 128])),
        wheel_m=rng.uniform(0.95, 1.25),
        counter=str(rng.choice(["sentence", "pins"])),
        sign=int(rng.choice([1, -1])),
    )
    return sensor, WheelOptions(
        wear_percent=rng.uniform(0, 7),
        creep_percent=rng.uniform(0.2, 1),
        eccentric_percent=rng.uniform(0, 0.2),
        rate_hz=float(rng.choice([5, 10, 10, 20])),
    )


def random_noise(rng: Generator, setup: Setup, habits: Noise = _NO_HABITS) -> Noise:
    """Each bound is used up, by some mixture of bias and noise."""
    speed_kmh = setup.speed.error_kmh - _ROUNDING_KMH
    grade_permille = setup.gradient.error_permille - _ROUNDING_PERMILLE
    speed_share, grade_share = rng.uniform(-1, 1, 2).tolist()
    return replace(
        habits,
        speed_kmh=speed_kmh * (1 - abs(speed_share)),
        speed_wander_s=float(rng.choice([0, 0, 0.3, 1])),
        speed_bias_kmh=speed_kmh * speed_share,
        speed_scale_percent=setup.speed.error_percent * rng.uniform(-0.98, 0.98),
        grade_permille=grade_permille * (1 - abs(grade_share)),
        grade_bias_permille=grade_permille * grade_share,
        gnss_m=setup.position.gnss_error_m,
        marker_m=setup.position.marker_error_m - _ROUNDING_M,
    )


def has_habits(index: int) -> bool:
    """Every other train of a trial has."""
    return index % 2 == 1


def with_habits(rng: Generator, setup: Setup) -> tuple[Setup, Noise]:
    """A set-up that states its sensors' lag and no more, and their habits as `Noise`.

    The largest of each is what public recordings show.
    """
    speed, tilt = setup.speed, setup.gradient
    receiver, shaken = speed.sensor == "nmea", rng.random() < 0.6
    if receiver and rng.random() < 0.25:
        speed = replace(speed, delay_s=rng.uniform(0.5, 1.7))
    habits = Noise(
        speed_rate_hz=speed.rate_hz,
        grade_rate_hz=max(tilt.rate_hz, _LEAST_RATE_HZ * shaken),
        vibration_permille=rng.uniform(5, 42) * shaken,
        sway_permille=rng.uniform(0, 5) * (tilt.rate_hz >= 5 or shaken),
        damping_s=rng.uniform(0, 0.4) * (not shaken),
        standstill_kmh=rng.uniform(0.2, 0.6) * receiver,
        overshoot_kmh=rng.uniform(5, 16) * receiver,
        spike_every_s=rng.uniform(30, 120),
    )
    unstated = {"rate_hz": SpeedSensor().rate_hz, "rate_stated": False}
    speed, tilt = replace(speed, **unstated), replace(tilt, **unstated)  # type: ignore[arg-type]
    return replace(setup, speed=speed, gradient=tilt), habits
