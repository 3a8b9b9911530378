"""The readings that an inclinometer's zero or a survey comes from: a table, or a capture."""

import re
from collections.abc import Mapping
from dataclasses import replace
from math import nan
from pathlib import Path

import numpy as np

from advisor.layout import MAX_SPEED_MKMH
from brakewatch.errors import InputError
from brakewatch.files.capture import Capture
from brakewatch.files.capture_clock import OWN_CLOCK
from brakewatch.files.measurements import Log, read_log
from brakewatch.files.setup_file import GradientSensor, Setup, SpeedSensor
from brakewatch.files.table import Columns
from brakewatch.files.text import read_bytes, utf_16_of

STANDING = Columns(("facing", "tilt_deg"))
RUNNING = Columns(
    ("t_s", "speed_kmh"),
    ("tilt_deg", "grade_permille", "at_m", "direction", "lat", "lon"),
    among_others=True,
)
# A sentence, or three of a WitMotion's packets in a row.
_NO_TABLE = re.compile(rb"\$[A-Z]{4,5},[ -~]{0,200}\*[0-9A-Fa-f]{2}|(?s:U[P-_].{9}){3}")
_FROM_A_CAPTURE = ("t_s", "speed_kmh", "tilt_deg", "lat", "lon")
_STEEPEST_DEG = 45  # as in a table
# Assumed: a radar's sign means nothing at a lower speed, or for fewer readings in a row.
_SURE_KMH, _SURE_READINGS = 2.0, 5


def read_run(
    path: Path, axis: str, renamed: Mapping[str, str] | None = None, *, setup: Setup | None = None
) -> Log:
    """The set-up says which kinds of sensor a capture holds; by default, those that speak NMEA."""
    content = _content(path)
    if not _NO_TABLE.search(content):
        return read_log(path, RUNNING, renamed)
    setup = setup or Setup()
    # A train with no inclinometer of its own may carry one for its survey.
    kind = "witmotion" if setup.gradient.sensor == "witmotion" else "xdr"
    gradient = GradientSensor(sensor=kind, axis=axis)
    # A wheel's wear would go into the route, so it may carry a receiver for that too.
    speed = SpeedSensor() if setup.speed.sensor == "none" else setup.speed
    capture = Capture(content, path, replace(setup, speed=speed, gradient=gradient, axle=None))
    capture.check_speed()
    log = _as_log(capture)
    if not log.has("speed_kmh"):
        raise InputError(f"{path}: the receiver has no fix in it. Record the run under open sky.")
    if not log.has("tilt_deg"):
        cure = capture.tilt_advice() or "Record the inclinometer together with the speed sensor."
        raise InputError(f"{path}: a capture needs a speed, and {capture.wanted_tilt}. {cure}")
    return log


def read_standstill(path: Path, renamed: Mapping[str, str] | None = None) -> Log:
    if _NO_TABLE.search(_content(path)):
        raise InputError(
            f"{path}: a capture gives the zero only as a run with a speed, over a --route. "
            "For readings at a standstill, give a table of facing and tilt_deg."
        )
    return read_log(path, STANDING, renamed)


def _content(path: Path) -> bytes:
    content = read_bytes(path)
    wide = utf_16_of(content)
    return content.decode(wide, errors="replace").encode() if wide else content


def _as_log(capture: Capture) -> Log:
    """A row a reading, from the first speed on: before a fix, a receiver's clock may jump."""
    rows: list[tuple[float | None, ...]] = [(0.0, None, None, None, None)]
    for time_ms, (speed_kmh, _, tilt_deg, place) in capture.readings():
        if speed_kmh is not None or (len(rows) > 1 and (tilt_deg is not None or place)):
            rows.append((time_ms / 1000, speed_kmh, tilt_deg, *(place or (None, None))))
    columns = {name: np.full(len(rows), nan) for name in RUNNING.known}
    columns |= zip(_FROM_A_CAPTURE, np.array(rows, float).T, strict=True)
    times_s, speeds_kmh, tilts_deg = columns["t_s"], columns["speed_kmh"], columns["tilt_deg"]
    times_s[0] = times_s[:2].min()
    if capture.clock.kind != OWN_CLOCK:
        times_s += (next(capture.clock.told())[1] or 0) / 1000  # the time of day
    speeds_kmh[np.abs(speeds_kmh) > MAX_SPEED_MKMH / 1000] = nan
    tilts_deg[np.abs(tilts_deg) > _STEEPEST_DEG] = nan
    moving = np.flatnonzero(np.abs(speeds_kmh) > _SURE_KMH)
    if capture.setup.speed.sensor == "ops243" and len(moving) >= _SURE_READINGS:
        ways = np.convolve(np.sign(speeds_kmh[moving]), np.ones(_SURE_READINGS), "same")
        sure = np.abs(ways) == _SURE_READINGS
        columns["direction"][moving[sure]] = np.sign(ways[sure])
    return Log(capture.path.name, columns | {"speed_kmh": np.abs(speeds_kmh)})
