"""Whether the tilt answers to starting and stopping as the set-up says that it will.

Beside a standstill the train covers only a few metres, so the gradient stays as it is. What the
tilt does there is its answer to the acceleration: all of it for a plain inclinometer, and none for
a compensated one. Elsewhere, a train that rolls freely over a hump would look like a wrong axis.
"""

from advisor.compat import Record, inline, micropython, ptr32

RIGHT, WRONG_SIGN, WRONG_AXIS, WRONG_KIND = range(4)
SECOND_WORDS = 64  # a ring of 32 seconds, each the mean tilt and the mean acceleration
_RING = SECOND_WORDS - 1
# All assumed. Accelerations are in 16 mkmh a second, which is 0.45 ‰, and speeds in 16 mkmh.
_LONGEST_S = 14  # of standing, and of moving, on each side of a start or a stop
_LEAST_GAIN, _ENOUGH_GAIN = 110, 900  # under 1.8 km/h is no start; by 14 km/h it has gone too far
_STEP = 50  # a receiver that hides a creep leaps by more, as it starts or stops
_LAG_S, _KNOCK = 3, 11  # further into a standstill, a change of 5 ‰ is no start or stop
_TRACK_VARIANCE = 12  # the gradient may differ by 1.6 ‰ over those metres
_BREAK = 77  # and it never does by 35 ‰
# Evidence is the logarithm of the odds, times 8. One break of gradient alone must not decide.
_PROOF, _ONE_EVENT = 64, 48


class Mounting(Record):
    compensated = 0
    variance = 0  # of a second's mean tilt
    speed_variance = 0  # of the acceleration between two readings a second apart
    zero = 0  # the speed that a standing train may read

    newest = 0
    still = 0
    seconds = 0  # for which the train has stood, or moved
    before = 0  # and for which it did the other
    # The seconds of motion that tell most of the last start or stop, and their means.
    moving = 0
    tilt = 0
    accel = 0
    hidden = 0  # the seconds beside them in which it may not really have stood
    earlier = 0  # the evidence against the set-up, before that start or stop
    earlier_finding = RIGHT
    evidence = 0

    finding = RIGHT
    proven = False  # a start or a stop has borne it out


@micropython.viper
def check_mounting(mounting: Mounting, ring: ptr32, tilt: int, accel: int, still: int) -> None:
    """Once a second, with that second's means. The last start or stop is weighed afresh."""
    mounting.newest = newest = (mounting.newest + 2) & _RING
    ring[newest] = tilt
    ring[newest + 1] = accel
    if still != mounting.still:
        mounting.still = still
        mounting.before = min(mounting.seconds, _LONGEST_S)
        mounting.seconds = 0
        mounting.earlier = mounting.evidence
        mounting.earlier_finding = mounting.finding
    mounting.seconds = seconds = min(mounting.seconds + 1, _LONGEST_S + 1)
    if seconds > _LONGEST_S:
        return
    # Both are read outwards from where they meet.
    way = -2 if still else 2
    edge = newest - 2 * seconds + (0 if still else 2)
    _find_motion(mounting, ring, edge, way, mounting.before if still else seconds)
    standing = seconds if still else mounting.before
    # A speed that lags still says that the train stands when it has begun to move.
    skipped = max(mounting.hidden, (standing + 3) >> 2)
    if standing <= skipped or not mounting.moving:
        return
    tilt = accel = 0
    count = skipped
    while count < standing:
        at = (edge - way * (count + 1)) & _RING
        step = min(abs(ring[at] - ring[(at + way) & _RING]), 5000)
        knocked = step * step > _KNOCK * _KNOCK + 32 * mounting.variance
        if knocked and count > max(skipped, _LAG_S):  # perhaps it was being mounted afresh
            break
        tilt += ring[at]
        accel += ring[at + 1]
        count += 1
    standing = count - skipped
    tilt = mounting.tilt - tilt // standing
    accel = mounting.accel - accel // standing
    moving = mounting.moving
    variance = mounting.speed_variance // (moving * moving)
    variance += mounting.speed_variance // (standing * standing)
    if mounting.compensated:  # only 2/5 of the acceleration is looked for
        variance //= 6
    variance += mounting.variance // moving + mounting.variance // standing
    _weigh(mounting, tilt if accel > 0 else -tilt, abs(accel), variance)


@inline
def _find_motion(mounting: Mounting, ring: ptr32, at: int, way: int, seconds: int) -> None:
    """Of so many seconds from `at` on, those over which the acceleration is clearest."""
    step = abs(ring[(at + 1) & _RING])
    if seconds > 1 and step > 2 * abs(ring[(at + way + 1) & _RING]) + _STEP:
        at += way
        seconds -= 1
    else:
        step = 0
    mounting.moving = count = best = tilt = gain = 0
    while count < seconds and (count < 4 or abs(gain) < _ENOUGH_GAIN):
        tilt += ring[at & _RING]
        gain += ring[(at + 1) & _RING]
        at += way
        count += 1
        size = min(abs(gain), 20_000)
        if count > 2 and size >= _LEAST_GAIN + mounting.zero and size * size // count > best:
            best = size * size // count
            mounting.moving = count
            mounting.tilt = tilt // count
            mounting.accel = gain // count
            mounting.hidden = (step + mounting.zero) * count // size


@inline
def _weigh(mounting: Mounting, tilt: int, accel: int, variance: int) -> None:
    """How much likelier this answer is from the nearest wrong mounting than from the right one."""
    accel = min(accel, 5000)
    if mounting.compensated:  # a fused angle gives only part of the answer
        suspicion = WRONG_KIND
        off_right = abs(tilt)
        off_wrong = accel * 2 // 5 - off_right
    else:
        suspicion = WRONG_SIGN if 2 * tilt < -accel else WRONG_AXIS
        off_right = accel - tilt
        off_wrong = tilt
    # A tilt that changes by much more than the acceleration tells of the track, not the sensor.
    off_right = max(min(off_right, 2 * accel), 0)
    off_wrong = max(min(off_wrong, accel), 0)
    variance += _TRACK_VARIANCE + accel * accel // 100
    evidence = 4 * (off_right * off_right - off_wrong * off_wrong) // variance
    # And no lag feigns it over so many seconds.
    sure = max(off_right, off_wrong) > _BREAK and min(mounting.moving, mounting.before) > 5
    most = _PROOF if sure else _ONE_EVENT
    if evidence < -_ONE_EVENT >> 1:
        mounting.proven = True
    mounting.evidence = max(0, min(mounting.earlier + max(-most, min(evidence, most)), _PROOF))
    if mounting.evidence == _PROOF and evidence > 0:
        mounting.finding = suspicion
    else:
        stands = mounting.evidence >= _PROOF - _ONE_EVENT
        mounting.finding = mounting.earlier_finding if stands else RIGHT


def pass_over(mounting: Mounting) -> None:
    """What comes next is no start or stop."""
    mounting.seconds, mounting.still = 0, -1


def recall_finding(mounting: Mounting, finding: int) -> None:
    """One from before a restart stands until it is disproved."""
    mounting.earlier_finding = mounting.finding = finding
    mounting.earlier = mounting.evidence = _PROOF if finding else 0
