"""How well four noisy runs of a train with weak, slow brakes foretell its other stops."""

from dataclasses import dataclass, replace

import numpy as np

from brakewatch.calibration.procedure import calibrate
from brakewatch.files.train_file import load_train
from brakewatch_hil.trials.proving_ground import RealTrain, adjusted, modelled_m

TARGET_PERCENT = 2.0
# Speeds and gradients, spread as docs/calibration.md advises.
TEST_RUNS = np.array([(45.0, 0.0), (35, -15), (25, -25), (12, -35)]).T
CASES = ("noise and gaps", "and gradients 0.3 ‰ out", "shoes grab by 10 %", "shoes grab by 30 %")
_UNSEEN_STOPS = 50


@dataclass(frozen=True)
class Accuracy:
    stops: int
    within_target_percent: float
    median_error_percent: float
    shortest_percent: float
    longest_percent: float
    beyond_margin: int  # stops that were longer than supervision predicts


def real_trains() -> list[RealTrain]:
    """One for each of CASES."""
    biased = RealTrain(adjusted(load_train("ore-el10"), [0.85, 0.75], 0.75, 1.2))
    plain = replace(biased, grade_bias_permille=0)
    return [plain, biased, replace(plain, grab=0.1), replace(plain, grab=0.3)]


def try_four_runs(seed: int, calibrations: int, real: RealTrain) -> Accuracy:
    errors, beyond_margin = [], 0
    for number in range(calibrations):
        rng = np.random.default_rng([seed, number])
        result = calibrate(load_train("ore-el10"), [(real.record(rng, *TEST_RUNS), [])])
        starts = real.starts(rng, _UNSEEN_STOPS)
        true_m = real.distances_m(rng, *starts)
        errors.append(100 * (modelled_m(result.train, starts) / true_m - 1))
        beyond_margin += int(np.sum(true_m > modelled_m(result.train.supervised(), starts)))
    percent = np.concatenate(errors)
    return Accuracy(
        stops=len(percent),
        within_target_percent=100 * float(np.mean(np.abs(percent) <= TARGET_PERCENT)),
        median_error_percent=float(np.median(np.abs(percent))),
        shortest_percent=float(percent.min()),
        longest_percent=float(percent.max()),
        beyond_margin=beyond_margin,
    )
