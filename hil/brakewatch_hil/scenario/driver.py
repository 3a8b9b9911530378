"""The simulated driver, who keeps to a plan and may obey the advisor."""

import math
from collections import deque

from brakewatch.model.constants import KMH_PER_MS
from brakewatch.model.path import Place
from brakewatch.telemetry import Telemetry
from brakewatch_hil.scenario.file import Phase, Scenario
from brakewatch_hil.scenario.simulation import Control, SimulatedTrain
from brakewatch_hil.targets.wire import TICK_S

# All assumed.
_GAINING_KMH_S, _SLOWING_KMH_S, _HARDEST_KMH_S = 0.3, 0.5, 3.0
_JERK_KMH_S2 = 2.0
_SETTLING_S = 1.0  # over which a driver corrects the speed, and averages what the display shows
_MEMORY_S = 5.0  # he keeps under the lowest permitted speed that he has lately seen
_FORESIGHT_S, _PROMPT_S = 2.5, 0.3
_CLOSE_M = 15  # to a stop point, for a driver who follows the advisor
_DWELL_S = 4.0


class Driver:
    def __init__(self, scenario: Scenario, train: SimulatedTrain) -> None:
        self._phases = list(scenario.driver)
        self._reaction_s = scenario.driver_reaction_s
        self._train = train
        # He knows by how much his instruments lag.
        self._late_s = max(scenario.setup.speed.delay_s - _PROMPT_S, 0)
        self._phase = self._phases[0]
        self._brake_at_s: float | None = None
        self._reversing = False
        self._stood_s = 0.0
        self._has_stood = False  # at the stop point that the advisor still shows
        self._goal_kmh = self._trend_kmh_s = 0.0
        self._shown_kmh: deque[float] = deque(maxlen=round(_MEMORY_S / TICK_S))
        self.control = Control.HOLD
        self.asked_kmh_s = 0.0

    def act(self, time_s: float, said: Telemetry | None) -> None:
        """`said` is the last telemetry, from the tick before."""
        train = self._train
        self._stood_s = 0.0 if train.speed_kmh else self._stood_s + TICK_S
        if self._phases and time_s >= self._phases[0].at_s - 1e-6:
            self._phase = self._phases.pop(0)
            self._reversing = self._phase.reverse
            if self._phase.turn_into is not None:
                train.throw_switches(self._phase.turn_into)
            if not train.speed_kmh:
                self._brake_at_s = None
        alarmed = said is not None and said.alarm in ("WARNING", "RUNAWAY")
        if alarmed and self._reaction_s is not None and self._brake_at_s is None:
            self._brake_at_s = time_s - TICK_S + self._reaction_s
        if self._reversing and not train.speed_kmh:
            self._reversing = False
            train.reverse()

        does = self._phase.does
        if self._brake_at_s is not None and time_s >= self._brake_at_s - 1e-6:
            does = "brake"
        self._do(does, said)

    def _do(self, does: str, said: Telemetry | None) -> None:
        if self._reversing or (does == "hold" and self._train.speed_kmh):
            self._regulate(0.0, -_SLOWING_KMH_S)
        elif does == "keep":
            self._keep(self._phase)
        elif does == "follow":
            self._follow(said)
        else:
            self.control, self.asked_kmh_s = Control[does.upper()], 0.0

    def _keep(self, phase: Phase) -> None:
        goal_kmh, trend_kmh_s = phase.speed_kmh or 0.0, 0.0
        closing_kmh = math.sqrt(2 * _SLOWING_KMH_S * KMH_PER_MS * max(self._left_m(phase), 0))
        if closing_kmh < goal_kmh:
            goal_kmh, trend_kmh_s = closing_kmh, -_SLOWING_KMH_S
        self._regulate(goal_kmh, trend_kmh_s, _SLOWING_KMH_S * 2)

    def _left_m(self, phase: Phase) -> float:
        """To where he means to stop. Infinite if he has no such place, or a switch leads away."""
        train = self._train
        if phase.stop_at_m is None:
            return math.inf
        stop_m = train.rails.at_m(Place(phase.stop_on, phase.stop_at_m))
        return math.inf if stop_m is None else (stop_m - train.head_m) * (-1) ** train.course.down

    def _follow(self, said: Telemetry | None) -> None:
        """Under the permitted speed by the margin; stand at each stop point; turn at the end."""
        goal_kmh = self._goal_kmh
        if said and said.permitted_kmh is not None:
            self._shown_kmh.append(said.permitted_kmh)
            goal_kmh = max(min(self._shown_kmh) - self._phase.margin_kmh, 0.0)
            if self._late_s and said.level == "CAUTION":  # he cannot wait for the figure to fall
                goal_kmh = min(goal_kmh, self._train.speed_kmh)
        elif said and said.level == "FAULT":  # with no advice, he slows down
            goal_kmh = max(min(goal_kmh, self._train.speed_kmh) - _SLOWING_KMH_S * _SETTLING_S, 0.0)
        self._goal_kmh += (goal_kmh - self._goal_kmh) * TICK_S / _SETTLING_S
        # Where it is falling he looks ahead, or he would always be less than the margin under it.
        fall_kmh_s = min(goal_kmh - self._goal_kmh, 0.0) / _SETTLING_S
        self._trend_kmh_s += (fall_kmh_s - self._trend_kmh_s) * TICK_S / _SETTLING_S
        arrived = said and said.target in ("STOP", "END") and (said.target_m or 0) < _CLOSE_M
        self._has_stood = bool(arrived) and (self._has_stood or self._stood_s > _DWELL_S)
        leaving = self._has_stood and said and said.target == "STOP"
        if (arrived and not leaving) or 0 < self._stood_s < _DWELL_S:
            self._regulate(0.0, -_SLOWING_KMH_S)
        else:
            self._regulate(
                self._goal_kmh + self._trend_kmh_s * (_FORESIGHT_S + self._late_s),
                self._trend_kmh_s,
            )
        if arrived and said and said.target == "END" and self._stood_s > _DWELL_S:
            self._train.reverse()
            self._stood_s = 0.0

    def _regulate(self, goal_kmh: float, trend_kmh_s: float, most: float = _HARDEST_KMH_S) -> None:
        wanted = trend_kmh_s + (goal_kmh - self._train.speed_kmh) / _SETTLING_S
        wanted = min(max(wanted, -most), _GAINING_KMH_S)
        now, change = self._train.accel_kmh_s, _JERK_KMH_S2 * TICK_S
        self.control, self.asked_kmh_s = (
            Control.REGULATE,
            min(max(wanted, now - change), now + change),
        )
