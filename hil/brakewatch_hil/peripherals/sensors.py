"""What each kind of sensor would say. pynmea2 encodes the sentences."""

import math
import struct

import pynmea2

from brakewatch.model.constants import KMH_PER_MS

_KMH_PER_KNOT = 1.852
_GRAVITY_MS2 = 9.81
_WITMOTION_G = 32768 / 16


def speed_sentence(
    time_s: float, speed_kmh: float, place: tuple[float, float] | None = None, *, fix: bool = True
) -> bytes:
    """RMC. With no fix it says 0.0, as some receivers do."""
    minutes, seconds = divmod(round(time_s, 2) % 86400, 60)
    clock = f"{minutes // 60:02.0f}{minutes % 60:02.0f}{seconds:05.2f}"
    where = (*_arc(place[0], 2, "NS"), *_arc(place[1], 3, "EW")) if place else ("",) * 4
    knots = f"{abs(speed_kmh) / _KMH_PER_KNOT:.3f}" if fix else "0.0"
    status, mode = "AA" if fix else "VN"
    fields = (clock, status, *where, knots, "", "010126", "", "", mode)
    return _encode(pynmea2.RMC("GN", "RMC", fields))


def axle_sentence(pulses: int, time_us: int) -> bytes:
    return _encode(pynmea2.ProprietarySentence("BWW", ["", str(pulses), str(time_us)]))


def radar_line(speed_kmh: float) -> bytes:
    return f"{speed_kmh / KMH_PER_MS:.2f}\r\n".encode()


def tilt_deg(grade_permille: float, accel_kmh_s: float = 0.0) -> float:
    """A plain inclinometer cannot tell acceleration from gradient."""
    return math.degrees(math.atan(grade_permille / 1000 + accel_kmh_s / KMH_PER_MS / _GRAVITY_MS2))


def tilt_sentence(roll_deg: float, pitch_deg: float) -> bytes:
    fields = ("A", f"{pitch_deg:.3f}", "D", "PTCH", "A", f"{roll_deg:.3f}", "D", "ROLL")
    return _encode(pynmea2.XDR("II", "XDR", fields))


def pipe_sentence(pipe_mpa: float) -> bytes:
    """The brake pipe's gauge pressure, in bar."""
    return _encode(pynmea2.XDR("YX", "XDR", ("P", f"{pipe_mpa * 10:.2f}", "B", "PIPE")))


def pipe_current_ma(pipe_mpa: float, range_mpa: float = 1.0) -> float:
    """Of a 4 to 20 mA transmitter."""
    return 4 + 16 * pipe_mpa / range_mpa


def witmotion_packets(
    roll_deg: float, pitch_deg: float, *, fused_deg: tuple[float, float] | None = None
) -> bytes:
    """Gravity as a sensor at these angles feels it, the turn rates, and the angles.

    `fused_deg` is the roll and pitch that the last packet gives instead, as its gyro has them.
    """
    roll, pitch = math.radians(roll_deg), math.radians(pitch_deg)
    in_g = (-math.sin(pitch), math.sin(roll) * math.cos(pitch), math.cos(roll) * math.cos(pitch))
    told = (round(each / 180 * 32768) for each in fused_deg or (roll_deg, pitch_deg))
    angles = ((each + 32768) % 65536 - 32768 for each in told)
    bodies = [
        (0x51, *(round(each * _WITMOTION_G) for each in in_g)),
        (0x52, 0, 0, 0),
        (0x53, *angles, 0x5555),
    ]
    packets = (struct.pack("<BB3hH", 0x55, *body, 0) for body in bodies)
    return b"".join(packet + bytes([sum(packet) & 0xFF]) for packet in packets)


def marker_sentence(kind: str, at_m: float, facing: str = "", line: str = "") -> bytes:
    """`kind` is TAG or SET, and `facing` is UP, DOWN or empty. No `line` means the first."""
    fields = ["", kind, f"{at_m:.3f}", facing, *[line] * bool(line)]
    return _encode(pynmea2.ProprietarySentence("BWM", fields))


def _arc(degrees: float, digits: int, sides: str) -> tuple[str, str]:
    whole, minutes = divmod(round(abs(degrees) * 60, 5), 60)
    return f"{whole:0{digits}.0f}{minutes:08.5f}", sides[degrees < 0]


def _encode(sentence: pynmea2.NMEASentence) -> bytes:
    return str(sentence.render(newline=True)).encode("ascii")
