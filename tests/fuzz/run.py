"""Fuzzes our own parsers with atheris: `run.py [--seconds S] [SUBJECT...]`.

For each place where something goes wrong, the shortest input goes to `findings/`. There it is a
test, which fails until the fault is mended. What has been explored is kept for the next run.
"""

import argparse
import gc
import os
import random
import re
import subprocess
import sys
import tempfile
import traceback
from pathlib import Path
from types import FunctionType

HERE = Path(__file__).resolve().parent
ROOT, FINDINGS = HERE.parents[1], HERE / "findings"
sys.path.insert(0, str(HERE.parent))

from fuzz.subjects import SUBJECTS  # noqa: E402

OURS = (str(ROOT / "firmware"), str(ROOT / "host_tools"), "<checked>")
# What a word or a number is replaced by, besides the changes that libFuzzer makes to bytes.
WORDS = '0 -1 nan inf 1e308 -1e308 1e-320 ² ٣ [] {} [[1]] "" null true 1:0 1+ 2020-01-01'
ODD = [*WORDS.split(), "", "9" * 20, "9" * 400]


def fuzz(name, seconds):
    """It never returns."""
    import atheris

    subject, corpus = SUBJECTS[name], ROOT / ".fuzz" / name
    corpus.mkdir(parents=True, exist_ok=True)
    folder, shortest = Path(tempfile.gettempdir()), {}

    def attempt(data):
        try:
            subject(data, folder)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            last = [frames[-1], *(each for each in frames if each.filename.startswith(OURS))][-1]
            place = (type(error).__name__, last.name, last.lineno)
            if place not in shortest:
                print(f"FINDING {error!r:.200} in {last.filename}:{last.lineno}", flush=True)
                first = FINDINGS / f"{name}-{last.name.strip('_<>')}-{place[0]}"
                names = (first.with_name(f"{first.name}-{n}") for n in range(1, 1000))
                shortest[place] = next(each for each in names if not each.exists())
            elif len(data) >= shortest[place].stat().st_size:
                return
            shortest[place].write_bytes(data)

    for number, seed in enumerate(subject.seeds()):  # this also loads what is loaded late
        (corpus / f"seed-{number}").write_bytes(seed)
        attempt(seed)
    for each in gc.get_objects():
        if type(each) is FunctionType and each.__code__.co_filename.startswith(OURS):
            atheris.instrument_func(each)

    def mutate(data, most, seed):
        choose, words = random.Random(seed).choice, list(re.finditer(rb"[\w.+-]+", data[1:]))
        if not words or seed % 3:
            return atheris.Mutate(data, most)
        start, end = choose(words).span()
        new = choose([choose(ODD).encode(), choose(words)[0]])
        return (data[: start + 1] + new + data[end + 1 :])[:most]

    flags = [f"-max_total_time={seconds}", "-max_len=2048", "-timeout=10", "-print_final_stats=1"]
    flags += [f"-artifact_prefix={FINDINGS}/{name}-", "-verbosity=0"]
    atheris.Setup([sys.argv[0], *flags, str(corpus)], attempt, custom_mutator=mutate)
    atheris.Fuzz()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("subjects", nargs="*", metavar="SUBJECT", help=", ".join(SUBJECTS))
    parser.add_argument("--seconds", type=int, default=60, help="for each; default: 60")
    parser.add_argument("--one", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if unknown := set(options.subjects) - set(SUBJECTS):
        parser.error(f"no such subject: {', '.join(unknown)}")
    if options.one:
        fuzz(*options.subjects, options.seconds)
    FINDINGS.mkdir(exist_ok=True)
    before, failed = set(FINDINGS.iterdir()), False
    for name in options.subjects or SUBJECTS:
        command = [sys.executable, __file__, "--one", name, f"--seconds={options.seconds}"]
        with tempfile.TemporaryDirectory() as folder:
            environment = os.environ | {"TMPDIR": folder}
            done = subprocess.run(command, env=environment, stderr=subprocess.PIPE, text=True)
        runs = re.search(r"number_of_executed_units: (\d+)", done.stderr)
        failed |= bool(done.returncode)
        print(done.stderr[-2000:] if done.returncode else f"{name}: {int(runs[1]):,} inputs")
    found = sorted(set(FINDINGS.iterdir()) - before)
    print(f"{len(found)} new findings", *found, sep="\n")
    return bool(found or failed)


if __name__ == "__main__":
    sys.exit(main())
