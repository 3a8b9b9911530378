"""`brakewatch log`"""

import sys
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from brakewatch.cli import common
from brakewatch.cli.port import add_port
from brakewatch.errors import InputError
from brakewatch.files.output import check_output, write_whole


def register(commands: Any) -> None:
    summary = "fetch a board's event recorder, as the CSV that calibrate reads"
    parser = common.add_command(commands, "log", run, summary, "-o shift.csv")
    parser.add_argument("-o", "--output", type=Path, metavar="CSV", help="default: print it")
    parser.add_argument(
        "--from",
        dest="folder",
        type=Path,
        metavar="FOLDER",
        help="read a copy of the board's brakewatch/log, and no board",
    )
    add_port(parser)


def run(options: Namespace) -> int:
    from brakewatch.boards.events import csv_of, read_folder, rows_of

    if options.folder and options.port:
        raise InputError("--from and --port name two sources. Give one.")
    if options.output:
        check_output(options.output)
    ring = read_folder(options.folder) if options.folder else _fetch(options)
    if not ring:
        raise InputError(
            f"{options.folder or 'the board'} has no recorder. It starts with `brakewatch deploy`."
        )
    if options.output:
        table = csv_of(ring)
        write_whole(options.output, table.encode())
        if not options.json:
            print(f"{options.output}: {len(table.splitlines()) - 1:,} rows")
    elif not options.json:
        sys.stdout.write(csv_of(ring))
    if options.json:
        common.print_json({"rows": [asdict(row) for row in rows_of(ring)]})
    return common.DONE


def _fetch(options: Namespace) -> dict[str, bytes]:
    from tqdm import tqdm

    from brakewatch.boards.service import HOME, open_board

    with open_board(options.port, options.timeout, force=options.force) as service:
        names = tqdm(service.names(f"{HOME}/log"), unit="file", disable=None, leave=False)
        return {name: service.read(f"{HOME}/log/{name}") for name in names}
