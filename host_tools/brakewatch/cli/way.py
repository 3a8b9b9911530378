"""The arguments that say where and how a train runs on a route, and the words for that."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from brakewatch.cli.common import number
from brakewatch.errors import InputError
from brakewatch.files.sheets import Sheet
from brakewatch.files.values import POSITION_M
from brakewatch.plots.language import ENGLISH, Words

if TYPE_CHECKING:
    from brakewatch.model.journey import Move
    from brakewatch.model.path import Place
    from brakewatch.model.route import Route
    from brakewatch.model.train import Train

LEADING_END = {"at_m": "leading end at, m"}
_FLAGS = {
    "origin": "--from",
    "destination": "--to",
    "down": "--down",
    "tail_first": "--tail-first",
    "empty": "--empty",
    "round_trip": "--round-trip",
}


def add_way(parser: argparse.ArgumentParser, *, round_trip: bool = True) -> None:
    about = "A PLACE is the head's: M on the first line, LINE:M, or LINE for that line's far end."
    add = parser.add_argument_group("the way along a route", about).add_argument
    add("--from", dest="origin", metavar="PLACE", help="where the train sets out")
    add("--to", dest="destination", metavar="PLACE", help="where it goes, reversing where it must")
    add("--down", action="store_true", help="in place of --to: towards lower positions")
    add("--tail-first", action="store_true", help="it sets out tail first")
    add("--empty", action="store_true", help="it sets out with no load")
    if round_trip:
        add(
            "--round-trip",
            action="store_true",
            help="and back: empty if it came loaded, else loaded",
        )


def given(options: argparse.Namespace) -> list[str]:
    return [
        flag for name, flag in _FLAGS.items() if getattr(options, name, None) not in (None, False)
    ]


def check_way(options: argparse.Namespace) -> None:
    if options.route is None and (flags := given(options)):
        raise InputError(f"{flags[0]} describes a run along a route. Give its --route.")
    if options.down and options.destination is not None:
        raise InputError("--to sets the direction. Leave out --down.")


def is_plain(options: argparse.Namespace) -> bool:
    """Head first up the whole of a single line: its positions are all that there is to tell."""
    return not given(options)


def place_of(text: str, route: "Route", flag: str, *, on_it: bool = True) -> "Place":
    from brakewatch.model.path import SAME_M, Place

    name, colon, figure = text.rpartition(":")
    if text and any(text == line.name for line in route.lines) and flag != "--at":
        return Place(text, route.line(text).end_m)
    try:
        at_m = number(POSITION_M)(figure)
    except argparse.ArgumentTypeError as error:
        if not colon and route.branches and text[:1].isalpha():
            name = route.line(text).name
            raise InputError(f"{flag}: add a position, as in {name}:100.") from None
        raise InputError(f"{flag}: {error}.") from None
    line = route.line(name)
    if on_it and not line.start_m - SAME_M <= at_m <= line.end_m + SAME_M:
        raise InputError(
            f"{flag} {text} is off {line.name or 'the route'}, which runs from "
            f"{line.start_m:,.10g} to {line.end_m:,.10g} m."
        )
    return Place(line.name, at_m)


def moves_of(options: argparse.Namespace, train: "Train", route: "Route") -> list["Move"]:
    """With no place named, a train runs over the whole of a single line."""
    from brakewatch.model.course import Course
    from brakewatch.model.journey import Move, journey, way_back
    from brakewatch.model.path import Place

    first, texts = route.lines[0], (options.origin, options.destination)
    round_trip = getattr(options, "round_trip", False)
    if texts == (None, None) and route.branches:
        raise InputError(
            f"route '{route.name}' is a tree of the lines {_names(route)}. Say where the train "
            f"runs, as in --from {route.lines[-1].name} --to {first.name}:{first.start_m:.10g}."
        )
    if texts == (None, None) and not round_trip:
        moves = [Move.over(route, Course(options.down, options.tail_first))]
    else:
        start, end = Place(first.name, first.start_m), Place(first.name, first.end_m)
        origin, destination = (end, start) if options.down else (start, end)
        if options.origin is not None:
            origin = place_of(options.origin, route, "--from")
        if options.destination is not None:
            destination = place_of(options.destination, route, "--to")
        elif route.branches:
            destination = start
        moves = journey(route, train, origin, destination, tail_first=options.tail_first)
    moves = [replace(move, empty=options.empty) for move in moves]
    return moves + way_back(moves, train) if round_trip else moves


def add_line(parser: argparse.ArgumentParser, meaning: str) -> None:
    parser.add_argument("--line", metavar="NAME", help=f"in a tree of lines: {meaning}")


def along_line(route: "Route", name: str | None) -> "Route":
    """One line with its own positions, and below 0 the track that leads into it."""
    from brakewatch.model.path import Place, paths_through

    line = _named_line(route, name)
    if not route.branches:
        return route
    start = Place(line.name, line.start_m)
    path = paths_through(route, start)[0]
    ahead_m = (path.along_m(start) or 0.0) - route.start_m
    return replace(path.route, name=f"{route.name}, {line.name}", start_m=line.start_m - ahead_m)


def into_line(route: "Route", name: str | None) -> "Route":
    """From the start of the first line to the end of another, with no reversal."""
    from brakewatch.model.path import Place, paths_ahead

    line = _named_line(route, name)
    for path in paths_ahead(route, Place("", route.start_m)):
        if path.along_m(Place(line.name, line.end_m)) is not None:
            return path.route
    raise InputError(f"--line: nothing comes into {line.name!r} from the start without reversing.")


def _named_line(route: "Route", name: str | None) -> "Route":
    if name is None and route.branches:
        raise InputError(
            f"route '{route.name}' is a tree of the lines {_names(route)}. Name one with --line."
        )
    return route.line(name or "")


def _names(route: "Route") -> str:
    return ", ".join(line.name for line in route.lines)


def place_words(place: "Place", say: Words = ENGLISH) -> str:
    at_m = round(place.at_m, 1) + 0.0
    return say("{:,.10g} m on {}", at_m, place.line) if place.line else say("{:,.10g} m", at_m)


def manner_words(move: "Move", say: Words = ENGLISH) -> str:
    manner = say("tail first") if move.tail_first else say("head first")
    return f"{manner}, {say('empty')}" if move.empty else manner


def move_words(move: "Move", say: Words = ENGLISH) -> str:
    ends = (place_words(move.path.place(at_m), say) for at_m in (move.from_m, move.to_m))
    return say("from {} to {}, {}", *ends, manner_words(move, say))


def journey_words(moves: Sequence["Move"], say: Words = ENGLISH) -> str:
    if len(moves) == 1:
        return move_words(moves[0], say)
    first = moves[0].path.place(moves[0].from_m)
    there = [move for move in moves if move.empty == moves[0].empty]
    ends = (place_words(each, say) for each in (first, there[-1].path.place(there[-1].to_m)))
    back = say(", and back") * (len(there) < len(moves))
    return say("from {} to {}{}; reversals: {}", *ends, back, len(moves) - 1)


def move_record(move: "Move") -> dict[str, Any]:
    """For JSON. The places are the leading end's."""
    first, last = (move.path.place(at_m) for at_m in (move.from_m, move.to_m))
    return {
        "from_line": first.line,
        "from_m": _tidy(first.at_m),
        "to_line": last.line,
        "to_m": _tidy(last.at_m),
        "tail_first": move.tail_first,
        "empty": move.empty,
        "length_m": _tidy(move.length_m),
        "stub_m": move.stub_m and _tidy(move.stub_m),
    }


def on_lines(sheets: Sequence[Sheet], moves: Sequence["Move"]) -> Sheet:
    """One table from one for each move. Its first column, `at_m`, goes from paths to lines."""
    rows, before_m = [], 0.0
    for count, (sheet, move) in enumerate(zip(sheets, moves, strict=False), 1):
        for along_m, *rest in sheet.rows:
            place, run_m = move.path.place(along_m), before_m + along_m - move.from_m
            rows.append((count, _tidy(run_m), place.line, _tidy(place.at_m), *rest))
        before_m += move.length_m
    return Sheet(sheets[0].title, ("move", "run_m", "line", *sheets[0].columns), rows)


def pieces(move: "Move", from_m: float, to_m: float) -> list[tuple[str, float, float]]:
    """A part of a move as its lines, each with where the leading end comes on and goes off."""
    stretches = move.path.between(from_m, to_m).stretches
    return [(s.line, _tidy(s.from_m), _tidy(s.to_m)) for s in stretches if _tidy(s.length_m)]


def headers(route: "Route", moves: Sequence["Move"]) -> dict[str, str]:
    """Of the columns that `on_lines` adds, those that say something here."""
    several = {"move": "move", "run_m": "run, m"} if len(moves) > 1 else {}
    return several | ({"line": "line"} if route.branches else {})


def _tidy(at_m: float) -> float:
    """Without what rounding has added on the way from a path to a line."""
    return round(at_m, 6) + 0.0
