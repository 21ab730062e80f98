"""What the verifier claims, gathered before anything is simulated."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from verifier.basics.errors import InputError, LimitError
from verifier.basics.pacing import NEVER, Deadline, Progress, silent
from verifier.basics.rationals import Interval, round_down
from verifier.buckets.grid import JobType
from verifier.buckets.sizes import Buckets, buckets_text
from verifier.nmsr.chain import Chain
from verifier.nmsr.design import Design, design_chain
from verifier.options.sets import OptionSet
from verifier.stability.decision import certify_optimum, optimum
from verifier.workloads.base import Workload
from verifier.workloads.durations import strands_jobs

CHAIN_SHARES = (Fraction(9, 10), Fraction(3, 4), Fraction(1, 2), Fraction(1, 4))
"""nMSR is tested at the first of these shares of max_rate that the longest run can resolve."""

_RESPONSES_PER_RUN = 1000
"""A run of this many mean response times, over (1 - share)², gives their mean to about 4%."""


@dataclass(frozen=True)
class Designed:
    """A chain certified at `rate`. The mean response time, if it has one, may be inexact."""

    rate: Fraction
    chain: Chain
    mean_response: float | None
    exact: bool
    easier: "Designed | None" = None
    """The chain for the next lower share, in case this one is too noisy after all."""


@dataclass(frozen=True)
class Predictions:
    """`prices` are for each job, in shares of the whole fleet's time.

    `nmsr` is a sentence on why no chain could be designed; on a fleet, it is None.
    """

    grid: Buckets
    options: str
    max_rate: Interval
    prices: Mapping[JobType, Fraction]
    nmsr: Designed | str | None


def predict(
    workload: Workload,
    buckets: Buckets,
    options: OptionSet,
    jobs: int,
    progress: Progress = silent,
    deadline: Deadline = NEVER,
) -> Predictions:
    solution = optimum(workload, buckets, options, deadline)
    certify_optimum(solution, options)
    if not solution.times or strands_jobs(workload, buckets):
        deadline.enforce()
        raise InputError(f"at {buckets_text(buckets)} some jobs fit no server; choose a larger K")
    chances, work = workload.job_masses(buckets).high, solution.masses.high
    prices = {
        job_type: price * work[job_type] / chances[job_type] / solution.fleet_worth
        for job_type, price in solution.prices.items()
    }

    def design_at(rate: Fraction) -> Design:
        return design_chain(workload, rate, buckets, options, None, deadline, progress)

    nmsr: Designed | str | None = None
    try:
        if workload.fleet.size == 1:
            nmsr = _design(design_at, solution.max_rate.low, CHAIN_SHARES, jobs)
    except LimitError as error:
        nmsr = str(error)
    return Predictions(buckets, options.name, solution.max_rate, prices, nmsr)


def _design(
    design_at: Callable[[Fraction], Design],
    max_rate: Fraction,
    shares: Sequence[Fraction],
    jobs: int,
) -> Designed | str:
    share, *lower = shares
    rate = round_down(share * max_rate, 6)
    design = design_at(rate)
    rest = _design(design_at, max_rate, lower, jobs) if lower else None
    easier = rest if isinstance(rest, Designed) else None
    if design.chain is None or design.verdict != "stable":
        return easier or f"no chain was certified: {design.obstacle}"
    mean = design.prediction.mean_response if design.prediction else None
    if easier and not (mean and mean * _RESPONSES_PER_RUN / (1 - share) ** 2 * rate <= jobs):
        return easier
    exact = bool(design.prediction and design.prediction.exact)
    return Designed(rate, design.chain, mean, exact, easier)
