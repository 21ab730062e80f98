"""The jobs of a window as arrays, and how the next window is made from them."""

from typing import NamedTuple

import numpy as np

from sim.engine.compiling import Indices
from sim.engine.server import MARGIN
from verifier.basics.arrays import Floats, Ints
from verifier.workloads.base import Ticks

_ARRIVAL, _DURATION, _ESTIMATE = 0, 1, 5
_NO_ESTIMATES = np.empty(0)


class Jobs(NamedTuple):
    """Jobs in arrival order. `job_type` is an index into the run's list of types."""

    arrival: Floats
    need: Ticks
    job_type: Indices
    duration: Floats
    estimate: Floats | None = None


class Columns(NamedTuple):
    """`Server`'s arrays of jobs. The times share one block, so that one step moves them all."""

    times: Floats  # rows from `arrival` to `started`, and `estimate` if the run has any
    need: Ticks
    job_type: Indices

    def only(self, kept: Ints) -> "Columns":
        need, job_type = self.need.take(kept, axis=0), self.job_type.take(kept)
        return Columns(self.times.take(kept, axis=1), need, job_type)

    def followed_by(self, jobs: Jobs) -> "Columns":
        kept, size = len(self.need), len(self.need) + len(jobs.need)
        # `Server.lanes_at_rest` reads a block at a time, and so a little way past the end.
        times = np.empty((_ESTIMATE + (jobs.estimate is not None), size + MARGIN))
        if kept:
            times[:, :kept] = self.times
        times[_ARRIVAL, kept:size], times[_DURATION, kept:size] = jobs.arrival, jobs.duration
        if jobs.estimate is not None:
            times[_ESTIMATE, kept:size] = jobs.estimate
        # The kernel takes the first window's layout on trust, whatever that of later jobs.
        need, job_type = np.empty((size, self.need.shape[1]), np.int64), np.empty(size, np.uint32)
        need[:kept], need[kept:] = self.need, jobs.need
        job_type[:kept], job_type[kept:] = self.job_type, jobs.job_type
        return Columns(times, need, job_type)

    def of_server(self) -> tuple[Ticks, Indices, Floats, Floats, Floats, Floats, Floats, Floats]:
        times = self.times[:, : len(self.need)]
        estimate = times[_ESTIMATE] if len(times) > _ESTIMATE else _NO_ESTIMATES
        return self.need, self.job_type, times[0], times[1], times[2], times[3], times[4], estimate


def no_columns(resources: int) -> Columns:
    times = np.empty((_ESTIMATE, 0))
    return Columns(times, np.empty((0, resources), np.int64), np.empty(0, np.uint32))
