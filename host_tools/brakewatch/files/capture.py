"""A capture: its sensors' messages, each with the time it arrived. See docs/captures.md."""

from array import array
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

from brakewatch.errors import InputError
from brakewatch.files.capture_clock import OWN_CLOCK, Content, Stamp, find_clock
from brakewatch.files.capture_messages import Listener, Said, Sorter
from brakewatch.files.setup_file import GradientSensor, PipeSensor, Setup, SpeedSensor
from brakewatch.files.text import MAX_FILE_BYTES

_CLOCK_START = f"${OWN_CLOCK},".encode()
_SAMPLED_BYTES = 2**16  # in which another kind of sensor is looked for
_STEADY_SENSORS = 4
_SPEED_SENSORS = {
    'sensor = "nmea"': SpeedSensor(),
    'sensor = "ops243"': SpeedSensor(sensor="ops243"),
}
_SPEED_NAMES = {"nmea": "RMC or VTG", "ops243": "an OPS243 radar", "none": "an axle's $PBWW"}
_INCLINOMETERS = {
    'sensor = "xdr" and axis = "pitch"': GradientSensor(),
    'sensor = "xdr" and axis = "roll"': GradientSensor(axis="roll"),
    'sensor = "witmotion"': GradientSensor(sensor="witmotion"),
}


class Message(NamedTuple):
    time_ms: int  # since the first sentence that times the capture
    line: int
    content: bytes


class _Pace:
    """How often the steady sensors speak, by which they are timed once the clock has ended."""

    def __init__(self, period_ms: int) -> None:
        self._period_ms = period_ms
        self._time_ms, self._beats = 0, [0] * _STEADY_SENSORS

    def learn(self, beats: Sequence[Sequence[int]], gap_ms: int) -> None:
        if gap_ms <= 2 * self._period_ms:  # else they may all have been silent
            self._time_ms += gap_ms
            self._beats = [n + len(more) for n, more in zip(self._beats, beats, strict=True)]

    def lasts_ms(self, beats: Sequence[Sequence[int]]) -> int:
        """One period of the clock, unless these plainly go on for longer."""
        count, usual = max(zip(map(len, beats), self._beats, strict=True))
        lasts_ms = count * self._time_ms // usual if usual else 0
        return lasts_ms if lasts_ms > 2 * self._period_ms else self._period_ms


class Capture:
    """What comes before the first sentence that times it has no time, and is left out."""

    def __init__(self, content: Content, path: Path, setup: Setup) -> None:
        self.path, self.setup = path, setup
        self.clock = find_clock(content, path)
        self._content = content
        self._sorter = Sorter(content, setup)

    def messages(self, longest_step_ms: int | None = None) -> Iterator[Message]:
        """In order of arrival. `Clock.stamps` explains the argument."""
        listener, pace = Listener(self.setup), _Pace(self.clock.period_ms)
        for first, then in pairwise(self.clock.stamps(longest_step_ms)):
            if self.clock.kind != OWN_CLOCK:
                beats = self._beats(first.at, then.at, listener)
                gap_ms = max(then.time_ms - first.time_ms, 0)
                if then.at == len(self._content):
                    gap_ms = pace.lasts_ms(beats)
                pace.learn(beats, gap_ms)
                yield from self._spread(first, then.at, gap_ms, max(beats, key=len))
                continue
            for _, line, content in self._sorter.messages(first.at, then.at):
                if not content.upper().startswith(_CLOCK_START):
                    yield Message(first.time_ms, line, content)

    def readings(self) -> Iterator[tuple[int, Said]]:
        """What each message said, and when in ms."""
        listener = Listener(self.setup)
        return ((time_ms, listener.hear(line, data)) for time_ms, line, data in self.messages())

    @property
    def wanted_tilt(self) -> str:
        sensor = self.setup.gradient
        if sensor.sensor == "witmotion":
            return "WitMotion accelerations"
        return f"XDR with the {sensor.axis}"

    def has_tilt(self) -> bool:
        return any(said.tilt_deg is not None for said in self._opening(self.setup))

    def has_pipe(self) -> bool:
        """Whether it opens with a brake pipe's pressure, whatever the set-up."""
        setup = replace(self.setup, pipe=PipeSensor(sensor="xdr"))
        listener = Listener(setup)
        return any(listener.heard_pipe for _ in self._opening(setup, _SAMPLED_BYTES, listener))

    def has_axle(self) -> bool:
        """Whether it opens with an axle counter's sentences, whatever the set-up."""
        listener = Listener(self.setup)
        return any(listener.heard_axle for _ in self._opening(self.setup, _SAMPLED_BYTES, listener))

    @property
    def untimed(self) -> bytes:
        """What comes before the first sentence that times it."""
        return self._content[: next(self.clock.told())[0]]

    def check_speed(self) -> None:
        """A receiver that is there but has no fix, or is garbled, is for the firmware to name."""
        if (self.clock.kind, self.setup.speed.sensor) == ("RMC", "nmea"):
            return
        if any(said.no_fix or said.speed_kmh is not None for said in self._opening(self.setup)):
            return
        cure = self._speed_advice() or "Record the speed sensor together with the inclinometer."
        if self.has_axle():
            if self.setup.axle:
                return
            cure = "It has an axle's $PBWW, which `replay` takes with an [axle] in the set-up."
        wanted = _SPEED_NAMES[self.setup.speed.sensor]
        raise InputError(f"{self.path}: it holds no speed from {wanted}. {cure}")

    def tilt_advice(self) -> str:
        """For a capture that has no tilt: the set-up with which it would have, if there is one."""
        for keys, sensor in _INCLINOMETERS.items():
            sample = self._opening(replace(self.setup, gradient=sensor), _SAMPLED_BYTES)
            if any(said.tilt_deg is not None for said in sample):
                return f"It has a tilt for a set-up with {keys} under [gradient]."
        return ""

    def _speed_advice(self) -> str:
        """A WitMotion's packets spoil a radar's lines, unless the set-up names both."""
        gradients = {"": self.setup.gradient} | {
            f", and {keys} under [gradient]": sensor for keys, sensor in _INCLINOMETERS.items()
        }
        for (more, gradient), (keys, speed) in product(gradients.items(), _SPEED_SENSORS.items()):
            setup = replace(self.setup, speed=speed, gradient=gradient)
            if any(said.speed_kmh is not None for said in self._opening(setup, _SAMPLED_BYTES)):
                return f"It has one for a set-up with {keys} under [speed]{more}."
        return ""

    def _opening(
        self, setup: Setup, size_bytes: int = MAX_FILE_BYTES, listener: Listener | None = None
    ) -> Iterator[Said]:
        listener, (start, _) = listener or Listener(setup), next(self.clock.told())
        for _, line, content in Sorter(self._content, setup).messages(start, start + size_bytes):
            yield listener.hear(line, content)

    def _spread(
        self, first: Stamp, end: int, gap_ms: int, beats: Sequence[int]
    ) -> Iterator[Message]:
        """Between two of a receiver's times, a steady sensor's readings are the only clock.

        Each is in the middle of an equal share of the gap, as its phase is unknown. Other messages
        are between the readings that they came between, however long the receiver's burst is.
        """
        for at, line, content in self._sorter.messages(first.at, end):
            after_ms = 0
            if len(beats) > 1:  # a single one is taken to be sent with the receiver's sentence
                before = bisect_left(beats, at)
                beat = before < len(beats) and beats[before] == at
                # Just short of the middle, or readings at 10 Hz would lie right between two ticks.
                after_ms = (gap_ms * (2 * before + beat) - (beat and gap_ms > 0)) // (
                    2 * len(beats)
                )
            yield Message(first.time_ms + after_ms, line, content)

    def _beats(self, start: int, end: int, listener: Listener) -> Sequence[Sequence[int]]:
        """Where the readings start: the inclinometer's, a radar's, a pipe's and an axle's."""
        tilts, speeds, pressures, counts = (array("q") for _ in range(_STEADY_SENSORS))
        radar = self.setup.speed.sensor == "ops243"
        for at, line, content in self._sorter.messages(start, end):
            if at == start:  # the receiver's own sentence
                continue
            said = listener.hear(line, content)
            if said.tilt_deg is not None:
                tilts.append(at)
            elif radar and said.speed_kmh is not None:
                speeds.append(at)
            elif listener.heard_pipe:
                pressures.append(at)
            elif listener.heard_axle:
                counts.append(at)
        return tilts, speeds, pressures, counts
