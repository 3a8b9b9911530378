"""Whether the receiver's own positions show more progress than the speed does."""

from advisor.compat import Record, inline, micropython, ptr32
from advisor.estimation.signals.trend import root
from advisor.estimation.speed.speedometer import Speed
from advisor.estimation.speed.standstill import LOUDEST_MKMH
from advisor.formats.readings import Readings
from advisor.formats.setup import Setup
from advisor.layout import UNKNOWN

# A ring of 16 fixes about a second apart: north, east, and the run at the most, in dm. That is
# there twice: as the readings have it, and with what they may be trailing by.
FIX_WORDS = 64
_AS_READ, _TRAILING = 2, 3
_RING = FIX_WORDS - 1
_SECOND_MS = 950
_LOST_MS = 4000  # with no fix for so long, it begins afresh
_FORGET_MS = 30_000  # and then nothing is left to tell against the speed
_FAR = 5000  # units of 0.0001 of a minute: further than any train runs in that time
_WRAP = 0xFFFFF
_FURTHEST_DM = 15_000
# All assumed.
_FROZEN_SLACK_DM = 15  # where the reading does not change at all, as no real speed's does
_LAG_MS = 2000  # a speed may trail the positions by this, which counts while it rises
_STEADY_FIXES = 16
_WILDEST_DM = 150


class Progress(Record):
    """It is shown only by a run in both halves of a stretch, so no one leap of the fixes counts."""

    latitude = 0
    longitude = 0
    since_ms = _LOST_MS
    run = 0  # since then, in 0.01 km/h for 1 ms
    trailing = 0  # to be added to that
    reading_mkmh = 0
    frozen_ms = 0
    newest = 0
    held = 0
    fixes = 0
    scatter = 0  # the mean bend of the fixes' path in a second, in dm times 16
    judged = False

    # The newest fix of the ring, from any origin.
    north_dm = 0
    east_dm = 0
    doubtful = False  # the first fixes show more, and it is too soon to tell
    outrun = False
    at_speed = False  # it was found while the readings were not zero, so no standstill disproves it
    unmoved = False


@micropython.viper
def follow_fixes(
    progress: Progress, ring: ptr32, readings: Readings, speed: Speed, setup: Setup, elapsed_ms: int
) -> None:
    """It goes by the readings as they come, believed or not."""
    progress.frozen_ms = min(progress.frozen_ms + elapsed_ms, _LOST_MS)
    if readings.speed_mkmh != UNKNOWN:
        mkmh = min(abs(readings.speed_mkmh), 200_000)
        if mkmh != progress.reading_mkmh:
            progress.frozen_ms = 0
        progress.reading_mkmh = mkmh
    progress.since_ms = min(progress.since_ms + elapsed_ms, _FORGET_MS)
    if progress.since_ms < _LOST_MS:
        mkmh = progress.reading_mkmh + speed.error_mkmh
        mkmh += mkmh * (setup.speed_error_ppt + 20) // 1000
        progress.run += mkmh // 10 * elapsed_ms
        mkmh = speed.most_accel_mkmh_s * (speed.age_ms + _LAG_MS) // 1000
        progress.trailing += mkmh // 10 * elapsed_ms
    else:
        progress.held = 0
        progress.judged = progress.doubtful = progress.unmoved = False
        if progress.since_ms == _FORGET_MS:
            progress.outrun = False
    if readings.latitude == UNKNOWN or (progress.judged and progress.since_ms < _SECOND_MS):
        return
    # The cosine of the latitude, times 1024, to 0.1 %.
    square = readings.latitude // 52_734
    square = square * square >> 10
    cosine = (1024 - square) * (1024 - (square * (239 - (square * 20 >> 10)) >> 10)) >> 10
    north = max(-_FAR, min(readings.latitude - progress.latitude, _FAR))
    east = max(-_FAR, min(readings.longitude - progress.longitude, _FAR))
    before = progress.newest
    newest = (before + 4) & _RING
    ring[newest] = (ring[before] + (north * 1896 + 512 >> 10)) & _WRAP
    ring[newest + 1] = (ring[before + 1] + ((east * cosine >> 3) * 1899 + 65536 >> 17)) & _WRAP
    run = progress.run + 35_999
    ring[newest + _AS_READ] = (ring[before + _AS_READ] + run // 36_000) & _WRAP
    run += progress.trailing
    ring[newest + _TRAILING] = (ring[before + _TRAILING] + run // 36_000) & _WRAP
    if progress.held and not progress.judged:
        progress.doubtful = (
            int(_excess_dm(ring, newest, 0, progress.held, _TRAILING)) > _FROZEN_SLACK_DM
        )
    if progress.since_ms >= _SECOND_MS:
        progress.latitude = readings.latitude
        progress.longitude = readings.longitude
        progress.since_ms = progress.run = progress.trailing = 0
        progress.newest = newest
        progress.north_dm = ring[newest]
        progress.east_dm = ring[newest + 1]
        progress.held = min(progress.held + 1, FIX_WORDS >> 2)
        if progress.held >= 3:
            _judge(progress, ring, setup.gnss_error_mm // 100)


@inline
def _judge(progress: Progress, ring: ptr32, error_dm: int) -> None:
    newest = progress.newest
    progress.judged = True
    progress.doubtful = False
    if not progress.fixes:
        progress.scatter = error_dm << 3
    bend = axis = 0
    while axis < 2:
        at = newest + axis
        kink = ring[at] - 2 * ring[(at - 4) & _RING] + ring[(at - 8) & _RING]
        bend += abs(((kink + (_WRAP >> 1)) & _WRAP) - (_WRAP >> 1))
        axis += 1
    # A few wild fixes must not blind it for long.
    bend = min(bend, min((progress.scatter >> 2) + error_dm, _WILDEST_DM + 2 * error_dm))
    progress.fixes = min(progress.fixes + 1, _STEADY_FIXES)
    progress.scatter += ((bend << 4) - progress.scatter) // (progress.fixes + 1)
    frozen = progress.frozen_ms >= _LAG_MS and progress.reading_mkmh > 0
    slack_dm = (min(error_dm, _FROZEN_SLACK_DM) if frozen else error_dm) + (progress.scatter >> 3)

    # Over 4 s; or over as many more as a slow train needs to show that its speed is right again.
    least_dm = 2 * slack_dm if progress.outrun and progress.at_speed else 0
    back = run_dm = 0
    while back < progress.held - 1 and (back < 4 or run_dm < least_dm):
        back += 1
        run_dm = (ring[newest + _AS_READ] - ring[(newest - 4 * back + _AS_READ) & _RING]) & _WRAP
    excess_dm = int(_excess_dm(ring, newest, 0, back, _AS_READ))
    progress.unmoved = excess_dm + run_dm <= slack_dm
    if progress.outrun:
        if back >= 4 and excess_dm <= 0 and run_dm >= least_dm:
            progress.outrun = False
            progress.held = 5
        return
    half = 1
    while 2 * half < progress.held:
        if (
            int(_excess_dm(ring, newest, 0, 2 * half, _TRAILING)) > slack_dm
            and int(_excess_dm(ring, newest, 0, half, _TRAILING)) > slack_dm >> 2
            and int(_excess_dm(ring, newest, half, 2 * half, _TRAILING)) > slack_dm >> 3
        ):
            progress.outrun = True
            progress.at_speed = progress.reading_mkmh > LOUDEST_MKMH
        half += 1 if half < 3 else 2


@micropython.viper
def apart_dm(later_dm: int, earlier_dm: int) -> int:
    apart = ((later_dm - earlier_dm + (_WRAP >> 1)) & _WRAP) - (_WRAP >> 1)
    return max(-_FURTHEST_DM, min(apart, _FURTHEST_DM))


@micropython.viper
def _excess_dm(ring: ptr32, newest: int, later: int, earlier: int, run: int) -> int:
    """How much further apart two fixes are than the speed can have taken the train."""
    later = (newest - 4 * later) & _RING
    earlier = (newest - 4 * earlier) & _RING
    north = int(apart_dm(ring[later], ring[earlier]))
    east = int(apart_dm(ring[later + 1], ring[earlier + 1]))
    straight_dm = int(root(north * north + east * east))
    return straight_dm - int((ring[later + run] - ring[earlier + run]) & _WRAP)
