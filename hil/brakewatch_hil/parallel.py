"""Work spread over the computer's cores."""

import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

from tqdm import tqdm

Job = TypeVar("Job")
Result = TypeVar("Result")


def on_every_core(
    work: Callable[[Job], Result], jobs: Sequence[Job], unit: str
) -> Iterator[Result]:
    """The results in order, with a progress bar on a terminal."""
    # Ctrl-C is the parent's to handle: it lets the running jobs end, and so stop their firmware.
    pool = ProcessPoolExecutor(initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN))
    try:
        yield from tqdm(pool.map(work, jobs), total=len(jobs), unit=unit, disable=None, leave=False)
    finally:
        pool.shutdown(cancel_futures=True)
