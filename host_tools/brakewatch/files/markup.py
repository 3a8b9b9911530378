"""The one way in for XML, which refuses any that swells before it is parsed."""

import io
import re
from pathlib import Path
from xml.etree import ElementTree

from brakewatch.errors import InputError
from brakewatch.files.text import decode

MAX_TAGS = 2_000_000  # a day's track at 1 Hz has a million
_DECLARATION = re.compile(r"\s*(<\?xml[^>]*>)?")


def check_plain(content: bytes, path: Path) -> None:
    """Only a document type can declare the entities and defaults by which XML swells."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    try:
        next(iterparse(io.BytesIO(content), ("start",), forbid_dtd=True), None)
    except DefusedXmlException:
        raise InputError(
            f"{path}: its XML has a DOCTYPE, whose entities can swell without limit. Export it "
            "again from the program that it came from."
        ) from None
    except (SyntaxError, LookupError, ValueError):
        return  # it is no XML, or its own reader will name the damage


def xml_text(content: bytes, path: Path, most_tags: int = MAX_TAGS) -> str:
    """In whatever encoding it was saved, which need not be the one that it declares."""
    text = _DECLARATION.sub("", decode(content, path), count=1)
    check_plain(text.encode(), path)
    if text.count("<") > most_tags:
        raise InputError(f"{path}: over {most_tags:,} XML tags. Keep only the part in use.")
    return text


def parse_xml(content: bytes, path: Path, most_tags: int = MAX_TAGS) -> ElementTree.Element:
    try:
        return ElementTree.fromstring(xml_text(content, path, most_tags))
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: not valid XML: {error}. Export it again.") from None
