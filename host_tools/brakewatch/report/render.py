"""The report as one HTML page that needs no other file."""

import json
from importlib.resources import files
from pathlib import Path
from typing import Any

from brakewatch.plots.page import rendered_page

_PAGE = Path(__file__).with_name("page")


def html_page(summary: dict[str, Any]) -> bytes:
    # The display's own words name the causes, so the depot reads what the driver read.
    scripts = [files("brakewatch.display") / "page" / "words.js"]
    scripts += (_PAGE / name for name in ("draw.js", "charts.js", "alarms.js", "main.js"))
    drawn = {name: summary[name] for name in ("trains", "alarms", "lines")}
    return rendered_page(
        _PAGE / "report.html",
        **summary,
        data=json.dumps(drawn, separators=(",", ":")).replace("<", "\\u003c"),
        script="\n".join(each.read_text("utf-8") for each in scripts),
        style=(_PAGE / "report.css").read_text("utf-8"),
    )
