"""The time of day in tables: UTC, in the form of ISO 8601."""

import math
from datetime import UTC, datetime

DAY_S = 86_400


def is_dated(utc_s: float) -> bool:
    """Times count from 1970. One within that first day is a time of day whose date is not known."""
    return utc_s >= DAY_S


def utc_text(utc_s: float) -> str:
    """Empty for NaN."""
    if math.isnan(utc_s):
        return ""
    text = datetime.fromtimestamp(round(utc_s, 1), UTC).isoformat(timespec="milliseconds")[:21]
    return f"{text if is_dated(utc_s) else text[11:]}Z"
