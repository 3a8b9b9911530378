"""What is known of the train's motion and its place, and why not when nothing is."""

from advisor import layout
from advisor.compat import const
from advisor.gate import NOTHING
from advisor.image import Image
from advisor.incline import Inclinometer
from advisor.layout import GARBLED, MAX_GRADE_PPM, NO_CAUSE, STARTING, UNKNOWN
from advisor.lines import Lines
from advisor.position import Locator
from advisor.rake import Rake
from advisor.speed import Speedometer
from advisor.status import NOT_FITTED, SOUND
from advisor.survey import SurveyCheck

_LONG_BRAKING_MS = const(600_000)


class Motion:
    """Its figures are safe to predict from while `cause` is NO_CAUSE."""

    def __init__(self, image: Image) -> None:
        setup = self._setup = image.setup
        self.speed = Speedometer(setup)
        self.locator = Locator(image, self.speed)
        self._incline = Inclinometer(setup)
        self._rake = Rake(image)
        self._survey = SurveyCheck(image, self.locator, self._incline)
        self._has_route = setup.route_start_mm != UNKNOWN
        self._switch = layout.EITHER  # as read at the last standstill
        self.cause = STARTING
        self.speed_health = self.tilt_health = NOT_FITTED
        self.notice = layout.NO_NOTICE
        self.load = layout.NO_SWITCH
        self.braking_ms = UNKNOWN  # for how long the full brake has been on
        self.grade_ppm = UNKNOWN  # by the sensors, in the direction of travel
        self.safe_grade_ppm = UNKNOWN  # with its allowances; UNKNOWN where the route is trusted
        # The leading end lies between these, counted along the course.
        self.located = False
        self.course = 0
        self.near_mm = self.far_mm = 0

    def update(self, lines: Lines, switches: int, elapsed_ms: int) -> None:
        readings, speed = lines.readings, self.speed
        complaint = GARBLED if lines.garbled[layout.SPEED_LINE] else NOTHING
        speed.update(
            readings.speed_mkmh,
            layout.NO_FIX if readings.no_fix else complaint,
            switches,
            elapsed_ms,
        )
        if self._setup.tilt_sensor:
            complaint = GARBLED if lines.garbled[layout.TILT_LINE] else NOTHING
            self._incline.update(readings.angle_mdeg, complaint, speed, elapsed_ms)
            gate = self._incline.gate
            self.tilt_health = gate.trouble if gate.value == UNKNOWN else SOUND
        self.speed_health = speed.gate.trouble if speed.gate.value == UNKNOWN else SOUND
        if self._has_route:
            self.locator.update(readings, elapsed_ms)
            if speed.contrary:
                self.locator.lose()
            self._find_course()
            self.notice = self._survey.update(speed.moved_mm, elapsed_ms)
        self._time_brake(switches & layout.BRAKE, elapsed_ms)
        if self._setup.trains == 2:
            self._read_load(switches & (layout.LOADED_CONTACT | layout.EMPTY_CONTACT))
        cause = self._sensor_fault() or self._find_grade()
        # While the filters fill again, the cause that emptied them stays on show.
        if cause != STARTING or self.cause == NO_CAUSE:
            self.cause = cause

    def overrun(self, stalled: bool) -> None:
        """The loop fell behind its sensors, so no reading has a known age."""
        self.speed.forget()
        self._incline.forget()
        self.cause = layout.OVERRUN
        if stalled:
            self.locator.lose()
            self.located = False

    def _sensor_fault(self) -> int:
        speed, incline = self.speed, self._incline
        if speed.gate.failed:
            return layout.SPEED_FAULTS + speed.gate.trouble
        if incline.gate.failed:
            return layout.TILT_FAULTS + incline.gate.trouble
        if speed.contrary:
            return layout.NO_DIRECTION
        if not speed.ready or (self._setup.tilt_sensor and incline.grade_ppm == UNKNOWN):
            return STARTING
        return NO_CAUSE

    def _find_grade(self) -> int:
        setup, speed, incline = self._setup, self.speed, self._incline
        safe_ppm = self.grade_ppm = setup.fixed_grade_ppm
        if setup.tilt_sensor:
            grade_ppm = -incline.grade_ppm if speed.tail_first else incline.grade_ppm
            self.grade_ppm = self._rake.worse_ppm(
                grade_ppm, incline.mature, speed.moved_mm, speed.tail_first
            )
            safe_ppm = self.grade_ppm - setup.grade_error_ppm - incline.spread_ppm
        self.safe_grade_ppm = UNKNOWN if self.located and not self.notice else safe_ppm
        if self.safe_grade_ppm == UNKNOWN:
            if not self.located:
                return layout.LOST
        elif abs(safe_ppm) > MAX_GRADE_PPM:
            return layout.OUT_OF_RANGE
        too_fast = speed.bound_mkmh(speed.mkmh) > layout.MAX_SPEED_MKMH
        return layout.OUT_OF_RANGE if too_fast else NO_CAUSE

    def _find_course(self) -> None:
        setup, locator = self._setup, self.locator
        self.located = locator.head_mm != UNKNOWN
        if not self.located:
            return
        lead_mm, towards, course = locator.head_mm, locator.facing, 0
        if self.speed.tail_first:
            lead_mm -= towards * setup.length_mm
            towards, course = -towards, layout.TAIL_FIRST
        if towards < 0:
            lead_mm = setup.route_end_mm - lead_mm + setup.route_start_mm
            course += layout.DOWN
        self.course = course
        self.near_mm, self.far_mm = lead_mm - locator.error_mm, lead_mm + locator.error_mm

    def _time_brake(self, applied: int, elapsed_ms: int) -> None:
        """From the first tick that sees it on, which errs towards emptier cylinders."""
        if not applied:
            self.braking_ms = UNKNOWN
        elif self.braking_ms == UNKNOWN:
            self.braking_ms = 0
        else:
            self.braking_ms = min(self.braking_ms + elapsed_ms, _LONG_BRAKING_MS)

    def _read_load(self, contacts: int) -> None:
        """A switch that has moved since the last standstill is not believed either way."""
        load = layout.EITHER
        if contacts == layout.LOADED_CONTACT:
            load = layout.LOADED
        elif contacts == layout.EMPTY_CONTACT:
            load = layout.EMPTY
        if self.speed.standing:
            self._switch = load
        self.load = load if load == self._switch else layout.EITHER
