"""Reading the firmware's telemetry. docs/formats.md describes the line."""

import math
from dataclasses import MISSING, dataclass, fields
from functools import reduce
from operator import xor
from typing import Any

from advisor import layout

LEVELS = [name.decode() for name in layout.LEVEL_NAMES]
_ADDRESS = [layout.TELEMETRY_ADDRESS.decode(), str(layout.TELEMETRY_VERSION)]


@dataclass(frozen=True)
class Telemetry:
    """One tick, in the order of the line. A figure that the firmware does not know is None."""

    t_s: float
    level: str
    cause: str
    alarm: str
    speed_kmh: float | None
    grade_permille: float | None
    stop_m: float | None
    limit_m: float | None
    permitted_kmh: float | None
    target: str
    target_m: float | None
    target_kmh: float | None
    brake_in_s: float | None
    notice: str
    load: str
    at_m: float | None
    at_error_m: float | None
    direction: int | None
    used_speed_kmh: float | None
    used_grade_permille: float | None
    used_at_m: float | None
    used_tables: int | None
    braking_s: float | None
    rejected: int
    mode: str = ""
    brake_percent: int | None = None
    speed_sensor: str = ""
    grade_sensor: str = ""
    lead_m: float | None = None
    ahead: str = ""
    ahead_from_m: float | None = None
    ahead_to_m: float | None = None
    ahead_value: float | None = None
    train: str = ""  # as sent, percent-encoded, so it is never a formula in a spreadsheet
    advice: str = ""
    application: str = ""
    pipe_mpa: float | None = None
    reserve_percent: int | None = None
    recharge_s: int | None = None
    pipe_sensor: str = ""
    used_percent: int | None = None
    rated_percent: int | None = None
    rollaway: str = ""
    urgent: int = 0
    axle_sensor: str = ""
    wear_percent: float | None = None
    consist: int | None = None
    offer: int | None = None
    offer_name: str = ""  # percent-encoded too
    line: str = ""  # these three are percent-encoded too
    other_line: str = ""
    branch: str = ""


def _finite(field: str) -> float:
    if not math.isfinite(figure := float(field)):
        raise ValueError("a figure is not finite")
    return figure


_READERS: dict[Any, Any] = {
    str: str,
    float: _finite,
    int: int,
    float | None: lambda field: _finite(field) if field else None,
    int | None: lambda field: int(field) if field else None,
}
_FIELD_READERS = [_READERS[field.type] for field in fields(Telemetry)]
_REQUIRED = sum(field.default is MISSING for field in fields(Telemetry))


def checksum_of(body: bytes) -> bytes:
    """NMEA's, of what lies between `$` and `*`."""
    return b"%02X" % reduce(xor, body, 0)


def parse_telemetry(line: bytes) -> Telemetry:
    """Raises ValueError unless the line is whole. Fields that a later firmware adds are ignored."""
    body, _, checksum = line.strip().rpartition(b"*")
    if not body.startswith(b"$") or checksum != checksum_of(body[1:]):
        raise ValueError("wrong checksum")
    words = body[1:].decode("ascii").split(",")
    if words[:2] != _ADDRESS:
        raise ValueError("not telemetry of a known version")
    if len(words) < 2 + _REQUIRED or words[3] not in LEVELS or words[5] not in LEVELS:
        raise ValueError("a field is missing or unknown")
    return Telemetry(*(read(word) for read, word in zip(_FIELD_READERS, words[2:], strict=False)))
