"""Which way the receiver's fixes go, beside the way that the train's head points."""

from advisor.compat import Record
from advisor.estimation.signals.trend import root
from advisor.estimation.speed.speed_check import Progress, apart_dm

# Assumed: on a curve, a heading holds for so far; and it takes a run of four errors to learn one.
_FURTHEST_DM = 1000
_ERRORS = 4
_UNIT = 256


class Heading(Record):
    # A vector towards the head, about _UNIT long; zero if that is not known.
    north = 0
    east = 0
    # The fix that it goes from, and the run since.
    north_dm = 0
    east_dm = 0
    run_mm = 0
    seen = -1  # the place in its ring of the last fix


def mark(heading: Heading, progress: Progress) -> None:
    heading.north_dm, heading.east_dm, heading.run_mm = progress.north_dm, progress.east_dm, 0


def follow_heading(heading: Heading, progress: Progress, error_dm: int, way: int) -> int:
    """With each new fix. Returns 1 if they show that the train runs head first, -1 tail first, and
    else 0. `way` is the same as far as it is taken to be known, and a heading is learnt by it.
    """
    heading.seen = progress.newest
    run_dm = heading.run_mm // 100
    if progress.held < 2 or run_dm > _FURTHEST_DM:
        heading.north = heading.east = 0
        mark(heading, progress)
        return 0
    north = apart_dm(progress.north_dm, heading.north_dm)
    east = apart_dm(progress.east_dm, heading.east_dm)
    along_dm = (north * heading.north + east * heading.east) // _UNIT
    # The other way round, the errors of two fixes could not have made it.
    least_dm = max(run_dm >> 1, 2 * error_dm - run_dm * 4 // 5)
    clear = least_dm < abs(along_dm) <= 2 * (run_dm + error_dm)
    shown = (1 if along_dm > 0 else -1) if clear else 0
    if way and shown != -way and run_dm >= _ERRORS * error_dm:
        size = int(root(north * north + east * east))
        if run_dm >> 1 < size < 2 * run_dm:
            heading.north, heading.east = way * north * _UNIT // size, way * east * _UNIT // size
        mark(heading, progress)
    return shown
