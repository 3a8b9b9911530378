"""The newest telemetry, for any number of viewers. Nothing is queued, so none can fall behind."""

import asyncio
import json
import time
from collections.abc import Callable
from contextlib import suppress

from brakewatch.display.ahead import LineAhead
from brakewatch.telemetry import Telemetry

Record = Callable[[Telemetry], None] | None
_SILENCE_S = 0.5  # after this a viewer is answered all the same, to show that the server lives


class Feed:
    """`notes` go to the page with each answer: the kind of `source`, and `why` it is silent.

    `record` is given all that is published, whether or not anyone watches.
    """

    def __init__(self, source: str, record: Record = None) -> None:
        self._record = record
        self.notes = {"source": source, "why": "silent"}
        self.watched = asyncio.Event()  # set by the first viewer
        self._line = LineAhead()
        self._news = asyncio.Event()
        self._said: Telemetry | None = None
        self._heard_s = 0.0
        self._figures = ""

    def publish(self, said: Telemetry) -> None:
        self._line.hear(said)
        self._said, self._heard_s, self._figures = said, time.monotonic(), ""
        self._news.set()
        self._news = asyncio.Event()
        if self._record:
            self._record(said)

    async def answer(self, seen: Telemetry | None) -> tuple[Telemetry | None, str]:
        """The first telemetry that is newer than `seen`, and the message that tells of it.

        `heard_ms` is when that came, counted from this question. The page knows when it asked, so
        it can tell the figures' age however long either message was on its way.
        """
        asked_s = time.monotonic()
        self.watched.set()
        if self._said is seen:
            with suppress(TimeoutError):
                async with asyncio.timeout(_SILENCE_S):
                    await self._news.wait()
        said, notes = self._said, json.dumps(self.notes)
        if said is None or said is seen:
            return seen, f'{{"notes":{notes}}}'
        if not self._figures:
            self._figures = json.dumps(
                vars(said) | {"line": self._line.stretches(said), "line_name": said.line}
            )
        heard_ms = (self._heard_s - asked_s) * 1000
        return said, f'{{"notes":{notes},"heard_ms":{heard_ms:.0f},"said":{self._figures}}}'
