"""The results of one run."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sim.engine.tally import Tally
from sim.history import History
from sim.policy import Policy
from sim.statistics import Estimate, queueing_ratio, ratio
from sim.verdict import Verdict
from verifier.buckets.grid import Grid, JobType
from verifier.buckets.sizes import Buckets, ticks_of

QUANTILES = (0.5, 0.9, 0.95, 0.99)


@dataclass(frozen=True)
class TypeResponse:
    type: JobType
    jobs: int
    mean_response: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Measured:
    """Averages leave out the warm-up, which ends at checkpoint `first` of the history.

    `buckets` are those of the types in `by_type` and `history`, and `policy` is the run's, with
    its buckets and its chain filled in. The means are None where `by_type` is empty.
    """

    policy: Policy
    buckets: Buckets
    history: History
    first: int
    quantiles: Mapping[float, float]
    by_type: tuple[TypeResponse, ...]
    seconds: float

    @property
    def grid(self) -> Grid:
        """The ticks in which the types are written."""
        return ticks_of(self.buckets)

    @property
    def arrivals(self) -> int:
        return int(self.history.arrivals[-1])

    @property
    def completions(self) -> int:
        return int(self.history.completions[-1])

    @property
    def present(self) -> int:
        """The jobs in the system at the end."""
        return int(self.history.queue[-1].sum())

    @property
    def preemptions(self) -> int:
        """How often, in the whole run, a job left service before it had completed."""
        return int(self.history.preemptions[-1])

    @property
    def mean_response(self) -> float | None:
        return self._per_job(self.history.response)

    @property
    def mean_wait(self) -> float | None:
        """The time that a job is present and not in service, pauses included."""
        return self._per_job(self.history.waited)

    @property
    def mean_slowdown(self) -> float | None:
        """Of max(1, response / max(run time, 10 s)), so only for a timed trace."""
        return self._per_job(self.history.slowdown) or None

    @property
    def mean_number(self) -> float | None:
        """The time average of the number of jobs in the system."""
        return self._per_time(self.history.area).value if self.by_type else None

    @property
    def throughput(self) -> Estimate:
        """Completions per unit of time."""
        return self._per_time(self.history.completions)

    @property
    def utilisation(self) -> tuple[float, ...]:
        """The mean share of each resource that is in use, by true requirements, on all servers."""
        return tuple(self._per_time(busy).value for busy in self.history.busy.T)

    def _per_job(self, totals: np.ndarray) -> float | None:
        jobs = self.completions - self.history.completions[self.first]
        return float((totals[-1] - totals[self.first]) / jobs) if self.by_type else None

    def _per_time(self, totals: np.ndarray) -> Estimate:
        return ratio(np.diff(totals[self.first :]), np.diff(self.history.time[self.first :]))


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome(Measured):
    """A Poisson run, with its times in mean durations.

    An unstable run has no steady state, so its `response` and its means are None, and its
    `quantiles` and `by_type` are empty.
    """

    verdict: Verdict
    reason: str
    cut_off: bool
    response: Estimate | None


def mean_response(history: History, first: int) -> Estimate | None:
    """The mean over the jobs that complete after checkpoint `first`, if any does."""
    totals, completions = np.diff(history.response[first:]), np.diff(history.completions[first:])
    return queueing_ratio(totals, completions) if completions.any() else None


def by_type(history: History, tally: Tally) -> tuple[TypeResponse, ...]:
    rows = zip(history.types, tally.jobs.tolist(), tally.total.tolist(), strict=True)
    return tuple(TypeResponse(name, jobs, total / jobs) for name, jobs, total in rows if jobs)
