"""Stops and permitted speeds for the train of an image."""

from array import array

from advisor.compat import const
from advisor.image import Image
from advisor.kernel import stop_mm
from advisor.layout import MAX_SPEED_MKMH, NO_STOP, TABLE_BIAS, UNKNOWN

_NOTCH_MKMH = const(100)  # the permitted speed is found to 0.1 km/h
_FIRST_NOTCH = const(300)


class Predictor:
    """`place` is a position in mm if `on_route`, else a gradient in ppm."""

    def __init__(self, image: Image) -> None:
        self._image = image
        self._report = array("I", (0, 0))
        self.steps = 0  # the kernel's work since this was last cleared
        self._top_notch = (MAX_SPEED_MKMH - image.speed_error_mkmh) // _NOTCH_MKMH
        self._notch = _FIRST_NOTCH

    def stop_mm(
        self,
        speed_mkmh: int,
        on_route: bool,
        place: int,
        braking_slices: int = 0,
        horizon_mm: int = NO_STOP,
    ) -> int:
        """Braking distance, or NO_STOP. A near horizon saves the work of looking beyond it."""
        image = self._image
        distance_mm: int = stop_mm(
            image.curves,
            image.route,
            image.fills,
            image.plan,
            self._report,
            speed_mkmh,
            on_route,
            place,
            braking_slices,
            horizon_mm,
        )
        self.steps += self._report[0]
        return distance_mm

    def route_grade_ppm(self) -> int:
        """The gradient under the train, with curves, where the last stop on a route began."""
        return self._report[1] - TABLE_BIAS

    def permitted_mkmh(self, on_route: bool, place: int, max_steps: int) -> int:
        """The highest reading of the speed sensor that stops within the limit; 0 if none does.

        The search keeps a bracket and starts from its last answer, so it mostly takes two stops.
        When `steps` reaches `max_steps` it gives the best speed that it has shown to be safe
        here, or UNKNOWN, and the next call goes on from there.
        """
        limit_mm, error_mkmh = self._image.limit_mm, self._image.speed_error_mkmh
        safe, unsafe = -1, self._top_notch + 1
        trial = self._notch
        trials, last, last_mm = 0, 0, NO_STOP
        while True:
            distance_mm = self.stop_mm(
                trial * _NOTCH_MKMH + error_mkmh, on_route, place, 0, 2 * limit_mm
            )
            if distance_mm <= limit_mm:
                safe = trial
            else:
                unsafe = trial
            if unsafe - safe == 1:
                self._notch = safe if safe > 0 else 0
                return self._notch * _NOTCH_MKMH
            guess = _next_guess(trial, distance_mm, last, last_mm, limit_mm)
            last, last_mm = trial, distance_mm
            if guess == safe:
                guess += 1
            trial = guess if safe < guess < unsafe else (safe + unsafe) >> 1
            trials += 1
            # With fewer trials, a busy tick could never get both sides of the answer.
            if self.steps >= max_steps and trials >= (3 if safe < 0 else 2):
                self._notch = trial
                return UNKNOWN if safe < 0 else safe * _NOTCH_MKMH


def _next_guess(notch: int, distance_mm: int, last: int, last_mm: int, limit_mm: int) -> int:
    """The notch that just meets the limit, rounded down; or -2 with nothing to go on."""
    if distance_mm == NO_STOP:
        return -2
    # In 32 mm, so that the products stay small integers up to a limit of 5 km.
    spare = (limit_mm - distance_mm) >> 5
    rise = (distance_mm - last_mm) >> 5
    if last_mm != NO_STOP and rise:
        return notch + spare * (notch - last) // rise
    # Safronov and others' V·√(limit / distance), with the root as (3x + 1) / (x + 3).
    return notch + 2 * spare * (notch + 1) // (((3 * distance_mm + limit_mm) >> 5) + 1)
