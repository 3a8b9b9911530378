"""The event recorder: 10 s before and after each change, and all of an alarm or a brake's use.

Erasing flash stops the RP2040's interrupts for longer than a UART can wait. So records stay in
memory while the train moves, and go to the store when it stands.
"""

from struct import pack_into

from advisor import layout
from advisor.compat import const, micropython, ptr32
from advisor.formats.image import zeros
from advisor.formats.status import NOT_JUDGED, Status
from advisor.layout import BRAKE, CLOCK_MASK, FAULT, NO_NOTICE, UNKNOWN
from advisor.records.store import FILE_BYTES, LABELLED_RECORDS, Store

# Clock in ms, place in mm, speed in 0.01 km/h, gradient in 0.01 ‰, stop in 0.1 m, and the state.
RECORD = "<iiHhHH"
# And then the pipe in kPa, and a word of the application with the layout's POWER and DYNAMIC bits.
AIR_RECORD = "<iiHhHHhH"
NO_PRESSURE = -0x8000
WIRED = 64  # in that word: those two contacts are
IN_DOUBT = 4  # the train may be on another line
LINE_BIT = 7  # and from here it has the line's number, plus one
NO_FIGURE = 0xFFFF
NO_GRADE = -0x8000
# The state's lowest three bits are the level. The others start here:
ALARM_BIT = 3
BRAKE_BIT = 5
BUTTON_BIT = 6
LOAD_BIT = 7
CAUSE_BIT = 9
DOWN_BIT = 15
# A note has this for its level, one of the kinds below for its cause, and a number for its place.
NOTE = 7
POWER, WATCHDOG, CRASHED, CONSOLE, WEAK_BRAKES, NOTICE, RATED, ROLLAWAY, URGENT = range(9)
CONSIST, CHANGE = 9, 10  # the second is a start, with another consist
BRANCH = 11  # that an alarm is for; it has that line's number where a sample has its own
NOTE_NAMES = (
    "POWER WATCHDOG CRASH CONSOLE WEAK_BRAKES NOTICE RATED ROLLAWAY URGENT CONSIST CHANGE BRANCH"
)
# Each chunk begins with these, parted by commas, for the ring may have lost every earlier one.
LABEL = "clock_ms utc date brake_percent consist board train lines"

_CAPACITY = const(288)
_WORDS = const(5)
_CHUNK = 100  # so many are written without waiting for their event's end
_CHUNK_BYTES = FILE_BYTES // 2 - 16  # of content in one write, which then erases one block
_NAMED_LINES = 6  # in one label, which then takes at most 1.2 kB
_SAMPLE_TICKS = 5
_BEFORE = 21  # samples
_AFTER_TICKS = 100
# The power may go before a fault ends. So one sample is kept of it after 5 minutes, and then
# whenever it has lasted that and a quarter longer: some 30 in a month.
_MARK_TICKS = 3000
# Assumed: a standstill is 2 s at zero or, with no speed, 60 s under the full brake.
_STANDING = 600
_STILL_TICK = 30  # what a tick at zero counts towards that
# What a record is worth, in ms of the gap that it would leave. All assumed.
_KPA_BITS = 8  # for each kPa that the pipe moves across it
_ALARM_BITS = 5  # so an alarm stays 32 times as dense as the rest
_CHANGE = 1 << 23  # more than any gap


@micropython.viper
def _remove(words: ptr32, first: int, count: int, end: int) -> int:
    at = first * _WORDS
    end -= count
    count *= _WORDS
    last = end * _WORDS
    while at < last:
        words[at] = words[at + count]
        at += 1
    return end


@micropython.viper
def _least_missed(words: ptr32) -> int:
    """Of the older half. Samples go evenly, then changes, then notes, and an alarm's ends last."""
    least = CLOCK_MASK
    chosen = 0
    index = 1
    while index < _CAPACITY >> 1:
        at = index * _WORDS + 3
        state = words[at] >> 16
        changes = (words[at - _WORDS] ^ words[at]) | (words[at] ^ words[at + _WORDS])
        before = words[at + 1 - _WORDS]
        after = words[at + 1 + _WORDS]
        worth = _CHANGE << int(state & 7 == NOTE)
        if (changes | (before ^ words[at + 1]) | (words[at + 1] ^ after)) >> 16 == 0:
            worth = (words[at - 3 + _WORDS] - words[at - 3 - _WORDS]) & CLOCK_MASK
            worth += abs((after & 0xFFFF) - (before & 0xFFFF)) << _KPA_BITS
            worth = min(worth, (_CHANGE >> _ALARM_BITS) - 1)
        if state & 6 == 2 or state >> ALARM_BIT & 2:  # WARNING or RUNAWAY, also in a fault
            worth <<= _ALARM_BITS
        if worth < least:
            least = worth
            chosen = index
        index += 1
    return chosen


class Recorder:
    def __init__(self, store: Store, still_mkmh: int) -> None:
        """A speed up to `still_mkmh` counts as zero, as does one that the advisor takes for it."""
        self.has_traction = False  # the POWER and DYNAMIC contacts are wired
        self.board = b""  # its serial number
        self._status: Status | None = None
        self._store = store
        self._still_mkmh = still_mkmh
        self._words = zeros(_WORDS * _CAPACITY)
        self._used = 0
        self._kept = 0  # the records after these wait to see whether an event follows
        self._lost = 0
        self._state = self._air = -1
        self._percent = self._rated = self._consist = UNKNOWN
        self._fault_ticks = self._mark_ticks = 0
        self._notice = NO_NOTICE
        self._rollaway = self._urgent = 0
        self._branch = layout.NO_LINE
        self._sample_in = self._after = 0
        self._rest = 0
        self._moved = True  # since everything was last saved

    def record(self, now_ms: int, status: Status, brake: int, button: int, heard: bool) -> None:
        """Once a tick. `brake` may be all of the port's switches. `button` is 0 or 1, and `heard`
        is whether any bytes came.
        """
        self._status, air = status, status.application | status.line + 1 << LINE_BIT
        air |= IN_DOUBT if status.other_line >= 0 else 0
        if self.has_traction:
            air |= WIRED | brake & (layout.POWER | layout.DYNAMIC)
        brake &= BRAKE
        level, speed = status.level, status.speed_mkmh
        state = level | status.alarm << ALARM_BIT | brake << BRAKE_BIT | button << BUTTON_BIT
        state |= status.load << LOAD_BIT | status.cause << CAUSE_BIT
        moving = speed > self._still_mkmh and not status.still
        if moving or (speed < 0 and heard and not brake):
            self._rest, self._moved = 0, True
        elif self._rest < _STANDING:
            self._rest += 1 if speed < 0 else _STILL_TICK
        if status.brake_percent != self._percent:
            self._percent = status.brake_percent
            self.note(now_ms, WEAK_BRAKES, self._percent)
        if status.consist != self._consist:
            self._consist = status.consist
            self.note(now_ms, CONSIST, self._consist)
        if status.rated_percent != self._rated:
            self._rated = status.rated_percent
            if self._rated != UNKNOWN:
                self.note(now_ms, RATED, self._rated)
        if status.notice != self._notice and status.speed_health != NOT_JUDGED:  # else it is blank
            self._notice = status.notice
            self.note(now_ms, NOTICE, status.notice)
        if status.rollaway != self._rollaway:
            self._rollaway = status.rollaway
            self.note(now_ms, ROLLAWAY, status.rollaway)
        if status.urgent != self._urgent:
            self._urgent = status.urgent
            self.note(now_ms, URGENT, status.urgent)
        if status.alarm < layout.WARNING:
            self._branch = layout.NO_LINE
        elif status.branch >= 0 and status.branch != self._branch:
            self._branch = branch = status.branch
            self.note(now_ms, BRANCH, branch, branch + 1 << LINE_BIT)
        changed = state != self._state or (air ^ self._air) & 3
        if changed or (moving and (brake or air & 3 or 0 < level < FAULT)):
            self._after = _AFTER_TICKS + 1
        if changed or air != self._air:  # traction comes and goes too often to make an event
            self._state, self._air, self._sample_in = state, air, 0
        if not self._sample_in:
            self._sample_in = _SAMPLE_TICKS
            self._sample(now_ms, status, state | (status.direction == -1) << DOWN_BIT)
        self._sample_in -= 1
        if self._after:
            self._after -= 1
            self._kept = self._used
            self._fault_ticks, self._mark_ticks = 0, _MARK_TICKS
        elif level == FAULT:
            self._fault_ticks += 1
            if self._fault_ticks == self._mark_ticks:
                self._mark_ticks += _MARK_TICKS + (self._mark_ticks >> 2)
                self._kept += 1

    def note(self, now_ms: int, kind: int, number: int, air: int = 0) -> None:
        at = self._room()
        pack_into(
            AIR_RECORD, self._words, at, now_ms, number, 0, 0, 0, NOTE | kind << CAUSE_BIT, 0, air
        )
        self._kept, self._after = self._used, _AFTER_TICKS

    def may_write(self) -> bool:
        return self._rest >= _STANDING

    def has_news(self) -> bool:
        """On arrival, lest the power go; and then once the event is over."""
        return self._kept > 0 and (self._moved or not self._after or self._kept >= _CHUNK)

    def save(self) -> bool:
        """Write one chunk, with the heap unlocked. Returns whether more are left."""
        if self._kept:
            content, count = self._label()
            count = min(count, (_CHUNK_BYTES - len(content)) // (4 * _WORDS))
            content += bytes(memoryview(self._words)[: _WORDS * count])
            written = self._store.append(LABELLED_RECORDS, content, self._lost)
            self._lost = 0 if written else min(self._lost + count, 0xFFFF)
            self._used = _remove(self._words, 0, count, self._used)
            self._kept -= count
        self._rest >>= 1  # a second for the sensors, before the next write
        self._moved = self._kept > 0
        return self._moved

    def _label(self) -> tuple[bytes, int]:
        """And for how many of the records it names the line."""
        status, lines, count = self._status or Status(), [-1], 0
        while count < min(self._kept, _CHUNK) and len(lines) <= _NAMED_LINES:
            count += 1
            line = (self._words[_WORDS * count - 1] >> 16 + LINE_BIT & 511) - 1
            if line not in lines:
                lines.append(line)
        names = b";".join([b"%d:" % line + status.line_names[line] for line in lines[1:]])
        numbers = (status.utc_ms, status.utc, status.date, status.brake_percent, status.consist)
        words = [b"%d" % max(number, -1) for number in numbers] + [self.board, status.train, names]
        return b",".join(words) + b"\n", count

    def _sample(self, now_ms: int, status: Status, state: int) -> None:
        if self._used - self._kept == _BEFORE:
            self._used = _remove(self._words, self._kept, 1, self._used)
        speed, grade, stop = status.speed_mkmh, status.grade_ppm, status.stop_mm
        speed = NO_FIGURE if speed < 0 else (speed + 5) // 10
        grade = NO_GRADE if abs(grade) > 327_000 else (grade + 5) // 10
        stop = NO_FIGURE if stop < 0 else min((stop + 99) // 100, NO_FIGURE - 1)
        pipe, air = max(status.pipe_kpa, NO_PRESSURE), self._air
        words, at = self._words, self._room()
        pack_into(AIR_RECORD, words, at, now_ms, status.at_mm, speed, grade, stop, state, pipe, air)

    def _room(self) -> int:
        """Where the next record goes. A full memory thins out its oldest events."""
        if self._used == _CAPACITY:
            self._used = _remove(self._words, _least_missed(self._words), 1, _CAPACITY)
            self._kept -= 1
            self._lost = min(self._lost + 1, 0xFFFF)
        self._used += 1
        return 4 * _WORDS * (self._used - 1)
