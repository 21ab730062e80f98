"""The smallest stable K, with a proof that every smaller one fails.

max_rate is not monotone in K, so there is no bisection: each K is refuted in turn, most of them
by prices that need no linear program.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice
from typing import Literal

import numpy as np

from verifier.basics.errors import InputError, LimitError
from verifier.basics.pacing import NEVER, Deadline, OutOfTime, Progress, silent
from verifier.buckets.grid import MAX_BUCKETS, Grid, grid_text, make_grid, within_limits
from verifier.buckets.masses import Masses
from verifier.checker import Claim
from verifier.lp.knapsack import Knapsack
from verifier.lp.solution import Solution, Worth, pooled
from verifier.options.sets import FULL, TWO_BUCKET, OptionSet
from verifier.proofs.certificates import certify
from verifier.stability.decision import Decision, is_quick, judge, masses_for, unless_stranded
from verifier.stability.ends import upper_bound
from verifier.stability.rungs import QUICK_BUCKETS, ladder
from verifier.stability.vectors import by_product
from verifier.workloads.base import Workload

DEFAULT_MAX_K = {1: 2048, 2: 128, 3: 20, 4: 10}
"""By the number of resources."""

_LOOK_AHEAD = 8
_OVERTIME = 0.8


@dataclass
class Search:
    """The outcome of a scan.

    `decision` is the first stable one; its K is the minimal one only if no K is `undecided`.
    `claims` holds the proof: one claim for each K, if they were kept, or that of impossibility.
    """

    verdict: Literal["found", "impossible", "not_found"] = "not_found"
    decision: Decision | None = None
    reached: Grid | None = None
    undecided: list[Grid] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)
    limit: Fraction | None = None
    obstacle: str = ""
    full_grid: Grid | None = None

    @property
    def grid(self) -> Grid | None:
        """The first K that was proved stable."""
        return self.decision.solution.masses.grid if self.decision else None


def minimal_k(
    workload: Workload,
    rate: Fraction,
    options: OptionSet = FULL,
    max_k: int | None = None,
    deadline: Deadline = NEVER,
    progress: Progress = silent,
    keep_claims: bool = False,
    vector: bool = False,
) -> Search:
    """Scan K·(1,…,1) upward, and beside it try ever finer proofs that no policy could do.

    With `vector`, the scan is over every K vector, in order of product.

    >>> from verifier.workloads.expression import parse
    >>> minimal_k(parse("uniform"), Fraction(19, 10)).grid
    (20,)
    """
    grids: Iterable[Grid] = _admissible(workload.resources, options, max_k)
    if vector:
        if options != FULL:
            raise InputError(f"--vector is for the set full, not {options.name}")
        grids = by_product(workload, rate, math.prod(max(grids)), every=keep_claims)
    search, judge_next = Search(), _Judge(workload, rate, options, deadline)
    refuter = _Refuter(workload, rate, deadline)
    for done, grid in enumerate(grids):
        progress(f"Trying K = {grid_text(grid)}", done, None)
        try:
            with deadline.enforced(_OVERTIME):
                if impossible := refuter.up_to(grid):
                    claim = certify(impossible, FULL, rate, "impossible")
                    return Search("impossible", claims=[claim], limit=impossible.max_rate.high)
                decision = unless_stranded(judge_next(grid), workload)
        except OutOfTime:
            break
        if decision.verdict == "undecided" and deadline.passed:
            break
        search.reached = grid
        if decision.claim is None:
            search.undecided.append(grid)
            search.obstacle = decision.obstacle
        elif keep_claims and not search.undecided:
            search.claims.append(decision.claim)
        if decision.verdict == "stable":
            search.decision = decision
            rivals = [c for c in search.claims[:-1] if math.prod(c.grid) < math.prod(grid)]
            search.claims[:-1] = rivals
            search.verdict = "not_found" if search.undecided else "found"
            return search
        if deadline.passed:
            break
        if options.most_jobs and rate >= options.most_jobs * workload.fleet.size and grid[0] >= 16:
            search.obstacle = (
                f"the set serves at most {options.most_jobs} jobs at once, so no K can"
            )
            return search
    search.obstacle = "the time limit was reached" if deadline.passed else search.obstacle
    return search


def with_full_set(
    search: Search,
    workload: Workload,
    rate: Fraction,
    options: OptionSet,
    max_k: int | None,
    deadline: Deadline,
    progress: Progress,
) -> Search:
    """Where a restricted set found no K, add the full set's, or its proof that there is none."""
    if search.verdict != "not_found" or options.complete or search.grid or deadline.passed:
        return search
    full = minimal_k(workload, rate, FULL, max_k, deadline, progress)
    return full if full.verdict == "impossible" else replace(search, full_grid=full.grid)


def later_failures(
    workload: Workload, rate: Fraction, options: OptionSet, grid: Grid, deadline: Deadline = NEVER
) -> tuple[list[Grid], Grid]:
    """Which of the next few admissible K are proved to fail again, and the last one tried."""
    larger = ((k,) * len(grid) for k in range(grid[0] + 1, 2 * grid[0] + _LOOK_AHEAD))
    judge_next, failures, last = _Judge(workload, rate, options, deadline), [], grid
    for ahead in islice(filter(options.admits, filter(within_limits, larger)), _LOOK_AHEAD):
        verdict = "undecided"
        with suppress(OutOfTime), deadline.enforced():
            verdict = judge_next(ahead, certified=False).verdict
        if verdict == "undecided":
            break
        last = ahead
        failures += [ahead] * (verdict == "unstable")
    return failures, last


def _admissible(resources: int, options: OptionSet, max_k: int | None) -> list[Grid]:
    if max_k is None:
        max_k = (
            MAX_BUCKETS if options == TWO_BUCKET and resources == 1 else DEFAULT_MAX_K[resources]
        )
    top = make_grid(max_k, resources)[0]
    options.require((2,) * resources)
    grids = [grid for k in range(1, top + 1) if options.admits(grid := (k,) * resources)]
    if not grids:
        raise InputError(f"the set {options.name} has no K up to {top}; raise --max-k")
    return grids


class _Judge:
    """Decides one K after another, trying the prices of earlier ones before any solver."""

    def __init__(
        self, workload: Workload, rate: Fraction, options: OptionSet, deadline: Deadline
    ) -> None:
        self.workload, self.rate, self.options, self.deadline = workload, rate, options, deadline
        self.curves: list[tuple[np.ndarray, np.ndarray]] = []

    def __call__(self, grid: Grid, certified: bool = True) -> Decision:
        masses = masses_for(self.workload, grid, self.options)
        for guess in self._guesses(masses):
            if guess.verdict(self.rate) == "unstable":
                return judge(guess, self.options, self.rate, self.deadline)
        # All complete sets fail together, so only a stable K needs the set's own options.
        solver = FULL if self.options.complete else self.options
        solution = solver.solve(masses, self.rate, self.deadline)
        if solution.verdict(self.rate) == "stable":
            if not certified:
                return Decision("stable", solution)
            if is_quick(masses) or solver != self.options:
                target = None if is_quick(masses) else self.rate
                solution = self.options.solve(masses, target, self.deadline)
        elif len(grid) == 1 and self.options.complete:
            sizes = np.array([0, *(size for (size,) in masses.high)]) / grid[0]
            prices = np.array([0, *(float(solution.prices.get(t, 0)) for t in masses.high)])
            self.curves = [(sizes, np.maximum.accumulate(prices)), *self.curves[:3]]
        return judge(solution, self.options, self.rate, self.deadline)

    def _guesses(self, masses: Masses) -> Iterator[Solution]:
        """Each is tried in floating point first, as fractions cost more than all the rest."""
        sizes, rate = np.array(masses.types), float(self.rate)
        low = np.array([mass.numerator / mass.denominator for mass in masses.low.values()])
        capacities, numbers = (np.array(part) for part in zip(*masses.servers, strict=True))
        overload = rate * (low @ sizes) >= numbers @ capacities * (1 - 1e-9)
        if overload.any() or masses.grade != "exact":
            yield pooled(masses)
        for curve in self.curves:
            values = (np.interp(sizes[:, 0] / masses.grid[0], *curve) * 10**9).astype(np.int64)
            worths = Knapsack(sizes, values, masses.grid).table[capacities[:, 0]].tolist()
            if rate * (values @ low) > np.array(worths, dtype=float) @ numbers > 0:
                top, pairs = max(worths), zip(masses.high, values.tolist(), strict=True)
                prices = {job_type: Fraction(y, top) for job_type, y in pairs if y}
                yield Solution(masses, {}, prices, tuple(Worth(Fraction(z, top)) for z in worths))


class _Refuter:
    """Climbs the ladder of upper bounds on λ*, keeping pace with the scan."""

    def __init__(self, workload: Workload, rate: Fraction, deadline: Deadline) -> None:
        self.workload, self.rate, self.deadline = workload, rate, deadline
        self.grids = ladder(workload)
        self.next = next(self.grids, None)

    def up_to(self, grid: Grid) -> Solution | None:
        """Prices that no policy can afford, if a grid no finer than this one has any."""
        cells = min(math.prod(grid), 8 * QUICK_BUCKETS[len(grid)] ** len(grid))
        while self.next and (
            math.prod(self.next) <= cells or self.next == self.workload.denominators
        ):
            rung, self.next = self.next, next(self.grids, None)
            try:
                bound = upper_bound(self.workload, rung, self.rate, self.deadline)
            except LimitError:
                return None
            if self.rate >= bound.max_rate.high:
                return bound
        return None
