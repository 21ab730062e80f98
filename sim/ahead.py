"""Drawing the next window of jobs on a second core, while the engine runs this one.

The draws are made in the same order either way, so a seed gives the same jobs.
"""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from queue import SimpleQueue
from threading import Thread
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sim.engine.columns import Jobs

_LEAST_JOBS = 50_000
_QUICK_SECONDS = 0.2
"""Ctrl-C cannot stop a draw in another thread, so a slower one stays in this."""

_ONE_CORE = ContextVar("one_core", default=False)


@contextmanager
def on_one_core() -> Iterator[None]:
    """For runs whose caller shares out the cores itself."""
    token = _ONE_CORE.set(True)
    try:
        yield
    finally:
        _ONE_CORE.reset(token)


def _has_spare_core() -> bool:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return not _ONE_CORE.get() and (cores or 1) > 1


class Windows:
    """`jobs` jobs in all, from `draw`, which takes a count.

    Two bare queues join the threads, since an executor's futures would cost 2% of a light run.
    """

    def __init__(self, draw: Callable[[int], "Jobs"], jobs: int) -> None:
        self._draw, self._undrawn = draw, jobs
        self._threaded = jobs >= _LEAST_JOBS and _has_spare_core()
        self._orders: SimpleQueue[int] = SimpleQueue()
        self._drawn: SimpleQueue[Jobs | Exception] = SimpleQueue()
        self._thread: Thread | None = None
        self._begun = False

    def begin(self, count: int) -> None:
        """Start on the next window, of at most `count` jobs, if there is a core for it."""
        if self._threaded and self._undrawn:
            if self._thread is None:
                self._thread = Thread(target=self._fill_orders, name="drawing", daemon=True)
                self._thread.start()
            self._orders.put(self._claim(count))
            self._begun = True

    def take(self, count: int) -> "Jobs":
        """The window that was begun, or else one of at most `count` jobs."""
        if self._begun:
            self._begun, drawn = False, self._drawn.get()
            if isinstance(drawn, Exception):
                raise drawn
            return drawn
        began = time.thread_time()
        jobs = self._draw(self._claim(count))
        self._threaded &= time.thread_time() - began < _QUICK_SECONDS
        return jobs

    def close(self) -> None:
        self._orders.put(0)
        if self._thread is not None and self._thread.is_alive():
            self._thread.join()

    def _fill_orders(self) -> None:
        while count := self._orders.get():
            try:
                self._drawn.put(self._draw(count))
            except Exception as error:
                self._drawn.put(error)

    def _claim(self, count: int) -> int:
        count = min(count, self._undrawn)
        self._undrawn -= count
        return count
