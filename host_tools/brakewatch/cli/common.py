"""What both commands share: arguments, messages and exit status."""

import argparse
import json
import logging
import os
import pkgutil
import re
import signal
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from importlib.metadata import version
from types import ModuleType
from typing import Any, NoReturn

from brakewatch.cli import console
from brakewatch.errors import FailedFitWarning, InputError, InputWarning
from brakewatch.files.values import Range
from brakewatch.start_up import INTERRUPTED, by_ctrl_c
from brakewatch_old_names.table import COMMANDS

DONE, CHECK_FAILED, BAD_INPUT = 0, 1, 2
_PIPE_CLOSED = 141  # as a shell reports SIGPIPE
TRAIN_HELP = (
    "a train file, or an example: ore-el10, ore-ope2, ore-shift, mine-arp10, mine-arp10-loader; "
    "FILE#2 or 'FILE#9 cars' is one of its consists"
)
ROUTE_HELP = (
    "a route file (a table, a GPS track, TTOBench or railtoolkit), or an example: "
    "pit, pit-ramp, pit-line, mine-drift, hump"
)
SETUP_HELP = "a set-up file; default: an NMEA receiver and a plain XDR inclinometer, at 10 Hz"
FAILED_FIT_HELP = "even with a train from a fit that failed"
Command = Callable[[argparse.Namespace], int]
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
# Dropping such a unit, and keeping its figure, may give a stop that is far too short.
_OTHER_UNITS = (
    (r".*\d ?%", ". A gradient is in ‰, which is ten times as much: write -4 % as -40"),
    (r"[-+]?1 ?(:|/|in) ?-?\d.*", ". A gradient is in ‰: write a fall of 1 in 25 as -40"),
    (r".*\d.*", ". Convert it to the unit that --help gives for this flag, and keep its sign"),
)
_failed_fits: list[str] = []  # what the running command has warned of


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # Without abbreviations, a later flag cannot break a script that used one.
        options |= {"allow_abbrev": False, "formatter_class": argparse.RawDescriptionHelpFormatter}
        super().__init__(**options)
        self._negative_number_matcher = re.compile(r"-[.,]?\d")  # so -40,5 is no flag

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """An old command is read as today's, so no help and no message has to list it."""
        words = console.with_wildcards_expanded(sys.argv[1:]) if args is None else list(args)
        if words and (today := COMMANDS.get(self.prog, {}).get(words[0])):
            words[:1] = today.split()
        return super().parse_known_args(words, namespace)

    def error(self, message: str) -> NoReturn:
        if message.endswith("expected one argument"):
            message += ". Join one that begins with a minus to its flag by ="
        raise InputError(f"{message.rstrip('.')}. See '{self.prog} --help'.")


def new_program(name: str, description: str) -> tuple[Parser, Any]:
    """The parser, and the place to add its commands to."""
    parser = Parser(prog=name, description=description)
    parser.add_argument("--version", action="version", version=f"{name} {version('brakewatch')}")
    return parser, parser.add_subparsers(required=True, metavar="COMMAND")


def register_commands(package: ModuleType, commands: Any) -> None:
    """Call `register` of each module in the package that has one."""
    for found in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        if register := getattr(import_module(found.name), "register", None):
            register(commands)


def add_command(
    commands: Any, name: str, run: Command, summary: str, example: str, *, as_json: bool = True
) -> Parser:
    parser: Parser = commands.add_parser(name, help=summary, description=summary)
    parser.epilog = f"example:\n  {parser.prog} {example}".rstrip()
    parser.set_defaults(run=run)
    if as_json:
        parser.add_argument("--json", action="store_true", help="print one JSON value only")
    return parser


def refuse_failed_fits(parser: Parser, *, add_force: bool = True) -> None:
    """For a command whose result a driver relies on. Any other only warns of a failed fit."""
    parser.set_defaults(refuses_failed_fits=True)
    flags = ["--force-fit", *["--force"] * add_force]
    parser.add_argument(*flags, action="store_true", help=FAILED_FIT_HELP)


def met_failed_fit() -> bool:
    """Whether the running command has read a train from a fit that failed."""
    return bool(_failed_fits)


def number(allowed: Range, *, whole: bool = False) -> Callable[[str], float]:
    """An argument type: a number within a range, with a decimal point or comma."""

    def convert(text: str) -> float:
        typed = re.sub("[−–]", "-", text.strip())
        try:
            value = float(typed.replace(",", "."))
        except ValueError:
            cure = next((cure for form, cure in _OTHER_UNITS if re.fullmatch(form, typed)), "")
            cause = f"{text!r} is not a number such as 26.8"
            raise argparse.ArgumentTypeError(cause + cure) from None
        if _THOUSANDS.fullmatch(typed) and allowed.low <= 1000 * value <= allowed.high:
            raise argparse.ArgumentTypeError(
                f"{text!r} may be a decimal or thousands. Write {1000 * value:.0f} or {value:g}"
            )
        try:
            return (allowed.check_whole if whole else allowed.check)(value, "it")
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def json_text(value: Any) -> str:
    """A script does not read warnings, so a failed fit is named in the result too."""
    if _failed_fits and isinstance(value, dict):
        value = value | {"failed_fit": _failed_fits[0]}
    return json.dumps(value, allow_nan=False)


def print_json(value: Any) -> None:
    print(json_text(value))


def print_table(
    rows: Iterable[Sequence[Any]], headers: Sequence[str], digits: str | Sequence[str] = ".2f"
) -> None:
    from tabulate import tabulate

    print(tabulate(rows, headers, floatfmt=digits, missingval="–", intfmt=",", numalign="right"))


def print_words(rows: Iterable[Sequence[str]], headers: Sequence[str]) -> None:
    """A table whose figures are written out already, since some of them are words."""
    from tabulate import tabulate

    sides = ("left", *["right"] * (len(headers) - 1))
    print(tabulate(rows, headers, disable_numparse=True, colalign=sides))


def run_program(parser: Parser, arguments: Sequence[str] | None) -> int:
    """Run the chosen command. What a user can cause ends in one line, never in a traceback."""

    def tell(message: object) -> None:
        with suppress(OSError):
            print(f"{parser.prog}: {message}", file=sys.stderr)

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if isinstance(message, FailedFitWarning):
            if str(message) in _failed_fits:
                return
            _failed_fits.append(str(message))
        tell(f"warning: {message}")

    console.spell_out_what_cannot_be_shown()
    with warnings.catch_warnings(), _ending_in_order(), _showing_what_is_read(tell):
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        try:
            options = parser.parse_args(arguments)
            if getattr(options, "refuses_failed_fits", False) and not options.force_fit:
                warnings.simplefilter("error", FailedFitWarning)
            status: int = options.run(options)
            sys.stdout.flush()
        except InputError as error:
            tell(error)
            return BAD_INPUT
        except FailedFitWarning as error:
            tell(f"{error} Calibrate again, or give --force-fit to use it all the same.")
            return BAD_INPUT
        except BrokenPipeError:
            return _PIPE_CLOSED
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            tell(f"{place}{error.strerror or error}. Check the paths, the disk and any cable.")
            return BAD_INPUT
        except BaseException as error:
            if not by_ctrl_c(error):
                raise
            return INTERRUPTED
        finally:
            _failed_fits.clear()
    return status


@contextmanager
def _showing_what_is_read(tell: Callable[[str], None]) -> Iterator[None]:
    """The readers log it, so that no command can forget to. Each line is shown once."""
    told = set()

    class Teller(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if (message := record.getMessage()) not in told:
                told.add(message)
                tell(message)

    readers, teller = logging.getLogger("brakewatch.files"), Teller()
    readers.setLevel(logging.INFO)
    readers.addHandler(teller)
    try:
        yield
    finally:
        readers.removeHandler(teller)
        readers.setLevel(logging.NOTSET)


@contextmanager
def _ending_in_order() -> Iterator[None]:
    """`kill` and a closed terminal clean up as Ctrl-C does, and unread output is dropped."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    ours = []
    with suppress(ValueError):  # only the main thread has signals
        for each in numbers:
            if signal.getsignal(each) == signal.SIG_DFL:  # nohup stays in force
                signal.signal(each, lambda number, _: sys.exit(128 + number))
                ours.append(each)
    try:
        yield
    finally:
        for each in ours:
            signal.signal(each, signal.SIG_DFL)
        for stream in filter(None, (sys.stdout, sys.stderr)):
            try:
                stream.flush()
            except OSError:  # or Python would try again as it ends, and complain
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
