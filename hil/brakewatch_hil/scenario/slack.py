"""The couplers' slack, by which the locomotive and its sensors move against the train's mass."""

import math
import random

from brakewatch.model.constants import KMH_PER_MS

# All assumed.
_RUN_S = (2.0, 4.0)  # from one end of the slack to the other
_FELT_PERMILLE = 5.0  # a lesser effort leaves it where it is
_REBOUND_S = (1.0, 15.0)  # how long it rests, in a standing train


class Slack:
    """It runs out under power and in under the brake, and to and fro while the train stands."""

    def __init__(self, slack_m: float, seed: int) -> None:
        self._source, self._end_m = random.Random(f"slack {seed}"), slack_m / 2
        self._from_m = self._to_m = 0.0
        self._from_s = self._rests_s = 0.0
        self._run_s = self._source.uniform(*_RUN_S)

    def at(self, time_s: float, effort_permille: float | None) -> tuple[float, float, float]:
        """The locomotive's speed, acceleration and offset, head first. None is a standstill."""
        rested_s = time_s - self._from_s - self._run_s
        if rested_s >= 0:
            to_m = self._to_m
            if effort_permille is None and rested_s >= self._rests_s:
                to_m = -math.copysign(self._end_m, to_m)
            elif effort_permille is not None and abs(effort_permille) > _FELT_PERMILLE:
                to_m = math.copysign(self._end_m, effort_permille)
            if to_m == self._to_m:
                return 0.0, 0.0, to_m
            self._from_m, self._to_m, self._from_s = self._to_m, to_m, time_s
            self._run_s = self._source.uniform(*_RUN_S)
            self._rests_s = self._source.uniform(*_REBOUND_S)
        # A cycloid, which begins and ends with no speed and no acceleration.
        run_m, angle = self._to_m - self._from_m, math.tau * (time_s - self._from_s) / self._run_s
        mean_kmh = run_m / self._run_s * KMH_PER_MS
        return (
            mean_kmh * (1 - math.cos(angle)),
            mean_kmh * math.tau / self._run_s * math.sin(angle),
            self._from_m + run_m * (angle - math.sin(angle)) / math.tau,
        )
