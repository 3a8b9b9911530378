"""The format constants that the firmware and the host tools share. See docs/formats.md.

The firmware's units are whole numbers: `mkmh` is 0.001 km/h, `ppm` is 0.001 ‰, and a slice is
1/16 s. Viper inlines only a module's own constants, so kernel.py repeats those that it needs,
and a test holds the two equal.
"""

# The image: a header, tagged sections, and the CRC-32 of all that.
MAGIC = b"BWIM"
FORMAT_VERSION = 1
HEADER = "<4sII"  # magic, version, size of the whole image
SECTION = "<4sI"  # tag, size of what follows
NAME = b"NAME"
SETUP = b"SETU"
CURVES = b"CURV"
FILLS = b"FILL"
PLAN = b"PLAN"
ROUTE = b"ROUT"

# limit_mm, speed_timeout_ms, pitch_timeout_ms, speed_error_mkmh, grade_error_ppm,
# fixed_grade_ppm or UNKNOWN, start_mm on the route or UNKNOWN
SETUP_FIELDS = "<7i"

TICK_MS = 100
CLOCK_MASK = 0x3FFFFFFF  # the millisecond clock wraps here, as ticks_ms does
UNKNOWN = -0x3FFFFFFF
NO_STOP = 0x3FFFFFFF  # beyond every limit, so a comparison that forgets it still fails safe

# The kernel's range. Outside it there is no stop.
MAX_SPEED_MKMH = 150_000
MAX_GRADE_PPM = 150_000
MIN_AT_MM = -50_000_000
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
LAST_ENTRY = 0x3FFFFFFF  # closes ROUTE

# Telemetry.
TELEMETRY_ADDRESS = b"PBWA"
TELEMETRY_VERSION = 1
OK, CAUTION, WARNING, RUNAWAY, FAULT = range(5)
LEVEL_NAMES = (b"OK", b"CAUTION", b"WARNING", b"RUNAWAY", b"FAULT")
NO_CAUSE, STARTING, BAD_IMAGE, NO_SPEED, NO_FIX, NO_GRADE, OUT_OF_RANGE, OVERRUN = range(8)
CAUSE_NAMES = (
    b"",
    b"STARTING",
    b"BAD_IMAGE",
    b"NO_SPEED",
    b"NO_FIX",
    b"NO_GRADE",
    b"OUT_OF_RANGE",
    b"OVERRUN",
)

# The most that a sensor line delivers in a tick, at 115200 baud.
LINE_BYTES_PER_TICK = 1152
