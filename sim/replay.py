"""A log's own arrivals and run times, under any policy. It says nothing of stability."""

import time
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from sim.arrivals import announced
from sim.classifier import Classifier
from sim.engine.columns import Jobs
from sim.engine.tally import Clock
from sim.ledger import Ledger
from sim.outcome import QUANTILES, Measured, by_type
from sim.policy import Policy
from sim.run import counted
from sim.settle import settle
from sim.system import MAX_TIME, SHORTEST_SECONDS, Course, System
from verifier.basics.arrays import Ints
from verifier.basics.errors import InputError, LimitError
from verifier.basics.pacing import Progress, silent
from verifier.basics.rationals import positive
from verifier.workloads.base import Workload
from verifier.workloads.empirical.trace import Trace

MAX_REPLAYED = 10**8


@dataclass(frozen=True, kw_only=True, eq=False)
class Replayed(Measured):
    """Times are in seconds, and the means are over every job.

    `recorded_wait` and `recorded_slowdown` are the log's own, over the jobs whose wait it gives.
    """

    rate: Fraction | None
    recorded_wait: float | None
    recorded_slowdown: float | None
    notes: tuple[str, ...]


class Log:
    """A timed trace's jobs in order of submission, with the gaps rescaled to `rate` if given.

    The clock counts in the record's own unit, so that times which are equal there stay equal.
    """

    def __init__(self, trace: Workload, rate: Fraction | None = None) -> None:
        if not isinstance(trace, Trace) or trace.timeline is None:
            raise InputError(
                "--replay needs a trace with its times; add --timed, or name the columns with "
                "--submit-time and --run-time"
            )
        if trace.timeline.submit is None:
            raise InputError("--replay needs the submissions; name their column with --submit-time")
        self.trace, self.timeline, self.submit = trace, trace.timeline, trace.timeline.submit
        recorded = trace.recorded_rate
        if rate is not None and recorded is None:
            raise InputError("every job was submitted at once, so there are no gaps to rescale")
        self.rate = recorded if rate is None else positive(rate, "the rate")
        self.stretch = float(recorded / self.rate) if recorded and self.rate else 1.0
        self.jobs = trace.rows.used if trace.weights is None else self._whole_jobs()
        self.span = float(self.jobs / self.rate) if self.rate else 0.0
        if self.span > MAX_TIME:
            raise LimitError(
                f"the replay would last over {MAX_TIME:.0e} mean durations, past the precision of "
                "its clock; choose a higher rate"
            )

    def _whole_jobs(self) -> int:
        weights, unit = self.trace.weights, self.trace.weight_unit
        assert weights is not None
        if (weights % unit).any():
            raise InputError("a replay needs whole jobs, and some rows have a fractional --weight")
        if weights.sum() > MAX_REPLAYED * unit:
            raise LimitError(f"a replay can have at most {MAX_REPLAYED:.0e} jobs")
        return int(weights.sum()) // unit

    @cached_property
    def rows(self) -> Ints:
        """Each job's place among the rows in use. Jobs submitted together keep the file's order."""
        order, weights = np.argsort(self.submit, kind="stable"), self.trace.weights
        if weights is None:
            return order
        return order.repeat((weights[order] // self.trace.weight_unit).astype(np.intp))

    def as_recorded(self) -> tuple[float | None, float | None]:
        """The mean wait and the mean slowdown in the record, if it has any waits."""
        waits = self.timeline.wait
        if waits is None:
            return None, None
        known = self.rows[~np.isnan(waits)[self.rows]]
        if not len(known):
            return None, None
        wait, run = waits[known], self.timeline.run[known].astype(float) / self.timeline.per_second
        slowdown = np.maximum((wait + run) / np.maximum(run, SHORTEST_SECONDS), 1)
        return float(wait.mean()), float(slowdown.mean())


class _Reader:
    def __init__(self, log: Log) -> None:
        self._log, self._taken = log, 0
        self._need, self._estimates = log.trace.row_ticks(log.trace.scale), announced(log.trace)

    def take(self, count: int, classify: Classifier) -> Jobs:
        log, estimates = self._log, self._estimates
        rows = log.rows[self._taken : self._taken + count]
        self._taken += count
        need = self._need.take(rows, axis=0)
        return Jobs(
            arrival=log.submit.take(rows).astype(float) * log.stretch,
            need=need,
            job_type=classify(need),
            duration=log.timeline.run.take(rows).astype(float),
            estimate=None if estimates is None else estimates.take(rows) * log.timeline.per_second,
        )


def replay(
    log: Log,
    policy: Policy,
    seed: int = 0,
    progress: Progress = silent,
    ledger: Ledger | None = None,
) -> Replayed:
    """Run the log from an empty system until its last job ends. `seed` is for a policy's clocks."""
    trace, second = log.trace, log.timeline.per_second
    settled = settle(policy, trace, log.rate, progress, replayed=True)
    clock = Clock(float(second), float(SHORTEST_SECONDS * second))
    mean_duration = float(trace.mean_duration * second)
    system = System(trace, settled.policy, counted(seed, "--seed", 0), clock, mean_duration)
    system.require_few_steps(log.jobs, log.span)
    system.rehearse(_Reader(log), 1, progress)

    began = time.perf_counter()
    recorder = system.follow(_Reader(log), Course(log.jobs, drain=True), progress, ledger)
    if recorder.waiting:
        clocks = ", a smaller --alpha" * policy.takes("alpha")
        raise InputError(
            f"{settled.policy.label} leaves {recorder.waiting:,} of the log's jobs waiting with no "
            f"end in sight, so it has no mean wait; choose other buckets{clocks} or another policy"
        )
    history = recorder.history(trace.fleet.pooled)
    recorded_wait, recorded_slowdown = log.as_recorded()
    return Replayed(
        policy=settled.policy,
        buckets=system.buckets,
        history=history,
        first=0,
        quantiles=recorder.quantiles(QUANTILES),
        by_type=by_type(history, recorder.tally),
        rate=log.rate,
        recorded_wait=recorded_wait,
        recorded_slowdown=recorded_slowdown,
        notes=settled.notes,
        seconds=time.perf_counter() - began,
    )
