"""A tree's sections of the image. advisor/formats/tree_words.py says what their words mean.

The board works out its own route table from them, so they are the same for every train but for the
masses and the sizes. Here that table is only bounded, for the proof and for its room.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from advisor import layout
from advisor.formats import tree_words as words
from advisor.formats.tree_words import FAR_MM
from brakewatch.errors import InputError
from brakewatch.files.setup_file import Setup
from brakewatch.image.interval import Interval
from brakewatch.image.line_names import keys
from brakewatch.image.line_tables import limit_mkmh
from brakewatch.image.route_table import Ints, RouteTable
from brakewatch.image.tree_layout import LaidLine, Layout, Track
from brakewatch.image.tree_map import map_tree
from brakewatch.image.units import FORCE_PER_PERMILLE, position_mm, thousandths_down, thousandths_up
from brakewatch.model.constants import CURVE_PERMILLE_M, MOVABLE_TRACK_FACTOR
from brakewatch.model.route import Section
from brakewatch.model.train import Train

_LEAST_AHEAD_M = 1000  # what the page shows
_LIMITS_AHEAD = 3
# The lowest of any number of lines changes up to about twice as often as one of them. Knots take
# more room than rows, and with so many, a board still sees over twice the limit ahead.
_OVERLAID_ROWS, _OVERLAID_KNOTS = 2, 1.5
_SPARE_ROWS = 12
_MOST_RISE_PPM = 31_000  # along one knot's line, for the kernel's product
_SHARE = (MOVABLE_TRACK_FACTOR - 1) * 2**layout.SHARE_BITS
_MOVABLE_PPM = math.floor(_SHARE * 16 * 1000 / FORCE_PER_PERMILLE)
_ROUNDING_PPM = 1000  # far more than the firmware gives back


@dataclass(frozen=True, eq=False)
class TreeTables:
    tree: Layout
    setup: Setup

    def sections(self, trains: list[Train], most_resistance: int) -> dict[bytes, list[int]]:
        """`most_resistance` is the largest running resistance, in the kernel's units of force."""
        tree = self.tree
        chart = map_tree(tree, self.setup.position.gnss_error_m)
        nodes = sorted({node for track in tree.tracks for node in track.nodes})
        tracks = [len(tree.tracks)]
        kinds = self._kinds
        sections = [word for kind in kinds for word in kind]
        for track in tree.tracks:
            rows, reach = self._rows[track][:, :2].copy(), self._reach_mm(track)
            places = [kinds[curve, limit] for curve, limit in self._rows[track][:, 2:].tolist()]
            rows[:, 1] = (rows[:, 1] << words.KIND_BITS) + places
            rows[0, 0] = reach[0]
            rails = self._rails_mm(track)
            first, last = len(sections), len(sections) + rows.size - words.SECTION_WORDS
            sections += [*rows.ravel().tolist(), reach[1]]
            its = [track.laid.number, *map(nodes.index, track.nodes), *reach, *rails, first, last]
            its += [*chart.tracks[track], 1]  # possible
            tracks += its + [0] * (words.TRACK_WORDS - len(its))
        masses = [_mass_rows(each, turn) for each in trains for turn in (1, -1)]
        return {
            layout.SIZES: self._sizes(trains[0], masses, most_resistance),
            layout.LINE_TABLE: [word for laid in tree.lines for word in _line_words(laid)],
            layout.TRACKS: tracks,
            layout.SECTIONS: sections,
            layout.STOP_POINTS: self._stop_words(),
            layout.MAP: chart.words,
            **{layout.tag(layout.MASSES, n): it.ravel().tolist() for n, it in enumerate(masses)},
        }

    def bounding_table(self, train: Train, most_resistance: int) -> RouteTable:
        """No table that a board works out has a larger value, slope or sum of bends.

        It has a knot for every break of every track, each as sharp as the tree's whole range.
        Raises Unprovable if the board's own sums could pass 32 bits.
        """
        rows = np.vstack(list(self._rows.values()))
        steepest_ppm = int((np.abs(rows[:, 1]) + (rows[:, 2] >> 1)).max()) + _ROUNDING_PPM
        range_ppm = steepest_ppm + int(np.abs(rows[:, 1]).max())
        Interval(0, range_ppm) * 0x1000
        mass = _mass_rows(train, 1)
        steps = np.abs(np.diff(mass[:, words.MASS_DENSITY], prepend=0))
        Interval.of(steps)
        slope, share_slope = (
            (Interval(0, ppm * int(steps.sum()) >> 13) + len(rows)).high // 243 + 1
            for ppm in (range_ppm, _MOVABLE_PPM * self._has_movable_track)
        )
        # Either way round, a break's knots lie within the train's length of it.
        behind_mm = np.concatenate([mass[:, 0], -mass[:, 0]])
        starts_mm, which = np.unique(np.add.outer(rows[:, 0], behind_mm), return_inverse=True)
        bend = 2 * (slope + share_slope * _share_bend(most_resistance)) * steps / steps.sum() + 2
        bends = np.bincount(which.ravel(), np.tile(bend, 2 * len(rows))).astype(np.int64) + 1
        # Two lines of a millimetre come first, with the extremes; and one that rises all it may.
        rise_mm = min(layout.LAST_ENTRY // slope * 2, int(_SHARE * 2**15) // share_slope, 10**6)
        grade, share = math.ceil(steepest_ppm * FORCE_PER_PERMILLE / 1000), math.ceil(_SHARE)
        share *= self._has_movable_track
        values = np.zeros((len(bends) + 4, 2), np.int64)
        slopes = values.copy()
        values[:2] = (-grade, -share >> 6), (grade, share)
        slopes[2:4] = (slope, share_slope), (-slope, -share_slope)
        starts_mm = np.append([0, 1, 2, 2 + rise_mm], starts_mm - starts_mm[0] + 2 + 2 * rise_mm)
        return RouteTable(starts_mm, values, slopes, np.append([0] * 4, bends))

    @cached_property
    def _rows(self) -> dict[Track, Ints]:
        """Each track's sections, with like neighbours joined: position, gradient and kind."""
        rows = {}
        for track in self.tree.tracks:
            each = ([at_mm, *_section_words(it, track.laid.sign)] for at_mm, it in track.sections)
            rows[track] = np.array([next(same) for _, same in groupby(each, lambda row: row[1:])])
        return rows

    @cached_property
    def _kinds(self) -> dict[tuple[int, int], int]:
        """Each curve and restriction that come together, and where their words lie."""
        kinds = np.unique(np.vstack(list(self._rows.values()))[:, 2:], axis=0).tolist()
        if len(kinds) > (most := (words.KIND_MASK + 1) // 2):
            raise InputError(
                f"route '{self.tree.route.name}' has {len(kinds):,} different radii and "
                f"restrictions, and the limit for a tree on a board is {most:,}. Round the radii."
            )
        return {(curve, limit): 2 * index for index, (curve, limit) in enumerate(kinds)}

    @cached_property
    def _has_movable_track(self) -> bool:
        return any(it.movable for laid in self.tree.lines for it in laid.line.sections)

    def _reach_mm(self, track: Track) -> list[int]:
        low_mm = track.low_mm if self.tree.beyond(track, 0) else -FAR_MM
        return [low_mm, track.high_mm if self.tree.beyond(track, 1) else FAR_MM]

    def _rails_mm(self, track: Track) -> list[int]:
        is_open = self.setup.position.open_end and track.laid.number == 0
        return self._reach_mm(track) if is_open else [track.low_mm, track.high_mm]

    def _stop_words(self) -> list[int]:
        """One at a switch is on every track that meets there. One at an end says nothing more."""
        ends = {
            track.nodes[side]
            for track in self.tree.tracks
            for side in (0, 1)
            if self._rails_mm(track)[side] != self._reach_mm(track)[side]
        }
        points = sorted(
            (at_mm, 1 + index * words.TRACK_WORDS, laid.number)
            for laid in self.tree.lines
            for at_mm, section in zip(laid.edges_mm[1:], laid.line.sections, strict=True)
            if section.stop and laid.node(at_mm) not in ends
            for index, track in enumerate(self.tree.tracks)
            if laid.node(at_mm) in track.nodes
            or (track.laid is laid and track.low_mm < at_mm < track.high_mm)
        )
        return [len(points), *(word for point in points for word in point)]

    def _sizes(self, train: Train, masses: list[Ints], most_resistance: int) -> list[int]:
        position = self.setup.position
        ahead_m = max(_LEAST_AHEAD_M, _LIMITS_AHEAD * train.limit_m) + 2 * position.max_error_m
        view_mm = words.BEHIND_MM + layout.SPAN_MM + words.STEP_MM
        view_mm += thousandths_up(ahead_m + train.length_m)
        most_rows = most_knots = 0
        for path in self.tree.paths():
            rows = np.vstack([self._rows[track] for track in path])
            changes = np.abs(np.diff(rows[:, 1:3], axis=0, prepend=rows[:1, 1:3]))
            rises_ppm = changes[:, 0] + (changes[:, 1] >> 1)
            knots = changes.any(axis=1) * max(map(len, masses)) + rises_ppm // _MOST_RISE_PPM
            ends = np.searchsorted(rows[:, 0], rows[:, 0] + view_mm, "right")
            totals = np.cumsum(np.append(0, knots))
            most_rows = max(most_rows, int((ends - np.arange(len(rows))).max()))
            most_knots = max(most_knots, int((totals[ends] - totals[:-1]).max()))
        sizes = {
            "ahead_mm": thousandths_up(ahead_m),
            "worst_rows": _OVERLAID_ROWS * most_rows + _SPARE_ROWS,
            "knots": round(_OVERLAID_KNOTS * most_knots) + _SPARE_ROWS,
            "knot_words": layout.KNOT_SHARE + 2 * self._has_movable_track,
            "movable_ppm": _MOVABLE_PPM,
            "share_bend": _share_bend(most_resistance),
            "start_line": self.tree.line(position.start_line).number,
        }
        return [sizes[name] for name in words.Sizes.field_names()]


def _line_words(laid: LaidLine) -> list[int]:
    start_mm, end_mm = position_mm(laid.line.start_m), position_mm(laid.line.end_m)
    origin_mm = start_mm - laid.sign * laid.start_mm
    return [laid.sign, origin_mm, start_mm, end_mm, *keys(laid.line.name)]


def _section_words(section: Section, sign: int) -> list[int]:
    """Of a transition curve, the straightest point counts. The curve gives back the rounding."""
    first, last = section.curvature_per_m
    curvature = min(abs(first), abs(last)) if first * last > 0 else 0.0
    grade_ppm = round(section.grade_permille * 1000)
    rounding = abs(section.grade_permille - grade_ppm / 1000)
    curve_ppm = thousandths_down(CURVE_PERMILLE_M * curvature - rounding)
    return [sign * grade_ppm, 2 * curve_ppm + section.movable, limit_mkmh(section)]


def _mass_rows(train: Train, turn: int) -> Ints:
    """Head first, or with `turn` -1, tail first. The last row is at the train's other end."""
    rows, behind_m, before = [], 0.0, 0.0
    for share_per_m, same in groupby(
        train.vehicles[::turn], lambda each: each.mass_t / each.length_m / train.mass_t
    ):
        length_m = sum(each.count * each.length_m for each in same)
        pieces = math.ceil(length_m * 1000 / words.LONGEST_ROW_MM)
        for _ in range(pieces):
            density = share_per_m / 1000 * 2**words.DENSITY_BITS
            rows.append([behind_m * 1000, before * 2**words.MASS_BITS, density])
            behind_m += length_m / pieces
            before += share_per_m * length_m / pieces
    rows.append([thousandths_up(train.length_m), 2**words.MASS_BITS, 0])
    return np.round(rows).astype(np.int64)


def _share_bend(most_resistance: int) -> int:
    return math.ceil(most_resistance / (1 << 2 * layout.SHARE_BITS - layout.SLOPE_BITS))
