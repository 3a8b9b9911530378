"""A train's route table in a tree, which the board works out from the worst line.

An image cannot hold one for each path, course and train. But the mean gradient under a train is a
short sum: that under its tail, and each break of gradient times the share of the mass that has
passed it. It runs straight until a break meets a change in the train's density.

Like the compiler's, the table lies at or below the truth. brakewatch.image.tree_tables bounds its
values for the proof, and must change with this.
"""

from advisor import layout
from advisor.compat import inline, micropython, ptr32
from advisor.formats.image import Image, zeros
from advisor.formats.setup import Setup
from advisor.formats.tree import CURVED, MOVABLE, WORST_WORDS, View, shared_tree
from advisor.formats.tree_words import MASS_BEFORE, MASS_DENSITY, MASS_WORDS, STEP_MM, Sizes
from advisor.layout import KNOTS, LAST_ENTRY, TAIL_FIRST, UNKNOWN
from advisor.prediction.route_window import Window
from advisor.prediction.worst_line import lay_over


class TreeWindow(Window):
    def __init__(self, image: Image, train: int) -> None:
        self._setup: Setup = image.setup
        self._tree = shared_tree(image)
        sizes = self._tree.sizes
        self._train = train
        self.words = zeros(KNOTS + sizes.knots * sizes.knot_words + 1)
        self.course = UNKNOWN
        self.from_mm = self.to_mm = 0
        self.move(0, self._setup.route_start_mm)

    def move(self, course: int, at_mm: int) -> bool:
        tree = self._tree
        view = tree.view
        if view.laid_course != course or not view.laid_from_mm <= at_mm < view.laid_to_mm:
            lay_over(tree, self._setup, course, at_mm)
        mass = tree.masses[2 * self._train + (course & TAIL_FIRST)]
        _tabulate(view, tree.sizes, tree.worst, mass, self.words, self._setup.length_mm)
        self.course, self.from_mm, self.to_mm = course, view.laid_from_mm, view.laid_to_mm
        return True


@micropython.viper
def _tabulate(
    view: View, sizes: Sizes, worst: ptr32, mass: ptr32, route: ptr32, length_mm: int
) -> None:
    """The view ends sooner if the table is full.

    The sums are in ppm, times 2**12 for a mean, and times 2**24 for its change in a millimetre.
    """
    at_mm = view.first_mm
    count = last_slope = last_share_slope = 0
    tail = 1
    knot = KNOTS
    while at_mm < view.last_mm and count < sizes.knots:
        while worst[tail + WORST_WORDS] <= at_mm - length_mm:
            tail += WORST_WORDS
        grade = worst[tail + CURVED] << 12
        share = worst[tail + MOVABLE] << 12
        slope = share_slope = 0
        next_mm = view.last_mm
        row = tail + WORST_WORDS
        while worst[row] < next_mm:
            rise = worst[row + CURVED] - worst[row - WORST_WORDS + CURVED]
            shift = worst[row + MOVABLE] - worst[row - WORST_WORDS + MOVABLE]
            if rise | shift and worst[row] > at_mm:
                next_mm = worst[row]
            elif rise | shift:
                passed, density, left_mm = _mass_past(mass, at_mm - worst[row])
                next_mm = min(next_mm, at_mm + left_mm)
                grade, slope = _add_break(grade, slope, rise, passed, density)
                share, share_slope = _add_break(share, share_slope, shift, passed, density)
            row += WORST_WORDS

        # A unit of force is 243/8192 ppm.
        slope //= 243
        route[knot] = at_mm
        route[knot + layout.KNOT_GRADE] = grade // 243 * 2
        route[knot + layout.KNOT_SLOPE] = slope
        bend = _bend(slope - last_slope)
        last_slope = slope
        if sizes.knot_words != layout.KNOT_SHARE:
            share_slope //= 243
            route[knot + layout.KNOT_SHARE] = share // 243 >> 3
            route[knot + layout.KNOT_SHARE_SLOPE] = share_slope
            bend += abs(share_slope - last_share_slope) * sizes.share_bend
            last_share_slope = share_slope
        route[knot + layout.KNOT_BEND] = bend
        if slope:  # the kernel multiplies it by a distance along the knot's line
            at_mm += min(next_mm - at_mm, LAST_ENTRY // abs(slope) * 2)
        else:
            at_mm = next_mm
        count += 1
        knot += sizes.knot_words
    route[0] = count
    route[layout.ROUTE_WIDTH] = sizes.knot_words
    route[layout.ROUTE_UNTIL] = at_mm - STEP_MM
    route[knot] = LAST_ENTRY


@inline
def _mass_past(mass: ptr32, past_mm: int) -> tuple[int, int, int]:
    """For a break so far behind the leading end: the share of the mass that has passed it, the
    density there, and how far the train runs until that changes.
    """
    row = 0
    while mass[row + MASS_WORDS] <= past_mm:
        row += MASS_WORDS
    density = mass[row + MASS_DENSITY]
    passed = mass[row + MASS_BEFORE] + _times(past_mm - mass[row], density)
    return passed, density, mass[row + MASS_WORDS] - past_mm


@inline
def _add_break(mean: int, slope: int, rise: int, passed: int, density: int) -> tuple[int, int]:
    """It gives back what the rounding of the masses can gain, and 4 mm of the position."""
    its_slope = _times(rise, density)
    mean += _times(rise, passed) - (abs(rise) >> 5) - (abs(its_slope) >> 10) - 2
    return mean, slope + its_slope


@inline
def _times(whole: int, part: int) -> int:
    """Over 2**12, for a whole under 2**19."""
    return whole * (part >> 12) + ((whole * (part & 0xFFF)) >> 12)


@inline
def _bend(turn: int) -> int:
    """A sag counts for 2/5 of a crest."""
    return (2 * turn + 4) // 5 if turn > 0 else 0 - turn
