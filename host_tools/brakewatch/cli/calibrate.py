"""`brakewatch calibrate`"""

from argparse import Namespace
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from brakewatch.cli import common, way
from brakewatch.cli.columns import add_columns
from brakewatch.errors import InputError, warn
from brakewatch.files.output import check_output, write_whole
from brakewatch.files.values import Range

if TYPE_CHECKING:
    from brakewatch.calibration.procedure import Calibration
    from brakewatch.calibration.speeds import SpeedRow


def register(commands: Any) -> None:
    summary = "fit a train to its recorded runs or measured stops, and find its safety margin"
    example = "ore-el10 runs.csv stops.xlsx -o fitted.toml --report fitted.html"
    parser = common.add_command(commands, "calibrate", run, summary, example)
    parser.add_argument("train", metavar="TRAIN", help=common.TRAIN_HELP)
    parser.add_argument(
        "files",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="CSV or xlsx: runs (t_s, speed_kmh, grade_permille, brake) or measured stops "
        "(speed_kmh, grade_permille, distance_m)",
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FITTED.toml", help="the fitted train"
    )
    parser.add_argument("--report", type=Path, metavar="HTML", help="curves, errors and speeds")
    parser.add_argument(
        "--confidence",
        type=common.number(Range(50, 99.999, "It is in per cent.")),
        default=99.5,
        metavar="PERCENT",
        help="the share of stops that the margin covers; default: 99.5",
    )
    parser.add_argument("--route", metavar="R", help="take the runs' gradients from it, by at_m")
    parser.add_argument("--tail-first", action="store_true", help="how they ran on that route")
    way.add_line(parser, "the one that at_m is on, in a run that has no column `line`")
    add_columns(parser)


def run(options: Namespace) -> int:
    from brakewatch.calibration.comparison import compare, rms_error_percent
    from brakewatch.calibration.fitted_file import fitted_text
    from brakewatch.calibration.speeds import speed_rows
    from brakewatch.files.examples import locate

    source = locate(options.train, "train")
    _check_files(options, source)
    calibration = _calibrate(options)
    comparisons = list(compare(calibration.fit))
    speeds = speed_rows(calibration)
    outputs = {options.output: fitted_text(source, options.files, calibration).encode()}
    if options.report:
        from brakewatch.calibration.report import html_page

        outputs[options.report] = html_page(calibration, comparisons, speeds)
    for path, content in outputs.items():
        write_whole(path, content)

    errors = {key: rms_error_percent(comparisons, key) for key in ("before", "after", "left_out")}
    for message in (*calibration.notes, *calibration.doubts):
        warn(message)
    if options.json:
        _print_json(calibration, errors, speeds)
    else:
        _print(calibration, errors, speeds)
        print(f"\nWrote {' and '.join(map(str, outputs))}.")
        if calibration.doubts:
            print("The fit FAILED, and its file says so. Do not drive by these speeds.")
    return common.CHECK_FAILED if calibration.doubts else common.DONE


def _check_files(options: Namespace, source: Path) -> None:
    inputs = [source, options.route, *options.files]
    check_output(options.output, inputs)
    if options.report:
        check_output(options.report, inputs)
        if options.report.resolve() == options.output.resolve():
            raise InputError(f"{options.report}: the train goes there. Name another report.")
    if len({path.resolve() for path in options.files}) < len(options.files):
        raise InputError("a FILE is named twice, which would narrow the margin. Name each once.")
    if (options.tail_first or options.line) and not options.route:
        flag = "--line" if options.line else "--tail-first"
        raise InputError(f"{flag} goes with --route. Give that, or leave it out.")


def _calibrate(options: Namespace) -> "Calibration":
    from tqdm import tqdm

    from brakewatch.calibration.on_route import with_route
    from brakewatch.calibration.procedure import Measurements, calibrate
    from brakewatch.files.measurements import read_measurements
    from brakewatch.files.route_file import load_route
    from brakewatch.files.train_file import load_train

    train = load_train(options.train, every_vehicle=True)
    route = load_route(options.route) if options.route else None
    lines = [line.name for line in route.lines] if route and route.branches else []

    def read(path: Path) -> Measurements:
        logs, stops = read_measurements(
            path, dict(options.column), graded=route is None, lines=lines, train=train.name
        )
        if route:
            logs = [
                with_route(log, train, route, tail_first=options.tail_first, line=options.line)
                for log in logs
            ]
        bar.update()
        return logs, stops

    def on_round() -> None:
        bar.set_description(f"fitting, round {next(rounds)}")

    rounds = count(1)
    with tqdm(None, "reading", len(options.files), unit="file", disable=None, leave=False) as bar:
        return calibrate(train, map(read, options.files), options.confidence, on_round)


def _print_json(
    calibration: "Calibration", errors: dict[str, float | None], speeds: list["SpeedRow"]
) -> None:
    fit = calibration.fit
    common.print_json(
        {
            "stops": len(fit.used),
            "partial_applications": len(fit.data.partial),
            "coasting_stretches": len(fit.data.coasts),
            "estimates": [asdict(each) for each in calibration.estimates],
            "margin": asdict(calibration.margin),
            "outliers": [
                name for name, used in zip(fit.data.names, fit.used, strict=True) if not used
            ],
            "rms_error_percent": errors,
            "permitted": [asdict(row) for row in speeds],
            "notes": calibration.notes,
            "doubts": calibration.doubts,
            "failed": bool(calibration.doubts),
        }
    )


def _print(
    calibration: "Calibration", errors: dict[str, float | None], speeds: list["SpeedRow"]
) -> None:
    data, margin = calibration.fit.data, calibration.margin
    partial = f" ({len(data.partial)} partial)" if data.partial else ""
    print(
        f"{calibration.before.name}. Recorded applications: {len(data.runs)}{partial}; "
        f"measured stops: {len(data.rows)}; stretches of coasting: {len(data.coasts)}.\n"
    )
    for title, kept in (
        ("Fitted (× is a factor on the train file's)", False),
        ("Kept as in the train file", True),
    ):
        if chosen := [each for each in calibration.estimates if bool(each.kept_because) == kept]:
            print(f"{title}:", *chosen, sep="\n  ")
    before, after, left_out = ("–" if e is None else f"{e:.1f} %" for e in errors.values())
    print(
        f"\nRMS error of the stops: {before} before, {after} fitted, {left_out} leaving one out.\n"
        f"Safety margin, for {margin.confidence_percent:g} % of stops: supervision counts on "
        f"{100 * margin.brake_share:.1f} % of the fitted brake force, "
        f"{margin.lateness_s:.2f} s late.\n\nPermitted speeds:"
    )
    rows = [asdict(row).values() for row in speeds if row.grade_permille % 10 == 0]
    headers = ("‰", "before, km/h", "fitted, km/h", "with the margin, km/h", "margin, m")
    common.print_table(map(list, rows), headers, ".1f")
