"""What is known of the train's motion and its place, and why not when nothing is."""

from advisor import layout
from advisor.compat import Record, inline, micropython
from advisor.estimation.air.state import Air, read_contacts
from advisor.estimation.direction.finder import Direction
from advisor.estimation.gradient.bridge import Bridge, bridged_ppm, keep_grade, turn_bridge
from advisor.estimation.gradient.inclinometer import Incline, Inclinometer
from advisor.estimation.gradient.mounting_check import Mounting
from advisor.estimation.gradient.rake import GRADE_WORDS, Rake, worse_ppm
from advisor.estimation.position.locator import Locator, Position, lose
from advisor.estimation.position.route_check import RouteCheck, check_route
from advisor.estimation.quality import Quality, judge_quality
from advisor.estimation.signals.plausibility import NOTHING, Gate
from advisor.estimation.speed.speed_check import FIX_WORDS, Progress, follow_fixes
from advisor.estimation.speed.speedometer import Speed, Speedometer, bound_mkmh
from advisor.formats.image import Image, zeros
from advisor.formats.readings import Readings
from advisor.formats.setup import Setup
from advisor.formats.status import MISMOUNTED, NOT_FITTED, POOR, SOUND
from advisor.layout import MAX_GRADE_PPM, NO_CAUSE, STARTING, UNKNOWN


class Known(Record):
    """Its figures are safe to predict from while `cause` is NO_CAUSE."""

    cause = STARTING
    notice = layout.NO_NOTICE
    speed_health = NOT_FITTED
    tilt_health = NOT_FITTED
    load = layout.NO_SWITCH
    switch = layout.EITHER  # the load as read at the last standstill
    grade_ppm = UNKNOWN  # by the sensors, in the direction of travel
    safe_grade_ppm = UNKNOWN  # with its allowances; UNKNOWN where the route is trusted
    other_grade_ppm = UNKNOWN  # the same in the other direction, while that may be the true one
    doubtful = False  # and that is no passing doubt
    route_ppm = UNKNOWN  # under the train and towards its head, as the supervision last found it
    # The leading end lies between these, counted along the course.
    located = False
    course = 0
    near_mm = 0
    far_mm = 0
    poor = layout.NO_NOTICE  # the notice for a signal that is worse than the set-up says
    starting = False  # something is still to be waited for


class Motion:
    def __init__(self, image: Image) -> None:
        setup = self._setup = image.setup
        self.air = Air()
        if setup.pipe_sensor:  # its code takes heap only then
            from advisor.estimation.air.observer import AirBrake

            self._air_brake = AirBrake(image, self.air)
        if setup.axle_sensor:
            from advisor.estimation.axle.fusion import Fusion

            self._speedometer: Speedometer = Fusion(setup)
        else:
            self._speedometer = Speedometer(setup)
        self._inclinometer = Inclinometer(setup)
        self.speed = self._speedometer.speed
        self.incline, self.mounting = self._inclinometer.incline, self._inclinometer.mounting
        self._progress = Progress()
        self._fixes = zeros(FIX_WORDS)
        self.direction = Direction(setup, self.speed, self._inclinometer, self._progress)
        self._bridge = Bridge()
        self._quality = Quality()
        if setup.is_tree:  # its code takes heap only then
            from advisor.estimation.position.tree_locator import TreeLocator

            self._tree_locator = TreeLocator(image, self.speed)
            self.locator: Locator = self._tree_locator
        else:
            self.locator = Locator(image, self.speed)
            self._rail = image.table(layout.RAIL)
        self.position = self.locator.position
        self._route_check = RouteCheck()
        self._rake = Rake()
        self._grades = zeros(GRADE_WORDS)
        self._weights = image.table(layout.WEIGHTS)
        self.known = Known()

    def estimate(self, readings: Readings, switches: int, elapsed_ms: int) -> None:
        setup, known = self._setup, self.known
        speed, air = self.speed, self.air
        speedometer, inclinometer = self._speedometer, self._inclinometer
        incline, quality = inclinometer.incline, self._quality
        read_contacts(air, setup, switches, elapsed_ms)
        if setup.pipe_sensor:
            self._air_brake.observe(readings.pipe_kpa, known.load == layout.EMPTY, elapsed_ms)
        self._read_speed(readings, switches, elapsed_ms)
        speed_gate = speedometer.gate
        if setup.tilt_sensor:
            inclinometer.read(readings, speed, speed_gate, elapsed_ms)
        if setup.route_start_mm != UNKNOWN:
            position = self.position
            self.locator.locate(readings, elapsed_ms)
            _find_course(known, position, setup, speed)
            if speed.still and (position.north or position.east):
                self.direction.face(position.north, position.east)
            elif position.fixed and not position.leapt:
                self.direction.sighted(position.error_mm)
            check = self._route_check
            if setup.is_tree:
                known.notice = self._tree_locator.check_lines(
                    check, incline, self.mounting, elapsed_ms
                )
            else:
                known.notice = check_route(
                    check, position, incline, setup, self._rail, speed.moved_mm, elapsed_ms
                )
        if setup.trains == 2:
            _read_load(known, speed, switches)
        judge_quality(
            quality, setup, speed, speedometer.rate, incline, inclinometer.rate, elapsed_ms
        )
        _tell_health(
            known, setup, speedometer.sensor_gate, inclinometer.gate, self.mounting, quality
        )
        safe_ppm = setup.fixed_grade_ppm
        if setup.tilt_sensor and incline.grade_ppm == UNKNOWN:
            safe_ppm = bridged_ppm(self._bridge, speed, elapsed_ms)
        known.starting = air.starting or (self._progress.doubtful and not speed.by_wheel)
        cause = _sensor_fault(
            known, speed, speed_gate, safe_ppm, incline, inclinometer.gate, self.mounting, setup
        )
        if not cause:
            cause = self._find_grades(safe_ppm, elapsed_ms)
        elif cause > layout.MOUNTING_FAULTS:
            rake = self._rake
            rake.moved = False  # all that it remembers is wrong
        # While the filters fill again, the cause that emptied them stays on show.
        if cause != STARTING or known.cause == NO_CAUSE:
            known.cause = cause

    def _read_speed(self, readings: Readings, switches: int, elapsed_ms: int) -> None:
        speed, air, progress = self.speed, self.air, self._progress
        speedometer, direction = self._speedometer, self.direction
        gate = speedometer.sensor_gate
        follow_fixes(progress, self._fixes, readings, speed, self._setup, elapsed_ms)
        gate.veto = layout.LOW if progress.outrun else NOTHING
        gate.unmoved = progress.unmoved
        if progress.outrun and speed.mkmh != UNKNOWN and not speed.by_wheel:
            lose(self.position)  # it was reckoned by that speed
        speed.cut_ms, speed.broken = air.contact_ms, False
        speed.braked = air.application != layout.RELEASED
        was_tail_first = speed.tail_first
        speedometer.read(readings, direction.presume(switches), elapsed_ms)
        if direction.must_turn(was_tail_first, elapsed_ms):
            speedometer.turn()
            direction.turned()
            speed.broken = True
        speed.turned = speed.tail_first != was_tail_first
        bridge = self._bridge
        if speed.turned and (speed.broken or bridge.open):
            climb_ppm = direction.climb_ppm(1 if speed.tail_first else -1)
            turn_bridge(bridge, speed, self._allowed_ppm(-climb_ppm))

    def _find_grades(self, safe_ppm: int, elapsed_ms: int) -> int:
        """From this one, unless the inclinometer has its own. Returns the cause of a fault."""
        setup, known = self._setup, self.known
        speed, incline = self.speed, self.incline
        rake = self._rake
        if not setup.tilt_sensor and safe_ppm > 0 and not self.direction.runs_as_asked():
            safe_ppm = -safe_ppm  # a fixed climb is for a train that is driven up it
        known.grade_ppm = mean_ppm = safe_ppm
        if incline.grade_ppm != UNKNOWN:
            known.grade_ppm = worse_ppm(rake, speed, incline, setup, self._grades, self._weights)
            change_ppm = -incline.change_ppm if speed.tail_first else incline.change_ppm
            safe_ppm = self._allowed_ppm(known.grade_ppm) + min(change_ppm, incline.spread_ppm >> 1)
            bridge = self._bridge
            keep_grade(bridge, speed, safe_ppm, elapsed_ms)
            if speed.unchecked:  # a gentle slide looks like a climb
                known.grade_ppm -= safe_ppm - bridge.safe_ppm
                safe_ppm = bridge.safe_ppm
            mean_ppm = rake.mean_ppm
        cause = _take_grade(known, setup, speed, safe_ppm)
        known.other_grade_ppm, known.doubtful = UNKNOWN, False
        if not cause and (known.located or setup.tilt_sensor):
            self._doubt_direction(mean_ppm)
        return cause

    def _doubt_direction(self, mean_ppm: int) -> None:
        known, speed, direction = self.known, self.speed, self.direction
        if not known.located:
            known.route_ppm = UNKNOWN
        elif known.route_ppm == UNKNOWN:
            return
        else:  # even against the inclinometer, whose sign may be wrong
            mean_ppm = -known.route_ppm if speed.tail_first else known.route_ppm
        if known.safe_grade_ppm == UNKNOWN:
            known.grade_ppm = mean_ppm
        direction.weigh(mean_ppm, known.located)
        other_ppm = direction.other_ppm
        if other_ppm == UNKNOWN:
            return
        # For the first metres it is a mean over a standstill, or the route's.
        known.doubtful = direction.doubtful
        known.other_grade_ppm = other_ppm - self._setup.grade_error_ppm
        if known.doubtful:
            known.other_grade_ppm -= self.incline.spread_ppm
        if not speed.near_zero:
            known.grade_ppm = min(known.grade_ppm, other_ppm)

    def _allowed_ppm(self, grade_ppm: int) -> int:
        incline = self.incline
        return grade_ppm - self._setup.grade_error_ppm - incline.spread_ppm

    def overrun(self, stalled: bool) -> None:
        """The loop fell behind its sensors, so no reading has a known age."""
        self._speedometer.forget()
        self._inclinometer.forget()
        self.known.cause = layout.OVERRUN
        if stalled:
            lose(self.position)
            self.known.located = False


@micropython.viper
def _tell_health(
    known: Known,
    setup: Setup,
    speed_gate: Gate,
    tilt_gate: Gate,
    mounting: Mounting,
    quality: Quality,
) -> None:
    known.poor = layout.POOR_SPEED if quality.poor_speed else layout.POOR_GRADE * quality.poor_grade
    health = POOR if quality.poor_speed else SOUND
    known.speed_health = speed_gate.trouble if speed_gate.value == UNKNOWN else health
    if setup.tilt_sensor:
        health = MISMOUNTED if mounting.finding else POOR if quality.poor_grade else SOUND
        known.tilt_health = tilt_gate.trouble if tilt_gate.value == UNKNOWN else health


@micropython.viper
def _sensor_fault(
    known: Known,
    speed: Speed,
    speed_gate: Gate,
    told_ppm: int,
    incline: Incline,
    tilt_gate: Gate,
    mounting: Mounting,
    setup: Setup,
) -> int:
    if speed_gate.failed:
        return layout.SPEED_FAULTS + speed_gate.trouble
    if tilt_gate.failed:
        return layout.TILT_FAULTS + tilt_gate.trouble
    if mounting.finding:
        return layout.MOUNTING_FAULTS + mounting.finding
    if not speed.ready or speed.unproven_ms or known.starting:
        return STARTING
    if not setup.tilt_sensor or incline.grade_ppm != UNKNOWN:
        return NO_CAUSE
    # Where the gradient is known otherwise, a sound inclinometer's fit need not be waited for.
    told = _trusts_route(known) != 0 or told_ppm != UNKNOWN
    return NO_CAUSE if told and tilt_gate.value != UNKNOWN else STARTING


@inline
def _trusts_route(known: Known) -> int:
    return 0 if known.notice else known.located


@micropython.viper
def _take_grade(known: Known, setup: Setup, speed: Speed, safe_ppm: int) -> int:
    """Returns the cause, if no stop can be predicted from it."""
    known.safe_grade_ppm = UNKNOWN if _trusts_route(known) else safe_ppm
    if known.safe_grade_ppm == UNKNOWN:
        if not known.located:
            return layout.LOST
    elif abs(safe_ppm) > MAX_GRADE_PPM:
        return layout.OUT_OF_RANGE
    too_fast = int(bound_mkmh(speed, setup, speed.mkmh)) > layout.MAX_SPEED_MKMH
    return layout.OUT_OF_RANGE if too_fast else NO_CAUSE


@micropython.viper
def _find_course(known: Known, position: Position, setup: Setup, speed: Speed) -> None:
    lead_mm = position.head_mm
    known.located = lead_mm != UNKNOWN
    if not known.located:
        return
    towards = position.facing
    known.course = 0
    if speed.tail_first:
        lead_mm -= towards * setup.length_mm
        towards = -towards
        known.course = layout.TAIL_FIRST
    if towards < 0:
        lead_mm = setup.route_end_mm - lead_mm + setup.route_start_mm
        known.course += layout.DOWN
    known.near_mm = lead_mm - position.error_mm
    known.far_mm = lead_mm + position.error_mm


@micropython.viper
def _read_load(known: Known, speed: Speed, switches: int) -> None:
    contacts = switches & (layout.LOADED_CONTACT | layout.EMPTY_CONTACT)
    load = layout.EITHER
    if contacts == layout.LOADED_CONTACT:
        load = layout.LOADED
    elif contacts == layout.EMPTY_CONTACT:
        load = layout.EMPTY
    # A switch that has moved since the last standstill is not believed either way.
    if speed.standing:
        known.switch = load
    known.load = load if load == known.switch else layout.EITHER
