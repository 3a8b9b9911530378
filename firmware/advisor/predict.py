"""Stops and permitted speeds for the train of an image."""

from array import array

from advisor.compat import const
from advisor.image import Image
from advisor.kernel import stop_mm
from advisor.layout import MAX_SPEED_MKMH, NO_STOP, TABLE_BIAS, UNKNOWN

_NOTCH_MKMH = const(100)  # the permitted speed is found to 0.1 km/h


class Predictor:
    """`place` is a position in mm if `on_route`, else a gradient in ppm."""

    def __init__(self, image: Image) -> None:
        self._image = image
        self._report = array("I", (0, 0))
        self.steps = 0  # the kernel's work since this was last cleared
        self._top_notch = (MAX_SPEED_MKMH - image.speed_error_mkmh) // _NOTCH_MKMH
        self._notch = self._top_notch // 2
        self._stride = self._top_notch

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

        The search starts from its last answer, so it mostly takes two stops. When `steps` reaches
        `max_steps` it gives the best speed that it has shown to be safe here, or UNKNOWN, and
        the next call goes on from there.
        """
        limit_mm, error_mkmh = self._image.limit_mm, self._image.speed_error_mkmh
        safe, unsafe = -1, self._top_notch + 1
        trial, stride = self._notch, self._stride
        while True:
            speed_mkmh = trial * _NOTCH_MKMH + error_mkmh
            if self.stop_mm(speed_mkmh, on_route, place, 0, limit_mm) <= limit_mm:
                safe = trial
                trial += stride
            else:
                unsafe = trial
                trial -= stride
            if unsafe - safe == 1:
                self._notch, self._stride = max(safe, 0), 1
                return self._notch * _NOTCH_MKMH
            stride = min(stride * 3, unsafe - safe)
            if not safe < trial < unsafe:
                trial = (safe + unsafe) >> 1
            if self.steps >= max_steps:
                self._notch, self._stride = trial, max(stride >> 2, 1)
                return UNKNOWN if safe < 0 else safe * _NOTCH_MKMH
