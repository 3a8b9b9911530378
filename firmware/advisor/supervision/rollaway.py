"""A train that moves against its reverser, or from a standstill in neutral."""

from advisor.compat import Record
from advisor.estimation.motion import Motion
from advisor.estimation.speed.speedometer import Speed
from advisor.formats.status import Status
from advisor.layout import AGAINST_REVERSER, IN_NEUTRAL, NO_ROLLAWAY, OK, WARNING

_MEASURED_MM = 1850  # ETCS's 2 m, less a pulse and what wear may hide
_RECEIVER_MM = 5000  # assumed: further than a standing receiver's noise adds up to


class Rollaway(Record):
    asked = 0  # by the reverser: 1 head first, -1 tail first, 0 neutral
    stood = False  # since it was put there
    moved_mm = 0  # the wrong way; in neutral, negative tail first
    kind = NO_ROLLAWAY


class RollawayAlarm:
    def __init__(self, motion: Motion, status: Status) -> None:
        self._speed, self._direction, self._status = motion.speed, motion.direction, status
        self._rollaway = Rollaway()
        self._alarm_before = OK

    def watch(self, cause: int) -> None:
        """It needs only the speed, so it goes on through any other fault."""
        status = self._status
        kind = _follow(self._rollaway, self._speed, self._direction.asked)
        if not status.rollaway:
            self._alarm_before = status.alarm
        if kind:
            status.alarm = max(status.alarm, WARNING)
        elif cause:
            status.alarm = self._alarm_before
        status.rollaway = kind


def _follow(rollaway: Rollaway, speed: Speed, asked: int) -> int:
    """Returns the kind of roll-away, which lasts until the train stands."""
    # A wheel's creep adds up over any time, but a receiver's noise must not.
    if asked != rollaway.asked or (speed.standing and (rollaway.kind or not speed.by_wheel)):
        rollaway.moved_mm = 0
    if asked != rollaway.asked:
        rollaway.asked, rollaway.stood = asked, False
    if speed.standing:
        rollaway.kind = NO_ROLLAWAY
    # A train that coasts to a stop on a climb and runs back may never have read zero.
    if speed.still or speed.turned:
        rollaway.stood = True
    overdue = speed.waited_ms > speed.period_ms and not speed.by_wheel  # so its run is a guess
    if rollaway.kind or overdue or speed.mkmh < 0:
        return rollaway.kind
    if asked:
        rollaway.moved_mm = max(rollaway.moved_mm - asked * speed.moved_mm, 0)
    elif rollaway.stood:
        rollaway.moved_mm += speed.moved_mm
    if abs(rollaway.moved_mm) >= (_MEASURED_MM if speed.signed else _RECEIVER_MM):
        rollaway.kind = AGAINST_REVERSER if asked else IN_NEUTRAL
    return rollaway.kind
