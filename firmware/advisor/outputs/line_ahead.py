"""What only a display needs: the train's name and, one stretch a tick, the line ahead."""

from advisor import layout
from advisor.formats.image import Image, zeros
from advisor.formats.status import AT_SPEED, NO_STRETCH, ON_GRADE, TO_END, TO_STOP, Status
from advisor.layout import LAST_ENTRY, MIN_AT_MM, NO_LINE, UNKNOWN

_REACH_MM = 2_000_000
_NAME_BYTES = 48


class LineAhead:
    """Sweeps the stops, the restrictions and the gradients in turn, reading one row a tick.

    A sweep starts at the row under the leading end. If that is not where it was the last time,
    the next ticks bisect for it.
    """

    def __init__(self, image: Image, status: Status) -> None:
        self._image = image
        self._status = status
        self._words = zeros(3)
        # Three for each course, in the order of the sweeps.
        self._places = []
        if image.setup.route_start_mm != UNKNOWN and not image.setup.is_tree:
            for course in range(layout.COURSES):
                for prefix in (layout.STOPS, layout.LIMITS):
                    self._places.append(image.place(layout.tag(prefix, course)))
                self._places.append(image.place(layout.RAIL))
        self._starts = [0, 0, 0, 0]  # by kind
        self._kind = TO_STOP
        self._course = 0
        self._row = self._low = 0
        self._high = LAST_ENTRY  # the sweep's first row lies from `_low` to before this

        status.line_names = image.text(layout.LINE_NAMES).split(b",") + [b""]
        at, size = image.place(layout.NAME)
        name = bytearray(min(size, _NAME_BYTES))
        image.read(at, name)  # type: ignore[arg-type]
        escaped = ""
        for byte in name:
            letter = chr(byte)
            plain = letter.isalpha() or letter.isdigit() or (escaped and letter in " -.")
            escaped += letter if plain and byte < 0x80 else "%%%02X" % byte  # noqa: UP031
        status.train = escaped.encode() + (b"..." if size > _NAME_BYTES else b"")

    def sweep(self) -> None:
        if self.follow():
            self.read_row()

    def follow(self) -> bool:
        """Call it after supervision. Returns whether the train has a place to read a row for."""
        status = self._status
        placed = status.at_mm != UNKNOWN and status.used_tables != UNKNOWN
        course = status.used_tables & 3
        status.line = NO_LINE if status.at_mm == UNKNOWN else 0
        if not placed or course != self._course:
            self._course = course
            status.lead_mm = status.from_mm = status.to_mm = status.stretch_value = UNKNOWN
            status.stretch = NO_STRETCH
        if placed:
            lead_mm = self._mirrored(status.at_mm) if course & layout.DOWN else status.at_mm
            lead_mm += (course & layout.TAIL_FIRST) * self._image.setup.length_mm
            status.lead_mm = lead_mm + status.at_error_mm
        return placed

    def read_row(self) -> None:
        """For the next tick to tell of."""
        status, words, kind = self._status, self._words, self._kind
        course, lead_mm = self._course, status.lead_mm
        # Each row starts with its position, and the next row's ends it.
        at, size = self._places[3 * course + kind - TO_STOP]
        rows = (size - 8) >> (2 if kind == TO_STOP else 3)
        row = min(self._row, rows - 1)
        value, status.stretch = UNKNOWN, kind
        if kind == TO_STOP:  # but these rows hold only their ends
            self._image.read(at + 4 * row, words)
            from_mm, to_mm = position_of(words[0] if row else 0), position_of(words[1])
            if row == rows - 1:
                status.stretch = TO_END
        elif kind == ON_GRADE and course & layout.DOWN:
            self._image.read(at + 4 + 8 * (rows - 1 - row), words)
            from_mm, value = self._mirrored(position_of(words[2])), -words[1]
            to_mm = self._mirrored(position_of(words[0]))
        else:
            self._image.read(at + 4 + 8 * row, words)
            from_mm, to_mm = position_of(words[0]), position_of(words[2])
            if kind != AT_SPEED or words[1] != layout.NO_RESTRICTION:
                value = words[1]
        status.from_mm, status.to_mm, status.stretch_value = from_mm, to_mm, value

        last = row == rows - 1
        if self._low < self._high:
            if from_mm > lead_mm:
                self._high = row
            elif to_mm <= lead_mm and not last:
                self._low = row + 1
            else:
                self._low = self._high = self._starts[kind] = row
        if self._low < self._high:
            self._row = (self._low + min(self._high, rows)) >> 1
        elif last or to_mm >= lead_mm + _REACH_MM:
            self._kind = kind = kind % ON_GRADE + 1
            self._row, self._low, self._high = self._starts[kind], 0, LAST_ENTRY
        else:
            self._row = row + 1

    def _mirrored(self, at_mm: int) -> int:
        """As counted down the route."""
        if at_mm == UNKNOWN:
            return UNKNOWN
        setup = self._image.setup
        return setup.route_end_mm + MIN_AT_MM - at_mm + setup.route_start_mm + MIN_AT_MM


def position_of(word: int) -> int:
    """A table's first and last rows run on for ever."""
    return word + MIN_AT_MM if 0 < word < LAST_ENTRY else UNKNOWN
