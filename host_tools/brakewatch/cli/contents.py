"""A program's `--help`: its commands by what they are for, each with an example."""

import argparse
import textwrap
from collections.abc import Mapping
from typing import Any

_WIDTH, _INDENT = 79, " " * 17


def list_commands(
    parser: argparse.ArgumentParser, commands: Any, groups: Mapping[str, str]
) -> None:
    """`groups` gives the names under each heading. Any other command comes last."""
    left, parts = dict(commands.choices), [parser.description or ""]
    for heading, names in {**groups, "other": " ".join(left)}.items():
        if entries := [_entry(name, left.pop(name)) for name in names.split() if name in left]:
            parts.append("\n".join([f"{heading}:", *entries]))
    commands.help = argparse.SUPPRESS
    parser.usage = "%(prog)s [-h] [--version] COMMAND ..."
    parser.description = "\n\n".join(parts)
    parser.epilog = f"'{parser.prog} COMMAND --help' explains a command's arguments."


def _entry(name: str, command: Any) -> str:
    first = f"  {name} ".ljust(len(_INDENT))
    summary = textwrap.fill(
        command.description, _WIDTH, initial_indent=first, subsequent_indent=_INDENT
    )
    return f"{summary}\n{_INDENT}$ {command.epilog.splitlines()[-1].strip()}"
