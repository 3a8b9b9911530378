"""`brakewatch roll`"""

from argparse import Namespace
from dataclasses import asdict, replace
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from brakewatch.cli import common, results, way
from brakewatch.cli.common import number
from brakewatch.errors import InputError
from brakewatch.files.sheets import Sheet
from brakewatch.files.values import Range

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from brakewatch.model.hump import Car, Retarding, Roll
    from brakewatch.model.route import Route

_SPEED_MS = Range(0, 30, "It is in m/s.")
_RESISTANCES = {
    "resistance": "rolling and air, on sections with no resistance_permille; default: 1.5",
    "switch": "added over a section with a switch; default: 0.25",
    "snow": "added everywhere, such as 0.25 in winter; default: 0",
}
_HEADERS = ("section", "ends at, m", "gradient, ‰", "resistance, ‰", "retarder, m")


def register(commands: Any) -> None:
    summary = "a car down a hump, section by section, with and without wind"
    example = "hump --speed-ms 1.4 --weight-kn 908 --tailwind-kn 3.192 --couple-ms 1.4"
    parser = common.add_command(commands, "roll", run, summary, example)
    add = parser.add_argument
    add("route", metavar="ROUTE", help=common.ROUTE_HELP)
    way.add_line(parser, "the one that the car rolls into")
    add("--speed-ms", type=number(_SPEED_MS), required=True, metavar="V", help="at the start")
    weight = number(Range(1, 100_000, "It is in kN: 1 t weighs 9.81."))
    add("--weight-kn", type=weight, required=True, metavar="G", help="the car's, with its load")
    wind = parser.add_mutually_exclusive_group().add_argument
    force = number(Range(-100, 100, "It is the wind's force on the car, in kN."))
    wind("--tailwind-kn", type=force, default=0.0, metavar="F", help="the wind's force on the car")
    wind("--headwind-kn", type=force, default=0.0, metavar="F", help="the same, against it")
    for name, meaning in _RESISTANCES.items():
        add(
            f"--{name}",
            type=number(Range(0, 200, "It is in ‰.")),
            metavar="W",
            help=f"‰: {meaning}",
        )
    add(
        "--couple-ms",
        type=number(Range(0.01, _SPEED_MS.high, _SPEED_MS.hint)),
        metavar="V",
        help="find the retarder height that gives this speed at the route's end",
    )
    add(
        "--retarder",
        type=number(Range(1, 1e6), whole=True),
        metavar="N",
        help="with --couple-ms: its section, from 1; default: the last with a retarder_m",
    )
    results.add_output(parser)


def run(options: Namespace) -> int:
    from brakewatch.files.route_file import load_route
    from brakewatch.model.hump import Car, retarder_for, roll

    results.check_outputs(options)
    route = way.into_line(load_route(options.route), options.line)
    if options.retarder and (options.couple_ms is None or options.retarder > len(route.sections)):
        raise InputError(
            f"--retarder goes with --couple-ms, and is a section from 1 to {len(route.sections)}."
        )
    given = {f"{n}_permille": v for n in _RESISTANCES if (v := getattr(options, n)) is not None}
    wind_kn = options.tailwind_kn - options.headwind_kn
    car = Car(weight_kn=options.weight_kn, tailwind_kn=wind_kn, **given)
    # Without any wind, the two are one.
    wind = "tailwind" if wind_kn > 0 else "headwind" if wind_kn else "no wind"
    cars = {wind: car, "no wind": replace(car, tailwind_kn=0.0)}
    rolls = {name: roll(route, each, options.speed_ms) for name, each in cars.items()}
    section = options.retarder and options.retarder - 1
    retarders = {
        name: options.couple_ms
        and retarder_for(route, each, options.speed_ms, options.couple_ms, section)
        for name, each in cars.items()
    }
    table = _table(route, car, rolls[wind], rolls["no wind"])
    title = f"A car of {car.weight_kn:g} kN from {options.speed_ms:g} m/s, on {route.name}"
    if wind_kn:
        title += f"\nA {wind} of {abs(wind_kn):g} kN acts as {abs(car.wind_permille):.3f} ‰"

    def show() -> None:
        print(f"{title}\n")
        headers = [*_HEADERS, *(f"{name}, {unit}" for name in cars for unit in ("m/s", "s"))]
        common.print_table((row[: len(headers)] for row in table.rows), headers, ".3f")
        print()
        for name, each in rolls.items():
            print(f"{name.capitalize()}: {_words(each, retarders[name], options.couple_ms)}")

    def plot() -> "Figure":
        from brakewatch.plots.runs import plot_rolls

        return plot_rolls(rolls, route, options.speed_ms, title)

    summary = {
        "route": route.name,
        "wind_permille": car.wind_permille,
        **_figures(rolls[wind], retarders[wind]),
        "no_wind": _figures(rolls["no wind"], retarders["no wind"]),
        "rows": table.records,
    }
    return results.deliver(options, results.Result(summary, table, show, plot))


def _table(route: "Route", car: "Car", windy: "Roll", calm: "Roll") -> Sheet:
    """Where a car stops, its section has a speed of 0, and those after it have none."""
    rows = zip_longest(route.sections, route.edges_m[1:], windy.legs, calm.legs)
    records = [
        {
            "section": n,
            "end_m": end_m,
            "grade_permille": section.grade_permille,
            "resistance_permille": car.resistance_on(section),
            "retarder_m": section.retarder_m,
            "speed_ms": leg and leg.speed_ms,
            "time_s": leg and leg.time_s,
            "no_wind_speed_ms": calm_leg and calm_leg.speed_ms,
            "no_wind_time_s": calm_leg and calm_leg.time_s,
        }
        for n, (section, end_m, leg, calm_leg) in enumerate(rows, 1)
    ]
    return Sheet.of_records("Sections", records)


def _figures(roll: "Roll", retarding: "Retarding | None") -> dict[str, Any]:
    return {
        "end_speed_ms": roll.end_speed_ms,
        "stopped_at_m": roll.stopped_at_m,
        "time_s": roll.time_s,
        "retarder": retarding and asdict(retarding) | {"section": retarding.section + 1},
    }


def _words(roll: "Roll", retarding: "Retarding | None", coupling_ms: float | None) -> str:
    if roll.stopped_at_m is None:
        words = f"it arrives at {roll.end_speed_ms:.3f} m/s after {roll.time_s:.1f} s."
    else:
        words = f"it stops short at {roll.stopped_at_m:.1f} m after {roll.time_s:.1f} s."
    if retarding is None:
        return words
    words += f"\n  For {coupling_ms:g} m/s, a retarder in section {retarding.section + 1} "
    if retarding.height_m is None:
        return f"{words}has no setting: {retarding.problem}."
    return f"{words}must take {retarding.height_m:.3f} m."
