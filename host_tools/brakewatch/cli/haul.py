"""`brakewatch haul`"""

import math
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from brakewatch.cli import common, results, way, wording
from brakewatch.cli.common import number
from brakewatch.errors import InputError
from brakewatch.files.sheets import Sheet
from brakewatch.files.values import SPEED_KMH, Range

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from brakewatch.model.haul import Haul
    from brakewatch.model.journey import Move
    from brakewatch.model.train import Train

_STEP_M = Range(0.01, 50, "It is in metres.")
_MOST_STEPS = 1_000_000
_CLIMB_KMH = 5.0  # assumed
_COLUMNS = {
    "at_m": "head at, m",
    "time_s": "time, s",
    "speed_kmh": "speed, km/h",
    "allowed_kmh": "allowed, km/h",
    "grade_permille": "gradient, ‰",
    "effort_kgf": "effort, kgf",
}
_ENDINGS = {
    "arrived": "Reaches {place} in {time_s:,.1f} s, at {speed_kmh:.1f} km/h.",
    "stalled": "Stalls at {place}: the locomotive cannot move the train there.",
    "runaway": "Cannot go past {place}: the brakes cannot hold the train there.",
    "closed": "Cannot go past {place}: the route's speed limit is 0 there.",
}


def register(commands: Any) -> None:
    summary = "a run along a route from rest: time, speed, energy and the heaviest train"
    example = "ore-ope2 pit --from face3 --to main:0 --round-trip -o run.png"
    parser = common.add_command(commands, "haul", run, summary, example)
    parser.add_argument("train", metavar="TRAIN", help=common.TRAIN_HELP)
    parser.add_argument("route", metavar="ROUTE", help=common.ROUTE_HELP)
    parser.add_argument(
        "--step", type=number(_STEP_M), default=1.0, metavar="M", help="up to 50 m; default: 1"
    )
    parser.add_argument(
        "--climb-speed",
        type=number(SPEED_KMH),
        default=_CLIMB_KMH,
        metavar="V",
        help=f"km/h that the heaviest train must keep on every climb; default: {_CLIMB_KMH:g}",
    )
    way.add_way(parser)
    results.add_output(parser)


def run(options: Namespace) -> int:
    from brakewatch.files.route_file import load_route
    from brakewatch.files.train_file import load_train
    from brakewatch.model.haul import as_one, haul_moves
    from brakewatch.model.journey import unrolled
    from brakewatch.model.mass import heaviest_for_moves_t

    way.check_way(options)
    results.check_outputs(options)
    train, route = load_train(options.train), load_route(options.route)
    if not any(vehicle.traction for vehicle in train.vehicles):
        raise InputError(
            f"{options.train}: no vehicle has a motor_curve. Give one, or a locomotive's `type`."
        )
    moves, plain = way.moves_of(options, train, route), way.is_plain(options)
    if sum(move.length_m for move in moves) / options.step > _MOST_STEPS:
        raise InputError(f"{options.route}: over {_MOST_STEPS:,} steps. Take a larger --step.")
    hauls = haul_moves(train, moves, step_m=options.step)
    result = hauls[0] if plain else as_one(hauls)
    train = train.emptied() if all(move.empty for move in moves) else train
    speeds_kmh = {"start": 0.0, "climb": options.climb_speed} if train.trailing_t else {}
    heaviest_t = {name: heaviest_for_moves_t(train, moves, v) for name, v in speeds_kmh.items()}
    sheets = [Sheet.of_columns("Run", **{n: getattr(each, n) for n in _COLUMNS}) for each in hauls]
    table = sheets[0] if plain else way.on_lines(sheets, moves)
    end = dict(zip(table.columns, table.rows[-1], strict=True))
    place = f"{end['at_m']:,.{0 if result.outcome == 'arrived' else 1}f} m"
    place += f" on {end['line']}" if end.get("line") else ""
    title = f"{wording.train_words(train)}, on {route.name}"
    title += "" if plain else f", {way.journey_words(moves)}"
    title += f"\n{_ENDINGS[result.outcome].format(place=place, **end)}"
    records = _move_records(moves, hauls)

    def show() -> None:
        print(title, *wording.train_notes(train), *wording.load_notes(train), sep="\n")
        print(_energy_words(result))
        for name, trailing_t in heaviest_t.items():
            task = "start anywhere" if name == "start" else f"keep {options.climb_speed:g} km/h"
            print(f"The heaviest rake that can {task}: {_rake_words(train, trailing_t)}")
        if stubs_m := [move.stub_m for move in moves if move.stub_m]:
            print(f"The shortest stub that it reverses in takes a train of {min(stubs_m):,.0f} m.")
        print()
        if len(moves) > 1:
            _print_moves(moves, records)
        headers = _COLUMNS if plain else way.headers(route, moves) | _COLUMNS | way.LEADING_END
        rows = (dict(zip(table.columns, table.rows[n], strict=True)) for n in _shown(result))
        common.print_table(
            ([row[key] for key in headers] for row in rows), [*headers.values()], ",.1f"
        )

    def plot() -> "Figure":
        from brakewatch.plots.pit import mark_moves
        from brakewatch.plots.runs import plot_haul

        if plain:
            return plot_haul(result, route, title)
        return mark_moves(plot_haul(result, unrolled(moves), title), moves)

    summary = {
        "train": train.name,
        "route": route.name,
        "outcome": result.outcome,
        "time_s": end["time_s"] if result.outcome == "arrived" else None,
        "end_speed_kmh": end["speed_kmh"],
        **{
            f"{outcome}_at_m": end["at_m"] if outcome == result.outcome else None
            for outcome in ("stalled", "runaway", "closed")
        },
        "energy": asdict(result.energy),
        "load_t": train.load_t,
        "overloaded": any(vehicle.overloaded for vehicle in train.vehicles),
        "heaviest": {name: wording.bounded(value) for name, value in heaviest_t.items()},
        "rows": table.records,
    }
    more = []
    if not plain:
        summary |= {"end_line": end["line"], "moves": records}
        more = [Sheet.of_records("Moves", records)]
    return results.deliver(options, results.Result(summary, table, show, plot, more))


def _move_records(moves: Sequence["Move"], hauls: Sequence["Haul"]) -> list[dict[str, Any]]:
    """Of the moves that the train began."""
    return [
        way.move_record(move)
        | {"outcome": run.outcome, "time_s": float(run.time_s[-1] - run.time_s[0])}
        | asdict(run.energy)
        for move, run in zip(moves, hauls, strict=False)
    ]


def _print_moves(moves: Sequence["Move"], records: list[dict[str, Any]]) -> None:
    rows = (
        (count, way.move_words(move), record["length_m"], record["time_s"], record["traction_kwh"])
        for count, (move, record) in enumerate(zip(moves, records, strict=False), 1)
    )
    common.print_table(rows, ("move", "the leading end runs", "m", "time, s", "kWh"), ",.1f")
    print()


def _energy_words(result: "Haul") -> str:
    energy = result.energy
    digits = 1 if max(energy.traction_kwh, energy.brakes_kwh) >= 10 else 3
    traction, *others = (f"{each:,.{digits}f}" for each in vars(energy).values())
    names = ("brakes", "resistance", "gradient and curves", "motion")
    parts = (f"{name} {each}" for name, each in zip(names, others, strict=True))
    return f"Energy at the wheel: {traction} kWh = {' + '.join(parts)}"


def _rake_words(train: "Train", trailing_t: float | None) -> str:
    if trailing_t is None:
        return "none, for the locomotive alone cannot"
    if math.isinf(trailing_t):
        return "traction sets no bound on this route"
    cars = sum(vehicle.count for vehicle in train.vehicles if not vehicle.locomotive)
    cars = int(cars * trailing_t / train.trailing_t)
    return f"{wording.down(trailing_t, 1):,} t, or {cars} such cars"


def _shown(result: "Haul") -> list[int]:
    """The rows at round positions, and at each halt."""
    places = result.at_m.searchsorted(wording.round_places(result.at_m[0], result.at_m[-1]))
    return sorted({*places.tolist(), *(result.speed_kmh == 0).nonzero()[0].tolist()})
