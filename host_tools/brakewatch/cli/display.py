"""`brakewatch display`"""

import re
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

from brakewatch.cli import common
from brakewatch.cli.listen import add_listen


def register(commands: Any) -> None:
    summary = "the driver's display as a page, from a board or a recording"
    parser = common.add_command(commands, "display", run, summary, "/dev/ttyACM0", as_json=False)
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help="the board's serial port, or a CSV that `brakewatch-hil replay` wrote",
    )
    add_listen(parser)


def run(options: Namespace) -> int:
    import asyncio

    from brakewatch.display.cable import read_cable
    from brakewatch.display.feed import Feed
    from brakewatch.display.recording import load_recording, play
    from brakewatch.display.server import make_app, serve

    if _is_port(options.source):
        feed = Feed("board")
        source = partial(read_cable, options.source, feed)
    else:
        feed = Feed("recording")
        source = partial(play, load_recording(Path(options.source)), feed)
    asyncio.run(serve(make_app(feed), options.listen, source))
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
