"""A tree of lines: its tables, and what the stages that use them hand to each other.

Positions here are the first line's, carried on through every switch. So a train that does not
reverse only ever runs up them or down them, and lines that part lie side by side over the same
positions. A *track* is a piece of a line with no switch inside it.
"""

from advisor import layout
from advisor.compat import Record, inline, micropython, ptr32
from advisor.formats.image import Image, zeros
from advisor.formats.lookup import row_at
from advisor.formats.tree_words import TRACK_WORDS, Sizes
from advisor.layout import NO_LINE, UNKNOWN

# A row of the worst line. Its gradient with the resistance of curves, and how much higher that is
# on the best line; its bare gradient; and the lines that the gradient and the restriction are of.
SPREAD, CURVED, MOVABLE, LIMIT, GRADE, GRADE_LINE, LIMIT_LINE, WORST_WORDS = range(1, 9)


class View(Record):
    # From the locator.
    changed = True  # the tracks that are possible have
    line = NO_LINE  # the head's
    other_line = NO_LINE  # another that some of the train may be on

    # The worst line serves a leading end on this course, from one place to before another.
    laid_course = UNKNOWN
    laid_from_mm = 0
    laid_to_mm = 0
    first_mm = 0  # it has all that lies under a train from here
    last_mm = 0  # to here
    # A position along the course is origin_mm + way · position.
    origin_mm = 0
    way = 1


class Tree:
    def __init__(self, image: Image) -> None:
        self.sizes = sizes = Sizes(image.table(layout.SIZES))
        self.lines = image.table(layout.LINE_TABLE)
        self.tracks = image.table(layout.TRACKS)
        self.sections = image.table(layout.SECTIONS)
        self.stop_points = image.table(layout.STOP_POINTS)
        ways = range(2 * image.setup.trains)
        self.masses = [image.table(layout.tag(layout.MASSES, number)) for number in ways]
        self.view = View()
        # The worst line, in tables by position along the course.
        self.worst = zeros(sizes.worst_rows * WORST_WORDS + 2)
        self.limits = zeros(4 * sizes.worst_rows + 2)
        self.stops = zeros(len(self.stop_points) // 3 + 3)
        self.stop_lines = bytearray(len(self.stops))


def shared_tree(image: Image) -> Tree:
    """The same one for every stage."""
    tree: Tree = image.shared or Tree(image)
    image.shared = tree
    return tree


@inline
def end_of(tracks: ptr32) -> int:
    """Their number comes first, and then the tracks, each after all that lie below it."""
    end: int = 1 + tracks[0] * TRACK_WORDS
    return end


@inline
def along_mm(view: View, at_mm: int) -> int:
    return view.way * at_mm + view.origin_mm


@micropython.viper
def top_row(worst: ptr32, column: int, sign: int, from_mm: int, to_mm: int) -> int:
    """Of the worst line's rows on this stretch, the first in which `sign` · column is highest."""
    top = row = int(row_at(worst, 1, WORST_WORDS, from_mm))
    while worst[row + WORST_WORDS] <= to_mm:
        row += WORST_WORDS
        if sign * (worst[row + column] - worst[top + column]) > 0:
            top = row
    return top
