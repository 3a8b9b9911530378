"""The reverser's handle, and a train that gravity turns against it."""

from advisor import layout
from brakewatch.model.constants import KMH_PER_MS
from brakewatch_hil.scenario.file import Scenario
from brakewatch_hil.scenario.simulation import Control, SimulatedTrain
from brakewatch_hil.targets.wire import TICK_S

_STARTING_PERMILLE = 4.0  # assumed: on less, a standing train stays


class Reverser:
    """Unless a phase says where it is, it points the way that the driver means to go."""

    def __init__(self, scenario: Scenario, train: SimulatedTrain) -> None:
        self._scenario, self._train = scenario, train
        self._rolled_back = False
        self._parked = False  # the train has stood since the handle went to neutral
        self._position = ""
        self.astray_m = 0.0  # run against it, or from a standstill in neutral

    @property
    def switches(self) -> int:
        forward = self._position == "forward" and self._scenario.setup.reverser_contacts == 2
        return layout.FORWARD * forward + layout.REVERSER * (self._position == "reverse")

    def follow(self, time_s: float, control: Control) -> None:
        """Once a tick, after the driver has acted."""
        train, phase = self._train, self._scenario.phase_at(time_s)
        if not train.speed_kmh:
            if self._rolled_back and control in (Control.POWER, Control.REGULATE):
                self._turn()
            elif phase.rolls_back and train.grade_permille > _STARTING_PERMILLE:
                self._turn()
                if train.grade_permille > 0:  # it was a curve that held it
                    self._turn()
        meant = "reverse" if train.course.tail_first != self._rolled_back else "forward"
        self._position = phase.reverser or meant
        self._parked = self._position == "neutral" and (self._parked or not train.speed_kmh)
        against = self._position == ("forward" if train.course.tail_first else "reverse")
        if train.speed_kmh and (against or self._parked):
            self.astray_m += train.speed_kmh / KMH_PER_MS * TICK_S
        else:
            self.astray_m = 0.0

    def _turn(self) -> None:
        self._train.reverse()
        self._rolled_back = not self._rolled_back
