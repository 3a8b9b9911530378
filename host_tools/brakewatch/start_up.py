"""Ctrl-C while a command is still loading. Both packages import this before anything else."""

import sys

INTERRUPTED = 130  # as a shell reports SIGINT
_COMMANDS = ("brakewatch", "brakewatch-hil", "brakewatch_hil")


def by_ctrl_c(error: BaseException | None) -> bool:
    """A library that is interrupted while it loads may raise an error of its own."""
    return error is not None and (
        isinstance(error, KeyboardInterrupt) or by_ctrl_c(error.__cause__ or error.__context__)
    )


def _is_command() -> bool:
    """A program that only imports the packages keeps its own tracebacks."""
    name = sys.argv[0]
    if name == "-m":  # Python has not found the module yet
        name = sys.orig_argv[-len(sys.argv)].removeprefix("-m")
    return name.replace("\\", "/").rpartition("/")[2].removesuffix(".exe") in _COMMANDS


def _end_quietly(kind: type[BaseException], error: BaseException, _: object) -> None:
    if by_ctrl_c(error):
        sys.exit(INTERRUPTED)
    sys.__excepthook__(kind, error, error.__traceback__)


if getattr(sys, "argv", None) and _is_command():
    sys.excepthook = _end_quietly
