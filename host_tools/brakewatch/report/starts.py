"""Each of a board's starts once, however many files tell of it."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from typing import TypeVar

from brakewatch.report.events import Span
from brakewatch.report.excerpt import SAME_TICK_MS, Excerpt

Event = TypeVar("Event", bound=Span)
_SAME_S = SAME_TICK_MS / 1000
_MOST_TRIED = 64  # of the excerpts that share a landmark; more do only if it says nothing


@dataclass(eq=False)
class Start:
    excerpts: list[Excerpt]

    @property
    def boot_s(self) -> float | None:
        return next((each.boot_s for each in self.excerpts if each.boot_s), None)

    def once(self, events_of: Callable[[Excerpt], Iterable[Event]]) -> list[Event]:
        """Events that overlap are one. It is told as the file that saw it begin tells it."""
        # Of two that begin in the same tick, a recorder's has the better time of day.
        lead_s = {each: _SAME_S * ("start" in each.form) for each in self.excerpts}
        told = [(event, each) for each in self.excerpts for event in events_of(each)]
        merged: list[Event] = []
        for event, _ in sorted(told, key=lambda pair: pair[0].from_s - lead_s[pair[1]]):
            last = merged[-1] if merged else None
            if last and event.from_s < max(last.to_s - _SAME_S, last.from_s + _SAME_S):
                if event.to_s > last.to_s + _SAME_S:
                    same_beginning = event.from_s < last.from_s + _SAME_S
                    merged[-1] = event if same_beginning else replace(last, to_s=event.to_s)
            else:
                merged.append(event)
        return merged


def starts_of(excerpts: Iterable[Excerpt], train_of: Callable[[Excerpt], Hashable]) -> list[Start]:
    """In the order of their first excerpts. `train_of` settles it where the train only stood."""
    owners: dict[Excerpt, Start] = {}
    seen: defaultdict[int, list[Excerpt]] = defaultdict(list)
    for new in excerpts:
        own = owners[new] = Start([new])
        others = (old for mark in new.landmarks for old in seen.get(mark, ())[-_MOST_TRIED:])
        settled = {own}
        for old in dict.fromkeys(others):
            if (theirs := owners[old]) in settled or not (agreement := new.agreement(old)):
                continue
            settled.add(theirs)
            sure = agreement == "sure" or train_of(new) == train_of(old)
            if sure and not _contradict(own, theirs):
                theirs.excerpts += own.excerpts
                owners |= dict.fromkeys(own.excerpts, theirs)
                own = theirs
        for mark in new.landmarks:
            seen[mark].append(new)
    return list(dict.fromkeys(owners.values()))


def _contradict(one: Start, other: Start) -> bool:
    """One log never tells of the same moment twice, however alike two of its starts are."""
    return any(
        (a.part, a.path) == (b.part, b.path)
        and a.span.from_s <= b.span.to_s
        and b.span.from_s <= a.span.to_s
        for a in one.excerpts
        for b in other.excerpts
    )
