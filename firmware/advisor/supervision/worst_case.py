"""How far from a WARNING the train would be, at one reading and on one stretch.

That is the worst over each train, position and gradient that the sensors allow. It takes two
rounds of stops: braking now, against the limit; and after the driver's reaction, against the
targets.
"""

from advisor import layout
from advisor.compat import TYPE_CHECKING, Record, inline, micropython, ptr32
from advisor.estimation.motion import Known
from advisor.estimation.speed.speedometer import Speed, bound_mkmh
from advisor.formats.setup import Setup
from advisor.layout import MAX_SPEED_MKMH, MIN_AT_MM, NO_STOP, TICK_MS, UNKNOWN
from advisor.prediction.kernel import stop_mm
from advisor.supervision.targets import Targets, ceiling_spare_mm, name_stop, spare_mm, top_spare_mm

if TYPE_CHECKING:
    from advisor.prediction.predictor import Tables

# Assumed: a train smooths the track over its length, so stops from this close differ little.
_CLOSEST_MM = 10_000


class Premises(Record):
    """What every case in this tick goes by."""

    first_train = 0
    last_train = 0
    accel_mkmh_s = 0  # the most, over the driver's reaction


class WorstCase(Record):
    # The question.
    reading_mkmh = 0
    near_mm = 0
    far_mm = 0
    braking_ms = UNKNOWN
    reacted = False  # the full brake is on
    air_percent = 100
    horizon_mm = NO_STOP
    thorough = False  # a dip can make a place between the ends the worst

    # Of the stops that are being tried.
    train = 0
    from_mkmh = 0
    run_mm = 0  # during the reaction
    slack_mm = 0

    # The longest stop, and what that was predicted from.
    stop_mm = NO_STOP
    speed_mkmh = 0
    on_route = 0
    place = 0
    worst_train = 0
    # The answer, and the tightest target.
    spare_mm = 0
    target = layout.LIMIT
    target_at_mm = 0
    target_mkmh = 0


def ask(case: WorstCase, reading_mkmh: int, near_mm: int, far_mm: int) -> None:
    case.reading_mkmh, case.near_mm, case.far_mm = reading_mkmh, near_mm, far_mm


@micropython.viper
def answer(
    case: WorstCase,
    premises: Premises,
    known: Known,
    speed: Speed,
    setup: Setup,
    targets: Targets,
    trains: "list[Tables]",
    limits: ptr32,
    report: ptr32,
) -> None:
    bound = int(bound_mkmh(speed, setup, case.reading_mkmh))
    case.speed_mkmh = case.from_mkmh = min(bound, MAX_SPEED_MKMH)
    case.stop_mm = -1
    case.slack_mm = 0
    case.train = premises.first_train
    while case.train <= premises.last_train:
        _brake_now(case, known, setup, trains[case.train], report)
        case.train += 1
    if _react(case, premises, known, speed, setup, targets, limits):
        _meet_targets(case, premises, known, speed, targets, trains, limits, report)


@inline
def _meet_targets(
    case: WorstCase,
    premises: Premises,
    known: Known,
    speed: Speed,
    targets: Targets,
    trains: "list[Tables]",
    limits: ptr32,
    report: ptr32,
) -> None:
    case.train = premises.first_train
    while case.train <= premises.last_train:
        tables = trains[case.train]
        at_mm = case.far_mm + case.run_mm + MIN_AT_MM
        _brake_later(case, speed, targets, limits, tables, report, 1, at_mm)
        if known.safe_grade_ppm != UNKNOWN:
            _brake_later(case, speed, targets, limits, tables, report, 0, known.safe_grade_ppm)
        case.train += 1


@inline
def _brake_now(
    case: WorstCase, known: Known, setup: Setup, tables: "Tables", report: ptr32
) -> None:
    """From each end of the stretch and between them; on the sensors' gradient, either way."""
    if known.located:
        far_stop_mm = int(_keep_longest(case, tables, report, 1, case.far_mm + MIN_AT_MM))
        near_stop_mm = int(_keep_longest(case, tables, report, 1, case.near_mm + MIN_AT_MM))
        # Off a very steep slope, the train that starts further back ends further on.
        overtaking_mm = near_stop_mm - far_stop_mm - (case.far_mm - case.near_mm)
        case.slack_mm = max(case.slack_mm, overtaking_mm)
        stride_mm = max(setup.length_mm >> 3, _CLOSEST_MM)
        at_mm = case.near_mm + stride_mm
        while case.thorough and at_mm < case.far_mm:
            _keep_longest(case, tables, report, 1, at_mm + MIN_AT_MM)
            at_mm += stride_mm
    if known.safe_grade_ppm != UNKNOWN:
        _keep_longest(case, tables, report, 0, known.safe_grade_ppm)
    # The permitted speed does not dip for the few metres in which every start is in doubt.
    if known.other_grade_ppm != UNKNOWN and (case.thorough or known.doubtful):
        _keep_longest(case, tables, report, 0, known.other_grade_ppm)


@micropython.viper
def _keep_longest(
    case: WorstCase, tables: "Tables", report: ptr32, on_route: int, place: int
) -> int:
    """Returns this stop."""
    if case.stop_mm == NO_STOP:
        return NO_STOP
    report[layout.TRACE_END] = 0  # only the targets need a trace
    distance_mm = _stop_mm(case, tables, report, on_route, place, case.horizon_mm)
    if distance_mm > case.stop_mm:
        case.stop_mm = distance_mm
        case.on_route = on_route
        case.place = place
        case.worst_train = case.train
    return distance_mm


@inline
def _stop_mm(
    case: WorstCase, tables: "Tables", report: ptr32, on_route: int, place: int, horizon_mm: int
) -> int:
    curves, fills, route, plan = tables
    slices = max(case.braking_ms, 0) * layout.SLICES_PER_S // 1000
    return int(
        stop_mm(
            curves, fills, route, plan, report, case.from_mkmh, on_route, place, slices, horizon_mm
        )
    )


@inline
def _react(
    case: WorstCase,
    premises: Premises,
    known: Known,
    speed: Speed,
    setup: Setup,
    targets: Targets,
    limits: ptr32,
) -> int:
    """Judges the first round of stops, and sets up the second. Returns whether that is needed."""
    case.target = layout.LIMIT
    case.spare_mm = setup.limit_mm - case.stop_mm
    # A standing train is left in peace, wherever it stands.
    if case.spare_mm < 0 or case.reading_mkmh <= speed.zero_mkmh:
        return 0
    # A driver keeps to a restriction by the reading, so there the sensor's error does not count.
    kept_mkmh = case.reading_mkmh - setup.tolerance_mkmh
    if setup.top_mkmh:
        _tighten(case, targets, top_spare_mm(targets, setup.top_mkmh, kept_mkmh))
    if not known.located:
        return 0
    if known.near_mm > targets.stop_at_mm:  # it is surely past a place where it had to stop
        name_stop(targets)
        _tighten(case, targets, -NO_STOP)
        return 0
    under_mm = int(ceiling_spare_mm(targets, limits, kept_mkmh, case.near_mm, case.far_mm))
    _tighten(case, targets, under_mm)

    # The driver reacts, and the warning itself may come a tick late.
    reaction_ms = 0 if case.reacted else setup.reaction_ms + TICK_MS
    case.from_mkmh += premises.accel_mkmh_s * reaction_ms // 1000
    kept_mkmh += speed.least_accel_mkmh_s * (reaction_ms + speed.age_ms) // 1000
    targets.spared_mkmh = max(case.from_mkmh - kept_mkmh, 0)
    targets.guessed_mkmh = max(
        targets.spared_mkmh - setup.tolerance_mkmh - setup.speed_error_mkmh, 0
    )
    case.run_mm = (case.speed_mkmh + case.from_mkmh + 71) // 72 * reaction_ms // 100
    return 1


@micropython.viper
def _brake_later(
    case: WorstCase,
    speed: Speed,
    targets: Targets,
    limits: ptr32,
    tables: "Tables",
    report: ptr32,
    on_route: int,
    place: int,
) -> None:
    report[layout.TRACE_END] = 1
    distance_mm = _stop_mm(case, tables, report, on_route, place, NO_STOP)
    to_spare_mm = spare_mm(
        targets,
        limits,
        report,
        case.far_mm,
        case.run_mm + case.slack_mm,
        case.from_mkmh,
        speed.least_accel_mkmh_s,
        distance_mm,
        case.spare_mm,
    )
    _tighten(case, targets, to_spare_mm)


@micropython.viper
def _tighten(case: WorstCase, targets: Targets, to_spare_mm: int) -> None:
    if to_spare_mm < case.spare_mm:
        case.spare_mm = to_spare_mm
        case.target = targets.kind
        case.target_at_mm = targets.at_mm
        case.target_mkmh = targets.mkmh
