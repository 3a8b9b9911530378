"""How much memory a process took."""

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from resource import struct_rusage


def peak_mb(usage: "struct_rusage") -> float:
    """macOS counts in bytes, and Linux in KiB."""
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def own_peak_mb() -> float | None:
    """None on Windows, which does not tell Python."""
    try:
        import resource
    except ImportError:
        return None
    return peak_mb(resource.getrusage(resource.RUSAGE_SELF))
