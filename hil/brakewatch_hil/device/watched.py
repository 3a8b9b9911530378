"""Runs one of the bench's scripts on a board whose watchdog cannot be stopped.

It imports none of the firmware, for all of that, unbundled, would not fit on the heap.
"""

import machine

_WATCHDOG_MS = 8000  # near the RP2040's most


def run(module: str) -> None:
    """A timer feeds the watchdog meanwhile."""
    feed = machine.WDT(timeout=_WATCHDOG_MS).feed
    try:
        timer = machine.Timer(-1)
    except ValueError:  # this chip has only numbered ones
        timer = machine.Timer(0)
    timer.init(period=_WATCHDOG_MS // 2, callback=lambda _: feed())
    try:
        __import__(module).main()
    finally:
        timer.deinit()
