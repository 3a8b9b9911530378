"""The simulated train's sensors: their rates, delays, noise and faults."""

import math
import random
from collections.abc import Callable, Iterator
from typing import NamedTuple

from advisor import layout
from brakewatch.image.line_names import told
from brakewatch.image.map_table import metres_per_degree
from brakewatch.model.constants import KMH_PER_MS, PERMILLE_PER_KMH_S
from brakewatch.model.path import Place
from brakewatch_hil.peripherals import sensors
from brakewatch_hil.peripherals.axle import Pulses
from brakewatch_hil.scenario.air.gauge import Gauge
from brakewatch_hil.scenario.air.train import AirBrakedTrain
from brakewatch_hil.scenario.file import Scenario
from brakewatch_hil.scenario.ground import Ground
from brakewatch_hil.scenario.habits import SpeedHabits, TiltHabits
from brakewatch_hil.scenario.simulation import SimulatedTrain
from brakewatch_hil.scenario.slack import Slack
from brakewatch_hil.scenario.wheel import Wheel
from brakewatch_hil.targets.wire import TICK_S

_ABSURD_KMH, _ABSURD_DEG = 400.0, 80.0
_CANT_DEG = 1.5  # across the track
_PERMILLE_OF_G = 1000 / KMH_PER_MS / 9.81  # for 1 km/h each second
_WITMOTION_FUSED_S = 10.0  # assumed
_FIX_S = 1.0  # by then a receiver that has found its fix has sent one
_RUN_IN_TICKS = 10
_FLOOD_BYTES = 2 * layout.LINE_BYTES_PER_TICK  # all that the firmware takes in a tick


class _Moment(NamedTuple):
    """Speed and acceleration are negative tail first."""

    speed_kmh: float
    accel_kmh_s: float
    head_m: float


class Instruments:
    def __init__(self, scenario: Scenario, train: SimulatedTrain) -> None:
        self._scenario, self._train = scenario, train
        self._random = random.Random(scenario.seed)
        self._ground = Ground(scenario.route) if scenario.gnss else None
        self._tags = scenario.tags
        self._past: list[_Moment] = []
        self._sent = {"speed": 0, "gradient": 0, "pipe": 0, "axle": 0}
        self._gauge = Gauge(scenario, train.valve) if isinstance(train, AirBrakedTrain) else None
        self._wander_kmh = self._last_kmh = 0.0
        self._speed_habits = SpeedHabits(scenario.noise, scenario.speed_rate_hz, scenario.seed)
        self._tilt_habits = TiltHabits(scenario.noise, scenario.grade_rate_hz, scenario.seed)
        self._marked = not scenario.start.marker
        self._slack = Slack(scenario.slack_m, scenario.seed)
        axle = scenario.setup.axle
        self._wheel = Wheel(scenario, axle) if axle else None

    @property
    def pulses(self) -> Pulses | None:
        """Of the last tick, if the axle sensor is at the board's own pins."""
        return self._wheel.pulses if self._wheel and self._scenario.axle_at_pins else None

    def lines(self) -> tuple[bytes, bytes, bytes]:
        """The bytes that come on each line in the next tick."""
        train, scenario = self._train, self._scenario
        sign = -1 if train.course.tail_first else 1
        effort_permille = sign * (train.accel_kmh_s * PERMILLE_PER_KMH_S + train.grade_permille)
        surge_kmh, surge_kmh_s, surge_m = self._slack.at(
            len(self._past) * TICK_S, effort_permille if train.speed_kmh else None
        )
        self._past.append(
            _Moment(
                sign * train.speed_kmh + surge_kmh,
                sign * train.accel_kmh_s + surge_kmh_s,
                train.head_m + train.facing * surge_m,
            )
        )
        speed_line = tilt_line = b""
        if scenario.setup.speed.sensor != "none":
            speed_line = b"".join(map(self._speed, self._due("speed", scenario.speed_rate_hz)))
        if scenario.setup.gradient.sensor != "none":
            tilt_line = b"".join(map(self._tilt, self._due("gradient", scenario.grade_rate_hz)))
        pipe_line = b""
        if scenario.setup.pipe.sensor == "xdr":
            pipe_line = b"".join(map(self._pipe, self._due("pipe", scenario.noise.pipe_rate_hz)))
        return (
            self._flooded("speed", speed_line, sensors.speed_sentence),
            self._flooded("gradient", tilt_line, sensors.tilt_sentence),
            self._markers() + pipe_line + self._axle(effort_permille, sign),
        )

    def _axle(self, effort_permille: float, way: int) -> bytes:
        """Turns the wheel. Returns what its counter sends, if it has one."""
        wheel, train, scenario = self._wheel, self._train, self._scenario
        if not wheel:
            return b""
        before, now = self._past[-2:][0], self._past[-1]
        run_m = (before.speed_kmh + now.speed_kmh) / 2 / KMH_PER_MS * TICK_S
        if before is now:  # the counter has seen it run like this before the start
            for tick in range(-_RUN_IN_TICKS, 0):
                wheel.roll(tick * TICK_S, run_m, effort_permille, way, locks=False)
                wheel.count(())
        locks = isinstance(train, AirBrakedTrain) and train.rake.sliding
        wheel.roll(self._now_s, run_m, effort_permille, way, locks)
        times_s = [] if scenario.axle_at_pins else list(self._due("axle", scenario.wheel.rate_hz))
        return b"".join(
            _spoilt(sensors.axle_sentence(*counted), self._fault("axle", time_s)[0])
            for time_s, counted in zip(times_s, wheel.count(times_s), strict=True)
        )

    @property
    def _now_s(self) -> float:
        return (len(self._past) - 1) * TICK_S

    def _due(self, sensor: str, rate_hz: float) -> Iterator[float]:
        while (time_s := self._sent[sensor] / rate_hz) <= self._now_s + 1e-6:
            self._sent[sensor] += 1
            yield time_s

    def _fault(self, sensor: str, time_s: float) -> tuple[str, float]:
        fault = self._scenario.fault_at(sensor, time_s)
        return (fault.kind, fault.size) if fault else ("", 0.0)

    def _at(self, time_s: float) -> _Moment:
        """Before the run's start, the train moved as it does then."""
        if time_s <= 0 or len(self._past) == 1:
            speed_kmh, accel_kmh_s, head_m = self._past[0]
            run_m = self._train.facing * speed_kmh / KMH_PER_MS * time_s
            return _Moment(
                speed_kmh + accel_kmh_s * time_s * bool(speed_kmh), accel_kmh_s, head_m + run_m
            )
        tick = min(int(time_s / TICK_S), len(self._past) - 2)
        share = time_s / TICK_S - tick
        pairs = zip(self._past[tick], self._past[tick + 1], strict=True)
        return _Moment(*(before + (after - before) * share for before, after in pairs))

    def _noise(self, most: float) -> float:
        return self._random.uniform(-most, most)

    def _speed_noise_kmh(self) -> float:
        noise, rate_hz = self._scenario.noise, self._scenario.speed_rate_hz
        kept = math.exp(-1 / rate_hz / noise.speed_wander_s) if noise.speed_wander_s else 0.0
        wander_kmh = kept * self._wander_kmh + math.sqrt(1 - kept**2) * self._noise(noise.speed_kmh)
        self._wander_kmh = max(-noise.speed_kmh, min(wander_kmh, noise.speed_kmh))
        return self._wander_kmh

    def _speed(self, time_s: float) -> bytes:
        scenario, (fault, size) = self._scenario, self._fault("speed", time_s)
        sensor, noise = scenario.setup.speed, scenario.noise
        then = self._at(time_s - _either(noise.speed_delay_s, sensor.delay_s))
        speed_kmh = then.speed_kmh * (1 + noise.speed_scale_percent / 100)
        speed_kmh += noise.speed_bias_kmh + self._speed_noise_kmh()
        speed_kmh = self._speed_habits.reading_kmh(speed_kmh)
        if fault in ("silence", "no_fix"):
            self._speed_habits.lose_fix()
        jumped_kmh = math.copysign(max(abs(speed_kmh) + size, 0), speed_kmh)
        wrong = {"jump": jumped_kmh, "zero": 0.0, "out_of_range": _ABSURD_KMH}
        if fault == "frozen":
            speed_kmh = self._last_kmh
        self._last_kmh = speed_kmh = wrong.get(fault, speed_kmh)
        if sensor.sensor == "ops243":
            along_beam = sensor.sign * math.cos(math.radians(sensor.angle_deg))
            return _spoilt(sensors.radar_line(speed_kmh * along_beam), fault)
        clock_s = scenario.start.receiver_clock_s + time_s + (size if fault == "clock" else 0)
        place = self._place(then.head_m, time_s)
        return _spoilt(
            sensors.speed_sentence(clock_s, speed_kmh, place, fix=fault != "no_fix"), fault
        )

    def _place(self, head_m: float, time_s: float) -> tuple[float, float] | None:
        at_m = head_m - self._train.facing * self._scenario.setup.position.antenna_offset_m
        at_m += self._fault("position", time_s)[1]
        point = self._ground and self._ground.lat_and_lon(self._train.rails.place(at_m))
        if not point:
            return None
        lat, lon = point
        north_m, east_m = metres_per_degree(lat)
        off_m, bearing = self._noise(self._scenario.noise.gnss_m), self._noise(math.pi)
        return lat + off_m * math.cos(bearing) / north_m, lon + off_m * math.sin(bearing) / east_m

    def _tilt(self, time_s: float) -> bytes:
        sensor, noise = self._scenario.setup.gradient, self._scenario.noise
        (fault, size), habits = self._fault("gradient", time_s), self._tilt_habits
        then = self._at(time_s - _either(noise.grade_delay_s, sensor.delay_s))
        grade = self._train.rail_permille(then.head_m - self._train.facing * sensor.offset_m)
        felt = then.accel_kmh_s * _PERMILLE_OF_G
        fused = habits.fused_permille(felt, noise.fused_s or _WITMOTION_FUSED_S)
        if noise.fused_s and sensor.sensor == "xdr":
            felt = fused
        elif sensor.plain == (fault == "other_kind"):
            felt = 0.0
        off = size + noise.grade_bias_permille + self._noise(noise.grade_permille)
        tilt = habits.reading_permille(grade + felt + off, then.speed_kmh)
        angles_deg = self._angles_deg(tilt, fault)
        if sensor.sensor == "xdr":
            return _spoilt(sensors.tilt_sentence(*angles_deg), fault)
        fused_deg = self._angles_deg(grade + fused + off, fault)
        return _spoilt(sensors.witmotion_packets(*angles_deg, fused_deg=fused_deg), fault)

    def _pipe(self, time_s: float) -> bytes:
        assert self._gauge
        fault = self._fault("pipe", time_s)[0]
        return _spoilt(sensors.pipe_sentence(self._gauge.reading_mpa(fault)), fault)

    def pipe_ma(self) -> float:
        """An analogue pipe sensor's current in this tick. A silent one has a broken wire."""
        sensor, fault = self._scenario.setup.pipe, self._fault("pipe", self._now_s)[0]
        if sensor.sensor != "analogue" or not self._gauge or fault == "silence":
            return 0.0
        return sensors.pipe_current_ma(self._gauge.reading_mpa(fault), sensor.range_mpa)

    def _angles_deg(self, tilt_permille: float, fault: str) -> tuple[float, float]:
        """Roll and pitch, as the sensor is mounted."""
        sensor = self._scenario.setup.gradient
        along_deg = _ABSURD_DEG if fault == "out_of_range" else sensors.tilt_deg(tilt_permille)
        along_deg *= sensor.sign * (-1 if fault == "backwards" else 1)
        read_deg, other_deg = along_deg + sensor.zero_deg, _CANT_DEG
        if fault == "sideways":
            read_deg, other_deg = other_deg + sensor.zero_deg, along_deg
        return (read_deg, other_deg) if sensor.axis == "roll" else (other_deg, read_deg)

    def _flooded(self, sensor: str, line: bytes, encode: Callable[[float, float], bytes]) -> bytes:
        """With sound sentences that say all is well: standing, on the level."""
        if self._fault(sensor, self._now_s)[0] != "flood":
            return line
        return (encode(0.0, 0.0) * _FLOOD_BYTES)[-_FLOOD_BYTES:]

    def _markers(self) -> bytes:
        scenario, train = self._scenario, self._train
        behind_m = train.facing * scenario.setup.position.reader_offset_m
        off_m = self._noise(scenario.noise.marker_m)
        # The firmware takes no position before it has a speed, and drops a radar's first line.
        heard = self._sent["speed"] > (scenario.setup.speed.sensor == "ops243")
        if scenario.setup.speed.sensor == "none":
            heard = self._now_s >= _FIX_S
        lately = (self._fault("speed", self._now_s - ago_s)[0] for ago_s in (0, _FIX_S))
        if not self._marked and heard and "no_fix" not in lately:
            self._marked = True
            kind, at_m = (
                ("TAG", train.head_m - behind_m) if train.speed_kmh else ("SET", train.head_m)
            )
            facing = "UP" if train.facing == train.rails.sign(at_m) else "DOWN"
            return self._marker(kind, train.rails.place(at_m), off_m, facing)
        low_m, high_m = sorted((self._past[-2:][0].head_m - behind_m, train.head_m - behind_m))
        return b"".join(
            self._marker("TAG", tag, off_m)
            for tag in self._tags
            if (tag_m := train.rails.at_m(tag)) is not None and low_m < tag_m <= high_m
        )

    def _marker(self, kind: str, place: Place, off_m: float, facing: str = "") -> bytes:
        line = self._scenario.route.line(place.line)
        at_m = min(max(place.at_m + off_m, line.start_m), line.end_m)
        return sensors.marker_sentence(kind, at_m, facing, told(line.name) if line.parent else "")


def _either(given: float | None, otherwise: float) -> float:
    return otherwise if given is None else given


def _spoilt(message: bytes, fault: str) -> bytes:
    if fault == "garbled":
        at = 3 if message.startswith(b"\x55") else len(message) - 4  # a WitMotion's first packet
        return message[:at] + bytes([message[at] ^ 0x50]) + message[at + 1 :]
    return b"" if fault == "silence" else message
