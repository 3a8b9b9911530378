"""`brakewatch build`"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from brakewatch.cli import common
from brakewatch.files.output import check_output, write_whole
from brakewatch.files.values import Range

if TYPE_CHECKING:
    from brakewatch.boards.board_file import Board
    from brakewatch.boards.release import Release

BOARD_HELP = "pico, esp32, or a folder with a board.toml"
_DATA = ("image.bin", "images.bin", "release.json")
TRAINS_HELP = f"{common.TRAIN_HELP}. The driver picks among all the consists of those given"
INPUT_FLAGS = ("route", "setup", "speed_baud", "gradient_baud")


def register(commands: Any) -> None:
    summary = "compile the firmware and an image for a board, to one file that deploy takes"
    example = "ore-el10 --route pit-line --board pico -o ore.zip"
    parser = common.add_command(commands, "build", run, summary, example)
    parser.add_argument("train", nargs="+", metavar="TRAIN", help=TRAINS_HELP)
    common.refuse_failed_fits(parser)
    parser.add_argument("--board", default="pico", metavar="B", help=f"{BOARD_HELP}; default: pico")
    add_inputs(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("release.zip"),
        metavar="ZIP",
        help="default: release.zip",
    )


def add_inputs(parser: ArgumentParser) -> None:
    parser.add_argument("--route", metavar="R", help=common.ROUTE_HELP)
    parser.add_argument("--setup", metavar="S", help=common.SETUP_HELP)
    baud = common.number(Range(1200, 115_200, "It is in bits a second."), whole=True)
    found = "default: the board finds it, from 4800 to 115200"
    for sensor in ("speed", "gradient"):
        parser.add_argument(f"--{sensor}-baud", type=baud, metavar="N", help=found)


def release_for(options: Namespace, board: "Board") -> "Release":
    from brakewatch.boards.choices import Choice
    from brakewatch.boards.release import Bauds, build_release
    from brakewatch.files.route_file import load_route
    from brakewatch.files.setup_file import load_setup
    from brakewatch.files.train_file import load_consists
    from brakewatch.image.compiler import compile_image

    route = None if options.route is None else load_route(options.route)
    setup = load_setup(options.setup)
    given = (baud and int(baud) for baud in (options.speed_baud, options.gradient_baud))
    bauds = Bauds.sought(setup, *given)
    trains = [options.train] if isinstance(options.train, str) else options.train
    choices = [
        Choice(each, compile_image(each.train, route, setup).content)
        for each in load_consists(*trains)
    ]
    return build_release(board, choices, setup, route, bauds, failed_fit=common.met_failed_fit())


def run(options: Namespace) -> int:
    from brakewatch.boards.board_file import load_board
    from brakewatch.boards.room import image_limit_bytes, native_bytes

    check_output(options.output, (*options.train, options.route, options.setup, options.board))
    board = load_board(options.board)
    release = release_for(options, board)
    write_whole(options.output, release.archive())
    firmware = {path: content for path, content in release.files.items() if path not in _DATA}
    result = {
        "release": release.about["id"],
        "board": board.name,
        "architecture": board.architecture,
        "firmware_bytes": sum(map(len, firmware.values())),
        "native_bytes": native_bytes(firmware),
        "native_limit_bytes": board.executable_bytes,
        "image_bytes": release.image_bytes,
        "image_limit_bytes": image_limit_bytes(board, firmware),
        "floating_pins": release.about["floating_pins"],
        "pipe_sensor": release.about["pipe_sensor"],
        "consists": release.consists,
    }
    if options.json:
        common.print_json(result)
    else:
        limit = board.executable_bytes
        room = f"of at most {limit:,} bytes of executable memory" if limit else "bytes, on the heap"
        print(
            "{output}: release {release} for the {board}\n"
            "Firmware: {firmware_bytes:,} bytes for {architecture}\n"
            "Native:   {native_bytes:,} {room}\n"
            "Image:    {image_bytes:,} of at most {image_limit_bytes:,} bytes".format(
                output=options.output, room=room, **result
            )
        )
        print_remarks(release)
    return common.DONE


def print_remarks(release: "Release") -> None:
    if release.consists:
        print("The driver picks one of these consists:")
        for number, name in enumerate(release.consists, 1):
            print(f"{number:4}  {name}")
    print_floating_pins(release)
    if release.about.get("pipe_sensor", "none") == "none":
        print(
            "No pipe sensor: the advisor cannot see a partial application, or emptied reservoirs."
        )


def print_floating_pins(release: "Release") -> None:
    if pins := release.about.get("floating_pins"):
        print(
            f"These pins have no pull-up: {', '.join(map(str, pins))}. Fit 10 kΩ from each to "
            "3.3 V, or one with nothing on it reads at random."
        )
