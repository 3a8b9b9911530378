"""Many viper functions as one, within which a call passes plain words and takes no look-up.

Bytecode calls it with any of their arguments, and then a number that says which is meant.
"""

import struct
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate

from brakewatch.thumb.decode import decode
from brakewatch.thumb.encode import encode
from brakewatch.thumb.operations import LINKED, RUNTIME, SLOTS, Operation, Unfamiliar
from brakewatch.thumb.places import Liveness
from brakewatch.thumb.tighten import tightened

RESULTS = ("object", "bool", "int")  # by MicroPython's numbers for them
_POINTER = 7  # the same; this conversion also takes a whole number
# In MicroPython's table of functions.
_FROM_OBJECT, _TO_OBJECT, _CALL, _CHECK_COUNT, _DIVIDE = 3, 4, 27, 44, 46
_FOR_GLOBALS = (5, 7, 32, 33, 34)  # to look one up, and to switch them until any exception
_ARGUMENTS = 2  # the register that points to them
_RESULT_BIT, _OBJECTS_BIT = 7, 9
_MOST_ARGUMENTS = 20
# It is called so often that it is worth a function of its own, ahead of the others.
_DIVISION = [Operation("call", 0, (RUNTIME,), _DIVIDE), Operation("return", None, (0,))]
_BY_TABLE = (0xA101, 0x5A09, 0x448F, 0xBF00)  # adr r1, table; ldrh r1, [r1, r0]; add pc, r1; nop
_CHOICE, _DIVIDING, _FIRST = range(LINKED, LINKED + 3)


def call_number(index: int, objects: Sequence[bool], result: str) -> int:
    """`objects` says for each argument whether it stays one."""
    if index >> _RESULT_BIT or len(objects) > _MOST_ARGUMENTS or result not in RESULTS:
        raise Unfamiliar("too many functions or arguments, or a pointer for a result")
    bits = sum(each << at for at, each in enumerate(objects))
    return index | RESULTS.index(result) << _RESULT_BIT | bits << _OBJECTS_BIT


@cache
def link(empty: bytes, functions: tuple[bytes, ...]) -> bytes:
    """`empty` is the function that this replaces. It shows how to find MicroPython's table."""
    entry, parts = list(_entry(decode(empty)[0])), [_DIVISION, *map(_with_words, functions)]
    starts = [0] * (len(parts) + 2)  # in halfwords: of the entry, the choice and each part
    for _ in range(2):  # a call is of one size, however far it goes
        pieces = [encode(entry, _MOST_ARGUMENTS, starts[1:]), _choice(starts[1], starts[3:])]
        for operations, here in zip(parts, starts[2:], strict=True):
            pieces.append(encode(operations, 0, [start - here for start in starts[1:]]))
        pieces = [each + bytes(-len(each) % 4) for each in pieces]
        starts = [0, *accumulate(len(each) // 2 for each in pieces[:-1])]
    return b"".join(pieces)


def _choice(here: int, starts: list[int]) -> bytes:
    """Goes on to a function, given twice its index in r0, by a table of how far each one is."""
    ways = [2 * max(start - here - len(_BY_TABLE), 0) for start in starts]
    if max(ways) >> 16:
        raise Unfamiliar("too much code")
    return struct.pack(f"<{len(_BY_TABLE) + len(ways)}H", *_BY_TABLE, *ways)


@cache
def _with_words(code: bytes) -> list[Operation]:
    """It finds its arguments and MicroPython's table in registers, and leaves a plain result."""
    operations = decode(code)[0]
    first = next(at for at, each in enumerate(operations) if each.kind == "call")
    if operations[first].number != _CHECK_COUNT:
        raise Unfamiliar("another beginning")
    (arguments,) = (each.to for each in operations[:first] if each.sources == (3,))
    body = [Operation("move", arguments, (_ARGUMENTS,))]
    result: tuple[int, ...] = ()
    for at, each in enumerate(operations[first + 2 :], first + 2):
        called = each.number if each.kind == "call" else None
        if called == _CALL:
            _call_directly(body)
        elif called == _DIVIDE:
            body.append(Operation("call", 0, (RUNTIME, 0, 1), _DIVIDING))
        elif called in _FOR_GLOBALS:
            body.append(Operation("const", 0, (), 0))
        elif called == _TO_OBJECT and _is_result(operations[at:]):
            result = (0,)
        elif called != _FROM_OBJECT or not _is_plain(operations[at - 2], arguments):
            body.append(each)
    body = tightened([it._replace(sources=result) if it.kind == "return" else it for it in body])
    left_out = {each.to or 0 for each in operations[:first]} - {0, _ARGUMENTS, RUNTIME, arguments}
    if any(Liveness(body).before[0] >> place & 1 for place in left_out):
        raise Unfamiliar("it needs its module")
    return body


def _is_plain(source: Operation, arguments: int | None) -> bool:
    """Whether it gives an argument, or what a call has returned."""
    if source.kind == "call":
        return source.number == _CALL
    return source.kind == "load4" and source.sources == (arguments,)


def _is_result(rest: list[Operation]) -> bool:
    """Any other object is made just before the call that takes it."""
    return next(each for each in rest[1:] if each.kind in ("call", "goto", "label")).kind != "call"


def _call_directly(body: list[Operation]) -> None:
    """Viper has put the arguments in a row of slots, and then made an object of each."""
    address, _, count = body[-3:]
    if (address.kind, address.to, count.kind) != ("address", _ARGUMENTS, "const"):
        raise Unfamiliar("another way of calling")
    *slots, last = range(address.number or 0, (address.number or 0) + (count.number or 0))
    stored = max(at for at, each in enumerate(body) if each.to == last)
    number = (body[stored - 1].number or 0) >> 1
    for at in range(len(body) - 1, stored, -1):
        if body[at].kind == "call":
            argument = slots.index(body[at + 1].to or 0)
            if not number >> _OBJECTS_BIT + argument & 1:
                del body[at]
    index = number % (1 << _RESULT_BIT)
    body.append(Operation("call", 0, (RUNTIME, _ARGUMENTS, *slots), _FIRST + index))


def _entry(empty: list[Operation]) -> Iterator[Operation]:
    """MicroPython gives the number of objects in r1, and where they lie in r3."""
    objects, at, number = 4, 5, 6
    again, converted, choose, end = range(4)

    finding = empty[: max(at for at, each in enumerate(empty) if each.to == RUNTIME) + 1]

    def bits(to: int, first: int, end: int) -> Iterator[Operation]:
        """Of the number, which as an object lies one bit higher."""
        yield Operation("lsl", to, (number,), 31 - end)
        yield Operation("lsr", to, (to,), 32 - end + first)

    yield from (
        Operation("move", objects, (3,)),
        Operation("lsl", at, (1,), 2),
        Operation("sub", at, (at,), 4),
        *finding,
        Operation("load4", number, (objects, at)),
        Operation("label", label=again),
        Operation("sub", at, (at,), 4),
        Operation("lt", None, (at,), 0, choose),
        Operation("load4", 0, (objects, at)),
        Operation("lsr", 1, (at,), 2),
        Operation("lsr", 2, (number, 1)),
        Operation("lsl", 2, (2,), 30 - _OBJECTS_BIT),
        Operation("lt", None, (2,), 0, converted),
        Operation("const", 1, (), _POINTER),
        Operation("call", 0, (RUNTIME,), _FROM_OBJECT),
        Operation("label", label=converted),
        Operation("address", 1, (), SLOTS),
        Operation("store4", None, (0, 1, at)),
        Operation("goto", label=again),
        Operation("label", label=choose),
        Operation("address", _ARGUMENTS, (), SLOTS),
        *bits(0, 0, _RESULT_BIT),
        Operation("lsl", 0, (0,), 1),
        Operation("call", 0, (0, _ARGUMENTS), _CHOICE),
    )
    yield from bits(1, _RESULT_BIT, _OBJECTS_BIT)
    yield Operation("ne", None, (1,), 0, end)
    yield Operation("load4", 0, (RUNTIME,), 0)  # None
    yield Operation("return", None, (0,))
    yield Operation("label", label=end)
    yield Operation("call", 0, (RUNTIME,), _TO_OBJECT)
    yield Operation("return", None, (0,))
