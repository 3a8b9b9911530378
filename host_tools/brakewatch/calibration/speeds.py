"""What a calibration does to the permitted speeds, and what its margin costs."""

from dataclasses import dataclass

import numpy as np

from brakewatch.calibration.procedure import Calibration
from brakewatch.model.exact import stops_on_grade
from brakewatch.model.forces import Forces
from brakewatch.model.limits import permitted_speeds

_GRADES_PERMILLE = np.arange(-60.0, 21, 5)


@dataclass(frozen=True)
class SpeedRow:
    """None where no speed is safe, or there is no stop."""

    grade_permille: float
    before_kmh: float | None
    after_kmh: float | None
    supervised_kmh: float | None
    margin_m: float | None  # how much the margin adds to the stop from `supervised_kmh`


def speed_rows(calibration: Calibration) -> list[SpeedRow]:
    train = calibration.train
    before, after, supervised = (
        permitted_speeds(each, _GRADES_PERMILLE)
        for each in (calibration.before, train, train.supervised())
    )
    speeds_kmh = [row.speed_kmh or 0.0 for row in supervised]
    usual_m = stops_on_grade(Forces.of(train), speeds_kmh, _GRADES_PERMILLE).distance_m.tolist()
    return [
        SpeedRow(
            safe.grade_permille,
            old.speed_kmh,
            new.speed_kmh,
            safe.speed_kmh,
            None if safe.distance_m is None else safe.distance_m - stop_m,
        )
        for old, new, safe, stop_m in zip(before, after, supervised, usual_m, strict=True)
    ]
