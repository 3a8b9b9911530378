"""After an exception or Ctrl-C: say FAULT everywhere, save the records, and restart."""

import io
import sys
from binascii import crc32
from time import sleep_ms

import machine

from advisor import layout
from advisor.board import BoardPort
from advisor.compat import TYPE_CHECKING
from advisor.panel import at_rest
from advisor.recorder import CONSOLE, CRASHED
from advisor.store import TEXT

if TYPE_CHECKING:
    from advisor.loop import Advisor

_TEXT_BYTES = 600
_PAUSE_MS = 3000  # before the same crash comes round again, so that an update can get in


def rescue(port: BoardPort, advisor: "Advisor | None", error: BaseException) -> None:
    """If this fails too, or after Ctrl-C nobody feeds it, the watchdog restarts the board."""
    crashed, status, store = not isinstance(error, KeyboardInterrupt), port.status, port.store
    store.keep("restart", CRASHED if crashed else CONSOLE, status.alarm)
    status.fault(layout.CRASH if crashed else layout.STARTING)
    repeated = crashed and not _record_traceback(port, error)
    if advisor:
        port.recorder.update(port.now_ms(), status, port.closed & layout.BRAKE, 0, True)
        while port.save():
            port.release_heap()
    if port.screen:
        screen = type(port.screen)(port.write_screen)  # the old one may have been cut short
        screen.show(status)
        while screen.step():
            pass
    if not crashed:
        return
    if advisor:
        advisor.tick()
        port.light(at_rest(status.alarm))
        for _ in range(20):
            port.console.step()
            sleep_ms(port.pause_ms)
    if repeated and not advisor:
        sleep_ms(_PAUSE_MS)
    machine.reset()


def _record_traceback(port: BoardPort, error: BaseException) -> bool:
    """Only if it is new, or a board that keeps crashing would wipe out its ring."""
    text = io.StringIO()
    sys.print_exception(error, text)
    content = text.getvalue().encode()[-_TEXT_BYTES:]
    if port.store.recall("crash") == [crc32(content)]:
        return False
    port.store.append(TEXT, content)
    port.store.keep("crash", crc32(content))
    return True
