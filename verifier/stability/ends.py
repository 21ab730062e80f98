"""The two ends of a bracket of λ*, the true stability boundary over all policies.

A rate that some buckets carry is below λ*. The other side comes from a law that is easier to
schedule than the true one: each requirement moved at random to a neighbouring grid point, keeping
its mean. Jobs that fit can be moved together so that they still fit, so that law's max_rate is at
least λ*.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from verifier.basics.errors import SolverError
from verifier.basics.pacing import NEVER, Deadline
from verifier.basics.rationals import Interval
from verifier.buckets.grid import MAX_BUCKETS, Grid
from verifier.checker import Claim
from verifier.lp.solution import Solution, pooled
from verifier.options.sets import FULL
from verifier.proofs.certificates import certify
from verifier.workloads.base import Workload

_POOLING_GRID = 5040


@dataclass(frozen=True)
class Bracket:
    lower: Solution
    upper: Solution

    @property
    def bounds(self) -> Interval:
        return Interval(self.lower.max_rate.low, self.upper.max_rate.high)

    @property
    def gap(self) -> Fraction | float:
        return self.bounds.high / self.bounds.low - 1 if self.bounds.low else math.inf

    def raised(self, lower: Solution) -> "Bracket":
        return Bracket(lower, self.upper) if lower.max_rate.low > self.bounds.low else self

    def lowered(self, upper: Solution) -> "Bracket":
        return Bracket(self.lower, upper) if upper.max_rate.high < self.bounds.high else self

    def claims(self) -> list[Claim]:
        """Both ends, or the upper one alone if the lower is 0."""
        low, high = self.bounds.low, self.bounds.high
        lower = [certify(self.lower, FULL, low, "stable_below")] if low else []
        return [*lower, certify(self.upper, FULL, high, "impossible")]


def volume_limit(workload: Workload) -> Interval:
    """Lemma 7: no policy is stable from 1 / max E[V] up; for a fleet, its capacity is pooled."""
    pairs = list(zip(workload.work.means(), workload.fleet.pooled, strict=True))
    low = max(mean.low / capacity for mean, capacity in pairs)
    high = max(mean.high / capacity for mean, capacity in pairs)
    if not low:
        raise SolverError("the mean requirement is too small to tell from zero")
    return Interval(1 / high, 1 / low)


def upper_bound(
    workload: Workload, grid: Grid, rate: Fraction | None = None, deadline: Deadline = NEVER
) -> Solution:
    """Prices for the unbiased rounding. Its `max_rate.high` is at least λ*."""
    return FULL.solve(workload.unbiased_work_masses(grid), rate, deadline).serving([])


def pooled_bound(workload: Workload) -> Solution:
    """Lemma 7 as prices. Capacities round up, so the busiest resource gets ticks that suit them."""
    if not workload.fleet.is_mixed:
        return upper_bound(workload, (1,) * workload.resources)
    pairs = zip(workload.work.means(), workload.fleet.pooled, strict=True)
    loads = [mean.low / capacity for mean, capacity in pairs]
    busiest, grid = loads.index(max(loads)), [1] * workload.resources
    grid[busiest] = ticks = workload.fleet.denominators[busiest]
    if ticks > (2**16 if workload.atomic else MAX_BUCKETS):
        grid[busiest] = 2**16 if workload.atomic else _POOLING_GRID
    return pooled(workload.unbiased_work_masses(tuple(grid)))


def as_upper_end(workload: Workload, solution: Solution) -> Solution | None:
    """Its prices as a bound on λ*, if its sizes round no job and no capacity."""
    own = solution.masses
    masses = workload.unbiased_work_masses(own.grid)
    if (masses.low, masses.high, masses.servers) != (own.low, own.high, own.servers):
        return None
    return replace(solution.serving([]), masses=masses)
