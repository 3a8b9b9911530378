"""Viper writes each step by itself, and pads each jump. This takes that slack out."""

from functools import cache

from brakewatch.thumb.decode import decode
from brakewatch.thumb.encode import encode
from brakewatch.thumb.operations import CONDITIONS, Operation, Unfamiliar, opposite
from brakewatch.thumb.places import Liveness, drop_idle, use_registers
from brakewatch.thumb.values import reuse_values, thread_jumps

_ROUNDS = 4  # a fifth gains next to nothing


@cache
def tighten(code: bytes) -> bytes:
    """A viper function that makes the same calls and stores, and gives the same result."""
    try:
        operations, frame_words = decode(code)
        return encode(tightened(operations), frame_words)
    except Unfamiliar:
        return code


def tightened(operations: list[Operation]) -> list[Operation]:
    operations = _straighten(operations)
    for turn in range(_ROUNDS):
        operations = use_registers(operations) if turn else operations
        operations = reuse_values(_straighten(thread_jumps(operations)))
        operations = _straighten(drop_idle(operations))
    return _straighten(_presume(operations))


def _presume(operations: list[Operation]) -> list[Operation]:
    """An arm that only sets a place goes before its test, if the other arm needs none of that."""
    live, done = Liveness(operations), list(operations)
    for at, test in enumerate(operations[:-2]):
        arm, jump = operations[at + 1 : at + 3]
        if test.kind in CONDITIONS and arm.kind in ("const", "move") and jump.kind == "goto":
            wanted = live.reads[at] | live.before[live.next[at][-1]]
            if not wanted & live.writes[at + 1]:
                turned = test._replace(kind=opposite(test.kind), label=jump.label)
                done[at : at + 3] = arm, turned, jump._replace(label=test.label)
    return done


def _straighten(operations: list[Operation]) -> list[Operation]:
    """No jump to a jump or over one, none to the next operation, and nothing out of reach."""
    while True:
        ends = _ends(operations)
        wanted = {ends[each.label] for each in operations if _jumps(each)}
        done: list[Operation] = []
        for each in operations:
            if each.kind == "label":
                if each.label in wanted:
                    _arrive(done, each)
            elif not done or done[-1].kind not in ("goto", "return"):
                done.append(each._replace(label=ends[each.label]) if _jumps(each) else each)
        if len(done) == len(operations):
            return done
        operations = done


def _jumps(operation: Operation) -> bool:
    return operation.label is not None and operation.kind != "label"


def _ends(operations: list[Operation]) -> dict[int | None, int | None]:
    """For each label, the last of those that a jump to it passes before anything is done."""
    ends: dict[int | None, int | None] = {}
    for each, following in zip(operations[-2::-1], operations[::-1], strict=False):
        if each.kind == "label":
            passes = following.kind in ("label", "goto")
            ends[each.label] = ends.get(following.label, following.label) if passes else each.label
    return ends


def _arrive(done: list[Operation], label: Operation) -> None:
    if len(done) > 1 and done[-1].kind == "goto":
        test = done[-2]
        if test.kind in CONDITIONS and test.label == label.label:
            done[-2:] = [test._replace(kind=opposite(test.kind), label=done[-1].label)]
    while done and _jumps(done[-1]) and done[-1].label == label.label:
        done.pop()
    done.append(label)
