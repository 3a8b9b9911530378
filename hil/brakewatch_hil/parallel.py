"""Work spread over the computer's cores, by fork or by spawn."""

import _thread
import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from functools import partial
from multiprocessing.connection import Connection, wait
from typing import TypeVar

from tqdm import tqdm

from brakewatch.errors import InputError

Job = TypeVar("Job")
Result = TypeVar("Result")
_ENDINGS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]
_MOST_WORKERS = 61  # that Windows can wait for
_GRACE_S = 5.0  # for a job that is stopped to clean up
_LOOK_S = 0.1


def on_every_core(
    work: Callable[[Job], Result], jobs: Sequence[Job], unit: str
) -> Iterator[Result]:
    """The results in order, with a progress bar on a terminal."""
    workers = max(min(len(jobs), os.cpu_count() or 1, _MOST_WORKERS), 1)
    heard, stop = multiprocessing.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, initializer=_Worker.begin, initargs=(heard, _GRACE_S))
    try:
        _hold_signals(True)  # a worker inherits this, and keeps it until it is ready for them
        try:
            futures = [pool.submit(partial(_Worker.do, work), job) for job in jobs]
        finally:
            _hold_signals(False)
        futures.reverse()
        for _ in tqdm(jobs, unit=unit, disable=None, leave=False):
            yield futures.pop().result()
    except BrokenProcessPool:
        raise InputError(
            "a worker process died, perhaps for lack of memory. Close other programs, and run it "
            "again."
        ) from None
    finally:
        with heard, stop:
            stop.send_bytes(b"stop")  # nobody reads it, so every worker sees it
            pool.shutdown(cancel_futures=True)


def _hold_signals(held: bool) -> None:
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, held)
    elif hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK if held else signal.SIG_UNBLOCK, _ENDINGS)


class _Worker:
    """A signal, the parent's word or its death ends the job, which stops that job's firmware.

    The pool then ends the process. If it cannot, the process ends itself.
    """

    working = stopped = False

    @classmethod
    def begin(cls, stop: Connection, grace_s: float) -> None:
        for number in _ENDINGS:
            if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, cls._stop)
        threading.Thread(target=cls._watch, args=(stop, grace_s), daemon=True).start()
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

    @classmethod
    def _watch(cls, stop: Connection, grace_s: float) -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        while not cls.stopped and not wait([stop, parent.sentinel], _LOOK_S):
            pass
        if hasattr(signal, "pthread_kill"):  # this also ends a wait for the firmware
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
        else:
            _thread.interrupt_main()
        deadline_s = time.monotonic() + grace_s
        while time.monotonic() < deadline_s and (cls.working or parent.is_alive()):
            time.sleep(_LOOK_S)
        os._exit(1)
