"""The time of day in tables: UTC, in the form of ISO 8601."""

import math
from contextlib import suppress
from datetime import UTC, datetime

DAY_S = 86_400
LAST_S = 1e10  # in the 23rd century; no later time is believed


def is_dated(utc_s: float) -> bool:
    """Times count from 1970. One within that first day is a time of day whose date is not known."""
    return utc_s >= DAY_S


def utc_text(utc_s: float) -> str:
    """Empty for NaN."""
    if math.isnan(utc_s):
        return ""
    time = datetime.fromtimestamp(min(max(round(utc_s, 1), 0), LAST_S), UTC)
    text = time.isoformat(timespec="milliseconds")[:21]
    return f"{text if is_dated(utc_s) else text[11:]}Z"


def utc_seconds(text: str) -> float:
    """NaN for what is no time."""
    for whole in (text, f"1970-01-01T{text}"):
        with suppress(ValueError):
            time = datetime.fromisoformat(whole)
            utc_s = time.replace(tzinfo=time.tzinfo or UTC).timestamp()
            if 0 <= utc_s < LAST_S:
                return utc_s
    return math.nan
