"""`brakewatch catalogue`"""

from argparse import Namespace
from dataclasses import asdict
from typing import Any

from brakewatch.cli import common
from brakewatch.files.catalogue import entries


def register(commands: Any) -> None:
    common.add_command(commands, "catalogue", run, "the vehicle types, with their sources", "")


def run(options: Namespace) -> int:
    if options.json:
        common.print_json(list(map(asdict, entries())))
        return common.DONE
    for entry in entries():
        print(f"{entry.name} ({', '.join(entry.aliases)}): {entry.description}")
        for key, value in entry.values.items():
            print(f"  {key} = {value}  # {entry.sources[key]}")
        print()
    return common.DONE
