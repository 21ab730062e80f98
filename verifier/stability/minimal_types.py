"""Few sizes that carry a rate, and a proof of how few could.

A fit is never worse than one with fewer types, so the count is found by bisection.
"""

import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import takewhile
from typing import Literal

from verifier.basics.errors import LimitError
from verifier.basics.pacing import NEVER, Deadline, OutOfTime, Progress, silent
from verifier.buckets.fleet import all_held
from verifier.buckets.grid import JobType
from verifier.buckets.masses import Masses
from verifier.buckets.sizes import Sizes
from verifier.checker import Claim
from verifier.fitting.fit import Fitter, checked_count
from verifier.fitting.groupings import Grouping, corner, groupings
from verifier.fitting.too_few import least_count
from verifier.lp.solution import Solution
from verifier.options.sets import FULL
from verifier.proofs.certificates import certify
from verifier.stability.decision import judge
from verifier.stability.ends import as_upper_end, pooled_bound, upper_bound
from verifier.stability.refining import FEW_SIZES
from verifier.stability.rungs import QUICK_BUCKETS, ladder
from verifier.workloads.base import Workload

DEFAULT_MAX_TYPES = 256

_MOST_GROUPINGS = 200


@dataclass(frozen=True)
class Fewest:
    """No fewer than `least` sizes carry the rate, whatever they are.

    The `claim` is that the `solution`'s sizes carry it, or that no policy does.
    """

    verdict: Literal["found", "impossible", "not_found"] = "not_found"
    least: int = 1
    solution: Solution | None = None
    claim: Claim | None = None

    @property
    def sizes(self) -> Sizes | None:
        return self.solution.masses.sizes if self.solution else None

    @property
    def count(self) -> int:
        return len(self.sizes.slots) if self.sizes else 0


def minimal_types(
    workload: Workload,
    rate: Fraction,
    most: int = DEFAULT_MAX_TYPES,
    deadline: Deadline = NEVER,
    progress: Progress = silent,
) -> Fewest:
    """At the deadline, the fewest that were proved stable so far.

    >>> from verifier.workloads.expression import parse
    >>> found = minimal_types(parse("triangular(1/4, 3/8, 1/2)"), Fraction(21, 10))
    >>> found.sizes, found.least
    (Sizes(ticks=(6,), slots=((2,), (3,))), 2)
    """
    search = _Search(workload, rate, checked_count(most), deadline, progress)
    with suppress(OutOfTime), deadline.enforced():
        search.run()
    return search.best


class _Search:
    def __init__(
        self, workload: Workload, rate: Fraction, most: int, deadline: Deadline, progress: Progress
    ) -> None:
        self.workload, self.rate, self.most = workload, rate, most
        self.deadline, self.progress, self.best = deadline, progress, Fewest()

    def run(self) -> None:
        if self._refuted_by(pooled_bound(self.workload)) or self._refuted_on_grids(1):
            return
        fitter = Fitter(self.workload)
        own = fitter.lattice.unrounded(FEW_SIZES)
        if own:
            self.progress("Trying the jobs' own sizes", 0, None)
            whole = FULL.solve(self.workload.work_masses(own), self.rate, self.deadline)
            if self._refuted_by(as_upper_end(self.workload, whole)):
                return
        self.progress("Proving how many sizes are too few", 0, None)
        tariffs = fitter.ceilings.tariffs
        least = least_count(fitter.lattice, tariffs, self.rate, self.most + 1, self.deadline)
        self.best = Fewest(least=least)
        if self.deadline.remaining < math.inf and least <= self.most:
            # Any answer is better than none, if time runs out.
            any(map(self._carried_by, fitter.unsearched(float(self.rate), self.most)))
        self._bisect(fitter)
        if self.best.sizes is None:
            self._refuted_on_grids(8)
            return
        if own:
            self._exhaust(own)
        self._measure()

    def _refuted_by(self, bound: Solution | None) -> bool:
        if bound and self.rate >= bound.max_rate.high:
            self.best = Fewest(
                "impossible", 1, bound, certify(bound, FULL, self.rate, "impossible")
            )
        return self.best.verdict == "impossible"

    def _refuted_on_grids(self, effort: int) -> bool:
        resources = self.workload.resources
        cells = effort * QUICK_BUCKETS[resources] ** resources // 4
        grids = takewhile(lambda grid: math.prod(grid) <= cells, ladder(self.workload))
        with suppress(LimitError):
            bounds = (upper_bound(self.workload, grid, self.rate, self.deadline) for grid in grids)
            return any(map(self._refuted_by, bounds))
        return False

    def _bisect(self, fitter: Fitter) -> None:
        """Up from the proved bound in growing strides, as small counts are quick; then back."""
        failed, stride, passed = max(self.best.least, fitter.fewest) - 1, 1.0, False
        while failed < (last := self.best.count - 1 if self.best.count else self.most):
            count = (failed + 1 + last) // 2 if passed else min(failed + int(stride), last)
            if self._carried_by(fitter.best(count, self.deadline, self.progress)):
                passed = True
            else:
                failed, stride = count, stride * 1.5

    def _carried_by(self, sizes: Sizes) -> bool:
        self.deadline.enforce()
        solution = FULL.solve(self.workload.work_masses(sizes), self.rate, self.deadline)
        if stable := solution.verdict(self.rate) == "stable":
            self._keep(solution)
        return stable

    def _keep(self, solution: Solution) -> None:
        claim = certify(solution, FULL, self.rate, "stable")
        self.best = Fewest("found", self.best.least, solution, claim)

    def _exhaust(self, own: Sizes) -> None:
        """With few atoms, try every way to group them into fewer sizes."""
        masses = self.workload.work_masses(own)
        if as_upper_end(self.workload, Solution(masses, {}, {})) is None:
            return
        for count in reversed(range(self.best.least, self.best.count)):
            ways = groupings(own.slots, count, _MOST_GROUPINGS)
            if ways is None or count >= self.best.count:
                continue
            hopeful = [way for way in ways if not self._fails(way, masses)]
            if not hopeful:
                self.best = replace(self.best, least=count + 1)
                return
            any(self._carried_by(self._listed(way, own)) for way in hopeful)

    def _fails(self, grouping: Grouping, own: Masses) -> bool:
        merged: dict[JobType, Fraction] = defaultdict(Fraction)
        for group in grouping:
            merged[corner(group)] += sum(own.low.get(atom, 0) for atom in group)
        if not all_held(merged, own.servers):
            return True
        masses = replace(Masses.exact(own.grid, merged), servers=own.servers)
        masses = replace(masses, sizes=Sizes(own.grid, tuple(masses.types)))
        solution = FULL.solve(masses, self.rate, self.deadline)
        return judge(solution, FULL, self.rate, self.deadline).verdict == "unstable"

    def _listed(self, grouping: Grouping, own: Sizes) -> Sizes:
        """The corners, smallest first, less any that no job would take."""
        corners = sorted({*map(corner, grouping)}, key=lambda c: sum(map(Fraction, c, own.ticks)))
        arriving = self.workload.job_masses(Sizes(own.ticks, tuple(corners))).high
        return Sizes(own.ticks, tuple(size for size in corners if size in arriving))

    def _measure(self) -> None:
        """The search stops at any proof. The optimum shows the headroom, and has fewer packings."""
        if found := self.best.solution:
            self.progress("Finding the headroom", 0, None)
            self._keep(FULL.solve(found.masses, None, self.deadline).best_with(found))
