"""A fit in the engineer's terms: its estimates, and what to know before trusting them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from brakewatch.calibration.fit import Fit
from brakewatch.calibration.margin import CREDIBLE_SURPLUS
from brakewatch.calibration.stretches import Stretch
from brakewatch.calibration.unknowns import EFFICIENCY, FILL, RESISTANCE, SPLITS
from brakewatch.model.forces import Forces
from brakewatch.model.train import Margin

# All assumed.
ENOUGH_STOPS = 8
_PLAUSIBLE = {"brake efficiency": (0.35, 1.3), "fill rate": (0.4, 2.5), "running": (0.5, 2.0)}
_POOR_SCATTER, _POOR_MISFIT_KMH, _POOR_OUTLIERS = 0.12, 0.7, 1 / 3
_RAW_PERMILLE, _RAW_CORRELATION = 15.0, -0.95
_LASTING_KMH = 0.12
_UNSTEADY_PERMILLE = 5.0


@dataclass(frozen=True)
class Estimate:
    """A factor on the input train's value, with its 95 % interval; or why it stays 1."""

    name: str
    factor: float = 1.0
    low: float | None = None
    high: float | None = None
    kept_because: str = ""

    def __str__(self) -> str:
        if self.kept_because:
            return f"{self.name}: {self.kept_because}"
        return f"{self.name}: × {self.factor:.3f} (95 %: {self.low:.3f} to {self.high:.3f})"


def estimates(fit: Fit) -> list[Estimate]:
    unit, groups = np.eye(len(fit.point)), fit.unknowns.groups

    def estimate(name: str, unknowns: list[int], otherwise: str) -> Estimate:
        if not fit.free[unknowns].all():
            return Estimate(name, kept_because=otherwise)
        weights = unit[unknowns].sum(axis=0)
        factors = np.exp(weights @ fit.point + fit.reach(weights[None])[0] * np.array([0, -1, 1]))
        return Estimate(name, *factors.tolist())

    apart = [n for n in range(1, len(groups)) if fit.free[SPLITS + n - 1]]
    together = [group.name for n, group in enumerate(groups) if n not in apart]
    together += ["the rail brake"] * fit.unknowns.train.rail_brake
    common = f"brake efficiency of {' and '.join(together) or 'the train'}"
    found = [estimate(common, [EFFICIENCY], "there is no stop")]
    for n, group in enumerate(groups[1:], 1):
        name = f"brake efficiency of {group.name}"
        name += "" if n in apart else f" against that of {groups[0].name}"
        found.append(
            estimate(name, [EFFICIENCY, SPLITS + n - 1], "the data cannot tell them apart")
        )
    fill = "the wheels lock" if fit.unknowns.wheels_lock else "the stops are too few or too alike"
    found.append(estimate("fill rate", [FILL], fill))
    coasting = "too little coasting" if fit.data.coasts else "no coasting was found"
    return [*found, estimate("running resistance", [RESISTANCE], coasting)]


def remarks(fit: Fit, margin: Margin) -> Iterator[str]:
    for name, used, surplus in zip(fit.data.names, fit.used, fit.evidence.surplus, strict=True):
        if used:
            continue
        side = "shorter" if surplus > 0 else "longer"
        said = f"{name}: an outlier, far {side} than the rest imply. It is left out of the fit."
        if abs(surplus) < CREDIBLE_SURPLUS:
            said += " It still widens the margin."
        elif surplus < 0:
            said += " The margin does not allow for it: if it really happened, find out why."
        yield said
    for run in fit.data.runs:
        if run.wild:
            yield f"{run.stretch.name}: wild readings were passed over, {run.wild} in all."
        change = np.ptp(np.percentile(run.stretch.grade_permille, [10, 90]))
        if change > _UNSTEADY_PERMILLE and not run.stretch.placed:
            yield (
                f"{run.stretch.name}: the gradient changes by {change:.0f} ‰. It must be the mean "
                "under the train; a sensor's is not, so test on a steady gradient."
            )
    lasting = [run.misfit_kmh > max(_LASTING_KMH, 1.8 * run.noise_kmh) for run in fit.data.runs]
    if sum(lasting) > len(lasting) / 2:
        yield (
            "Most curves have a shape that the model lacks, such as another friction law. Trust "
            "the fit only near the speeds and gradients that were tested."
        )
    if (stops := int(fit.used.sum())) < ENOUGH_STOPS:
        yield (
            f"Too few stops ({stops}) to know their scatter, so the margin is wide: supervision "
            f"counts on {margin.brake_share:.0%} of the brake force. Make {ENOUGH_STOPS} or more."
        )


def doubts(fit: Fit, found: Sequence[Estimate]) -> list[str]:
    said = [
        f"Implausible: the {each.name} is {each.factor:.2f} times the train file's. Check the "
        "train's load, the data's units, and the gradient's sign."
        for each in found
        for kind, (low, high) in _PLAUSIBLE.items()
        if each.name.startswith(kind) and not low <= each.factor <= high
    ]
    said += [
        f"Poor fit: no brake of this kind follows {run.stretch.name}, which stays "
        f"{run.misfit_kmh:.1f} km/h off. Was it a full application, with the power off?"
        for run, used in zip(fit.data.runs, fit.used, strict=False)
        if used and run.misfit_kmh > max(_POOR_MISFIT_KMH, 2 * run.noise_kmh)
    ]
    forces = fit.unknowns.forces_at(fit.point)
    said += [
        f"Implausible: the gradient of {run.stretch.name} follows the brake, like a plain "
        "inclinometer's raw reading. That makes brakes look far too strong. Give --route."
        for run in fit.data.runs
        if _follows_the_brake(run.stretch, forces)
    ]
    if fit.scatter > _POOR_SCATTER or np.sum(~fit.used) > _POOR_OUTLIERS * len(fit.used):
        said.append(
            f"Poor fit: the stops disagree, with a scatter of {fit.scatter:.0%} of the brake force "
            f"and {np.sum(~fit.used)} outliers. Are they all of this train, with this load?"
        )
    if not fit.converged:
        said.append("Poor fit: it did not settle. Check the data against the report's curves.")
    return said


def _follows_the_brake(stretch: Stretch, forces: Forces) -> bool:
    """A plain inclinometer feels only resistance and brakes, whatever the gradient."""
    grades = stretch.grade_permille
    if abs(grades[0]) > _RAW_PERMILLE or grades[0] - grades.min() < _RAW_PERMILLE:
        return False
    brake_permille = forces.brake_permille(stretch.grid_s, stretch.grid_kmh)
    return bool(np.corrcoef(grades, brake_permille)[0, 1] < _RAW_CORRELATION)
