"""The driver's choice of a consist, and what holds until he has made it.

At a standstill a tap of the button offers the next one, and a hold confirms it. Until then the
last one still raises its alarms, but gives no figure and no green, for it may be too short.
"""

from advisor.estimation.motion import Motion
from advisor.formats.status import Status
from advisor.layout import CHOOSE_CONSIST, NO_CONSIST, STARTING, UNKNOWN
from advisor.records.consists import Consists
from advisor.supervision.supervisor import Supervisor

# All assumed. A press between the first two does nothing, for it was meant as a hold.
_TAP_MS, _HOLD_MS = 1000, 2000
_OPEN_MS = 15_000  # after the last press
_NOISE_MS = 1000  # for so long a standing receiver may read a speed
_BLINK_MS, _PAUSE_BLINKS = 300, 4
# A train that starts and stops again in t seconds, at 0.3 m/s² each, runs 75·t² mm.
_UNSEEN_MM_S2, _LONGEST_UNSEEN_S = 75, 60
_SPENT = -1
_NOWHERE: list[int] = []  # made here, for a tick cannot


class Chooser:
    def __init__(
        self, consists: Consists, status: Status, motion: Motion, supervisor: Supervisor
    ) -> None:
        self._consists, self._status, self._supervisor = consists, status, supervisor
        self._speed, self._locator = motion.speed, motion.locator
        consists.whereabouts = motion.locator.place
        self._offer = consists.running
        self._standing_ms = 0  # for how much longer the train counts as standing
        self._open_ms = 0  # and the list stays open
        self._held_ms = _SPENT  # a button that is stuck from the start chooses nothing
        self._blink_ms = 0
        self._state = 0

    def follow(self, pressed: bool, elapsed_ms: int) -> None:
        """Once a tick, after supervision."""
        status, consists = self._status, self._consists
        if consists.place:
            self._resume(elapsed_ms)
        self._open_or_close(elapsed_ms)
        self._read_button(pressed, elapsed_ms)
        status.consist = consists.running + 1 if consists.confirmed else UNKNOWN
        if not consists.confirmed:
            if (self._standing_ms or self._speed.still) and status.cause <= STARTING:
                self._supervisor.withhold(CHOOSE_CONSIST)
            elif not status.cause:
                self._supervisor.withhold(NO_CONSIST)
        status.offer, status.offer_name = UNKNOWN, b""
        if self._open_ms:
            status.offer, status.offer_name = self._offer + 1, consists.names[self._offer]
            # The fault lamp counts the offer out, for a cab with no display.
            phases = 2 * status.offer
            self._blink_ms = (self._blink_ms + elapsed_ms) % ((phases + _PAUSE_BLINKS) * _BLINK_MS)
            phase = self._blink_ms // _BLINK_MS - _PAUSE_BLINKS
            status.blink = phase >= 0 and not phase & 1

    def _resume(self, elapsed_ms: int) -> None:
        """Cars come and go at the tail, so the head is where it was, unless the train has moved."""
        consists = self._consists
        consists.blind_ms += elapsed_ms
        blind_s = consists.blind_ms // 1000 + 1
        if self._speed.mkmh != UNKNOWN:
            self._locator.resume(consists.place, _UNSEEN_MM_S2 * blind_s * blind_s)
        if self._speed.mkmh != UNKNOWN or blind_s > _LONGEST_UNSEEN_S:
            consists.place = _NOWHERE

    def _open_or_close(self, elapsed_ms: int) -> None:
        """The list gives way to a new fault or alarm: that must be seen, and a tap hushes it."""
        status, speed = self._status, self._speed
        if speed.standing or (speed.still and self._standing_ms):
            self._standing_ms = _NOISE_MS
        else:
            self._standing_ms = max(self._standing_ms - elapsed_ms, 0)
        state = (status.cause if status.cause > STARTING else 0) << 2 | status.alarm
        was_open = self._open_ms > 0
        self._open_ms = max(self._open_ms - elapsed_ms, 0)
        if not self._standing_ms or state != self._state:
            self._open_ms, self._held_ms = 0, _SPENT
        self._state = state
        if self._standing_ms and not state and not self._consists.confirmed:
            self._open_ms = _OPEN_MS
            if not was_open:
                self._held_ms = _SPENT

    def _read_button(self, pressed: bool, elapsed_ms: int) -> None:
        held_ms, consists = self._held_ms, self._consists
        if not pressed:
            self._held_ms = 0
            if self._open_ms and 0 < held_ms < _TAP_MS:
                # He has said that the train is not what it was.
                self._offer, consists.confirmed = (self._offer + 1) % len(consists.names), False
                self._open_ms, self._blink_ms = _OPEN_MS, 0
        elif held_ms != _SPENT:
            self._held_ms = held_ms + elapsed_ms
            if self._held_ms >= _HOLD_MS:
                self._held_ms, self._blink_ms = _SPENT, 0
                if self._open_ms:
                    consists.chosen = self._offer
                    consists.confirmed = self._offer == consists.running
                self._open_ms = 0 if self._open_ms else _OPEN_MS
