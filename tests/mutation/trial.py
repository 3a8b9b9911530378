"""Tries each mutant of a module against that module's own tests.

mutmut's runner starts pytest afresh for each mutant, which costs far more than these tests do. So
pytest starts once, and each mutant is a fork of it in which one function has other code.
"""

import gc
import importlib
import mmap
import os
import signal
import sys
from pathlib import Path
from zlib import crc32

import pytest
import remember
from mutants import mutants_of
from survivors import report

# These modules' tests in tests/supervision. Those in tests/estimation mirror their source.
_SUPERVISION = {
    "root_search": "root_search",
    "handling": "handling",
    "permitted_speed": "searches",
    "braking_model": "braking_model",
    "worst_case": "worst_case",
    "targets": "target_tables targets top_speed",
    "supervisor": "levels targets top_speed faults load permitted_speed between_ticks "
    "advice air_brake",
}


# These have survivors that nobody has explained yet, so they are tried only when they are named.
_UNFINISHED = "pulses slip wear heading start line_evidence switches tree_locator"


def tests_by_module():
    """Those of the estimation that have no tests of their own are left out."""
    estimation = {
        path.with_suffix("").parts[1:]: [Path("tests", *path.parts[2:-1], f"test_{path.name}")]
        for path in sorted(Path("firmware/advisor/estimation").rglob("[a-z]*.py"))
    }
    estimation = {parts: paths for parts, paths in estimation.items() if paths[0].exists()}
    return estimation | {
        ("advisor", "supervision", name): [
            Path(f"tests/supervision/test_{n}.py") for n in tests.split()
        ]
        for name, tests in _SUPERVISION.items()
    }


class Trial:
    """A pytest plug-in. The tests first run as they always do, and must pass."""

    def __init__(self, modules):
        self._modules = modules
        self._seconds = {}
        self._in_mutant = False
        self._running = memoryview(mmap.mmap(-1, 4)).cast("i")  # shared with the forks
        self.tried, self.survivors = 0, []

    def pytest_runtest_makereport(self, item, call):
        if not self._in_mutant:
            self._seconds[item] = self._seconds.get(item, 0) + call.duration
        elif call.excinfo:
            os._exit(1)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self, session):
        yield
        if session.testsfailed:
            return True
        gc.freeze()
        for parts, paths in self._modules.items():
            items = [item for item in session.items if item.path in map(Path.absolute, paths)]
            self._mutate(importlib.import_module(".".join(parts)), items, session.config.cache)
        return True

    def _mutate(self, module, items, cache):
        """First comes the test that killed it last time, and then the likeliest for its cost."""
        key = f"mutation/{module.__name__}"
        killers, started = cache.get(key, {}), sum(os.times()[:4])
        odds = dict.fromkeys(items, 1.0)
        mutants, before = list(mutants_of(module)), len(self.survivors)
        for mutant in mutants:
            mark = str(crc32(f"{mutant.line_number}{mutant.line}".encode()))
            items.sort(key=lambda i: (i.nodeid != killers.get(mark), self._seconds[i] / odds[i]))
            if killer := self._killer(mutant, items):
                killers[mark] = killer.nodeid
                odds[killer] += 5
            else:
                self.survivors.append(mutant)
        cache.set(key, killers)
        self.tried += len(mutants)
        print(
            f"\n{module.__name__}: {len(self.survivors) - before} of {len(mutants)} survive, "
            f"in {sum(os.times()[:4]) - started:.0f} s",
            end="",
            flush=True,
        )

    def _killer(self, mutant, items):
        if pid := os.fork():
            return items[self._running[0]] if os.waitpid(pid, 0)[1] else None
        try:
            self._in_mutant = True
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            mutant.take_effect()
            for index, (item, after) in enumerate(zip(items, [*items[1:], None], strict=True)):
                self._running[0] = index
                signal.setitimer(signal.ITIMER_PROF, 1 + 10 * self._seconds[item])  # ends a hang
                item.ihook.pytest_runtest_protocol(item=item, nextitem=after)
        finally:
            os._exit(0)  # so a fault of this file shows as a survivor, and never as a kill


def main(names):
    modules = tests_by_module()
    known = [parts[-1] for parts in modules]
    if unknown := sorted(set(names) - set(known)):
        return f"There is no module {unknown[0]}. Choose from: {', '.join(known)}."
    names = names or [name for name in known if name not in _UNFINISHED.split()]
    modules = {parts: paths for parts, paths in modules.items() if parts[-1] in names}
    paths = sorted({str(path) for paths in modules.values() for path in paths})
    trial = Trial(modules)
    options = ["-q", "-s", "--assert=plain", "-m", "not on_target", "-p", "no:hypothesispytest"]
    failed = pytest.main([*options, *paths], [remember, trial])
    return failed or report(names, trial.tried, trial.survivors)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
