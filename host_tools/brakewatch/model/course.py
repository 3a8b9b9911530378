"""The four ways in which a train can run along a route, each turned into the plain one."""

from dataclasses import dataclass, replace

from brakewatch.model.route import Route, Section
from brakewatch.model.train import Train


@dataclass(frozen=True)
class Course:
    down: bool = False  # towards the route's lower positions
    tail_first: bool = False

    @property
    def facing(self) -> int:
        """1 if the train's head points up the route, else -1."""
        return -1 if self.down != self.tail_first else 1

    def train(self, train: Train) -> Train:
        """With its leading end for a head."""
        return replace(train, vehicles=train.vehicles[::-1]) if self.tail_first else train

    def route(self, route: Route) -> Route:
        """As the train meets it, over the same range of positions. Coordinates are left out."""
        route.require_one_line()
        if not self.down:
            return route
        stops = [False, *(section.stop for section in route.sections[:-1])]
        sections = map(_backwards, route.sections, stops)
        return replace(route, sections=tuple(sections)[::-1])

    def along_m(self, route: Route, at_m: float) -> float:
        """A position on the route as one on `self.route(route)`, or the other way round."""
        return route.start_m + route.end_m - at_m if self.down else at_m


def _backwards(section: Section, stop: bool) -> Section:
    return replace(
        section,
        grade_permille=-section.grade_permille,
        curvature_per_m=section.curvature_per_m[::-1],
        stop=stop,
        lat=None,
        lon=None,
    )
