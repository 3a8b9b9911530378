"""`brakewatch route`"""

from argparse import Namespace
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from brakewatch.cli import common, results
from brakewatch.files.sheets import Sheet, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 200
_HEADERS = {
    "from_m": "from, m",
    "to_m": "to, m",
    "length_m": "length, m",
    "grade_permille": "gradient, ‰",
    "radius_m": "radius, m",
    "speed_limit_kmh": "limit, km/h",
    **{name: name for name in ("track", "stop", "name")},
}


def register(commands: Any) -> None:
    summary = "show a route as it was read, draw its profile, or write it as a clean table"
    parser = common.add_command(commands, "route", run, summary, "pit-line -o profile.png")
    parser.add_argument("route", metavar="FILE", help=common.ROUTE_HELP)
    results.add_output(parser, plot="the profile")


def run(options: Namespace) -> int:
    from brakewatch.files.route_file import read_route
    from brakewatch.files.routes.clean import clean_table
    from brakewatch.files.routes.overview import Overview, in_words

    results.check_outputs(options)
    route = read_route(options.route)
    table, title = clean_table(route), "R" + in_words(route)[1:]

    def show() -> None:
        _print_sections(table)
        print(f"\n{title}.\nGradients are negative downhill. Check the rise against known heights.")

    def plot() -> "Figure":
        from brakewatch.plots.pit import plot_route

        return plot_route(route, title)

    lines = [
        {"name": line.name, "start_m": line.start_m, **asdict(Overview.of(line))}
        for line in route.lines
    ]
    summary = {"route": route.name, **asdict(Overview.of(route)), "start_m": route.start_m}
    summary |= {"lines": lines, "rows": table.records}
    return results.deliver(options, results.Result(summary, table, show, plot))


def _print_sections(table: Sheet) -> None:
    from tabulate import tabulate

    records = table.records[:_MOST_ROWS]
    headers = {"line": "line", **_HEADERS, "parent": "leaves"}
    for each in records:
        if each.get("parent"):
            each["parent"] += f" at {each['parent_at_m']:,g} m, {each['parent_way']}"
    shown = [key for key in headers if any(each.get(key) is not None for each in records)]
    sides = ["left" if key in ("line", "name", "parent") else "right" for key in shown]
    rows = [[_cell(each[key]) for key in shown] for each in records]
    print(tabulate(rows, [headers[key] for key in shown], disable_numparse=True, colalign=sides))
    if (more := len(table.rows) - len(records)) > 0:
        print(f"and {more:,} more sections, which -o writes as csv or xlsx")


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return printable(value[:60])
    return "" if value is None else f"{round(value, 2):,.10g}"
