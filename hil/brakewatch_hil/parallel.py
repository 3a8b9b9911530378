"""Work spread over the computer's cores."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from typing import TypeVar

from tqdm import tqdm

Job = TypeVar("Job")
Result = TypeVar("Result")
_ENDINGS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]


def on_every_core(
    work: Callable[[Job], Result], jobs: Sequence[Job], unit: str
) -> Iterator[Result]:
    """The results in order, with a progress bar on a terminal."""
    others = multiprocessing.active_children()
    pool = ProcessPoolExecutor(initializer=_Worker.begin)
    try:
        _hold_signals(True)  # a worker inherits this, and keeps it until it is ready for them
        try:
            results = pool.map(partial(_Worker.do, work), jobs)
        finally:
            _hold_signals(False)
        yield from tqdm(results, total=len(jobs), unit=unit, disable=None, leave=False)
    except BaseException:
        for worker in multiprocessing.active_children():
            if worker.pid and worker not in others:
                with suppress(OSError):
                    os.kill(worker.pid, signal.SIGINT)
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _hold_signals(held: bool) -> None:
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK if held else signal.SIG_UNBLOCK, _ENDINGS)


class _Worker:
    """A signal ends its job, which stops that job's firmware. The pool then ends the process."""

    working = stopped = False

    @classmethod
    def begin(cls) -> None:
        for number in _ENDINGS:
            if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, cls._stop)
        threading.Thread(target=cls._end_with_parent, daemon=True).start()
        _hold_signals(False)

    @classmethod
    def do(cls, work: Callable[[Job], Result], job: Job) -> Result:
        cls.working = True
        try:
            if cls.stopped:
                raise KeyboardInterrupt
            return work(job)
        finally:
            cls.working = False

    @classmethod
    def _stop(cls, *_: object) -> None:
        first, cls.stopped = not cls.stopped, True
        if first and cls.working:
            raise KeyboardInterrupt

    @staticmethod
    def _end_with_parent() -> None:
        """A parent that is killed outright would leave its workers waiting for ever."""
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)
