"""At most N sizes for a workload: the best of several families of candidates.

The candidates for N include those for every smaller count, or sizes that refine them, and every
small uniform grid with at most N arriving types. So the fit is never worse than any of those.
Each has a ceiling, and few need a solve.
"""

import heapq
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from verifier.basics.errors import InputError, LimitError
from verifier.basics.pacing import NEVER, Deadline, OutOfTime, Progress, silent
from verifier.buckets.grid import within_limits
from verifier.buckets.sizes import Sizes
from verifier.fitting.ceilings import Ceilings
from verifier.fitting.covering import fewest_covering
from verifier.fitting.grids import Grids
from verifier.fitting.lattice import Lattice
from verifier.fitting.packed import PackedFits
from verifier.fitting.splitting import BUSIEST, EVEN
from verifier.fitting.ticks import choose_ticks
from verifier.fitting.volume import LeanFits
from verifier.lp.estimate import estimate
from verifier.workloads.base import Workload

MAX_TYPES = 1024

_TIE = 1 + 1e-8

_Candidate = tuple[float, Callable[[], Sizes | None]]
"""A ceiling, and the way to make the sizes, which may turn out not to qualify."""


def fit_sizes(
    workload: Workload, count: int, deadline: Deadline = NEVER, progress: Progress = silent
) -> Sizes:
    """At most `count` sizes that cover every job. It leaves half of the time for the proof.

    >>> from verifier.workloads.expression import parse
    >>> [str(size) for size, in fit_sizes(parse("triangular(1/4, 3/8, 1/2)"), 2).shares]
    ['1/3', '1/2']
    """
    half = Deadline(time.monotonic() + deadline.remaining / 2)
    return next(fits(workload, [count], half, progress))


def fits(
    workload: Workload,
    counts: Iterable[int],
    deadline: Deadline = NEVER,
    progress: Progress = silent,
) -> Iterator[Sizes]:
    """What `fit_sizes` gives for each count, with the work that they share done once."""
    wanted = [*map(checked_count, counts)]
    fitter = Fitter(workload)
    return (fitter.best(count, deadline, progress) for count in wanted)


def checked_count(count: int, flag: str = "--types") -> int:
    if count < 1:
        raise InputError(f"{flag} must be at least 1, not {count}")
    if count > MAX_TYPES:
        raise LimitError(f"{flag} can be at most {MAX_TYPES:,}; for finer buckets, use -K")
    return count


class Fitter:
    """The fits of one workload. No fewer than `fewest` sizes cover its jobs and fit its servers."""

    def __init__(self, workload: Workload, fine: bool = False) -> None:
        self.workload, self.lattice = workload, Lattice(workload, choose_ticks(workload, fine))
        cover = fewest_covering(self.lattice)
        # Where packing is hard, even a resource that has room to spare gets in the way.
        even = workload.resources > 1 and not self.lattice.fills_easily
        self._leans = [LeanFits(self.lattice, cover, s) for s in (BUSIEST, *[EVEN] * even)]
        self.fewest = len(cover)
        self._rates: dict[Sizes, float] = {}

    @cached_property
    def ceilings(self) -> Ceilings:
        return Ceilings(self.lattice)

    @cached_property
    def _grids(self) -> Grids:
        return Grids(self.ceilings)

    @cached_property
    def _packed(self) -> PackedFits:
        return PackedFits(self._leans, self.ceilings, self._grids)

    def best(self, count: int, deadline: Deadline = NEVER, progress: Progress = silent) -> Sizes:
        """At the deadline, the best so far."""
        if count < self.fewest:
            raise InputError(
                f"no {count} size{'s' * (count > 1)} can cover these jobs and each fit a machine; "
                f"give --types {self.fewest} or more"
            )
        if unrounded := self.lattice.unrounded(count):
            return unrounded
        progress(f"Fitting {count} sizes", 0, None)
        best = self.lattice.sizes(self._leans[0].at(count, deadline))
        with suppress(OutOfTime), deadline.enforced():
            deadline.enforce()
            rate = None
            for ceiling, make in self._rivals(count, deadline, progress):
                deadline.enforce()
                rate = rate or self._rate_past(best, ceiling, deadline)
                if ceiling <= rate * _TIE:
                    break
                if (sizes := make()) and (found := self.rate(sizes, rate, deadline)) > rate * _TIE:
                    best, rate = sizes, found
        return self._presented(best)

    def lean_sizes(self, count: int) -> Sizes:
        """The sizes that waste least volume. They need no solve, and suit small jobs."""
        return self._presented(self.lattice.sizes(self._leans[0].at(count, NEVER)))

    def unsearched(self, rate: float, most: int) -> Iterator[Sizes]:
        """Ever more sizes that take no search and may carry the rate: lean ones, and grids."""
        for count in (most >> shift for shift in reversed(range(most.bit_length()))):
            if count < self.fewest:
                continue
            if self.ceiling(lean := self.lean_sizes(count)) > rate:
                yield lean
            grid = (round(count ** (1 / self.workload.resources)),) * self.workload.resources
            if not self.lattice.fills_easily and (sizes := self._grids.sizes(grid, most)):
                yield self._presented(sizes)

    def ceiling(self, sizes: Sizes) -> float:
        """A rate that these sizes cannot pass, if they lie on the lattice."""
        return self.ceilings.of_slots(self.lattice.rounded_down(sizes))

    def rate(self, sizes: Sizes, floor: float = 0.0, deadline: Deadline = NEVER) -> float:
        """max_rate in floating point, or some lower rate if that is at most the floor."""
        if sizes not in self._rates:
            tolerance = 1e-9 if within_limits(sizes.ticks) else 1e-6
            found = self._estimate(sizes, floor, tolerance, deadline)
            if found <= floor:
                return found
            self._rates[sizes] = found
        return self._rates[sizes]

    def _rate_past(self, sizes: Sizes, ceiling: float, deadline: Deadline) -> float:
        """The rate, or a rougher one if that already clears the ceiling of every rival."""
        margin = self.ceiling(sizes) / ceiling - 1
        if margin > 0 and (rough := self._estimate(sizes, 0, margin / 2, deadline)) >= ceiling:
            return rough
        return self.rate(sizes, 0, deadline)

    def _estimate(self, sizes: Sizes, floor: float, tolerance: float, deadline: Deadline) -> float:
        masses = self.workload.work_masses(sizes)
        weights = np.array([*map(float, masses.high.values())])
        slots = np.array(masses.types)
        return estimate(slots, weights, masses.servers, (), floor, tolerance, deadline).low

    def _rivals(self, count: int, deadline: Deadline, progress: Progress) -> Iterator[_Candidate]:
        """Every candidate but the leanest sizes for this count, the highest ceiling first."""
        lattice, ceilings = self.lattice, self.ceilings

        def searched(stage: int) -> Sizes:
            return lattice.sizes(self._packed.at(stage, deadline, progress).slots)

        first, *others = (s for lean in self._leans for s in lean.contenders(count, deadline))
        leaner = [slots for slots in others if not np.array_equal(slots, first)]
        few = [(ceilings.of_slots(slots), partial(lattice.sizes, slots)) for slots in leaner]
        stages = [n for n in reversed(self._packed.stages) if n <= count]
        few += [(ceilings.of_count(n), partial(searched, n)) for n in stages]
        few.sort(key=lambda candidate: -candidate[0])
        grids = ((top, partial(self._grids.sizes, grid, count)) for top, grid in self._grids.ranked)
        return heapq.merge(few, grids, key=lambda candidate: -candidate[0])

    def _presented(self, sizes: Sizes) -> Sizes:
        """In a trace's own units where that costs nothing, on the fewest ticks, and all in use."""
        lattice = self.lattice
        if sizes.ticks != lattice.ticks and lattice.is_exact and lattice.is_tabled:
            sizes = lattice.sizes(lattice.tightened(lattice.rounded_down(sizes)))
        arriving = self.workload.job_masses(sizes).high
        used = tuple(slot for slot in sizes.slots if slot in arriving)
        return Sizes(sizes.ticks, used).reduced(self.workload.fleet)
