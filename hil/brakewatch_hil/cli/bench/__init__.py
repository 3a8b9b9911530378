"""`brakewatch-hil bench`, with a module for each of its subjects."""

import argparse
from typing import Any

from brakewatch.cli.common import add_command
from brakewatch_hil.cli.bench import display, firmware, model, report, screen, studies


def register(commands: Any) -> None:
    summary = "speed and memory of the firmware, or of a subject such as display or report"
    parser = add_command(commands, "bench", firmware.run, summary, firmware.EXAMPLE)
    firmware.add_arguments(parser)
    subjects = parser.add_subparsers(
        title="subjects",
        description="With none, it is the firmware. Each has a --help of its own.",
        metavar="[SUBJECT]",
        action=_Subjects,
    )
    for subject in (firmware, screen, display, model, studies, report):
        subject.register(subjects)


class _Subjects(argparse._SubParsersAction):  # type: ignore[type-arg]
    """Refuses a flag before the subject, whose own default would silently replace it."""

    def __call__(
        self, parser: argparse.ArgumentParser, given: argparse.Namespace, words: Any, *_: Any
    ) -> None:
        for name, value in vars(given).items():
            if value is not parser.get_default(name):
                parser.error(f"put --{name.replace('_', '-')} after the subject, {words[0]}")
        super().__call__(parser, given, words)
