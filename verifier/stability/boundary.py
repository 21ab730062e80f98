"""The true stability boundary λ*, over all policies, bracketed from both sides."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import takewhile

from verifier.basics.errors import LimitError
from verifier.basics.pacing import NEVER, Deadline, OutOfTime, Progress, silent
from verifier.basics.rationals import Interval
from verifier.stability.ends import Bracket, volume_limit
from verifier.stability.refining import Narrow, Refiner
from verifier.stability.rungs import QUICK_BUCKETS, has_few_atoms, is_cheap, ladder, natural_grid
from verifier.workloads.base import Workload

# The jobs to a server from which fitted sizes beat a grid: in several resources, and in one.
_SMALL_JOBS, _TINY_JOBS = 10, 200


def bracket(
    workload: Workload,
    tolerance: Fraction,
    deadline: Deadline = NEVER,
    progress: Progress = silent,
    max_cells: float = math.inf,
) -> Bracket:
    """Refine until high/low - 1 is within the tolerance, or a limit is reached.

    With `max_cells`, equal servers are solved on uniform grids alone.
    """
    refiner = Refiner(workload, tolerance, deadline, progress)
    grids = list(ladder(workload))[1:]
    with suppress(Narrow, OutOfTime, LimitError):
        if max_cells < math.inf:
            if workload.fleet.is_mixed:
                refiner.unrounded()
            refiner.on_grids(grids, max_cells)
        elif _suits_grids(workload):
            if natural_grid(workload) is None:
                refiner.unrounded()
            refiner.on_grids(grids)
            refiner.fitted()
        else:
            refiner.unrounded()
            refiner.on_grids(takewhile(is_cheap, grids) if _crowd(workload) < _SMALL_JOBS else ())
            refiner.fitted()
            refiner.from_above(grids[::2])
    return refiner.best


def _suits_grids(workload: Workload) -> bool:
    """A grid wastes its cells on small or scattered jobs, and rounds the capacities of a fleet."""
    natural = natural_grid(workload)
    if workload.atomic and natural is not None:
        return workload.resources == 1 or math.prod(natural) <= 4096 or has_few_atoms(workload)
    if workload.fleet.is_mixed and not (natural and is_cheap(natural)):
        return False
    if workload.resources == 1:
        return _crowd(workload) < _TINY_JOBS
    return not workload.atomic and _crowd(workload) < _SMALL_JOBS


def _crowd(workload: Workload) -> Fraction:
    return volume_limit(workload).low / workload.fleet.size


@dataclass(frozen=True)
class Boundary:
    """What is known of λ* at little cost, and on what `basis`."""

    bounds: Interval
    basis: str

    @property
    def is_known(self) -> bool:
        return self.bounds.is_tight

    def narrowed(self, max_rates: Iterable[Fraction], limit: Fraction | None) -> "Boundary":
        """With more that has been proved: max_rate at some grids, and a limit for all policies."""
        high = min(self.bounds.high, limit or self.bounds.high)
        return Boundary(Interval(max([self.bounds.low, *max_rates]), high), self.basis)


def quick_boundary(workload: Workload, deadline: Deadline = NEVER) -> Boundary:
    """λ* by Theorem 4 or 5 where their hypotheses are proved, and otherwise a coarse bracket.

    The theorems are about equal servers, and with run times, about the density of the work.
    Without a deadline the work is fixed, so the answer is the same on every machine.
    """
    if not workload.fleet.is_mixed:
        regularity = workload.work.regularity()
        if regularity.decreasing.proved:
            return Boundary(volume_limit(workload), "Theorem 4")
        if regularity.symmetric.proved and regularity.lipschitz.proved:
            return Boundary(Interval.point(2 * workload.fleet.size), "Theorem 5")
    cells = QUICK_BUCKETS[workload.resources] ** workload.resources
    found = bracket(workload, Fraction(0), deadline, max_cells=cells)
    found.claims()
    return Boundary(found.bounds, "a certified bracket")
