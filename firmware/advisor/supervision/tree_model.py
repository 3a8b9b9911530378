"""The braking model in a tree, where the tables are those of the worst line."""

from advisor import layout
from advisor.compat import micropython, ptr32
from advisor.estimation.motion import Known, Motion
from advisor.estimation.speed.speedometer import Speed
from advisor.formats.image import Image
from advisor.formats.lookup import row_at
from advisor.formats.setup import Setup
from advisor.formats.tree import SPREAD, shared_tree, top_row
from advisor.formats.tree_words import MASS_DENSITY, MASS_WORDS
from advisor.layout import NO_LINE, UNKNOWN
from advisor.prediction.worst_line import lay_over, list_stops
from advisor.supervision.braking_model import BrakingModel, then_and_soon_mm


class _Laid:
    """In place of a `CourseTable`."""

    def __init__(self, words: ptr32) -> None:
        self.words = words

    def turn(self, course: int) -> bool:
        return True


class TreeModel(BrakingModel):
    def __init__(self, image: Image, motion: Motion) -> None:
        self._tree = shared_tree(image)
        super().__init__(image, motion)

    def _open_targets(self, image: Image) -> None:
        self._limits, self._stops = _Laid(self._tree.limits), _Laid(self._tree.stops)  # type: ignore[assignment]

    def follow(self) -> bool:
        known, premises, tree = self._known, self.premises, self._tree
        view = tree.view
        if known.located and (view.changed or known.course != view.laid_course):
            self._lay_anew()
        super().follow()
        if known.located and view.other_line != NO_LINE and not known.cause:
            mass = tree.masses[2 * premises.first_train + (known.course & layout.TAIL_FIRST)]
            hidden = _hidden_mkmh_s(known, self._speed, self._setup, tree.worst, mass)
            premises.accel_mkmh_s += hidden
        return True

    def _lay_anew(self) -> None:
        """The stop points that the train has stood at stay behind it."""
        known, targets, tree = self._known, self._targets, self._tree
        view = tree.view
        stops = tree.stops
        done_mm = stops[targets.next - 1] if targets.next > 1 else 0
        view.changed = False
        lay_over(tree, self._setup, known.course, known.near_mm)
        list_stops(view, tree.tracks, tree.stop_points, stops, tree.stop_lines)
        for predictor in self.predictors:
            predictor.window.course = UNKNOWN
        targets.next = row_at(stops, 1, 1, done_mm)
        if stops[targets.next] <= done_mm and targets.next < stops[0]:
            targets.next += 1
        if stops[targets.next] != targets.stop_at_mm:
            targets.perhaps_stood = False


@micropython.viper
def _hidden_mkmh_s(known: Known, speed: Speed, setup: Setup, worst: ptr32, mass: ptr32) -> int:
    """The train may be leaving better track than the worst line, and so gain more than that shows.

    It does so where its density falls towards the tail, and at the tail itself.
    """
    then_mm, soon_mm = then_and_soon_mm(known, speed, setup)
    gain = row = 0
    while mass[row] < setup.length_mm:
        row += MASS_WORDS
        fall = mass[row - MASS_WORDS + MASS_DENSITY] - mass[row + MASS_DENSITY]
        if fall > 0:
            top = int(top_row(worst, SPREAD, 1, then_mm - mass[row], soon_mm - mass[row]))
            # The share of the mass that this run takes over such a place, in 256ths.
            share = min(((soon_mm - then_mm) >> 8) + 1, 4096) * ((fall >> 12) + 1) >> 8
            gain += worst[top + SPREAD] * min(share + 1, 256) >> 8
    return gain // layout.PPM_PER_MKMH_S
