"""β_K and prices as a user meets them: the small records inside a result."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from verifier.buckets.grid import JobType
from verifier.buckets.option import Option, make_option
from verifier.checker import Claim
from verifier.lp.solution import Solution


@dataclass(frozen=True)
class JobCount:
    type: JobType
    count: int


@dataclass(frozen=True)
class WeightedOption:
    """A service option M, and the share β_K(M) of the time that it runs on a shape of `server`."""

    weight: Fraction
    jobs: tuple[JobCount, ...]
    server: int = 0


@dataclass(frozen=True)
class Price:
    """The server time charged to a job of this type, and the type's share of the total."""

    type: JobType
    price: Fraction
    share: float


def job_counts(option: Option) -> tuple[JobCount, ...]:
    return tuple(JobCount(job_type, count) for job_type, count in option)


def option_from(jobs: Sequence[JobCount]) -> Option:
    return tuple((job.type, job.count) for job in jobs)


def beta_of(claim: Claim | None) -> tuple[WeightedOption, ...] | None:
    if claim is None or not claim.beta:
        return None
    return tuple(
        WeightedOption(s.weight, job_counts(make_option(s.jobs)), s.server) for s in claim.beta
    )


def prices_of(solution: Solution) -> tuple[Price, ...]:
    """The types that have a price, those that take the most server time first."""
    costs = {t: float(y) * float(solution.masses.high[t]) for t, y in solution.prices.items()}
    total = sum(costs.values()) or 1
    order = sorted(costs, key=lambda job_type: -costs[job_type])
    return tuple(Price(t, solution.prices[t], costs[t] / total) for t in order)
