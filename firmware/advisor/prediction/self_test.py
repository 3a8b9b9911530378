"""Known stops, which `brakewatch build` works out on the host and a board again at each start."""

from advisor.formats.image import Image, zeros
from advisor.layout import REPORT_WORDS
from advisor.prediction.predictor import Predictor


def known_stops_mm(image_path: str, queries: list[list[int]]) -> list[int]:
    """Each query is a speed, whether on the route, and a place. Raises as Image does."""
    image = Image(image_path)
    try:
        report, stops_mm = zeros(REPORT_WORDS), []
        for train in range(image.setup.trains):
            predictor = Predictor(image, report, train)
            for speed_mkmh, on_route, place in queries:
                stops_mm.append(predictor.stop_mm(speed_mkmh, bool(on_route), place))
        return stops_mm
    finally:
        image.close()


def check_stops(path: str, queries: list[list[int]], known: list[int]) -> tuple[bytes, list[int]]:
    """The self-test's verdict, and the stops that it found."""
    try:
        stops_mm = known_stops_mm(path, queries)
    except (OSError, ValueError, MemoryError):
        return b"IMAGE", []
    return b"PASS" if stops_mm == known else b"KERNEL", stops_mm
