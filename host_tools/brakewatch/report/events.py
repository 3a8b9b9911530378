"""What is found in a log. Times are by the board's clock, except for `utc_s`."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Span:
    from_s: float
    to_s: float


@dataclass(frozen=True, slots=True)
class Fault(Span):
    cause: str


@dataclass(frozen=True, slots=True)
class Caution(Span):
    line: str
    at_m: float | None


@dataclass(frozen=True, slots=True)
class Alarm(Caution):
    """A WARNING or a RUNAWAY. Its figures are those of its first moment."""

    file: str
    utc_s: float | None
    level: str  # the higher that it reached
    rollaway: bool
    target: str
    consist: str
    direction: float | None
    speed_kmh: float | None
    grade_permille: float | None
    stop_m: float | None
    response: str  # "full", "step", "rheostat", "already", "none" or "unknown"
    reaction_s: float | None
    plot: str  # rows of whole numbers, which page/alarms.js draws


@dataclass(frozen=True, slots=True)
class Rating(Span):
    """The brakes' strength in one application."""

    utc_s: float | None
    percent: float
    by_board: bool  # else it is estimated from the predictions
