"""The demo's journey by the clock. The controls move the simulated train, never the firmware."""

import asyncio
import time
from pathlib import Path

from aiohttp import web

from brakewatch.display.address import Address
from brakewatch.display.feed import Feed
from brakewatch.display.server import make_app, refuse_other_sites, serve
from brakewatch.telemetry import Telemetry
from brakewatch_hil.scenario.driver import Driver
from brakewatch_hil.scenario.file import Scenario
from brakewatch_hil.scenario.runner import World, image_for
from brakewatch_hil.scenario.simulation import Control
from brakewatch_hil.targets.process import Interpreter
from brakewatch_hil.targets.wire import TICK_S, connect

_ADDITIONS = [Path(__file__).with_name(name) for name in ("controls.css", "controls.js")]
_HANDLE = {"power": Control.POWER, "coast": Control.COAST, "brake": Control.BRAKE}
_FASTEST_KMH = 140  # the model's range ends a little above


class Drive:
    """The demo's own driver works the handle until someone else does."""

    def __init__(self, target: Interpreter, scenario: Scenario) -> None:
        self._target, self._scenario = target, scenario
        self._image = image_for(scenario)
        self._handle: Control | None = None
        self._restart = asyncio.Event()
        self.feed = Feed("demo")
        self.app = make_app(self.feed, _ADDITIONS)
        self.app.add_routes([web.post("/controls/{name:power|coast|brake|restart}", self._press)])

    async def run(self) -> None:
        """From when the first viewer comes, and again at each restart."""
        await self.feed.watched.wait()
        while True:
            await self._journey()
            await self._restart.wait()
            self._restart.clear()

    async def _press(self, request: web.Request) -> web.Response:
        refuse_other_sites(request)
        self._handle = _HANDLE.get(request.match_info["name"])
        if self._handle is None:
            self._restart.set()
        return web.Response(status=204)

    async def _journey(self) -> None:
        drive, notes = self, self.feed.notes

        class Person(Driver):
            def act(self, time_s: float, said: Telemetry | None) -> None:
                if drive._handle is None:
                    super().act(time_s, said)
                else:
                    self.control, self.asked_kmh_s = drive._handle, 0.0
                notes["handle"] = self.control.name.lower()
                notes["driver"] = "person" if drive._handle else "demo"

        world, said = World(self._scenario, Person), None
        notes["why"] = "silent"
        with connect(self._target, self._image) as wire:
            due_s = time.monotonic()
            while not self._restart.is_set():
                lines, switches = world.next_tick(said)
                said = await asyncio.to_thread(wire.tick, *lines, switches=switches)
                self.feed.publish(said)
                off_the_end = world.train.head_m > self._scenario.route.end_m
                if off_the_end or world.train.speed_kmh > _FASTEST_KMH:
                    notes.update(why="ended", driver="offEnd" if off_the_end else "tooFast")
                    return
                due_s = max(due_s + TICK_S, time.monotonic() - TICK_S)  # no rush after a stall
                await asyncio.sleep(due_s - time.monotonic())


def drive_demo(target: Interpreter, scenario: Scenario, address: Address) -> None:
    drive = Drive(target, scenario)
    asyncio.run(serve(drive.app, address, drive.run))
