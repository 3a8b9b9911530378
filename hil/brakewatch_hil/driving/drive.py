"""The demo's journey by the clock. The controls move the simulated train, never the firmware."""

import asyncio
import time
from collections import deque
from dataclasses import replace
from pathlib import Path

from aiohttp import web

from brakewatch.display.address import Address
from brakewatch.display.feed import Feed, Record
from brakewatch.display.server import make_app, refuse_other_sites, serve
from brakewatch_hil.driving.demo import RAKE
from brakewatch_hil.driving.person import PRESSES, Person
from brakewatch_hil.scenario.file import Scenario
from brakewatch_hil.scenario.runner import World, image_for
from brakewatch_hil.targets.process import Interpreter
from brakewatch_hil.targets.wire import TICK_S, connect

_ADDITIONS = [Path(__file__).with_name(name) for name in ("controls.css", "controls.js")]
_FASTEST_KMH = 140  # the model's range ends a little above


class Drive:
    """The demo's own driver works the handle until someone else does."""

    def __init__(self, target: Interpreter, scenario: Scenario, record: Record = None) -> None:
        self._target = target
        self._scenario = scenario if scenario.has_handle else replace(scenario, rake=RAKE)
        self._image = image_for(scenario)
        self._presses: deque[str] = deque()
        self._restart = asyncio.Event()
        self.feed = Feed("demo", record)
        self.app = make_app(self.feed, _ADDITIONS)
        names = "|".join((*PRESSES, "restart"))
        self.app.add_routes([web.post(f"/controls/{{name:{names}}}", self._press)])

    async def run(self) -> None:
        """From when the first viewer comes, and again at each restart."""
        while True:
            await self._journey()
            await self._restart.wait()
            self._restart.clear()

    async def _press(self, request: web.Request) -> web.Response:
        refuse_other_sites(request)
        if (name := request.match_info["name"]) == "restart":
            self._presses.clear()
            self._restart.set()
        else:
            self._presses.append(name)
        return web.Response(status=204)

    async def _journey(self) -> None:
        class Seated(Person):
            presses, notes = self._presses, self.feed.notes

        world, said, notes = World(self._scenario, Seated), None, self.feed.notes
        notes["why"] = "silent"
        with connect(self._target, self._image) as wire:
            await self.feed.watched.wait()
            due_s = time.monotonic()
            while not self._restart.is_set():
                lines, switches = world.next_tick(said)
                said = await asyncio.to_thread(
                    wire.tick, *lines, switches=switches, pipe_ma=world.pipe_ma, axle=world.axle
                )
                self.feed.publish(said)
                off_the_end = world.train.head_m > world.train.route.end_m
                if off_the_end or world.train.speed_kmh > _FASTEST_KMH:
                    notes.update(why="ended", driver="offEnd" if off_the_end else "tooFast")
                    return
                due_s = max(due_s + TICK_S, time.monotonic() - TICK_S)  # no rush after a stall
                await asyncio.sleep(due_s - time.monotonic())


def drive_demo(
    target: Interpreter, scenario: Scenario, address: Address, record: Record = None
) -> None:
    drive = Drive(target, scenario, record)
    asyncio.run(serve(drive.app, address, drive.run))
