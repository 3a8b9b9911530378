"""Forwards: use a value where it already is, and decide what is known beforehand."""

import operator
from collections import defaultdict
from collections.abc import Callable

from brakewatch.thumb.encode import spelling
from brakewatch.thumb.operations import (
    COMMUTATIVE,
    CONDITIONS,
    RUNTIME,
    SLOTS,
    WORD,
    Operation,
    signed,
)
from brakewatch.thumb.places import CALLERS_REGISTERS, lent_slots, uses_frame

# What each place holds, the oldest first: a number, or a token that is equal only for equal values.
_Held = dict[int, object]
_FOLDED: dict[str, Callable[..., int]] = {
    "add": operator.add,
    "sub": operator.sub,
    "neg": operator.neg,
    "lsl": lambda value, bits: value << (bits & 0xFF),
}
_DECIDED = {kind: getattr(operator, kind) for kind in ("eq", "ne", "lt", "le", "gt", "ge")}
_PASSED = ("label", "move", "const")
_MOST_COPIED = 3  # moves, to take a jump straight to where it is bound to end


def reuse_values(operations: list[Operation]) -> list[Operation]:
    labels = {each.label: at for at, each in enumerate(operations) if each.kind == "label"}
    loops = {each.label for at, each in enumerate(operations) if labels.get(each.label, at) < at}
    lent = lent_slots(operations)
    arriving: dict[int | None, list[_Held]] = defaultdict(list)
    done: list[Operation] = []
    held: _Held | None = {}
    for each in operations:
        if each.kind == "label":
            ways = arriving[each.label] + ([] if held is None else [held])
            held = {} if each.label in loops else _common(ways)
            done.append(each)
        elif held is not None and (new := _simplest(each, held)):
            done.append(new)
            if new.label is not None:
                arriving[new.label].append(dict(held))
            _note(new, held, lent)
            held = None if new.kind in ("goto", "return") else held
    return done


def thread_jumps(operations: list[Operation]) -> list[Operation]:
    """Viper makes 0 or 1 of each comparison, and only then tests that."""
    labels = {each.label: at for at, each in enumerate(operations) if each.kind == "label"}
    fresh = max(each or 0 for each in (0, *labels)) + 1
    pieces, held = [[each] for each in operations], _Held()
    after: dict[int, Operation] = {}
    for at, each in enumerate(operations):
        if held and each.kind in ("goto", "label"):
            moves, end, taken = _follow(operations, labels[each.label], dict(held))
            if taken is not None:
                past = after.setdefault(end, Operation("label", label=fresh + end))
                jump = Operation("goto", label=(operations[end] if taken else past).label)
                pieces[at] = [*moves, jump] + [each] * (each.kind == "label")
        if each.kind in ("const", "move"):
            _note(each, held, range(0))
        else:
            held = {}
    for at, label in after.items():
        pieces[at].append(label)
    return [each for piece in pieces for each in piece]


def _follow(
    operations: list[Operation], at: int, held: _Held
) -> tuple[list[Operation], int, bool | None]:
    """The moves from there on, where they end, and whether a jump there is bound to be taken."""
    moves: list[Operation] = []
    while (each := operations[at]).kind in _PASSED and len(moves) < _MOST_COPIED:
        if each.kind != "label":
            moves.append(each)
            _note(each, held, range(0))
        at += 1
    return moves, at, _outcome(each, held)


def _common(ways: list[_Held]) -> _Held | None:
    if not ways:
        return None
    tokens: dict[object, object] = defaultdict(object)
    values = {place: tuple(way.get(place) for way in ways) for place in ways[0]}
    return {
        place: each[0] if len(set(each)) == 1 else tokens[each]
        for place, each in values.items()
        if None not in each
    }


def _note(operation: Operation, held: _Held, lent: range) -> None:
    kind, to, sources, number, _ = operation
    if kind == "call":
        for place in (*CALLERS_REGISTERS, *(lent if uses_frame(operation) else ())):
            held.pop(place, None)
    elif to is not None:
        value = held.setdefault(sources[0], object()) if kind == "move" else object()
        held.pop(to, None)
        held[to] = number if kind == "const" else value


def _numbers(operation: Operation, held: _Held) -> list[int]:
    """Its operands, if all of them are known."""
    values = [held.get(place) for place in operation.sources]
    values += [] if operation.number is None else [operation.number]
    numbers = [each for each in values if isinstance(each, int)]
    return numbers if len(numbers) == len(values) else []


def _outcome(operation: Operation, held: _Held) -> bool | None:
    if operation.kind in _DECIDED and (numbers := _numbers(operation, held)):
        return bool(_DECIDED[operation.kind](*map(signed, numbers)))
    return None


def _simplest(operation: Operation, held: _Held) -> Operation | None:
    """None if it would change nothing."""
    kind, to, sources, number, label = operation
    if kind in ("call", "return", "goto", "address"):
        return operation
    if kind in CONDITIONS and (taken := _outcome(operation, held)) is not None:
        return Operation("goto", label=label) if taken else None
    if kind in _FOLDED and (numbers := _numbers(operation, held)):
        return Operation("const", to, (), _FOLDED[kind](*numbers) & WORD)
    if (kind, number) == ("add", 0):
        return _simplest(Operation("move", to, sources), held)
    if kind in ("const", "move"):
        value = number if kind == "const" else held.get(sources[0])
        if to is None or sources == (to,) or (value is not None and held.get(to) == value):
            return None
        if to < SLOTS and isinstance(value, int) and value < 256:
            return Operation("const", to, (), value)
    if (kind, number) == ("sub", None) and held.get(sources[0]) == 0:
        return Operation("neg", to, sources[1:])
    oldest = tuple(_oldest_register(place, held) for place in sources)
    choices = [operation._replace(sources=oldest)]
    if number is None and len(sources) > 1:
        for order in (oldest, oldest[::-1]) if kind in COMMUTATIVE else (oldest,):
            if isinstance(last := held.get(order[-1]), int):
                choices.insert(0, _with_number(operation._replace(sources=order[:-1]), last))
    best = next((each for each in choices if spelling(each) is not None), operation)
    return _simplest(best, held) if (best.kind, best.number) == ("add", 0) else best


def _with_number(operation: Operation, number: int) -> Operation:
    if operation.kind == "mul" and number.bit_count() == 1:
        return operation._replace(kind="lsl", number=number.bit_length() - 1)
    return operation._replace(number=number)


def _oldest_register(place: int, held: _Held) -> int:
    if place in held:
        value = held[place]
        return next((each for each in held if each < RUNTIME and held[each] == value), place)
    return place
