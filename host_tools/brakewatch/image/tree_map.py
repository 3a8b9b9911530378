"""A tree's coordinates: each line's chords, and a box around each track that has none."""

from dataclasses import dataclass
from itertools import pairwise

from advisor import layout
from advisor.formats.tree_words import FAR_MM
from brakewatch.image.map_table import UNITS_PER_DEGREE, chord, coordinates, metres_per_degree
from brakewatch.image.tree_layout import LaidLine, Layout, Track

_Point = tuple[int, float, float]  # position, latitude, longitude
# Assumed: beyond its track's length, a box allows for this many errors of a fix, and for a survey.
_ERRORS, _SURVEY_M, _SURVEY_SHARE = 4, 10, 0.02
# A board holds all its chords on the heap. Where they are many, some are joined, each time for a
# little more of a fix's error along the track: first on the straight, and then on curves.
_MANY_POINTS, _SLACKS_MM = 130, (1000, 2000, 3000)
_LONGEST_JOINED_MM = 500_000
_EVERYWHERE = [-180 * UNITS_PER_DEGREE, 180 * UNITS_PER_DEGREE] * 2


@dataclass(frozen=True)
class TreeMap:
    words: list[int]  # the section MAP
    tracks: dict[Track, list[int]]  # each one's words, from CHORDS to LONGITUDES


def map_tree(tree: Layout, gnss_error_m: float) -> TreeMap:
    points = surveyed = _points(tree)
    for slack_mm in _SLACKS_MM:
        if sum(map(len, points.values())) > _MANY_POINTS:
            points = {laid: _thinned(tree, laid, own, slack_mm) for laid, own in surveyed.items()}
    # No position lies outside the first and the last, so the firmware doubts any fix that is off.
    words, tracks = [0, 0], {}
    for laid in tree.lines:
        own = points[laid]
        rows = []
        for low, high in pairwise(own):
            rows.append((len(words), low[0], high[0]))
            words += _chord(tree, laid, low, high)
        words += [own[-1][0]] if rows else []
        for track in (each for each in tree.tracks if each.laid is laid):
            its = [at for at, low, high in rows if low < track.high_mm and track.low_mm < high]
            charted = [FAR_MM, -FAR_MM]
            if its:
                charted[0] = -FAR_MM if own[0][0] <= track.low_mm else own[0][0]
                charted[1] = FAR_MM if own[-1][0] >= track.high_mm else own[-1][0]
            ends = zip((track.low_mm, track.high_mm), charted, (-FAR_MM, FAR_MM), strict=True)
            loose_mm = [end_mm for end_mm, edge_mm, far_mm in ends if edge_mm != far_mm]
            boxes = [_box(tree, points, laid, end_mm, gnss_error_m) for end_mm in loose_mm]
            joins = zip((min, max, min, max), zip(*boxes or [[0] * 4], strict=True), strict=True)
            box = [join(sides) for join, sides in joins]
            tracks[track] = [*((its[0], its[-1]) if its else (0, 0)), *charted, *box]
    # The firmware reads no chord beyond this many.
    words[0] = 0 if len(words) == 2 else len(words) // layout.MAP_WORDS + 1
    return TreeMap([*words, layout.LAST_ENTRY, layout.LAST_ENTRY], tracks)


def _points(tree: Layout) -> dict[LaidLine, list[_Point]]:
    """By position. The coordinates of a switch serve every line that meets there."""
    known = {
        laid: {laid.at_mm(at_m): (lat, lon) for at_m, lat, lon in coordinates(laid.line)}
        for laid in tree.lines
    }
    at_nodes = {laid.node(at_mm): it for laid, own in known.items() for at_mm, it in own.items()}
    for track in tree.tracks:
        for node in set(track.nodes) & at_nodes.keys():
            known[track.laid].setdefault(node[1], at_nodes[node])
    return {laid: [(at_mm, *own[at_mm]) for at_mm in sorted(own)] for laid, own in known.items()}


def _thinned(tree: Layout, laid: LaidLine, points: list[_Point], slack_mm: int) -> list[_Point]:
    """A switch keeps its point, for there the lines must be told apart."""
    switches_mm = {track.low_mm for track in tree.tracks if track.laid is laid}
    kept = points[:1]
    for point, after in pairwise(points[1:]):
        _chord(tree, laid, point, after)  # a wrong point is refused, also where it is left out
        far = after[0] - kept[-1][0] > _LONGEST_JOINED_MM
        if far or point[0] in switches_mm or _chord(tree, laid, kept[-1], after)[-2] > slack_mm:
            kept.append(point)
    return kept + points[1:][-1:]


def _chord(tree: Layout, laid: LaidLine, low: _Point, high: _Point) -> list[int]:
    """A complaint gives the line's own positions."""
    own_m = sorted(laid.line.start_m + abs(end[0] - laid.start_mm) / 1000 for end in (low, high))
    name = f"{tree.route.name}', line '{laid.line.name}"
    return [low[0], *chord((own_m[0], *low[1:]), (own_m[1], *high[1:]), name)[1:]]


def _box(
    tree: Layout, points: dict[LaidLine, list[_Point]], laid: LaidLine, at_mm: int, error_m: float
) -> list[int]:
    """No track lies further from a point than it is long."""
    run_mm = 0
    while not points[laid]:
        if laid.line.parent is None:
            return _EVERYWHERE
        run_mm += abs(at_mm - laid.start_mm)
        laid, at_mm = tree.line(laid.line.parent), laid.start_mm
    point_mm, lat, lon = min(points[laid], key=lambda point: abs(point[0] - at_mm))
    reach_m = (run_mm + abs(point_mm - at_mm)) / 1000 * (1 + _SURVEY_SHARE)
    reach_m += _SURVEY_M + _ERRORS * error_m
    return [
        round(min(max(middle + side * reach_m / per_degree_m, -180), 180) * UNITS_PER_DEGREE)
        for middle, per_degree_m in zip((lat, lon), metres_per_degree(lat), strict=True)
        for side in (-1, 1)
    ]
