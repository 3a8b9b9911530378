"""`brakewatch report`"""

from argparse import Namespace
from pathlib import Path
from typing import Any

from brakewatch.cli import common
from brakewatch.errors import InputError, warn
from brakewatch.files.output import check_output, write_whole

_HEADERS = ("train", "hours", "alarms", "median reaction, s", "in FAULT, min", "brakes")
_MOST_NAMED = 5  # in the one message that nothing could be read


def register(commands: Any) -> None:
    summary = "alarms, reactions, faults and brake strength from a fleet's logs, as one page"
    parser = common.add_command(commands, "report", run, summary, "shift.csv -o shift.html")
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="what `brakewatch log` wrote, recorded telemetry, or a folder of those",
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="HTML", help="default: only print a table of trains"
    )
    parser.add_argument(
        "--train-from",
        choices=("folder", "file"),
        help="name each log's train by its folder or its file, whatever the log says",
    )


def run(options: Namespace) -> int:
    from tqdm import tqdm

    from brakewatch.report.render import html_page
    from brakewatch.report.sources import find_logs, read_source
    from brakewatch.report.summary import summarise

    if output := options.output:
        if output.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{output}: the report is a page, so end its name in .html.")
        check_output(output)
    paths = tqdm(find_logs(options.files, output), unit="file", disable=None, leave=False)
    sources = list(map(read_source, paths))
    troubles = [trouble for source in sources for trouble in source.troubles]
    if not any(source.excerpts for source in sources):
        more = f" And {len(troubles) - _MOST_NAMED} more." * (len(troubles) > _MOST_NAMED)
        none = f"{options.files[0]}: there is no file in it. Fetch a log with `brakewatch log`."
        raise InputError(" ".join(troubles[:_MOST_NAMED]) + more or none)
    for trouble in troubles:
        warn(trouble)
    summary = summarise(sources, options.train_from)
    del sources  # the page of a fleet's month needs the room
    if output:
        write_whole(output, html_page(summary))
    if options.json:
        for alarm in summary["alarms"]:
            del alarm["plot"]
        common.print_json(summary)
    else:
        common.print_words(map(_row, summary["trains"]), _HEADERS)
        print(f"\nReport: {output}" if output else "\nFor the whole report, add -o REPORT.html.")
    return common.DONE


def _row(train: dict[str, Any]) -> list[str]:
    from brakewatch.files.sheets import printable

    brakes, reaction_s = "not measured", train["median_reaction_s"]
    if train["flagged_percent"] is not None:
        brakes = f"flagged at {train['flagged_percent']:.0f} %"
    elif train["strength"]:
        trend = train["strength"][0]
        verdict = trend["verdict"].replace("few", "few for a trend")
        brakes = f"{'about ' * (not trend['by_board'])}{trend['recent_percent']:.0f} %, {verdict}"
    return [
        printable(train["name"]),
        f"{train['logged_s'] / 3600:,.2f}",
        f"{train['alarms']:,}",
        "–" if reaction_s is None else f"{reaction_s:.1f}",
        f"{train['fault_s'] / 60:,.1f}",
        brakes,
    ]
