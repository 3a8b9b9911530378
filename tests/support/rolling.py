"""A train that follows a test's speeds in either direction, with whichever sensors it is given."""

import math
import random
from dataclasses import dataclass, field

from advisor.layout import FORWARD
from support.builders import sentence, vtg
from support.journey import tilt

AXLE = {"pulses": 42, "wheel_m": 1.25}
PULSE_M = math.pi * 1.25 / 42


@dataclass
class Rolling:
    """Speeds are negative tail first, and the gradient rises towards the head, to the north."""

    wire: object
    grade: float = 0.0
    kind: str | None = "plain"  # of the inclinometer
    receiver: str | None = "vtg"  # or "rmc", "radar", "no fix"
    axle: bool = False
    size: float = 1.0  # of the wheel
    every: int = 1  # ticks between the receiver's and the counter's messages
    shaken: float = 0.0
    switches: int = FORWARD
    flooded: bool = False
    kmh: float = 0.0
    at_m: float = 0.0
    ticks: list = field(default_factory=list)
    truth: list = field(default_factory=list)
    _pulses: float = 0.5
    _pulse_s: float = 0.0
    _noise: random.Random = field(default_factory=lambda: random.Random(0))

    def go(self, speeds_kmh, *, wheel_kmh=None, reads_kmh=None, marker=b""):
        """The wheel and the receiver may each have speeds of their own."""
        done = len(self.ticks)
        for n, kmh in enumerate(speeds_kmh):
            accel = (kmh - self.kmh) * 10 if self.ticks else 0.0
            mean_kmh, self.kmh = kmh - accel / 20, kmh
            self.at_m += mean_kmh / 36
            self._turn(mean_kmh if wheel_kmh is None else wheel_kmh[n])
            line = other = b""
            if len(self.ticks) % self.every == 0:
                line = self._speed(kmh if reads_kmh is None else reads_kmh[n])
                other = self._count() * self.axle
            other += b"x" * 3000 * self.flooded
            if self.kind:
                felt = accel * (self.kind == "plain")
                other += tilt(self.grade + self._noise.gauss(0, self.shaken), felt)
            self.ticks.append(self.wire.tick(line, other, marker, switches=self.switches))
            self.truth.append((kmh, self.at_m))
            marker = b""
        return self.ticks[done:]

    def hold(self, seconds, **others):
        return self.go([self.kmh] * round(10 * seconds), **others)

    def to(self, kmh, kmh_per_s, **others):
        count = round(abs(kmh - self.kmh) / kmh_per_s * 10)
        return self.go(
            [self.kmh + (kmh - self.kmh) * (n + 1) / count for n in range(count)], **others
        )

    def _turn(self, kmh):
        step = kmh / 36 / (PULSE_M * self.size)
        before, self._pulses = self._pulses, self._pulses + step
        if math.floor(before) != math.floor(self._pulses):
            edge = math.floor(self._pulses) + (step < 0)
            self._pulse_s = (len(self.ticks) + (edge - before) / step) / 10

    def _count(self):
        return sentence(f"PBWW,{math.floor(self._pulses)},{round(self._pulse_s * 1e6) % 2**30}")

    def _speed(self, kmh):
        if self.receiver == "radar":
            return f"{kmh / 3.6:.3f}\n".encode()
        if self.receiver == "no fix":
            return sentence("GPRMC,120000.00,V,,,,,,,010126,,,N")
        if self.receiver == "rmc":
            minutes, knots = 30 + self.at_m / 1852, abs(kmh) / 1.852
            return sentence(
                f"GPRMC,120000.00,A,47{minutes:.5f},N,03324.0,E,{knots:.3f},,010126,,,A"
            )
        return vtg(abs(kmh)) if self.receiver else b""
