"""For `limits`: a journey's speeds and restrictions, as tables."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, replace
from typing import TYPE_CHECKING, Any

from brakewatch.cli import common, way, wording
from brakewatch.files.sheets import Sheet

if TYPE_CHECKING:
    from brakewatch.files.setup_file import Setup
    from brakewatch.model.journey import Move
    from brakewatch.model.restrictions import Restriction, SpeedProfile
    from brakewatch.model.train import Train


def supervised_along(
    train: "Train", setup: "Setup", move: "Move"
) -> tuple["SpeedProfile", "SpeedProfile"]:
    """The firmware does not know how a switch lies, so the worst way on counts."""
    from brakewatch.image.allowances import allowances, place_errors
    from brakewatch.model.envelope import worst_of
    from brakewatch.model.supervised import SETTLED_M, supervised_profiles

    route, unsettled_m = move.path.route, SETTLED_M + train.length_m * move.tail_first
    turn_offs = []
    for at_m, paths in move.switches_faced():
        turn_offs.append((worst_of([path.route for path in paths]), at_m + unsettled_m))
        if at_m + unsettled_m >= move.to_m:  # its paths hold those of the switches after it
            break
    allowed = allowances(setup, "noisy")
    if move.path.lines[-1] != move.path.tree.first_line:
        allowed = replace(allowed, open_end=False)
    return supervised_profiles(
        move.train(train),
        route,
        allowed,
        place_errors(setup, route),
        span_m=move.span_m,
        turn_offs=turn_offs,
    )


def boards_of(
    moves: Sequence["Move"], proposed: Sequence[list["Restriction"]], plain: bool
) -> Sheet:
    """One that spans a switch has a row for each line, from where the train enters it."""
    columns = ("from_m", "to_m", "speed_kmh")
    if plain:
        return Sheet("Restrictions", columns, list(map(astuple, proposed[0])))
    rows = [
        (count, *piece, each.speed_kmh)
        for count, (move, restrictions) in enumerate(zip(moves, proposed, strict=True), 1)
        for each in restrictions
        for piece in way.pieces(move, each.from_m, each.to_m)
    ]
    return Sheet("Restrictions", ("move", "line", *columns), rows)


def print_speeds(table: Sheet, profile: "SpeedProfile", places: dict[str, str]) -> None:
    import numpy as np

    rounds = np.searchsorted(profile.at_m, wording.round_places(*profile.at_m[[0, -1]]))
    shown = {*rounds.tolist(), int(np.nan_to_num(profile.speed_kmh, nan=-1).argmin())}
    rows = (dict(zip(table.columns, table.rows[n], strict=True)) for n in sorted(shown))
    print_remarked(
        (
            (
                *(row[key] for key in places),
                row["grade_permille"],
                wording.down(row["speed_kmh"]),
                row["time_s"],
                "" if row["time_s"] is not None else "no safe speed",
            )
            for row in rows
        ),
        (*places.values(), "gradient, ‰", "speed, km/h", "time, s"),
    )


def print_boards(boards: Sheet, places: list[str]) -> None:
    if not boards.rows:
        print("\nThe route's own restrictions are enough for this train in this direction.")
        return
    print("\nProposed restrictions, for this train in this direction:\n")
    keys = (*places, "from_m", "to_m", "speed_kmh")
    print_remarked(
        (
            (*(row[key] for key in keys), "" if row["speed_kmh"] else "it must not run here")
            for row in boards.records
        ),
        (*places, "from, m", "to, m", "speed, km/h"),
        ".10g",
    )


def print_remarked(
    rows: Iterable[Sequence[Any]], headers: Sequence[str], digits: str = ".2f"
) -> None:
    """The last cell of each row is a remark. With none at all, the column is left out."""
    rows = list(rows)
    width = len(headers) + any(row[-1] for row in rows)
    common.print_table((row[:width] for row in rows), (*headers, "")[:width], digits)
