"""The readings that an inclinometer's zero or a survey comes from: a table, or an NMEA capture."""

import math
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pynmea2

from brakewatch.errors import InputError
from brakewatch.files.measurements import Log, read_log
from brakewatch.files.table import Columns
from brakewatch.files.text import read_bytes, utf_16_of

STANDING = Columns(("facing", "tilt_deg"))
RUNNING = Columns(
    ("t_s", "speed_kmh"),
    ("tilt_deg", "grade_permille", "at_m", "direction", "lat", "lon"),
    among_others=True,
)
_SENTENCE = re.compile(rb"\$[A-Z]{2}(?:RMC|XDR),[ -#%-)+-~]*\*[0-9A-Fa-f]{2}")
_AXES = {"pitch": ("PTCH", "PITCH"), "roll": ("ROLL",)}
_KMH_PER_KNOT = 1.852
_DAY_S = 86_400


def read_run(path: Path, axis: str, renamed: Mapping[str, str] | None = None) -> Log:
    content = read_bytes(path)
    if wide := utf_16_of(content):
        content = content.decode(wide, errors="replace").encode()
    sentences = _SENTENCE.findall(content)
    return _capture(path, sentences, axis) if sentences else read_log(path, RUNNING, renamed)


def _capture(path: Path, sentences: list[bytes], axis: str) -> Log:
    """RMC tells the time. The tilts between two of them are spread evenly from the first on."""
    rows: list[dict[str, float]] = []
    tilts_deg: list[float] = []
    last_s = None
    for line in sentences:
        try:
            sentence = pynmea2.parse(line.decode(), check=True)
            if sentence.sentence_type == "XDR":
                tilts_deg += _tilts_deg(sentence.data, axis)
                continue
            fix = _fix(sentence)
        except (ValueError, TypeError, AttributeError):  # damaged, or with empty fields
            continue
        if last_s is not None:
            fix["t_s"] += _DAY_S * round((last_s - fix["t_s"]) / _DAY_S)
            times_s = np.linspace(last_s, fix["t_s"], len(tilts_deg), endpoint=False)
            rows += [{"t_s": t, "tilt_deg": a} for t, a in zip(times_s, tilts_deg, strict=True)]
        rows.append(fix)
        last_s, tilts_deg = fix["t_s"], []
    columns = {key: np.array([row.get(key, math.nan) for row in rows]) for key in RUNNING.known}
    log = Log(path.name, columns)
    if not (log.has("speed_kmh") and log.has("tilt_deg")):
        raise InputError(f"{path}: a capture needs RMC with a fix, and XDR with the {axis}.")
    return log


def _fix(rmc: pynmea2.RMC) -> dict[str, float]:
    clock = rmc.timestamp
    fix = {"t_s": 3600 * clock.hour + 60 * clock.minute + clock.second + clock.microsecond / 1e6}
    if rmc.status == "A" and (rmc.data[11:12] or ["A"])[0] not in ("N", "M", "S", "E"):
        fix["speed_kmh"] = float(rmc.spd_over_grnd) * _KMH_PER_KNOT
        if rmc.lat and rmc.lon:
            fix |= {"lat": rmc.latitude, "lon": rmc.longitude}
    return fix


def _tilts_deg(fields: list[str], axis: str) -> list[float]:
    groups = (fields[first : first + 4] for first in range(0, len(fields) - 3, 4))
    return [
        float(value)
        for kind, value, unit, name in groups
        if (kind, unit) == ("A", "D") and name in _AXES[axis]
    ]
