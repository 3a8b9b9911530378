"""TOML, JSON and YAML, within the limits, and with no key given twice."""

import json
import math
import re
import tomllib
from pathlib import Path
from typing import Any

from brakewatch.errors import InputError
from brakewatch.files.text import MAX_NESTING, read_text, too_deep

_DEEP_KEY = re.compile(
    rf"""(?:^|[{{,])[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+') *+\. *+){{{MAX_NESTING}}}""", re.M
)
_LARGEST_WHOLE = 10**30
_MOST_REPEATED = 100_000
_TOML_CURES = (
    (r"[«»“”„‘’]", 'Use straight quotes: ".'),
    (r"=\s*[+-]?\d+,\d", "Write decimals with a point."),
    (r"=\s*[+-]?\d+ \d{3}", "Write numbers with no spaces."),
    (
        r"=\s*[+-]?[\d.]+ *[^\W\d]+ *$|%|‰",
        "Convert it, and write it with no unit.",
    ),
    (r"–\d", "Write a minus as -."),
    (r"\\", "Write / in a path."),
    (r"=\s*[^\W\d]", "Put words in quotes, and write true and false in lower case."),
    (r"", "Each line is key = value, and each key comes once."),
)


def read_toml(path: Path, kind: str) -> dict[str, Any]:
    text = read_text(path)
    if _DEEP_KEY.search(text):  # reading it would take the square of its length
        raise too_deep(path)
    try:
        fields = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a valid TOML {kind} file: {_fault(error, text)}") from None
    _check_size(fields, path)
    return fields


def read_json(path: Path) -> Any:
    text = read_text(path)
    try:
        document = json.loads(text, object_pairs_hook=_without_doubles)
    except RecursionError:
        raise too_deep(path) from None
    except ValueError as error:
        raise InputError(f"{path}: not valid JSON: {error}.") from None
    _check_size(document, path)
    return document


def read_yaml(path: Path) -> Any:
    import yaml

    class Loader(yaml.SafeLoader):
        depth, nodes, repeated = 0, 0.0, 0.0

        def compose_node(self, parent: Any, index: Any) -> Any:
            self.depth += 1
            if self.depth > MAX_NESTING + 1:
                raise too_deep(path)
            before, alias = self.nodes, self.check_event(yaml.AliasEvent)
            node: Any = super().compose_node(parent, index)
            self.depth -= 1
            if alias:  # one inside its own anchor has no size yet, and no end
                self.nodes += getattr(node, "size", math.inf)
                self.repeated += self.nodes - before
            else:
                self.nodes += 1
                node.size = self.nodes - before
            if self.repeated > _MOST_REPEATED:
                raise InputError(
                    f"{path}: its aliases swell to over {_MOST_REPEATED:,} values. Write the "
                    "values out."
                )
            return node

        def construct_mapping(self, node: Any, deep: bool = False) -> Any:
            _without_doubles([(self.construct_object(key), None) for key, _ in node.value])
            return super().construct_mapping(node, deep)

    # YAML 1.1 would read 010 as 8, and 1:30 as 90.
    for tag in ("int", "float"):
        Loader.add_constructor(f"tag:yaml.org,2002:{tag}", lambda _, node: _decimal(node.value))
    text = read_text(path)
    try:
        return yaml.load(text, Loader)
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, TypeError, LookupError, AttributeError) as error:
        raise InputError(f"{path}: not valid YAML: {' '.join(str(error).split())}.") from None


def _decimal(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _fault(error: Exception, text: str) -> str:
    if isinstance(error, RecursionError):
        return f"it is nested over {MAX_NESTING} deep."
    at = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(at[1]) - 1 if at else -1].partition("#")[0][:200]
    return f"{error}. {next(cure for form, cure in _TOML_CURES if re.search(form, line))}"


def _without_doubles(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    fields: dict[Any, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise ValueError(f"the key {key!r} comes twice")
        fields[key] = value
    return fields


def _check_size(value: Any, path: Path, depth: int = 0) -> None:
    if depth > MAX_NESTING:
        raise too_deep(path)
    if isinstance(value, int) and abs(value) > _LARGEST_WHOLE:
        raise InputError(f"{path}: a number has over 30 digits. Check for a key held down.")
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            _check_size(each, path, depth + 1)
