"""Every job of a run, kept in a scratch file in order of arrival.

Jobs finish in another order, and some wait very long, so holding their rows back in memory would
have no bound. A record is written when its job arrives, and brought up to date where it lies.
"""

from collections.abc import Iterator
from typing import IO

import numpy as np

from sim.engine.loop import Engine
from sim.engine.server import DONE
from verifier.basics.arrays import Ints

_CHUNK = 2**16


class Numbering:
    """Each job's place among a run's arrivals. It must be shown every window in turn."""

    def __init__(self) -> None:
        self._carried = np.empty(0, np.int64)

    def of_window(self, engine: Engine) -> Ints:
        fed = int(engine.state["fed"])
        carried = self._carried if fed else self._carried[:0]
        numbers = np.concatenate([carried, np.arange(fed, engine.arrivals)])
        self._carried = numbers[engine.present]
        return numbers


class Ledger:
    """Times are in the unit of the run's results, and NaN for what has not happened yet.

    `need` is in shares of the largest server, and `type` is an index into the history's types.
    `server` counts from 0, and is the last that ran a job which has started.
    """

    def __init__(self, scratch: IO[bytes], resources: int) -> None:
        times = [(name, float) for name in ("arrival", "start", "finish", "duration")]
        self._record = np.dtype(
            [*times, ("need", float, resources), ("type", "u4"), ("server", "u4")]
        )
        self._scratch, self.rows, self._numbering = scratch, 0, Numbering()

    def add_window(self, engine: Engine, unit: float) -> None:
        """Take in the engine's last window. The first of a run starts the ledger afresh."""
        server, jobs = engine.server, np.arange(engine.state["arrived"])
        records = np.empty(len(jobs), self._record)
        records["arrival"] = server.arrival[jobs] / unit
        started, is_done = server.started[jobs], server.work[jobs] == DONE
        records["start"] = np.where(started < np.inf, started / unit, np.nan)
        records["finish"] = np.where(is_done, server.left[jobs] / unit, np.nan)
        records["duration"] = server.duration[jobs] / unit
        records["need"] = server.need[jobs] / server.capacity
        records["type"], records["server"] = server.job_type[jobs], engine.hosts(jobs)
        earlier, numbers = int(engine.state["fed"]), self._numbering.of_window(engine)
        carried = int(numbers.searchsorted(earlier))
        if carried:
            saved = np.memmap(self._scratch, self._record, "r+", shape=earlier)
            saved[numbers[:carried]] = records[:carried]
            del saved
        self._scratch.seek(earlier * self._record.itemsize)
        self._scratch.write(records[carried:].tobytes())
        self._scratch.flush()
        self.rows = earlier + len(jobs) - carried

    def chunks(self) -> Iterator[tuple[int, np.ndarray]]:
        """The records a few at a time, each lot with the number of jobs before it."""
        self._scratch.seek(0)
        for first in range(0, self.rows, _CHUNK):
            size = min(_CHUNK, self.rows - first) * self._record.itemsize
            yield first, np.frombuffer(self._scratch.read(size), self._record)
