"""A calibration as one HTML page that needs no other file."""

import base64
from pathlib import Path

import jinja2

from brakewatch.calibration import plots
from brakewatch.calibration.comparison import Comparison, rms_error_percent
from brakewatch.calibration.procedure import Calibration
from brakewatch.calibration.speeds import SpeedRow


def html_page(
    calibration: Calibration, comparisons: list[Comparison], speeds: list[SpeedRow]
) -> bytes:
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    pages.filters["base64"] = lambda content: base64.b64encode(content).decode()
    page = pages.get_template("report.html").render(
        calibration=calibration,
        comparisons=comparisons,
        rms={key: rms_error_percent(comparisons, key) for key in ("before", "after", "left_out")},
        speeds=speeds,
        most_curves=plots.MOST_CURVES,
        curves_png=plots.plot_curves(comparisons),
        errors_png=plots.plot_errors(comparisons),
        speeds_png=plots.plot_speeds(speeds),
    )
    return page.encode(errors="replace")
