import re
import shlex
import subprocess
import sys
from importlib.metadata import version

import pytest

from brakewatch.cli import main as host
from brakewatch.errors import InputError
from brakewatch_hil.cli import main as bench

PARSERS = {"brakewatch": host.make_parser(), "brakewatch-hil": bench.make_parser()}
SLOW_TO_IMPORT = {"aiohttp", "jinja2", "matplotlib", "numpy", "openpyxl", "scipy", "tabulate"}


def examples_of(program):
    lines = re.findall(r"\$ (.+)", PARSERS[program].format_help())
    return [shlex.split(line.partition(" > ")[0]) for line in lines]


@pytest.mark.parametrize("program", PARSERS)
def test_help_has_an_example_for_every_command(program):
    with pytest.raises(InputError, match="choose from") as refusal:
        PARSERS[program].parse_args(["nonsense"])
    commands = re.findall(r"[\w-]+", re.search(r"choose from (.+)\)", str(refusal.value))[1])
    assert sorted(words[1] for words in examples_of(program)) == sorted(commands)


@pytest.mark.parametrize("words", [each for name in PARSERS for each in examples_of(name)], ids=str)
def test_a_command_accepts_the_example_in_its_own_help(words, capsys):
    program, *arguments = words
    assert callable(PARSERS[program].parse_args(arguments).run)
    with pytest.raises(SystemExit, match="0"):
        PARSERS[program].parse_args([arguments[0], "--help"])
    assert " ".join(words) in capsys.readouterr().out


@pytest.mark.parametrize("program", PARSERS)
def test_the_version_comes_with_no_slow_library_loaded(program):
    command = [sys.executable, "-X", "importtime", "-m", program.replace("-", "_"), "--version"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.split() == [program, version("brakewatch")]
    imported = set(done.stderr.split())
    assert "argparse" in imported
    assert not imported & SLOW_TO_IMPORT
