"""Which train each start belongs to, and what that train is called."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from brakewatch.report.excerpt import Excerpt
from brakewatch.report.sources import natural
from brakewatch.report.starts import Start, starts_of

# What tells a train, firmest first; and its word.
_BOARD, _FOLDER, _NAME, _FILE = range(4)
Key = tuple[int, str]
_PARTING = " _-."
_WHEN = re.compile(
    r"""(?<![^\W_])(
        (19|20)\d\d([-_.]?[01]\d([-_.]?[0-3]\d([-_T ][0-2]\d([-_.:]?[0-5]\d){1,2}Z?)?)?)
        | [0-3]\d[-_.][01]\d[-_.](20)?\d\d
        | (day|d|week|shift|night|fetch|part|copy|log|день|зміна|смена)[-_ ]?\d+
        | day|night|shifts?|copy|backup|logs?|recorder|recording|telemetry|brakewatch
        | (mon|tues|wednes|thurs|fri|satur|sun)day
        | january|february|march|april|may|june|july|august|september|october|november|december
        | \(\d+\)
    )(?![^\W_])""",
    re.IGNORECASE | re.VERBOSE,
)
_DAY_AFTER_NUMBER = re.compile(r"(?<=\d)[-_ ][0-3]?\d$")


@dataclass(frozen=True)
class Train:
    name: str
    starts: list[Start]  # oldest first


def trains_of(excerpts: Sequence[Excerpt], told_by: str | None = None) -> list[Train]:
    """`told_by` is "folder" or "file", to go by that alone. docs/report.md has the rules."""
    keys = _by_path(excerpts, told_by) if told_by else _by_evidence(excerpts)
    firmer = _boards_by_key(keys)

    def train_of(excerpt: Excerpt) -> Key:
        key = keys[excerpt][0]
        while key in firmer:
            key = firmer[key]
        return key

    starts = starts_of(excerpts, train_of)
    for start in starts:  # files that share a start are of one train, whatever their names
        first, *rest = sorted({*map(train_of, start.excerpts)})
        firmer |= {key: first for key in rest if key[0] == _FILE}
    fleet: defaultdict[Key, list[Start]] = defaultdict(list)
    for start in starts:
        fleet[min(map(train_of, start.excerpts))].append(start)
    ordered = {key: _in_order(own) for key, own in fleet.items()}
    names = _names(
        {
            key: dict([*(k for s in own for each in s.excerpts for k in keys[each]), key])
            for key, own in ordered.items()
        }
    )
    trains = (Train(names[key], own) for key, own in ordered.items())
    return sorted(trains, key=lambda train: natural(train.name))


def _by_path(excerpts: Sequence[Excerpt], told_by: str) -> dict[Excerpt, list[Key]]:
    def word(path: Path) -> str:
        return _undated(path.stem) or _nearest(path) if told_by == "file" else _nearest(path)

    return {each: [(_FOLDER, word(Path(os.path.abspath(each.path))))] for each in excerpts}


def _by_evidence(excerpts: Sequence[Excerpt]) -> dict[Excerpt, list[Key]]:
    """All that tells each one's train, firmest first."""
    paths = {each.path: Path(os.path.abspath(each.path)) for each in excerpts}
    levels = zip(*(each.parent.parts for each in paths.values()), strict=False)
    shared = len([*takewhile(lambda names: len({*names}) == 1, levels)])
    folders, files = {}, {}
    for path, whole in paths.items():
        parts = (whole if whole.is_dir() else whole.parent).parts[shared:]
        folders[path] = "/".join(filter(None, map(_undated, parts)))
        stem = _DAY_AFTER_NUMBER.sub("", _undated(whole.stem))
        files[path] = _nearest(whole) if not stem or re.fullmatch(r"\d\d?", whole.stem) else stem
    # A folder with logs that name several trains is not one train's.
    named = {(folders[each.path], each.train) for each in excerpts}
    crowded = {"", *(f for f, n in Counter(f for f, name in named if name).items() if n > 1)}
    keys = {}
    for each in excerpts:
        folder = "" if folders[each.path] in crowded else folders[each.path]
        words = (each.board, folder, each.train, "" if folder else files[each.path])
        keys[each] = [(kind, word) for kind, word in enumerate(words) if word]
    return keys


def _nearest(path: Path) -> str:
    """The name of the nearest folder that has one besides a date."""
    folders = (path if path.is_dir() else path.parent).parts[:0:-1]
    return next(filter(None, map(_undated, folders)), "train")


def _undated(name: str) -> str:
    return _WHEN.sub("", name).strip(_PARTING)


def _boards_by_key(keys: dict[Excerpt, list[Key]]) -> dict[Key, Key]:
    """A log that names no board goes with the one board of its folder or name, if there is one."""
    boards = defaultdict(set)
    for first, *rest in keys.values():
        for key in rest if first[0] == _BOARD else ():
            boards[key].add(first)
    return {key: min(found) for key, found in boards.items() if len(found) == 1}


def _in_order(starts: list[Start]) -> list[Start]:
    """One with no date stays behind the one that it follows in the files."""
    times_s, last_s = {}, 0.0
    for start in starts:
        last_s = times_s[start] = start.boot_s or last_s
    return sorted(starts, key=times_s.__getitem__)


def _names(fleet: dict[Key, dict[int, str]]) -> dict[Key, str]:
    """From each train's words by their kind: the plainest name that no other train could have."""
    choices = {}
    for key, words in fleet.items():
        name, folder = words.get(_NAME, ""), words.get(_FOLDER, "")
        places = [folder.rpartition("/")[2], folder] if folder else ["", words.get(_FILE, "")]
        own = [f"{p} ({name})" if p and name and p != name else p or name for p in places]
        own = [each for each in own if each]
        choices[key] = [*own, f"{own[0]}, board {key[1]}"] if key[0] == _BOARD else own
    wanted = Counter(name for own in choices.values() for name in {*own})
    names, taken = {}, Counter[str]()
    for key, own in choices.items():
        name = next((each for each in own if wanted[each] == 1), own[-1])
        taken[name] += 1
        names[key] = name if taken[name] == 1 else f"{name}, {taken[name]}"
    return names
