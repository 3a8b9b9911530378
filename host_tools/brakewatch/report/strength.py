"""The brakes' strength in each application, and its trend over a train's applications."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from advisor import layout
from brakewatch.model.constants import KMH_PER_MS, PERMILLE_PER_KMH_S
from brakewatch.report.events import Rating
from brakewatch.report.rows import Array, Rows, changes, spans

# All assumed. For an estimate:
_SLOWEST_KMH = 8.0  # below it, a prediction is mostly its allowances
_LONGEST_STEP_S = 2.5
_LEAST_TAKEN_KMH = 5.0
# For a trend:
LEAST_APPLICATIONS = 6
_MOST_RECENT = 20
_LEAST_FALL = 3.0  # points
_STANDARD_ERRORS = 3.0
_LOW_PERCENT = 95  # what the board asks of a healthy stop
_HELPED = 1.3  # times the lower quartile: an empty train with no load switch, or the rheostat


@dataclass(frozen=True)
class Trend:
    """Medians. `verdict` is "weakening", "low", "steady" or "too few"."""

    first_percent: int
    recent_percent: int
    verdict: str
    most_percent: float  # higher ratings are not counted


def ratings_in(rows: Rows) -> list[Rating]:
    """The board's own, or else estimates."""
    applications = spans(rows.application > layout.RELEASED)
    return list(_rated(rows, applications)) or list(_estimated(rows))


def trend_of(percents: Sequence[float], by_board: bool) -> Trend:
    """The first quarter of the applications against the last few."""
    most = max(_HELPED * float(np.percentile(percents, 25)), 110)
    counted = np.array([each for each in percents if each <= most])
    first = counted[: max(len(counted) // 4, LEAST_APPLICATIONS // 2)]
    recent = counted[-min(len(first), _MOST_RECENT) :]
    before, now = float(np.median(first)), float(np.median(recent))
    verdict = "too few"
    if len(counted) >= LEAST_APPLICATIONS:
        verdict = "low" if by_board and now < _LOW_PERCENT else "steady"
        if before - now >= _LEAST_FALL and _is_no_chance(counted, before - now, len(recent)):
            verdict = "weakening"
    return Trend(round(before), round(now), verdict, round(most, 1))


def _is_no_chance(percents: Array, fall: float, recent: int) -> bool:
    """A slow fall shows best in a line through them all, and a late one in the last few."""
    order = np.arange(len(percents))
    (slope, _), covariance = np.polyfit(order, percents, 1, cov=True)
    # With normal errors, successive ones differ by 1.13 deviations on average, and a median is
    # 1.25 times as uncertain as a mean. The first quarter is at least as many as the last few.
    error = 1.25 * np.abs(np.diff(percents)).mean() / 1.13 * np.sqrt(2 / recent)
    return bool(
        -slope > _STANDARD_ERRORS * covariance[0, 0] ** 0.5 or fall > _STANDARD_ERRORS * error
    )


def _rated(rows: Rows, applications: list[tuple[int, int]]) -> Iterator[Rating]:
    """A long application is rated in several parts, and the last comes just after it."""
    percents = rows["rated_percent"]
    told = np.flatnonzero(changes(percents) & ~np.isnan(percents))
    owners = np.searchsorted([first for first, _ in applications], told, "left") - 1
    for owner in np.unique(owners[owners >= 0]).tolist():
        first, stop = applications[owner]
        yield _rating(rows, first, stop, percents[told[owners == owner]].mean(), True)


def _estimated(rows: Rows) -> Iterator[Rating]:
    """Under the full brake, a true prediction shrinks by just the distance that is run.

    What it fails to shrink by is the speed that was not lost, times the time left to stop.
    """
    full = rows.application == layout.FULL
    speed_kmh, stop_m, step_s = np.abs(rows["speed_kmh"]), rows["stop_m"], np.diff(rows.t_s)
    share = np.where(np.isnan(rows["used_percent"]), rows.weak_percent, rows["used_percent"]) / 100
    usable = full & (speed_kmh > _SLOWEST_KMH) & (stop_m > 0) & (share > 0)
    usable &= (rows["power"] != 1) & (rows["dynamic"] != 1) & ~np.isnan(rows["grade_permille"])
    steps = np.flatnonzero(
        usable[1:] & usable[:-1] & (step_s <= _LONGEST_STEP_S) & (np.diff(share) == 0)
    )
    middle_kmh, middle_m, grade_permille = (
        (each[steps] + each[steps + 1]) / 2 for each in (speed_kmh, stop_m, rows["grade_permille"])
    )
    step_s = step_s[steps]
    taken_kmh = -np.diff(speed_kmh)[steps] - grade_permille / PERMILLE_PER_KMH_S * step_s
    excess_m = np.diff(stop_m)[steps] + middle_kmh / KMH_PER_MS * step_s
    expected_kmh = (taken_kmh + excess_m * middle_kmh / (2 * middle_m)) / share[steps]
    for first, stop in spans(full):
        own = slice(*np.searchsorted(steps, (first, stop)))
        if (expected := expected_kmh[own].sum()) >= _LEAST_TAKEN_KMH:
            yield _rating(rows, first, stop, max(100 * taken_kmh[own].sum() / expected, 0), False)


def _rating(rows: Rows, first: int, stop: int, percent: float, by_board: bool) -> Rating:
    span = float(rows.t_s[first]), rows.end_s(stop)
    return Rating(*span, rows.utc_s(first), round(float(percent), 1), by_board)
