"""What the advisor has to say in this tick."""

from advisor import layout
from advisor.layout import FAULT, NO_NOTICE, NO_SWITCH, NO_TARGET, OK, STARTING, UNKNOWN

IN_SERVICE, BENCH = range(2)  # on the bench, the sensors' bytes come over USB
MODE_NAMES = (b"", b"BENCH")
# A sensor's health: one of the layout's troubles, from SILENT to NO_FIX or LOW, or one of these.
SOUND, NOT_FITTED, NOT_JUDGED, POOR = range(6, 10)
MISMOUNTED, STUCK, SLIDING, SPINNING = range(11, 15)
HEALTH_NAMES = (
    b"SILENT", b"GARBLED", b"RANGE", b"JUMP", b"DROP", b"NO_FIX",
    b"OK", b"NONE", b"", b"POOR", b"LOW", b"MOUNTING", b"STUCK", b"SLIDING", b"SPINNING",
)  # fmt: skip
# What a stretch of the line ahead tells of.
NO_STRETCH, TO_STOP, AT_SPEED, ON_GRADE, TO_END = range(5)
STRETCH_NAMES = (b"", b"STOP", b"RESTRICTION", b"GRADE", b"END")


class Status:
    """A figure that is not known now is UNKNOWN, never its last value."""

    def __init__(self) -> None:
        self.alarm = OK  # the level, except in FAULT: there it is the level from before
        self.limit_mm = UNKNOWN
        self.mode = IN_SERVICE
        self.brake_percent = UNKNOWN  # of the calibrated force, once the brakes are found weak
        self.rated_percent = UNKNOWN  # the same in the last application, weak or not
        self.wear_ppt = UNKNOWN  # of the axle sensor's wheel, once it has been learnt
        self.rollaway = layout.NO_ROLLAWAY
        self.train = b""  # its name, escaped
        self.line_names = [b""]  # the same, by their numbers; the last is NO_LINE's
        self.consist = UNKNOWN  # its number among several, once the driver has confirmed it
        # The receiver's last time and date, as Readings has them, and the board's clock then.
        self.utc = self.date = self.utc_ms = -1
        self.fault(STARTING)

    def fault(self, cause: int) -> None:
        self.level = FAULT
        self.cause = cause
        self.urgent = 0  # 1 if its tone may not be hushed
        self.speed_mkmh = UNKNOWN
        self.grade_ppm = UNKNOWN
        self.stop_mm = UNKNOWN  # also where there is no stop
        self.permitted_mkmh = UNKNOWN
        self.target = NO_TARGET
        self.target_mm = UNKNOWN
        self.target_mkmh = UNKNOWN
        self.brake_in_ms = UNKNOWN
        self.notice = NO_NOTICE
        self.load = NO_SWITCH
        self.at_mm = UNKNOWN
        self.at_error_mm = UNKNOWN
        self.direction = UNKNOWN
        # The line that those count on; another that the train may be on; and that of the target.
        self.line = self.other_line = self.branch = layout.NO_LINE
        # What the stop was predicted from, with the sensors' allowances.
        self.used_speed_mkmh = UNKNOWN
        self.used_grade_ppm = UNKNOWN
        self.used_at_mm = UNKNOWN
        self.used_tables = UNKNOWN
        self.braking_ms = UNKNOWN  # how far along their fill the cylinders are
        self.used_percent = UNKNOWN  # of the brakes' force
        # The consist that the button would confirm, and the fault lamp as it counts that out.
        self.offer, self.offer_name, self.blink = UNKNOWN, b"", False
        # The air brake.
        self.application = layout.RELEASED
        self.advice = layout.NO_ADVICE
        self.pipe_kpa = UNKNOWN
        self.reserve_percent = UNKNOWN  # of the full force, that the air left can give
        self.recharge_s = UNKNOWN
        # What the sensors are found to be out by, beyond the set-up's bounds.
        self.speed_excess_mkmh = self.grade_excess_ppm = 0
        self.still = False  # the speed may be zero
        self.speed_health = self.tilt_health = self.pipe_health = self.axle_health = NOT_JUDGED
        # The leading end and one stretch of the line ahead, both counted along the course.
        self.lead_mm = self.from_mm = self.to_mm = self.stretch_value = UNKNOWN
        self.stretch = NO_STRETCH
