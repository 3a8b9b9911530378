"""`brakewatch stop`"""

from argparse import Namespace
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from brakewatch.cli import common, results, study, way, wording
from brakewatch.cli.common import number
from brakewatch.errors import InputError, warn
from brakewatch.files.sheets import Sheet
from brakewatch.files.values import GRADE_PERMILLE, SPEED_KMH

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from brakewatch.model.journey import Move
    from brakewatch.model.overrun import Overrun, StopOnPath
    from brakewatch.model.path import Place
    from brakewatch.model.route import Route
    from brakewatch.model.stop import Method, Stop
    from brakewatch.model.train import Train

_STEP_HEADERS = ("t, s", "speed, km/h", "distance, m", "gradient, ‰", "resistance, ‰", "brake, ‰")


def register(commands: Any) -> None:
    summary = "the braking distance from a speed, on a gradient or along a route"
    parser = common.add_command(commands, "stop", run, summary, "ore-el10 --speed 26.8 --grade -40")
    parser.add_argument("train", metavar="TRAIN", help=common.TRAIN_HELP)
    parser.add_argument("--speed", type=number(SPEED_KMH), required=True, metavar="V", help="km/h")
    where = parser.add_mutually_exclusive_group(required=True)
    where.add_argument("--grade", type=number(GRADE_PERMILLE), metavar="G", help=study.GRADE_HELP)
    where.add_argument("--route", metavar="R", help=common.ROUTE_HELP)
    parser.add_argument("--at", metavar="[LINE:]M", help="the head's position, m")
    way.add_way(parser, round_trip=False)
    study.add_track(parser)
    study.add_method(parser)
    parser.add_argument("--steps", action="store_true", help="also give the stop second by second")
    results.add_output(parser, xlsx="the standard's workbook with live formulas as xlsx")


def run(options: Namespace) -> int:
    from brakewatch.files.route_file import load_route
    from brakewatch.files.train_file import load_train

    if (options.route is None) != (options.at is None):
        raise InputError("--route and --at go together: --at is where the head is on the route.")
    way.check_way(options)
    results.check_outputs(options)
    train = load_train(options.train)
    found: list[StopOnPath] = []
    if options.route is None:
        stop = _stop(options, train, None, options.method)
        place = f"on {options.grade:g} ‰{wording.track_words(options)}"
    else:
        found, place = _along(options, train, load_route(options.route))
        stop = found[0].stop
    move, overruns = found[0].move if found else None, _worst_overruns(found)
    train = train.emptied() if options.empty else train
    lines = [
        wording.train_words(train),
        f"From {options.speed:g} km/h {place}, by the {options.method} method",
        _verdict(stop, train.limit_m),
        *map(_overrun_words, overruns),
        *wording.speed_notes(train, options.speed),
    ]
    steps = Sheet.of_records("Steps", list(map(asdict, stop.steps)))

    def show() -> None:
        print(*lines, *wording.train_notes(train), sep="\n")
        if len(found) > 1:
            print(
                "That is the longest stop. As the switches may lie:",
                *map(_path_words, found),
                sep="\n  ",
            )
        if options.method == "norm":
            print(wording.NORM_NOTE)
        elif any(path.suffix.lower() == ".xlsx" for path in options.output):
            print("The workbook follows the standard's method, which comes out short of this.")
        if options.steps:
            print()
            common.print_table(steps.rows, _STEP_HEADERS)

    def plot() -> "Figure":
        from brakewatch.plots.runs import plot_stop

        passed = found[0].overruns if found else ()
        return plot_stop(stop, train.limit_m, "\n".join(lines), passed)

    summary: dict[str, Any] = {"train": train.name, "method": options.method}
    summary |= {"limit_m": train.limit_m, "distance_m": stop.distance_m, "time_s": stop.time_s}
    summary["above_top_speed"] = options.speed > train.highest_kmh
    if train.wheels:
        summary["wheels_lock"] = any(each.lock_s is not None for each in train.wheels)
    if move:
        summary |= {
            "overruns": list(map(asdict, overruns)),
            "paths": list(map(_path_record, found)),
        }
    if options.steps:
        summary["steps"] = steps.records
    result = results.Result(
        summary, steps, show, plot, workbook=lambda: _book(options, train, move)
    )
    return results.deliver(options, result)


def _stop(options: Namespace, train: "Train", move: "Move | None", method: "Method") -> "Stop":
    from brakewatch.model.stop import stop_on_grade, stop_on_route

    if move is None:
        track = study.track_of(options)
        return stop_on_grade(train, options.speed, options.grade, method=method, **track)
    route = move.path.route
    return stop_on_route(move.train(train), options.speed, route, move.from_m, method=method)


def _along(options: Namespace, train: "Train", route: "Route") -> tuple[list["StopOnPath"], str]:
    """The stop on each path that the train may take, the longest first; and where it begins."""
    from brakewatch.model.overrun import stops_on_paths

    study.track_of(options)
    on_it = bool(route.branches or options.destination is not None)
    head = way.place_of(options.at, route, "--at", on_it=on_it)
    if not on_it and not route.start_m <= head.at_m <= route.end_m:
        warn(
            f"--at {head.at_m:g} is off the route, which runs from {route.start_m:g} to "
            f"{route.end_m:g} m. Its nearest section is taken to continue."
        )
    moves = [
        replace(move, from_m=head_m + train.length_m * move.tail_first, empty=options.empty)
        for move, head_m in _passing(options, train, route, head)
    ]
    # Where a switch leaves a choice, the train is not on a track that is too short for it.
    fitting = [
        move
        for move in moves
        if move.path.joints_m[0] + train.length_m <= move.from_m <= move.path.joints_m[-1]
    ]
    found = stops_on_paths(train, options.speed, fitting or moves, method=options.method)
    place = f"at {head.at_m:g} m on {route.name}"
    if route.branches:
        place = f"at {head.at_m:g} m on {head.line} of {route.name}"
    if route.branches or way.given(options):
        move = found[0].move
        down = move.path.stretch_at(move.from_m - train.length_m * move.tail_first).down
        place += f", {way.manner_words(move)}, towards {'lower' if down else 'higher'} positions"
    return found, place


def _passing(
    options: Namespace, train: "Train", route: "Route", head: "Place"
) -> list[tuple["Move", float]]:
    """The moves in which the head may be there, each with that position along its path."""
    from brakewatch.model.course import Course
    from brakewatch.model.journey import Move, journey
    from brakewatch.model.path import paths_through

    if options.destination is None:
        if options.origin is not None:
            raise InputError("--from goes with --to. Add that, or give the way by --down alone.")
        course = Course(options.down, options.tail_first)
        if not route.branches:
            return [(Move.over(route, course), course.along_m(route, head.at_m))]
        paths = paths_through(route, head, down=options.down)
        moves = [
            Move(each, each.joints_m[0], each.joints_m[-1], course.tail_first) for each in paths
        ]
    elif options.origin is None:
        goal = way.place_of(options.destination, route, "--to")
        moves = journey(route, train, head, goal, tail_first=options.tail_first)[:1]
    else:
        moves = [move for move in way.moves_of(options, train, route) if move.passes(head, train)]
    passing = [(move, at_m) for move in moves if (at_m := move.path.along_m(head)) is not None]
    if not passing:
        raise InputError(f"the head does not pass --at {options.at} between --from and --to.")
    return passing


def _worst_overruns(found: list["StopOnPath"]) -> list["Overrun"]:
    """Each target once, as on the path where the stop is longest."""
    worst: dict[tuple[str, str, float], Overrun] = {}
    for overrun in (overrun for each in found for overrun in each.overruns):
        worst.setdefault((overrun.target, overrun.line, overrun.at_m), overrun)
    return list(worst.values())


def _overrun_words(overrun: "Overrun") -> str:
    from brakewatch.model.path import Place

    target = "the stop point" if overrun.target == "stop" else "the end of the track"
    by = "" if overrun.by_m is None else f", by {overrun.by_m:,.1f} m"
    return f"It overruns {target} at {way.place_words(Place(overrun.line, overrun.at_m))}{by}."


def _path_words(found: "StopOnPath") -> str:
    distance = "no stop" if found.stop.distance_m is None else f"{found.stop.distance_m:.2f} m"
    overrun = ", with an overrun" * bool(found.overruns)
    return f"{' > '.join(found.lines)}, {way.manner_words(found.move)}: {distance}{overrun}"


def _path_record(found: "StopOnPath") -> dict[str, Any]:
    about = {"lines": list(found.lines), "tail_first": found.move.tail_first}
    overruns = list(map(asdict, found.overruns))
    return about | {"distance_m": found.stop.distance_m, "overruns": overruns}


def _verdict(stop: "Stop", limit_m: float) -> str:
    if stop.distance_m is None:
        return "No stop: the brakes cannot stop the train here."
    verdict = "beyond" if stop.distance_m > limit_m else "within"
    return (
        f"Stops in {stop.distance_m:.2f} m and {stop.time_s:.1f} s, "
        f"{verdict} the limit of {limit_m:g} m."
    )


def _book(options: Namespace, train: "Train", move: "Move | None") -> bytes:
    from brakewatch.workbook.book import OnGrade, OnRoute, stop_workbook

    methods: tuple[Method, ...] = ("norm", "exact")
    notes = [
        f"With the inputs as first written ({options.speed:g} km/h), by the {method} method: "
        + _verdict(_stop(options, train, move, method), train.limit_m)
        for method in methods
    ]
    if move is None:
        grade = OnGrade(options.grade, **study.track_of(options))
        return stop_workbook(train, options.speed, grade, notes=notes)
    if move.path.route is not move.path.tree or move.tail_first:
        start = way.place_words(move.path.place(move.path.joints_m[0]))
        notes.append(f"Positions are the leading end's, along its path from {start}.")
    place = OnRoute(move.path.route, move.from_m)
    return stop_workbook(move.train(train), options.speed, place, notes=notes)
