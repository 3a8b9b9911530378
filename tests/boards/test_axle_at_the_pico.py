"""An axle sensor at the emulated Pico's pins. These run where BRAKEWATCH_UF2 names an image."""

import random

import numpy as np
import pytest

from advisor import layout
from brakewatch.boards.board_file import load_board
from brakewatch.boards.install import installed_files
from brakewatch.boards.release import Bauds, build_release
from brakewatch.files.setup_file import Setup
from brakewatch_hil.peripherals.axle import Counter, Disc, Pulses
from brakewatch_hil.targets.pins import PinWire
from support.boards import telling
from support.builders import xdr
from support.cab import image_of

PICO = load_board("pico")
KEYS = {
    "reverser_contacts": 2,
    "speed": {"sensor": "none"},
    "axle": {"pulses": 42, "wheel_m": 1.25, "counter": "pins"},
}
# In place of the rejected messages, telemetry tells the count, the lone edges and FORWARD.
TELLING = telling(
    "lines.readings.axle_pulses & 0x3FF | min(lines.readings.axle_lone, 31) << 10"
    " | (self._port.switches() & 64) << 9"
)


class Rig:
    def __init__(self, emulator, train, replaced=None):
        setup, bauds = Setup.parse(KEYS, ""), Bauds(115_200, 115_200)
        with pytest.warns(match="cable is cut"):
            release = build_release(PICO, image_of(train, **KEYS), setup, None, bauds, replaced)
        self.wire = PinWire(emulator.power_up(installed_files(release)), PICO, setup)
        self.wire.wait_for_start()
        self.counter, self.disc = Counter(), Disc(42, 0.001, random.Random(0))
        self._time_s = 0.0

    def tick(self, speed_kmh, accel_kmh_s=0.0, switches=layout.FORWARD, spoil=lambda edge: edge):
        from_s, self._time_s = self._time_s, self._time_s + 0.1
        turns = speed_kmh / 36 / (np.pi * 1.25)
        edges = tuple(map(spoil, self.disc.turn(turns, from_s, self._time_s)))
        for edge in edges:
            self.counter.take(edge)
        tilt = xdr(np.degrees(np.arctan(accel_kmh_s / 3.6 / 9.81)))
        return self.wire.tick(b"", tilt, switches=switches, axle=Pulses(self._time_s, edges))

    def uncounted(self):
        """Once the last edge is in."""
        told = [self.tick(0) for _ in range(2)][-1].rejected
        return (self.counter.net - told) % 0x400


def test_no_pulse_is_lost_either_way_or_while_interrupts_are_off(emulator, ore_train):
    rig = Rig(emulator, ore_train, TELLING)
    for speeds_kmh in ([150] * 3, [-60] * 3, [0.7, -0.7, 1.5, -1.3] * 2):
        before = rig.counter.net
        for speed_kmh in speeds_kmh:
            rig.tick(speed_kmh)
        assert (rig.uncounted(), abs(rig.counter.net - before) > 50) == (0, len(speeds_kmh) == 3)

    # As during an erase of the flash, which takes the emulator no time.
    chip, disc = rig.wire.chip, rig.disc
    edges = disc.turn(1, chip.now_s, chip.now_s + 0.05)
    chip.drive_later((t, pin, high) for t, a, b in edges for pin, high in ((2, a), (3, b)))
    for edge in edges:
        rig.counter.take(edge)
    enabled, chip.mcu.core.enabled_interrupts = chip.mcu.core.enabled_interrupts, 0
    chip.run(0.051)
    chip.mcu.core.enabled_interrupts = enabled
    chip.mcu.core.interrupts_updated = True
    assert rig.uncounted() == 0

    dead = [rig.tick(5, spoil=lambda edge: edge._replace(b=True)).rejected for _ in range(12)]
    assert (dead[0] >> 10 & 31 < 4, dead[-1] >> 10 & 31) == (True, 31)
    assert [rig.tick(5) for _ in range(3)][-1].rejected >> 10 == 32
    assert rig.tick(0, switches=0).rejected >> 15 == 0


def test_the_speed_is_true_from_1_to_60_kmh_while_telemetry_and_the_screen_run(emulator, ore_train):
    """Each speed is held for a second, and reached at 6 km/h a second."""
    rig, speed_kmh, errors_kmh = Rig(emulator, ore_train, TELLING), 1.0, {}
    for _ in range(20):
        rig.tick(speed_kmh)
    for held_kmh in (1, 4, 10, 22, 40, 60):
        while speed_kmh < held_kmh - 0.01:
            step_kmh = min(0.6, held_kmh - speed_kmh)
            rig.tick(speed_kmh + step_kmh / 2, step_kmh * 10)
            speed_kmh += step_kmh
        dots = rig.wire.screen.dots.copy()
        said = [rig.tick(held_kmh) for _ in range(15)][5:]
        errors_kmh[held_kmh] = max(abs(each.speed_kmh - held_kmh) for each in said)
        assert held_kmh == 1 or (rig.wire.screen.dots != dots).any()
    print(errors_kmh)
    assert max(errors_kmh.values()) <= 0.2
    assert rig.uncounted() == 0
