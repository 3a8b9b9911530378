"""Fails on a surviving mutant that has no explanation, and on an explanation with no survivor."""

import contextlib
import io
import sys
import tomllib
from collections import Counter
from pathlib import Path

from mutmut.__main__ import cli


def mutmut(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        cli(list(arguments), standalone_mode=False)
    return printed.getvalue().splitlines()


def change(mutant):
    lines = (line for line in mutmut("show", mutant) if not line.startswith(("---", "+++")))
    changed = [" ".join(line[1:].split("  #")[0].split()) for line in lines if line.startswith("+")]
    return f"{mutant.split('.')[1]}: {' '.join(changed) or 'a line left out'}"


def main():
    results = dict(line.strip().split(": ") for line in mutmut("results", "--all", "true"))
    survivors = {
        change(name) for name, result in results.items() if result not in ("killed", "timeout")
    }
    reasons = tomllib.loads(Path(sys.argv[1]).read_text("utf-8"))["reason"]
    explained = {mutant for reason in reasons for mutant in reason["mutants"]}
    print(len(results), "mutants:", dict(Counter(results.values())))
    for title, mutants in (
        ("Unexplained", survivors - explained),
        ("Stale", explained - survivors),
    ):
        for mutant in sorted(mutants):
            print(f"{title}: {mutant}")
    return survivors != explained


if __name__ == "__main__":
    sys.exit(main())
