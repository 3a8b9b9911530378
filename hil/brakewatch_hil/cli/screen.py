"""`brakewatch-hil screen`"""

from argparse import Namespace
from pathlib import Path
from typing import Any

from brakewatch.cli.common import DONE, add_command
from brakewatch.errors import InputError
from brakewatch.files.output import write_whole
from brakewatch_hil.cli import common


def register(commands: Any) -> None:
    summary = "pictures of the small screen with each level and advice, drawn by the firmware"
    parser = add_command(commands, "screen", run, summary, "-o frames", as_json=False)
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("screen"), metavar="DIR", help="default: screen"
    )
    parser.add_argument("--sh1106", action="store_true", help="on that controller, not an SSD1306")


def run(options: Namespace) -> int:
    from brakewatch.files.train_file import load_consists
    from brakewatch_hil.checks.screen import CONSIST_EXAMPLES, EXAMPLES, draw, picture
    from brakewatch_hil.targets.process import find_micropython

    target = find_micropython()
    if target is None:
        raise InputError(common.NO_FRAMEBUF)
    shift, examples = load_consists("ore-shift"), EXAMPLES | CONSIST_EXAMPLES
    frames = [
        draw(target, [fields], sh1106=options.sh1106, consists=shift * (name not in EXAMPLES))[0]
        for name, fields in examples.items()
    ]
    try:
        options.output.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{options.output}: cannot make this folder: {error.strerror}. Choose another."
        ) from None
    for name, frame in zip(examples, frames, strict=True):
        write_whole(options.output / f"{name}.png", picture([frame]))
    write_whole(options.output / "all.png", picture(frames))
    print(f"Target: {target.description}\n{options.output}: {', '.join(examples)} and all, as PNG")
    return DONE
