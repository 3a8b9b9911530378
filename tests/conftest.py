import gc
import os
import platform
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from brakewatch.boards import sources
from brakewatch.files.route_file import load_route
from brakewatch.files.train_file import load_train
from brakewatch.image.compiler import compile_image
from brakewatch.preprocess.expand import expand
from brakewatch.sensors import cable
from brakewatch_hil.targets.emulator import Emulator
from brakewatch_hil.targets.process import cpython, find_micropython
from brakewatch_hil.targets.signed_loads import with_signed_loads
from brakewatch_hil.targets.wire import connect
from support.cab import direct, image_of
from support.desk import Desk
from support.journey import Journey
from support.stand_in import StandIn

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# A build makes millions of small objects, and the collector would take a third of its time.
gc.set_threshold(100_000, 20, 50)
# These cover no branch that others do not, so `make test` runs them on the target alone.
LONG_JOURNEYS = {
    "test_a_line_with_no_coordinates_is_never_excluded_by_a_fix",
    "test_a_marker_settles_its_line_or_puts_the_train_there",
    "test_a_reading_that_suits_both_lines_settles_nothing",
    "test_a_reading_that_suits_neither_line_is_a_mismatch",
    "test_a_train_that_has_not_cleared_the_switch_goes_back_the_way_it_came",
    "test_a_train_that_runs_from_span_to_span_is_told_its_true_stop",
    "test_after_a_switchback_the_descent_is_supervised_and_not_the_climb_back",
    "test_an_inclinometer_that_has_answered_the_wrong_way_round_settles_nothing",
    "test_between_two_tracks_side_by_side_gnss_does_not_guess_but_still_corrects",
    "test_fixes_settle_the_line_once_they_have_excluded_the_other_for_3_s",
    "test_fixes_that_stray_on_to_the_other_line_for_2_s_do_not",
    "test_gnss_finds_the_train_and_holds_it_round_a_curve_with_few_points",
    "test_lines_that_lie_within_a_fixes_error_stay_in_doubt",
    "test_on_a_rough_route_it_falls_to_the_speed_that_is_warned_of",
    "test_the_gradient_under_a_train_across_a_switch_is_of_the_line_that_it_came_by",
    "test_vibration_widens_the_allowance_and_is_told_but_is_no_fault",
    "test_where_the_inclinometer_contradicts_the_route_the_worse_of_them_holds",
}


@pytest.fixture(scope="session")
def ore_train():
    return load_train("ore-el10")


@pytest.fixture(scope="session")
def pit_ramp():
    return load_route("pit-ramp")


@pytest.fixture(scope="session")
def ore_image(ore_train, pit_ramp):
    return compile_image(ore_train, pit_ramp)


@pytest.fixture(scope="session")
def micropython():
    """For what only MicroPython can show."""
    target = find_micropython()
    if target is None:
        assert not os.environ.get("CI"), "CI must have MicroPython"
        pytest.skip("no MicroPython with the viper compiler")
    return target


@pytest.fixture(scope="session")
def target():
    """MicroPython, or CPython where it cannot be installed."""
    return find_micropython() or cpython()


@pytest.fixture(scope="session")
def emulator():
    if not os.environ.get("BRAKEWATCH_UF2"):
        pytest.skip("set BRAKEWATCH_UF2 to a MicroPython image for the Pico")
    return Emulator(Path(os.environ["BRAKEWATCH_UF2"]))


@pytest.fixture
def stand_in(micropython, tmp_path, monkeypatch):
    """A board with the ESP32's pins, played by host MicroPython."""
    if platform.machine() != "x86_64":
        pytest.skip("mpy-cross has no native code for this computer")
    monkeypatch.setattr(sources, "expand", lambda files: with_signed_loads(expand(files)))
    with StandIn(micropython, tmp_path / "stand-in") as board:
        yield board


@pytest.fixture
def desk(monkeypatch):
    desk = Desk()
    monkeypatch.setattr(cable, "sleep", desk.sleep)
    monkeypatch.setattr(cable, "perf_counter", lambda: desk.now_s)
    monkeypatch.setattr(sys, "stdin", desk)
    yield desk
    for device in desk.devices:
        device.unplug()


@pytest.fixture(scope="session")
def public_data():
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("no ../shared/data beside the checkout")
    return folder


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def pytest_itemcollected(item):
    """`make test` runs these under coverage, and all others apart, for tracing is slow."""
    if item.path.parent.name == "supervision" and not item.get_closest_marker("on_target"):
        item.add_marker("twin" if item.originalname in LONG_JOURNEYS else "traced")


def pytest_report_header():
    target = find_micropython() or cpython()
    return f"firmware target: {target.description} ({target.command[0]})"


@pytest.fixture(params=["here", pytest.param("target", marks=pytest.mark.on_target)])
def journey(request, target):
    """Starts the firmware for a train, a route and a set-up. Each test runs on both wires."""
    with ExitStack() as stack:

        def start(train, route=None, *, first_ms=0, **setup):
            image = image_of(train, route, **setup)
            if request.param == "here":
                return Journey(stack.enter_context(direct(image, first_ms)))
            return Journey(stack.enter_context(connect(target, image, first_ms=first_ms)))

        yield start
