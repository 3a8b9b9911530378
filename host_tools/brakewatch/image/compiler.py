"""Train, route and set-up in; an image that is proved safe for the kernel out."""

import struct
from dataclasses import dataclass

import numpy as np

from advisor import layout
from brakewatch.errors import InputError
from brakewatch.image.container import pack
from brakewatch.image.interval import Interval, Unprovable
from brakewatch.image.proof import prove
from brakewatch.image.route_table import RouteTable, tabulate_route
from brakewatch.image.setup import Setup
from brakewatch.image.step_plan import plan_steps
from brakewatch.image.train_tables import TrainTables, tabulate_train
from brakewatch.model.forces import Forces
from brakewatch.model.profile import Profile
from brakewatch.model.route import Route
from brakewatch.model.train import Train

# Along a route the kernel takes short steps this far, or past the limit, and long ones after.
_FINE_M = 600
_FINE_MARGIN = 1.05
_DEFAULT_SETUP = Setup()


@dataclass(frozen=True)
class Image:
    sections: dict[bytes, bytes]
    bounds: dict[str, Interval]  # what the proof found, by the names of the kernel's variables

    @property
    def content(self) -> bytes:
        return pack(self.sections)


def compile_image(
    train: Train,
    route: Route | None = None,
    setup: Setup = _DEFAULT_SETUP,
    *,
    forces: Forces | None = None,
) -> Image:
    """`forces` replaces the train's own, for brakes of a kind that train files cannot describe."""
    forces = forces or Forces.of(train)
    tables, track = tabulate_train(forces), RouteTable.level()
    bounds = _proved(tables, track, f"train '{train.name}'", "its masses and brake forces")
    if route:
        track = tabulate_route(Profile.of(train, route), int(tables.resistance.max()))
        subject = f"route '{route.name}' under train '{train.name}'"
        bounds = _proved(tables, track, subject, "the route's lengths, gradients and radii")
    plan = plan_steps(forces)
    fine_mm = round(max(_FINE_M, train.limit_m) * _FINE_MARGIN * 1000)
    plan_words = [tables.brakes, tables.settled, plan.settled_step, fine_mm, *plan.ends]
    setup_words = setup.words(train.limit_m, route.start_m if route else None)
    sections = {
        layout.NAME: train.name.encode(),
        layout.SETUP: struct.pack(layout.SETUP_FIELDS, *setup_words),
        layout.CURVES: tables.curves.astype("<u4").tobytes(),
        layout.FILLS: tables.fills.astype("<u4").tobytes(),
        layout.PLAN: np.array(plan_words, "<u4").tobytes(),
        layout.ROUTE: _route_words(track),
    }
    return Image(sections, bounds)


def _proved(tables: TrainTables, track: RouteTable, subject: str, cure: str) -> dict[str, Interval]:
    try:
        return prove(tables, track)
    except Unprovable as error:
        raise InputError(
            f"{subject} cannot be proved to fit the firmware's 32 bits: {error}. Check {cure}."
        ) from None


def _route_words(track: RouteTable) -> bytes:
    values, slopes = track.values + layout.TABLE_BIAS, track.slopes + layout.TABLE_BIAS
    columns = [track.starts_mm, values[:, 0], slopes[:, 0], track.bends]
    if track.has_movable_track:
        columns += [values[:, 1], slopes[:, 1]]
    words = [
        len(track.starts_mm),
        len(columns),
        *np.column_stack(columns).ravel(),
        layout.LAST_ENTRY,
    ]
    return np.array(words, "<u4").tobytes()
