"""The words of a tree's sections in the image. Of a pair, the first is at the lower position."""

from advisor.compat import Record

MOST_LINES = 60  # it bounds a tick's time, and the recorder has six bits for one
FAR_MM = 0x3FFFFFFF  # either way: where a track that ends is taken to go on to

# A line. Its own position is ORIGIN_MM + SIGN · the tree's, and runs over the pair OWN_MM. A marker
# may name it by either of the pair KEYS.
SIGN, ORIGIN_MM, OWN_MM, KEYS, LINE_WORDS = 0, 1, 2, 4, 6

# A track.
LINE = 0
NODES = 1  # a pair: the switches or ends that it lies between
REACH_MM = 3  # a pair: it gives the gradient from here to here, which is on past an end
RAILS_MM = 5  # a pair: a train can be from here to here
ROWS = 7  # a pair: its first and its last section
CHORDS = 9  # a pair: its first and its last row of the map
CHARTED_MM = 11  # a pair: outside it there are no coordinates
LATITUDES, LONGITUDES = 13, 15  # pairs: the box in which those parts must lie
# The rest change as the train runs.
POSSIBLE = 17  # the train may be on it, have come over it, or come to it
MARKED = 18  # it suits the evidence in hand
SURE_MS, FIX_MS, TILT_MS = 19, 20, 21  # for how long each kind of evidence has spoken against it
STOOD_POSSIBLE = 22  # as at the last standstill
CURSOR = 23
TRACK_WORDS = 24

# A section is its position, and a word with its gradient in ppm above the place of its kind.
# After a track's last comes the position where that ends.
SECTION_WORDS, KIND_BITS, KIND_MASK = 2, 12, 0xFFF
# The kinds come before all sections. KIND_CURVE is twice the curve's resistance in ppm, plus 1 for
# movable track.
KIND_CURVE, KIND_LIMIT = range(2)

# A stop point begins with its position, and they are in that order.
STOP_TRACK, STOP_LINE, STOP_WORDS = range(1, 4)

# A train's mass, from its leading end back. A row begins with the distance behind that end, and has
# the share of the mass that lies before it, and the share in each millimetre from there.
MASS_BEFORE, MASS_DENSITY, MASS_WORDS = range(1, 4)
MASS_BITS, DENSITY_BITS = 24, 36
LONGEST_ROW_MM = 500_000  # under 2**19, for the products

# A board has the worst line for a leading end from this far behind the span that it serves.
BEHIND_MM = 200_000  # the span's play, and the run over the age of a speed: 4.5 s at 120 km/h
STEP_MM = 250_000  # more than the kernel's longest step


class Sizes(Record):
    ahead_mm = 0  # that the worst line reaches beyond a span
    worst_rows = 0
    knots = 0
    knot_words = 0
    movable_ppm = 0  # the track factor's share above 1, in units that suit a gradient's arithmetic
    share_bend = 0  # the bend that a unit of that share's slope makes, at most
    start_line = 0
