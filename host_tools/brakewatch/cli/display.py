"""`brakewatch display`"""

import re
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

from brakewatch.cli import common
from brakewatch.cli.listen import add_listen
from brakewatch.errors import InputError


def register(commands: Any) -> None:
    summary = "the driver's display as a page, from a board or a recording"
    parser = common.add_command(commands, "display", run, summary, "/dev/ttyACM0", as_json=False)
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help="the board's serial port, or recorded telemetry to play",
    )
    parser.add_argument(
        "--record",
        type=Path,
        metavar="CSV",
        help="keep the board's telemetry, to play or report on; an earlier recording is added to",
    )
    add_listen(parser)


def run(options: Namespace) -> int:
    import asyncio

    from brakewatch.display.feed import Feed
    from brakewatch.display.server import make_app, serve

    if _is_port(options.source):
        from brakewatch.display.cable import read_cable
        from brakewatch.recordings.writer import recording_to

        with recording_to(options.record) as record:
            feed = Feed("board", record)
            source = partial(read_cable, options.source, feed)
            asyncio.run(serve(make_app(feed), options.listen, source))
    elif options.record:
        raise InputError(f"{options.source}: this is no serial port, and --record is for a board.")
    else:
        from brakewatch.display.player import Player
        from brakewatch.display.recording import Recording

        recording = Recording(Path(options.source))
        player = Player(recording, recording.timeline, Feed("recording"))
        asyncio.run(serve(player.make_app(), options.listen, player.run))
    return common.DONE


def _is_port(name: str) -> bool:
    """Also one that is not plugged in yet."""
    named_so = re.fullmatch(r"/dev/(?!fd/|stdin).+|(?i:COM)\d+", name)
    path = Path(name)
    try:
        dangling = path.is_symlink() and not path.exists()
        return path.is_char_device() or dangling or bool(named_so and not path.is_file())
    except OSError:  # reading it as a file will say why
        return False
