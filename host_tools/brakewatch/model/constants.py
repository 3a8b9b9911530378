"""Constants of the equation of motion."""

from typing import Any, TypeAlias

# A float, or a numpy array of floats: the physics is written once for both.
Floats: TypeAlias = Any

KMH_PER_MS = 3.6
# Formula B.33: 30 kgf/t slow a train by 1 km/h each second, rotating masses of 5.9 % included.
PERMILLE_PER_KMH_S = 30.0
# A train that still moves after this long has no stop.
TIME_LIMIT_S = 600.0

MOVABLE_TRACK_FACTOR = 1.3
# Assumed: the 1520 mm main-line rule, 700 / radius in kgf/t. The papers give none.
CURVE_PERMILLE_M = 700.0

GRAVITY_MS2 = 9.80665
# The model is not used above this speed.
TOP_SPEED_KMH = 150.0
# What 1 kgf/t over 1 m adds to the square of a speed in km/h.
SQUARE_KMH_PER_PERMILLE_M = 2 * KMH_PER_MS / PERMILLE_PER_KMH_S
