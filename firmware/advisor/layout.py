"""The format constants that the firmware and the host tools share. See docs/formats.md.

The firmware's units are whole numbers: `mkmh` is 0.001 km/h, `ppm` is 0.001 ‰, and a slice is
1/16 s. Viper inlines only a module's own constants, so modules repeat those that they need, and a
test holds the two equal.
"""

# The image: a header, tagged sections, and the CRC-32 of all that.
MAGIC = b"BWIM"
FORMAT_VERSION = 1
HEADER = "<4sII"  # magic, version, size of the whole image
SECTION = "<4sI"  # tag, size of what follows
NAME = b"NAME"
SETUP = b"SETU"
RAIL = b"RAIL"
MAP = b"GNSS"
WEIGHTS = b"MASS"
# These have a digit added: the train; the course; and for ROUTE, 4 · train + course.
CURVES = b"CUR"
FILLS = b"FIL"
PLAN = b"PLA"
LIMITS = b"LIM"
STOPS = b"STO"
ROUTE = b"ROU"

# A course is a way of running along the route: the sum of those of these that hold.
TAIL_FIRST = 1
DOWN = 2  # towards lower positions
COURSES = 4


def tag(prefix: bytes, number: int) -> bytes:
    return prefix + bytes((0x30 + number,))


# The words of SETUP, each a signed 32-bit number. advisor/setup.py says what they mean.
SETUP_FIELDS = (
    "limit_mm length_mm trains reaction_ms creep_mkmh stop_window_mm "
    "speed_sensor speed_scale speed_period_ms speed_timeout_ms speed_delay_ms speed_error_mkmh "
    "speed_error_ppt braking_mkmh_s window_ms "
    "tilt_sensor tilt_roll tilt_sign tilt_zero_mdeg tilt_compensated tilt_timeout_ms tilt_lag_ms "
    "tilt_jump_ppm tilt_offset_mm grade_error_ppm fixed_grade_ppm bin_mm "
    "route_start_mm route_end_mm start_mm start_facing odometry_ppt most_error_mm "
    "gnss_error_mm antenna_offset_mm marker_error_mm reader_offset_mm"
)
NO_SENSOR, NMEA, OPS243, WITMOTION = range(4)
BINS = 16  # of the gradient under the train, as its inclinometer has measured it
WEIGHT_BITS = 10
MAP_WORDS = 9  # in a row of MAP
MAP_BITS = 11
MAP_REACH = 0x1FFFF  # in 0.0001 of a minute of arc: no row of MAP matches a fix from further off

TICK_MS = 100
CLOCK_MASK = 0x3FFFFFFF  # the millisecond clock wraps here, as ticks_ms does
UNKNOWN = -0x3FFFFFFF
NO_STOP = 0x3FFFFFFF  # beyond every limit, so a comparison that forgets it still fails safe

# The kernel's range. Outside it there is no stop.
MAX_SPEED_MKMH = 150_000
MAX_GRADE_PPM = 150_000
MIN_AT_MM = -50_000_000  # tables and the firmware count positions from here, so none is negative
MAX_AT_MM = 900_000_000

# The kernel's tables and steps.
SLICES_PER_S = 16
CELL_BITS = 20  # a curve has an entry for each 2**20 units of speed, which is 0.17 km/h
TOP_SPEED = 0x3FFFFFFF  # 177 km/h, where the curves end
CURVE_WORDS = 1025
FILL_BITS = 18
SLOPE_BITS = 11
SHARE_BITS = 15  # of the track factor's share above 1, and again of that share's slope
TABLE_BIAS = 0x10000000  # added to signed entries: a 64-bit host loads words unsigned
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
# The kernel's report: steps tried, gradient at the start, where the trace ends, and the trace.
TRACE = 3
TRACE_BIAS = 1024
REPORT_WORDS = TRACE + 3 * (MAX_STEPS + 1)
NO_RESTRICTION = 170_000  # mkmh

# The serial lines, and the bits of the switches.
SPEED_LINE, TILT_LINE, MARKER_LINE = range(3)
LINES = 3
LINE_BYTES_PER_TICK = 1152  # the most that one delivers in a tick, at 115200 baud
BRAKE, REVERSER, LOADED_CONTACT, EMPTY_CONTACT = 1, 2, 4, 8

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
)

NO_TARGET, LIMIT, RESTRICTION, STOP, END = range(5)
TARGET_NAMES = (b"", b"LIMIT", b"RESTRICTION", b"STOP", b"END")
NO_NOTICE, NO_POSITION, ROUTE_MISMATCH = range(3)
NOTICE_NAMES = (b"", b"NO_POSITION", b"ROUTE_MISMATCH")
LOADED, EMPTY, EITHER, NO_SWITCH = range(4)
LOAD_NAMES = (b"LOADED", b"EMPTY", b"UNKNOWN", b"")
