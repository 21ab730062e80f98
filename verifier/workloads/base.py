"""What every workload can do, whether it is a formula, a set of atoms or a trace."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import Any, Self, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import NDArray

from verifier.basics.arrays import Floats
from verifier.basics.rationals import Interval
from verifier.buckets.boxes import Box, Chances, Regions
from verifier.buckets.fleet import Fleet
from verifier.buckets.grid import Grid, JobType
from verifier.buckets.masses import Masses
from verifier.buckets.sizes import MAX_TICKS, Buckets, Sizes, ticks_of
from verifier.workloads.regularity import Regularity
from verifier.workloads.scatter import Scatter

Generator: TypeAlias = "np.random.Generator"
"""Named in quotes, so that a command which draws nothing does not load numpy.random."""

Ticks = NDArray[np.int64]
"""Requirements as whole numbers, one row a job and one column a resource."""

Scale = tuple[int, ...]
"""The server's capacity in ticks, for each resource."""


@dataclass(frozen=True)
class LeftOut:
    """The rows of a trace that were not used for one reason, with the first few lines."""

    reason: str
    count: int
    lines: tuple[int, ...]


@dataclass(frozen=True)
class RowCounts:
    """What became of a trace's rows: read = used + those left out."""

    read: int
    used: int
    left_out: tuple[LeftOut, ...]


class Workload(ABC):
    """The law of a job's requirement V, as a share of the largest server in each resource.

    A law defines `cells`, `unbiased_masses` and `sample`, and a continuous one `within`. Proofs
    read it through `work_masses`, which is where run times, buckets and the fleet meet. Those
    about all policies use its counterpart, `unbiased_work_masses`.
    """

    resources: int

    atomic = False
    """Whether jobs have finitely many sizes."""

    label: str = ""
    """A short name for people: the expression, or the file and its columns."""

    rows: RowCounts | None = None
    """Set for traces only."""

    notes: tuple[str, ...] = ()
    """Sentences on how the input was understood, which every result repeats."""

    recipe: tuple[Callable[..., "Workload"], tuple[Any, ...]] | None = None
    """How to make this workload again in another process, as flint's objects do not pickle."""

    mean_duration: Fraction = Fraction(1)
    """E[D], in the unit of the durations given: seconds for a trace. Time is counted in these."""

    _fleet: Fleet | None = None

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        return self.recipe or super().__reduce_ex__(protocol)

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    @property
    def fleet(self) -> Fleet:
        return self._fleet or _one_server(self.resources)

    @property
    def has_fleet(self) -> bool:
        """Whether servers were named, even if there is only one."""
        return self._fleet is not None

    def on(self, fleet: Fleet) -> Self:
        """The same jobs, for these servers."""
        placed = copy.copy(self)
        placed._fleet = fleet
        placed.recipe = (Workload.on, (self, fleet)) if self.recipe else None
        return placed

    @property
    def work(self) -> "Workload":
        """The law of V when each job counts in proportion to its duration. It knows no fleet."""
        return self

    @property
    def timed(self) -> bool:
        """Whether the workload says how long its jobs run, so that `work` is another law."""
        return self.work is not self

    def job_masses(self, buckets: Buckets) -> Masses:
        """p: each type's share of the arrivals."""
        return self._bucketed(self, buckets)

    def work_masses(self, buckets: Buckets) -> Masses:
        """w: each type's share of the work, with the servers that are to carry it."""
        return replace(self._bucketed(self.work, buckets), timed=self.timed)

    def unbiased_work_masses(self, grid: Grid) -> Masses:
        """The same for the rounding of `unbiased_masses`, which is no harder to schedule than V.

        Jobs that fit a capacity c round into ⌈K·c⌉ together, so here the servers round up.
        """
        # A mean that is known exactly, as by symmetry, decides the tie at Lemma 7's limit.
        if grid == (1,) and (mean := self.work.means()[0]).is_exact:
            masses = Masses.exact(grid, {(0,): 1 - mean.low, (1,): mean.low})
        else:
            masses = self.work.unbiased_masses(grid)
        return replace(masses, servers=self.fleet.at(grid, math.ceil), timed=self.timed)

    def _bucketed(self, law: "Workload", buckets: Buckets) -> Masses:
        servers = self.fleet.at(ticks_of(buckets))
        if isinstance(buckets, Sizes):
            return replace(law.covered(buckets), servers=servers, sizes=buckets)
        # Among unequal servers a need of 0 stays 0, or the job could not use the machines that
        # lack that resource.
        masses = law.cells(buckets) if self.fleet.is_mixed else law.masses(buckets)
        return replace(masses, servers=servers)

    def masses(self, grid: Grid) -> Masses:
        """The paper's p, on types from 1 to K: its first bucket also takes a need of 0."""
        cells = self.cells(grid)
        if all(map(all, cells.high)):
            return cells
        return cells.merged(grid, (tuple(k or 1 for k in t) for t in cells.high))

    @property
    def source(self) -> str | dict[str, Any]:
        """What a certificate records, so that the masses can be computed again."""
        return self.label

    @property
    def denominators(self) -> tuple[int | None, ...]:
        """For each resource, a common denominator of the atoms, or None if it is too large.

        It is 1 for a law with no atoms. A law made only of atoms loses nothing to rounding on
        the grid of its denominators.
        """
        return (1,) * self.resources

    @property
    def scale(self) -> Scale:
        """A capacity in ticks at which atoms and servers are whole, so ten jobs of 0.1 fit."""
        units = []
        for atoms, servers in zip(self.denominators, self.fleet.denominators, strict=True):
            choices = (math.lcm(atoms or 1, servers), atoms or 1, servers, 1)
            units.append(next(unit for unit in choices if unit <= MAX_TICKS))
        return tuple(unit << ((MAX_TICKS // unit).bit_length() - 1) for unit in units)

    @abstractmethod
    def cells(self, grid: Grid) -> Masses:
        """The law of ⌈K·V⌉, on types from 0 to K in each resource."""

    def covered(self, sizes: Sizes) -> Masses:
        """The law of the first size that covers V. Raises `Uncovered` if there may be none."""
        regions = Regions(sizes)
        return regions.masses(self.within(regions.boxes, sizes.ticks))

    def within(self, boxes: Sequence[Box], ticks: Grid) -> Chances:
        """The mass of each box. A continuous law has too many cells to count them in this way."""
        cells = self.cells(ticks)
        types, ends = np.array(cells.types), np.array(boxes)
        low, high = (np.array([*side.values()], object) for side in (cells.low, cells.high))
        insides = (((box[:, 0] < types) & (types <= box[:, 1])).all(axis=1) for box in ends)
        bounds = [Interval(Fraction(sum(low[i])), Fraction(sum(high[i]))) for i in insides]
        return Chances(bounds, cells.grade)

    def scatter(self, ticks: Grid, most: int) -> Scatter:
        """The law as points. A continuous resource takes about `most` values, or every tick.

        This serves for a continuous law in one resource.
        """
        return Scatter.along(lambda boxes: self.within(boxes, ticks), ticks[0], most)

    @abstractmethod
    def unbiased_masses(self, grid: Grid) -> Masses:
        """The law of K·V rounded at random to a neighbouring integer, keeping its mean.

        Type k, from 0 to K in each resource, has mass E[Π max(0, 1 - |K·V - k|)].
        """

    @abstractmethod
    def sample(self, rng: Generator, count: int, scale: Scale) -> Ticks:
        """Independent requirements, rounded down to whole ticks but never from above 0 to 0."""

    def sample_timed(self, rng: Generator, count: int, scale: Scale) -> tuple[Ticks, Floats]:
        """The jobs of `sample`, and their durations over `mean_duration`.

        For a trace these are the recorded run times; otherwise, the means of the jobs' own laws.
        """
        return self.sample(rng, count, scale), np.ones(count)

    def in_order(self, scale: Scale) -> Ticks | None:
        """A trace's jobs in their recorded order; None where jobs have no order."""
        return None

    def regularity(self) -> Regularity:
        """Which of the theorems' hypotheses the law meets."""
        kind = "a trace" if self.rows else "a law with atoms"
        return Regularity.without_density(f"{kind} has no density")

    def density(self, points: Floats) -> Floats | None:
        """The paper's f_V in floating point, one row a point; None if there is no density."""
        return None

    def means(self) -> tuple[Interval, ...]:
        """E[V] in each resource. Unbiased rounding to {0, 1} keeps exactly this much."""
        coarse = self.unbiased_masses((1,) * self.resources)

        def mean(masses: Mapping[JobType, Fraction], axis: int) -> Fraction:
            return sum((mass for job_type, mass in masses.items() if job_type[axis]), Fraction(0))

        return tuple(
            Interval(mean(coarse.low, axis), mean(coarse.high, axis))
            for axis in range(self.resources)
        )


@cache
def _one_server(resources: int) -> Fleet:
    return Fleet.identical(resources)


def to_ticks(shares: Floats, scale: Scale) -> Ticks:
    """Continuous requirements, one row a job, in whole ticks."""
    ticks = (shares * np.array(scale, dtype=float)).astype(np.int64)
    return np.minimum(np.maximum(ticks, 1, out=ticks), np.array(scale), out=ticks)
