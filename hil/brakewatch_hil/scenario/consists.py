"""A train that changes during a scenario, and the driver's finger on the button."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from brakewatch.errors import InputError
from brakewatch.files.consists import Consist, find_consist
from brakewatch.files.record import Record, checked, within
from brakewatch.telemetry import Telemetry
from brakewatch_hil.targets.wire import TICK_S

_TIME_S = within(0, 36_000, "It is in seconds.")
_TAP_S, _HOLD_S, _LOOK_S = 0.2, 2.2, 0.4  # assumed


def consist_name(value: Any, place: str) -> str | int:
    if type(value) not in (str, int):
        raise InputError(f"{place} must be a consist's number, or its name in quotes.")
    return value if isinstance(value, str) else int(value)


@dataclass(frozen=True, kw_only=True)
class Change(Record):
    """The real train is made up afresh where it stands, with its head in place."""

    at_s: float = checked(_TIME_S, 0.0)
    consist: str | int = checked(consist_name)


@dataclass(frozen=True, kw_only=True)
class Press(Record):
    at_s: float = checked(_TIME_S, 0.0)
    for_s: float | None = checked(within(TICK_S, 36_000, "It is in seconds."), None)
    picks: str | int | None = checked(consist_name, None)  # as the displays lead him

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.for_s is None) == (self.picks is None):
            raise InputError("give for_s, or else picks.")


def check_consists(consists: Sequence[Consist], named: Iterable[str | int | None]) -> None:
    for wanted in (each for each in named if each is not None):
        if not consists:
            raise InputError("it names a consist, but the train does not have several.")
        find_consist(consists, wanted, "the train")


class Finger:
    def __init__(self, consists: Sequence[Consist], button: Sequence[Press]) -> None:
        self._consists = consists
        self._presses = sorted(button, key=lambda each: each.at_s)
        self._doing: Iterator[bool] = iter(())
        self._said: Telemetry | None = None

    def presses(self, time_s: float, said: Telemetry | None) -> bool:
        """In this tick. `said` is from the one before. A new press ends an unfinished one."""
        self._said = said
        if self._presses and time_s >= self._presses[0].at_s - 1e-6:
            press = self._presses.pop(0)
            if press.picks is None:
                self._doing = _press(press.for_s or 0)
            else:
                self._doing = self._pick(find_consist(self._consists, press.picks, "picks") + 1)
        return next(self._doing, False)

    def _pick(self, number: int) -> Iterator[bool]:
        while not (said := self._said) or said.consist != number:
            yield from _press(_HOLD_S if not said or said.offer in (None, number) else _TAP_S)


def _press(for_s: float) -> Iterator[bool]:
    return iter([True] * round(for_s / TICK_S) + [False] * round(_LOOK_S / TICK_S))
