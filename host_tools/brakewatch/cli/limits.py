"""`brakewatch limits`"""

from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from functools import cache
from typing import TYPE_CHECKING, Any

from brakewatch.cli import card, common, results, speed_tables, study, way, wording
from brakewatch.errors import InputError, warn
from brakewatch.files.sheets import Sheet
from brakewatch.files.values import LIMIT_M
from brakewatch.plots.language import ENGLISH, LANGUAGES, Words

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from brakewatch.files.setup_file import Setup
    from brakewatch.model.journey import Move
    from brakewatch.model.limits import Cubic, Permitted
    from brakewatch.model.route import Route
    from brakewatch.model.train import Train

_USUAL_GRADES = "-36:16:2"
_NOMOGRAM_POINTS = 200
_HEADERS = {
    "grade_permille": "gradient, ‰",
    "speed_kmh": "speed, km/h",
    "time_s": "time, s",
    "distance_m": "distance, m",
}
_REMARKS = {
    "limit": "",
    "runaway": "any faster, it runs away",
    "top speed": "the top speed",
    "no safe speed": "no safe speed",
}


def register(commands: Any) -> None:
    summary = "the permitted speed by gradient, or along a route with proposed restrictions"
    example = "ore-el10 --grades=-60:20:4 -o cab.pdf"
    parser = common.add_command(commands, "limits", run, summary, example)
    parser.add_argument("train", metavar="TRAIN", help=common.TRAIN_HELP)
    common.refuse_failed_fits(parser)
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--grades",
        type=study.grades,
        default=_USUAL_GRADES,
        metavar="FROM:TO:STEP",
        help=f"{study.GRADE_HELP}; default: --grades={_USUAL_GRADES}",
    )
    where.add_argument("--route", metavar="R", help=common.ROUTE_HELP)
    parser.add_argument(
        "--limit", type=common.number(LIMIT_M), metavar="M", help="default: the train's"
    )
    way.add_way(parser)
    study.add_track(parser)
    study.add_method(parser)
    parser.add_argument(
        "--supervised",
        action="store_true",
        help="the speeds that get no WARNING, with the train's margin and the set-up's errors; "
        "a calibrated train's pdf always begins with their card",
    )
    parser.add_argument("--setup", metavar="S", help=f"for those speeds: {common.SETUP_HELP}")
    parser.add_argument(
        "--lang",
        choices=LANGUAGES,
        default="en",
        help="of the card and the plot; default: en. The Ukrainian is model-written",
    )
    results.add_output(parser, plot="the nomogram (on a route, a plot)")


def run(options: Namespace) -> int:
    from brakewatch.files.setup_file import load_setup
    from brakewatch.files.train_file import load_train

    way.check_way(options)
    results.check_outputs(options)
    track, train = study.track_of(options), load_train(options.train)
    train = replace(train, limit_m=options.limit or train.limit_m)
    if options.setup and not (options.supervised or train.margin):
        raise InputError("--setup is for the speeds that get no WARNING. Add --supervised.")
    if options.supervised and options.method == "norm":
        warn("the firmware follows the exact method, and so does --supervised.")
        options.method = "exact"
    setup = load_setup(options.setup)
    if options.route is None:
        result = _by_grade(options, train, setup, track)
    else:
        result = _along(options, train, setup)
    has_card = options.supervised or train.margin
    return results.deliver(options, result if has_card else replace(result, card=list))


def _title(options: Namespace, train: "Train", route: "Route | None", say: Words) -> str:
    place = say(" along {}", route.name) if route else ""
    if options.supervised:
        return f"{wording.train_words(train, say)}\n{card.aim(train, say)}{place}"
    aim = say("Permitted speed for a stop within {:g} m", train.limit_m)
    return f"{wording.train_words(train, say)}\n{aim}{place}{wording.track_words(options, say)}"


def _plot_title(options: Namespace, train: "Train", route: "Route | None", say: Words) -> str:
    lines = [*card.alerts(say), _title(options, train, route, say)]
    if train.margin and not options.supervised:
        lines.append(say("Best estimates, with no margin: the lamp warns sooner"))
    return "\n".join(lines)


def _notes(options: Namespace, train: "Train", say: Words) -> list[str]:
    notes = wording.train_notes(train.without_margin() if options.supervised else train, say)
    return [say(wording.NORM_NOTE)] * (options.method == "norm") + notes


def _print_head(
    options: Namespace,
    train: "Train",
    setup: "Setup",
    route: "Route | None",
    moves: Sequence["Move"] = (),
) -> None:
    notes = [f"Move {n}: {way.move_words(move)}" for n, move in enumerate(moves, 1)]
    notes += _notes(options, train, ENGLISH)
    if options.supervised:
        notes += card.assumptions(train, setup, route, ENGLISH, moves)
    elif train.margin:
        notes += ["So the lamp warns sooner. For the speeds that get no WARNING, add --supervised."]
    title = _title(options, train, route, ENGLISH)
    print(f"{title}, by the {options.method} method", *notes, "", sep="\n")


def _summary(options: Namespace, train: "Train") -> dict[str, Any]:
    """The start of the JSON value."""
    about = {"train": train.name, "method": options.method, "limit_m": train.limit_m}
    return about | {"supervised": options.supervised}


def _by_grade(
    options: Namespace, train: "Train", setup: "Setup", track: dict[str, Any]
) -> results.Result:
    from brakewatch.image.allowances import allowances
    from brakewatch.model.limits import fit_cubic, permitted_speeds
    from brakewatch.model.supervised import supervised_speeds

    def speeds(grades: Iterable[float], supervised: bool) -> list["Permitted"]:
        if supervised:
            return supervised_speeds(train, grades, allowances(setup, "biased"))
        return permitted_speeds(train, grades, method=options.method, **track)

    def noisy_kmh() -> list[float | None]:
        noisy = supervised_speeds(train, options.grades, allowances(setup, "noisy"))
        return [row.speed_kmh for row in noisy]

    rows, say = speeds(options.grades, options.supervised), Words(options.lang)
    records, headers = list(map(asdict, rows)), dict(_HEADERS)
    if options.supervised:
        for record, speed_kmh in zip(records, noisy_kmh(), strict=True):
            record["noisy_kmh"] = speed_kmh
        headers["noisy_kmh"] = "if noisy, km/h"
    cubic = fit_cubic(rows)

    def show() -> None:
        _print_head(options, train, setup, None)
        speed_tables.print_remarked(
            (
                (
                    *(wording.down(r[key]) if key.endswith("kmh") else r[key] for key in headers),
                    _REMARKS[r["bound"]],
                )
                for r in records
            ),
            list(headers.values()),
        )
        print(f"\n{_cubic_words(cubic)}")

    def plot() -> "Figure":
        import numpy as np

        from brakewatch.plots.nomogram import plot_nomogram

        source = say(
            "Worked out by Brakewatch's {} method, for this train and an even gradient, with no "
            "allowance for the driver's reaction.",
            options.method,
        )
        close = np.linspace(min(options.grades), max(options.grades), _NOMOGRAM_POINTS)
        curve, title = speeds(close, options.supervised), _plot_title(options, train, None, say)
        return plot_nomogram(rows, curve, title, [source, *_notes(options, train, say)], say)

    def pages() -> list["Figure"]:
        return card.by_grade(train, setup, speeds(options.grades, True), noisy_kmh(), say)

    summary = _summary(options, train) | {"rows": records, "cubic": cubic and asdict(cubic)}
    return results.Result(summary, Sheet.of_records("Speeds", records), show, plot, card=pages)


def _cubic_words(cubic: "Cubic | None") -> str:
    if cubic is None:
        return "No cubic: it takes four gradients with a permitted speed."
    powers = ("·i³", "·i²", "·i", "")
    terms = " ".join(f"{c:+.6g}{p}" for c, p in zip(cubic.coefficients, powers, strict=True))
    return (
        f"V = {terms.lstrip('+').replace(' +', ' + ').replace(' -', ' - ')} "
        f"for a gradient i; R² = {cubic.r_squared:.6f}\n"
        f"The cubic is up to {cubic.most_above_kmh:.2f} km/h too high. Set limits from the table."
    )


def _along(options: Namespace, train: "Train", setup: "Setup") -> results.Result:
    from brakewatch.files.route_file import load_route
    from brakewatch.model.journey import unrolled
    from brakewatch.model.restrictions import as_one, propose_restrictions, speed_profile

    route, say, plain = load_route(options.route), Words(options.lang), way.is_plain(options)
    moves = way.moves_of(options, train, route)
    train = train.emptied() if all(move.empty for move in moves) else train
    supervised = cache(lambda count: speed_tables.supervised_along(train, setup, moves[count]))
    profiles, proposed = [], []
    for count, move in enumerate(moves):
        if options.supervised:
            for_limit, profile = supervised(count)
        else:
            for_limit = profile = speed_profile(
                move.train(train), move.path.route, method=options.method, span_m=move.span_m
            )
        profiles.append(profile)
        proposed.append(
            propose_restrictions(for_limit, move.path.route, train.limit_m, train.highest_kmh)
        )
    sheets = [Sheet.of_columns("Speeds", **vars(each)) for each in profiles]
    table = sheets[0] if plain else way.on_lines(sheets, moves)
    whole, by_run = (profiles[0], proposed[0]) if plain else as_one(profiles, proposed)
    boards = speed_tables.boards_of(moves, proposed, plain)
    places = {} if plain else way.headers(route, moves)

    def show() -> None:
        _print_head(options, train, setup, route, () if plain else moves)
        speed_tables.print_speeds(
            table, whole, places | ({"at_m": "head at, m"} if plain else way.LEADING_END)
        )
        speed_tables.print_boards(boards, [key for key in ("move", "line") if key in places])

    def plot() -> "Figure":
        from brakewatch.plots.pit import mark_moves
        from brakewatch.plots.runs import plot_speed_profile

        title = _plot_title(options, train, route, say)
        if plain:
            return plot_speed_profile(whole, route, by_run, title, say)
        title += f", {way.journey_words(moves, say)}"
        return mark_moves(
            plot_speed_profile(whole, unrolled(moves), by_run, title, say), moves, say
        )

    def pages() -> list["Figure"]:
        return [
            page
            for count, move in enumerate(moves)
            for page in card.along(
                train, setup, route, supervised(count)[1], say, None if plain else move
            )
        ]

    summary = _summary(options, train)
    summary |= {"route": route.name, "rows": table.records, "restrictions": boards.records}
    summary |= {} if plain else {"moves": list(map(way.move_record, moves))}
    return results.Result(summary, table, show, plot, [boards], card=pages)
