"""What a GNSS receiver and a plain inclinometer would say, encoded by pynmea2."""

import math

import pynmea2

from brakewatch.model.constants import KMH_PER_MS

_KMH_PER_KNOT = 1.852
_GRAVITY_MS2 = 9.81


def speed_sentence(time_s: float, speed_kmh: float) -> bytes:
    minutes, seconds = divmod(round(time_s, 2) % 86400, 60)
    clock = f"{minutes // 60:02.0f}{minutes % 60:02.0f}{seconds:05.2f}"
    place = ("4754.0000", "N", "03324.0000", "E")
    knots = f"{speed_kmh / _KMH_PER_KNOT:.3f}"
    return _encode(pynmea2.RMC("GN", "RMC", (clock, "A", *place, knots, "", "010126", "", "", "A")))


def pitch_sentence(grade_permille: float, accel_kmh_s: float = 0.0) -> bytes:
    """A plain inclinometer cannot tell acceleration from gradient."""
    tilt = grade_permille / 1000 + accel_kmh_s / KMH_PER_MS / _GRAVITY_MS2
    degrees = f"{math.degrees(math.atan(tilt)):.3f}"
    return _encode(pynmea2.XDR("II", "XDR", ("A", degrees, "D", "PTCH")))


def _encode(sentence: pynmea2.NMEASentence) -> bytes:
    return str(sentence.render(newline=True)).encode("ascii")
