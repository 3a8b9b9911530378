"""Playing a recording at its own pace. The controls move only the place in it."""

import asyncio
import math
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from aiohttp import web

from advisor import layout
from brakewatch.clock import utc_text
from brakewatch.display.feed import Feed
from brakewatch.display.server import make_app, refuse_other_sites
from brakewatch.recordings.reader import Columns
from brakewatch.telemetry import Telemetry

_ADDITIONS = [Path(__file__).with_name(name) for name in ("player.css", "player.js")]
_LONGEST_GAP_S = 10.0  # a longer silence is cut to this
_REPEAT_S = 0.25  # a paused row is told again, or the page would take it for stale
_RUN_UP_ROWS = 300  # before a place that is sought, to piece together the line ahead
_LEAD_S = 5.0  # before an alarm that is sought
_RATES = (1, 4, 16)


class Player:
    """`timeline` has the recording's `t_s` and `alarm`, and perhaps its `utc`."""

    def __init__(self, recording: Sequence[Telemetry], timeline: Columns, feed: Feed) -> None:
        self._recording, self._feed, self._utc_s = recording, feed, timeline.get("utc")
        # Where the clock goes back, the next row is a tick later.
        steps_s = np.diff(timeline["t_s"], prepend=timeline["t_s"][0])
        steps_s = np.where(steps_s < 0, layout.TICK_MS / 1000, steps_s.clip(max=_LONGEST_GAP_S))
        self._places_s = steps_s.cumsum().round(3)
        alarmed = (timeline["alarm"] == "WARNING") | (timeline["alarm"] == "RUNAWAY")
        self._alarms_s = self._places_s[alarmed & np.diff(alarmed, prepend=False)]
        self._row, self._rate, self._paused = 0, 1, False  # the row is the next to be told
        self._moved = asyncio.Event()
        self._note()

    def make_app(self) -> web.Application:
        app = make_app(self._feed, _ADDITIONS)
        app.add_routes([web.post("/player/{name:pause|rate|earlier|later|seek}", self._press)])
        return app

    async def run(self) -> None:
        """For ever: after the end, it goes on from any place that is sought."""
        while True:
            await self.play_to_end()
            print("The recording has ended. Ctrl-C stops the server.", file=sys.stderr)
            while self._row == len(self._recording):
                self._moved.clear()
                await self._moved.wait()

    async def play_to_end(self) -> None:
        """From when the first viewer comes."""
        await self._feed.watched.wait()
        due_s = time.monotonic()
        while self._row < len(self._recording):
            self._moved.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(due_s - time.monotonic()):
                    await self._moved.wait()
            row = self._row
            if self._moved.is_set():
                due_s = time.monotonic()
            self._note()
            self._feed.publish(replace(self._recording[row]))
            if self._paused:
                due_s += _REPEAT_S
            else:
                self._row += 1
                due_s += float(np.ptp(self._places_s[row : row + 2])) / self._rate
        self._feed.notes["why"] = "ended"

    def seek(self, place_s: float) -> None:
        row = min(int(np.searchsorted(self._places_s, place_s)), len(self._recording) - 1)
        # No viewer is answered meanwhile, so none sees these.
        for said in self._recording[max(row - _RUN_UP_ROWS, 0) : row]:
            self._feed.publish(said)
        self._row = row
        self._note()
        self._feed.publish(replace(self._recording[row]))

    async def _press(self, request: web.Request) -> web.Response:
        refuse_other_sites(request)
        name, ended = request.match_info["name"], self._row == len(self._recording)
        now_s, leads_s = self._places_s[self._row - ended], self._alarms_s - _LEAD_S
        if name == "seek":
            try:
                place_s = float(request.query["to"])
            except (KeyError, ValueError):
                place_s = math.nan
            if math.isnan(place_s):
                raise web.HTTPBadRequest(text="Give the seconds to seek to, as ?to=90.")
            self.seek(place_s)
        elif name == "rate":
            self._rate = _RATES[(_RATES.index(self._rate) + 1) % len(_RATES)]
        elif name == "pause":
            self._paused = not (self._paused or ended)
            if ended:
                self.seek(0)
        elif name == "later" and len(later_s := leads_s[leads_s > now_s]):
            self.seek(later_s[0])
        elif name == "earlier" and len(earlier_s := leads_s[self._alarms_s < now_s]):
            self.seek(earlier_s[-1])
        self._moved.set()
        return web.Response(status=204)

    def _note(self) -> None:
        self._feed.notes |= {
            "why": "silent",
            "place_s": f"{self._places_s[self._row]:.1f}",
            "length_s": f"{self._places_s[-1]:.1f}",
            "alarms": str(len(self._alarms_s)),
            "rate": str(self._rate),
            "paused": "yes" * self._paused,
            "utc": "" if self._utc_s is None else utc_text(self._utc_s.item(self._row)),
        }
