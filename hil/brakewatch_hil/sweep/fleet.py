"""Seeded trains and routes, from a 10 t shunter to 10,000 t of ore."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from brakewatch.files.train_file import load_train
from brakewatch.model.adhesion import RAILS, SLIDING_SHARE, Rail
from brakewatch.model.brakes import Fill
from brakewatch.model.route import Route, Section
from brakewatch.model.train import Train, Vehicle


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def random_train(rng: Generator) -> Train:
    """Half are catalogue vehicles in any number and load; half are made up, with any mass."""
    locomotive, dumpcar = load_train(str(rng.choice(["ore-el10", "ore-ope2"]))).vehicles
    if rng.random() < 0.5:
        rakes = [
            replace(
                dumpcar, count=int(rng.integers(1, 16)), load_t=int(rng.choice([0, 60, 105, 120]))
            )
            for _ in range(rng.integers(0, 5))
        ]
        vehicles = [locomotive, *rakes][:: rng.choice([1, 1, -1])]  # some are propelled
    else:
        mass_t = float(np.clip(log_uniform(rng, 8, 12_500), 10, 10_000))
        vehicles = [
            _made_up(rng, (locomotive, dumpcar)[rng.integers(2)], share * mass_t, braked=not n)
            for n, share in enumerate(rng.dirichlet(np.full(rng.integers(1, 4), 4.0)).tolist())
        ]
    train = Train(name="Seeded", vehicles=tuple(vehicles), brake_efficiency=rng.uniform(0.6, 1.2))
    return replace(train, rail_brake=train.mass_t > 300 and rng.random() < 0.3)


def with_dead_time(rng: Generator, train: Train) -> Train:
    """Of up to 15 s, alike or different for each kind of vehicle. Half have a new fill too, as a
    fit may give it: from one that is full at once, to one of 80 s."""
    delay_s, alike = log_uniform(rng, 0.05, 15), rng.random() < 0.4
    full_s = log_uniform(rng, 0.5, 80) if rng.random() < 0.5 else None

    def late(vehicle: Vehicle) -> Vehicle:
        fill = vehicle.fill
        if full_s:
            fill = fill.quickened(fill.full_s / full_s) if full_s > 0.8 else Fill(0, 0, 0, 0)
        share = 1 if alike else rng.choice([0, 1, rng.random()])
        return replace(vehicle, fill=fill, delay_s=delay_s * float(share))

    return replace(train, vehicles=tuple(map(late, train.vehicles)))


def on_poor_rail(rng: Generator, train: Train) -> Train:
    """A named rail or a figure, with wheels that slide or are held at the limit."""
    law = [RAILS["wet"], RAILS["dirty"], (rng.uniform(0.03, 0.15), 0.0)][rng.integers(3)]
    return replace(train, rail=Rail(law, float(rng.choice([SLIDING_SHARE, 0.7, 1.0]))))


def _made_up(rng: Generator, like: Vehicle, mass_t: float, braked: bool) -> Vehicle:
    full_s = log_uniform(rng, 2, 50)
    curved = like.fill.quickened(like.fill.full_s / full_s)
    shoes = int(np.ceil(mass_t / 8))
    return Vehicle(
        name="Made up",
        tare_t=mass_t,
        length_m=max(mass_t / rng.uniform(2, 10), 4),
        resistance=(rng.uniform(1, 8), rng.uniform(0, 0.08), rng.uniform(0, 0.002)),
        shoes=shoes if braked or rng.random() < 0.8 else 0,
        shoe_force_kgf=mass_t / shoes * rng.uniform(80, 400),
        fill=curved if rng.random() < 0.7 else Fill(0, 0, 1 / full_s, full_s),
        friction=like.friction,
    )


def random_route(rng: Generator) -> Route:
    """Surveyed lines that bend often and gently, and pit track that breaks by up to 200 ‰."""
    steepest = rng.choice([20, 40, 60, 100])
    gentle = rng.random() < 0.4
    grade = rng.uniform(-steepest, steepest)
    sections: list[Section] = []
    while sum(section.length_m for section in sections) < 2500:
        grade = grade + rng.normal(0, 4) if gentle else rng.uniform(-steepest, steepest)
        grade = float(np.clip(grade, -steepest, steepest))
        first, last = (rng.choice([-1, 0, 1]) / log_uniform(rng, 80, 2000) for _ in range(2))
        sections.append(
            Section(
                length_m=log_uniform(rng, 10, 100) if gentle else log_uniform(rng, 10, 800),
                grade_permille=grade,
                curvature_per_m=[(0, 0), (0, 0), (first, first), (first, last)][rng.integers(4)],
                movable=rng.random() < 0.2,
            )
        )
    return Route(name="Seeded", sections=tuple(sections))
