"""The simulated train with a real air brake, and no other brake but a rheostat."""

from brakewatch.model.constants import PERMILLE_PER_KMH_S
from brakewatch.model.course import Course
from brakewatch.model.exact import State
from brakewatch.model.train import Train
from brakewatch_hil.scenario.air.rake import Rake
from brakewatch_hil.scenario.air.valve import Handle
from brakewatch_hil.scenario.file import Scenario
from brakewatch_hil.scenario.simulation import Control, SimulatedTrain
from brakewatch_hil.targets.wire import TICK_S


class AirBrakedTrain(SimulatedTrain):
    """The driver works `valve` and `rheostat`. `Control.BRAKE` holds the handle in emergency, and
    `Control.REGULATE` works the motors alone."""

    def __init__(self, train: Train, scenario: Scenario, course: Course, head_m: float) -> None:
        start, turn_into = scenario.start, scenario.turn_into
        super().__init__(
            train,
            scenario.route,
            course,
            head_m,
            start.speed_kmh,
            line=start.line,
            turn_into=turn_into,
        )
        self.rake = Rake(train, scenario)
        self._forces = self.rake.others
        self.valve = self.rake.valve
        self.rheostat = 0.0  # its handle, from 0 to 1
        self.brake_permille = 0.0  # of the shoes and the rheostat
        self._from_s = self._rising_permille_s = 0.0

    @property
    def rolling_kmh_s(self) -> float:
        """What it would gain with no brake and no power."""
        return super().acceleration(Control.COAST, 0.0, State(0.0, self.speed_kmh, self.lead_m))

    def acceleration(self, control: Control, asked_kmh_s: float, state: State) -> float:
        if control is Control.HOLD:
            return asked_kmh_s
        accel_kmh_s = super().acceleration(control, asked_kmh_s, state)
        if control is Control.REGULATE:
            accel_kmh_s = max(accel_kmh_s, super().acceleration(Control.COAST, 0.0, state))
        left_s = self._from_s + TICK_S - state.time_s
        braking = self.brake_permille - self._rising_permille_s * left_s
        return accel_kmh_s - float(braking) / PERMILLE_PER_KMH_S

    def run(self, control: Control, step_s: float, asked_kmh_s: float = 0.0) -> None:
        """By whole ticks."""
        if control is Control.BRAKE:
            self.valve.emergency()
        elif self.valve.handle is Handle.EMERGENCY:
            self.valve.release()
        for _ in range(round(step_s / TICK_S)):
            self.rake.run(self.rheostat)
            before, self._from_s = self.brake_permille, self.braking_s
            speed_kmh = max(self.speed_kmh + self.accel_kmh_s * TICK_S, 0.0)
            self.brake_permille = self.rake.brake_permille(speed_kmh)
            self._rising_permille_s = (self.brake_permille - before) / TICK_S
            super().run(control, TICK_S, asked_kmh_s)
