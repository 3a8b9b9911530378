"""Where a route lies on the ground: straight from each point with coordinates to the next."""

from bisect import bisect_right, insort

from brakewatch.image.map_table import coordinates
from brakewatch.model.path import Place
from brakewatch.model.route import Route


class Ground:
    def __init__(self, route: Route) -> None:
        self._points = {line.name: coordinates(line) for line in route.lines}
        for line in route.branches:  # a switch is at one point on both of its lines
            switch, own = Place(str(line.parent), line.parent_at_m), self._points[line.name]
            if own and own[0][0] == line.start_m:
                if all(at_m != switch.at_m for at_m, *_ in self._points[switch.line]):
                    insort(self._points[switch.line], (switch.at_m, *own[0][1:]))
            elif own and (point := self.lat_and_lon(switch)):
                own.insert(0, (line.start_m, *point))

    def lat_and_lon(self, place: Place) -> tuple[float, float] | None:
        """None on a line with under two points."""
        points = self._points[place.line]
        if len(points) < 2:
            return None
        index = bisect_right(points, (place.at_m,), 1, len(points) - 1)
        (from_m, *first), (to_m, *last) = points[index - 1 : index + 1]
        lat, lon = (
            a + (b - a) * (place.at_m - from_m) / (to_m - from_m)
            for a, b in zip(first, last, strict=True)
        )
        return float(lat), float(lon)
