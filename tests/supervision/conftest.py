import sys

import pytest

from advisor.compat import micropython, ptr32
from advisor.supervision import worst_case
from brakewatch.boards.sources import package_sources
from brakewatch.preprocess.expand import expand
from support import cab, oracle
from support.builders import block
from support.rolling import AXLE, Rolling


def untraced(function):
    """Python runs even what is not measured at half its speed while a tracer is set."""

    def call(*placed, **named):
        tracer = sys.gettrace()
        sys.settrace(None)
        try:
            return function(*placed, **named)
        finally:
            sys.settrace(tracer)

    return call


@pytest.fixture(scope="session")
def built_kernel():
    names = {"micropython": micropython, "ptr32": ptr32}
    exec(expand(package_sources())["advisor/prediction/kernel.py"], names)
    return untraced(names["stop_mm"])


@pytest.fixture(autouse=True)
def untraced_kernel(request, monkeypatch):
    """Tracing the kernel's pieces would take most of the time of a run under coverage.

    There the worst case gets the kernel as the build leaves it. The predictor's tests still run
    the source, and they cover it.
    """
    if sys.gettrace():
        monkeypatch.setattr(worst_case, "stop_mm", request.getfixturevalue("built_kernel"))
        for module, name in ((oracle, "stop"), (cab, "_image"), (cab, "parse_telemetry")):
            monkeypatch.setattr(module, name, untraced(getattr(module, name)))


@pytest.fixture
def rolling(journey):
    """A train of 100 ‰ of brakes. Keys that `Rolling` does not have are the set-up's."""

    def start(route=None, train=None, **keys):
        own = {name: keys.pop(name) for name in list(keys) if name in Rolling.__annotations__}
        kind, receiver = own.get("kind", "plain"), own.get("receiver", "vtg")
        keys.setdefault("gradient", {"kind": kind} if kind else {"sensor": "none"})
        keys.setdefault(
            "speed", {"sensor": {None: "none", "radar": "ops243"}.get(receiver, "nmea")}
        )
        keys |= {"axle": AXLE} if own.get("axle") else {}
        return Rolling(journey(train or block(100), route, **keys).wire, **own)

    return start
