"""A board's part in the choice of a consist: starting with the chosen one, and changing it."""

from time import sleep_ms, ticks_ms

import machine

from advisor.compat import TYPE_CHECKING
from advisor.outputs.panel import at_rest
from advisor.prediction.self_test import check_stops
from advisor.records.consists import Consists
from advisor.records.recorder import CHANGE
from advisor.runtime.board import BoardPort
from advisor.runtime.unpack import is_unpacked, unpack

if TYPE_CHECKING:
    from typing import Any

_RESET_MS = 1000  # assumed: from the driver's confirmation until the clock starts again
_CONSOLE_STEPS = 20


def start_consist(port: BoardPort, folder: str, release: "Any") -> tuple[bytes, list[int]]:
    """Returns as `check_stops` does. An image that is damaged is unpacked again."""
    consists = port.consists = Consists(port.store, release["consists"], int(release["id"], 16))
    port.keep_choice = _keep_choice
    consists.recall(port.was_confirmed, port.started_by == CHANGE)
    listed = release["consists"][consists.running]
    result = _check(port.image_path, release, listed)
    if result[0] == b"IMAGE":
        unpack(folder + "/images.bin", listed["places"], port.image_path, port)
        result = _check(port.image_path, release, listed)
    consists.blind_ms = _RESET_MS + ticks_ms()  # type: ignore[operator]
    return result


def _check(path: str, release: "Any", listed: "Any") -> tuple[bytes, list[int]]:
    if not is_unpacked(path, listed["crc"]):
        return b"IMAGE", []
    return check_stops(path, release["queries"], listed["stops_mm"])


def _keep_choice(port: BoardPort) -> None:
    """The driver has just confirmed one, so the train stands."""
    port.release_heap()
    if port.consists.save():
        port.light(at_rest(port.status.alarm))
        while port.save():
            port.release_heap()
        port.store.keep("restart", CHANGE, port.status.alarm)
        for _ in range(_CONSOLE_STEPS):  # or a display would get half a line
            port.console.step()
            sleep_ms(port.pause_ms)
        machine.reset()
    port.lock_heap()
