"""Train, route and set-up in; an image that is proved safe for the kernel out."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from advisor import layout
from advisor.layout import tag
from brakewatch.errors import InputError, warn
from brakewatch.files.setup_file import Setup
from brakewatch.image.air_table import air_sections
from brakewatch.image.brake_table import brake_sections
from brakewatch.image.container import pack
from brakewatch.image.interval import Interval, Unprovable
from brakewatch.image.line_names import names_section
from brakewatch.image.line_tables import limit_words, rail_words, stop_words
from brakewatch.image.map_table import map_words
from brakewatch.image.proof import Bounds, prove
from brakewatch.image.route_table import RouteTable, tabulate_route
from brakewatch.image.route_words import reach_m, route_words
from brakewatch.image.setup_words import bin_mm, setup_words
from brakewatch.image.train_tables import TrainTables, tabulate_train
from brakewatch.image.tree_layout import Layout
from brakewatch.image.tree_tables import TreeTables
from brakewatch.model.course import Course
from brakewatch.model.forces import Forces
from brakewatch.model.profile import Profile
from brakewatch.model.route import Route
from brakewatch.model.train import Train

# In the order of the firmware's numbers.
COURSES = tuple(
    Course(down=bool(number & layout.DOWN), tail_first=bool(number & layout.TAIL_FIRST))
    for number in range(layout.COURSES)
)
# Along a route the kernel takes short steps this far, or past the limit, and long ones after.
_FINE_M = 600
_FINE_MARGIN = 1.05
# Each costs a stop about two more steps, and a trace holds only layout.TRACED_STEPS.
_MANY_BREAKS = 40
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
    """Predictions have the train's margin, if it has one.

    `forces` replaces the train's own, for brakes of a kind that train files cannot describe.
    """
    trains = [train, train.emptied()] if setup.load_switch else [train]
    best_forces = [forces or Forces.of(each) for each in trains]
    all_forces = [forces or Forces.of(each.supervised()) for each in trains]
    if (breaks := len(all_forces[0].breaks_s)) > _MANY_BREAKS:
        warn(
            f"train '{train.name}' has brakes that start or fill at {breaks} different times. A "
            "board will be slow, may warn early, and may take a long stop for a runaway. Give "
            "neighbouring vehicles one delay_s, the longest of theirs."
        )
    sections = {
        layout.NAME: train.name.encode(),
        layout.SETUP: _words(setup_words(setup, train, best_forces, route)),
        layout.WEIGHTS: _words([_weights(each, setup.gradient.offset_m) for each in trains]),
        **brake_sections(best_forces, train.margin, setup),
        **air_sections(trains, best_forces, setup),
    }
    if route and (route.first_line or route.branches):
        sections[layout.LINE_NAMES] = names_section(route)
    tables = [tabulate_train(each) for each in all_forces]
    proofs = []
    for number, (each, its_tables) in enumerate(zip(trains, tables, strict=True)):
        with _proving(f"train '{each.name}'", "its masses and brake forces"):
            proofs.append(prove(its_tables, RouteTable.level()))
        sections |= _train_sections(number, each, its_tables)
    subject = f"route '{route.name if route else ''}' under train '{train.name}'"
    with _proving(subject, "the route's lengths, gradients and radii"):
        if route and route.branches:
            proofs += _add_tree(sections, trains, tables, route, setup)
        else:
            proofs += _add_line(sections, trains, tables, route, setup)
    bounds: Bounds = {}
    for found in proofs:
        bounds = {name: bounds.get(name, bound) | bound for name, bound in found.items()}
    return Image(sections, bounds)


def _train_sections(number: int, train: Train, tables: TrainTables) -> dict[bytes, bytes]:
    plan = tables.plan
    fine_mm = round(max(_FINE_M, train.limit_m) * _FINE_MARGIN * 1000)
    return {
        tag(layout.CURVES, number): _words(tables.curves),
        tag(layout.FILLS, number): _words(tables.fills),
        tag(layout.PLAN, number): _words(
            [tables.brakes, tables.settled, plan.settled_step, fine_mm, 0, *plan.ends]
        ),
    }


def _add_line(
    sections: dict[bytes, bytes],
    trains: list[Train],
    tables: list[TrainTables],
    route: Route | None,
    setup: Setup,
) -> list[Bounds]:
    """Of a single line, or of no route. Returns the bounds from each proof."""
    sections[layout.RAIL] = _words(rail_words(route))
    sections[layout.MAP] = _words(map_words(route))
    proofs = []
    for number, course in enumerate(COURSES if route else COURSES[:1]):
        way = course.route(route) if route else None
        sections[tag(layout.LIMITS, number)] = _words(limit_words(way, trains[0].length_m))
        sections[tag(layout.STOPS, number)] = _words(stop_words(way, setup.position.open_end))
        for index, (train, its_tables) in enumerate(zip(trains, tables, strict=True)):
            track = RouteTable.level()
            if way:
                profile = Profile.of(course.train(train), way)
                track = tabulate_route(profile, int(its_tables.resistance.max()))
                proofs.append(prove(its_tables, track))
            table, spans = route_words(track, route, reach_m(train, setup))
            sections[tag(layout.ROUTE, layout.COURSES * index + number)] = _words(table)
            sections[tag(layout.SPANS, layout.COURSES * index + number)] = _words(spans)
    return proofs


def _add_tree(
    sections: dict[bytes, bytes],
    trains: list[Train],
    tables: list[TrainTables],
    route: Route,
    setup: Setup,
) -> list[Bounds]:
    tree = TreeTables(Layout.of(route), setup)
    most_resistance = max(int(each.resistance.max()) for each in tables)
    sections |= {key: _words(it) for key, it in tree.sections(trains, most_resistance).items()}
    return [
        prove(its_tables, tree.bounding_table(train, most_resistance))
        for train, its_tables in zip(trains, tables, strict=True)
    ]


def _words(values: ArrayLike) -> bytes:
    return np.asarray(values).astype("<i4").tobytes()


def _weights(train: Train, sensor_m: float) -> list[int]:
    """The train's mass, in bins behind its inclinometer. What is ahead counts in the first."""
    ends_m = np.cumsum([0, *(each.count * each.length_m for each in train.vehicles)])
    masses_t = np.cumsum([0, *(each.count * each.mass_t for each in train.vehicles)])
    edges_m = sensor_m + np.arange(1, layout.BINS + 1) * bin_mm(train) / 1000
    shares = np.interp(edges_m, ends_m, masses_t) / train.mass_t
    return [int(each) for each in np.diff(np.round(shares * 2**layout.WEIGHT_BITS), prepend=0)]


@contextmanager
def _proving(subject: str, cure: str) -> Iterator[None]:
    try:
        yield
    except Unprovable as error:
        raise InputError(
            f"{subject} cannot be proved to fit the firmware's 32 bits: {error}. Check {cure}."
        ) from None
