"""What the cab's card says, and what `limits --supervised` assumes."""

import datetime
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from brakewatch.cli import common, way, wording
from brakewatch.plots.language import Words

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from brakewatch.files.setup_file import Setup
    from brakewatch.model.journey import Move
    from brakewatch.model.limits import Permitted
    from brakewatch.model.restrictions import SpeedProfile
    from brakewatch.model.route import Route
    from brakewatch.model.train import Train

_SHORTEST_OF_LIMIT = 1 / 10  # assumed: a shorter stretch is not worth a figure of its own


def aim(train: "Train", say: Words) -> str:
    return say("Speeds with no WARNING, for a stop within {:g} m", train.limit_m)


def alerts(say: Words) -> list[str]:
    """For the head of every page, since paper outlasts a warning on the screen."""
    return [say("THE CALIBRATION FAILED: these speeds may be too high")] * common.met_failed_fit()


def assumptions(
    train: "Train", setup: "Setup", route: "Route | None", say: Words, moves: Sequence["Move"] = ()
) -> list[str]:
    from brakewatch.image.allowances import place_errors
    from brakewatch.model.supervised import SETTLED_M

    margin, speed = train.margin, setup.speed
    notes = [
        say(
            "The speed is held steadily, and the advisor has not found the brakes weak. "
            "If the lamp warns, brake."
        ),
        say(
            "The margin counts on {:.0f} % of the brake force, and {:.1f} s later.",
            100 * margin.brake_share,
            margin.lateness_s,
        )
        if margin
        else say("The train is not calibrated, so its brakes have no margin."),
        say(
            "Signals are as good as the set-up says: the speed within {:g} km/h + {:g} %, "
            "at {:g} Hz and {:g} s late.",
            speed.error_kmh,
            speed.error_percent,
            speed.rate_hz,
            speed.delay_s,
        ),
    ]
    if route:
        ways = [move.path.route for move in moves] or [route]
        notes += [
            say(
                "The advisor knows its place within {:.0f} m. Before a stop point or a "
                "restriction, the driver has {:g} s to react.",
                max(place_errors(setup, each)[1].max() for each in ways),
                setup.reaction_s,
            )
        ]
        unsettled = say(
            "The worst way on from each switch counts, until the head is {:.0f} m past it. By then "
            "the advisor must show the line.",
            SETTLED_M,
        )
        notes += [unsettled] * bool(route.branches)
    else:
        notes += [
            _gradient_words(setup, say),
            say(
                "If the permitted speed on the display wavers, the signals are noisy, and the lamp "
                "may warn from the lower figure on."
            ),
            say(
                "Stop points, restrictions and the reaction time count only on a route, and "
                "curves and movable track help only there."
            ),
        ]
    return notes + [say("They hold loaded, empty, and with the load unknown.")] * setup.load_switch


def by_grade(
    train: "Train",
    setup: "Setup",
    rows: Sequence["Permitted"],
    noisy_kmh: Sequence[float | None],
    say: Words,
) -> list["Figure"]:
    from brakewatch.plots.nomogram import RULE

    pairs = sorted(zip(rows, noisy_kmh, strict=True), key=lambda pair: pair[0].grade_permille)
    speeds = [((row.grade_permille,), (row.speed_kmh, noisy)) for row, noisy in pairs]
    labels = [say("Gradient, ‰"), say("km/h"), say("If noisy")]
    rule = f"{say('Gradients are negative downhill.')} {say(RULE)}"
    return _pages(train, setup, None, labels, speeds, rule, say)


def along(
    train: "Train",
    setup: "Setup",
    route: "Route",
    profile: "SpeedProfile",
    say: Words,
    move: "Move | None" = None,
) -> list["Figure"]:
    """With no `move`, head first up a single line."""
    from brakewatch.model.restrictions import as_stretches

    stretches = as_stretches(profile, _SHORTEST_OF_LIMIT * train.limit_m)
    labels = [say("From, m"), say("To, m"), say("km/h")]
    speeds: list[tuple[Sequence[float | str], Sequence[float]]]
    if move is None:
        speeds = [((round(s.from_m, 1), round(s.to_m, 1)), (s.speed_kmh,)) for s in stretches]
        rule = say("Head first, by the position of the head.")
    else:
        named = bool(route.branches)
        labels = [say("Line")] * named + labels
        speeds = [
            ((*[line] * named, round(from_m, 1), round(to_m, 1)), (each.speed_kmh,))
            for each in stretches
            for line, from_m, to_m in way.pieces(move, each.from_m, each.to_m)
        ]
        rule = say("By the position of the leading end.")
    rule += " " + say("Be down to each speed where its stretch begins. A cross means: do not run.")
    if stops := _stop_points(route, move):
        rule += " " + say("Stop at: {} m.", ", ".join(stops))
    return _pages(train, setup, route, labels, speeds, rule, say, move)


def _stop_points(route: "Route", move: "Move | None") -> list[str]:
    run = move.run if move else None
    met = run.route if run else route
    stops_m = (at_m for at_m, each in zip(met.edges_m[1:], met.sections, strict=True) if each.stop)
    if run is None:
        return [f"{at_m:.0f}" for at_m in stops_m]
    return [f"{place.line} {place.at_m:.0f}".strip() for place in map(run.place, stops_m)]


def _pages(
    train: "Train",
    setup: "Setup",
    route: "Route | None",
    labels: Sequence[str],
    speeds: Sequence[tuple[Sequence[float | str], Sequence[float | None]]],
    rule: str,
    say: Words,
    move: "Move | None" = None,
) -> list["Figure"]:
    from brakewatch.plots.card import Card, plot_card, shortened

    place = say(" along {}", shortened(route.name)) if route else ""
    if move:
        place += f", {way.move_words(move, say)}"
        train = train.emptied() if move.empty else train
    parts = [
        (
            say("{}: {:,.0f} t, {:,.0f} m", say("Consist"), train.mass_t, train.length_m),
            _consist(train, say),
        ),
        (
            say("What these speeds assume"),
            assumptions(train, setup, route, say, [move] if move else []),
        ),
    ]
    heads = [shortened(train.name), *alerts(say)]
    card = Card(heads, aim(train, say) + place, labels, speeds, rule, parts, datetime.date.today())
    return plot_card(card, say)


def _consist(train: "Train", say: Words) -> list[str]:
    """A line for each kind of vehicle, in the order in which they first come."""
    from brakewatch.plots.card import shortened

    kinds: Counter[tuple[str, float, str]] = Counter()
    for each in train.vehicles:
        details = say(", with a load of {:g} t", each.load_t) if each.load_t else ""
        kinds[shortened(each.name), each.mass_t, details] += each.count
    lines = [
        say("{} × {}, {:g} t each", count, name, mass_t) + details
        for (name, mass_t, details), count in kinds.items()
    ]
    lines += [say("The magnetic rail brake is in use.")] * train.rail_brake
    return lines + wording.train_notes(train.without_margin(), say)


def _gradient_words(setup: "Setup", say: Words) -> str:
    from brakewatch.image.allowances import allowances

    tilt = setup.gradient
    if tilt.sensor != "none":
        return say(
            "The gradient is even, and is read within {:g} ‰. The advisor may take it as "
            "{:.1f} ‰ steeper.",
            tilt.error_permille,
            allowances(setup, "biased").grade_permille,
        )
    if tilt.fixed_permille is None:
        return say(
            "With no inclinometer, they hold only where the advisor knows its place on a route."
        )
    return say(
        "With no inclinometer, the advisor takes every gradient as {:g} ‰.", tilt.fixed_permille
    )
