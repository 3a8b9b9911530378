"""Whether the wheel slides or spins, from its own speed: it then changes as no train's does."""

from advisor.compat import Record, micropython
from advisor.formats.setup import Setup
from advisor.formats.status import SLIDING, SOUND, SPINNING
from advisor.layout import MAX_SPEED_MKMH, UNKNOWN

# All assumed.
JOLT_MKMH = 700  # what the couplers' slack adds to a locomotive's speed, or takes off it
_CONTROL_MKMH_S = 1500  # what power and gradient may add to the brakes' onset
_SLOWEST_MKMH = 5000  # under this, slack that runs in cannot be told from a slip
_REST_MKMH = 2000
_SHUNTING_MKMH, _SLACK_MKMH, _STOPPED_MS = 16_000, 2500, 3000
_STEEP_MKMH_S = 2667  # the climb that the set-up's `braking_mkmh_s` allows for
_USUAL_MS, _SURGE_MS = 2000, 8000
_CALM_MS = 1000  # a wheel that has come back must run true for so long
_UNFELT_MKMH_S = 2000  # of the brakes' onset: so much must show in the tilt
_DISTRUST_MS = 30_000  # a fault that never ends gets the advisor unplugged


class Slip(Record):
    """Speeds have no sign."""

    mkmh = UNKNOWN  # the wheel's
    usual_mkmh_s = 0  # the train's acceleration
    # The least and the most that the speed can have come to, since the wheel last ran true.
    low_mkmh = 0
    high_mkmh = 0
    true_mkmh = 0  # and what it was then
    rolling_mkmh_s = 0  # what the gradient may add
    # A plain inclinometer's reading in the direction of travel, if it is a witness; and its mean.
    felt_mkmh_s = UNKNOWN
    usual_felt_mkmh_s = UNKNOWN
    surge_mkmh = 0  # what it has lately gained beyond that, or lost: as by slack or a gentle slip

    state = SOUND
    undone_mkmh = 0  # so small a slip may only be the end of a surge, a sag or a creep
    # A slow train's own brakes may explain it, with slack that runs in: so far, down to this.
    explained = False
    braked_mkmh = 0
    from_mkmh = 0
    furthest_mkmh = 0  # that the wheel has gone
    from_rest = False  # so the train may be going the other way
    away_ms = 0  # for how long it has not been coming back
    back = False
    calm_ms = 0
    # While it slips, the train's speed lies between these.
    least_mkmh = 0
    most_mkmh = 0


def watch_wheel(slip: Slip, setup: Setup, mkmh: int, gap_ms: int, braked: int) -> None:
    """With each of its readings."""
    found = _follow_speed(slip, setup, mkmh, gap_ms)
    if slip.state != SOUND:
        _follow_slip(slip, gap_ms)
    elif found != SOUND:
        begin_slip(slip, found, slip.true_mkmh, braked)
    if found != SOUND:
        slip.low_mkmh = slip.high_mkmh = slip.true_mkmh = mkmh


@micropython.viper
def _follow_speed(slip: Slip, setup: Setup, mkmh: int, gap_ms: int) -> int:
    """Returns how it has left the speeds that the train can have, or SOUND."""
    if slip.mkmh == UNKNOWN:
        slip.mkmh = slip.low_mkmh = slip.high_mkmh = mkmh
        slip.usual_mkmh_s = slip.surge_mkmh = 0
    change_mkmh = mkmh - slip.mkmh
    slip.mkmh = mkmh
    usual, margin = slip.usual_mkmh_s, _CONTROL_MKMH_S + setup.onset_mkmh_s
    fall = min(margin - min(usual, 0), setup.braking_mkmh_s)
    felt = slip.felt_mkmh_s
    if felt == UNKNOWN or slip.usual_felt_mkmh_s == UNKNOWN:
        slip.usual_felt_mkmh_s = felt
    else:
        unfelt = setup.onset_mkmh_s - 2 * max(slip.usual_felt_mkmh_s - felt, 0)
        fall -= max(0, min(unfelt, _UNFELT_MKMH_S))
        if slip.low_mkmh == slip.high_mkmh:
            slip.usual_felt_mkmh_s += (
                (felt - slip.usual_felt_mkmh_s) * gap_ms // (_USUAL_MS + gap_ms)
            )
    slip.low_mkmh = max(slip.low_mkmh - fall * gap_ms // 1000, mkmh)
    slip.high_mkmh = min(slip.high_mkmh + (margin + max(usual, 0)) * gap_ms // 1000, mkmh)
    if slip.state == SOUND:
        gained_mkmh = change_mkmh - max(0, min(change_mkmh, slip.rolling_mkmh_s * gap_ms // 1000))
        # A slip's own start must not use up the surge or the sag that it may be undoing.
        if slip.low_mkmh == slip.high_mkmh or gained_mkmh ^ slip.surge_mkmh >= 0:
            slip.surge_mkmh += gained_mkmh
        slip.surge_mkmh -= slip.surge_mkmh * (gap_ms >> 2) // (_SURGE_MS + gap_ms >> 2)
    if slip.low_mkmh == slip.high_mkmh:
        slip.true_mkmh = mkmh
        if slip.state == SOUND:
            slip.usual_mkmh_s += (change_mkmh * 1000 - usual * gap_ms) // (_USUAL_MS + gap_ms)
    if slip.low_mkmh - mkmh > JOLT_MKMH and slip.true_mkmh > _SLOWEST_MKMH:
        return SLIDING
    return SPINNING if mkmh - slip.high_mkmh > JOLT_MKMH and mkmh > _SLOWEST_MKMH else SOUND


def begin_slip(slip: Slip, state: int, train_mkmh: int, braked: int) -> None:
    slip.state, slip.back = state, False
    slip.furthest_mkmh = slip.mkmh
    slip.away_ms = slip.calm_ms = 0
    slip.least_mkmh = min(train_mkmh, slip.low_mkmh)
    undone_mkmh = (
        2 * slip.surge_mkmh if state == SLIDING else min(-2 * slip.surge_mkmh, train_mkmh >> 2)
    )
    slip.undone_mkmh = max(undone_mkmh, JOLT_MKMH + (train_mkmh >> 4))
    if state == SLIDING and braked:
        slip.undone_mkmh = -1
    slip.most_mkmh = slip.from_mkmh = train_mkmh
    slip.from_rest = state == SPINNING and train_mkmh < _REST_MKMH
    slip.explained = state == SLIDING and train_mkmh < _SHUNTING_MKMH
    slip.braked_mkmh = slip.least_mkmh - _SLACK_MKMH


def reckon(slip: Slip, setup: Setup, gain_mkmh_s: int, elapsed_ms: int) -> None:
    """In each tick of a slip. A sliding wheel is slower than its train, a spinning one faster."""
    if not slip.back:
        slip.away_ms = min(slip.away_ms + elapsed_ms, _DISTRUST_MS)
    if slip.state == SLIDING:
        slip.least_mkmh = max(slip.least_mkmh - setup.braking_mkmh_s * elapsed_ms // 1000, 0)
        slip.most_mkmh = min(slip.most_mkmh + gain_mkmh_s * elapsed_ms // 1000, MAX_SPEED_MKMH)
        slip.most_mkmh = max(slip.most_mkmh, slip.mkmh)
        brakes_mkmh_s = setup.braking_mkmh_s - _STEEP_MKMH_S
        slip.braked_mkmh = max(slip.braked_mkmh - brakes_mkmh_s * elapsed_ms // 1000, 0)
        slip.explained = slip.explained and slip.mkmh >= slip.braked_mkmh
    else:
        least_mkmh = slip.least_mkmh - (_CONTROL_MKMH_S * elapsed_ms // 1000)
        slip.least_mkmh = max(min(least_mkmh, slip.mkmh), 0)
        slip.most_mkmh = max(slip.mkmh, 0)


def runs_true(slip: Slip, gain_mkmh_s: int, accel_mkmh_s: int) -> bool:
    """Whether the slip is over, as far as the wheel alone can show. `gain_mkmh_s` is the most that
    the train was gaining, and `accel_mkmh_s` what the wheel is.
    """
    if slip.calm_ms < _CALM_MS:
        return False
    # One that has turned back may still be on its way.
    if slip.back and slip.state == SPINNING:
        return accel_mkmh_s >= -_CONTROL_MKMH_S
    if slip.back:
        return accel_mkmh_s <= gain_mkmh_s + JOLT_MKMH and slip.mkmh >= slip.least_mkmh
    away_mkmh = slip.from_mkmh - slip.mkmh if slip.state == SLIDING else slip.mkmh - slip.from_mkmh
    if max(away_mkmh, 0) <= slip.undone_mkmh and accel_mkmh_s >= -_CONTROL_MKMH_S:
        return True
    if slip.explained and slip.away_ms >= _STOPPED_MS:
        return True
    return slip.calm_ms == _DISTRUST_MS and slip.mkmh > _SLOWEST_MKMH


def _follow_slip(slip: Slip, gap_ms: int) -> None:
    further_mkmh = slip.mkmh - slip.furthest_mkmh
    if slip.state == SLIDING:
        further_mkmh = -further_mkmh
    fell, rose = slip.low_mkmh - slip.mkmh > JOLT_MKMH, slip.mkmh - slip.high_mkmh > JOLT_MKMH
    wild = fell or rose
    # A wheel that goes again must come back again.
    if (fell if slip.state == SLIDING else rose) or (further_mkmh > 0 and not slip.back):
        slip.furthest_mkmh, slip.back = slip.mkmh, False
    elif further_mkmh < -JOLT_MKMH and not slip.back:
        # The train's own change of speed is no coming back, unless the wheel was locked.
        halfway = -2 * further_mkmh > abs(slip.furthest_mkmh - slip.from_mkmh)
        slip.back = wild = wild or halfway or slip.furthest_mkmh < JOLT_MKMH
    slip.calm_ms = 0 if wild else min(slip.calm_ms + gap_ms, _DISTRUST_MS)
