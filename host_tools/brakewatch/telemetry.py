"""Reading the firmware's telemetry. docs/formats.md describes the line."""

from dataclasses import dataclass

import pynmea2

from advisor import layout

_LEVELS = [name.decode() for name in layout.LEVEL_NAMES]
_FIELDS = 16


@dataclass(frozen=True)
class Telemetry:
    """One tick. A figure that the firmware does not know is None."""

    t_s: float
    level: str
    cause: str
    alarm: str
    speed_kmh: float | None
    grade_permille: float | None
    stop_m: float | None
    limit_m: float | None
    permitted_kmh: float | None
    used_speed_kmh: float | None
    used_grade_permille: float | None
    at_m: float | None
    braking_s: float | None
    rejected: int


def parse_telemetry(line: bytes) -> Telemetry:
    """Raises ValueError unless the line is whole. Fields that a later firmware adds are ignored."""
    body, _, checksum = line.decode("ascii").strip().rpartition("*")
    if not body.startswith("$") or checksum != f"{pynmea2.NMEASentence.checksum(body[1:]):02X}":
        raise ValueError("wrong checksum")
    fields = body[1:].split(",")
    if fields[:2] != [layout.TELEMETRY_ADDRESS.decode(), str(layout.TELEMETRY_VERSION)]:
        raise ValueError("not telemetry of a known version")
    if len(fields) < _FIELDS or fields[3] not in _LEVELS or fields[5] not in _LEVELS:
        raise ValueError("a field is missing or unknown")
    figures = [float(field) if field else None for field in fields[6:15]]
    return Telemetry(float(fields[2]), *fields[3:6], *figures, int(fields[15]))  # type: ignore[arg-type, call-arg]
