"""A calibration as one HTML page that needs no other file."""

from pathlib import Path

from brakewatch.calibration import plots
from brakewatch.calibration.comparison import Comparison, rms_error_percent
from brakewatch.calibration.procedure import Calibration
from brakewatch.calibration.speeds import SpeedRow
from brakewatch.plots.page import rendered_page


def html_page(
    calibration: Calibration, comparisons: list[Comparison], speeds: list[SpeedRow]
) -> bytes:
    return rendered_page(
        Path(__file__).with_name("report.html"),
        calibration=calibration,
        comparisons=comparisons,
        rms={key: rms_error_percent(comparisons, key) for key in ("before", "after", "left_out")},
        speeds=speeds,
        most_curves=plots.MOST_CURVES,
        curves_png=plots.plot_curves(comparisons),
        errors_png=plots.plot_errors(comparisons),
        speeds_png=plots.plot_speeds(speeds),
    )
