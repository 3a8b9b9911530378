"""What the driver is to do with the brake."""

from advisor import layout
from advisor.compat import Record
from advisor.estimation.air.state import Air
from advisor.estimation.speed.speedometer import Speed
from advisor.formats.setup import Setup
from advisor.layout import KEEP_BRAKING, MAY_RELEASE, SECURE

_CLEAR_MKMH = 500  # assumed, so that noise cannot flicker the advice
_VENTED_KPA = 250  # assumed: no service application takes the pipe so low


class Handling(Record):
    stood_ms = 0  # by air alone
    advice = layout.NO_ADVICE


def advise(
    handling: Handling,
    speed: Speed,
    setup: Setup,
    permitted_mkmh: int,
    grade_ppm: int,
    elapsed_ms: int,
) -> bool:
    """For a train whose brake is on. Returns whether it is to be secured."""
    if speed.mkmh > setup.creep_mkmh >> 1:  # a train that begins to creep has all the more need
        handling.stood_ms = 0
    elif speed.still:
        handling.stood_ms = min(handling.stood_ms + elapsed_ms, setup.secure_ms)
    if handling.stood_ms == setup.secure_ms and abs(grade_ppm) >= setup.secure_ppm:
        handling.advice = SECURE
        return True
    # After a release it rolls, and must not be warned before its driver could brake again.
    room_mkmh = max(speed.rolling_mkmh_s, 0) * setup.reaction_ms // 1000
    room_mkmh += 0 if handling.advice == MAY_RELEASE else _CLEAR_MKMH
    handling.advice = MAY_RELEASE if speed.mkmh + room_mkmh < permitted_mkmh else KEEP_BRAKING
    return False


def hold_back(handling: Handling, air: Air, speed: Speed, alarm: int) -> int:
    """The advice to show. A release is not offered under an alarm, or while the driver makes a
    reduction; nor in an emergency stop, whose reason the advisor cannot know.
    """
    if handling.advice != MAY_RELEASE:
        return handling.advice
    if alarm:
        return KEEP_BRAKING
    vented = layout.UNKNOWN != air.pipe_kpa < _VENTED_KPA and not speed.still
    return layout.NO_ADVICE if air.stepping or vented else MAY_RELEASE
