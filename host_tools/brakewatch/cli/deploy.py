"""`brakewatch deploy`"""

from argparse import Action, Namespace
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from advisor.layout import NO_STOP
from brakewatch.cli import build, common
from brakewatch.cli.port import add_port
from brakewatch.errors import FailedFitWarning, InputError, warn

if TYPE_CHECKING:
    from brakewatch.boards.release import Release
    from brakewatch.boards.self_test import SelfTest


def register(commands: Any) -> None:
    summary = "put the advisor on a board, verify it, and read back its self-test"
    parser = common.add_command(commands, "deploy", run, summary, "ore-el10 --route pit-line")
    parser.add_argument(
        "train", nargs="+", metavar="TRAIN", help=f"{build.TRAINS_HELP}; or a .zip that build wrote"
    )
    parser.add_argument(
        "--board", metavar="B", help=f"{build.BOARD_HELP}; default: the one that is plugged in"
    )
    build.add_inputs(parser)
    add_port(parser, also_forced="--force-fit")
    common.refuse_failed_fits(parser, add_force=False)
    parser.add_argument("--force", action=_ForceBoth, nargs=0, help="both of those")


class _ForceBoth(Action):
    def __call__(self, *arguments: Any, **_: Any) -> None:
        options: Namespace = arguments[1]
        options.force = options.force_fit = True


def run(options: Namespace) -> int:
    from tqdm import tqdm

    from brakewatch.boards.install import Runtime, check_runtime, install
    from brakewatch.boards.self_test import read_self_test
    from brakewatch.boards.service import open_board
    from brakewatch.ports import serial_number

    releases, port = _releases_and_port(options)
    number = serial_number(port)
    with open_board(port, options.timeout, force=options.force) as service:
        runtime = Runtime.of(service)
        release = _choose(releases, runtime.platform)
        check_runtime(runtime, release, port)
        if not options.json:
            print(f"{port}: {runtime.machine}, MicroPython {runtime.version}", flush=True)
        size = release.size_bytes + len(release.manifest)
        with tqdm(total=size, unit="B", unit_scale=True, disable=None, leave=False) as bar:
            if kept := install(service, release, bar.update):
                warn(f"the board had another main.py, which is now {kept}.")
        if not options.json:
            print(
                f"Release {release.about['id']}: {len(release.files)} files verified by SHA-256. "
                "Restarting.",
                flush=True,
            )
    test = read_self_test(port, number, options.timeout)
    problem = _problem(release, test)
    if options.json:
        common.print_json(
            {"port": port, "board": release.about["board"], "micropython": runtime.version}
            | {"passed": not problem, "consists": release.consists, **asdict(test)}
        )
    else:
        build.print_remarks(release)
        _print_stops(release, test)
        free = f"{test.heap_free_bytes:,} of {test.heap_bytes:,} bytes of heap are free"
        print(
            f"\nSelf-test FAILED: {problem}."
            if problem
            else f"\nSelf-test passed. The advisor is running; {free}."
        )
        if test.consist and not problem:
            print(
                f"It tested consist {test.consist}, and will test each other when that is picked. "
                "The lamp stays blue until the driver has confirmed one."
            )
    if release.consists and release.about["screen"] and not test.screen:
        warn(
            "no screen answered. Check its wiring; until then the driver picks a consist by the "
            "cab's page, or by counting the blue lamp's blinks."
        )
    return common.CHECK_FAILED if problem else common.DONE


def _releases_and_port(options: Namespace) -> tuple[list["Release"], str]:
    """All that can be wrong with the files comes out before the board is touched."""
    from brakewatch.boards.board_file import load_board, shipped_boards
    from brakewatch.boards.release import load_release
    from brakewatch.boards.service import any_board_port
    from brakewatch.ports import find_port, usb_id

    if built := next((each for each in options.train if each.lower().endswith(".zip")), None):
        if len(options.train) > 1:
            raise InputError(
                f"{built} is built already. Give all the trains to `brakewatch build`."
            )
        for flag in ("board", *build.INPUT_FLAGS):
            if getattr(options, flag) is not None:
                raise InputError(
                    f"{built} is built already. Give --{flag.replace('_', '-')} to "
                    "`brakewatch build`."
                )
        release = load_release(Path(built))
        if release.about.get("failed_fit"):
            warn(f"{built} was built from a fit that failed.", FailedFitWarning)
        return [release], options.port or find_port(release.about["usb"])
    if options.board:
        board = load_board(options.board)
        return [build.release_for(options, board)], options.port or find_port(board.usb)
    port, boards = options.port or any_board_port(), [*map(load_board, shipped_boards())]
    likely = [board for board in boards if usb_id(port) in board.usb] or boards
    return [build.release_for(options, board) for board in likely], port


def _choose(releases: list["Release"], platform: str) -> "Release":
    fitting = [each for each in releases if each.about["platform"] == platform] or releases[:1]
    if len(fitting) > 1:
        names = " or the ".join(each.about["board"] for each in fitting)
        raise InputError(f"this could be the {names}. Say which with --board.")
    return fitting[0]


def _problem(release: "Release", test: "SelfTest") -> str | None:
    from brakewatch.boards.self_test import FAILURES

    if test.release != release.about["id"]:
        return f"the board runs release {test.release}"
    if test.verdict != "PASS":
        return FAILURES.get(test.verdict, test.verdict)
    return None if test.stops_mm == release.stops_mm(test.consist) else FAILURES["KERNEL"]


def _print_stops(release: "Release", test: "SelfTest") -> None:
    def metres(stop_mm: int) -> str:
        return "no stop" if stop_mm == NO_STOP else f"{stop_mm / 1000:.3f} m"

    about, rows = release.about, []
    known = zip(about["queries"], release.stops_mm(test.consist), test.stops_mm, strict=False)
    for (speed_mkmh, on_route, place), ours_mm, theirs_mm in known:
        where = f"at {place / 1000:.0f} m" if on_route else f"on {place / 1000:g} ‰"
        rows.append((speed_mkmh / 1000, where, metres(ours_mm), metres(theirs_mm)))
    if rows:
        print()
        common.print_table(rows, ("km/h", "known stop", "host", "board"), ".1f")
