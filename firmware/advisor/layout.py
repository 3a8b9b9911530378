"""The format constants that the firmware and the host tools share. See docs/formats.md.

The firmware's units are whole numbers: `mkmh` is 0.001 km/h, `ppm` is 0.001 ‰, and a slice is
1/16 s. A word is a signed 32-bit number.
"""

# The image: a header, tagged sections, and the CRC-32 of all that.
MAGIC = b"BWIM"
FORMAT_VERSION = 2
HEADER = "<4sII"  # magic, version, size of the whole image
SECTION = "<4sI"  # tag, size of what follows
NAME = b"NAME"
SETUP = b"SETU"
RAIL = b"RAIL"
MAP = b"GNSS"
WEIGHTS = b"MASS"
# These have a digit added: the train; the course; and for the last two, 4 · train + course.
CURVES = b"CUR"
FILLS = b"FIL"
PLAN = b"PLA"
LIMITS = b"LIM"
STOPS = b"STO"
ROUTE = b"ROU"
SPANS = b"SPA"
LINE_NAMES = b"LINS"  # as telemetry tells them, between commas
# A tree has these in place of RAIL and all by course: see advisor/formats/tree_words.py.
SIZES, LINE_TABLE, TRACKS, SECTIONS, STOP_POINTS = b"SIZE", b"LINE", b"TRAC", b"SECT", b"HALT"
MASSES = b"SPR"  # with a digit: 2 · train, and 1 more tail first
NO_LINE = -1
# Several images are packed in pieces. Each has its size, the bytes in a row, and how often it has
# been differenced.
PACKED, PACKED_BYTES = "<HBB", 11_520

# A course is a way of running along the route: the sum of those of these that hold.
TAIL_FIRST = 1
DOWN = 2  # towards lower positions
COURSES = 4


def tag(prefix: bytes, number: int) -> bytes:
    return prefix + bytes((0x30 + number,))


SETUP_WORDS = 37  # at least; advisor/formats/setup.py says what they mean
NO_SENSOR, NMEA, OPS243, WITMOTION, ANALOGUE, PINS = range(6)
BINS = 16  # of the gradient under the train, as its inclinometer has measured it
WEIGHT_BITS = 10
MAP_WORDS = 9  # in a row of MAP
MAP_BITS = 11
MAP_REACH = 0x1FFFF  # in 0.0001 of a minute of arc: no row of MAP matches a fix from further off

TICK_MS = 100
PPM_PER_MKMH_S = 30  # the force that slows a train by 1 km/h each second is 30 ‰ of its weight
CLOCK_MASK = 0x3FFFFFFF  # the millisecond clock wraps here, as ticks_ms does
AXLE_MASK = 0xFFFFF  # the count of an axle's pulses wraps here
UNKNOWN = -0x3FFFFFFF
NO_STOP = 0x3FFFFFFF  # beyond every limit, so a comparison that forgets it still fails safe

# The kernel's range. Outside it there is no stop.
MAX_SPEED_MKMH = 150_000
MAX_GRADE_PPM = 150_000
MIN_AT_MM = -50_000_000  # tables and the firmware count positions from here, so none is negative
MAX_AT_MM = 900_000_000

# The kernel's tables and steps.
SLICES_PER_S = 16
# A curve has an entry for each 2**20 units of speed, which is 0.17 km/h. From 44 km/h, where forces
# bend less, it has one for each 2**22.
CELL_BITS, COARSE_CELL_BITS, FINE_CELLS = 20, 22, 256
TOP_SPEED = 0x3FFFFFFF  # 177 km/h, where the curves end
CURVE_WORDS = 449
FILL_BITS = 18
SLOPE_BITS = 11
SHARE_BITS = 15  # of the track factor's share above 1, and again of that share's slope
LOSS_BITS = 16
# The words of PLAN. The loss is what weak brakes lack: 0 in an image, and negative once set.
PLAN_BRAKES, PLAN_SETTLED, PLAN_SETTLED_STEP, PLAN_FINE_MM, PLAN_LOSS, PLAN_ENDS = range(6)
# The words of ROUTE: the number of its knots, the words in each, the furthest that a stop may end,
# and the knots. A knot begins with its position, and has its last two only with movable track.
ROUTE_WIDTH, ROUTE_UNTIL, KNOTS = range(1, 4)
KNOT_GRADE, KNOT_SLOPE, KNOT_BEND, KNOT_SHARE, KNOT_SHARE_SLOPE = range(1, 6)
# A span is the knots that serve a train on SPAN_MM of the route, or a little before that.
SPAN_MM, SPAN_PLAY_MM = 250_000, 50_000
DIGEST_MASK = 0xFFFFFFF
LONGEST_STEP = 64  # slices
MAX_CHANGE = 24_000_000  # of speed in one step: 4 km/h
ALLOWANCE = 16  # taken off the force for the error of a step: 0.0005 ‰
SETTLED_ALLOWANCE = 2  # the same on a constant gradient, once the brakes are full
FINE_CHARGE = 1_000_000  # what bends in a route may add to the speed in a step: 0.0001 km/h
COARSE_CHARGE = 0x10000000  # the same, once the stop is beyond 600 m and the limit
MAX_STEPS = 600  # bounds the time of a prediction; a stop that needs more counts as none
# 598 s: the kernel's train is a little faster, and must not beat the 600 s limit by that alone.
TIME_LIMIT = 9568
LAST_STEP_MM = 100  # added to every stop: more than its last step can be wrong by
LAST_ENTRY = 0x3FFFFFFF  # closes a table by position
STEPS, TRACE_END, TRACE = range(3)  # the words of the kernel's report
TRACED_STEPS = 100
REPORT_WORDS = TRACE + 3 * (TRACED_STEPS + 1)
NO_RESTRICTION = 170_000  # mkmh

# The serial lines, and the bits of the switches.
SPEED_LINE, TILT_LINE, MARKER_LINE = range(3)
LINES = 3
LINE_BYTES_PER_TICK = 1152  # the most that one delivers in a tick, at 115200 baud
BRAKE, REVERSER, LOADED_CONTACT, EMPTY_CONTACT = 1, 2, 4, 8
POWER, DYNAMIC, FORWARD = 16, 32, 64
ACKNOWLEDGE = 128  # the button, where the bench sends it with the switches

# What a port keeps over restarts: the brake check's finding, with its per cent in the lowest bits,
# and above it the mounting's.
KEPT_PERCENT, KEPT_BRAKES, KEPT_MOUNTING_SHIFT = 0x7F, 0xFFF, 12

# Telemetry.
TELEMETRY_ADDRESS = b"PBWA"
TELEMETRY_VERSION = 1
OK, CAUTION, WARNING, RUNAWAY, FAULT = range(5)
LEVEL_NAMES = (b"OK", b"CAUTION", b"WARNING", b"RUNAWAY", b"FAULT")

NO_CAUSE, STARTING, BAD_IMAGE, OVERRUN, LOST, OUT_OF_RANGE, NO_DIRECTION = range(7)
SELF_TEST, CRASH, SPEED_FAULTS = range(7, 10)
# What can be wrong with a sensor. Added to SPEED_FAULTS or TILT_FAULTS, it gives the cause.
SILENT, GARBLED, RANGE, JUMP, DROP, NO_FIX = range(6)
TILT_FAULTS = SPEED_FAULTS + 6
# What one signal finds wrong with another. A mounting's finding is added to the last.
SPEED_LOW = MOUNTING_FAULTS = 19
LOW = SPEED_LOW - SPEED_FAULTS
# The driver has not confirmed a consist: while the train stands, and while it moves.
CHOOSE_CONSIST, NO_CONSIST = 23, 24
CAUSE_NAMES = (
    b"",
    b"STARTING",
    b"BAD_IMAGE",
    b"OVERRUN",
    b"NO_POSITION",
    b"OUT_OF_RANGE",
    b"NO_DIRECTION",
    b"SELF_TEST",
    b"CRASH",
    b"NO_SPEED",
    b"SPEED_GARBLED",
    b"SPEED_RANGE",
    b"SPEED_JUMP",
    b"SPEED_DROP",
    b"NO_FIX",
    b"NO_GRADE",
    b"GRADE_GARBLED",
    b"GRADE_RANGE",
    b"GRADE_JUMP",
    b"SPEED_LOW",
    b"GRADE_SIGN",
    b"GRADE_AXIS",
    b"GRADE_KIND",
    b"CHOOSE_CONSIST",
    b"NO_CONSIST",
)

NO_TARGET, LIMIT, RESTRICTION, STOP, END = range(5)
TARGET_NAMES = (b"", b"LIMIT", b"RESTRICTION", b"STOP", b"END")
NO_NOTICE, NO_POSITION, ROUTE_MISMATCH, POOR_SPEED, POOR_GRADE, NO_PIPE, BRAKE_CONTACT = range(7)
NO_AXLE, AXLE_ONLY, SPEEDS_DIFFER, WHEEL_SLIP, DIRECTION_DOUBT = range(7, 12)
NOTICE_NAMES = (
    b"", b"NO_POSITION", b"ROUTE_MISMATCH", b"POOR_SPEED", b"POOR_GRADE",
    b"NO_PIPE", b"BRAKE_CONTACT",
    b"NO_AXLE", b"AXLE_ONLY", b"SPEEDS_DIFFER", b"WHEEL_SLIP", b"DIRECTION_DOUBT",
)  # fmt: skip
NO_ROLLAWAY, AGAINST_REVERSER, IN_NEUTRAL = range(3)
ROLLAWAY_NAMES = (b"", b"AGAINST_REVERSER", b"IN_NEUTRAL")
RELEASED, PARTIAL, FULL = range(3)
APPLICATION_NAMES = (b"", b"PARTIAL", b"FULL")
NO_ADVICE, KEEP_BRAKING, MAY_RELEASE, RECHARGING, SECURE = range(5)
ADVICE_NAMES = (b"", b"KEEP_BRAKING", b"MAY_RELEASE", b"RECHARGING", b"SECURE")
LOADED, EMPTY, EITHER, NO_SWITCH = range(4)
LOAD_NAMES = (b"LOADED", b"EMPTY", b"UNKNOWN", b"")
