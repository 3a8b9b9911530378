"""Which tracks of a tree are possible, when nothing tells how its switches lie.

The possible tracks are always whole paths, from one end of the tree to another. Evidence marks the
tracks on which some point of the train can be, and the paths through none of them are dropped.
"""

from advisor.compat import inline, micropython, ptr32
from advisor.formats.tree import end_of
from advisor.formats.tree_words import (
    FIX_MS,
    LINE,
    MARKED,
    NODES,
    POSSIBLE,
    RAILS_MM,
    REACH_MM,
    TILT_MS,
    TRACK_WORDS,
)
from advisor.layout import NO_LINE

# Assumed: multipath and a bogie's pitching pass, so evidence must hold for so long.
PROOF_MS = 3000
_ON_A_PATH = 2  # added to a mark


@micropython.viper
def fill(tracks: ptr32, column: int, value: int) -> None:
    track = end_of(tracks)
    while track > 1:
        track -= TRACK_WORDS
        tracks[track + column] = value


@micropython.viper
def copy(tracks: ptr32, source: int, column: int, kept: int) -> None:
    """With a `kept` of 1, what was set in the column stays so."""
    track = end_of(tracks)
    while track > 1:
        track -= TRACK_WORDS
        tracks[track + column] = tracks[track + column] & kept | tracks[track + source]


@micropython.viper
def mark(tracks: ptr32, line: int, low_mm: int, high_mm: int) -> int:
    """The possible tracks that reach into this stretch, of one line or any. Returns how many."""
    count = 0
    track = end_of(tracks)
    while track > 1:
        track -= TRACK_WORDS
        suits = 0
        if tracks[track + RAILS_MM] <= high_mm and low_mm <= tracks[track + RAILS_MM + 1]:
            suits = tracks[track + POSSIBLE] if line < 0 or line == tracks[track + LINE] else 0
        tracks[track + MARKED] = suits
        count += suits
    return count


@micropython.viper
def weigh(tracks: ptr32, nodes: ptr32, column: int, elapsed_ms: int) -> int:
    """Adds to the time against each track that is on no path through a marked one.

    Returns whether that has dropped any.
    """
    down = 0
    while down < 2:
        track, end, step = _begin_sweep(tracks, nodes, down)
        while track != end:
            reached = tracks[track + MARKED] & 1 or nodes[tracks[track + NODES + down]]
            if reached and tracks[track + POSSIBLE]:
                tracks[track + MARKED] = tracks[track + MARKED] | _ON_A_PATH
                nodes[tracks[track + NODES + 1 - down]] = 1
            track += step
        down += 1
    dropped = 0
    track = end_of(tracks)
    while track > 1:
        track -= TRACK_WORDS
        if tracks[track + MARKED] or not tracks[track + POSSIBLE]:
            tracks[track + column] = 0
        else:
            tracks[track + column] += elapsed_ms
            if tracks[track + column] >= PROOF_MS:
                tracks[track + POSSIBLE] = 0
                dropped = 1
    return dropped


@micropython.viper
def open_ahead(tracks: ptr32, nodes: ptr32, down: int, from_mm: int) -> int:
    """A switch that the train may not have reached can lie either way. Returns whether that is new.

    Those behind stay as they were, for they tell what lies under the train and where it came from.
    """
    opened = 0
    track, end, step = _begin_sweep(tracks, nodes, down)
    while track != end:
        if nodes[tracks[track + NODES + down]] and not tracks[track + POSSIBLE]:
            switch_mm = tracks[track + REACH_MM + down]
            if switch_mm <= from_mm if down else switch_mm >= from_mm:
                tracks[track + POSSIBLE] = opened = 1
        if tracks[track + POSSIBLE]:
            nodes[tracks[track + NODES + 1 - down]] = 1
        track += step
    return opened


def weigh_afresh(tracks: ptr32) -> None:
    """Once the paths have changed, so that a path's tracks are always dropped together."""
    fill(tracks, FIX_MS, 0)
    fill(tracks, TILT_MS, 0)


@micropython.viper
def line_at(tracks: ptr32, at_mm: int, but: int) -> int:
    """The first line but one that is possible at this position, or NO_LINE."""
    first = NO_LINE
    track = end_of(tracks)
    while track > 1:
        track -= TRACK_WORDS
        if tracks[track + POSSIBLE] and tracks[track + REACH_MM] <= at_mm:
            line = tracks[track + LINE]
            if at_mm < tracks[track + REACH_MM + 1] and line != but and (first < 0 or line < first):
                first = line
    return first


@inline
def _begin_sweep(tracks: ptr32, nodes: ptr32, down: int) -> tuple[int, int, int]:
    """Clears the nodes. Returns the first track, the place after the last, and the step."""
    node = tracks[0] + 1
    while node:
        node -= 1
        nodes[node] = 0
    if down:
        return end_of(tracks) - TRACK_WORDS, 1 - TRACK_WORDS, 0 - TRACK_WORDS
    return 1, end_of(tracks), TRACK_WORDS
