"""The jobs of a run. They depend on the seed, and never on the run's length."""

from typing import NamedTuple, Protocol

import numpy as np

from sim.classifier import Classifier
from sim.durations import DURATIONS, RECORDED, default_duration, has_run_times, requirement_means
from sim.engine.columns import Jobs
from sim.engine.compiling import kernel
from verifier.basics.arrays import Floats
from verifier.workloads.base import Ticks, Workload
from verifier.workloads.empirical.trace import Trace

BLOCK = 10**4
"""Needs and durations are drawn this many at a time. Changing it changes a seed's jobs."""


class Source(Protocol):
    def take(self, count: int, classify: Classifier) -> Jobs:
        """The next jobs, in order of arrival."""


class _Block(NamedTuple):
    need: Ticks
    duration: Floats
    estimate: Floats  # empty if there are none


def _gaps_to_times(gaps: Floats, clock: float, mean_gap: float) -> float:
    """A scaled running sum, in place, which is quicker than NumPy's. Returns the unscaled total."""
    for job in range(len(gaps)):
        clock += gaps[job]
        gaps[job] = clock * mean_gap
    return clock


def announced(trace: Trace) -> Floats | None:
    """Each row's estimate in seconds, or its run time where it has none."""
    timeline = trace.timeline
    if timeline is None or timeline.estimate is None:
        return None
    seconds = timeline.run.astype(float) / timeline.per_second
    return np.where(np.isnan(timeline.estimate), seconds, timeline.estimate)


class Arrivals:
    """An endless Poisson stream. A trace's jobs come in their order, again and again.

    A job's size and its mean duration are drawn together. `by_type` replaces that mean by one for
    each of the classifier's types.
    """

    def __init__(
        self,
        workload: Workload,
        rate: float,
        seed: int,
        duration: str | None,
        resample: bool,
        by_type: Floats | None = None,
    ) -> None:
        self.scale = workload.scale
        duration = duration or default_duration(workload)
        self._workload, self._rate, self._law = workload, rate, DURATIONS[duration]
        self._by_type, self._own_means = by_type, workload.timed and by_type is None
        self._in_order = isinstance(workload, Trace) and not resample and workload.weights is None
        self._means = self._estimates = None
        if isinstance(workload, Trace) and has_run_times(workload) and self._own_means:
            recorded = duration == RECORDED
            self._means = workload.durations if recorded else requirement_means(workload)
            if recorded and (seconds := announced(workload)) is not None:
                self._estimates = seconds / float(workload.mean_duration)
        streams = np.random.SeedSequence(seed).spawn(3)
        self._gaps, self._needs, self._durations = map(np.random.default_rng, streams)
        self._drawn, self._clock = 0, 0.0
        self._ahead: list[_Block] = []

    def take(self, count: int, classify: Classifier) -> Jobs:
        arrival = self._gaps.standard_exponential(count)
        self._clock = kernel(_gaps_to_times)(arrival, self._clock, 1 / self._rate)
        ready = sum(len(block.need) for block in self._ahead)
        blocks = self._ahead + [self._block() for _ in range(ready, count, BLOCK)]
        jobs = blocks[0] if len(blocks) == 1 else map(np.concatenate, zip(*blocks, strict=True))
        need, duration, estimate = columns = tuple(jobs)
        self._ahead = []
        if count < len(need):
            self._ahead = [_Block(*(column[count:] for column in columns))]
            need, duration, estimate = (column[:count] for column in columns)
        job_type = classify(need)
        if self._by_type is not None:
            duration *= self._by_type.take(job_type)
        return Jobs(arrival, need, job_type, duration, estimate if len(estimate) else None)

    def _block(self) -> _Block:
        workload, estimate = self._workload, np.empty(0)
        duration = self._law(self._durations, BLOCK)
        if isinstance(workload, Trace):
            if self._in_order:
                rows = np.arange(self._drawn, self._drawn + BLOCK) % workload.rows.used
            else:
                rows = workload.draw_rows(self._needs, BLOCK)
            need = workload.row_ticks(self.scale).take(rows, axis=0)
            if self._means is not None:
                duration *= self._means.take(rows)
            if self._estimates is not None:
                estimate = self._estimates.take(rows)
        elif self._own_means:
            need, means = workload.sample_timed(self._needs, BLOCK, self.scale)
            duration *= means
        else:
            need = workload.sample(self._needs, BLOCK, self.scale)
        self._drawn += BLOCK
        return _Block(np.ascontiguousarray(need, np.int64), duration, estimate)
