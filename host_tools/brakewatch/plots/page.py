"""Reports as one HTML page, with their pictures inside."""

import base64
from pathlib import Path
from typing import Any

import jinja2


def rendered_page(template: Path, **values: Any) -> bytes:
    """Whatever the values hold stays text. The filter `base64` takes a picture's bytes."""
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(template.parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    pages.filters["base64"] = lambda content: base64.b64encode(content).decode()
    return pages.get_template(template.name).render(**values).encode(errors="replace")
