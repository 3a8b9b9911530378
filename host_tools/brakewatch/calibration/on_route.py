"""A log with the gradients of a route in place of its own."""

from functools import cache

import numpy as np

from brakewatch.errors import InputError
from brakewatch.files.measurements import Log
from brakewatch.model.course import Course
from brakewatch.model.profile import Profile
from brakewatch.model.route import Route
from brakewatch.model.train import Train


def with_route(log: Log, train: Train, route: Route, *, tail_first: bool = False) -> Log:
    """The means under the train, with curves and movable track. Unknown where the position is."""
    at_m = log["at_m"]
    on_it = (at_m >= route.start_m) & (at_m <= route.end_m)
    if on_it.sum() < 2:
        raise InputError(
            f"{log.name}: no at_m on route '{route.name}', which runs from {route.start_m:g} to "
            f"{route.end_m:g} m. Give the head's position in that column, or leave out --route."
        )
    down = log["direction"] < 0
    if not log.has("direction"):
        down[on_it] = np.gradient(at_m[on_it]) < 0
    grades, factors = np.full((2, len(at_m)), np.nan)
    for course in (Course(down=each, tail_first=tail_first) for each in (False, True)):
        chosen = on_it & (down == course.down)
        lead_m = course.along_m(route, at_m[chosen] - course.facing * train.length_m * tail_first)
        profile = _profile(train, route, course)
        grades[chosen], factors[chosen] = (
            profile.grade_permille(lead_m),
            profile.track_factor(lead_m),
        )
    return Log(log.name, {**log.columns, "grade_permille": grades, "track": factors})


@cache
def _profile(train: Train, route: Route, course: Course) -> Profile:
    return Profile.of(course.train(train), course.route(route))
