"""What the lamps and the buzzer do at each level. docs/boards.md has the patterns."""

from advisor.formats.status import Status
from advisor.layout import CHOOSE_CONSIST, FAULT, KEEP_BRAKING, NO_ADVICE, SECURE, STARTING, WARNING

# The bits of the outputs, in the order of OUTPUTS.
OUTPUTS = "green yellow red fault buzzer heartbeat"
GREEN = 1
YELLOW = 2
RED = 4
FAULT_LAMP = 8
BUZZER = 16
HEARTBEAT = 32


# A pattern has a bit for each of 20 ticks, the first lowest. Each begins with its lamp lit.
_TICKS = 20
_ALWAYS = 0xFFFFF
_SLOW = 0b0000011111_0000011111
_FAST = 0b0011_0011_0011_0011_0011
_FAULT_TONE = 0b10101
_SILENT = (STARTING, CHOOSE_CONSIST)
# By alarm, from OK to RUNAWAY. The green lamp winks, so that a frozen one can be told from it.
_GREEN = _ALWAYS >> 1
_YELLOW = (0, _ALWAYS, 0, _ALWAYS ^ _FAST)
_RED = (0, 0, _ALWAYS, _FAST)
_TONE = (0, 0b111, 0b00111_00111_00111_00111, _ALWAYS)


class Panel:
    def __init__(self) -> None:
        self._state = -1
        self._advice = NO_ADVICE
        self._tick = 0
        self._pressed = True  # a button that is stuck from the start hushes nothing
        self._hushed = False

    def outputs(self, status: Status, pressed: bool) -> int:
        """For this tick. A press of the button hushes a tone until the level or cause changes,
        or the driver is told to keep braking or to secure the train, or a fault turns urgent."""
        alarm, faulty, advice = status.alarm, status.level == FAULT, status.advice
        state = status.cause << 2 | alarm
        if advice != self._advice:
            self._advice = advice
            if self._hushed and advice in (KEEP_BRAKING, SECURE):
                self._state = -1
        if state != self._state:
            self._state, self._tick, self._hushed = state, 0, False
        elif status.urgent:
            self._hushed = False
        elif pressed and not self._pressed:
            self._hushed = True
        self._pressed = pressed
        tick = self._tick
        self._tick = (tick + 1) % _TICKS

        now, tone = 1 << tick, _TONE[alarm]
        bits = HEARTBEAT if now & _SLOW else 0
        if alarm < WARNING:
            if self._hushed:
                tone = 0
            elif faulty and status.cause not in _SILENT:
                tone |= _FAULT_TONE << 10 * alarm
        if now & tone:
            bits |= BUZZER
        if status.blink if status.offer > 0 else faulty or (status.mode and not now & _FAST):
            bits |= FAULT_LAMP
        if alarm:
            return bits | (now & _YELLOW[alarm] and YELLOW) | (now & _RED[alarm] and RED)
        return bits if faulty else bits | (now & _GREEN and GREEN)


def at_rest(alarm: int) -> int:
    """The outputs while the loop does not run."""
    return FAULT_LAMP | (RED | BUZZER if alarm >= WARNING else 0)
