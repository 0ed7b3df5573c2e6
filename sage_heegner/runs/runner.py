r"""
Run blocks of work on threads.
"""

from __future__ import annotations

import os
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

from .job import Job

Item = TypeVar("Item")
Result = TypeVar("Result")


def _ignore_interrupts() -> None:
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGALRM})


class Runner:
    """Where the blocks of one call run."""

    def __init__(self, threads: int | None = None, *, verbose: bool = False) -> None:
        self.threads = len(os.sched_getaffinity(0)) if threads is None else int(threads)
        self.cores = self.threads
        self.verbose = verbose

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Yield ``function(item)`` in order, computed a little ahead on the local threads."""
        if self.threads == 1:
            yield from map(function, items)
            return
        pool = ThreadPoolExecutor(self.threads, initializer=_ignore_interrupts)
        flying: deque[Future[Result]] = deque()

        def oldest() -> Result:
            while not wait([flying[0]], timeout=0.1).done:
                pass
            return flying.popleft().result()

        try:
            for item in items:
                flying.append(pool.submit(function, item))
                if len(flying) > 2 * self.threads:
                    yield oldest()
            while flying:
                yield oldest()
        finally:
            pool.shutdown(cancel_futures=True)

    def total(self, job: Job) -> tuple[int, ...]:
        """Return the sum of all blocks of ``job``."""
        return tuple(map(sum, zip(*self.map(job, range(len(job))), strict=True)))

    def note(self, message: str) -> None:
        """Tell the user about a stage, if they asked to be told."""
