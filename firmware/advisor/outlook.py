"""The permitted speed and the time left to brake. They take many stops, so they share ticks."""

from advisor.compat import Record
from advisor.forecast import Forecast
from advisor.layout import MAX_SPEED_MKMH, NO_TARGET, UNKNOWN
from advisor.motion import Motion
from advisor.search import Search, begin_search, new_search, record
from advisor.trial import Trial, ask

CAUTION_MS = 5000
_NOTCH_MKMH = 100
_NOTCH_MS = 250
_FURTHEST_MS = 20_000  # assumed: the present acceleration says nothing of later times
# The kernel steps that a tick may take, by the number of stops that its level needed: up to three
# for one train, and six for an unknown load. The searches then wait, once they have made one stop.
_STEPS_PER_TICK = (140, 140, 140, 140, 155, 170, 180)
# A wide position needs more stops still. It makes the tick longer, and the CAUTION no later.
_MANY_STOPS, _STEPS_PER_FURTHER_STOP = 6, 55
_TRIAL_STEPS = 10  # what a trial costs besides its stops
# On a route, the speed must hold for the run during its search and the next: twice as long as the
# last one took, within these bounds.
_LEAD_MS, _LONGEST_LEAD_MS = 1000, 10_000
# Assumed: once the train is further on than that, the speed falls by no more than a notch in this
# distance, which is 1 km/h in 5 m.
_NOTCH_MM = 500


class Prospect(Record):
    """Each figure is UNKNOWN until it has been worked out for the present train and place."""

    of_speed = True  # the trial, which else is of a time
    notch = 300
    near_mm = 0  # the stretch that the speed is sought for
    far_mm = 0
    sought_ms = 0  # since the search for the speed began
    waited_ms = 0  # since the search for the time began
    until_mm = 0  # where the permitted speed ceases to hold
    barred_by = NO_TARGET
    barred_at_mm = 0
    barred_mkmh = 0

    permitted_mkmh = UNKNOWN
    left_ms = UNKNOWN  # also when no WARNING is in sight
    # What sets the permitted speed.
    target = NO_TARGET
    target_at_mm = 0
    target_mkmh = 0


class Outlook:
    def __init__(self, motion: Motion, forecast: Forecast, limit_mm: int) -> None:
        self._known, self._speed = motion.known, motion.speed
        self._forecast = forecast
        self._trial = Trial()
        self._trial.horizon_mm = 2 * limit_mm
        self._speed_search = new_search(MAX_SPEED_MKMH // _NOTCH_MKMH, 16)
        self._time_search = new_search(_FURTHEST_MS // _NOTCH_MS, _FURTHEST_MS // _NOTCH_MS)
        self.prospect = Prospect()

    def forget(self) -> None:
        prospect = self.prospect
        self._speed_search.busy = self._time_search.busy = self._trial.busy = False
        prospect.permitted_mkmh = prospect.left_ms = UNKNOWN
        prospect.target = NO_TARGET
        prospect.sought_ms = 0

    def update(self, look_ahead: bool, elapsed_ms: int) -> None:
        prospect, trial, forecast = self.prospect, self._trial, self._forecast
        prospect.waited_ms += elapsed_ms
        prospect.sought_ms += elapsed_ms
        if not look_ahead:
            self._time_search.busy = False
            trial.busy = trial.busy and prospect.of_speed
            prospect.waited_ms = 0
            prospect.left_ms = UNKNOWN
        elif prospect.left_ms != UNKNOWN:
            prospect.left_ms = max(prospect.left_ms - elapsed_ms, 0)
        premises = forecast.premises
        further = max(premises.stops - _MANY_STOPS, 0)
        most_steps = _STEPS_PER_TICK[premises.stops - further] + further * _STEPS_PER_FURTHER_STOP
        most_steps = max(most_steps, premises.steps + 1)
        # They take turns, and neither starts afresh in the tick in which it has ended.
        speed_due, time_due = True, look_ahead
        while (speed_due or time_due) and premises.steps < most_steps:
            if not trial.busy:
                its_turn = not prospect.of_speed or prospect.permitted_mkmh == UNKNOWN
                prospect.of_speed = speed_due and (its_turn or not time_due)
                if prospect.of_speed:
                    self._ask_a_speed(self._speed_search)
                else:
                    self._ask_a_time(self._time_search)
            forecast.work(trial, most_steps)
            if trial.busy:
                break
            premises.steps += _TRIAL_STEPS
            if prospect.of_speed:
                speed_due = _take_a_speed(prospect, trial, self._speed_search)
            else:
                time_due = _take_a_time(prospect, trial, self._time_search)
        notches = (self._known.far_mm - prospect.until_mm) // _NOTCH_MM
        if notches > 0 and prospect.permitted_mkmh != UNKNOWN:
            prospect.until_mm += notches * _NOTCH_MM
            prospect.permitted_mkmh = max(prospect.permitted_mkmh - notches * _NOTCH_MKMH, 0)

    def _ask_a_speed(self, search: Search) -> None:
        prospect, known = self.prospect, self._known
        if not search.busy:
            begin_search(search, prospect.notch)
            prospect.near_mm = known.near_mm
            lead_ms = max(_LEAD_MS, min(2 * prospect.sought_ms, _LONGEST_LEAD_MS))
            prospect.far_mm = known.far_mm + self._speed.mkmh * (lead_ms // 100) // 36
            prospect.sought_ms = 0
            prospect.barred_by = NO_TARGET
        ask(self._trial, search.notch * _NOTCH_MKMH, prospect.near_mm, prospect.far_mm)

    def _ask_a_time(self, search: Search) -> None:
        """The first trial is where a CAUTION is due, or sooner, so that no later calm hides it."""
        prospect, known, speed = self.prospect, self._known, self._speed
        if not search.busy:
            left_ms = CAUTION_MS if prospect.left_ms == UNKNOWN else prospect.left_ms
            begin_search(search, min(left_ms, CAUTION_MS) // _NOTCH_MS)
            prospect.waited_ms = 0
        wait_ms = max(search.notch * _NOTCH_MS - prospect.waited_ms, 0)
        later_mkmh = max(0, min(speed.mkmh + speed.accel_mkmh_s * wait_ms // 1000, MAX_SPEED_MKMH))
        run_mm = (speed.mkmh + later_mkmh) // 72 * wait_ms // 100
        ask(self._trial, later_mkmh, known.near_mm + run_mm, known.far_mm + run_mm)


def _take_a_speed(prospect: Prospect, trial: Trial, search: Search) -> bool:
    """Returns whether the search goes on."""
    record(search, trial.spare_mm)
    if trial.spare_mm >= 0:
        if trial.reading_mkmh >= prospect.permitted_mkmh:
            _permit(prospect, trial.reading_mkmh)
    else:
        prospect.barred_by = trial.target
        prospect.barred_at_mm, prospect.barred_mkmh = trial.target_at_mm, trial.target_mkmh
        if prospect.permitted_mkmh >= trial.reading_mkmh:
            prospect.permitted_mkmh = max(trial.reading_mkmh - _NOTCH_MKMH, 0)
    if not search.busy:
        prospect.notch = max(search.safe, 0)
        _permit(prospect, prospect.notch * _NOTCH_MKMH)
        prospect.target = prospect.barred_by
        prospect.target_at_mm, prospect.target_mkmh = prospect.barred_at_mm, prospect.barred_mkmh
    return search.busy


def _permit(prospect: Prospect, speed_mkmh: int) -> None:
    prospect.permitted_mkmh, prospect.until_mm = speed_mkmh, prospect.far_mm


def _take_a_time(prospect: Prospect, trial: Trial, search: Search) -> bool:
    """Returns whether the search goes on."""
    wait_ms = max(search.notch * _NOTCH_MS - prospect.waited_ms, 0)
    record(search, trial.spare_mm)
    if trial.spare_mm < 0 and (prospect.left_ms == UNKNOWN or wait_ms < prospect.left_ms):
        prospect.left_ms = wait_ms
    if not search.busy:
        prospect.left_ms = max(search.safe * _NOTCH_MS - prospect.waited_ms, 0)
        if search.safe * _NOTCH_MS == _FURTHEST_MS:
            prospect.left_ms = UNKNOWN
    return search.busy
