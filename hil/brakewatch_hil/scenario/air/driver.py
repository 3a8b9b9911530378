"""The simulated driver of a train with a real air brake."""

import math

from brakewatch.model.constants import PERMILLE_PER_KMH_S
from brakewatch.model.course import Course
from brakewatch.telemetry import Telemetry
from brakewatch_hil.scenario.air.road import Road, closing_kmh
from brakewatch_hil.scenario.air.train import AirBrakedTrain
from brakewatch_hil.scenario.air.valve import FULL_SERVICE_MPA, Handle
from brakewatch_hil.scenario.driver import Driver
from brakewatch_hil.scenario.file import Phase, Scenario
from brakewatch_hil.scenario.rails import Rails
from brakewatch_hil.scenario.simulation import Control
from brakewatch_hil.targets.wire import TICK_S

_FIRST_STEP_MPA = 0.05  # the least that the Russian rules allow
# The rest are assumed.
_NEXT_STEP_MPA = 0.01
_GAINING_KMH_S, _SLOWING_KMH_S = 0.3, 0.4
_SETTLING_S = 4.0  # over which he corrects the speed
_FIRST_WAIT_S, _NEXT_WAIT_S = 5.0, 2.5  # for a step to be felt
_RECHARGE_WAIT_S = 5.0  # for the pipe to rise after a release
_AIR_FORESIGHT_S = 7.0  # he applies for the speed that he would have by then
_RELEASE_UNDER_KMH = 4.0
_CREEP_KMH, _CREEP_FROM_M, _STOP_FROM_M = 4.0, 40.0, 14.0
_DWELL_S = 6.0


class HandleDriver(Driver):
    """A good one holds his speed by the rheostat, adds air in steps where that is not enough, and
    releases only when he is well under it and the advisor does not say otherwise."""

    def __init__(self, scenario: Scenario, train: AirBrakedTrain) -> None:
        super().__init__(scenario, train)
        self._scenario, self._air = scenario, train
        self._begun: Phase | None = None
        self._road: tuple[tuple[Course, Rails], Road] | None = None
        self._wait_s = 0.0  # before he moves the handle again
        self._passed_m = -math.inf  # the last stop point at which he stood

    def _do(self, does: str, said: Telemetry | None) -> None:
        train, phase = self._air, self._phase
        begins, self._begun = phase is not self._begun, phase
        self._wait_s -= TICK_S
        self.control, self.asked_kmh_s = Control.COAST, 0.0
        if does == "brake":
            self.control, train.rheostat = Control.BRAKE, 0.0
        elif self._reversing or (does == "hold" and train.speed_kmh):
            self._stop()
        elif does == "keep":
            self._run_at(phase.speed_kmh or 0.0, self._left_m(phase), may_release=True)
        elif does == "follow":
            self._follow(said)
        elif does == "cycle":
            self._cycle(phase)
        else:
            if does == "hold":
                self.control = Control.HOLD
            elif does == "power" or phase.pulls:
                self.control = Control.POWER
            train.rheostat = phase.rheostat_percent / 100
            if begins:
                self._move_handle(phase)

    def _move_handle(self, phase: Phase) -> None:
        valve = self._air.valve
        if phase.does == "step":
            valve.step(phase.by_mpa or _FIRST_STEP_MPA)
        elif phase.does == "release" and phase.by_mpa:
            valve.ease(phase.by_mpa)
        elif phase.does == "service":
            valve.full_service()
        elif phase.does == "lap":
            valve.lap()
        elif phase.does != "hold":
            valve.release()

    def _cycle(self, phase: Phase) -> None:
        """A release whenever the train slows under his speed, and full service when it gains."""
        train, goal_kmh = self._air, phase.speed_kmh or 0.0
        train.rheostat = phase.rheostat_percent / 100
        if train.valve.handle is not Handle.RELEASE:
            if train.speed_kmh < goal_kmh and train.accel_kmh_s <= 0:
                self._release()
        elif train.accel_kmh_s > 0 and self._wait_s <= 0:
            train.valve.full_service()

    def _follow(self, said: Telemetry | None) -> None:
        train, scenario, phase = self._air, self._scenario, self._phase
        if self._road is None or self._road[0] != (train.course, train.rails):
            road = Road.of(scenario.train, train.route, train.course)
            self._road = (train.course, train.rails), road
            self._passed_m = train.lead_m
        road = self._road[1]
        permitted_kmh = road.speed_kmh(train.lead_m)
        if said and said.permitted_kmh is not None:
            self._shown_kmh.append(said.permitted_kmh)
            permitted_kmh = min(permitted_kmh, *self._shown_kmh)
        goal_kmh = min(permitted_kmh - phase.margin_kmh, phase.speed_kmh or math.inf)
        ahead_m = (each for each in road.stops_m if each > self._passed_m)
        stop_m = next(ahead_m, math.inf if scenario.setup.position.open_end else None)
        left_m = (train.route.end_m if stop_m is None else stop_m) - train.lead_m
        if left_m < _STOP_FROM_M and self._stood_s > _DWELL_S and stop_m is not None:
            self._passed_m = stop_m
        if left_m < math.inf and permitted_kmh >= _CREEP_KMH:
            goal_kmh = max(goal_kmh, _CREEP_KMH)
        self._run_at(goal_kmh, left_m, may_release=not said or said.advice != "KEEP_BRAKING")

    def _run_at(self, goal_kmh: float, left_m: float, *, may_release: bool) -> None:
        """`left_m` is to where he must stand."""
        train, valve = self._air, self._air.valve
        if left_m < _STOP_FROM_M:
            self._stop()
            return
        if left_m < math.inf:
            goal_kmh = min(goal_kmh, closing_kmh(_CREEP_KMH, left_m - _CREEP_FROM_M))
        speed_kmh = train.speed_kmh
        wanted = min(max((goal_kmh - speed_kmh) / _SETTLING_S, -_SLOWING_KMH_S), _GAINING_KMH_S)
        rolling = train.rolling_kmh_s
        rheostat = train.rake.rheostat_permille(speed_kmh) / PERMILLE_PER_KMH_S
        rheostat *= not train.rake.rheostat_failed  # its ammeter tells him
        # What the train would do with the air as it is, and no rheostat.
        by_air = (
            rolling - train.brake_permille / PERMILLE_PER_KMH_S + train.rake.rheostat * rheostat
        )
        train.rheostat = min(max((by_air - wanted) / rheostat, 0.0), 1.0) if rheostat else 0.0
        released = valve.handle is Handle.RELEASE
        if released and rolling < wanted and not train.rake.rheostat:
            self.control, self.asked_kmh_s = Control.REGULATE, wanted
        if self._wait_s > 0:
            return
        least = (rolling if released else by_air) - rheostat
        if speed_kmh + least * _AIR_FORESIGHT_S > goal_kmh + 0.5 and least > -_SLOWING_KMH_S:
            self._step()
        elif not released and may_release and by_air <= 0:
            gain_kmh = max(rolling - rheostat, 0.0) * _AIR_FORESIGHT_S
            if speed_kmh < max(goal_kmh - _RELEASE_UNDER_KMH - gain_kmh, 0.1) and goal_kmh > 0:
                self._release()

    def _stop(self) -> None:
        train = self._air
        train.rheostat = 1.0 if train.speed_kmh else 0.0
        slowing = train.accel_kmh_s < -_SLOWING_KMH_S or not train.speed_kmh
        if self._wait_s <= 0 and (train.valve.handle is Handle.RELEASE or not slowing):
            self._step()

    def _step(self) -> None:
        valve = self._air.valve
        if valve.handle is Handle.RELEASE:
            valve.step(self._phase.by_mpa or _FIRST_STEP_MPA)
            self._wait_s = _FIRST_WAIT_S
        elif valve.reduction_mpa < FULL_SERVICE_MPA:
            valve.step(_NEXT_STEP_MPA)
            self._wait_s = _NEXT_WAIT_S

    def _release(self) -> None:
        self._air.valve.release()
        self._wait_s = _RECHARGE_WAIT_S
