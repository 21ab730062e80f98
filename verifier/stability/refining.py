"""Ways to narrow a bracket of λ*: on uniform grids, on fitted sizes, and on the jobs' own."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property

from verifier.basics.pacing import NEVER, Deadline, Progress
from verifier.buckets.grid import Grid
from verifier.buckets.sizes import Buckets, buckets_text
from verifier.fitting.fit import Fitter
from verifier.lp.solution import Solution
from verifier.options.sets import FULL
from verifier.stability.decision import serving_all
from verifier.stability.ends import Bracket, as_upper_end, pooled_bound
from verifier.stability.rungs import falls_short, is_cheap, natural_grid
from verifier.workloads.base import Workload

FEW_SIZES = 512
"""A law with at most so many distinct sizes is solved as it is."""

_COUNTS = (16, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024)
_MILESTONES = (64, 256, 1024)


class Narrow(Exception):
    """The bracket meets its tolerance."""


class Refiner:
    """The `best` bracket so far, and ways to narrow it. Each stops when nothing more is wanted."""

    def __init__(
        self, workload: Workload, tolerance: Fraction, deadline: Deadline, progress: Progress
    ) -> None:
        self.workload, self.tolerance = workload, tolerance
        self.deadline, self.progress = deadline, progress
        first: Buckets = (1,) * workload.resources
        self._solved: Grid = (1,) * workload.resources
        lower = serving_all(FULL.solve(workload.work_masses(first), None, NEVER), workload)
        if not lower.max_rate.low:
            # No machine is the largest in every resource.
            first = self._fitter.lean_sizes(self._fitter.fewest)
            lower = FULL.solve(workload.work_masses(first), None, deadline)
        self.best = Bracket(lower, pooled_bound(workload))

    @cached_property
    def _fitter(self) -> Fitter:
        return Fitter(self.workload, fine=True)

    def on_grids(self, grids: Iterable[Grid], max_cells: float = math.inf) -> None:
        natural = natural_grid(self.workload)
        for grid in grids:
            before = self._gap()
            # The grid of the atoms closes the gap, so it is tried whatever its size.
            if grid != natural:
                if not is_cheap(grid) and falls_short(grid, self._solved, before, self.tolerance):
                    continue
                if math.prod(grid) > max_cells:
                    return
            if self._raise(grid) is self.best.lower:
                self._solved = grid
            # The upper end settles long before the lower one. On a large grid it is worth
            # another solve only when the lower end has stalled.
            stalled = self.best.gap > before * Fraction(4, 5)
            if (is_cheap(grid) or stalled) and self.best.gap:
                self._lower(grid)

    def from_above(self, grids: Iterable[Grid]) -> None:
        for grid in grids:
            self._announce(grid)
            self._lower(grid)

    def unrounded(self, most: int = FEW_SIZES) -> None:
        """On the jobs' own sizes, one solve gives both ends."""
        if not (self.workload.atomic and self._gap()):
            return
        with self.deadline.enforced():
            sizes = self._fitter.lattice.unrounded(most)
        if sizes and (upper := as_upper_end(self.workload, self._raise(sizes))):
            self.best = self.best.lowered(upper)

    def fitted(self) -> None:
        """The leanest sizes of each count that may meet the tolerance, and a few on the way."""
        for count in _COUNTS:
            self._gap()
            with self.deadline.enforced():
                if count < self._fitter.fewest:
                    continue
                sizes = self._fitter.lean_sizes(count)
                ceiling = self._fitter.ceiling(sizes)
            if len(sizes.slots) < count:
                self._raise(sizes)
                self.unrounded(count)
                return
            enough = ceiling * (1 + self.tolerance) >= self.best.bounds.high
            if ceiling > self.best.bounds.low and (enough or count in _MILESTONES):
                self._raise(sizes)

    def _gap(self) -> Fraction | float:
        if self.best.gap <= self.tolerance:
            raise Narrow
        self.deadline.enforce()
        return self.best.gap

    def _announce(self, buckets: Buckets) -> None:
        gap = float(self._gap())
        self.progress(f"λ* to within {gap:.2%}; solving {buckets_text(buckets)}", 0, None)

    def _raise(self, buckets: Buckets) -> Solution:
        self._announce(buckets)
        with self.deadline.enforced():
            masses = self.workload.work_masses(buckets)
        solution = serving_all(FULL.solve(masses, None, self.deadline), self.workload)
        self.best = self.best.raised(solution)
        return solution

    def _lower(self, grid: Grid) -> None:
        self.deadline.enforce()
        with self.deadline.enforced():
            masses = self.workload.unbiased_work_masses(grid)
        self.best = self.best.lowered(FULL.solve(masses, None, self.deadline).serving([]))
