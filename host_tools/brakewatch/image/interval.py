"""Interval arithmetic on integers, in which every result must fit a signed 32-bit word."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self


class Unprovable(ArithmeticError):
    """Some input could overflow a word, divide by zero or read outside a table."""


@dataclass(frozen=True)
class Interval:
    low: int
    high: int

    def __post_init__(self) -> None:
        for bound in (self.low, self.high):
            if not -(2**31) <= bound < 2**31:
                raise Unprovable(f"a value could reach {bound:.3g}")

    @classmethod
    def of(cls, values: Any) -> Self:
        """The range of a numpy array."""
        return cls(int(values.min()), int(values.max()))

    def __contains__(self, value: int) -> bool:
        return self.low <= value <= self.high

    def __or__(self, other: "Interval | int") -> "Interval":
        """Either of the two."""
        other = _interval(other)
        return Interval(min(self.low, other.low), max(self.high, other.high))

    def __abs__(self) -> "Interval":
        return Interval(0, max(-self.low, self.high))

    def __add__(self, other: "Interval | int") -> "Interval":
        return self._corners(operator.add, other)

    def __sub__(self, other: "Interval | int") -> "Interval":
        return self._corners(operator.sub, other)

    def __mul__(self, other: "Interval | int") -> "Interval":
        return self._corners(operator.mul, other)

    def __rshift__(self, bits: int) -> "Interval":
        return self._corners(operator.rshift, bits)

    def __floordiv__(self, other: "Interval | int") -> "Interval":
        if 0 in _interval(other):
            raise Unprovable("a divisor could be zero")
        return self._corners(operator.floordiv, other)

    def within(self, low: int, high: int) -> "Interval":
        """What is left past a guard in the code."""
        return Interval(min(max(self.low, low), high), max(min(self.high, high), low))

    def _corners(self, operation: Callable[[int, int], int], other: "Interval | int") -> "Interval":
        other = _interval(other)
        results = [operation(a, b) for a in (self.low, self.high) for b in (other.low, other.high)]
        return Interval(min(results), max(results))


def _interval(value: Interval | int) -> Interval:
    return value if isinstance(value, Interval) else Interval(value, value)
