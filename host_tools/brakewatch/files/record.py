"""Frozen dataclasses whose fields check themselves, and that are read from TOML tables."""

import reprlib
from collections.abc import Callable
from dataclasses import MISSING, field, fields
from typing import Any, Self

from brakewatch.errors import InputError
from brakewatch.files.documents import read_toml as read_toml
from brakewatch.files.values import Range, check_keys

# Returns the value to keep, or raises InputError. The place begins its message.
Check = Callable[[Any, str], Any]


class Record:
    """Each field comes from `checked`. None is always allowed where it is the default."""

    def __post_init__(self) -> None:
        for each in fields(self):  # type: ignore[arg-type]
            value = getattr(self, each.name)
            if value is not None or each.default is not None:
                object.__setattr__(self, each.name, each.metadata["check"](value, each.name))

    @classmethod
    def parse(cls, given: Any, place: str) -> Self:
        if isinstance(given, cls):
            return given
        if not isinstance(given, dict):
            raise InputError(f"{place} must be a table of keys, under a line in brackets.")
        known = fields(cls)  # type: ignore[arg-type]
        check_keys(given, [each.name for each in known], place)
        for each in known:
            if each.default is MISSING and each.name not in given:
                raise InputError(f"{place}: no {each.name}. Give it.")
        try:
            return cls(**given)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None


def checked(check: Check, default: Any = MISSING) -> Any:
    return field(default=default, metadata={"check": check})


def within(low: float, high: float, hint: str = "") -> Check:
    return Range(low, high, hint).check


def one_of(*choices: Any) -> Check:
    """Words may come in any letter case."""

    def check(value: Any, place: str) -> Any:
        for choice in choices:
            if type(choice) is type(value) and str(choice).lower() == str(value).lower():
                return choice
        spelt = [f'"{each}"' if isinstance(each, str) else str(each).lower() for each in choices]
        raise InputError(f"{place} is {reprlib.repr(value)}. Write {' or '.join(spelt)}.")

    return check


def list_of(check: Check, length: int | None = None) -> Check:
    def check_all(values: Any, place: str) -> tuple[Any, ...]:
        if not isinstance(values, list | tuple) or length not in (None, len(values)):
            raise InputError(f"{place} must be a list{f' of {length} values' if length else ''}.")
        return tuple(check(value, f"{place} {n}") for n, value in enumerate(values, 1))

    return check_all


def text(value: Any, place: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{place} must be plain text in quotes.")
    if hidden := [each for each in "".join(value.split()) if not each.isprintable()]:
        raise InputError(f"{place} must be plain text, but holds {hidden[0]!r}. Type it again.")
    return " ".join(value.split())


flag = one_of(True, False)
